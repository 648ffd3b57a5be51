"""A model fitted at its mode, together with its calendar."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.threads import in_threads
from prognostics.failures.calendar.fitting import fit_calendar
from prognostics.failures.data.design import Design
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.likelihood import CALENDAR, Likelihood
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling.approximate import Proposal, around_modes
from prognostics.sampling.budget import spend
from prognostics.sampling.density import finite_or_impossible
from prognostics.sampling.namespace import NUMPY

_AGE_BINS = 12
_CELLS_IN_A_BLOCK = 500_000


@dataclass(frozen=True, eq=False)
class LaplaceFit:
    """A model's density with any calendar fitted, and its Laplace approximation, each on demand.

    Attributes
    ----------
    plain
        The density without a calendar.
    grid
        The calendar's, if not that of these histories.
    pilot
        The same model on some of the units, which says where to look for the mode.
    """

    plain: FleetDensity
    grid: TimeGrid | None = None
    pilot: "LaplaceFit | None" = None

    @cached_property
    def plain_peak(self) -> Proposal:
        if self.pilot is None:
            return around_modes(self.plain)
        share = self.pilot.plain.histories.failures / self.plain.histories.failures
        return around_modes(self.plain, near=self.pilot.plain_peak.narrowed(np.sqrt(share)))

    @cached_property
    def density(self) -> FleetDensity:
        if not self.plain.model.has_calendar:
            return self.plain
        given = self.plain.model, self.plain.histories, self.plain.data.design
        joint = JointDensity(*given, self.grid or TimeGrid.of(self.plain.histories))
        peak = self.plain_peak
        return joint.density.under(fit_calendar(joint, peak.centres[0], peak.roots[0]))

    @cached_property
    def peak(self) -> Proposal:
        if self.density is self.plain:
            return self.plain_peak
        near = Proposal(np.ones(1), self.density.start()[None], self.plain_peak.roots[:1])
        return around_modes(self.density, near=near)


class JointDensity:
    """A `Joint`: the posterior with the calendar's factors as arguments."""

    def __init__(
        self, model: FleetModel, histories: Histories, design: Design, grid: TimeGrid
    ) -> None:
        self.histories, self.grid = histories, grid
        self.judges_change = bool(model.predictor.changes)
        self.density = FleetDensity(model, histories, design, grid)
        # Each bin holds about as many failures, and so says about as much of the curve.
        bounds = histories.entry.min(), histories.oldest
        ages = np.quantile([*histories.failure_age, *bounds], np.linspace(0, 1, _AGE_BINS + 1))
        self.log_ages = self.density.ages.of(np.unique(ages))

    def log_posterior(self, points: Floats, log_factors: Floats) -> Floats:
        found = self._by_block(lambda given: given.total(), points, log_factors)
        return finite_or_impossible(found[:, 0]) + self.density.log_prior_of_coordinates(points)

    def scores(self, points: Floats, log_factors: Floats) -> Floats:
        slopes = self.density.unit_effect.slopes
        return self._by_block(lambda at: at.calendar_scores(slopes(at)), points, log_factors)

    def features(self, points: Floats) -> Floats:
        return self.density.features(NUMPY, self.density.to_values(points), self.log_ages)

    def _by_block(
        self, work: Callable[[Likelihood], Floats], points: Floats, log_factors: Floats
    ) -> Floats:
        spend((rows := max(len(points), len(log_factors))) * self.density.records)
        step = max(_CELLS_IN_A_BLOCK // self.density.records, 1)

        def from_row(at: int) -> Floats:
            own, logs = (a if len(a) == 1 else a[at : at + step] for a in (points, log_factors))
            with np.errstate(all="ignore"):
                return work(self.density.given(self.density.to_values(own) | {CALENDAR: logs}))

        return np.concatenate(list(in_threads(from_row, range(0, rows, step))))
