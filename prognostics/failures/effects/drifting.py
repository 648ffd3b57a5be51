"""Drifting pooling: a gamma frailty that changes with age, and partly survives an overhaul."""

from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.drift.cells import Cells, bin_ending, kept_per_bin
from prognostics.failures.effects.base import UnitEffect
from prognostics.failures.effects.gamma_frailty import CV
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.observations import LogAges
from prognostics.sampling.namespace import NUMPY, Tensor
from prognostics.sampling.parameters import LogNormal, Normal, Parameter, arcsine

MEMORY = Parameter("memory", LogNormal(Normal(0.0, 1.5)), (1e-3, 1e3), start=1.0, is_age=True)
"""As a multiple of the ages that `BINS` bins span."""
FLEET_CV = Parameter("fleet_cv", Normal(0.0, 0.5), (0.001, 3.0))
FLEET_MEMORY = Parameter("fleet_memory", LogNormal(Normal(-2.0, 1.5)), (1e-3, 1e2), is_age=True)


@dataclass(frozen=True)
class Binned:
    """Log ages of the bins' edges and of each history's window, and whose each history is."""

    cells: Cells
    edges: Tensor
    entry: Tensor
    end: Tensor
    unit: Tensor


class DriftingFrailty(UnitEffect):
    pooling = "drifting"
    parameters = (CV, MEMORY, Parameter("carry_over", arcsine, (0.0, 1.0), start=0.5))
    of_fleet = (FLEET_CV, FLEET_MEMORY)
    drifts = True

    def observe(self, ages: LogAges) -> Binned:
        histories, width = ages.histories, ages.bin_width
        edges = width * np.arange(bin_ending(histories.end, width).max() + 1, dtype=float)
        windows = ages.of(histories.entry), ages.of(histories.end)
        return Binned(Cells.of(histories, width), ages.of(edges), *windows, histories.unit)

    def records(self, binned: Binned) -> int:
        return max(3 * len(binned.unit), len(binned.cells.counts) // 10)

    def log_likelihood(self, given: Likelihood) -> Tensor:
        from prognostics.failures.drift import gamma_filter  # Numba is slow to load

        x, cells = self.packed(given), given.observed.effects.cells
        if given.xp is NUMPY:
            return gamma_filter.log_likelihood(x, *cells.arrays)[:, None]
        return given.xp.with_gradient(gamma_filter.value_and_gradient, x, *cells.arrays)

    def draw(self, given: Likelihood, rng: np.random.Generator) -> Floats:
        """The effect today."""
        shape, rate, _ = self.today(given)
        return (rng.standard_gamma(shape) / rate).T

    def today(self, given: Likelihood) -> Floats:
        from prognostics.failures.drift import gamma_filter

        return gamma_filter.today(self.packed(given), *given.observed.effects.cells.arrays)

    def packed(self, given: Likelihood) -> Tensor:
        xp, p, binned = given.xp, given.p, given.observed.effects
        edges, entry, end = (
            xp.exp(given.log_level) * given.family.cumulative_intensity(xp, log_age, p)
            for log_age in (binned.edges, binned.entry, binned.end)
        )
        factor = xp.ones_like(end)
        if given.observed.covariates is not None:
            factor = xp.exp(given.log_covariate_effect)[..., binned.unit]
        shares = [1 / p["cv"] ** 2, kept_per_bin(xp, p["memory"]), p["carry_over"]]
        return Cells.packed(xp, shares, [edges, entry, end, factor])
