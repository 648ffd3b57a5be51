"""Array type aliases, and a logarithm and quantiles that tolerate zeros and infinities."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
TINY = 1e-300
COUNTLESS = 1e250
"""A cap on expected failures, so that they can still be subtracted and priced."""


def log_of(value: ArrayLike) -> Floats:
    """The logarithm, kept finite at 0 so that 0 times it is 0."""
    return np.log(np.maximum(value, TINY))


def quantiles_of(draws: Floats, levels: ArrayLike, axis: int | None = -1) -> Floats:
    """Always among the draws, for interpolating would turn infinite ones into NaN."""
    return np.quantile(draws, np.asarray(levels, float), axis=axis, method="inverted_cdf")


def named_quantiles(draws: Floats) -> dict[str, float]:
    """Those that outputs give: the median and the ends of the 90% interval."""
    return dict(zip(LEVELS, quantiles_of(draws, list(LEVELS.values())).tolist(), strict=True))
