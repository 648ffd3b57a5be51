"""Interval-censored failures: rows that count those of a period."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics.records.clock import to_days
from prognostics.records.doubts import Answer
from prognostics.records.formats.tables import Table
from prognostics.records.parsing import words
from prognostics.records.parsing.columns import TIMES, age_unit_of
from prognostics.records.parsing.dates import parse_dates
from prognostics.records.parsing.numbers import is_numeric, parse_numbers
from prognostics.records.parsing.period_labels import looks_like_periods, parse_periods
from prognostics.records.parsing.units import unit_names
from prognostics.records.problems import quoted
from prognostics.records.rows import COUNTED, Records, filled, is_event

_DAY = pd.Timedelta(days=1)
_SAMPLE = 20_000


def find_period(
    table: Table, found: dict[str, str], free: Collection[str], known: Records | None
) -> dict[str, str]:
    """The roles, where a column of months or the like says that the rows are periods."""
    options = table.options
    header = found.get("period") or found.get("date") or _period_column(table, free)
    is_declined = options.counts == "event" or options.columns.get("period") == ""
    if not header or is_declined or "from" in found:
        return found
    named = [] if "count" in options.columns else list(filter(words.FAILURE_COUNT.head, free))
    counts = [found["count"]] if "count" in found else named
    if header == found.get("date"):
        is_counted = counts or options.counts or "age" not in found
        if not is_counted and looks_like_periods(table.cells[header]):
            text = f"column {quoted(header)} has no days, so the meter alone places each record"
            table.note(text, "months_beside_a_meter")
            return {role: each for role, each in found.items() if role != "date"}
        are_periods = _are_dated_periods(table, found, counts)
    else:
        possible = counts or _tallies(table, [h for h in free if h != header])
        are_periods = "period" in found or _are_periods(table, found, header, possible)
    if not are_periods:
        return found
    found = {role: each for role, each in found.items() if each != header} | {"period": header}
    if len(counts) == 1:
        found["count"] = counts[0]
    if "age" in options.columns or "gap" in found:
        return found
    runs = [h for h in free if words.RUN.head(h)]
    meter = found.pop("age", None) or (runs[0] if len(runs) == 1 else "")
    if meter and filled(table.cells[meter]).any():
        found[_meaning_of_meter(table, found, meter, known)] = meter
    return found


def _period_column(table: Table, free: Collection[str]) -> str:
    named = [h for h in free if words.PERIOD.head(h) and filled(table.cells[h]).any()]
    finest = [h for h in named if not words.YEAR.head(h)] or named
    written = (h for h in free if looks_like_periods(table.cells[h]))
    return finest[0] if finest else next(written, "")


def _tallies(table: Table, free: Collection[str]) -> list[str]:
    """The first column that could count failures under a name that is not known."""
    if "count" in table.options.columns:
        return []
    for header in free:
        top = table.cells[header].head(200)
        is_small = top.str.fullmatch(r"\d\d?").all()
        if is_small and top.nunique() > 2 and not words.NO_COUNT.head(header):
            return [header]
    return []


def _are_dated_periods(table: Table, found: dict[str, str], counts: list[str]) -> bool:
    """Whether the column of dates holds months, or their first or last days beside a count."""
    header = found["date"]
    if looks_like_periods(table.cells[header]) or (table.options.counts == "period" and counts):
        return True
    if not counts:
        return False
    days = pd.Series(parse_dates(table, header)).dropna().dt
    monthly = days.is_month_start.all() or days.is_month_end.all()
    return bool(monthly) and _are_consecutive(table, found, _order_of(table, header), counts[0])


def _are_periods(table: Table, found: dict[str, str], header: str, counts: list[str]) -> bool:
    """Beside a meter, a month may only say roughly when each failure was."""
    order = _order_of(table, header)
    if np.isnan(order).mean() > 0.5:
        return False
    if table.options.counts == "period":
        return True
    if not found.keys() & TIMES:  # a bare year may be the unit's own
        return bool(counts) or looks_like_periods(table.cells[header])
    if len(counts) != 1:
        return False
    if len(np.unique(order)) == 1:
        return looks_like_periods(table.cells[header]) and _names_failures(found, counts[0])
    return _are_consecutive(table, found, order, counts[0])


def _names_failures(found: dict[str, str], header: str) -> bool:
    return header == found.get("count") or words.FAILURE_COUNT.head(header)


def _are_consecutive(table: Table, found: dict[str, str], order: Floats, header: str) -> bool:
    """Whether each unit's rows are of consecutive periods, which failures would not be."""
    ranks = pd.Series(order).rank(method="dense")
    rows = pd.DataFrame({"unit": unit_names(table, found), "at": ranks})
    steps = rows.drop_duplicates().sort_values("at").groupby("unit")["at"].diff().dropna()
    count, is_named = parse_numbers(table, header, lenient=True), _names_failures(found, header)
    if is_named and len(steps) and (count == 0).mean() > 0.1 and not rows.duplicated().any():
        return True
    is_single = is_named or (len(steps) > 3 and not rows.duplicated().any())
    return bool(
        is_single and len(steps) > 1 and (steps == 1).mean() > 0.8 and (count != 1).mean() > 0.25
    )


def _order_of(table: Table, header: str) -> Floats:
    """Numbers that put the periods in order."""
    first, _ = parse_periods(table, header)
    if pd.notna(first).any():
        return to_days(first)
    return parse_numbers(table, header, lenient=True)


def _meaning_of_meter(
    table: Table, found: dict[str, str], meter: str, known: Records | None
) -> str:
    """Whether it is the "age" at each period's end, or the "gap" that was run within it."""
    if known and (earlier := known.rows[known.rows["timing"] == COUNTED]).size:
        return "gap" if filled(earlier["gap"]).any() else "age"
    rows = pd.DataFrame(
        {
            "unit": unit_names(table, found),
            "at": _order_of(table, found["period"]),
            "run": parse_numbers(table, meter, lenient=True),
        }
    )
    by_unit = rows.dropna().drop_duplicates(["unit", "at"]).sort_values("at").groupby("unit")["run"]
    steps, first = by_unit.diff().dropna(), by_unit.first().median()
    if (steps < 0).mean() >= 0.2 or (steps == 0).mean() >= 0.8:
        return "gap"
    is_total = re.search("total|cum|meter|odo|reading|누적", meter, re.IGNORECASE)
    most_in_a_year = 366 * 24 if age_unit_of(meter) == "hours" else np.inf
    grows = len(steps) >= 12 or (len(steps) >= 4 and steps.median() > first / 2)
    if not (grows or first > most_in_a_year or (is_total and len(steps))):
        table.doubt(
            meter,
            np.ones(len(table.cells), dtype=bool),
            f"column {quoted(meter)} could be a meter, or what was run in each period",
            Answer("If it is the meter at the period's end", {"columns": {"age": meter}}),
            Answer("If it is what was run in the period", {"columns": {"gap": meter}}),
        )
    return "age"


def as_periods(table: Table, found: dict[str, str], rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, marked where their failures are known only to a period."""
    if not (table.options.counts or found.keys() & {"period", "count"}):
        return rows
    failed = is_event(rows, "failure")
    if not failed.any() or not _are_counted(table, found, rows, failed):
        return rows
    table.inferred["counts"] = "period"
    table.note(
        "each row counts the failures of a period, and they are known only to that period",
        "counts_per_period",
    )
    rows = rows.assign(timing=rows["timing"].mask(failed, COUNTED))
    if "period" in found or "date" not in found:
        return rows
    if "from" not in found:
        first, last = parse_periods(table, found["date"], or_dates=True)
        return rows.assign(from_date=first, date=last)
    opens = pd.MultiIndex.from_frame(rows[["unit", "from_date"]])
    abut = pd.MultiIndex.from_frame(rows[["unit", "date"]]).isin(opens).mean() >= 1 / 3
    if abut and (rows["date"] > rows["from_date"]).all():  # each ends as the next begins
        return rows.assign(date=rows["date"] - _DAY)
    return rows


def _are_counted(table: Table, found: dict[str, str], rows: pd.DataFrame, failed: Mask) -> bool:
    if table.options.counts or "period" in found:
        return table.options.counts != "event"
    if "count" not in found or (rows["count"][failed] == 1).all():
        return False
    if "from" in found and rows["count"][failed].max() > 1:
        return True
    if look_like_tallies(rows[failed]):
        table.doubt(
            found["count"],
            failed,
            f"column {quoted(found['count'])} counts failures at regular steps, as if by period",
            Answer("If each row counts those of the period up to it", {"counts": "period"}),
            Answer("If they all came at the row's own time", {"counts": "event"}),
            of_column=True,
        )
    return False


def look_like_tallies(rows: pd.DataFrame) -> bool:
    """Whether rows are evenly spaced, or have counts of 0 before a unit's last row."""
    time = rows["age"] if filled(rows["age"]).all() else rows["date"]
    empty = (rows["count"] == 0) & (time < time.groupby(rows["unit"]).transform("max"))
    return bool(empty.sum() >= max(0.1 * len(rows), 2)) or are_evenly_spaced(rows.head(_SAMPLE))


def are_evenly_spaced(rows: pd.DataFrame) -> bool:
    """Whether most of each unit's rows are one step apart, in age or in days."""
    for time in ("age", "date"):
        at = rows[["unit", time]].dropna().drop_duplicates().sort_values(time)
        steps = at.groupby("unit")[time].diff().dropna()
        if len(steps) >= 3 and ((steps / steps.median() - 1).abs() < 0.11).mean() >= 0.7:
            return True
    return False


def is_period_numbered(table: Table, header: str) -> bool:
    """Whether the periods are 1, 2, 3 and so on, with no calendar."""
    return not pd.notna(parse_periods(table, header)[0]).any() and is_numeric(table, header)
