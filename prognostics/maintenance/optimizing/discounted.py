"""A policy whose costs count for less the later they come."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

from prognostics._util.arguments import require_positive
from prognostics._util.discounting import as_discount_rate, force_of
from prognostics._util.options import Help
from prognostics.errors.notices import input_error
from prognostics.maintenance.optimizing.given import FailureFit, Posterior
from prognostics.maintenance.optimizing.listing import cost
from prognostics.maintenance.optimizing.policy import Model, Policy

DISCOUNT_RATE = cost("A year's discount rate, net of inflation, such as 0.08.")
_USAGE = Help("With a discount rate: the model's time that passes in a day.", panel="Costs")


@dataclass(frozen=True, kw_only=True, eq=False)
class Discounted(Policy[Model]):
    """Its cost rate is the steady payment with the present value of all its cycles to come."""

    discount_rate: Annotated[float | None, DISCOUNT_RATE] = None
    usage: Annotated[float | None, _USAGE] = None

    def _check_discounting(self) -> None:
        require_positive(usage=self.usage)
        object.__setattr__(self, "discount_rate", as_discount_rate(self.discount_rate))

    def _timed(self, posterior: Posterior) -> Self:
        if self.usage or not self.discount_rate:
            return self
        if not (usage := isinstance(posterior, FailureFit) and posterior.usage):
            raise input_error(
                "{arg.discount_rate} is a year's, so give {arg.usage}: the time that passes in a "
                "day, such as 24 if it is in hours and never stops, or 1 if it is in days."
            )
        return replace(self, usage=usage)

    @property
    def _force(self) -> float:
        """Of interest, per unit of the model's time."""
        if not (self.discount_rate and self.usage):
            return 0.0
        return float(force_of(self.discount_rate, self.usage))
