"""Rows that are well formed and yet contradict each other."""

from bisect import bisect_right

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics.records.problems import Problems, quoted
from prognostics.records.rows import filled, is_event
from prognostics.records.sorting import sort_order


def shown(value: object) -> str:
    """An age or a date in a message."""
    return (
        str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else f"{value:.10g}"
    )


def check_windows(rows: pd.DataFrame, problems: Problems) -> None:
    """Within one file, nothing happens after a unit's end, and no failure before its start."""
    for column in ("age", "date"):
        _check_bound(rows, problems, column, "end")
        _check_bound(rows, problems, column, "start")


def _check_bound(rows: pd.DataFrame, problems: Problems, column: str, bound: str) -> None:
    is_bound = is_event(rows, bound) & filled(rows[column]) & ~problems.bad
    if not is_bound.any():
        return
    at = rows[column]
    limit = at.where(is_bound).groupby(rows["unit"]).transform("max" if bound == "end" else "min")
    # A date with no time of day stands for the whole day.
    day, last = (at.dt.floor("D"), limit.dt.floor("D")) if column == "date" else (at, limit)
    if bound == "end":
        outside = (day > last) & is_event(rows, "failure", "pm", "overhaul", "start", "reading")
    else:
        outside = (day < last) & is_event(rows, "failure")
    side = "after" if bound == "end" else "before"
    problems.add(
        outside,
        f"{side} its unit's {bound}",
        lambda row: (
            f"the {rows['event'].iloc[row]} at {column} {shown(at.iloc[row])} comes {side} the "
            f"{bound} of unit {quoted(rows['unit'].iloc[row])} at {shown(limit.iloc[row])}"
        ),
    )


def check_meters(rows: pd.DataFrame, among: Mask, problems: Problems) -> Mask:
    """Report meters that run backwards. Returns the ignored rows whose meter is out of line."""
    places = np.flatnonzero(among & filled(rows["age"]) & filled(rows["date"]) & ~problems.bad)
    if not len(places):
        return np.zeros(len(rows), dtype=bool)
    unit = pd.factorize(rows["unit"])[0][places]
    age, day = rows["age"].to_numpy(), rows["date"].to_numpy().astype("datetime64[D]")
    order = sort_order(unit, day[places].view(np.int64), age[places])
    places, unit = places[order], unit[order]
    ignored = is_event(rows, "ignore")
    odd = np.zeros(len(rows), dtype=bool)
    neighbour = np.zeros(len(rows), dtype=int)
    for code in np.unique(unit[1:][(np.diff(age[places]) < 0) & (np.diff(unit) == 0)]):
        own = places[np.searchsorted(unit, code) : np.searchsorted(unit, code, side="right")]
        odd[own[ignored[own]]] = True
        own = own[~ignored[own]]
        rising = _longest_rise(age[own])
        good, bad = np.flatnonzero(rising), np.flatnonzero(~rising)
        after = np.searchsorted(good, bad)
        before, after = own[good[np.maximum(after - 1, 0)]], own[good[after % max(len(good), 1)]]
        odd[own[bad]] = True
        dropped = (age[before] > age[own[bad]]) & (day[before] <= day[own[bad]])
        neighbour[own[bad]] = np.where(dropped, before, after)

    def describe(row: int) -> str:
        first, second = (rows.iloc[at] for at in sorted((row, neighbour[row]), key=day.__getitem__))
        return (
            f"the meter of unit {quoted(first['unit'])} runs backwards, from "
            f"{shown(first['age'])} on {shown(first['date'])} (line {first['line']}) to "
            f"{shown(second['age'])} on {shown(second['date'])} (line {second['line']})"
        )

    problems.add(
        odd & ~ignored,
        "meter runs backwards",
        describe,
        "Age is the total meter: after a meter is replaced, add the old one's last reading. "
        "If the column is not a meter (labour hours, say), give --column age= with no name.",
    )
    return odd & ignored


def _longest_rise(ages: Floats) -> Mask:
    """The most readings that never fall, so that one mistyped meter is blamed and not the rest."""
    tails: list[float] = []
    lengths = []
    for age in ages.tolist():
        length = bisect_right(tails, age)
        tails[length : length + 1] = [age]
        lengths.append(length)
    kept, wanted = np.zeros(len(ages), dtype=bool), len(tails) - 1
    for position in reversed(range(len(ages))):
        if lengths[position] == wanted:
            kept[position], wanted = True, wanted - 1
    return kept
