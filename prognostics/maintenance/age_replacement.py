"""Replacement of a part at a fixed age, or when it fails (Barlow and Proschan)."""

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

from prognostics._util.arguments import require_positive
from prognostics.errors.notices import input_error
from prognostics.failures.life_distribution import LifeDistribution
from prognostics.failures.real_units import RealUnits
from prognostics.maintenance.at_an_age import AtAnAge
from prognostics.maintenance.optimizing.given import Given, Posterior
from prognostics.maintenance.optimizing.listing import Listing, Wording, cost
from prognostics.maintenance.process import PROCESS_PARAMETERS, real_units


@dataclass(frozen=True, kw_only=True)
class AgeReplacement(AtAnAge):
    """The age at which to replace a part that is otherwise replaced when it fails.

    `Policy.optimize` takes a `Fit` under renewal, with ``unit`` for one unit's own, or ``shape``
    and ``scale`` of a Weibull life. It decides ``interval``.

    Parameters
    ----------
    failure_cost : float, optional
        The whole cost of a failure, with its new part. By default it is from a fit's records.
    planned_cost : float
        The cost of a planned replacement.
    downtime_cost : float, optional
        The cost of an hour out of service, by the downtimes in a fit's records.
    discount_rate : float, optional
        A year's, net of inflation, such as 0.08.
    usage : float, optional
        For that: the time that passes in a day. A fit of dated records has its own.

    Notes
    -----
    With R the chance that a part lasts to an age, the cost rate is::

        (planned R(T) + failure (1 - R(T))) / integral of R from 0 to T

    Never is best if the hazard does not rise, or if a failure costs no more.

    Examples
    --------
    >>> import prognostics as pg
    >>> policy = pg.policies.AgeReplacement(failure_cost=5, planned_cost=1)
    >>> policy.optimize(shape=2.5, scale=1000).advice
    'Replace each part at age 493, or when it fails.'
    """

    failure_cost: Annotated[
        float | None, cost("A failure, with its new part; by default as on record.")
    ] = None
    planned_cost: Annotated[float, cost("A planned replacement.")]

    _of_a_failure: ClassVar = "failure_cost"
    listing: ClassVar = Listing(
        Wording("age-replacement", "interval", "age", "running to failure"),
        "The age at which to replace a part that is otherwise replaced when it fails.",
        PROCESS_PARAMETERS
        | {
            "shape": "Weibull shape; above 1 is wear-out.",
            "scale": "Weibull scale: the age by which 63% have failed.",
        },
        from_failures=("shape", "scale"),
        repair_effect="renewal",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(failure_cost=self.failure_cost, planned_cost=self.planned_cost)

    @property
    def _prices(self) -> tuple[float | None, float]:
        return self.failure_cost, self.planned_cost

    def _units(self, posterior: Posterior, parameters: Given) -> RealUnits:
        units = real_units(posterior, parameters)
        if units.are_repaired:
            raise input_error(
                "This fit is of units that are repaired and run on. Use the overhaul policy, or "
                "fit the records with {repair_effect}.",
                repair_effect="renewal",
            )
        return replace(units, average=LifeDistribution.of(units.average))
