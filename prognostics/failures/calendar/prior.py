"""The calendar's prior: the log of its factor in each period is a sum of normal terms.

    level   a random walk, in which each move is a creep and, rarely, a step
    season  harmonics of the year, of which the slow ones are the largest
    shock   each period's own, which is a little noise and, rarely, a burst

Creep, season and noise each have one variance, and every step and burst has its own. Those are
unknown too, and any of them may be 0. That gives the heavy tails, and no season where none repeats.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.time_grid import YEAR, TimeGrid

_SIZES = np.append(0.0, np.geomspace(0.002, 3.0, 60))
VARIANCES = _SIZES**2
"""Those that a `Spread` may take."""
_HARMONICS = np.arange(1, 6)


class Spread(NamedTuple):
    """A standard deviation that is 0 with some ``chance_of_none``, and otherwise lognormal(1)."""

    chance_of_none: float
    median: float

    @property
    def log_prior(self) -> Floats:
        """At each of the `VARIANCES`."""
        mass = np.exp(-0.5 * (np.log(_SIZES[1:] / self.median)) ** 2)
        return np.log([self.chance_of_none, *(1 - self.chance_of_none) * mass / mass.sum()])


class Jumps(NamedTuple):
    """Rare normal terms. Their ``rate`` in a usual period is learned, from one seen in its time."""

    rate: float
    sizes: tuple[float, ...]
    shares: tuple[float, ...]

    def rate_given(self, seen: float, periods: float) -> float:
        return (1 + seen) / (1 / self.rate + periods)


MOVES, HARMONICS, SHOCKS = range(3)
"""The kinds of term."""
SPREADS = {MOVES: Spread(0.3, 0.04), HARMONICS: Spread(0.5, 0.25), SHOCKS: Spread(0.3, 0.15)}
JUMPS = {MOVES: Jumps(0.01, (0.4, 1.2), (0.7, 0.3)), SHOCKS: Jumps(0.02, (1.0, 3.0), (0.8, 0.2))}


@dataclass(frozen=True, eq=False)
class Terms:
    """The normal terms over some periods.

    Attributes
    ----------
    basis
        Shaped (period, term): what each adds to the log of the factor.
    kind
        Per term: `MOVES`, `HARMONICS` or `SHOCKS`.
    weight
        Per term: its variance, as a multiple of its kind's.
    exposure
        Per term: the usual periods in which it may jump.
    """

    basis: Floats
    kind: np.ndarray
    weight: Floats
    exposure: Floats

    @classmethod
    def of(cls, grid: TimeGrid, at_risk: Floats, units: int) -> Self:
        """The level has a mean of 0 over the time ``at_risk``, which the first periods hold.

        A single machine has only a season, since whatever else befalls it is its own drift.
        """
        lengths = grid.lengths[: len(grid) if units > 1 else 0]
        apart = (lengths[1:] + lengths[:-1]) / 2
        walk = np.tri(len(grid), len(apart), -1)
        walk -= at_risk @ walk[: len(at_risk)] / (at_risk.sum() or 1.0)
        waves, sizes = cls.waves(grid)
        kinds = np.repeat(np.arange(3), [len(apart), len(sizes), len(lengths)])
        # A long period averages its months' shocks, and a short one is as wild as a month.
        weights = np.concatenate([apart, sizes, 1 / np.maximum(lengths, 1.0)])
        exposure = np.concatenate([apart, 0 * sizes, np.ones(len(lengths))])
        basis = np.hstack([walk, waves, np.eye(len(grid), len(lengths))])
        return cls(basis, kinds, weights, exposure)

    def part(self, kind: int, values: Floats) -> Floats:
        """One kind's sum in each period, for ``values`` of all terms along the last axis."""
        return values[..., self.kind == kind] @ self.basis[:, self.kind == kind].T

    @staticmethod
    def waves(grid: TimeGrid) -> tuple[Floats, Floats]:
        """Each harmonic's cosine and sine, averaged over each period, and their weights."""
        harmonics = _HARMONICS if grid.dated else _HARMONICS[:0]
        turns = grid.edges[:, None] / YEAR * harmonics
        mean = np.exp(1j * np.pi * (turns[1:] + turns[:-1])) * np.sinc(np.diff(turns, axis=0))
        return np.hstack([mean.real, mean.imag]), np.tile(harmonics**-2.5, 2)
