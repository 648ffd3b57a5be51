"""A factor on every unit's rate at once: a season, a batch of parts, a change in reporting.

It is the gamma filter again, over bins of the fleet's time. It is fitted second, to the fleet's
total in each bin against what the unit model expected from the earlier ones. One likelihood for
both stages would count every failure twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.drift.cells import BINS, Cells, bin_ending, kept_per_bin
from prognostics.failures.histories import Histories
from prognostics.failures.renewal import MOST_SHOCKS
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

    def bin_of(self, histories: Histories, cells: Cells, ages: Floats) -> Indices:
        """The bin in which the middle of each cell lies."""
        middles = histories.time_of(cells.history, ages.mean(axis=0))
        return bin_ending(self.position(middles), 1.0).clip(max=BINS - 1)

    def position(self, time: Floats) -> Floats:
        """In bins since the first began."""
        return (time - self.start) / self.width

    def log_likelihood(self, cv: Floats, memory: Floats) -> Floats:
        from prognostics.failures.drift import gamma_filter

        so_far = np.tile(np.append(0.0, np.cumsum(self.expected)), (len(cv), 1))
        heights = [so_far[:, :-1], so_far[:, :1], so_far[:, -1:], np.ones((len(cv), 1))]
        shares = [cv[:, None] ** -2.0, kept_per_bin(NUMPY, memory[:, None]), 1.0]
        cells = Cells.of_fleet(self.counts)
        return gamma_filter.log_likelihood(Cells.packed(NUMPY, shares, heights), *cells.arrays)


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


@dataclass(frozen=True, eq=False)
class FleetFactor:
    """Draws of its cv, and of its memory as a multiple of the time on record.

    ``evidence`` is the log Bayes factor for it against units that fail independently.
    """

    totals: Totals
    cv: Floats
    memory: Floats
    evidence: float
    seed: int

    @classmethod
    def fitted(cls, totals: Totals, priors: Sequence[Parameter], draws: int, seed: int) -> Self:
        """By quadrature over the logs of the two parameters, which needs no sampler."""
        rng = np.random.default_rng([seed, 4])
        lows, highs = np.log(np.array([each.bounds for each in priors], dtype=float)).T[..., None]
        steps = (highs - lows) / _GRID
        grid = lows + steps * (np.indices((_GRID, _GRID)).reshape(2, -1) + 0.5)
        log_prior = sum(
            each.log_prior(NUMPY, np.exp(logs)) + logs
            for each, logs in zip(priors, grid, strict=True)
        )
        log_likelihood = totals.log_likelihood(*np.exp(grid))
        log_density = log_prior + log_likelihood
        # At the grid's first point the factor has all but vanished.
        evidence = (
            np.logaddexp.reduce(log_density) - np.logaddexp.reduce(log_prior) - log_likelihood[0]
        )
        mass = np.exp(log_density - np.max(log_density))
        chosen = rng.permutation(Weights(mass / mass.sum(), 0.0).resample(rng, draws))
        cv, memory = np.exp(grid[:, chosen] + steps * rng.uniform(-0.5, 0.5, (2, draws)))
        return cls(totals, cv, memory, float(evidence), seed)

    def between(self, since: Floats, until: Floats) -> Floats:
        """Its mean between each pair of times, shaped (pair, draw)."""
        low, high = self.totals.position(since), self.totals.position(until)
        high = np.maximum(high, low + 1e-6)
        return (self._integral(high) - self._integral(low)) / (high - low)[:, None]

    def _integral(self, position: Floats) -> Floats:
        path, so_far = self._path
        at = position.clip(0, len(path) - 1).astype(int)
        return so_far[at] + (position - at)[:, None] * path[at]

    @cached_property
    def _path(self) -> tuple[Floats, Floats]:
        """The factor in each bin and its running sum, shaped (bin, draw).

        A bin on record has its posterior. Later ones come from the filter run on its own draws.
        """
        rng, totals = np.random.default_rng([self.seed, 5]), self.totals
        shape = rate = a = self.cv**-2.0
        q, path = kept_per_bin(NUMPY, self.memory), []
        for at in range(BINS + _BINS_AHEAD):
            e = totals.expected[min(at, BINS - 1)]
            if at < BINS:
                n = totals.counts[at]
                path.append(rng.standard_gamma(shape + n) / (rate + e))
            else:
                path.append(rng.standard_gamma(shape) / rate)
                n = rng.poisson(np.minimum(path[-1] * e, MOST_SHOCKS))
            shape, rate = a + q * (shape + n - a), a + q * (rate + e - a)
        factors = np.array([*path, shape / rate])
        return factors, np.cumsum(factors, axis=0) - factors


def simulated_factor(
    expected: Floats, cv: float, q: float, fleets: int, rng: np.random.Generator
) -> Floats:
    """The factor in each bin of some simulated fleets, given the failures expected there."""
    cells = Cells.of_fleet()
    return cells.simulated(expected, cv**-2, np.full(BINS, q), np.ones((fleets, BINS)), rng)[1]
