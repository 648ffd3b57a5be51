"""The shapes a signal can follow, and the scale on which each of them is a straight line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats
from prognostics.sampling.namespace import Tensor


@dataclass(frozen=True)
class PathShape:
    """A shape: reading ** box_cox changes in proportion to age ** power.

    Attributes
    ----------
    logarithmic
        Whether the transform starts from the logarithm, so that readings must be above 0.
    free
        Which of ``box_cox`` and ``power`` are estimated. Otherwise ``power`` is 1, and ``box_cox``
        is 0 on a logarithmic path and 1 on any other.
    """

    description: str
    logarithmic: bool
    free: tuple[str, ...] = ()


PATHS = {
    "linear": PathShape("a steady rate", logarithmic=False),
    "exponential": PathShape("a rate in proportion to the reading", logarithmic=True),
    "power": PathShape("a power of age", logarithmic=False, free=("power",)),
    "boxcox": PathShape(
        "powers of the reading and of age", logarithmic=True, free=("box_cox", "power")
    ),
}


@dataclass(frozen=True)
class Frame:
    """A path with the scales that free the model, and its priors, from units of measure.

    Attributes
    ----------
    path
        A key of `PATHS`.
    low, high
        The readings at positions 0 and 1.
    age
        The age at which the clock shows 1.
    window
        The longest stretch of one history that was read, as a share of `age`.
    step
        The usual gap between readings, as a share of `age`.
    middle
        The mean position of the readings.
    """

    path: str
    low: float
    high: float
    age: float
    window: float
    step: float
    middle: float

    @property
    def logarithmic(self) -> bool:
        return PATHS[self.path].logarithmic

    @property
    def span(self) -> float:
        return float(np.log(self.high / self.low)) if self.logarithmic else self.high - self.low

    def position(self, reading: ArrayLike) -> Floats:
        """Where a reading, or its logarithm, lies between `low` and `high`."""
        value = np.asarray(reading, dtype=float)
        return (np.log(value / self.low) if self.logarithmic else value - self.low) / self.span

    def centred(self, position: Floats) -> Floats:
        """What the size of the noise depends on. It is not extrapolated beyond the readings."""
        return np.clip(position, 0, 1) - self.middle

    def log_slope(self, reading: Floats) -> Floats:
        """The logarithm of d position / d reading."""
        return -np.log(self.span * (reading if self.logarithmic else np.ones_like(reading)))

    def reading(self, level: Floats, bend: Floats) -> Floats:
        """The reading at a level: the inverse of `position` followed by `straighten`."""
        if not self.logarithmic:
            return self.low + self.span * level
        with np.errstate(over="ignore"):
            return self.low * np.exp(self.span * unstraighten(level, bend))


def straighten(position: Tensor, bend: Tensor) -> Tensor:
    """The Box-Cox transform, scaled to keep positions 0 and 1 in place whatever the bend.

    ``level = (exp(bend * position) - 1) / (exp(bend) - 1)``, where ``bend`` is the Box-Cox
    exponent times ``log(high / low)``.
    """
    bend = off_zero(bend)
    return np.expm1(bend * position) / np.expm1(bend)


def unstraighten(level: Floats, bend: Floats) -> Floats:
    """The position at a level; infinite where the reading has run off to 0 or to infinity."""
    bend = off_zero(bend)
    with np.errstate(divide="ignore"):
        return np.log1p(np.maximum(level * np.expm1(bend), -1)) / bend


def log_stretch(position: Tensor, bend: Tensor) -> Tensor:
    """The logarithm of d level / d position."""
    bend = off_zero(bend)
    return bend * position + np.log(bend / np.expm1(bend))


def off_zero(bend: Tensor) -> Tensor:
    """A bend of 0 moved aside, by too little to matter, to avoid 0/0 without a branch."""
    return bend + 1e-9 * (bend == 0)
