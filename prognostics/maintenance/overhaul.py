"""Minimal repair at each failure, and overhaul to new at a fixed age."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np

from prognostics._util.arguments import make_numbers_plain, require_positive
from prognostics._util.arrays import Floats
from prognostics._util.formatting import number
from prognostics.failures.process import Process
from prognostics.maintenance.optimizing.cost_table import CostTable, grid_points, log_grid
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.given import Given, Posterior
from prognostics.maintenance.optimizing.listing import Listing, Wording, cost
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.maintenance.optimizing.search import Choice, Search
from prognostics.maintenance.process import (
    PROCESS_PARAMETERS,
    failure_process,
    typical_age,
    with_assumptions,
)


@dataclass(frozen=True, kw_only=True)
class Overhaul(Policy[Process]):
    """The age at which to overhaul a unit that is minimally repaired at each failure.

    `Policy.optimize` takes a `Fit` of any family, with ``unit`` for one unit's own, or ``shape``
    and ``scale`` of a power law. It decides ``interval``.

    Parameters
    ----------
    repair_cost : float
        The cost of a minimal repair.
    overhaul_cost : float
        The cost of an overhaul to new.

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

    repair_cost: Annotated[float, cost("A minimal repair.")]
    overhaul_cost: Annotated[float, cost("An overhaul to new.")]

    listing: ClassVar = Listing(
        Wording("overhaul", "interval", "interval", "never overhauling"),
        "The age at which to overhaul a unit that is repaired at each failure.",
        PROCESS_PARAMETERS,
        from_failures=("shape", "scale"),
    )

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_positive(repair_cost=self.repair_cost, overhaul_cost=self.overhaul_cost)

    def _model(self, posterior: Posterior, parameters: Given) -> Process:
        return failure_process(posterior, parameters)

    def _cost(self, model: Process, choice: Choice) -> Floats:
        if math.isinf(choice["interval"]):
            return self.repair_cost * model.long_run_rate()
        return self._costs(model, np.array([choice["interval"]]))[0]

    def _costs(self, model: Process, intervals: Floats) -> Floats:
        ages = intervals[:, None]
        with np.errstate(over="ignore"):
            return (self.overhaul_cost + self.repair_cost * model.expected_failures(ages)) / ages

    def _tabulate(self, model: Process, search: Search) -> None:
        centre = typical_age(model, self.overhaul_cost / self.repair_cost)
        grid = log_grid(centre / 1e8, centre, centre * 1e14, grid_points(len(model), 200, 4000))
        never = self._cost(model, {"interval": math.inf})
        search.enter(CostTable(grid, self._costs(model, grid), never))

    def _explain(self, model: Process, decision: Decision) -> Decision:
        if math.isinf(decision.interval):
            advice = "Never overhaul: repair each failure as it comes."
            return with_assumptions(replace(decision, advice=advice), model)
        return replace(decision, advice=f"Overhaul every {number(decision.interval)}.")
