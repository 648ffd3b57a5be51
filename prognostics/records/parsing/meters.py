"""Meter readings as ages: without placeholders, run on through a replacement, and never falling."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.errors.notices import say
from prognostics.records.names import identity
from prognostics.records.options import ReadOptions
from prognostics.records.problems import Problems, quoted, shown
from prognostics.records.rows import filled, is_event
from prognostics.records.sorting import sort_order

_SAMPLE = 20_000
FAR_FASTER = 4.0
"""No unit runs at this many times its usual rate."""


@dataclass(frozen=True, eq=False)
class Meters:
    """The dated readings in order of unit and day. ``row`` is each one's position in the rows."""

    row: Indices
    unit: Indices
    day: Floats
    age: Floats

    @classmethod
    def of(
        cls, rows: pd.DataFrame, among: Mask, units: Callable[[], Indices] | None = None
    ) -> Self:
        """``units`` gives a number for each row's unit, if those are at hand."""
        row = np.flatnonzero(among & filled(rows["age"]) & filled(rows["date"]))
        if not len(row):
            return cls(row, row, np.zeros(0), np.zeros(0))
        unit = (units() if units else pd.factorize(rows["unit"])[0])[row]
        day = rows["date"].to_numpy()[row].astype("datetime64[D]").view(np.int64)
        age = rows["age"].to_numpy()[row]
        order = sort_order(unit, day, age)
        return cls(row[order], unit[order], day[order].astype(float), age[order])

    def __getitem__(self, kept: Mask | slice | Indices) -> Self:
        return type(self)(self.row[kept], self.unit[kept], self.day[kept], self.age[kept])

    @cached_property
    def follows(self) -> Indices:
        """The readings that have an earlier one of their unit."""
        return np.flatnonzero(np.diff(self.unit) == 0) + 1

    @cached_property
    def gains(self) -> Floats:
        """Since the reading before, for each that `follows`."""
        return np.diff(self.age)[self.follows - 1]

    @cached_property
    def days(self) -> Floats:
        """Since the reading before, for each that `follows`."""
        return np.diff(self.day)[self.follows - 1]

    @cached_property
    def usage(self) -> float:
        """The median gain in a day, or NaN."""
        gains, days = (each[:: len(each) // _SAMPLE + 1] for each in (self.gains, self.days))
        sound = (gains > 0) & (days > 0)
        paces = gains[sound] / days[sound]
        return float(np.quantile(paces, 0.5, method="lower")) if len(paces) else np.nan

    def is_erratic(self, least: int = 3) -> bool:
        """Whether it falls about as often as it rises, and at least so many times."""
        falls = (self.gains < 0).sum()
        return bool(falls >= least and falls >= (self.days > 0).sum() / 4)

    def of_units(self, units: Indices) -> Iterator[Self]:
        for unit in np.unique(units):
            yield self[slice(*np.searchsorted(self.unit, [unit, unit + 1]))]

    def falling(self) -> Iterator[Self]:
        """The readings of each unit whose meter falls somewhere."""
        return self.of_units(self.unit[self.follows[self.gains < 0]])

    def restarts(self) -> list[int]:
        """Of one unit: the readings at which it fell and went on from there.

        A fall is a slip instead if the usage is steadier with one reading left out.
        """

        def unsteadiness(first: int, second: int) -> float:
            gain, days = self.age[second] - self.age[first], self.day[second] - self.day[first]
            return abs(np.log(gain / max(days, 1) / self.usage)) if gain > 0 else np.inf

        def is_slip(at: int) -> bool:
            is_last, before = at + 1 == len(self.age), self.age[at - 1]
            stays_low = (self.age[at : at + 3] < before).sum() == 3
            spike = at > 1 and unsteadiness(at - 2, at) < unsteadiness(at - 2, at - 1)
            dip = not is_last and unsteadiness(at - 1, at + 1) < unsteadiness(at, at + 1)
            return spike or dip or not (self.age[at] < before / 2 or stays_low)

        return [at for at in self.follows[self.gains < 0].tolist() if not is_slip(at)]


def total_ages(rows: pd.DataFrame, options: ReadOptions) -> pd.Series:
    """Each row's meter as if there had only ever been one, and NaN for a placeholder."""
    age = rows["age"]
    if options.placeholders:
        age = age.mask(age.isin(options.placeholders) & ~(is_event(rows, "start") & (age == 0)))
    if not options.replaced_meters and not options.rollover:
        return age
    named = set(map(identity, options.replaced_meters))
    meters = Meters.of(rows.assign(age=age), ~is_event(rows, "dropped"))
    added, today = np.zeros(len(rows)), {}
    for own in map(_old_meter_first, meters.falling()):
        name = rows["unit"].iloc[own.row[0]]
        usage = meters.usage if np.isnan(own.usage) else own.usage
        for at in own.restarts():
            before, after = own.age[at - 1 : at + 1]
            run = np.nan_to_num(usage * (own.day[at] - own.day[at - 1]), nan=after)
            if _rolled_over(before, after, run, options.rollover):
                added[own.row[at:]] += options.rollover or 0.0
            elif named & {"*", identity(name)}:
                # A new meter shows all that was run since it was fitted, unless it came used.
                since = max(after, run) if after <= 2 * run else run
                added[own.row[at:]] += before + since - after
        today[name] = added[own.row[-1]]
    current = is_event(rows, "end", "retired", "unit") & ~filled(rows["date"])
    added[current] = rows["unit"][current].map(today).fillna(0.0)
    return age + added


def _old_meter_first(own: Meters) -> Meters:
    """On the day of a replacement, the lower of two readings is the later."""
    before = np.append(0.0, own.age)[np.searchsorted(own.day, own.day)]
    return own[np.lexsort((own.age, own.age < before, own.day))]


def _rolled_over(before: float, after: float, run: float, at: float | None) -> bool:
    return bool(at and before < at and at - before + after <= FAR_FASTER * max(run, after))


def likely_rollover(own: Meters, at: int) -> float | None:
    """The power of ten at which a unit's meter would have turned over about then."""
    before, after = own.age[at - 1 : at + 1]
    top, run = 10.0 ** np.ceil(np.log10(before + 1)), own.usage * (own.day[at] - own.day[at - 1])
    return float(top) if top - before + after <= 2 * run else None


def check_meters(rows: pd.DataFrame, meters: Meters, header: str, problems: Problems) -> Mask:
    """Report meters that run backwards. Returns the ignored rows whose meter is out of line."""
    odd, neighbour = np.zeros(len(rows), dtype=bool), np.zeros(len(rows), dtype=int)
    if not (meters.gains < 0).any():
        return odd
    ignored, day = is_event(rows, "ignore"), rows["date"].to_numpy()
    for every in meters.falling():
        odd[every.row[ignored[every.row]]] = True
        own = every[~ignored[every.row]]
        rising = longest_nondecreasing(own.age)
        good, bad = np.flatnonzero(rising), np.flatnonzero(~rising)
        place = np.searchsorted(good, bad)
        before, after = good[np.maximum(place - 1, 0)], good[place % max(len(good), 1)]
        odd[own.row[bad]] = True
        dropped = (own.age[before] > own.age[bad]) & (own.day[before] <= own.day[bad])
        neighbour[own.row[bad]] = own.row[np.where(dropped, before, after)]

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
        say(
            "Column {} is read as the total meter. For a meter that was replaced give "
            "{replaced_meters:UNIT}, for one that turned over {rollover:NUMBER}, and for a number "
            "that means unknown {placeholders:NUMBER}. If the column is not a meter (labour "
            "hours, say), give {columns:with no name}.",
            quoted(header),
            columns={"age": ""},
        ),
    )
    return odd & ignored


def longest_nondecreasing(ages: Floats) -> Mask:
    """The longest non-decreasing subsequence, so that only a mistyped reading is left out."""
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
