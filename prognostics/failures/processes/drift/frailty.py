"""Drifting pooling: a gamma frailty that changes with age, and partly survives an overhaul."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.observations import LogAges, Spans
from prognostics.failures.effects import CV, GammaFrailty
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.processes.drift.cells import BINS, Cells, kept_per_bin
from prognostics.sampling.namespace import NUMPY, Tensor
from prognostics.sampling.parameters import LogNormal, Normal, Parameter, arcsine

MEMORY = Parameter("memory", LogNormal(Normal(0.0, 1.5)), (1e-3, 1e3), start=1.0, is_age=True)
"""As a multiple of the ages that `BINS` bins span."""
FLEET_CV = Parameter("fleet_cv", Normal(0.0, 0.5), (0.001, 3.0))
FLEET_MEMORY = Parameter("fleet_memory", LogNormal(Normal(-2.0, 1.5)), (1e-3, 1e2), is_age=True)


@dataclass(frozen=True)
class Binned:
    """The cells, the span of each, and each unit's time at risk in the unit of `MEMORY`."""

    cells: Cells
    spans: Spans
    watched: Tensor


class DriftingFrailty(GammaFrailty):
    pooling = "drifting"
    process: str = "drifting"
    parameters = (CV, MEMORY, Parameter("carry_over", arcsine, (0.0, 1.0), start=0.5))
    of_fleet = (FLEET_CV, FLEET_MEMORY)

    def observe(self, ages: LogAges) -> Binned:
        histories, width = ages.histories, ages.span / BINS
        cells = Cells.of(histories, width)
        since, until = cells.ages(histories, width)
        pieces = ages.pieces(cells.history, since, until)
        spans = Spans(None, ages.of(until), histories.unit[cells.history], pieces=pieces)
        watched = np.bincount(histories.unit, histories.end - histories.entry) / ages.span
        return Binned(cells, spans, np.maximum(watched, 1 / BINS))

    def size(self, binned: Binned) -> int:
        return max(3 * len(binned.cells.first_bin), len(binned.cells.counts) // 3)

    def log_likelihood(self, given: Likelihood) -> Tensor:
        from prognostics.failures.processes.drift import gamma_filter  # Numba is slow to load

        cells = given.observed.effects.cells
        if given.xp is NUMPY:
            return gamma_filter.log_likelihood(*_by_draw(given), *cells.arrays)[:, None]
        return given.xp.with_gradient(gamma_filter.value_and_gradient, packed(given), *cells.arrays)

    def credibility(self, given: Likelihood, expected: Tensor) -> Tensor:
        """From the filter's information on the log rate, for failures that are expected evenly."""
        xp, memory = given.xp, given.p["memory"] / given.observed.effects.watched
        steady = given.p["cv"] ** 2 * expected * memory
        learned = -steady * xp.expm1(-1 / memory)
        at_first = memory * (xp.log1p(learned) + (1 + steady) * learned / (1 + learned))
        return 1 - (1 + at_first) / (1 + steady) ** 2

    def slopes(self, given: Likelihood) -> Iterator[tuple[Spans, Floats]]:
        from prognostics.failures.processes.drift import gamma_filter

        binned = given.observed.effects
        each = [gamma_filter.value_and_gradient(x, *binned.cells.arrays)[4:] for x in packed(given)]
        yield binned.spans, np.array(each) * given.level(binned.spans.unit)

    def draw(self, given: Likelihood, rng: np.random.Generator) -> Floats:
        """The effect today."""
        shape, rate, _ = filter_today(given)
        return (rng.standard_gamma(shape) / rate).T


def filter_today(given: Likelihood) -> Floats:
    from prognostics.failures.processes.drift import gamma_filter

    return gamma_filter.today(*_by_draw(given), *given.observed.effects.cells.arrays)


def packed(given: Likelihood) -> Tensor:
    """The gamma filter's x."""
    spans = given.observed.effects.spans
    return Cells.packed(given.xp, _shares(given), given.shocks(spans, spans.unit))


def _by_draw(given: Likelihood) -> list[Floats]:
    """Its shares, levels and rises. To multiply those out would take as long as the filter."""
    levels = given.level(None) * np.ones(len(given.observed.counts))
    tables = np.hstack(_shares(given)), levels, given.rise(given.observed.effects.spans)
    draws = max(map(len, tables))
    return [np.ascontiguousarray(t) if len(t) == draws else t.repeat(draws, 0) for t in tables]


def _shares(given: Likelihood) -> list[Tensor]:
    p = given.p
    return [1 / p["cv"] ** 2, kept_per_bin(given.xp, p["memory"]), p["carry_over"]]
