"""Probability laws as the policies need them, without the second it takes to load scipy.stats."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.maintenance.optimizing.cost_table import log_grid


@runtime_checkable
class Law(Protocol):
    """What is used of a frozen ``scipy.stats`` distribution. Its parameters may be draws."""

    def cdf(self, value: Floats | float, /) -> Floats: ...
    def isf(self, probability: float, /) -> Floats: ...
    def sf(self, value: Floats | float, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Weibull:
    shape: Floats
    scale: Floats

    def cdf(self, value: Floats | float, /) -> Floats:
        return -np.expm1(-self._hazard(value))

    def sf(self, value: Floats | float, /) -> Floats:
        return np.exp(-self._hazard(value))

    def isf(self, probability: float, /) -> Floats:
        with np.errstate(over="ignore"):
            return self.scale * (-np.log(probability)) ** (1 / self.shape)

    def _hazard(self, value: Floats | float) -> Floats:
        with np.errstate(over="ignore"):
            return (value / self.scale) ** self.shape


def checked_law(name: str, law: object) -> tuple[Law, int]:
    """A continuous law of a positive quantity, and its number of draws."""
    if not isinstance(law, Law) or hasattr(law, "pmf") or hasattr(law, "freeze"):
        raise InputError(
            f"{name} must be a frozen continuous distribution, such as scipy.stats.gamma(2)."
        )
    median = np.asarray(law.isf(0.5))
    if median.ndim > 1 or not np.isfinite(median).all():
        raise InputError(
            f"The parameters of {name} must be valid numbers, or flat arrays of draws."
        )
    if np.max(law.cdf(0.0)) > 1e-3:
        raise InputError(f"{name} gives weight to values below 0. Truncate it, or choose another.")
    return law, median.size


def far_tail(law: Law) -> float:
    """A value that no draw of the law is ever seen to pass."""
    with np.errstate(all="ignore"):
        for probability in (1e-40, 1e-14):  # not every law can resolve the first
            if np.isfinite(value := np.max(law.isf(probability))):
                return float(min(value, 1e60 * np.median(law.isf(0.5))))
    return float(1e60 * np.median(law.isf(0.5)))


def grid_around(law: Law, low: float, high: float, points: int) -> Floats:
    """A grid that is finest where the law has its mass."""
    lower, upper = np.quantile(law.isf(0.9), 0.1), np.quantile(law.isf(0.1), 0.9)
    width = float(np.clip(np.log(upper / lower), 1e-3, 3))
    low = min(low, float(np.min(law.isf(0.99999))) / 2, high / 100)
    return log_grid(max(low, 1e-60 * lower), float(np.median(law.isf(0.5))), high, points, width)
