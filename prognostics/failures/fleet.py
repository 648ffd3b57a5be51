"""A fleet's records with the models that have been fitted to them, so that none is fitted twice."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from prognostics.failures.data.histories import Histories
from prognostics.failures.data.spells import Covariates
from prognostics.failures.joint import LaplaceFit
from prognostics.failures.model import FleetModel

MOST_FAILURES = 5000
_MOST_UNITS, _LEAST_UNITS = 3000, 30
_FAILURES_FOR_A_START = 1000
_WORK, _EVALUATIONS = 2e8, 20_000
"""A budget is 5 to 20 seconds, and so many passes over the records besides."""


@dataclass(frozen=True, eq=False)
class Fleet:
    histories: Histories
    covariates: Covariates
    _fits: dict[str, list[LaplaceFit]] = field(default_factory=dict)

    @cached_property
    def sample(self) -> Self:
        """All of a small fleet, or random units within the bounds above."""
        failures, units = max(self.histories.failures, 1), self.histories.units
        return self.part(min(MOST_FAILURES / failures, _MOST_UNITS / units))

    def part(self, share: float) -> Self:
        """About this share of the units, at random but always the same."""
        every = self.histories.units
        if (wanted := max(int(share * every), _LEAST_UNITS)) >= every:
            return self
        units = np.sort(np.random.default_rng(0).choice(every, wanted, replace=False))
        return type(self)(self.histories.of_units(units), self.covariates.of_units(units))

    def budget(self, share: float = 1.0) -> float:
        """The work allowed to a member that is not simple, by its share of the leader's weight."""
        return share * _WORK + _EVALUATIONS * max(self.histories.failures, self.histories.units)

    def fits(self, model: FleetModel) -> list[LaplaceFit]:
        """One for a pooled fleet, or one for each unit."""
        if (key := repr(model)) not in self._fits:
            densities = model.densities(self.histories, self.covariates)
            self._fits[key] = [LaplaceFit(each, pilot=self._pilot(model)) for each in densities]
        return self._fits[key]

    def _pilot(self, model: FleetModel) -> LaplaceFit | None:
        if self.sample is self or not model.unit_effect.pooled:
            return None
        is_ample = self.sample.histories.failures >= _FAILURES_FOR_A_START
        return self.sample.fits(model)[0] if is_ample else None
