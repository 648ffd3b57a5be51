"""A curve's economic age, where failures cost more or less with age, or later costs count less."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats
from prognostics.failures.life_distribution import cheapest
from prognostics.failures.process import Process
from prognostics.failures.processes.curves import Curves
from prognostics.life.costing import Costing

_AGES = np.geomspace(1 / 300, 100, 64)  # of the oldest on record


@dataclass(frozen=True, eq=False)
class Spending:
    """Some units' ``curve`` in repairs. With a timeless ``costing`` it has closed forms.

    A unit is ``older`` than the age at which its curve is read, if repairs have turned that back.
    """

    curve: Process
    costing: Costing
    oldest: float
    older: Floats | float = 0.0

    def scaled(self, factor: ArrayLike) -> Self:
        return replace(self, curve=self.curve.scaled(factor))

    def rate(self, age: Floats) -> Floats:
        return self.curve.rate(age) * self.costing.price(age + self.older, len(self.curve))

    def economic_age(self, cost_ratio: float) -> Floats:
        if self.costing.is_timeless:
            return self.curve.economic_age(cost_ratio * self.costing.visits / self._flat_price)
        cycles = self.costing.valued(self.curve.cycles_along(self._ages), self._ages)
        return self._in_the_end(cheapest(self._ages.ravel(), cycles.cost_rate(cost_ratio)))

    def age_at_rate(self, rate: Floats) -> Floats:
        """On the rising branch of the `rate`."""
        if self.costing.is_timeless:
            return self.curve.age_at_rate(rate / self._flat_price)
        failures = self.curve.expected_failures(self._ages)
        spent = replace(self.costing, force=0.0).spent(failures, self._ages, self.older)
        curves = Curves(self._ages.ravel(), np.moveaxis(spent, 0, -1))
        return self._in_the_end(curves.time_at_rate(rate))

    @property
    def _flat_price(self) -> Floats | float:
        return self.costing.price(0, len(self.curve))

    @property
    def _ages(self) -> Floats:
        return self.oldest * _AGES[:, None, None]

    def _in_the_end(self, ages: Floats) -> Floats:
        """A rate that grows without bound gets there, if only beyond the last age tried."""
        return np.where(
            np.isinf(ages) & np.isinf(self.curve.long_run_rate()), 2 * self._ages[-1], ages
        )
