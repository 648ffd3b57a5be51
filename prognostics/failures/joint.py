"""A model's posterior with the calendar's factors as arguments, to which the calendar is fitted."""

from collections.abc import Callable

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.threads import in_threads
from prognostics.failures.calendar.fitting import fit_calendar
from prognostics.failures.calendar.posterior import Calendar
from prognostics.failures.data.design import Design
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.likelihood import CALENDAR, Likelihood
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling.approximate import find_mode
from prognostics.sampling.density import finite_or_impossible
from prognostics.sampling.namespace import NUMPY

_AGE_BINS = 12
_CELLS_IN_A_BLOCK = 500_000


def calendar_of(
    model: FleetModel, histories: Histories, design: Design, grid: TimeGrid | None = None
) -> Calendar | None:
    """None for a model that has none. The ``grid`` is by default that of these histories."""
    if not model.has_calendar:
        return None
    start = find_mode(FleetDensity(model, histories, design))
    return fit_calendar(
        JointDensity(model, histories, design, grid or TimeGrid.of(histories)), start
    )


class JointDensity:
    """A `Joint`."""

    def __init__(
        self, model: FleetModel, histories: Histories, design: Design, grid: TimeGrid
    ) -> None:
        self.histories, self.grid = histories, grid
        self.judges_change = bool(model.predictor.changes)
        self._density = FleetDensity(model, histories, design, grid)
        # Each bin holds about as many failures, and so says about as much of the curve.
        bounds = histories.entry.min(), histories.oldest
        ages = np.quantile([*histories.failure_age, *bounds], np.linspace(0, 1, _AGE_BINS + 1))
        self.log_ages = self._density.ages.of(np.unique(ages))

    def log_posterior(self, points: Floats, log_factors: Floats) -> Floats:
        found = self._by_block(lambda given: given.total(), points, log_factors)
        return finite_or_impossible(found[:, 0]) + self._density.log_prior_of_coordinates(points)

    def scores(self, points: Floats, log_factors: Floats) -> Floats:
        slopes = self._density.unit_effect.slopes
        return self._by_block(lambda at: at.calendar_scores(slopes(at)), points, log_factors)

    def features(self, points: Floats) -> Floats:
        return self._density.features(NUMPY, self._density.to_values(points), self.log_ages)

    def _by_block(
        self, work: Callable[[Likelihood], Floats], points: Floats, log_factors: Floats
    ) -> Floats:
        step = max(_CELLS_IN_A_BLOCK // self._density.records, 1)

        def from_row(at: int) -> Floats:
            own, logs = (a if len(a) == 1 else a[at : at + step] for a in (points, log_factors))
            with np.errstate(all="ignore"):
                return work(self._density.given(self._density.to_values(own) | {CALENDAR: logs}))

        firsts = range(0, max(len(points), len(log_factors)), step)
        return np.concatenate(list(in_threads(from_row, firsts)))
