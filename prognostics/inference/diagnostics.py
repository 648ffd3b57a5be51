"""Whether draws can be trusted: R-hat, effective sample size and Pareto k, all from ArviZ.

These use ArviZ's array interface, which is the same under both major versions and loads neither
PyMC nor Matplotlib.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from prognostics.formatting import counted
from prognostics.processes.arrays import Floats

MOST_RHAT = 1.01
LEAST_ESS = 400
MOST_PARETO_K = 0.7


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat, the least bulk or tail effective sample size, and the divergences."""

    max_rhat: float
    min_ess: float
    divergences: int = 0
    retried: bool = False

    @classmethod
    def of(cls, draws: Iterable[Floats], divergences: int = 0) -> Diagnostics:
        """Diagnose variables shaped (chain, draw, ...)."""
        from arviz_stats.base import array_stats

        columns = np.concatenate([each.reshape(*each.shape[:2], -1) for each in draws], axis=-1)
        chains = np.moveaxis(columns, -1, 0)
        with warnings.catch_warnings(action="ignore"):  # a stuck chain gives NaN, and so fails
            rhat = array_stats.rhat(chains)
            bulk = array_stats.ess(chains, method="bulk")
            tail = array_stats.ess(chains, method="tail", prob=(0.05, 0.95))
        worst = np.nan_to_num(rhat, nan=np.inf, posinf=np.inf).max()
        return cls(float(worst), float(np.nan_to_num([bulk, tail]).min()), divergences)

    @classmethod
    def worst(cls, several: Iterable[Diagnostics]) -> Diagnostics:
        each = list(several)
        return cls(
            max(one.max_rhat for one in each),
            min(one.min_ess for one in each),
            sum(one.divergences for one in each),
            any(one.retried for one in each),
        )

    @property
    def problems(self) -> list[str]:
        checks = {
            f"R-hat {self.max_rhat:.3f} is above {MOST_RHAT}": self.max_rhat > MOST_RHAT,
            f"only {self.min_ess:.0f} effective draws": self.min_ess < LEAST_ESS,
            counted(self.divergences, "divergence"): self.divergences > 0,
        }
        return [problem for problem, present in checks.items() if present]

    @property
    def ok(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        return (
            f"R-hat {self.max_rhat:.3f}, {self.min_ess:,.0f} effective draws, "
            f"{counted(self.divergences, 'divergence')}"
        )

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **asdict(self)}


@dataclass(frozen=True)
class Weights:
    """Pareto-smoothed importance weights that sum to 1."""

    values: Floats
    pareto_k: float

    @classmethod
    def of(cls, log_ratios: Floats) -> Weights:
        from arviz_stats.base import array_stats

        ratios = log_ratios.ravel()
        if not np.isfinite(ratios).any():
            return cls(np.full(ratios.size, 1 / ratios.size), np.inf)
        ratios = np.nan_to_num(ratios - np.nanmax(ratios), nan=-700.0).clip(-700.0, 0.0)
        pareto_k = 0.0
        # Weights that are all but equal have no tail to fit, nor any need of it.
        if np.exp(ratios).mean() < 0.9:
            try:
                with warnings.catch_warnings(action="ignore"):
                    # ArviZ expects the log-likelihood of left-out data, which it negates.
                    ratios, shape = array_stats.psislw(-ratios)
                pareto_k = float(np.nan_to_num(shape, nan=np.inf, posinf=np.inf))
            except ValueError:
                pareto_k = np.inf
        weights = np.exp(ratios - ratios.max())
        return cls(weights / weights.sum(), pareto_k)

    @property
    def efficiency(self) -> float:
        """The effective sample size as a share of the draws."""
        return float(1 / (self.values @ self.values) / len(self.values))

    def resample(self, rng: np.random.Generator, count: int | None = None) -> Any:
        """Positions drawn by systematic resampling, in their original order."""
        count = count or len(self.values)
        marks = (np.arange(count) + rng.random()) / count
        return np.searchsorted(np.cumsum(self.values), marks).clip(max=len(self.values) - 1)
