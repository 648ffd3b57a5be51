"""What the policies that renew a unit at one age share: their cost, over a fleet's real units."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import number
from prognostics.failures.life_distribution import WORTHWHILE
from prognostics.failures.real_units import RealUnits
from prognostics.life.limit import REACH
from prognostics.maintenance.optimizing.cost_table import CostTable, grid_points, log_grid
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.maintenance.optimizing.search import Choice, Search
from prognostics.maintenance.process import typical_age, with_assumptions

_BADLY = 0.1
"""The share of their cost that some units would save with an interval of their own."""
_DRAWS_OF_A_KIND = 200


class AtAnAge(Policy[RealUnits]):
    """The cost rate is a cycle's mean cost over its mean length, averaged over the units."""

    @property
    @abstractmethod
    def _prices(self) -> tuple[float, float]:
        """Of a failure, and of a planned renewal."""

    def _cost(self, model: RealUnits, choice: Choice) -> Floats:
        (failure, planned), age = self._prices, choice["interval"]
        rates = [
            share
            * (
                each.long_run_rate()
                if math.isinf(age)
                else each.cycle_to(age).cost_rate(planned / failure)
            )
            for share, each in model.strata()
        ]
        return failure * np.sum(rates, axis=0)

    def _tabulate(self, model: RealUnits, search: Search) -> None:
        search.enter(self._table(model, grid_points(len(model), 200, 4000)))

    def _table(self, model: RealUnits, points: int) -> CostTable:
        failure, planned = self._prices
        centre = typical_age(model.mean, planned / failure)
        grid = log_grid(centre / 1e8, centre, centre * 1e14, points)
        costs, never = np.zeros((len(grid), len(model))), np.zeros(len(model))
        for share, each in model.strata():
            cycle, unplanned = each.cycles_along(grid[:, None]), each.long_run_rate()
            rates = cycle.cost_rate(planned / failure)
            # An age that no part reaches saves nothing, whatever the quadrature's last digits say.
            costs += share * np.where(
                cycle.visits < WORTHWHILE, np.maximum(rates, unplanned), rates
            )
            never += share * unplanned
        return CostTable(grid, failure * costs, failure * never)

    def _explain(self, model: RealUnits, decision: Decision) -> Decision:
        age = decision.interval
        found = (list(self._served_badly(model, kinds, age)) for kinds in model.kinds)
        badly = next(filter(None, found), [])
        if model.renews:
            acting = f"Replace each part at age {number(age)}, or when it fails."
            never = "Never replace a part before it fails."
        else:
            acting = f"Overhaul every {number(age)}."
            never = "Never overhaul: repair each failure as it comes."
        advice = acting if age < math.inf else never
        decision = replace(decision, advice=advice, details={"served_badly": badly})
        if badly:
            each = (
                f"{kind['units']} would cost {kind['saving']:.0%} less "
                + (f"at {number(own)}" if (own := kind["interval"]) < math.inf else "with none")
                for kind in badly
            )
            text = f"One interval serves some units badly: {'; '.join(each)}."
            decision = decision.noting("served_badly", f"{text} A schedule gives each its own.")
        return decision if age < math.inf else with_assumptions(decision, model.average)

    def _served_badly(
        self, model: RealUnits, kinds: dict[str, Indices], age: float
    ) -> Iterator[dict]:
        for kind, units in kinds.items():
            own = model.only(units, _DRAWS_OF_A_KIND)
            best, least = (float(each[0]) for each in self._table(own, 201).mean().minima())
            shared = float(self._cost(own, {"interval": age}).mean())
            if least < (1 - _BADLY) * shared:
                best = best if best < REACH * model.average.reference_age else math.inf
                yield {"units": kind, "interval": best, "saving": 1 - least / shared}
