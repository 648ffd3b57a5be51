"""Whether draws can be trusted: R-hat and effective sample size from ArviZ, and divergences.

These use ArviZ's array interface, which is the same under both major versions and loads neither
PyMC nor Matplotlib.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted

MOST_RHAT = 1.01
LEAST_ESS = 400


@dataclass(frozen=True)
class Diagnostics:
    """The worst R-hat, the least bulk or tail effective sample size, and the divergences.

    ``failed_validation`` says how a fit's forecasts missed its own records, if they did.
    """

    max_rhat: float
    min_ess: float
    divergences: int = 0
    retried: bool = False
    failed_validation: str = ""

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
            self.failed_validation: bool(self.failed_validation),
        }
        return [problem for problem, present in checks.items() if present]

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def converged(self) -> bool:
        """Whether the sampling itself passed."""
        return replace(self, failed_validation="").ok

    @property
    def what_failed(self) -> str:
        return "validation" if self.converged else "diagnostics"

    def __str__(self) -> str:
        return (
            f"R-hat {self.max_rhat:.3f}, {self.min_ess:,.0f} effective draws, "
            f"{counted(self.divergences, 'divergence')}"
        )

    def to_dict(self) -> dict[str, object]:
        return {"ok": self.ok, **asdict(self)}
