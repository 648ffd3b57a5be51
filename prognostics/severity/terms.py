"""The terms of an amount's log mean, and their priors.

    level(day) + trend(age) + effect of the unit

The level has a steady drift, a random walk and a shock in each month, and follows how busy the
month was. Every term is Gaussian given its scale, which is one of a few and may be 0.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, Indices
from prognostics._util.discounting import YEAR

HELD_FROM = 3.0
"""From this many times the oldest age on record, a trend goes no further."""
DRIFT, BUSY, SINCE_OVERHAUL, BY_METER, BY_VINTAGE = 1, 2, slice(3, 5), slice(5, 7), slice(7, 9)
PERIODS = slice(9, None)
"""Places among the coefficients. The first is the intercept."""
UNIT_SCALES = {0.0: 4, 0.1: 1, 0.2: 1, 0.4: 1, 0.8: 1}
"""Standard deviations of a log amount, with their prior weights."""

_INFLATION, _HIGH_INFLATION, _BUSY = 0.04, 0.15, 0.3
_MOVING = list(product([_INFLATION], [_BUSY], [0.05, 0.1, 0.2, 0.4, 0.8], [0.0, 0.1, 0.2, 0.4]))
_STEADY = (0.0, 0.0, 0.0, 0.0)
_LEVELS = {
    _STEADY: 0.4,
    (_INFLATION, 0.0, 0.0, 0.0): 0.35,
    (_HIGH_INFLATION, 0.0, 0.0, 0.0): 0.05,
} | dict.fromkeys(_MOVING, 0.2 / len(_MOVING))
"""The first four of `Scales`, with their prior chances. The drift and the walk are a year's."""
_CHANCE_OF_TREND, _CHANCE_OF_VINTAGE, _TRENDS = 0.35, 0.15, (1.0, 2.0)  # over the ages on record
_ENOUGH = 30  # amounts
_BEND, _YOUNG = 0.3, 0.1
_MONTHS_APART, _MONTHS_AROUND, _FEW = 48, 24, 5
_FLAT, _NONE = 100.0, 1e-12


class Scales(NamedTuple):
    drift: Floats
    busy: Floats
    wander: Floats
    shock: Floats
    since_overhaul: Floats
    by_meter: Floats
    by_vintage: Floats

    @property
    def of_columns(self) -> Floats:
        """Of each coefficient before the `PERIODS`."""
        trends = np.repeat([self.since_overhaul, self.by_meter, self.by_vintage], 2, axis=0)
        return np.array([_FLAT + 0 * self.drift, self.drift, self.busy, *trends])


@dataclass(frozen=True, eq=False)
class Trend:
    """A factor by age, from ``coefficients`` shaped (2, draw). Ages broadcast against the draws."""

    coefficients: Floats
    oldest: float

    def __call__(self, age: ArrayLike) -> Floats | float:
        if not self.coefficients.any():
            return 1.0
        (slope, bend), (of_slope, of_bend) = _basis(np.divide(age, self.oldest)), self.coefficients
        return np.exp(slope * of_slope + bend * of_bend)

    def __getitem__(self, draws: Indices) -> Self:
        return replace(self, coefficients=self.coefficients[:, draws])


def _basis(age: Floats) -> tuple[Floats, Floats]:
    """A slope and a bend. Beyond the oldest age, which is 1, both go on as a power law."""
    age = np.clip(age, 0, HELD_FROM)
    return np.minimum(age, 1) + np.log(np.maximum(age, 1)), _BEND * np.log(age + _YOUNG)


def busyness(counts: Floats, usual: Floats) -> Floats:
    """Where failures come in a rush, the further ones are often small, or share a repair."""
    return np.log((counts + _FEW) / (usual + _FEW))


@dataclass(frozen=True, eq=False)
class Terms:
    """For each amount: its ``unit``, how many ``days_ago`` it came, and its two ages.

    Ages are over the ``oldest``, and all 0 where no trend is to go by them. So are the days, if the
    records are not dated. ``vintage`` is by unit: how long ago it was new, over the longest.
    """

    unit: Indices
    days_ago: Floats
    since_overhaul: Floats
    meter: Floats
    oldest: float = 1.0
    vintage: Floats = field(default_factory=lambda: np.zeros(1))

    @cached_property
    def columns(self) -> Floats:
        """Of the coefficients before the `PERIODS`."""
        counts = pd.Series(np.bincount(self._months_ago))
        usual = counts.rolling(2 * _MONTHS_AROUND + 1, min_periods=1, center=True).mean()
        busy = busyness(counts.to_numpy(), usual.to_numpy())[self._months_ago]
        trends = *_basis(self.since_overhaul), *_basis(self.meter), *_basis(self.vintage[self.unit])
        return np.column_stack([np.ones(len(busy)), -self.days_ago / YEAR, busy, *trends])

    @cached_property
    def periods(self) -> tuple[Indices, Indices]:
        """How many months ago each period ended, and each amount's. The earlier ones are years."""
        months = self._months_ago
        ends = np.where(months < _MONTHS_APART, months, months - months % 12)
        return np.unique(ends, return_inverse=True)

    def priors(self) -> tuple[Scales, Floats, Floats]:
        """The scales that may hold, their chances, and the coefficients' covariance under each.

        The walk starts today and goes back, so that the intercept is today's level.
        """
        levels = _LEVELS if self.days_ago.any() else {_STEADY: 1.0}
        cases = list(product(levels.items(), self._trends().items()))
        scales = Scales(*np.array([level + trend for (level, _), (trend, _) in cases]).T)
        months = np.where((ends := self.periods[0]) < _MONTHS_APART, 1, 12)
        own = np.vstack([scales.of_columns, scales.shock / np.sqrt(months)[:, None]]).T
        covariances = (own**2 + _NONE)[..., None] * np.eye(own.shape[1])
        years = (ends + months / 2) / 12
        walk = np.multiply.outer(scales.wander**2, np.minimum.outer(years, years))
        covariances[:, PERIODS, PERIODS] += walk
        chances = np.array([one * other for (_, one), (_, other) in cases])
        return scales, self.wary(chances), covariances

    def wary(self, chances: Floats) -> Floats:
        """With less for all but the first, which is no term, if there are few amounts.

        Those could not rule out a term, and its prior alone would then set the mean.
        """
        share = len(self.unit) ** 2 / (len(self.unit) ** 2 + _ENOUGH**2)
        return np.append(chances[0], share * chances[1:])

    def _trends(self) -> dict[tuple[float, ...], float]:
        """There may be none, or one that an overhaul starts again, or one that it does not.

        Or older units may always have cost more, which must not be taken for either.
        """
        ways = np.array([self.since_overhaul.any(), self.meter.any(), np.ptp(self.vintage) > 0])
        chances = ways * np.array(
            [*[_CHANCE_OF_TREND / max(ways[:2].sum(), 1)] * 2, _CHANCE_OF_VINTAGE]
        )
        trends = {
            tuple(scale * np.eye(3)[way]): chances[way] / len(_TRENDS)
            for way in np.flatnonzero(ways)
            for scale in _TRENDS
        }
        return {(0.0, 0.0, 0.0): 1 - chances.sum(), **trends}

    @cached_property
    def _months_ago(self) -> Indices:
        return (12 * self.days_ago / YEAR).astype(np.intp)
