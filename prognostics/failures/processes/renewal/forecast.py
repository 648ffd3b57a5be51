"""What lies ahead of parts that are replaced when they fail, or sooner by plan."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.lives import Lives
from prognostics.failures.processes.forecast import Within, mean_gap
from prognostics.failures.processes.poisson import PoissonForecast
from prognostics.failures.processes.renewal.state import RenewalState
from prognostics.life.course import Course, Cycle


@dataclass(frozen=True, eq=False)
class RenewalForecast(PoissonForecast):
    """`failures_by` is the cumulative hazard of the present part."""

    state: RenewalState

    def known_age(self) -> Floats:
        return np.where(cast(Lives, self.histories).unseen > 0, np.nan, self.cycle_age[:, 0])

    @cached_property
    def typical_gap(self) -> Floats:
        """In one row, if the units do not differ."""
        return np.atleast_2d(self.state.curve.age_at(1.0))

    def mtbf(self) -> Floats:
        return np.median(mean_gap(self._curves_at(self._middle_draws()), np.zeros(1)), axis=1)

    def failures_within(self, horizon: float | Floats) -> Within:
        """The first failure's chance is exact, so that parts which seldom fail can be ranked."""
        state, span = self.state, np.broadcast_to(horizon, self.cycle_age.shape)
        windows, _ = self.histories.ahead(Course.by_unit(span.T))
        found, counts = state.run(windows, self._rng(2)), np.zeros(self._shape)
        np.add.at(counts, (found.window, found.draw), 1)
        factor = state.factor(windows, windows.first, windows.entry, windows.end)
        chance = -np.expm1(-found.hazard * factor)
        later = counts.mean(axis=1) - np.count_nonzero(counts, axis=1) / state.draws
        return Within(chance + later[:, None], counts, chance.mean(axis=1))

    def failures_along(self, course: Course) -> tuple[Floats, ...]:
        """A failure puts off its unit's next visit, so the visits are counted too."""
        windows, _ = self.histories.ahead(Course.by_unit(course.edges[-1:]))
        state = replace(self.state, fail_once=self.state.fail_once and not course.refills)
        found = state.run(windows, self._rng(6), windows.entry + course.first_visit, course.cycle)
        run = found.age - windows.entry[found.window]
        counts = course.counted(found.window, found.draw, run, found.failed, state.draws)
        return counts[0], *counts

    def cycle_to(self, ages: Floats, cells: int | None = None) -> Cycle:
        curve = self.state.curve[:: self._stride(cells) if cells else 1]
        shared = ages[:, :1] if (ages == ages[:, :1]).all() else ages
        shape = *ages.shape[:2], len(curve)
        return Cycle(*(np.broadcast_to(each, shape) for each in curve.cycle_to(shared)))
