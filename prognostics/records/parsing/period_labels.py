"""Months, quarters, weeks and years as they are written, each as its first and its last day."""

import re
from datetime import date

import numpy as np
import pandas as pd

from prognostics.records.formats.tables import Table
from prognostics.records.parsing import words
from prognostics.records.parsing.dates import looks_dated, parse_dates
from prognostics.records.rows import DATE, filled

_MONTHS = (
    "jan|ene|gen", "fe[bv]", "mar|mrz|mrt", "a[pvb]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckut]t", "nov", "de[cz]|dic",
)  # fmt: skip
_YEAR, _APART = r"(?P<year>(?:18|19|20)\d\d)", r"[-/._ ]*"
_PARTS = {
    "M": r"m?(?P<part>\d\d?)[월月]?|(?P<name>[a-z]{3,10})\.?",
    "Q": r"[qt](?P<part>[1-4])|(?P<quarter>[1-4])(?:q|분기)",
    "W": r"(?:w|kw|wk|week) ?(?P<part>\d\d?)",
}
_WRITTEN = [
    (step, re.compile(pattern))
    for step, part in _PARTS.items()
    for pattern in (f"{_YEAR}[년年]?{_APART}(?:{part})", f"(?:{part}){_APART}{_YEAR}")
] + [("M", re.compile(r"(?P<name>[a-z]{3,10})[-/. ']+(?P<year>\d\d)")), ("Y", re.compile(_YEAR))]
_DAY = pd.Timedelta(days=1)


def looks_like_periods(cells: pd.Series) -> bool:
    """Whether a column holds months or the like, written so that they can be nothing else."""
    top = cells.head(50)
    labels = top[filled(top)].tolist()
    plainly = [
        not re.fullmatch(r"[\d.]+", label) and _period(label) is not None for label in labels
    ]
    return sum(plainly) > len(labels) / 2


def parse_periods(
    table: Table, header: str, *, or_dates: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last day of each row's period; NaT where a cell names none."""
    text = table.cells[header]
    if or_dates or (looks_dated(text) and not looks_like_periods(text)):
        return _named_by_a_day(pd.Series(parse_dates(table, header)).dt.floor("D"))
    years = [each for each in table.cells if words.YEAR.head(each) and each != header]
    codes, labels = pd.factorize(text)
    if len(years) == 1 and not any(map(_period, labels)):
        weekly = "w" if re.search("week|woche|kw|sema", header, re.IGNORECASE) else ""
        quarterly = "q" if re.search("quart|trim|분기", header, re.IGNORECASE) else ""
        marked = text.mask(text.str.isdecimal(), weekly + quarterly + text)
        codes, labels = pd.factorize(table.cells[years[0]] + "-" + marked)
    periods = [_period(label) for label in labels]
    first = pd.array([each and each.start_time for each in periods], dtype=DATE)
    last = pd.array([each and each.end_time.floor("D") for each in periods], dtype=DATE)
    return first.to_numpy()[codes], last.to_numpy()[codes]


def day_in_period(cells: pd.Series, *, last: bool) -> pd.Series:
    """The first or the last day of each cell that names a month, a year or the like."""
    periods = {label: period for label in cells.unique() if (period := _period(label))}
    days = {n: each.end_time.floor("D") if last else each.start_time for n, each in periods.items()}
    return pd.Series(days, dtype=DATE).reindex(cells).set_axis(cells.index)


def _period(label: str) -> pd.Period | None:
    text = words.plain(label)
    for step, pattern in _WRITTEN:
        if not (match := pattern.fullmatch(text)):
            continue
        parts, year = match.groupdict(), int(match["year"])
        year += 2000 if year < 100 else 0
        if name := parts.get("name"):
            part = next((n for n, each in enumerate(_MONTHS, 1) if re.match(each, name)), 0)
        else:
            part = int(parts.get("part") or parts.get("quarter") or 1)
        try:
            if step == "W":
                return pd.Period(date.fromisocalendar(year, part, 1), step)
            return pd.Period(date(year, 3 * part if step == "Q" else part, 1), step)
        except ValueError:
            continue
    return None


def _named_by_a_day(days: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """A spreadsheet saves a month as its first day. Any other day closes its period.

    The first day is left open where the periods differ in length and are no whole months.
    """
    known = days.dropna()
    opens, closes = known.dt.is_month_start.all(), known.dt.is_month_end.all()
    if known.empty or not (opens or closes):
        steps = known.drop_duplicates().sort_values().diff().dropna().unique()
        step = steps[0] if len(steps) == 1 else pd.NaT
        # As a list: pandas fills with a lone NaT wrongly under NumPy before 2.3.1.
        lengths = pd.Series([step] * len(days), days.index, "timedelta64[us]")
        return (days - lengths + _DAY).to_numpy(dtype=DATE), days.to_numpy()
    months = np.unique(known.dt.year * 12 + known.dt.month)
    length = pd.DateOffset(months=int(np.gcd.reduce(np.diff(months))) or 1)
    first = days if opens else days + _DAY - length
    return first.to_numpy(dtype=DATE), (first + length - _DAY).to_numpy(dtype=DATE)
