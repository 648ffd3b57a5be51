"""A date that is spread over several columns: a year, a month and a day, or a day and a time."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd

from prognostics._util.text import TEXT
from prognostics.records.parsing import words
from prognostics.records.parsing.contents import CLOCK, Kind, kinds_in
from prognostics.records.parsing.dates import with_century
from prognostics.records.parsing.numbers import NO_VALUE
from prognostics.records.rows import filled

_WORDS = {
    "year": f"{words.YEAR.pattern}|yyyy|yy|^y$",
    "month": "yearmonth|month|mon|mm|^mo?$|monat|mois|mese?|miesiac|maand|месяц|[년연]?월|年?月",
    "day": "dayofmonth|day|dd|^dy?$|tag|jour|dia|giorno|dzien|dag|день|일자?|日",
    "hour": "hour|hh|stunde|heure|h?ora|시|時",
    "minute": "minute|min|분|分",
    "date": "date|datum|fecha|data|tarih|дата|day|tag|일자?|날짜|日[付期]?",
    "time": "timeofday|time|uhrzeit|zeit|heure|orario|h?ora|godzina|tijd|saat|время|hour"
    "|시[각간]|時[刻間]|时间",
}
_WHOLE = r"(\.0)?"
_VALUES = {
    "year": rf"((1[789]|2[01])\d\d|\d\d){_WHOLE}[년年]?",
    "month": rf"(\d{{4}}[-/.])?(0?[1-9]|1[0-2]){_WHOLE}[월月]?|[^\W\d]{{3,10}}\.?",
    "day": rf"(0?[1-9]|[12]\d|3[01]){_WHOLE}[일日]?",
    "hour": rf"([01]?\d|2[0-4]){_WHOLE}",
    "minute": rf"[0-5]?\d{_WHOLE}",
}
_OF_THE_EVENT = re.compile("(start|fail(ed|ure)?|event|report(ed)?|occur\\w*|발생|고장|시작|発生)?")
_FOUR_FIGURES = r"^(\d\d)(\d\d)$"
_MIDNIGHT = r"[ T]0?0:00(:00(\.0+)?)?$| 12:00(:00)? ?AM$"


def as_clock(header: str, column: pd.Series) -> pd.Series:
    """Whole hours under such a heading, and figures such as 0610, written as 06:10."""
    top = column.head(2000)
    if _stem(header, "hour") is not None and _part_of(header, column) == "hour":
        return (column.str.removesuffix(".0") + ":00").where(filled(column), "")
    if top.str.fullmatch(r"(?:[01]\d|2[0-3])[0-5]\d|").all() and top.str.startswith("0").any():
        return column.str.replace(_FOUR_FIGURES, r"\1:\2", regex=True)
    return column


def times_of_day(
    cells: pd.DataFrame, headers: Collection[str], kind_of: Callable[[str], Kind]
) -> dict[str, str]:
    """For each column of days, the column that holds their times, if one does.

    "Failure Date" goes with "Failure Time". A bare "Time" goes with the only date that is left.
    """
    clocks = {h: stem for h in headers if (stem := _stem(h, "time")) is not None}
    clocks |= {header: "start" for header in headers if words.FROM.head(header)}
    kinds = kinds_in(pd.DataFrame({h: as_clock(h, cells[h].head(2000)) for h in clocks}))
    if not (clocks := {stem: h for h, stem in clocks.items() if kinds(h) == "clock"}):
        return {}
    days = [h for h in headers if kind_of(h) == "dates" or _are_serial(h, cells[h])]
    days = [h for h in days if not _has_times(cells[h])]
    stems = {h: _stem(h, "date") for h in days}
    pairs = {h: clocks.pop(stem) for h, stem in stems.items() if stem in clocks}
    left = [h for h in days if h not in pairs]
    left = [h for h in left if _OF_THE_EVENT.fullmatch(stems[h] or "")] or left
    general = [h for stem, h in clocks.items() if _OF_THE_EVENT.fullmatch(stem)]
    return pairs | ({left[0]: general[0]} if len(left) == len(general) == 1 else {})


def with_time(days: pd.Series, times: pd.Series) -> pd.Series:
    """A day keeps to itself where no time is given."""
    timed = ~times.str.lower().isin(NO_VALUE).to_numpy() & filled(days)
    clock = times.str.replace(CLOCK, r"\1", regex=True)
    return days.mask(timed, days.str.replace(_MIDNIGHT, "", regex=True) + " " + clock)


def dates_in_parts(cells: pd.DataFrame, headers: Collection[str]) -> dict[str, dict[str, str]]:
    """By the heading that each would have as one column: the header of each of its parts."""
    found: dict[str, dict[str, str]] = {}
    for header in headers:
        if header and (part := _part_of(header, cells[header])):
            found.setdefault(f"{_stem(header, part)}date", {}).setdefault(part, header)
    has_year = {name: p for name, p in found.items() if "month" in p and _has_year(cells, p)}
    order = [*_VALUES, "time"]
    return {name: {n: p[n] for n in order if n in p} for name, p in has_year.items()}


def joined_date(cells: pd.DataFrame, headers: Sequence[str]) -> pd.Series:
    """As text for `parse_dates`. Headings put the parts in order, or else they stay as given."""
    parts = {_part_of(h, cells[h]) or h: cells[h].str.removesuffix(".0") for h in headers}
    is_none = np.all([each.isin(["", "0"]) for each in parts.values()], axis=0)
    time = parts.pop("time", None)
    if (hour := parts.pop("hour", None)) is not None:
        minute = parts.pop("minute").str.zfill(2) if "minute" in parts else "00"
        time = (hour + ":" + minute).where(filled(hour), "")
    elif time is None and len(parts) > 1 and kinds_in(cells)(headers[0]) == "dates":
        figures = parts.popitem()[1]  # a time under any heading, and perhaps as 610 for 6:10
        time = figures.mask(figures.str.isdecimal(), figures.str.zfill(4))
        time = time.str.replace(_FOUR_FIGURES, r"\1:\2", regex=True)
    if "year" in parts:
        years = pd.to_numeric(parts["year"].str.rstrip("년年"), errors="coerce").astype(float)
        written = pd.Series(with_century(years.to_numpy())).astype(TEXT).str.removesuffix(".0")
        parts["year"] = parts["year"].mask(years < 100, written)
    if parts.keys() <= _VALUES.keys():
        parts = {part: parts[part].str.rstrip("년年월月일日") for part in _VALUES if part in parts}
    first, *others = parts.values()
    days = (first.str.cat(others, sep="-") if others else first).mask(is_none, "")
    return days if time is None else with_time(days, time)


def _stem(header: str, part: str) -> str | None:
    """What is left of a heading without its word for a part; None if it has none."""
    bare, word = words.bare(header), "|".join(sorted(_WORDS[part].split("|"), key=len)[::-1])
    found = re.fullmatch(f"(?:{word})(?:of|de|du)?(.*)", bare) or re.fullmatch(
        f"(.*?)(?:{word})", bare
    )
    return found and found[1]


def _part_of(header: str, column: pd.Series) -> str:
    """The part that its heading proposes and its values bear out, or an empty text."""
    for part, values in (*_VALUES.items(), ("time", CLOCK)):
        if _stem(header, part) is not None:
            top = column.head(2000)
            stated = top[filled(top) & ((top != "0") | (part in ("hour", "minute")))]
            if stated.empty or stated.str.fullmatch(values).mean() > 0.8:
                return part
    return ""


def _has_year(cells: pd.DataFrame, parts: dict[str, str]) -> bool:
    return "year" in parts or bool(cells[parts["month"]].head(200).str.match(r"\d{4}").any())


def _are_serial(header: str, column: pd.Series) -> bool:
    return _stem(header, "date") is not None and column.head(200).str.fullmatch(r"\d{5}").all()


def _has_times(dates: pd.Series) -> bool:
    days = dates.head(2000).str.replace(_MIDNIGHT, "", regex=True)
    return bool(days.str.contains(r"\d:\d\d").any())
