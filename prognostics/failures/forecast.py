"""What lies ahead of units that fail and are repaired: the MTBF, the next failure, and counts."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.histories import Histories
from prognostics.failures.process import Process
from prognostics.failures.renewal import MOST_SHOCKS
from prognostics.life.course import Course
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife, rank_of
from prognostics.life.schedule import TOTAL, quantile_columns

_MIDDLE_DRAWS = 15
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
MARKEDLY = 2.0
"""A rate that has grown by this factor has worn, wherever it began."""
YOUNG = 1 / 40  # of the oldest age: a power law's rate at age 0 says nothing


class Failures(ABC):
    """What any model, or a blend of them, says of the failures ahead of some units."""

    units: pd.Index
    histories: Histories

    @abstractmethod
    def to_limit(self, limit: Limit) -> ResidualLife: ...

    @abstractmethod
    def to_next_failure(self) -> ResidualLife:
        """Given that the gap since the last failure has lasted until now."""

    @abstractmethod
    def failures_within(self, horizon: float | Floats) -> tuple[Floats, Floats]:
        """The expected number of failures of each unit, and draws of that number."""

    @abstractmethod
    def expected_failures(self, ages: Floats, cells: int) -> Floats: ...

    @abstractmethod
    def failures_by(self, ages: Floats) -> Floats: ...

    @abstractmethod
    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife: ...

    @abstractmethod
    def failures_along(self, course: Course) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def mtbf(self) -> Floats:
        """Per unit: the posterior median of the mean time from a failure now to the next one."""

    @cached_property
    def cycle_age(self) -> Floats:
        """A column: each unit's age since new, or since its last overhaul."""
        return self.histories.end[self.histories.current, None]

    def columns(self, limit: Limit, horizon: float) -> dict[str, ArrayLike]:
        expected, counts = self.failures_within(horizon)
        ranks = [rank_of(level, counts.shape[1]) for level in (0.05, 0.95)]
        fewest, most = np.sort(counts, axis=1)[:, ranks].T
        return {
            "failures": self.histories.unit_counts,
            "mtbf_now": self.mtbf(),
            **quantile_columns("next_failure", self.to_next_failure()),
            "expected_failures": expected,
            "failures_q05": fewest,
            "failures_q95": most,
            TOTAL: counts,
        }


@dataclass(frozen=True, eq=False)
class FailureForecast(Failures):
    """Some units under minimal repair. Their processes are shaped (unit, draw), or (draw,).

    ``oldest`` is the greatest age on the whole fleet's record.
    """

    units: pd.Index
    histories: Histories
    process: Process
    seed: tuple[int, ...]
    oldest: float

    def to_limit(self, limit: Limit) -> ResidualLife:
        return ResidualLife(self.units, self._limit_age(limit) - self.cycle_age)

    def to_next_failure(self) -> ResidualLife:
        return ResidualLife(self.units, self._time_for(self._wait))

    def failures_within(self, horizon: float | Floats) -> tuple[Floats, Floats]:
        ahead = rise_of(self._so_far, self.process.expected_failures(self.cycle_age + horizon))
        return self._draw_counts(ahead, np.random.default_rng([*self.seed, 2]))

    def expected_failures(self, ages: Floats, cells: int) -> Floats:
        step = max(1, len(self.process) * len(self.units) // cells)
        return self.process[::step].expected_failures(ages)

    def failures_by(self, ages: Floats) -> Floats:
        return self.process.expected_failures(ages)

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        times = np.broadcast_to(self._limit_age(limit), self._so_far.shape)
        return ResidualLife(self.units, times)

    def failures_along(self, course: Course) -> tuple[Floats, Floats]:
        expected = np.zeros((course.periods, len(self.process)))
        for leg, ahead in enumerate(self._expected_by_leg(course)):
            expected += course.by_period(leg, ahead)
        rng = np.random.default_rng([*self.seed, 6])
        return expected, rng.poisson(expected.clip(max=MOST_SHOCKS)).astype(float)

    def mtbf(self) -> Floats:
        """Draws are ranked by `typical_gap`, which is cheap, and the middle ones integrated."""
        return np.median(mean_gap(self._draws_at(self._middle_draws()), self.cycle_age), axis=1)

    @cached_property
    def typical_gap(self) -> Floats:
        """The time that one expected failure takes, of which the MTBF is nearly a function."""
        return self._time_for(np.ones(1))

    def _middle_draws(self) -> Indices:
        draws = self.typical_gap.shape[1]
        middle = rank_of(0.5, draws) + np.arange(_MIDDLE_DRAWS) - _MIDDLE_DRAWS // 2
        return np.argsort(self.typical_gap, axis=1)[:, middle.clip(0, draws - 1)]

    def _draws_at(self, chosen: Indices) -> Process:
        """Each unit's process at draws of its own."""
        values = {
            name: np.take_along_axis(np.broadcast_to(value, self.typical_gap.shape), chosen, axis=1)
            for name, value in self.process.values.items()
        }
        return replace(self.process, values=values)

    @property
    def _rise(self) -> Floats | float:
        """The factor by which each unit's effect has risen in this history."""
        return 1.0

    def _limit_age(self, limit: Limit) -> Floats:
        """A unit that was always about as far beyond a least MTBF is bad, and never wears to it."""
        age = self.process.age_at_limit(limit)
        if limit.min_mtbf is None:
            return age
        best = self.process.lowest_rate(YOUNG * self.oldest, self.oldest) / self._rise
        steady = self.process.rate(self.oldest) < MARKEDLY * best
        return np.where(steady & (best > 1 / limit.min_mtbf), np.inf, age)

    @cached_property
    def _so_far(self) -> Floats:
        return self.process.expected_failures(self.cycle_age)

    def _expected_by_leg(self, course: Course) -> Iterator[Floats]:
        below = self._so_far
        for age, renews in zip(course.ages(self.cycle_age.T), course.renews, strict=True):
            above = self.process.expected_failures(age[:, None])
            yield rise_of(below, above)
            below = above
            below[renews] = 0.0

    @cached_property
    def _wait(self) -> Floats:
        """The expected failures that pass before the next real one."""
        return self._draw_wait(np.random.default_rng([*self.seed, 1]))

    def _draw_wait(self, rng: np.random.Generator) -> Floats:
        # Evenly spaced quantiles have a far smaller Monte Carlo error. Each unit takes them in
        # an order of its own, since units fail independently.
        draws = len(self.process)
        waits = -np.log((np.arange(draws) + 0.5) / draws)
        return rng.permuted(np.tile(waits, (len(self.units), 1)), axis=1)

    def _draw_counts(self, ahead: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The mean and draws of the failures that come while ``ahead`` are expected."""
        return ahead.mean(axis=1), rng.poisson(ahead).astype(float)

    def _time_for(self, failures: Floats) -> Floats:
        return np.maximum(self.process.age_at(self._so_far + failures) - self.cycle_age, 0.0)


def rise_of(below: Floats, above: Floats) -> Floats:
    """The failures expected between two heights of a curve, which may both have overflowed."""
    with np.errstate(invalid="ignore"):
        return np.fmin(above - below, MOST_SHOCKS).clip(min=0.0)


def mean_gap(process: Process, age: Floats) -> Floats:
    """Per draw: the mean time from a failure at ``age`` to the next.

    With G ~ Gamma(k) shocks to go and time t(G), E t(G) = k E[t(H) / H] for H ~ Gamma(k + 1),
    which is smooth enough for Gauss-Hermite quadrature on H's normal scores.
    """
    from scipy.special import gammaincinv, ndtr

    k, so_far = process.k, process.expected_failures(age)
    shocks = gammaincinv(k + 1, ndtr(_NODES).reshape(-1, *[1] * so_far.ndim))
    time = np.maximum(process.age_at(so_far + shocks / k) - age, 0.0)
    return k * np.tensordot(_WEIGHTS / _WEIGHTS.sum(), time / shocks, axes=1)
