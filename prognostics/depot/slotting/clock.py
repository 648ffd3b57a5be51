"""The depot's working time, in whole ticks, so that no rounding decides whether visits clash."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from prognostics._util.arrays import Floats, Indices, Mask

_MINUTES = 24 * 60
_DIGITS = 9  # of the longest visit, where a start may be at any age


@dataclass(frozen=True, eq=False)
class DepotClock:
    """Ticks from now against age, for a schedule without dates."""

    ticks_per_unit: float

    @property
    def tick(self) -> float:
        return 1 / self.ticks_per_unit

    def ticks_in(self, lengths: Floats) -> Indices:
        return np.ceil(lengths * self.ticks_per_unit - 1e-3).astype(int).clip(min=1)

    def time_at(self, ticks: Indices) -> Floats:
        return ticks / self.ticks_per_unit

    def nearest(self, times: Floats) -> Indices:
        return (times * self.ticks_per_unit).round().astype(int)

    def around(self, times: Floats) -> Indices:
        """The start on either side of each time, as two columns: the same, unless it is closed."""
        return np.column_stack([self.nearest(times)] * 2)

    def rounded(self, times: Floats) -> Floats:
        """To the tick, or a visit could gain by moving one."""
        return self.time_at(self.nearest(times))

    def starts_at(self, ticks: Indices, wanted: Floats) -> Floats:
        """`time_at`, but exactly the wanted time for a start at the tick that it was rounded to."""
        times = self.time_at(ticks)
        return np.where(times == self.rounded(wanted), wanted, times)

    def ends_at(self, ticks: Indices) -> Floats:
        """When work stops. A visit that ends with the working week does not wait for the next."""
        return self.time_at(ticks - 1) + self.tick

    def spans_closure(self, starts: Floats, ends: Floats) -> Mask:
        return np.zeros(len(starts), dtype=bool)


@dataclass(frozen=True, eq=False)
class CalendarClock(DepotClock):
    """Ticks of working days against calendar days, both from the start of ``today``."""

    today: np.datetime64
    calendar: np.busdaycalendar

    def time_at(self, ticks: Indices) -> Floats:
        worked = ticks / self.ticks_per_unit
        whole = np.floor(worked)
        dates = np.busday_offset(self.today, whole.astype(int), "forward", busdaycal=self.calendar)
        return (dates - self.today).astype(float) + (worked - whole)

    def nearest(self, times: Floats) -> Indices:
        """The start of the nearest working day: of two as near, the earlier."""
        either = self.around(times, back=int(self.ticks_per_unit))
        nearer = abs(self.time_at(either) - times[:, None]).argmin(axis=1)
        return either[np.arange(len(times)), nearer]

    def around(self, times: Floats, back: int = 1) -> Indices:
        """For a closed day: so many ticks ``back`` from the next working day, and that day."""
        dates = self._dates(times)
        worked = np.busday_count(self.today, dates, busdaycal=self.calendar)
        later = worked * int(self.ticks_per_unit)
        earlier = np.where(np.is_busday(dates, busdaycal=self.calendar), later, later - back)
        return np.column_stack([earlier.clip(min=0), later])

    def rounded(self, times: Floats) -> Floats:
        return times  # days are whole already

    def spans_closure(self, starts: Floats, ends: Floats) -> Mask:
        first, last = self._dates(starts), self._dates(ends - self.tick / 2)
        closed = self.calendar.holidays
        return closed.searchsorted(last) > closed.searchsorted(first)

    def _dates(self, days: Floats) -> NDArray[np.datetime64]:
        return self.today + np.floor(days).astype("timedelta64[D]")


def clock_for(lengths: Floats, today: date | None, calendar: np.busdaycalendar) -> DepotClock:
    """With dates, a tick is the longest part of a day that divides every length."""
    if today:
        return CalendarClock(_parts(lengths), np.datetime64(today, "D"), calendar)
    parts = _parts(lengths / lengths.max())
    return DepotClock(parts * 10 ** (_DIGITS - int(math.log10(parts))) / lengths.max())


def _parts(lengths: Floats) -> int:
    """The fewest parts of 1 such that each length is a whole number of them, up to `_MINUTES`."""
    counts = np.outer(np.arange(1, _MINUTES + 1), lengths)
    whole = np.isclose(counts, counts.round(), rtol=1e-14, atol=0).all(axis=1)
    return int(whole.argmax()) + 1 if whole.any() else _MINUTES
