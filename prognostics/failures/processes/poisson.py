"""The Poisson process: under minimal repair a unit's past has no bearing on its intensity."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, log_of
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.observations import LogAges, Observations
from prognostics.failures.data.segments import Segments
from prognostics.failures.families.base import Family
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.processes.base import Fitted, PointProcess
from prognostics.failures.processes.exposure import Exposure
from prognostics.failures.processes.forecast import FailureForecast
from prognostics.failures.processes.residuals import Residuals
from prognostics.failures.processes.state import (
    COUNTLESS,
    Simulated,
    State,
    add_by_row,
    require_simulable,
)


@dataclass(frozen=True, eq=False)
class PoissonState(State):
    def simulate(self, windows: Histories, rng: np.random.Generator) -> Simulated:
        """By time rescaling: gaps are independent on the scale of the cumulative intensity."""
        fleets = windows.repeated(self.draws)
        draw, unit = np.divmod(fleets.unit, windows.units)
        spans = np.arange(len(windows.unit)), windows.entry, windows.end
        exposure = Exposure(self.curve, self.calendar, windows, spans, self.draws)
        require_simulable((expected := exposure.totals.ravel()).sum())
        k = np.broadcast_to(self.curve.at(unit, draw).k, expected.shape)
        shocks = k * expected
        # Their sum falls short of the window less than once in a billion times.
        sizes = np.ceil((shocks + 6.5 * np.sqrt(shocks) + 25) / k).astype(int)
        firsts = np.cumsum(sizes) - sizes
        reached = np.cumsum(self._gaps(fleets, k, sizes, rng))
        opened = np.append(0.0, reached[firsts[1:] - 1])
        counts = np.minimum(np.searchsorted(reached, opened + expected) - firsts, sizes).clip(0)

        history = np.repeat(np.arange(len(counts)), counts)
        gap = np.arange(len(history)) + (firsts - np.cumsum(counts) + counts)[history]
        window = history % len(windows.unit)
        age = exposure.age_at(draw[history], window, reached[gap] - opened[history])
        return Simulated(fleets.with_failures(history, age))

    def _gaps(
        self, fleets: Histories, k: Floats, sizes: Indices, rng: np.random.Generator
    ) -> Floats:
        """So many for each history in turn, in expected failures."""
        return rng.standard_exponential(sizes.sum())

    def counts(
        self, windows: Histories, rows: Indices, size: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        expected = np.zeros((size, self.draws))
        for _, each, rise in self.rises(windows):
            add_by_row(expected, rows[each], rise)
        return expected, rng.poisson(expected.clip(max=COUNTLESS)).astype(float)

    def failure_chance(self, expected: Floats, counts: Floats) -> Floats:
        return -np.expm1(-expected)

    def repaired(self) -> Self:
        return self


class PoissonForecast(FailureForecast):
    """The mean function is the curve."""

    def failures_by(self, ages: Floats) -> Floats:
        return self.held.curve.expected_failures(ages)

    def expected_failures(self, ages: Floats, cells: int) -> Floats:
        return self.held.curve[:: self._stride(cells)].expected_failures(ages)


class PoissonResiduals(Residuals):
    most_units = 3000

    def curve_scores(self, fleets: Histories, effects: Floats, excess: Floats) -> Floats:
        """By bin of age, which rounded ages do not upset."""
        return excess @ self.directions

    @cached_property
    def directions(self) -> Floats:
        """The ways in which the parameters can bend the log rate, from how the draws differ."""
        draws = self.draws.of_units(np.zeros(1, np.intp))
        rises = np.diff(draws.expected_failures(self.edges[:, None]), axis=0)
        bends = np.nan_to_num(log_of(rises) - log_of(rises[:, :1])).clip(-5, 5)
        principal = np.linalg.svd(bends - bends.mean(axis=0), full_matrices=False)[0]
        return np.column_stack([np.ones(len(rises)), principal[:, : len(draws.family.parameters)]])


class Poisson(PointProcess):
    name = "minimal"
    segments = Segments
    state: type[State] = PoissonState
    likelihood: type[Likelihood] = Likelihood
    forecast: type[PoissonForecast] = PoissonForecast
    residuals = PoissonResiduals

    def require_suitable(self, family: str, histories: Histories) -> None:
        """It suits any."""

    def observe(
        self, observed: Observations, ages: LogAges, family: Family, units_differ: bool
    ) -> Observations:
        return observed if family.log_linear else observed.condensed()

    def size(self, family: Family, histories: Histories, observed: Observations) -> int:
        timed = int(histories.unit_counts.max()) if family.log_linear else len(observed.failure)
        return max(timed, len(observed.periods.counts) if observed.periods else 0)

    def after(self, fitted: Fitted, units: range, draws: int) -> State:
        histories = fitted.histories.of_units(units)
        now, curve = histories.current[:, None], fitted.of_units(units, fitted.thinned(draws))
        ages = histories.end[now], histories.open_since[now]
        return self.state(curve, *ages, calendar=fitted.path(units, draws))
