"""Whether draws can be trusted: R-hat, effective sample size and divergences."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted
from prognostics.sampling.compat import array_stats

MOST_RHAT = 1.01
LEAST_ESS = 400
_TAILS = (0.05, 0.95)


@dataclass(frozen=True)
class Diagnostics:
    """Whether a fit's draws can be trusted.

    Attributes
    ----------
    max_rhat : float
        The worst R-hat, which must be at most 1.01.
    min_ess : float
        The least bulk or tail effective sample size, which must be at least 400.
    divergences : int
        How many there were, which must be none.
    retried : bool
        Whether a poor first run was sampled again with stricter settings.
    sampler : str
        What made the draws: "nuts", "surrogate_nuts" (on an interpolated likelihood), "metropolis",
        "importance", or "given" (your own PyMC model). Several are joined by commas. It is empty
        where nothing was sampled, or the fit was saved by a release that did not record it.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
    >>> diagnostics = pg.fit(log, "plp").diagnostics
    >>> diagnostics.problems, diagnostics.to_dict()["ok"]
    ([], True)
    """

    max_rhat: float
    min_ess: float
    divergences: int = 0
    retried: bool = False
    failed_validation: str = ""
    """How a fit's forecasts missed its own records, if they did."""
    sampler: str = ""

    @classmethod
    def of(cls, draws: Iterable[Floats], divergences: int = 0) -> Diagnostics:
        """Rank-normalised R-hat and bulk and tail ESS, of variables shaped (chain, draw, ...)."""
        columns = np.concatenate([each.reshape(*each.shape[:2], -1) for each in draws], axis=-1)
        chains, stats = np.moveaxis(columns, -1, 0), array_stats()
        with np.errstate(invalid="ignore", divide="ignore"):
            rhat = stats.rhat(chains)  # a stuck chain gives NaN, and so fails
            sizes = [
                stats.ess(chains, method="bulk"),
                stats.ess(chains, method="tail", prob=_TAILS),
            ]
        worst = np.nan_to_num(rhat, nan=np.inf, posinf=np.inf).max()
        return cls(float(worst), float(np.nan_to_num(sizes).min()), divergences)

    @classmethod
    def worst(cls, several: Iterable[Diagnostics]) -> Diagnostics:
        each = list(several)
        return cls(
            max(one.max_rhat for one in each),
            min(one.min_ess for one in each),
            sum(one.divergences for one in each),
            any(one.retried for one in each),
            sampler=", ".join(dict.fromkeys(one.sampler for one in each if one.sampler)),
        )

    def to_header(self) -> dict[str, object]:
        """As files hold it: without the sampler, which earlier releases would not expect here."""
        return {name: value for name, value in asdict(self).items() if name != "sampler"}

    @property
    def problems(self) -> list[str]:
        """What failed, in words."""
        checks = {
            f"R-hat {self.max_rhat:.3f} is above {MOST_RHAT}": self.max_rhat > MOST_RHAT,
            f"only {self.min_ess:.0f} effective draws": self.min_ess < LEAST_ESS,
            counted(self.divergences, "divergence"): self.divergences > 0,
            self.failed_validation: bool(self.failed_validation),
        }
        return [problem for problem, present in checks.items() if present]

    @property
    def ok(self) -> bool:
        """Whether the sampling passed, and for readings the validation too."""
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
        """The same as plain values.

        Returns
        -------
        dict
            ``diagnostics`` in ``summary.json``.
        """
        return {"ok": self.ok, **asdict(self)}
