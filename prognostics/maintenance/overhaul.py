"""Minimal repair at each failure, and overhaul to new at a fixed age."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from prognostics._util.arguments import require_positive
from prognostics.failures.real_units import RealUnits
from prognostics.maintenance.at_an_age import AtAnAge
from prognostics.maintenance.optimizing.given import Given, Posterior
from prognostics.maintenance.optimizing.listing import Listing, Wording, cost
from prognostics.maintenance.process import PROCESS_PARAMETERS, real_units


@dataclass(frozen=True, kw_only=True)
class Overhaul(AtAnAge):
    """The age at which to overhaul a unit that is minimally repaired at each failure.

    `Policy.optimize` takes a `Fit` of any family, with ``unit`` for one unit's own, or ``shape``
    and ``scale`` of a power law. It decides ``interval``. On a fit under renewal it is
    `AgeReplacement`, at these two costs.

    Parameters
    ----------
    repair_cost : float, optional
        The cost of a minimal repair. By default it is by age, from the costs in a fit's records.
    overhaul_cost : float
        The cost of an overhaul to new.
    downtime_cost : float, optional
        The cost of an hour out of service, by the downtimes in a fit's records.
    discount_rate : float, optional
        A year's, net of inflation, such as 0.08.
    usage : float, optional
        For that: the time that passes in a day. A fit of dated records has its own.

    Notes
    -----
    With L(T) failures expected by the age T, the cost rate is::

        (overhaul + repair L(T)) / T

    For a power law with a shape above 1, that is least at::

        T = scale (overhaul / (repair (shape - 1)))^(1 / shape)

    Examples
    --------
    >>> import prognostics as pg
    >>> policy = pg.policies.Overhaul(repair_cost=1, overhaul_cost=10)
    >>> policy.optimize(shape=2.5, scale=500).advice
    'Overhaul every 1,068.'

    From a simulated fleet with those parameters:

    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> round(policy.optimize(pg.fit(log, "plp")).interval, -2)
    1100.0
    """

    repair_cost: Annotated[float | None, cost("A minimal repair; by default as on record.")] = None
    overhaul_cost: Annotated[float, cost("An overhaul to new.")]

    listing: ClassVar = Listing(
        Wording("overhaul", "interval", "interval", "never overhauling"),
        "The age at which to overhaul a unit that is repaired at each failure.",
        PROCESS_PARAMETERS,
        from_failures=("shape", "scale"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(repair_cost=self.repair_cost, overhaul_cost=self.overhaul_cost)

    @property
    def _prices(self) -> tuple[float | None, float]:
        return self.repair_cost, self.overhaul_cost

    def _units(self, posterior: Posterior, parameters: Given) -> RealUnits:
        return real_units(posterior, parameters)
