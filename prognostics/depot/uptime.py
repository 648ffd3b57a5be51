"""The time for which a fleet was watched, and the hours that it has to lose."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.depot.periods import OutlookPeriods
from prognostics.depot.tally import Tally
from prognostics.life.pricing import usage_of
from prognostics.records.log import FailureLog
from prognostics.severity.recorded import Recorded
from prognostics.severity.rest import capped

_LEAST_AVAILABLE = 0.05


def windows_of(log: FailureLog, *, dated: bool) -> pd.DataFrame:
    """The log's ``windows``, in days if they are to be ``dated``."""
    if not (dated and log.clock):
        return log.windows
    units = log.units.index.get_indexer(log.windows["unit"])
    days = {end: log.clock.day_on(units, log.windows[end].to_numpy()) for end in ("start", "end")}
    return log.windows.assign(**days)


def machines(log: FailureLog) -> pd.Series:
    """For each unit: the share of a machine that it is, which is under 1 for a position."""
    if log.positions is None:
        return pd.Series(1.0, log.units.index)
    return 1 / log.positions["unit"].map(log.positions["unit"].value_counts())


def usual_availability(log: FailureLog) -> float:
    """The share of its time in which the fleet must be up, to gain age at its usage.

    A usage that comes from dated records has their downtime in it. Any other is that of a unit
    that is up.
    """
    recorded = Recorded.of(log, "downtime")
    if not (recorded and log.clock and log.downtimes is not None and log.downtimes["dated"].any()):
        return 1.0
    windows = windows_of(log, dated=True)
    days, run = ((each["end"] - each["start"]).to_numpy() for each in (windows, log.windows))
    so_far = usage_of(log) / log.usage_factor
    at_usage = so_far[log.units.index.get_indexer(windows["unit"])] * days
    hours = 24 * (days * machines(log)[windows["unit"]]).sum()
    up = np.clip(
        1 - capped(recorded.amounts).mean() * len(recorded.rows) / hours, _LEAST_AVAILABLE, 1
    )
    # A stated usage may be the pace while up, which is faster. A slower one is just less work.
    return float(np.clip(up * at_usage.sum() / run.sum(), up, 1))


@dataclass(frozen=True, eq=False)
class Hours:
    """A fleet's ``hours`` in each period, which are NaN where an age says nothing of time.

    They are the calendar's for periods of dates. A span of age takes so many ``hours`` of running,
    and those that are lost come on top.
    """

    hours: Floats
    dated: bool

    @classmethod
    def of(cls, log: FailureLog, periods: OutlookPeriods) -> Self:
        each = cls.to_a_unit(log, periods)[log.in_service].sum(skipna=False)
        return cls(np.diff(periods.times) * each, periods.dated)

    @staticmethod
    def to_a_unit(log: FailureLog, periods: OutlookPeriods) -> pd.Series:
        """By unit: the hours in one of the units in which the periods are measured."""
        if periods.dated:
            return 24 * machines(log)
        usage = usage_of(log)
        if np.isnan(usage).all() and log.age_unit.lower() in ("hours", "hrs", "h"):
            usage = np.full(len(usage), 24.0)
        return 24 * usual_availability(log) / usage * machines(log)

    def so_far(self) -> Self:
        return type(self)(self.hours.cumsum(), self.dated)

    def availability(self, lost: Tally) -> Tally:
        def left(hours: Floats, lost: Floats) -> Floats:
            with np.errstate(divide="ignore", invalid="ignore"):
                return (1 - lost / (hours if self.dated else hours + lost)).clip(0, 1)

        return Tally(left(self.hours, lost.mean), left(self.hours[:, None], lost.draws))

    def while_up(
        self, failures: Tally, downtime: Floats, usual: float, rng: np.random.Generator
    ) -> Tally:
        """The ``failures`` of a fleet that does not fail while it is down.

        They were forecast at the ``usual`` availability, and would take so much ``downtime``.
        """
        if not (self.dated and self.hours.all()):
            return failures
        factor = 1 / (usual + downtime / self.hours)
        counts, chance = failures.draws.astype(np.int64), factor[:, None]
        more = rng.poisson(np.minimum(counts * (chance - 1).clip(min=0), 1e15))
        return Tally(failures.mean * factor, 1.0 * rng.binomial(counts, chance.clip(max=1)) + more)


def spread(starts: Floats, lengths: Floats, periods: OutlookPeriods) -> Floats:
    """Each period's hours of some outages, which have the hours of their ``lengths``.

    The first axis is the outages', and any other is kept. A span of age has all that start in it.
    """
    ends = periods.times.reshape(-1, *[1] * lengths.ndim)
    passed = ends - starts
    so_far = (24 * passed).clip(0, lengths) if periods.dated else lengths * (passed >= 0)
    return np.diff(so_far[1:].sum(axis=1), axis=0, prepend=0)
