"""When each unit's PMs will come: as its records have them, or at an interval that is named."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.histories import Histories

MOST_PMS = 1000
"""Within the oldest age on record. Forecasts step through every one."""
_LAPSED = 1.5
"""A wait of so many usual gaps shows that a unit's PMs are rarer than its closed gaps say."""


@dataclass(frozen=True, eq=False)
class PmPlan:
    """Per unit: the age between PMs, and the age from now to the next. Never is infinity."""

    interval: Floats
    next_in: Floats

    @classmethod
    def of(cls, histories: Histories, interval: float | None) -> Self:
        """A unit's own gaps count, and the fleet's mean gap as one more."""
        history, age = histories.pm_history, histories.pm_age
        last = np.zeros(len(histories.unit))
        np.maximum.at(last, history, age)
        waits = histories.end - last
        waited = waits[histories.current]
        if interval is not None or not age.any():
            every = np.full(histories.units, interval or np.inf)
            return cls(every, np.maximum(every - waited, 0.0))

        count = np.bincount(histories.unit[history[age > 0]], minlength=histories.units)
        closed = np.bincount(histories.unit, last)
        usual = (closed + closed.sum() / count.sum()) / (count + 1)
        spent = closed + np.bincount(
            histories.unit, waits * (waits > _LAPSED * usual[histories.unit])
        )
        every = (spent + spent[count > 0].sum() / count.sum()) / (count + 1)
        every = np.maximum(every, histories.oldest / MOST_PMS)
        # A PM that is late by so much will be as late again.
        return cls(every, np.maximum(every - waited, waited - usual))

    @property
    def typical(self) -> float:
        """The interval that gives the fleet as many PMs."""
        frequency = float(np.mean(1 / self.interval))
        return 1 / frequency if frequency else np.inf

    def within(self, windows: Histories) -> Histories:
        """Windows that lie ahead, with their PMs. An overhaul starts the interval again."""
        unit, today = windows.unit, windows.first
        interval, is_current = self.interval[unit], windows.origin == windows.origin[today][unit]
        first = np.where(is_current, (windows.entry[today] + self.next_in)[unit], interval)
        with np.errstate(invalid="ignore"):
            done = np.ceil((np.stack([windows.entry, windows.end]) - first) / interval)
        before, by_end = np.fmax(done, 0).astype(int)
        history = np.repeat(np.arange(len(unit)), by_end - before)
        number = np.arange(len(history)) + (by_end - np.cumsum(by_end - before))[history]
        ages = first[history] + number * interval[history]
        return replace(windows, pm_history=history, pm_age=ages)

    def renewed(self) -> Self:
        return type(self)(self.interval, self.interval)

    def of_units(self, units: range) -> Self:
        return type(self)(self.interval[units], self.next_in[units])
