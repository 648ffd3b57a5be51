"""Expected failures under Brown-Proschan PM, which renews a unit or, by chance, does nothing."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.process import Process

_EXACT_TERMS = 8
_NODES = 6
_CACHE_ENTRIES = 100_000


@dataclass(frozen=True, eq=False)
class Maintained:
    """A failure process, and the probability p that a PM does nothing to it."""

    process: Process
    ineffective: Floats

    @property
    def draws(self) -> int:
        return max(len(self.process), len(self.ineffective))

    def thinned(self, draws: int) -> Maintained:
        step = max(1, self.draws // draws)
        return Maintained(self.process[::step], self.ineffective[::step])

    def failures_per_period(self, intervals: Floats, periods: float) -> Floats:
        """The mean over N periods, for each interval (rows) and draw.

        Summed by parts, with q = 1 - p, the failures in N periods are
        p^(N-1) L(NT) + sum_{j<N} q p^(j-1) (2 + q (N - j - 1)) L(jT), in which nothing cancels.
        """
        p, q = self.ineffective, 1 - self.ineffective
        # No run of useless PMs is longer than this, even weighted by the steepest wear.
        longest_run = 1 + math.ceil(-70 / math.log(np.max(p[p < 1], initial=1e-40)))
        j, weights = _sum_rule(int(min(periods - 1, longest_run)))[..., None]
        weights = weights * q * p ** (j - 1) * (q + (2 - q * (j + 1)) / periods)
        if math.isfinite(periods):
            j, weights = (
                np.vstack([j, [periods]]),
                np.vstack([weights, p ** (periods - 1) / periods]),
            )
        failures = np.zeros((len(intervals), self.draws))
        size = max(1, _CACHE_ENTRIES // failures.size)
        with np.errstate(over="ignore"):
            for batch in (slice(first, first + size) for first in range(0, len(j), size)):
                expected = self.process.expected_failures(j[batch, None] * intervals[:, None])
                bounded = np.minimum(expected, np.finfo(float).max)  # since 0 x inf is NaN
                failures += np.einsum("j...,ji...->i...", weights[batch], bounded)
        if math.isinf(periods):  # at p = 1 nothing ever renews the unit
            failures += np.where(p == 1, self.process.long_run_rate(), 0) * intervals[:, None]
        return failures


@cache
def _sum_rule(terms: int) -> Floats:
    """A quadrature rule for the sum of a smooth function over 1, 2, ... ``terms``.

    The first terms are exact. Each later doubling is a Gauss rule for equally spaced points, so
    that a million periods cost little more than ten.
    """
    if terms <= _EXACT_TERMS:
        return np.array([np.arange(1.0, terms + 1), np.ones(terms)])
    done = 2 ** math.ceil(math.log2(terms) - 1)
    size = terms - done
    order = np.arange(1.0, min(size, _NODES))
    coupling = np.sqrt(order**2 * (size**2 - order**2) / (16 * order**2 - 4))
    offsets, vectors = np.linalg.eigh(np.diag(coupling, -1))
    points = done + (size + 1) / 2 + offsets
    return np.hstack([_sum_rule(done), [points, size * vectors[0] ** 2]])
