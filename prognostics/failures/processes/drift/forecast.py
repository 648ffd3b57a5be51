"""What lies ahead of units whose effects drift."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from prognostics._util.arrays import TINY, Floats
from prognostics.failures.processes.drift.cells import Cells
from prognostics.failures.processes.drift.state import DriftState
from prognostics.failures.processes.forecast import MARKEDLY, Within
from prognostics.failures.processes.poisson import PoissonForecast, PoissonState
from prognostics.failures.processes.spending import Spending
from prognostics.failures.processes.state import COUNTLESS, State, rise_of
from prognostics.life.course import Course
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife

_MOST_STEPS = 60
"""A longer span is crossed several bins at a step."""
_MOST_OVER_USUAL = 15


class Lookahead(NamedTuple):
    """One future over the lookahead, shaped (unit, draw).

    ``effect`` is its mean there, and ``first`` the curve's rise from now to the next failure.
    """

    counts: Floats
    expected: Floats
    effect: Floats
    first: Floats


@dataclass(frozen=True, eq=False)
class DriftForecast(PoissonForecast):
    state: DriftState

    @cached_property
    def held(self) -> State:
        return PoissonState(self.state.curve.scaled(self._ahead.effect), self.state.age)

    def failures_within(self, horizon: float | Floats) -> Within:
        if np.any(horizon != self.lookahead):
            return super().failures_within(horizon)
        expected, counts = self._ahead.expected, self._ahead.counts
        return Within(
            expected.clip(max=COUNTLESS), counts.clip(max=COUNTLESS), (counts > 0).mean(1)
        )

    def failures_by(self, ages: Floats) -> Floats:
        """Today's effect fades toward 1 on both sides of today."""
        state, now = self.state, self.cycle_age
        past, ahead = np.minimum(ages, now), np.maximum(ages, now)
        so_far, by_then, by_now = map(state.curve.expected_failures, (past, ahead, now))
        share = np.exp((past - now) / state.persistence) * self._share_left(past, 0.0)
        excess, later = self._excess, rise_of(by_now, by_then)
        return so_far * (1 + excess * share) + later * (1 + excess * self._share_left(now, ahead))

    def steady(self, span: Floats) -> PoissonForecast:
        state, now = self.state, self.cycle_age
        curve = state.curve.scaled(
            (1 + self._excess * self._share_left(now, now + span)).clip(TINY)
        )
        given: dict[str, Any] = {each.name: getattr(self, each.name) for each in fields(self)}
        given["state"] = PoissonState(curve, now, calendar=state.calendar)
        return PoissonForecast(**given)

    @cached_property
    def _excess(self) -> Floats:
        """Draws of today's effect, less 1."""
        return self._rng(7).standard_gamma(self.state.shape) / self.state.rate - 1

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        """What the overhaul leaves of the effect counts for as much of the cycle as it lasts."""

        def cycle(effect: Floats) -> Floats:
            return self._limit_age_of(self.state.curve.scaled(effect), limit)

        left = self._ahead.effect * self.state.renewal
        with np.errstate(divide="ignore"):
            lasting = np.minimum(self.state.persistence / cycle(left), 1.0)
        return ResidualLife(self.units, cycle(1 + (left - 1) * lasting))

    def _runs(self, course: Course) -> DriftState:
        """With bins wide enough for the usual unit, and for one far beyond it."""
        span = max(np.median(course.ends[-1]), course.ends.max() / _MOST_OVER_USUAL)
        bins = max(np.ceil(span / self.state.width / _MOST_STEPS), 1)
        return replace(self.state, width=bins * self.state.width)

    @cached_property
    def _ahead(self) -> Lookahead:
        course, rng = Course.by_unit(np.full((1, len(self.units)), self.lookahead)), self._rng(3)
        state, (windows, _) = self._runs(course), self.histories.ahead(course)
        counts, expected, weighted, passed, first = np.zeros((5, *self._shape))
        for turn in state.turns(windows, Cells.of(windows, state.width), rng):
            units, rise = turn.units, turn.rise.clip(min=TINY)
            row, draw = opening = np.nonzero((turn.counts > 0) & (counts[units] == 0))
            earliest = rng.beta(1.0, turn.counts[opening]) * rise[opening]
            first[units[row], draw] = passed[units[row], draw] + earliest
            counts[units] += turn.counts
            expected[units] += turn.expected
            weighted[units] += turn.effect * rise
            passed[units] += rise
        effect = np.maximum(weighted / passed, 1e-30)
        later = passed + rng.standard_exponential(effect.shape) / effect
        return Lookahead(counts, expected, effect, np.where(counts > 0, first, later))

    def _waits(self) -> Floats:
        return self._ahead.first * self._ahead.effect

    def _limit_age(self, limit: Limit) -> Floats:
        """A unit whose own effect has taken it through the limit is due, whatever the curve."""
        curve, rise = self.held.curve, self.state.rise
        held, age = self._spending(curve, limit), self._limit_age_of(curve, limit, rise)
        now = held.rate(self.cycle_age)
        if limit.min_mtbf is not None:
            least = 1 / limit.min_mtbf
            risen = (now > least) & ((now < rise * least) | (rise > MARKEDLY))
        else:
            lasting = np.minimum(self.cycle_age, self.state.persistence)
            risen = now * (1 - 1 / rise) * lasting > limit.cost_ratio * held.costing.visits
            age = self._economic_age(held, age, limit.cost_ratio)
        return np.where(risen, np.minimum(age, self.cycle_age), age)

    def _economic_age(self, held: Spending, if_kept: Floats, cost_ratio: float) -> Floats:
        """Where the unit's rate reaches the least cost rate of the cycles after its overhaul.

        A cure counts for as much of a cycle as the effect would otherwise have lasted.
        """
        with np.errstate(divide="ignore"):
            lasting = np.minimum(self.state.persistence / if_kept, 1.0)
        renewed = held.scaled(1 + (self.state.renewal - 1) * lasting)
        best = renewed.economic_age(cost_ratio)
        wears = np.isfinite(best)
        age = held.age_at_rate(renewed.rate(np.where(wears, best, 1.0)))
        return np.where(wears, age, np.inf)

    def _share_left(self, near: Floats, far: Floats | float) -> Floats:
        """Of an effect's excess at one age: its mean over the failures from there to another.

        It is exact for a rate that is straight between the two, and for an effect that lasts.
        """
        x, rate = (abs(far - near) / self.state.persistence).clip(1e-4, 500), self.state.curve.rate
        centre = 1 / x - 1 / np.expm1(x)  # of the fading weight, as a share of the way
        at_centre, midway = (rate(near + at * (far - near)) for at in (centre, 0.5))
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.fmin(-np.expm1(-x) / x * at_centre / midway, 1.0)
