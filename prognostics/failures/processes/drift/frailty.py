"""Drifting pooling: a gamma frailty that changes with age, and partly survives an overhaul."""

from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.observations import LogAges
from prognostics.failures.effects import CV, GammaFrailty
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.processes.drift.cells import BINS, Cells, bin_ending, kept_per_bin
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


class DriftingFrailty(GammaFrailty):
    pooling = "drifting"
    process: str = "drifting"
    parameters = (CV, MEMORY, Parameter("carry_over", arcsine, (0.0, 1.0), start=0.5))
    of_fleet = (FLEET_CV, FLEET_MEMORY)

    def observe(self, ages: LogAges) -> Binned:
        histories, width = ages.histories, ages.span / BINS
        edges = width * np.arange(bin_ending(histories.end, width).max() + 1, dtype=float)
        windows = ages.of(histories.entry), ages.of(histories.end)
        return Binned(Cells.of(histories, width), ages.of(edges), *windows, histories.unit)

    def size(self, binned: Binned) -> int:
        return max(3 * len(binned.unit), len(binned.cells.counts) // 10)

    def log_likelihood(self, given: Likelihood) -> Tensor:
        from prognostics.failures.processes.drift import gamma_filter  # Numba is slow to load

        x, cells = packed(given), given.observed.effects.cells
        if given.xp is NUMPY:
            return gamma_filter.log_likelihood(x, *cells.arrays)[:, None]
        return given.xp.with_gradient(gamma_filter.value_and_gradient, x, *cells.arrays)

    def draw(self, given: Likelihood, rng: np.random.Generator) -> Floats:
        """The effect today."""
        shape, rate, _ = filter_today(given)
        return (rng.standard_gamma(shape) / rate).T


def filter_today(given: Likelihood) -> Floats:
    from prognostics.failures.processes.drift import gamma_filter

    return gamma_filter.today(packed(given), *given.observed.effects.cells.arrays)


def packed(given: Likelihood) -> Tensor:
    """The gamma filter's x."""
    xp, p, binned = given.xp, given.p, given.observed.effects
    edges, entry, end = (
        xp.exp(given.log_level) * given.family.cumulative_intensity(xp, log_age, p)
        for log_age in (binned.edges, binned.entry, binned.end)
    )
    factor = xp.ones_like(end) * xp.exp(given.observed.design.log_factor(p, binned.unit))
    shares = [1 / p["cv"] ** 2, kept_per_bin(xp, p["memory"]), p["carry_over"]]
    return Cells.packed(xp, shares, [edges, entry, end, factor])
