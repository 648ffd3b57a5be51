"""Pareto-smoothed importance weights (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).

ArviZ has these too, and the tests hold the two equal. Loading it would double a nightly update.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices

MOST_PARETO_K = 0.7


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
        weights = np.exp(np.nan_to_num(ratios - np.nanmax(ratios), nan=-700.0).clip(-700.0, 0.0))
        pareto_k = 0.0
        if weights.mean() < 0.9:  # weights that are all but equal have no tail to fit
            length = int(min(len(weights) / 5, 3 * np.sqrt(len(weights))))
            threshold, *tail = np.argsort(weights)[-length - 1 :]
            pareto_k, smoothed = _pareto_quantiles(weights[tail] - weights[threshold])
            weights[tail] = np.minimum(weights[threshold] + smoothed, 1.0)
        return cls(weights / weights.sum(), pareto_k)

    @property
    def efficiency(self) -> float:
        """The effective sample size as a share of the draws."""
        return float(1 / (self.values @ self.values) / len(self.values))

    def resample(self, rng: np.random.Generator, count: int | None = None) -> Indices:
        """Positions drawn by systematic resampling, in their original order."""
        count = count or len(self.values)
        marks = (np.arange(count) + rng.random()) / count
        return np.searchsorted(np.cumsum(self.values), marks).clip(max=len(self.values) - 1)


def _pareto_quantiles(excess: Floats) -> tuple[float, Floats]:
    """The shape k of a generalised Pareto law fitted to sorted excesses, and its quantiles.

    This is Zhang and Stephens' estimate: the posterior mean of k / scale over a grid of values,
    each of which gives k in closed form. k is then drawn a little toward 0.5.
    """
    count, places = len(excess), 30 + int(np.sqrt(len(excess)))
    if count < 5 or (quartile := excess[int(count / 4 - 0.5)]) <= max(excess[0], 1e-280):
        return np.inf, excess
    grid = (np.sqrt(places / (np.arange(places) + 0.5)) - 1) / (3 * quartile) - 1 / excess[-1]
    shapes = np.log1p(np.outer(grid, excess)).mean(axis=1)
    log_likelihood = count * (np.log(grid / shapes) - shapes - 1)
    ratio = np.average(grid, weights=np.exp(log_likelihood - log_likelihood.max()))
    shape = np.log1p(ratio * excess).mean()
    k = (count * shape + 5) / (count + 10)
    survival = 1 - (np.arange(count) + 0.5) / count
    with np.errstate(over="ignore"):
        return float(k), shape / ratio * np.expm1(-k * np.log(survival)) / k
