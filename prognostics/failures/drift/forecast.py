"""What lies ahead of units whose effects drift."""

from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.drift.forward import Drift, Run
from prognostics.failures.forecast import MARKEDLY, FailureForecast
from prognostics.failures.renewal import MOST_SHOCKS
from prognostics.life.course import Course
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife


@dataclass(frozen=True, eq=False)
class DriftingForecast(FailureForecast):
    """``process`` has each unit's mean effect over the ``lookahead``, held fixed beyond it."""

    drift: Drift
    lookahead: float
    ahead: Run

    def failures_within(self, horizon: float | Floats) -> tuple[Floats, Floats]:
        run = self.ahead
        if np.any(horizon != self.lookahead):
            run = self.drift.run(horizon, np.random.default_rng([*self.seed, 2]))
        return run.expected.mean(axis=1).clip(max=MOST_SHOCKS), run.counts.clip(max=MOST_SHOCKS)

    def failures_by(self, ages: Floats) -> Floats:
        return self.drift.expected_by(ages, np.random.default_rng([*self.seed, 7]))

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        """What the overhaul leaves of the effect counts for as much of the cycle as it lasts."""

        def cycle(effect: Floats) -> ResidualLife:
            steady = FailureForecast(
                self.units, self.histories, self.drift.curve.scaled(effect), self.seed, self.oldest
            )
            return steady.cycle_after_overhaul(limit)

        left = self.ahead.effect * self.drift.renewal
        with np.errstate(divide="ignore"):
            lasting = np.minimum(self.drift.persistence / cycle(left).times, 1.0)
        return cycle(1 + (left - 1) * lasting)

    def failures_along(self, course: Course) -> tuple[Floats, Floats]:
        return self.drift.follow(course, np.random.default_rng([*self.seed, 6]))

    @property
    def _rise(self) -> Floats:
        return self.drift.rise

    def _limit_age(self, limit: Limit) -> Floats:
        """A unit whose own effect has taken it through the limit is due, whatever the curve."""
        now, rise, age = self.process.rate(self.cycle_age), self._rise, super()._limit_age(limit)
        if limit.min_mtbf is not None:
            least = 1 / limit.min_mtbf
            risen = (now > least) & ((now < rise * least) | (rise > MARKEDLY))
        else:
            lasting = np.minimum(self.cycle_age, self.drift.persistence)
            risen = now * (1 - 1 / rise) * lasting > limit.cost_ratio
            age = self._economic_age(age, limit.cost_ratio)
        return np.where(risen, np.minimum(age, self.cycle_age), age)

    def _economic_age(self, if_kept: Floats, cost_ratio: float) -> Floats:
        """Where the unit's rate reaches the least cost rate of the cycles after its overhaul.

        A cure counts for as much of a cycle as the effect would otherwise have lasted.
        """
        with np.errstate(divide="ignore"):
            lasting = np.minimum(self.drift.persistence / if_kept, 1.0)
        renewed = self.process.scaled(1 + (self.drift.renewal - 1) * lasting)
        best = renewed.economic_age(cost_ratio)
        wears = np.isfinite(best)
        age = self.process.age_at_rate(renewed.rate(np.where(wears, best, 1.0)))
        return np.where(wears, age, np.inf)

    def _draw_wait(self, rng: np.random.Generator) -> Floats:
        return self.ahead.first * self.ahead.effect
