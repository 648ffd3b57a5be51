"""What lies ahead of units whose repairs and PMs turn their age back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.failures.processes.curves import Curves
from prognostics.failures.processes.forecast import MARKEDLY, YOUNG, FailureForecast
from prognostics.failures.processes.state import COUNTLESS
from prognostics.failures.processes.virtual_age.marks import plans_of
from prognostics.failures.processes.virtual_age.state import VirtualAgeState
from prognostics.life.limit import REACH, Limit
from prognostics.life.residual import ResidualLife
from prognostics.sampling.namespace import Tensor

_QUANTILES = 48
_SIMULATED_IN_ALL, _FEWEST, _MOST = 25_000, 100, 1000


@dataclass(frozen=True, eq=False)
class VirtualAgeForecast(FailureForecast):
    """The expected rate takes many paths, so it is found for only some of each unit's draws.

    Each stands for those nearest to it in `typical_gap`.
    """

    state: VirtualAgeState

    def to_limit(self, limit: Limit, draws: int | None = None) -> ResidualLife:
        chosen, stands_in = self._strata(draws or self._simulated)
        futures, curve = self.state.futures.at(chosen), self._curves_at(chosen)
        cells, spending = futures.cells, self._spending(curve, limit)
        costing = spending.costing
        # The walker counts failures, and must not stop short where those are cheap or far off.
        young, old = (costing.price(age, chosen.shape[1]) for age in (0, self.oldest))
        cheapest = np.minimum(young, old)
        if limit.min_mtbf is None:
            cost_ratio = limit.cost_ratio * costing.visits
            most = 1 / np.quantile(cheapest / cost_ratio / (1 + costing.force * self.oldest), 0.05)
            from_new = self._from_new(chosen, enough=0.0, cost_ratio=most).valued(costing)
            rate = from_new.least_cost_rate(cost_ratio)
            remote = np.isinf(rate)
            rate = np.where(remote, from_new.failures[..., -1] / from_new.ages[..., -1], rate)
            at_limit = replace(spending, older=self.cycle_age - cells["age"]).age_at_rate(rate)
        else:
            rate, remote = np.full(cells.shape, 1 / limit.min_mtbf), np.zeros(cells.shape, bool)
            at_limit = np.where(self._is_bad(chosen, rate), np.inf, curve.age_at_rate(rate))
        # The expected rate cannot get there before that of a unit that is never repaired.
        soonest = at_limit - cells["age"]
        ahead = futures.curves(self._marks, enough=rate * ~remote / cheapest)
        time = ahead.valued(replace(costing, force=0.0), self.cycle_age).time_at_rate(rate)
        # A rate that levels off stays below the limit, and any other gets there in the end.
        at_last = np.maximum(soonest / (1 - cells["rho"]).clip(min=1e-9), 2 * REACH * self.oldest)
        time = np.where(
            remote | np.isinf(time), np.where(self.state.type_ii, np.inf, at_last), time
        )
        time = np.where(time > 0, np.maximum(time, soonest), soonest)
        return ResidualLife(self.units, np.take_along_axis(time, stands_in, axis=1))

    def expected_failures(self, ages: Floats, cells: int) -> Floats:
        from scipy.interpolate import PchipInterpolator

        chosen, _ = self._strata(min(max(cells // len(self.units), 1), self._simulated))
        past = np.minimum(ages, self.cycle_age)
        total = np.zeros((*ages.shape[:2], chosen.shape[1]))
        from_now = self.state.futures.at(chosen).curves(self._marks)
        for curves, spans in ((self._from_new(chosen), past), (from_now, ages - past)):
            for unit, marks in enumerate(curves.ages[:, 0]):
                so_far = np.fmin(curves.failures[unit].T, COUNTLESS)
                curve = PchipInterpolator(np.append(0.0, marks), np.pad(so_far, ((1, 0), (0, 0))))
                span = spans[:, unit, 0]
                beyond = np.maximum(span / marks[-1], 1)[:, None]
                total[:, unit] += curve(span.clip(0, marks[-1])) * beyond
        return total

    def failures_by(self, ages: Floats) -> Floats:
        rough = replace(self, state=replace(self.state, rough=True))
        return FailureForecast.failures_by(rough, ages)

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        """Only its median is wanted, so few draws are simulated."""
        return self.overhauled.to_limit(limit, max(self._simulated // 50, 3) | 1)

    def mtbf(self) -> Floats:
        from prognostics.failures.processes.virtual_age.futures import even_waits  # loads Numba

        middle = self.state.repaired().futures.at(self._middle_draws())
        gaps = [middle.time_for(wait, self.plan) for wait in even_waits(_QUANTILES)]
        return np.median(np.mean(gaps, axis=0), axis=1)

    @property
    def _simulated(self) -> int:
        """The draws of each unit for which the expected rate is found."""
        wanted = min(_SIMULATED_IN_ALL // self.fleet_size, self.state.draws // 3)
        return int(np.clip(wanted, _FEWEST, _MOST))

    def _from_new(self, chosen: Indices, enough: float = np.inf, cost_ratio: float = 0.0) -> Curves:
        new = self.overhauled
        return new.state.futures.at(chosen).curves(new._marks, enough=enough, cost_ratio=cost_ratio)

    def _strata(self, count: int) -> tuple[Indices, Indices]:
        """So many draws of each unit, evenly through its ranks, and which stands in for each."""
        order = np.argsort(self.typical_gap, axis=1)
        count = min(count, draws := order.shape[1])
        middles = ((np.arange(count) + 0.5) * draws / count).astype(int)
        return order[:, middles], np.argsort(order, axis=1) * count // draws

    def _is_bad(self, chosen: Indices, rate: Floats) -> Mask:
        """Whether a unit would be about as far beyond the limit if it were overhauled."""
        young = YOUNG * self.oldest
        if not (self._curves_at(chosen).rate(2 * young) > rate).any():
            return np.zeros(rate.shape, bool)
        curves = self._from_new(chosen)
        early = curves.mean_rate(young / 2, 2 * young)
        late = curves.mean_rate(self.oldest / 2, self.oldest)
        return (early > rate) & (late < MARKEDLY * early)

    @cached_property
    def _marks(self) -> Tensor:
        return plans_of(self.plan.next_in, self.plan.interval, self.oldest)
