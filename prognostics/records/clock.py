"""Between calendar dates and each unit's meter."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, Indices
from prognostics.records.rows import DATE
from prognostics.records.sorting import sort_order

_MICROSECONDS_A_DAY = 86_400e6
_MINUTE = 1 / 1440
_SPAN = 1e7  # more days than lie between any two dates
_FIRST_DAY, _LAST_DAY = -98_615, 106_650  # 1700-01-01 and 2261-12-31


def to_days(dates: ArrayLike) -> Floats:
    """Days since 1970, NaN where there is no date."""
    given = np.asarray(dates, dtype=DATE)
    days = np.asarray(given.view(np.int64) / _MICROSECONDS_A_DAY)
    days[np.isnat(given)] = np.nan
    return days


def day_of(when: date | None) -> float:
    return float((when - date(1970, 1, 1)).days) if when else np.nan


def from_days(days: Floats) -> np.ndarray:
    """Dates to the second, NaT where there is none or it lies beyond any calendar in use."""
    usable = (days >= _FIRST_DAY) & (days <= _LAST_DAY)
    seconds = np.rint(np.where(usable, days, 0.0) * 86_400).astype(np.int64)
    dates = np.asarray(seconds * 1_000_000).view(DATE)
    dates[~usable] = np.datetime64("NaT", "us")
    return dates


def dates_at(units: pd.DataFrame, ages: ArrayLike) -> pd.Series:
    """The day on which each unit's meter reaches an age, at its usage."""
    ahead = np.asarray(ages, dtype=float) - units["age"].to_numpy(dtype=float)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        days = to_days(units["date"]) + ahead / units["usage"].to_numpy(dtype=float)
    return pd.Series(from_days(days), index=units.index, name="date").dt.floor("D")


@dataclass(frozen=True, eq=False)
class Clock:
    """Age by date: linear between dated readings, and extrapolated at the unit's usage.

    ``unit``, ``day`` and ``age`` are the readings, sorted; ``usage`` has one entry per unit.
    From ``today`` on, units run at a ``factor`` times that.
    """

    unit: Indices
    day: Floats
    age: Floats
    usage: Floats
    today: float = np.inf
    factor: float = 1.0

    @classmethod
    def through(cls, unit: Indices, day: Floats, age: Floats, usage: Floats) -> Self:
        """A clock through the readings that are dated. A missing usage is their average rate."""
        known = np.flatnonzero(~np.isnan(day + age))
        known = known[sort_order(unit[known], day[known], age[known])]
        unit, day, age = unit[known], day[known], age[known]
        first = np.flatnonzero(np.diff(unit, prepend=-1))
        last = np.flatnonzero(np.diff(unit, append=-1))
        days, run = day[last] - day[first], age[last] - age[first]
        moving = (days >= 1) & (run > 0)
        average = np.full(len(usage), np.nan)
        average[unit[first][moving]] = run[moving] / days[moving]
        return cls(unit, day, age, np.where(np.isnan(usage), average, usage))

    @property
    def is_set(self) -> np.ndarray:
        """Whether each unit has a dated reading."""
        return np.bincount(self.unit, minlength=len(self.usage)) > 0

    def age_on(self, unit: Indices, day: Floats) -> Floats:
        if not len(self.unit):
            return np.full(len(unit), np.nan)
        day = self._stretched(day, self.factor)
        after = np.cumsum(np.bincount(self.unit, minlength=len(self.usage)))[unit]
        last = np.maximum(after - 1, 0)
        ages = self.age[last] + _run(day - self.day[last], self.usage[unit])
        ages[self.unit[last] != unit] = np.nan
        earlier = day < self.day[last]
        ages[earlier] = self._earlier_age(unit[earlier], day[earlier])
        return ages

    def _earlier_age(self, unit: Indices, day: Floats) -> Floats:
        after = np.searchsorted(self.unit * _SPAN + self.day, unit * _SPAN + day, side="right")
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(self.unit) - 1)
        has_left = (after > 0) & (self.unit[left] == unit)
        has_right = (after < len(self.unit)) & (self.unit[right] == unit)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = (self.age[right] - self.age[left]) / (self.day[right] - self.day[left])
        rate = np.where(has_left & has_right, slope, self.usage[unit])
        base = np.where(has_left, left, right)
        age = self.age[base] + _run(day - self.day[base], rate)
        return np.where(has_left | has_right, age, np.nan)

    def day_on(self, unit: Indices, ages: Floats) -> Floats:
        """The first day on which each unit had an age. The inverse of `age_on`."""
        if not len(self.unit):
            return np.full(np.broadcast_shapes(unit.shape, ages.shape), np.nan)
        after = np.searchsorted(self.unit + 1j * self.age, unit + 1j * ages)
        after = after.clip(max=len(self.unit) - 1)
        after = np.where((self.unit[after] != unit) & (after > 0), after - 1, after)
        before = np.maximum(after - 1, 0)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            pace = (self.age[after] - self.age[before]) / (self.day[after] - self.day[before])
            between = (self.age[before] < ages) & (ages < self.age[after])
            usage = np.where(between & (self.unit[before] == unit), pace, self.usage[unit])
            days = self.day[after] + _days_to_run(ages - self.age[after], usage)
        return self._stretched(np.where(self.unit[after] == unit, days, np.nan), 1 / self.factor)

    def _stretched(self, days: Floats, factor: float) -> Floats:
        if factor == 1:
            return days
        return np.where(days > self.today, self.today + (days - self.today) * factor, days)

    def day_at(self, ages: Floats) -> Floats:
        """When each unit reached an age, counted from its last dated reading."""
        last = np.flatnonzero(np.diff(self.unit, append=-1))
        units = self.unit[last]
        ahead = ages[units] - self.age[last]
        days = np.full(len(ages), np.nan)
        with np.errstate(over="ignore"):
            days[units] = self.day[last] + _days_to_run(ahead, self.usage[units])
        return days


def unsteady_readings(clock: Clock, names: pd.Index, units: pd.DataFrame) -> pd.DataFrame:
    """The ``unit``, ``day`` and ``age`` of readings that the ``units``' usage does not give back.

    They are those before each unit's last, which is in ``units`` itself.
    """
    own = units.reindex(names)
    age, day, usage = own["age"].to_numpy(), to_days(own["date"]), own["usage"].to_numpy()
    earlier = (clock.day < day[clock.unit]) & (clock.age <= age[clock.unit])
    steady = age[clock.unit] - (day[clock.unit] - clock.day) * usage[clock.unit]
    strays = earlier & ~(np.abs(steady - clock.age) <= _MINUTE * usage[clock.unit])
    kept = earlier & np.isin(clock.unit, clock.unit[strays])
    table = {"unit": names[clock.unit[kept]], "day": clock.day[kept], "age": clock.age[kept]}
    return pd.DataFrame(table)


@dataclass(frozen=True, eq=False)
class InverseClock:
    """Date by age, for the units of some ``names``, or for ``positions`` on those."""

    clock: Clock
    names: pd.Index
    positions: pd.DataFrame | None = None

    def __call__(self, units: ArrayLike, ages: Floats) -> Floats:
        if self.positions is not None:
            units = self.positions["unit"].reindex(units)
        return self.clock.day_on(self.names.get_indexer(units), ages)


def _run(days: Floats, usage: Floats) -> Floats:
    """The age gained in some days. In none it is 0, even at an unknown usage."""
    return np.where(days == 0, 0.0, days * usage)


def _days_to_run(age: Floats, usage: Floats) -> Floats:
    return np.where(age == 0, 0.0, age / usage)
