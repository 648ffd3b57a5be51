"""What lies ahead of units whose effects drift: the filter, run forward on its own draws.

Where far more failures are expected than a, the filter hardly returns to its prior, so later
effects must not be drawn from that. The fleet's factor is part of a unit's exposure: if the unit
took it for its own, the two would compound from bin to bin.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import TINY, Floats
from prognostics.failures.drift.cells import bin_ending
from prognostics.failures.drift.fleet_factor import FleetFactor
from prognostics.failures.forecast import MARKEDLY, FailureForecast
from prognostics.failures.histories import Histories
from prognostics.failures.process import Process
from prognostics.failures.renewal import MOST_SHOCKS
from prognostics.life.limit import Limit

_MOST_STEPS = 60
"""A longer span is crossed several bins at a step."""


class Run(NamedTuple):
    """One span ahead, shaped (unit, draw). ``first`` is the next failure's height from now."""

    counts: Floats
    expected: Floats
    effect: Floats
    first: Floats


@dataclass(frozen=True, eq=False)
class Drift:
    """Some units' filters today. ``curve`` is their process at an effect of 1.

    ``shape``, ``rate`` and ``at_first``, the mean effect as this life began, are shaped
    (unit, draw), and the parameters (draw,). ``memory`` and ``width`` are in units of age.
    """

    histories: Histories
    curve: Process
    shape: Floats
    rate: Floats
    at_first: Floats
    a: Floats
    memory: Floats
    carry_over: Floats
    width: float
    fleet: FleetFactor | None

    @property
    def rise(self) -> Floats:
        """The factor by which the effect has risen since new, or since the last overhaul."""
        return self.shape / self.rate / self.at_first

    @property
    def persistence(self) -> Floats:
        """The age over which the mean effect returns to 1. It grows with the evidence for it."""
        return self.memory * self.rate / self.a

    @property
    def renewal(self) -> Floats:
        """The factor by which an overhaul now would change it."""
        a, kept = self.a, self.carry_over
        return (a + kept * (self.shape - a)) / (a + kept * (self.rate - a)) * self.rate / self.shape

    def run(self, span: float | Floats, rng: np.random.Generator) -> Run:
        current, shape, rate = self.histories.current, self.shape, self.rate
        since = self.histories.end[current, None]
        end, edge = since + span, (bin_ending(since, self.width) + 1) * self.width
        step = self.width * max(np.ceil(np.max(span) / self.width / _MOST_STEPS), 1)
        counts, expected, weighted, passed, first = np.zeros((5, *shape.shape))
        below, kept = self.curve.expected_failures(since), np.exp(-step / self.memory)
        while True:
            until = np.clip(edge, since, end)
            above = self.curve.expected_failures(until)
            with np.errstate(invalid="ignore"):
                e = np.nan_to_num(above - below, nan=MOST_SHOCKS).clip(TINY, MOST_SHOCKS)
            effect, exposure = rng.standard_gamma(shape) / rate, e
            if self.fleet is not None:
                times = (self.histories.time_of(current, age[:, 0]) for age in (since, until))
                exposure = e * self.fleet.between(*times)
            mean = effect * exposure
            n = rng.poisson(mean.clip(max=MOST_SHOCKS))
            opening = np.nonzero((n > 0) & (counts == 0))
            earliest = rng.beta(1.0, n[opening]) * np.broadcast_to(e, n.shape)[opening]
            first[opening] = passed[opening] + earliest
            counts, expected, weighted = counts + n, expected + mean, weighted + effect * e
            passed = passed + e
            if (until >= end).all():
                break
            shape, rate = (
                self.a + kept * (shape + n - self.a),
                self.a + kept * (rate + exposure - self.a),
            )
            since, below, edge = until, above, edge + step
        effect = np.maximum(weighted / passed, 1e-30)
        later = passed + rng.standard_exponential(effect.shape) / effect
        return Run(counts, expected, effect, np.where(counts > 0, first, later))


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
