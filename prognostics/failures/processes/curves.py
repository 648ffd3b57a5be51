"""Expected failures at some marks ahead, and the limits that follow from them.

PM makes the rate a sawtooth, which may cross a limit many times. A unit is due at the crossing up
to which it has gained most, in failures, on a unit that fails at the limit's rate.
"""

from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics._util.discounting import annuity
from prognostics.life.costing import Costing


@dataclass(frozen=True, eq=False)
class Curves:
    """The marks lie along the last axis, and ``ages`` broadcasts against ``failures``."""

    ages: Floats
    failures: Floats

    def time_at_rate(self, rate: Floats | float) -> Floats:
        """When a rate is reached: 0 if it has been, and inf if not by the last mark."""
        rate = np.broadcast_to(rate, self.failures.shape[:-1])
        gain = rate[..., None] * self.ages - self.failures
        best = gain.argmax(axis=-1)
        # The stretches on either side of the best mark have mean rates below and above.
        ages, failures = (_around(each, best) for each in (self.ages, self.failures))
        middles = (ages[1:] + ages[:-1]) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            below, above = np.diff(failures, axis=0) / np.diff(ages, axis=0)
            share = np.nan_to_num((rate - below) / (above - below), nan=0.5).clip(0, 1)
        time = np.where(
            best == gain.shape[-1] - 1, np.inf, middles[0] + share * (middles[1] - middles[0])
        )
        return np.where(gain.max(axis=-1) > 0, time, 0.0)

    def valued(self, costing: Costing, since: Floats | float = 0.0) -> "Curves":
        """As present values, with the failures in repairs. Marks count from the age ``since``."""
        if costing.is_flat:
            return self
        ages, failures = (np.moveaxis(each, -1, 0) for each in (self.ages, self.failures))
        valued = annuity(ages, costing.force), costing.spent(failures, ages, since)
        return Curves(*(np.moveaxis(each, 0, -1) for each in valued))

    def least_cost_rate(self, cost_ratio: Floats | float) -> Floats:
        """Of (``cost_ratio`` + failures(T)) / T; inf where it still falls at the last mark."""
        costs = (np.asarray(cost_ratio)[..., None] + self.failures) / self.ages
        return np.where(costs.argmin(axis=-1) == costs.shape[-1] - 1, np.inf, costs.min(axis=-1))

    def mean_rate(self, since: float, until: float) -> Floats:
        """Between the first marks at or past two ages."""
        first, last = (
            (self.ages < age).sum(axis=-1) + np.zeros(self.failures.shape[:-1], int)
            for age in (since, until)
        )
        ages, failures = (_at(each, last) - _at(each, first) for each in (self.ages, self.failures))
        return failures / ages


def _at(values: Floats, mark: Indices) -> Floats:
    """Each curve's value at a mark of its own. The mark before the first is the origin."""
    every = np.broadcast_to(values, (*mark.shape, values.shape[-1]))
    within = mark.clip(0, values.shape[-1] - 1)
    return np.where(mark < 0, 0.0, np.take_along_axis(every, within[..., None], axis=-1)[..., 0])


def _around(values: Floats, mark: Indices) -> Floats:
    return np.array([_at(values, mark + step) for step in (-1, 0, 1)])
