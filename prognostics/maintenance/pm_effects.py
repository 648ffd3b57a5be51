"""The failures expected under periodic PM, for each model of what a PM does."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.failures.process import Process

_EXACT_TERMS = 8
_NODES = 6
_CACHE_ENTRIES = 100_000
_DRAWS = 400
_INTERVALS = np.geomspace(1 / 400, 2.5, 25)  # times the oldest age
_PERIODS = np.unique(np.geomspace(1, 256, 40).round())


@dataclass(frozen=True, eq=False)
class BrownProschanPM:
    """A PM renews the unit or, with the probability p that it is ``ineffective``, does nothing."""

    process: Process
    ineffective: Floats

    @property
    def draws(self) -> int:
        return max(len(self.process), len(self.ineffective))

    def thinned(self, draws: int) -> Self:
        step = max(1, self.draws // draws)
        return replace(self, process=self.process[::step], ineffective=self.ineffective[::step])

    def failures_per_period(self, intervals: Floats, periods: float) -> Floats:
        """The mean over N periods, for each interval (rows) and draw.

        Summed by parts, with q = 1 - p, the failures in N periods are
        p^(N-1) L(NT) + sum_{j<N} q p^(j-1) (2 + q (N - j - 1)) L(jT), in which nothing cancels.
        """
        p, q = self.ineffective, 1 - self.ineffective
        # No run of useless PMs is longer than this, even weighted by the steepest wear.
        longest_run = 1 + math.ceil(-70 / math.log(np.max(p[p < 1], initial=1e-40)))
        j, weights = _sum_rule(int(min(periods - 1, longest_run)))[..., None]
        weights = weights * q * p ** (j - 1) * (q + (2 - q * (j + 1)) / periods)
        if math.isfinite(periods):
            j, weights = (
                np.vstack([j, [periods]]),
                np.vstack([weights, p ** (periods - 1) / periods]),
            )
        failures = np.zeros((len(intervals), self.draws))
        size = max(1, _CACHE_ENTRIES // failures.size)
        with np.errstate(over="ignore"):
            for batch in (slice(first, first + size) for first in range(0, len(j), size)):
                expected = self.process.expected_failures(j[batch, None] * intervals[:, None])
                bounded = np.minimum(expected, np.finfo(float).max)  # since 0 x inf is NaN
                failures += np.einsum("j...,ji...->i...", weights[batch], bounded)
        if math.isinf(periods):  # at p = 1 nothing ever renews the unit
            failures += np.where(p == 1, self.process.long_run_rate(), 0) * intervals[:, None]
        return failures


@dataclass(frozen=True, eq=False)
class VirtualAgePM:
    """A PM lowers the virtual age. ``process`` has no PM, and the effect of PM is simulated.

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
        growth = self._without_pm(intervals, periods) / self._without_pm(intervals, most)
        return np.where(levels_off, last + (at_most - last) * most / periods, at_most * growth)

    def _within_table(self, intervals: Floats, periods: float) -> Floats:
        from scipy.interpolate import CubicSpline

        row = int(np.searchsorted(_PERIODS, periods).clip(min=1))
        low, high = np.log(_PERIODS[row - 1 : row + 1])
        share = (math.log(periods) - low) / (high - low)
        excess = (1 - share) * self.excess[row - 1] + share * self.excess[row]
        at = np.log(intervals).clip(*self.log_intervals[[0, -1]])
        renewed, useless = self._without_pm(intervals, 1), self._without_pm(intervals, periods)
        found = renewed * np.exp(CubicSpline(self.log_intervals, excess)(at))
        # The floor keeps simulation error from passing for a saving.
        return np.maximum(found, np.minimum(renewed, useless))

    def _without_pm(self, intervals: Floats, periods: float) -> Floats:
        failures = self.process.expected_failures(periods * intervals[:, None])
        return failures.clip(1e-300, 1e300) / periods


@cache
def _sum_rule(terms: int) -> Floats:
    """A quadrature rule for the sum of a smooth function over 1, 2, ... ``terms``.

    The first terms are exact. Each later doubling is a Gauss rule for equally spaced points, so
    that a million periods cost little more than ten.
    """
    if terms <= _EXACT_TERMS:
        return np.array([np.arange(1.0, terms + 1), np.ones(terms)])
    done = 2 ** math.ceil(math.log2(terms) - 1)
    size = terms - done
    order = np.arange(1.0, min(size, _NODES))
    coupling = np.sqrt(order**2 * (size**2 - order**2) / (16 * order**2 - 4))
    offsets, vectors = np.linalg.eigh(np.diag(coupling, -1))
    points = done + (size + 1) / 2 + offsets
    return np.hstack([_sum_rule(done), [points, size * vectors[0] ** 2]])
