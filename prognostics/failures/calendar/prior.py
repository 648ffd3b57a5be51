"""The calendar's prior: the log of its factor in each period is a sum of normal terms.

    level   a random walk that creeps and, rarely, steps
    season  harmonics of the year, of which the slow ones are the largest
    shock   each period's own, which is a little noise and, rarely, a burst
    unrest  more noise in the early periods, often the wildest, which dies away by today

Creep, season, noise and unrest each have one variance, and every step and burst has its own. Those
are unknown too, and any may be 0. That gives the heavy tails, and no season where none repeats.

In a fleet of one age, a trend in the level would be the same thing as wear. So the creep has a
trend only as far as the units' ages differ, and a long, smooth rise is left to the curve.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import YEAR, TimeGrid, cut

_SIZES = np.append(0.0, np.geomspace(0.002, 3.0, 60))
VARIANCES = _SIZES**2
"""Those that a `Spread` may take."""
_HARMONICS = np.arange(1, 6)
_TINY = 1e-100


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


CREEP, HARMONICS, SHOCKS, STEPS, UNREST = KINDS = range(5)
"""The kinds of term."""
SPREADS = {
    CREEP: Spread(0.3, 0.04),
    HARMONICS: Spread(0.5, 0.25),
    SHOCKS: Spread(0.3, 0.1),
    UNREST: Spread(0.3, 0.25),
}
JUMPS = {STEPS: Jumps(0.01, (0.4, 1.2), (0.7, 0.3)), SHOCKS: Jumps(0.02, (1.0, 3.0), (0.8, 0.2))}


@dataclass(frozen=True, eq=False)
class Watch:
    """What the prior takes from how a fleet was observed.

    Attributes
    ----------
    at_risk
        The time at risk in each period.
    ages_apart
        The standard deviation of the units' ages at any one time, over that of all ages on record.
    """

    at_risk: Floats
    units: int
    ages_apart: float

    @classmethod
    def of(cls, grid: TimeGrid, histories: Histories) -> Self:
        every = np.arange(len(histories.unit))
        _, period, _, since, until = cut(grid, histories, every, histories.entry, histories.end)
        lengths, ages = until - since + _TINY, (since + until) / 2
        at_the_time = np.bincount(period, lengths * ages) / (np.bincount(period, lengths) + _TINY)
        within, overall = ages - at_the_time[period], ages - np.average(ages, weights=lengths)
        apart = np.sqrt(lengths @ within**2 / (lengths @ overall**2 + _TINY))
        return cls(grid.time_at_risk(histories), histories.units, float(apart))


@dataclass(frozen=True, eq=False)
class Terms:
    """The normal terms over some periods.

    Attributes
    ----------
    basis
        Shaped (period, term): what each adds to the log of the factor.
    kind
        Per term: one of `KINDS`.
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
    def of(cls, grid: TimeGrid, watch: Watch) -> Self:
        """The level has a mean of 0 over the time at risk, which the first periods hold.

        A single machine has only a season, since whatever else befalls it is its own drift.
        """
        lengths = grid.lengths[: len(grid) if watch.units > 1 else 0]
        apart, past = (lengths[1:] + lengths[:-1]) / 2, len(watch.at_risk)
        shares = np.pad(watch.at_risk / (watch.at_risk.sum() + _TINY), (0, len(grid) - past))
        steps = np.tri(len(grid), len(apart), -1)
        steps -= shares @ steps
        time = (grid.edges[1:] + grid.edges[:-1])[np.minimum(np.arange(len(grid)), past - 1)]
        time -= shares @ time
        trend = np.outer(time, shares * time @ steps / (shares @ time**2 + _TINY))
        waves, sizes = cls.waves(grid)
        # A long period averages its months' shocks, and a short one is as wild as a month.
        own, noise = np.eye(len(grid), len(lengths)), 1 / np.maximum(lengths, 1.0)
        ago = (time[-1] - time[: len(lengths)]) / (np.ptp(time) + _TINY)
        bases, weights, exposures = zip(
            (steps - (1 - watch.ages_apart) * trend, apart, 0 * apart),
            (waves, sizes, 0 * sizes),
            (own, noise, np.ones(len(noise))),
            (steps, 0 * apart, apart),
            (own[:, :past], (noise * ago**2)[:past], 0 * noise[:past]),
            strict=True,
        )
        kinds = np.repeat(KINDS, list(map(len, weights)))
        return cls(np.hstack(bases), kinds, np.concatenate(weights), np.concatenate(exposures))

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
