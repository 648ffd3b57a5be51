"""``fleet_cv`` and ``fleet_memory``: the fleet's factor of a drifting model with no calendar.

Such a model keeps the posterior that it was released with, and so do the files that hold one. The
factor is the gamma filter again, over bins of the fleet's time, fitted to what the units leave.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.calendar.path import Path
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.process import Process
from prognostics.failures.processes.base import Fitted
from prognostics.failures.processes.drift.cells import BINS, Cells, bin_ending, faded, kept_per_bin
from prognostics.failures.processes.drift.frailty import DriftingFrailty
from prognostics.failures.processes.drift.process import filtered
from prognostics.failures.processes.state import COUNTLESS
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.parameters import Parameter
from prognostics.sampling.weights import Weights

_GRID = 48
_BINS_AHEAD = 3 * BINS
"""Beyond these the factor is held at its mean."""


@dataclass(frozen=True, eq=False)
class Totals:
    """The fleet's failures in each of `BINS` bins of its time, and those expected."""

    start: float
    width: float
    counts: Floats
    expected: Floats

    @classmethod
    def of(cls, histories: Histories, cells: Cells, ages: Floats, expected: Floats) -> Self:
        """From the failures ``expected`` in each cell, which lasts between two ``ages``."""
        since, until = histories.time_of(cells.history, ages)
        start, width = since.min(), (until.max() - since.min()) / BINS or 1.0
        failed = histories.time_of(histories.failure_history, histories.failure_age)
        counts = np.bincount(bin_ending(failed - start, width).clip(max=BINS - 1), minlength=BINS)
        spread = _spread(expected, (since - start) / width, (until - start) / width)
        return cls(float(start), float(width), counts.astype(float), spread)

    def path(self, factors: Floats) -> Path:
        """From the factor in each of these bins, and in any later ones."""
        edges = self.start + self.width * np.arange(len(factors) + 1)
        return Path(TimeGrid(edges, self.width, 1e-9 * self.width, dated=False), factors)

    def simulated(self, cv: Floats, q: Floats, rng: np.random.Generator) -> Path:
        """From the prior, with a draw for each ``cv``."""
        a = cv**-2.0
        return self.path(_run_on(a, a, a, q, self.expected, rng)[:-1])

    def log_likelihood(self, cv: Floats, memory: Floats) -> Floats:
        from prognostics.failures.processes.drift import gamma_filter

        ones = np.ones((len(cv), 1))
        shares = np.column_stack([cv**-2.0, kept_per_bin(NUMPY, memory), ones])
        cells = np.array([0, BINS]), np.ones(BINS, int), self.counts
        return gamma_filter.log_likelihood(shares, ones, ones * self.expected, *cells)


def _spread(amounts: Floats, since: Floats, until: Floats) -> Floats:
    """What falls in each bin, of amounts that lie evenly between two positions."""
    length = np.maximum(until - since, 1e-6)
    at = np.concatenate([until - length, until])
    slopes = np.concatenate([amounts / length, -amounts / length])
    first_edge = np.ceil(at).astype(int).clip(0, BINS + 1)
    rising, offset = (
        np.cumsum(np.bincount(first_edge, each, BINS + 2))[:-1] for each in (slopes, slopes * at)
    )
    # The floor is for a failure recorded where no unit had been running.
    return np.diff(np.arange(BINS + 1) * rising - offset).clip(min=1e-9 * amounts.sum() / BINS)


def known_factor(
    windows: Histories, curve: Process, cv: float, memory: float, rng: np.random.Generator
) -> Path:
    """One path over some windows, with a ``memory`` in the fleet's time."""
    cells = Cells.of(windows, width := windows.oldest / BINS)
    low, high = curve.expected_failures(ages := cells.ages(windows, width))
    totals = Totals.of(windows, cells, ages, high - low)
    return totals.simulated(np.array([cv]), np.exp(-totals.width / memory), rng)


def _run_on(
    shape: Floats, rate: Floats, a: Floats, q: Floats, expected: Floats, rng: np.random.Generator
) -> Floats:
    """The filter run on its own draws: the factor in each bin, and then its mean."""
    path = []
    for e in expected:
        path.append(rng.standard_gamma(shape) / rate)
        n = rng.poisson(np.minimum(path[-1] * e, COUNTLESS))
        shape, rate = faded(shape + n, a, q), faded(rate + e, a, q)
    return np.array([*path, shape / rate])


@dataclass(frozen=True, eq=False)
class FleetFactor:
    """Draws of its cv, and of its memory as a multiple of the time on record."""

    totals: Totals
    cv: Floats
    memory: Floats
    seed: int
    _paths: dict[int, Path] = field(default_factory=dict)

    @classmethod
    def fitted(cls, fitted: Fitted, stated: Callable[[Parameter, float], Parameter]) -> Self:
        """By quadrature over the logs of the two parameters, under any ``stated`` priors."""
        (cells, by_cell), histories, seed = filtered(fitted), fitted.histories, fitted.seed
        expected = np.mean([shape / rate * e for shape, rate, e in by_cell], axis=0)
        ages, draws = cells.ages(histories, fitted.span / BINS), fitted.draws
        totals = Totals.of(histories, cells, ages, expected)
        priors = [stated(each, BINS * totals.width) for each in DriftingFrailty.of_fleet]
        rng = np.random.default_rng([seed, 4])
        lows, highs = np.log(np.array([each.bounds for each in priors], dtype=float)).T[..., None]
        steps = (highs - lows) / _GRID
        grid = lows + steps * (np.indices((_GRID, _GRID)).reshape(2, -1) + 0.5)
        log_prior = sum(
            each.log_prior(NUMPY, np.exp(logs)) + logs
            for each, logs in zip(priors, grid, strict=True)
        )
        log_density = log_prior + totals.log_likelihood(*np.exp(grid))
        mass = np.exp(log_density - np.max(log_density))
        chosen = rng.permutation(Weights(mass / mass.sum(), 0.0).resample(rng, draws))
        cv, memory = np.exp(grid[:, chosen] + steps * rng.uniform(-0.5, 0.5, (2, draws)))
        return cls(totals, cv, memory, seed)

    def reported(self) -> dict[str, Floats]:
        return {"fleet_cv": self.cv, "fleet_memory": self.memory * BINS * self.totals.width}

    def path(self, draws: int) -> Path:
        """A bin on record has its posterior, and later ones follow from the last."""
        if draws not in self._paths:
            rng, totals, past = np.random.default_rng([self.seed, 5]), self.totals, []
            kept = np.linspace(0, len(self.cv), draws, endpoint=False).astype(int)
            shape = rate = a = self.cv[kept] ** -2.0
            q = kept_per_bin(NUMPY, self.memory[kept])
            for n, e in zip(totals.counts, totals.expected, strict=True):
                past.append(rng.standard_gamma(shape + n) / (rate + e))
                shape, rate = faded(shape + n, a, q), faded(rate + e, a, q)
            ahead = _run_on(shape, rate, a, q, np.full(_BINS_AHEAD, totals.expected[-1]), rng)
            self._paths[draws] = totals.path(np.vstack([past, ahead]))
        return self._paths[draws]

    def replicated(self, draws: int, rng: np.random.Generator) -> Path:
        cv, q = np.median(self.cv), kept_per_bin(NUMPY, np.median(self.memory))
        return self.totals.simulated(np.full(draws, cv), q, rng)
