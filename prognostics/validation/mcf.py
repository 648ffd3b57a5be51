"""The mean cumulative function: failures per unit by each age, with no model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories

LEAST_UNITS_FOR_ROBUST = 5


@dataclass(frozen=True, eq=False)
class MeanCumulative:
    """The Nelson-Aalen estimate at each distinct failure age.

    Attributes
    ----------
    step
        Per failure: the position of its age.
    first, beyond
        Per history: the positions of the ages at which it was under observation.
    """

    histories: Histories
    ages: Floats
    step: Indices
    first: Indices
    beyond: Indices

    @classmethod
    def of(cls, histories: Histories) -> Self:
        ages, step = np.unique(histories.failure_age, return_inverse=True)
        first = np.searchsorted(ages, histories.entry, side="right")
        # A history that fails at the very age of its entry was under observation then.
        np.minimum.at(first, histories.failure_history, step)
        return cls(histories, ages, step, first, np.searchsorted(ages, histories.end, side="right"))

    @cached_property
    def failures(self) -> Indices:
        return np.bincount(self.step, minlength=len(self.ages))

    @cached_property
    def at_risk(self) -> Floats:
        return self._running(self.first) - self._running(self.beyond)

    @cached_property
    def estimate(self) -> Floats:
        return np.cumsum(self.failures / self.at_risk)

    def expected_counts(self) -> Floats:
        """Per unit: the failures it would have had at the fleet's average rate at each age."""
        before = np.append(0.0, self.estimate)
        by_history = before[self.beyond] - before[self.first]
        return np.bincount(self.histories.unit, by_history).astype(float)

    def table(self, confidence: float = 0.95) -> pd.DataFrame:
        """The estimate with its standard error, and pointwise bounds on the log scale."""
        poisson = np.cumsum(self.failures / self.at_risk**2)
        variance = self._robust_variance(poisson)
        if self.histories.units < LEAST_UNITS_FOR_ROBUST:  # one unit's is exactly 0
            variance = np.maximum(variance, poisson)
        error = np.sqrt(variance)
        factor = np.exp(ndtri((1 + confidence) / 2) * error / self.estimate)
        return pd.DataFrame(
            {
                "age": self.ages,
                "failures": self.failures,
                "at_risk": self.at_risk.astype(int),
                "mcf": self.estimate,
                "se": error,
                "lower": self.estimate / factor,
                "upper": self.estimate * factor,
            }
        )

    def _robust_variance(self, poisson: Floats) -> Floats:
        """Lawless and Nadeau's sum over units of squared residuals, in time N log N.

        A unit's residual is a - m G, with G the Poisson variance and m the number of its histories
        under observation. Both a and m change only at the unit's own events, so the sums of a a,
        a m and m m over all units can be kept running.
        """
        owner, before = self.histories.unit, np.append(0.0, poisson)
        unit = np.concatenate([owner, owner, owner[self.histories.failure_history]])
        step = np.concatenate([self.first, self.beyond, self.step])
        jumps = pd.DataFrame(
            {
                "a": np.concatenate(
                    [before[self.first], -before[self.beyond], 1 / self.at_risk[self.step]]
                ),
                "m": np.repeat([1.0, -1.0, 0.0], [len(owner), len(owner), len(self.step)]),
            }
        ).iloc[order := np.argsort(step, kind="stable")]
        a, m = jumps.groupby(unit[order]).cumsum().to_numpy().T
        old_a, old_m = a - jumps["a"].to_numpy(), m - jumps["m"].to_numpy()
        aa, am, mm = (
            self._running(step[order], change)
            for change in (a * a - old_a**2, a * m - old_a * old_m, m * m - old_m**2)
        )
        return np.maximum(aa - 2 * poisson * am + poisson**2 * mm, 0.0)

    def _running(self, steps: Indices, amounts: Floats | None = None) -> Floats:
        return np.cumsum(np.bincount(steps, amounts, len(self.ages) + 1), dtype=float)[:-1]
