"""What lies ahead of units that fail and are repaired: the MTBF, the next failure, and counts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import MOST_PMS, PmPlan
from prognostics.failures.process import Process
from prognostics.failures.processes.spending import Spending
from prognostics.failures.processes.state import COUNTLESS, State
from prognostics.life.course import Course, Cycle
from prognostics.life.limit import REACH, Limit
from prognostics.life.residual import ResidualLife, rank_of
from prognostics.life.schedule import TOTAL, quantile_columns
from prognostics.life.stopping import StoppingRule

_MIDDLE_DRAWS = 15
_PATHS_IN_ALL = 16
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(11)
MARKEDLY = 2.0
"""A rate that has grown by this factor has worn, wherever it began."""
YOUNG = 1 / 40  # of the oldest age: a power law's rate at age 0 says nothing


class Within(NamedTuple):
    """Per unit: draws of its expected failures and of their number, and the chance of any."""

    expected: Floats
    counts: Floats
    chance: Floats


class Failures(ABC):
    """What any model, or a blend of them, says of the failures ahead of some units."""

    units: pd.Index
    histories: Histories

    @property
    @abstractmethod
    def parts(self) -> Sequence["FailureForecast"]:
        """One for each member of the blend."""

    @abstractmethod
    def to_limit(self, limit: Limit) -> ResidualLife: ...

    @abstractmethod
    def to_next_failure(self) -> ResidualLife:
        """Given that the gap since the last failure has lasted until now."""

    @abstractmethod
    def failures_within(self, horizon: float | Floats) -> Within: ...

    @abstractmethod
    def cycle_to(self, ages: Floats, cells: int | None = None) -> Cycle: ...

    @abstractmethod
    def failures_by(self, ages: Floats) -> Floats: ...

    @abstractmethod
    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife: ...

    @abstractmethod
    def failures_along(self, course: Course) -> tuple[Floats, ...]: ...

    @abstractmethod
    def mtbf(self) -> Floats:
        """Per unit: the posterior median of the mean time from a failure now to the next one."""

    @cached_property
    def cycle_age(self) -> Floats:
        """A column: each unit's age since new, or since its last overhaul."""
        return self.histories.end[self.histories.current, None]

    def to_visit(self, life: ResidualLife, limit: Limit, rule: StoppingRule) -> Floats:
        """The limit is itself the best time to go."""
        return rule.time_to_depot(life)

    def known_age(self) -> Floats:
        """The `cycle_age`, or NaN where the records give only a bound on it."""
        return self.cycle_age[:, 0]

    def columns(self, limit: Limit, horizon: float) -> dict[str, ArrayLike]:
        expected, counts, chance = self.failures_within(horizon)
        ranks = [rank_of(level, counts.shape[1]) for level in (0.05, 0.95)]
        fewest, most = np.sort(counts, axis=1)[:, ranks].T
        return {
            "failures": self.histories.recorded.unit_counts,
            "mtbf_now": np.broadcast_to(self.mtbf(), len(self.units)),
            **quantile_columns("next_failure", self.to_next_failure()),
            "expected_failures": expected.mean(axis=1),
            "failures_q05": fewest,
            "failures_q95": most,
            "age_since_renewal": self.known_age(),
            "failure_probability": chance,
            TOTAL: counts,
        }


@dataclass(frozen=True, eq=False)
class FailureForecast(Failures):
    """Some units of one model, run on from their ``state`` with the PMs of a ``plan``.

    ``oldest`` is the greatest age on the whole fleet's record, and ``fleet_size`` its units. An
    effect that varies over time is averaged over the ``lookahead``, for the time to a limit.
    """

    units: pd.Index
    histories: Histories
    state: State
    plan: PmPlan
    seed: tuple[int, ...]
    oldest: float
    fleet_size: int
    lookahead: float

    @property
    def parts(self) -> Sequence[Self]:
        return [self]

    def steady(self, span: Floats) -> "FailureForecast":
        """With each unit's effect fixed at what it is expected to be over a span."""
        return self

    @property
    def held(self) -> State:
        """The state with each unit's effect held fixed, as it is for the time to a limit."""
        return self.state

    def to_limit(self, limit: Limit) -> ResidualLife:
        """Until the age at which the curve is read reaches the limit, if nothing turns it back."""
        times = self._limit_age(limit) - self.state.age
        return ResidualLife(self.units, np.broadcast_to(times, self._shape))

    def to_next_failure(self) -> ResidualLife:
        return ResidualLife(self.units, self.held.time_for(self._waits(), self.plan))

    def failures_within(self, horizon: float | Floats) -> Within:
        span = np.broadcast_to(horizon, self.cycle_age.shape).T
        if (pms := (span / self.plan.interval).max()) > REACH * MOST_PMS:
            raise InputError(
                f"The horizon holds {pms:,.0f} PMs of a unit, and at most {REACH * MOST_PMS:,} "
                "can be simulated. Shorten it."
            )
        expected, counts = self._along(Course.by_unit(span), self._rng(2))
        chance = self.state.failure_chance(expected, counts)
        return Within(expected, counts, chance.mean(axis=1))

    def failures_along(self, course: Course) -> tuple[Floats, ...]:
        return self._along(course, self._rng(6))

    def failures_by(self, ages: Floats) -> Floats:
        """A new unit's up to each unit's own age, and from there on its own."""
        past = np.minimum(ages, self.cycle_age)[..., 0]
        return self.overhauled._expected_within(past) + self._expected_within(ages[..., 0] - past)

    def expected_failures(self, ages: Floats, cells: int) -> Floats:
        """`failures_by` at about so many ``cells``, with each unit's effect `held`."""
        return self.failures_by(ages)[..., :: self._stride(cells)]

    def cycle_to(self, ages: Floats, cells: int | None = None) -> Cycle:
        failures = self.expected_failures(ages, cells) if cells else self.failures_by(ages)
        return Cycle(*np.broadcast_arrays(1.0, np.fmin(failures, COUNTLESS), ages))

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        return self.overhauled.to_limit(limit)

    def mtbf(self) -> Floats:
        """Draws are ranked by `typical_gap`, which is cheap, and the middle ones integrated."""
        state, middle = self.held.repaired(), self._middle_draws()
        age = np.take_along_axis(np.broadcast_to(state.age, self._shape), middle, axis=1)
        return np.median(mean_gap(self._curves_at(middle), age), axis=1)

    @cached_property
    def typical_gap(self) -> Floats:
        """The time that one expected failure takes, of which the MTBF is nearly a function."""
        return self.held.repaired().time_for(np.ones((len(self.units), 1)), self.plan)

    @cached_property
    def overhauled(self) -> Self:
        """The forecast after an overhaul of every unit today."""
        state, plan = self.state.renewed(), self.plan.renewed()
        return replace(self, histories=self.histories.overhauled(), state=state, plan=plan)

    def _along(self, course: Course, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The failures in each period, kept finite and with whole counts."""
        windows, periods = self.histories.ahead(course)
        found = self._runs(course).counts(self.plan.within(windows), periods, course.periods, rng)
        expected, counts = np.nan_to_num(found, nan=COUNTLESS).clip(0.0, COUNTLESS)
        return expected, counts.round()

    def _runs(self, course: Course) -> State:
        """The state that runs a course, which may trade precision for speed."""
        return self.state

    def _expected_within(self, spans: Floats) -> Floats:
        """Spans are (span, unit). A fleet averages out its paths' noise; a few units cannot."""
        order, rng = np.argsort(spans, axis=0), self._rng(7)
        course = Course.by_unit(np.take_along_axis(spans, order, axis=0))
        steady = replace(self, state=replace(self.state, calendar=None))
        paths = [
            steady._along(course, rng)[0] for _ in range(_PATHS_IN_ALL // len(self.units) or 1)
        ]
        so_far = np.mean(paths, axis=0).reshape(*spans.shape, -1).cumsum(axis=0)
        return np.take_along_axis(so_far, np.argsort(order, axis=0)[..., None], axis=0)

    def _waits(self) -> Floats:
        return self.state.waits(len(self.units), self._rng(1))

    def _limit_age(self, limit: Limit) -> Floats:
        return self._limit_age_of(self.held.curve, limit)

    def _limit_age_of(self, curve: Process, limit: Limit, rise: Floats | float = 1.0) -> Floats:
        """A unit that was always about as far beyond a least MTBF is bad, and never wears to it.

        ``rise`` is the factor by which its effect has risen in this life.
        """
        if limit.min_mtbf is None:
            return self._spending(curve, limit).economic_age(limit.cost_ratio)
        best = curve.lowest_rate(YOUNG * self.oldest, self.oldest) / rise
        steady = curve.rate(self.oldest) < MARKEDLY * best
        return np.where(steady & (best > 1 / limit.min_mtbf), np.inf, curve.age_at_limit(limit))

    def _spending(self, curve: Process, limit: Limit) -> Spending:
        return Spending(curve, limit.costing.of_units(self.units), self.oldest)

    def _middle_draws(self) -> Indices:
        draws = self.state.draws
        middle = rank_of(0.5, draws) + np.arange(_MIDDLE_DRAWS) - _MIDDLE_DRAWS // 2
        return np.argsort(self.typical_gap, axis=1)[:, middle.clip(0, draws - 1)]

    def _curves_at(self, chosen: Indices) -> Process:
        """Each unit's curve at draws of its own."""
        return self.held.curve.at(np.arange(len(chosen))[:, None], chosen)

    def _stride(self, cells: int) -> int:
        """The step through the draws that leaves about so many pairs of a unit and a draw."""
        return max(1, self.state.draws * len(self.units) // cells)

    def _rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, stream])

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.units), self.state.draws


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
