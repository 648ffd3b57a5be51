"""What lies ahead of units whose repairs and PMs turn their age back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.errors import InputError
from prognostics.failures.forecast import MARKEDLY, YOUNG, FailureForecast
from prognostics.failures.renewal import MOST_SHOCKS
from prognostics.failures.virtual_age.futures import Futures, even_waits
from prognostics.failures.virtual_age.marks import plans_of
from prognostics.failures.virtual_age.pm_plan import MOST_PMS, PmPlan
from prognostics.failures.virtual_age.walker import ROUGH
from prognostics.life.course import Course
from prognostics.life.limit import REACH, Limit
from prognostics.life.residual import ResidualLife
from prognostics.sampling.namespace import Tensor

_QUANTILES = 48
_PATHS_IN_ALL = 16


@dataclass(frozen=True, eq=False)
class VirtualAgeForecast(FailureForecast):
    """``process`` is each unit's at a virtual age.

    The expected rate takes many paths, so it is found for ``simulated`` of each unit's draws. Each
    stands for those nearest to it in `typical_gap`.
    """

    futures: Futures
    plan: PmPlan
    simulated: int

    def to_limit(self, limit: Limit) -> ResidualLife:
        chosen, stands_in = self._strata(self.simulated)
        futures, process = self.futures.at(chosen), self._draws_at(chosen)
        cells = futures.cells
        if limit.min_mtbf is None:
            from_new = futures.renewed().curves(
                self._from_new, enough=0.0, cost_ratio=limit.cost_ratio
            )
            rate = from_new.least_cost_rate(limit.cost_ratio)
            remote = np.isinf(rate)
            rate = np.where(remote, from_new.failures[..., -1] / from_new.ages[..., -1], rate)
            at_limit = process.age_at_rate(rate)
        else:
            rate, remote = np.full(cells.shape, 1 / limit.min_mtbf), np.zeros(cells.shape, bool)
            at_limit = np.where(self._is_bad(chosen, rate), np.inf, process.age_at_rate(rate))
        # The expected rate cannot get there before that of a unit that is never repaired.
        soonest = at_limit - cells["age"]
        time = futures.curves(self._from_now, enough=rate * ~remote).time_at_rate(rate)
        # A rate that levels off stays below the limit, and any other gets there in the end.
        at_last = np.maximum(soonest / (1 - cells["rho"]).clip(min=1e-9), 2 * REACH * self.oldest)
        time = np.where(
            remote | np.isinf(time), np.where(cells["whole_age"], np.inf, at_last), time
        )
        time = np.where(time > 0, np.maximum(time, soonest), soonest)
        return ResidualLife(self.units, np.take_along_axis(time, stands_in, axis=1))

    def to_next_failure(self) -> ResidualLife:
        return ResidualLife(self.units, self._time_in(self.futures, self._wait))

    def failures_within(self, horizon: float | Floats) -> tuple[Floats, Floats]:
        span = np.broadcast_to(horizon, self.cycle_age.shape)[:, 0]
        if (pms := (span / self.plan.interval).max()) > REACH * MOST_PMS:
            raise InputError(
                f"The horizon holds {pms:,.0f} PMs of a unit, and at most {REACH * MOST_PMS:,} "
                "can be simulated. Shorten it."
            )
        rng = np.random.default_rng([*self.seed, 2])
        expected, counts = self._walked(span[None], np.arange(len(span))[None], rng)
        return expected.mean(axis=1), counts

    def expected_failures(self, ages: Floats, cells: int) -> Floats:
        """A new unit's up to each unit's own age, and from there on its own."""
        from scipy.interpolate import PchipInterpolator

        futures = self.futures.at(
            self._strata(min(max(cells // len(self.units), 1), self.simulated))[0]
        )
        past = np.minimum(ages, self.cycle_age)
        total = np.zeros((*ages.shape[:2], futures.cells.shape[1]))
        for curves, spans in (
            (futures.renewed().curves(self._from_new), past),
            (futures.curves(self._from_now), ages - past),
        ):
            for unit, (marks, failures) in enumerate(
                zip(curves.ages[:, 0], curves.failures, strict=True)
            ):
                heights = np.nan_to_num(failures.T, nan=MOST_SHOCKS).clip(max=MOST_SHOCKS)
                curve = PchipInterpolator(np.append(0.0, marks), np.pad(heights, ((1, 0), (0, 0))))
                span = spans[:, unit, 0]
                total[:, unit] += (
                    curve(span.clip(0, marks[-1])) * np.maximum(span / marks[-1], 1)[:, None]
                )
        return total

    def failures_by(self, ages: Floats) -> Floats:
        past = np.minimum(ages, self.cycle_age)[..., 0]
        from_new = self._expected_within(past, self.futures.renewed(), self.plan.renewed())
        return from_new + self._expected_within(ages[..., 0] - past, self.futures, self.plan)

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        """Only its median is wanted, so few draws are simulated."""
        few = max(self.simulated // 50, 3) | 1
        futures, plan = self.futures.renewed(), self.plan.renewed()
        return replace(self, futures=futures, plan=plan, simulated=few).to_limit(limit)

    def failures_along(self, course: Course) -> tuple[Floats, Floats]:
        rng = np.random.default_rng([*self.seed, 6])
        return self._walked(course.spans, course.period, rng, course.renews)

    def mtbf(self) -> Floats:
        middle = self.futures.at(self._middle_draws()).repaired()
        gaps = [self._time_in(middle, wait) for wait in even_waits(_QUANTILES)]
        return np.median(np.mean(gaps, axis=0), axis=1)

    @cached_property
    def typical_gap(self) -> Floats:
        return self._time_in(self.futures.repaired(), 1.0)

    def _walked(
        self, spans: Floats, rows: Indices, rng: np.random.Generator, renews: Mask | bool = False
    ) -> tuple[Floats, Floats]:
        """`Futures.counts` from today, kept finite and with whole counts."""
        found = self.futures.counts(self.plan, spans, rows, rng, renews)
        expected, counts = np.nan_to_num(found, nan=MOST_SHOCKS).clip(0.0, MOST_SHOCKS)
        return expected, counts.round()

    def _expected_within(self, spans: Floats, futures: Futures, plan: PmPlan) -> Floats:
        """Spans are (span, unit). A fleet averages out its paths' noise; a few units cannot."""
        units, draws = futures.cells.shape
        paths, order = max(_PATHS_IN_ALL // units, 1), np.argsort(spans, axis=0)
        legs = np.diff(np.take_along_axis(spans, order, axis=0), axis=0, prepend=0.0)
        found = futures.at(np.tile(np.arange(draws), (1, paths))).counts(
            plan,
            legs,
            np.arange(legs.size).reshape(legs.shape),
            np.random.default_rng([*self.seed, 7]),
            exact=ROUGH,
        )[0]
        so_far = found.reshape(*legs.shape, paths, draws).mean(axis=2).cumsum(axis=0)
        return np.take_along_axis(so_far, np.argsort(order, axis=0)[..., None], axis=0)

    def _time_in(self, futures: Futures, waits: Floats | float) -> Floats:
        return futures.time_for(waits, self.plan.next_in, self.plan.interval)

    def _strata(self, count: int) -> tuple[Indices, Indices]:
        """So many draws of each unit, evenly through its ranks, and which stands in for each."""
        order = np.argsort(self.typical_gap, axis=1)
        count = min(count, draws := order.shape[1])
        middles = ((np.arange(count) + 0.5) * draws / count).astype(int)
        return order[:, middles], np.argsort(order, axis=1) * count // draws

    def _is_bad(self, chosen: Indices, rate: Floats) -> Mask:
        """Whether a unit would be about as far beyond the limit if it were overhauled."""
        young = YOUNG * self.oldest
        if not (self._draws_at(chosen).rate(2 * young) > rate).any():
            return np.zeros(rate.shape, bool)
        curves = (
            self.futures.at(chosen)
            .renewed()
            .curves(
                self._from_new,
            )
        )
        early, late = (
            curves.mean_rate(young / 2, 2 * young),
            curves.mean_rate(self.oldest / 2, self.oldest),
        )
        return (early > rate) & (late < MARKEDLY * early)

    @cached_property
    def _from_now(self) -> Tensor:
        return plans_of(self.plan.next_in, self.plan.interval, self.oldest)

    @cached_property
    def _from_new(self) -> Tensor:
        return plans_of(self.plan.interval, self.plan.interval, self.oldest)
