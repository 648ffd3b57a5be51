"""The failures expected under periodic PM, for each model of what a PM does.

They count in repairs, at their cost by age. Under a force of interest, those of a period are its
present value at its start, and their mean over the periods is weighted by what each is worth today.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np

from prognostics._util.arrays import COUNTLESS, Floats, log_of
from prognostics._util.discounting import annuity
from prognostics.failures.process import Process
from prognostics.life.costing import Costing
from prognostics.maintenance.costed import rate_if_never, sustained

_EXACT_TERMS = 8
_NODES = 6
_CACHE_ENTRIES = 100_000
_DRAWS = 400
_INTERVALS = np.geomspace(1 / 400, 2.5, 25)  # times the oldest age
_PERIODS = np.unique(np.geomspace(1, 256, 40).round())
_LEAST_DECAY, _MOST_DECAY = 1e-7, 60  # the force of interest times an age
_SPAN, _AGES = 1e4, 800  # of the ages that are priced, about the oldest on record
_STRETCHES, _ENDLESS = 12, 4096


def worth_of(periods: Floats | float, decay: Floats | float) -> Floats:
    """The present value of 1 at the start of each of so many periods."""
    return annuity(periods, decay) / annuity(1.0, decay)


@dataclass(frozen=True, eq=False)
class Valued:
    """The present value of a ``process``'s failures from new, in repairs."""

    process: Process
    costing: Costing

    def __getitem__(self, draws: slice) -> Self:
        return replace(self, process=self.process[draws])

    @property
    def force(self) -> float:
        return float(self.costing.force)

    def expected_failures(self, ages: Floats) -> Floats:
        """By some ages, whose last axis is left for the draws."""
        if self.costing.is_flat:
            return self.process.expected_failures(ages)
        first, last = self._ages[[0, -1]]
        failures = self.process.expected_failures(ages.clip(max=last) if self.force else ages)
        share = np.exp(self._log_share(np.log(ages[..., 0].clip(first, last))))
        spent = failures.clip(max=COUNTLESS) * share
        if self.force or not self.costing.oldest:
            return spent
        return np.maximum(spent, np.where(ages > last, self._spent[-1] * ages / last, 0))

    def long_run_rate(self) -> Floats:
        if self.costing.is_flat:
            return self.process.long_run_rate()
        so_far = self._spent[-1] / annuity(self._ages[-1], self.force)
        return rate_if_never(self.process, self.costing, so_far)

    @cached_property
    def _ages(self) -> Floats:
        """Outside these, a failure's worth changes no more."""
        ends = [(trend.oldest / _SPAN, trend.oldest * _SPAN) for _, trend in self.costing.parts]
        if self.force:
            ends.append((_LEAST_DECAY / self.force, _MOST_DECAY / self.force))
        return np.geomspace(np.min(ends), ends[-1][1], _AGES)

    @cached_property
    def _failures(self) -> Floats:
        return self.process.expected_failures(self._ages[:, None]).clip(1 / COUNTLESS, COUNTLESS)

    @cached_property
    def _spent(self) -> Floats:
        ages = self._ages[:, None]
        return self.costing.spent(sustained(self._failures, ages, self.costing), ages)

    @cached_property
    def _log_share(self) -> Callable[[Floats], Floats]:
        from scipy.interpolate import CubicSpline

        return CubicSpline(np.log(self._ages), log_of(self._spent / self._failures))


@dataclass(frozen=True, eq=False)
class BrownProschanPM:
    """A PM renews the unit and its costs, or is ``ineffective`` with probability p."""

    valued: Valued
    ineffective: Floats

    @property
    def draws(self) -> int:
        return max(len(self.valued.process), len(self.ineffective))

    def thinned(self, draws: int) -> Self:
        step = max(1, self.draws // draws)
        return replace(self, valued=self.valued[::step], ineffective=self.ineffective[::step])

    def failures_per_period(self, intervals: Floats, periods: float) -> Floats:
        """The mean over N periods, for each interval (rows) and draw.

        Summed by parts, with q = 1 - p, the failures in N periods are
        p^(N-1) L(NT) + sum_{j<N} q p^(j-1) (2 + q (N - j - 1)) L(jT), in which nothing cancels.
        With a period's discount v, the bracket is 1 + v^(N-j) + q (v + ... + v^(N-j-1)).
        """
        p, q = self.ineffective, 1 - self.ineffective
        # No run of useless PMs is longer than this, even weighted by the steepest wear.
        longest_run = 1 + math.ceil(-70 / math.log(np.max(p[p < 1], initial=1e-40)))
        terms, weights = _sum_rule(int(min(periods - 1, longest_run)))[..., None, None]
        decay = self.valued.force * intervals[:, None] if self.valued.force else 0.0
        whole = worth_of(periods, decay)
        # In the long run with no discount, every run is far from the last period.
        left, last = np.ones_like(terms), np.zeros_like(terms)
        if np.isfinite(whole).all():
            left, last = (
                worth_of(periods - terms, decay) / whole,
                np.exp(-decay * (periods - terms)),
            )
        weights, bracket = weights * q * p ** (terms - 1), (p + last) / whole
        failures = np.zeros((len(intervals), self.draws))
        size = max(1, _CACHE_ENTRIES // failures.size)
        with np.errstate(over="ignore"):
            for batch in (slice(first, first + size) for first in range(0, len(terms), size)):
                runs = weights[batch] * (bracket[batch] + q * left[batch])
                failures += (runs * self._by(terms[batch] * intervals[:, None])).sum(axis=0)
            if math.isfinite(periods):
                failures += p ** (periods - 1) / whole * self._by(periods * intervals[:, None])
        if math.isinf(periods):  # at p = 1 nothing ever renews the unit
            length = annuity(intervals[:, None], self.valued.force)
            failures += np.where(p == 1, self.valued.long_run_rate(), 0) * length
        return failures

    def _by(self, ages: Floats) -> Floats:
        return np.minimum(self.valued.expected_failures(ages), 1e300)  # since 0 x inf is NaN


@dataclass(frozen=True, eq=False)
class VirtualAgePM:
    """A PM lowers the virtual age. The process has no PM, and the effect of PM is simulated.

    A failure's cost goes by the age since replacement, as it does in the records.

    ``excess`` is shaped (periods, interval, draw). It is the log of the failures in a period, over
    those that a PM which renews the unit would leave.
    """

    valued: Valued
    log_intervals: Floats
    excess: Floats

    @classmethod
    def of(cls, valued: Valued, oldest: float) -> Self:
        valued, intervals = valued[:: max(len(valued.process) // _DRAWS, 1)], oldest * _INTERVALS
        failures = log_of(valued.process.failures_under_pm(intervals, _PERIODS).clip(max=1e300))
        return cls(
            valued, np.log(intervals), failures - failures[0] - np.log(_PERIODS)[:, None, None]
        )

    @property
    def draws(self) -> int:
        return len(self.process)

    @property
    def process(self) -> Process:
        return self.valued.process

    def thinned(self, draws: int) -> Self:
        step = max(1, self.draws // draws)
        return replace(self, valued=self.valued[::step], excess=self.excess[..., ::step])

    def failures_per_period(self, intervals: Floats, periods: float) -> Floats:
        """The mean over N periods, for each interval (rows) and draw."""
        valued, ages = self.valued, intervals[:, None]
        if valued.costing.is_flat or (math.isinf(periods) and not valued.force):
            price = valued.costing.price(math.inf, len(valued.process))
            return self._counted(intervals, periods) * price
        last = periods if periods < math.inf else _ENDLESS
        ends = np.unique(np.geomspace(1, last, _STRETCHES).round())
        so_far = np.array([end * self._counted(intervals, end) for end in ends])
        evenly = valued.costing.spent(so_far, ends[:, None, None] * ages)
        # The first period shows what it changes that failures do not fall evenly within one.
        uneven = valued.expected_failures(ages) - evenly[0]
        return (evenly[-1] / worth_of(last, valued.force * ages) + uneven).clip(min=0)

    def _counted(self, intervals: Floats, periods: float) -> Floats:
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
