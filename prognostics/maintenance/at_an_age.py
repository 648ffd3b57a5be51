"""What the policies that renew a unit at one age share: their cost, over a fleet's real units."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import number
from prognostics.failures.life_distribution import WORTHWHILE
from prognostics.failures.real_units import RealUnits
from prognostics.life.limit import REACH
from prognostics.maintenance.costed import Costed, Priced, rate_if_never, sustained
from prognostics.maintenance.optimizing.cost_table import CostTable, grid_points, log_grid
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.given import Given, Posterior
from prognostics.maintenance.optimizing.search import Choice, Search
from prognostics.maintenance.process import typical_age, with_assumptions

_BADLY = 0.1
"""The share of their cost that some units would save with an interval of their own."""
_DRAWS_OF_A_KIND, _POINTS = 200, 601


@dataclass(frozen=True, kw_only=True)
class AtAnAge(Costed[Priced]):
    """The cost rate is a cycle's mean cost over its mean length, averaged over the units."""

    @abstractmethod
    def _units(self, posterior: Posterior, parameters: Given) -> RealUnits: ...

    def _model(self, posterior: Posterior, parameters: Given) -> Priced:
        return self._priced(self._units(posterior, parameters), posterior)

    def _cost(self, model: Priced, choice: Choice) -> Floats:
        age = choice["interval"]
        if not model.costing.is_flat:
            return self._table(model, _POINTS, age).at(np.array([age]))[0]
        rates = [
            share
            * (
                each.long_run_rate()
                if math.isinf(age)
                else each.cycle_to(age).cost_rate(model.cost_ratio)
            )
            for share, each in model.units.strata()
        ]
        return model.failure * np.sum(rates, axis=0)

    def _tabulate(self, model: Priced, search: Search) -> None:
        search.enter(self._table(model, grid_points(len(model.units), 200, 4000)))

    def _table(self, model: Priced, points: int, about: float = math.inf) -> CostTable:
        units, costing = model.units, model.costing
        centre = about if about < math.inf else typical_age(units.mean, model.cost_ratio)
        ages = log_grid(centre / 1e8, centre, centre * 1e14, points)[:, None]
        costs, never = np.zeros((len(ages), len(units))), np.zeros(len(units))
        for share, each in units.strata():
            cycle = each.cycles_along(ages)
            cycle = cycle._replace(failures=sustained(cycle.failures, ages, costing))
            cycle = costing.valued(cycle, ages)
            rates = cycle.cost_rate(model.cost_ratio)
            unplanned = rate_if_never(each, costing, rates[-1])
            # An age that no part reaches saves nothing, whatever the quadrature's last digits say.
            costs += share * np.where(
                cycle.visits < WORTHWHILE, np.maximum(rates, unplanned), rates
            )
            never += share * unplanned
        return CostTable(ages[:, 0], model.failure * costs, model.failure * never)

    def _explain(self, model: Priced, decision: Decision) -> Decision:
        age = decision.interval
        found = (list(self._served_badly(model, kinds, age)) for kinds in model.units.kinds)
        badly = next(filter(None, found), [])
        if model.units.renews:
            acting = f"Replace each part at age {number(age)}, or when it fails."
            never = "Never replace a part before it fails."
        else:
            acting = f"Overhaul every {number(age)}."
            never = "Never overhaul: repair each failure as it comes."
        advice = acting if age < math.inf else never
        decision = replace(
            decision, advice=advice, details={"served_badly": badly}, notices=model.notices
        )
        if badly:
            each = (
                f"{kind['units']} would cost {kind['saving']:.0%} less "
                + (f"at {number(own)}" if (own := kind["interval"]) < math.inf else "with none")
                for kind in badly
            )
            text = f"One interval serves some units badly: {'; '.join(each)}."
            decision = decision.noting("served_badly", f"{text} A schedule gives each its own.")
        return decision if age < math.inf else with_assumptions(decision, model.units.average)

    def _served_badly(self, model: Priced, kinds: dict[str, Indices], age: float) -> Iterator[dict]:
        for kind, units in kinds.items():
            own = model._replace(units=model.units.only(units, _DRAWS_OF_A_KIND))
            best, least = (float(each[0]) for each in self._table(own, 201).mean().minima())
            shared = float(self._cost(own, {"interval": age}).mean())
            if least < (1 - _BADLY) * shared:
                best = best if best < REACH * model.units.average.reference_age else math.inf
                yield {"units": kind, "interval": best, "saving": 1 - least / shared}
