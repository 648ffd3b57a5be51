"""Pareto-smoothed importance weights (Vehtari, Simpson, Gelman, Yao and Gabry, 2024)."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.compat import array_stats

MOST_PARETO_K = 0.7
_NEGLIGIBLE = -700.0
"""A log ratio, relative to the greatest, whose exponential is still above 0."""


@dataclass(frozen=True)
class Weights:
    """Weights that sum to 1, and the shape of their upper tail."""

    values: Floats
    pareto_k: float

    @classmethod
    def of(cls, log_ratios: Floats) -> Self:
        ratios = log_ratios.ravel()
        if not np.isfinite(ratios).any():
            return cls(np.full(ratios.size, 1 / ratios.size), np.inf)
        ratios = np.nan_to_num(ratios - np.nanmax(ratios), nan=-np.inf).clip(_NEGLIGIBLE, 0.0)
        weights = np.exp(ratios)
        if weights.mean() >= 0.9:  # weights that are all but equal have no tail to fit
            return cls(weights / weights.sum(), 0.0)
        # ArviZ takes the ratios negated. It raises or gives NaN for a tail that is short or tied.
        with suppress(ValueError), np.errstate(all="ignore"):
            smoothed, pareto_k = array_stats().psislw(-ratios)
            if np.isfinite(pareto_k) and np.isfinite(smoothed).all():
                return cls(np.exp(smoothed), float(pareto_k))
        return cls(weights / weights.sum(), np.inf)

    @property
    def efficiency(self) -> float:
        """The effective sample size as a share of the draws."""
        return float(1 / (self.values @ self.values) / len(self.values))

    def resample(self, rng: np.random.Generator, count: int | None = None) -> Indices:
        """Positions drawn by systematic resampling, in their original order."""
        count = count or len(self.values)
        marks = (np.arange(count) + rng.random()) / count
        return np.searchsorted(np.cumsum(self.values), marks).clip(max=len(self.values) - 1)
