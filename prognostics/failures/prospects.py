"""The failures ahead of some units as they are, as average ones would have them, and if renewed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics._util.arrays import TINY, Floats
from prognostics.failures.process import Process
from prognostics.failures.processes.forecast import FailureForecast, Failures
from prognostics.failures.processes.state import rise_of
from prognostics.failures.selection.blend import Blend
from prognostics.life.costing import Costing

_STEPS = np.linspace(0, 1, 6)[1:, None, None]  # of a span, over which its failures are priced


@dataclass(frozen=True, eq=False)
class Prospect:
    """One member's units over a ``span`` of age, which is a column. Results are (unit, draw).

    Attributes
    ----------
    usual
        Their curves at an effect of 1, which are those of average units of their kind.
    unseen
        For units that start from new: the ages on record, if those do not reach down to 0.
    """

    forecast: FailureForecast
    usual: Process
    span: Floats
    unseen: tuple[float, float] | None = None

    @classmethod
    def of_members(cls, blend: Blend, forecast: Failures, spans: Floats) -> list[Self]:
        """For a block of units. The ``spans`` are those of all units."""
        units = blend.members[0].covariates.units.get_indexer(forecast.units)
        span, every = spans[units, None], np.ones((len(units), 1))
        return [
            cls(
                part.steady(span),
                member.curves(units, member.thinned(part.state.draws)).scaled(every),
                span,
            )
            for member, part in zip(blend.members, forecast.parts, strict=True)
        ]

    @property
    def effect(self) -> Floats:
        return np.exp(self.forecast.state.curve.values["log_M"] - self.usual.values["log_M"])

    @property
    def wear(self) -> Floats:
        """The mean rate over the span, apart from the level that each unit's kind sets."""
        return self._rises()[-1] / self.span / np.exp(self.forecast.state.curve.values["log_M"])

    def average(self) -> Self:
        state = replace(self.forecast.state, curve=self.usual)
        return replace(self, forecast=replace(self.forecast, state=state))

    def renewed(self, watched: tuple[float, float]) -> Self:
        """From new, with the same effect, given the ages at which enough units were ``watched``."""
        return replace(
            self, forecast=self.forecast.overhauled, unseen=watched if watched[0] else None
        )

    def failures(self) -> Floats:
        """Those expected. At ages that the records do not reach, the rate is their best."""
        expected = self.forecast.failures_within(self.span).expected
        if not self.unseen:
            return expected
        curve, young = self.forecast.state.curve, np.minimum(self.span, self.unseen[0])
        whole = curve.expected_failures(self.span)
        credited = curve.lowest_rate(*self.unseen) * young + whole - curve.expected_failures(young)
        return expected * credited / whole.clip(min=TINY)

    def price(self, costing: Costing) -> Floats:
        """The mean present value of one of those failures, in repairs."""
        costing, shape = costing.of_units(self.forecast.units), self.effect.shape
        if costing.is_timeless:
            return np.broadcast_to(costing.price(0, shape[1]), shape)
        rises = self._rises() + TINY * _STEPS
        return costing.spent(rises, _STEPS * self.span, self.forecast.cycle_age)[-1] / rises[-1]

    def _rises(self) -> Floats:
        curve, age = self.forecast.state.curve, self.forecast.state.age
        later = curve.expected_failures(age + _STEPS * self.span)
        return rise_of(curve.expected_failures(age), later)
