"""When each unit will go to the depot: first as the schedule says, and then cycle after cycle."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.depot.periods import OutlookPeriods
from prognostics.life.course import Course
from prognostics.records.log import FailureLog

_MOST_VISITS = 200  # of one unit
_WITHIN_THE_DAY = 0.999


@dataclass(frozen=True, eq=False)
class Itinerary:
    """Some units on the clock of an outlook's periods. A retired one has a ``usage`` of 0.

    ``units`` has the columns ``age``, ``usage`` and ``read``, the time of the last reading; and of
    the next visit ``ahead`` (the age until then), ``first`` (its time) and ``stay``. Never is inf.
    ``until`` is the end of the last period in which a typical unit runs no more than the reach.
    """

    units: pd.DataFrame
    periods: OutlookPeriods
    until: float

    @classmethod
    def of(
        cls, log: FailureLog, schedule: pd.DataFrame, periods: OutlookPeriods, reach: float
    ) -> Self:
        """A slot overrules the schedule's own visit, and a date an age, which may have drifted."""
        names, in_service = log.units.index, ~log.units.index.isin(log.retired)
        ages, dates = ["overhaul_age", "slot_age"], ["overhaul_date", "slot_date", "slot_end_date"]
        rows = schedule.set_index("unit").reindex(names, columns=[*ages, *dates])
        usage, read = periods.clocks(log.onward)
        ahead = (rows["slot_age"].fillna(rows["overhaul_age"]) - log.units["age"]).clip(lower=0)
        ahead = ahead.where(in_service).fillna(np.inf).to_numpy()
        first, stay = np.maximum(read + ahead / usage, 0), np.zeros(len(names))
        if periods.dated:
            wanted, slot, back = (periods.days_to(rows[name]) for name in dates)
            day = np.where(np.isnan(slot), wanted, slot).clip(min=0)
            on_the_day = first.clip(day, day + _WITHIN_THE_DAY)
            first = np.where(np.isnan(day) | ~in_service, first, on_the_day)
            stay = np.nan_to_num(back - slot)
        columns = {"usage": usage * in_service, "read": read, "ahead": ahead, "first": first}
        typical = np.median(usage[in_service]) if in_service.any() else 1.0
        within = periods.times[periods.times * typical <= reach]
        return cls(log.units[["age"]].assign(**columns, stay=stay), periods, within[-1])

    def of_units(self, names: pd.Index) -> Self:
        return replace(self, units=self.units.loc[names])

    @property
    def has_visits(self) -> bool:
        return bool(self._is_within(self.units["first"].to_numpy()).any())

    def starts(self, cycle: Floats) -> Floats:
        """The times of the visits, as (visit, unit), for units that run a ``cycle`` between two."""
        usage, first, stay = self.units[["usage", "first", "stay"]].to_numpy().T
        end = self.until + 1
        with np.errstate(divide="ignore"):
            every = np.clip(cycle / usage + stay, end / _MOST_VISITS, 2 * end)
        most = np.floor((end - np.minimum(first, 2 * end)) / every).max(initial=-1) + 1
        starts = first + np.arange(most)[:, None] * every
        starts = np.where(self._is_within(starts), starts, np.inf)
        return starts[np.isfinite(starts).any(axis=1)]

    def course(self, times: Floats, starts: Floats, farthest: float) -> Course:
        """No unit is followed beyond the ``farthest`` age, whatever its usage is said to be."""
        edges = self._run_by(times.clip(max=self.until)[:, None], starts)
        return Course.through(edges.clip(max=farthest), self._run_to(starts))

    def visits(self, starts: Floats) -> pd.DataFrame:
        """A row for each: those of `Outlook.visits`, with its ``time`` and its ``stay``."""
        repeat, unit = np.nonzero(np.isfinite(starts))
        time, dated = starts[repeat, unit], self.periods.dated
        if dated:
            time = np.floor(time)
        return pd.DataFrame(
            {
                "unit": self.units.index[unit],
                "age": self.units["age"].to_numpy()[unit] + self._run_to(starts)[repeat, unit],
                "date": self.periods.edges[0] + pd.to_timedelta(time, "D") if dated else pd.NaT,
                "period": np.searchsorted(self.periods.times[1:], time),
                "repeat": repeat > 0,
                "time": (time - 1).clip(min=0) if dated else time,  # as its day begins
                "stay": self.units["stay"].to_numpy()[unit],
            }
        )

    def _is_within(self, times: Floats) -> np.ndarray:
        return (np.floor(times) if self.periods.dated else times) <= self.until

    def _run_to(self, starts: Floats) -> Floats:
        run = self._run_by(np.nan_to_num(starts, posinf=0), starts)
        return np.where(np.isfinite(starts), run, np.inf)

    def _run_by(self, times: Floats, starts: Floats) -> Floats:
        """The age gained from the last reading to some times. None is gained in the depot."""
        usage, read, stay = self.units[["usage", "read", "stay"]].to_numpy().T
        idle = sum((times - start).clip(0, stay) for start in starts) if stay.any() else 0.0
        return usage * (times - read - idle)
