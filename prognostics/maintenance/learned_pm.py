"""Periodic PM whose effect on the virtual age was learned from the records."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.failures.process import Process

_DRAWS = 400
_INTERVALS = np.geomspace(1 / 400, 2.5, 25)  # times the oldest age
_PERIODS = np.unique(np.geomspace(1, 256, 40).round())


@dataclass(frozen=True, eq=False)
class Rejuvenated:
    """A process with no PM, and a table of its failures with PM, from running it forward.

    ``excess`` is shaped (periods, interval, draw). It is the log of the failures in a period, over
    those that a PM which renews the unit would leave.
    """

    process: Process
    log_intervals: Floats
    excess: Floats

    @classmethod
    def of(cls, process: Process, oldest: float) -> Self:
        process, intervals = process[:: max(len(process) // _DRAWS, 1)], oldest * _INTERVALS
        failures = log_of(process.failures_under_pm(intervals, _PERIODS).clip(max=1e300))
        return cls(
            process, np.log(intervals), failures - failures[0] - np.log(_PERIODS)[:, None, None]
        )

    @property
    def draws(self) -> int:
        return len(self.process)

    def thinned(self, draws: int) -> Self:
        step = max(1, self.draws // draws)
        return replace(self, process=self.process[::step], excess=self.excess[..., ::step])

    def failures_per_period(self, intervals: Floats, periods: float) -> Floats:
        """The mean over N periods, for each interval (rows) and draw."""
        if periods <= (most := _PERIODS[-1]):
            return self._within_table(intervals, periods)
        at_most, before = (self._within_table(intervals, each) for each in (most, most / 2))
        last, long_run = np.maximum(2 * at_most - before, 0.0), self.process.long_run_rate()
        levels_off = (long_run > 0) & (long_run < math.inf)
        if math.isinf(periods):
            return np.where(levels_off, last, long_run)
        # A rate that does not level off keeps its share of the rate with no PM.
        growth = self._unserviced(intervals, periods) / self._unserviced(intervals, most)
        return np.where(levels_off, last + (at_most - last) * most / periods, at_most * growth)

    def _within_table(self, intervals: Floats, periods: float) -> Floats:
        from scipy.interpolate import CubicSpline

        row = int(np.searchsorted(_PERIODS, periods).clip(min=1))
        low, high = np.log(_PERIODS[row - 1 : row + 1])
        share = (math.log(periods) - low) / (high - low)
        excess = (1 - share) * self.excess[row - 1] + share * self.excess[row]
        at = np.log(intervals).clip(*self.log_intervals[[0, -1]])
        renewed, useless = self._unserviced(intervals, 1), self._unserviced(intervals, periods)
        found = renewed * np.exp(CubicSpline(self.log_intervals, excess)(at))
        # The floor keeps simulation error from passing for a saving.
        return np.maximum(found, np.minimum(renewed, useless))

    def _unserviced(self, intervals: Floats, periods: float) -> Floats:
        failures = self.process.expected_failures(periods * intervals[:, None])
        return failures.clip(1e-300, 1e300) / periods
