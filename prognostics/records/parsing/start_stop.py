"""The counting-process layout: rows with a start and a stop."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.records.clock import to_days
from prognostics.records.doubts import Answer
from prognostics.records.formats.tables import Table
from prognostics.records.parsing import words
from prognostics.records.parsing.columns import TIMES
from prognostics.records.parsing.contents import kinds_in
from prognostics.records.parsing.dates import parse_dates
from prognostics.records.parsing.measures import parse_meter
from prognostics.records.parsing.numbers import is_numeric, parse_numbers
from prognostics.records.parsing.units import unit_names
from prognostics.records.problems import quoted

_SAMPLE = 20_000


def find_span(table: Table, found: dict[str, str], free: Collection[str]) -> dict[str, str]:
    """The roles of a start and a stop, where those bound the time for which a unit was watched."""
    if not (pair := _start_and_stop(table, found, free)):
        return {}
    start, stop, role = pair
    top = table.only(np.arange(len(table.cells)) < _SAMPLE)
    since, until = (_times(top, header, role) for header in (start, stop))
    spans = pd.DataFrame({"unit": unit_names(top, found), "since": since, "until": until}).dropna()
    if spans.empty or (spans["since"] <= spans["until"]).mean() < 0.8:
        return {}
    before = spans.sort_values("until").groupby("unit")[["since", "until"]].shift().dropna()
    later, slack = spans["since"][before.index], int(role == "date")
    chained = (later - before["until"]).between(0, slack) | (later == before["since"])
    is_timed, columns = stop == found.get(role), {role: stop, "from": start}
    is_plain = role == "age" and (not is_timed or "entry" in start.lower())
    if (chained.mean() >= 1 / 3) if len(before) else is_plain:
        return columns | _count_of_spans(top, found, free)
    if role == "date" and (is_timed or ("date" in start.lower()) != ("date" in stop.lower())):
        return {}  # an order's own start and finish, of which one is plainly its date
    failed = stop if is_timed else start
    table.doubt(
        start,
        np.ones(len(table.cells), dtype=bool),
        f"each row runs from {quoted(start)} to {quoted(stop)}, and does not begin where the last "
        "of its unit ended",
        Answer("If those are the spans for which the unit was watched", {"columns": columns}),
        Answer(
            "If they are repairs, each after a failure", {"columns": {role: failed, "from": ""}}
        ),
        of_column=True,
    )
    return {role: failed}


def _start_and_stop(
    table: Table, found: dict[str, str], free: Collection[str]
) -> tuple[str, str, str] | None:
    """Two columns that are named so, and whether they hold an "age" or a "date"."""
    inferred = [found[role] for role in TIMES & found.keys() - table.options.columns.keys()]
    starts = sorted(header for header in (*free, *inferred) if words.FROM.head(header))
    if len(starts) == 2 and words.TO.head(starts[1]):  # t0 and t1
        starts.pop()
    if len(starts) != 1 or "from" in table.options.columns or "gap" in found:
        return None
    role = "date" if kinds_in(table.cells)(starts[0]) in ("dates", "clock") else "age"
    timed = {each: found[each] for each in TIMES & found.keys() if found[each] != starts[0]}
    stops = [] if timed else [h for h in free if words.TO.head(h) and h != starts[0]]
    stop = timed.get(role) or (stops[0] if len(stops) == 1 else "")
    return (starts[0], stop, role) if stop and not (role == "date" and "age" in timed) else None


def _count_of_spans(table: Table, found: dict[str, str], free: Collection[str]) -> dict[str, str]:
    """A column of failures that is no mere flag."""
    named = [header for header in free if words.FAILURE_COUNT.head(header)]
    if len(named) != 1 or {"count", "event"} & {*found, *table.options.columns}:
        return {}
    return {"count": named[0]} if (parse_numbers(table, named[0], lenient=True) > 1).any() else {}


def _times(table: Table, header: str, role: str) -> Floats:
    if role == "age":
        return parse_meter(table, header, lenient=not is_numeric(table, header)).readings
    return to_days(parse_dates(table, header))
