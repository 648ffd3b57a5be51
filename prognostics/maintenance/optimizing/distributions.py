"""Continuous distributions of a positive quantity, such as a delay or a failure level."""

from typing import Protocol, runtime_checkable

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.maintenance.optimizing.cost_table import log_grid


@runtime_checkable
class Distribution(Protocol):
    """What is used of a frozen ``scipy.stats`` distribution. Its parameters may be draws."""

    def cdf(self, value: Floats | float, /) -> Floats: ...
    def isf(self, probability: float, /) -> Floats: ...
    def sf(self, value: Floats | float, /) -> Floats: ...


def weibull(shape: Floats, scale: Floats) -> Distribution:
    from scipy.stats import weibull_min  # which takes a second to load

    return weibull_min(shape, scale=scale)


def checked_distribution(name: str, distribution: object) -> tuple[Distribution, int]:
    """The distribution, and its number of draws."""
    if (
        not isinstance(distribution, Distribution)
        or hasattr(distribution, "pmf")
        or hasattr(distribution, "freeze")
    ):
        raise InputError(
            f"{name} must be a frozen continuous distribution, such as scipy.stats.gamma(2)."
        )
    median = np.asarray(distribution.isf(0.5))
    if median.ndim > 1 or not np.isfinite(median).all():
        raise InputError(
            f"The parameters of {name} must be valid numbers, or flat arrays of draws."
        )
    if np.max(distribution.cdf(0.0)) > 1e-3:
        raise InputError(f"{name} gives weight to values below 0. Truncate it, or choose another.")
    return distribution, median.size


def far_tail(distribution: Distribution) -> float:
    """An extreme upper quantile, the greatest over the draws."""
    with np.errstate(all="ignore"):
        for probability in (1e-40, 1e-14):  # not every distribution can resolve the first
            if np.isfinite(value := np.max(distribution.isf(probability))):
                return float(min(value, 1e60 * np.median(distribution.isf(0.5))))
    return float(1e60 * np.median(distribution.isf(0.5)))


def grid_around(distribution: Distribution, low: float, high: float, points: int) -> Floats:
    """A grid that is finest where the distribution has its mass."""
    lower, upper = np.quantile(distribution.isf(0.9), 0.1), np.quantile(distribution.isf(0.1), 0.9)
    width = float(np.clip(np.log(upper / lower), 1e-3, 3))
    low = min(low, float(np.min(distribution.isf(0.99999))) / 2, high / 100)
    return log_grid(
        max(low, 1e-60 * lower), float(np.median(distribution.isf(0.5))), high, points, width
    )
