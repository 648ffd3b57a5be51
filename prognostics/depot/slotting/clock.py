"""The depot's working time, in whole ticks, so that no rounding decides whether visits clash."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.depot.slotting.working_days import Calendar

_MINUTES = 24 * 60
_DIGITS = 9  # of the longest visit, where a start may be at any age


@dataclass(frozen=True)
class DepotClock:
    """Ticks of working time from now, against time as a schedule has it: calendar days, or age."""

    ticks_per_unit: float
    calendar: Calendar | None = None

    @classmethod
    def of(cls, lengths: Floats, calendar: Calendar | None) -> Self:
        """With dates, a tick is the longest part of a day that divides every length."""
        if calendar:
            return cls(_parts(lengths), calendar)
        parts = _parts(lengths / lengths.max())
        return cls(parts * 10 ** (_DIGITS - int(math.log10(parts))) / lengths.max())

    @property
    def tick(self) -> float:
        return 1 / self.ticks_per_unit

    def ticks_in(self, lengths: Floats) -> Indices:
        return np.ceil(lengths * self.ticks_per_unit - 1e-3).astype(int).clip(min=1)

    def time_at(self, ticks: Indices) -> Floats:
        worked = ticks / self.ticks_per_unit
        return self.calendar.days_at(worked) if self.calendar else worked

    def around(self, times: Floats, back: int = 1) -> Indices:
        """The start at each time, twice; on a closed day, one ``back`` before it, and the next."""
        worked = self.calendar.worked_by(times) if self.calendar else times
        later = (worked * self.ticks_per_unit).round().astype(int)
        closed = ~self.calendar.is_open(times) if self.calendar else False
        return np.column_stack([(later - back * closed).clip(min=0), later])

    def nearest(self, times: Floats) -> Indices:
        """The start at each time, or on the nearest working day: of two as near, the earlier."""
        either = self.around(times, int(self.ticks_per_unit) if self.calendar else 0)
        nearer = abs(self.time_at(either) - times[:, None]).argmin(axis=1)
        return either[np.arange(len(times)), nearer]

    def rounded(self, times: Floats) -> Floats:
        """Ages to the tick, or a visit could gain by moving one. Days are whole already."""
        return times if self.calendar else self.time_at(self.nearest(times))

    def starts_at(self, ticks: Indices, wanted: Floats) -> Floats:
        """`time_at`, but exactly the wanted age for a start at the tick that it was rounded to."""
        times = self.time_at(ticks)
        return times if self.calendar else np.where(ticks == self.nearest(wanted), wanted, times)

    def ends_at(self, ticks: Indices) -> Floats:
        """When work stops. A visit that ends with the working week does not wait for the next."""
        return self.time_at(ticks - 1) + self.tick

    def spans_closure(self, starts: Floats, ends: Floats) -> Mask:
        if not self.calendar:
            return np.zeros(len(starts), dtype=bool)
        return self.calendar.closures_between(starts, ends - self.tick / 2) > 0


def _parts(lengths: Floats) -> int:
    """The fewest parts of 1 such that each length is a whole number of them, up to `_MINUTES`."""
    counts = np.outer(np.arange(1, _MINUTES + 1), lengths)
    whole = np.isclose(counts, counts.round(), rtol=1e-14, atol=0).all(axis=1)
    return int(whole.argmax()) + 1 if whole.any() else _MINUTES
