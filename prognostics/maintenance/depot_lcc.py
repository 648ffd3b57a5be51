"""Life-cycle cost with and without periodic depot work (Kwon, Lee and Kim, section 3.1)."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np

from prognostics._util.arguments import make_numbers_plain, require_not_negative, require_positive
from prognostics._util.arrays import Floats
from prognostics._util.discounting import annuity, as_discount_rate
from prognostics._util.formatting import counted, number
from prognostics.errors import InputError
from prognostics.errors.notices import argument, input_error
from prognostics.failures.process import Process
from prognostics.maintenance.optimizing.cost_table import CostTable
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.discounted import DISCOUNT_RATE
from prognostics.maintenance.optimizing.given import (
    FailureFit,
    Given,
    Posterior,
    as_draws,
    common_length,
    gather,
    need,
)
from prognostics.maintenance.optimizing.listing import Listing, Wording, cost, settled
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.maintenance.optimizing.search import Choice, Search
from prognostics.maintenance.process import repaired_units

_LONGEST_LIFE = 200


@dataclass(frozen=True, eq=False)
class Growth:
    """The MTBF without depot work, and one of the two accounts of what that work adds."""

    mtbf: Floats
    target_mtbf: Floats | None = None
    growth_rate: Floats | None = None

    def over_life(self, cycle: float, life: float) -> Floats:
        """The life's mean MTBF, given the first depot visit after ``cycle`` years."""
        if cycle >= life:
            return self.mtbf
        improved = self.target_mtbf
        if self.growth_rate is not None:
            improved = self.mtbf / (1 - self.growth_rate) * (life / cycle) ** self.growth_rate
        return (cycle * self.mtbf + (life - cycle) * np.asarray(improved)) / life


@dataclass(frozen=True, kw_only=True)
class DepotLCC(Policy[Growth]):
    """The depot cycle, in whole years, with the least life-cycle cost.

    `Policy.optimize` takes ``mtbf``, or a `Fit` that gives it, and either ``target_mtbf`` or
    ``growth_rate``. It decides ``cycle_years``, which is inf for no depot work, and lists every
    cycle in ``alternatives``.

    Parameters
    ----------
    life_years : float
        The service life, in years.
    annual_hours : float
        Operating time in a year, in the units of the MTBF.
    repair_hours : float, default 0
        The duration of a repair, in hours.
    repair_crew : float, default 1
        The people on a repair.
    wage : float, default 0
        The cost of an hour of one person.
    repair_materials : float, default 0
        The cost of the materials for a repair.
    opportunity_cost : float, default 0
        What else is lost at a failure. In all, a failure must cost something.
    depot_hours : float, default 0
        The duration of a depot visit, in hours.
    depot_crew : float, default 1
        The people on a visit.
    depot_wage : float, optional
        The wage at the depot, if it differs.
    depot_materials : float, default 0
        The cost of the materials for a visit.
    opportunity_cost_with_depot : float, optional
        The opportunity cost once there is depot work, if it differs.
    discount_rate : float, optional
        A year's, net of inflation, such as 0.08. Failures are then spread evenly over the life.

    Notes
    -----
    With a visit every n of Y years, the MTBF is M for the first n. After that it is the target
    (simple growth) or, for a growth rate a, M (Y/n)^a/(1 - a) (Duane growth). With the MTBF
    averaged over the life, the cost is::

        operating hours / MTBF x cost of a failure + (ceil(Y/n) - 1) x cost of a visit

    A failure or a visit costs its hours x crew x wage, and its materials. A failure adds the
    opportunity cost.

    Examples
    --------
    >>> import prognostics as pg
    >>> costs = {"repair_materials": 1500, "depot_materials": 20_000}
    >>> policy = pg.policies.DepotLCC(life_years=20, annual_hours=1000, **costs)
    >>> policy.optimize(mtbf=100, growth_rate=0.3).advice
    'Send each unit to the depot every 5 years: 3 visits in 20 years.'
    """

    life_years: Annotated[float, settled("The service life.")]
    annual_hours: Annotated[float, settled("Operating time in a year, in the units of the MTBF.")]
    repair_hours: Annotated[float, cost("The duration of a repair.")] = 0.0
    repair_crew: Annotated[float, cost("The people on a repair.")] = 1.0
    wage: Annotated[float, cost("An hour of one person.")] = 0.0
    repair_materials: Annotated[float, cost("The materials for a repair.")] = 0.0
    opportunity_cost: Annotated[float, cost("What else is lost at a failure.")] = 0.0
    depot_hours: Annotated[float, cost("The duration of a depot visit.")] = 0.0
    depot_crew: Annotated[float, cost("The people on a visit.")] = 1.0
    depot_wage: Annotated[float | None, cost("The wage at the depot, if it differs.")] = None
    depot_materials: Annotated[float, cost("The materials for a visit.")] = 0.0
    opportunity_cost_with_depot: Annotated[
        float | None, cost("The opportunity cost once there is depot work, if it differs.")
    ] = None
    discount_rate: Annotated[float | None, DISCOUNT_RATE] = None

    listing: ClassVar = Listing(
        Wording(
            "depot-lcc", "cycle_years", "cycle in years", "doing no depot work", "life_cycle_cost"
        ),
        "Life-cycle cost with no depot work, and with a visit every 1, 2, ... years.",
        {
            "mtbf": "The MTBF without depot work.",
            "target_mtbf": "Simple growth: the MTBF with it.",
            "growth_rate": "Or Duane growth, usually 0.1 to 0.6.",
        },
        from_failures=("mtbf",),
    )

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_positive(life_years=self.life_years, annual_hours=self.annual_hours)
        object.__setattr__(self, "discount_rate", as_discount_rate(self.discount_rate))
        require_not_negative(**vars(self))
        if self.life_years > _LONGEST_LIFE:
            raise InputError(
                argument("life_years") + f" is in years, so {self.life_years:,g} is too long."
            )
        if self.repair_hours and not self.wage:
            raise input_error("{arg.repair_hours} cost nothing without a wage. Give {arg.wage}.")
        if self.depot_hours and not self.wage and self.depot_wage is None:
            raise input_error(
                "{arg.depot_hours} cost nothing without a wage. Give {arg.wage} or "
                "{arg.depot_wage}."
            )
        if not self._failure_cost(self.opportunity_cost):
            raise input_error(
                "A failure must cost something. Give {arg.repair_hours} and {arg.wage}, "
                "{arg.repair_materials} or {arg.opportunity_cost}."
            )

    def _model(self, posterior: Posterior, parameters: Given) -> Growth:
        if isinstance(posterior, FailureFit | Process):
            hours = self.life_years * self.annual_hours
            process = repaired_units(posterior, {}).mean
            posterior = {"mtbf": hours / process.expected_failures(hours)}
        found = gather(posterior, parameters, self.listing.parameters)
        (mtbf,) = need(found, "mtbf")
        if len(found) != 2:
            raise input_error(
                "Give either {arg.target_mtbf} (simple growth) or {arg.growth_rate} (Duane)."
            )
        if "target_mtbf" in found:
            return Growth(*need(found, "mtbf", "target_mtbf"))
        rate = as_draws("growth_rate", found["growth_rate"], zero=True, most=1)
        if rate.max() == 1:
            raise input_error("{arg.growth_rate} must be below 1; 0.1 to 0.6 is usual.")
        draws = common_length(mtbf=len(mtbf), growth_rate=len(rate))
        return Growth(np.broadcast_to(mtbf, draws), growth_rate=rate)

    def _cost(self, model: Growth, choice: Choice) -> Floats:
        cycle = choice["cycle_years"]
        visits = self._visits(cycle)
        opportunity = self.opportunity_cost
        if visits and self.opportunity_cost_with_depot is not None:
            opportunity = self.opportunity_cost_with_depot
        wage = self.wage if self.depot_wage is None else self.depot_wage
        visit = self.depot_hours * self.depot_crew * wage + self.depot_materials
        force = math.log1p(self.discount_rate or 0)
        failures = self._failures(model, cycle) * annuity(self.life_years, force) / self.life_years
        made = sum(math.exp(-force * cycle * (each + 1)) for each in range(visits))
        return failures * self._failure_cost(opportunity) + made * visit

    def _visits(self, cycle: float) -> int:
        """None is made on the day of retirement."""
        return max(0, math.ceil(self.life_years / cycle - 1e-9) - 1)

    def _failures(self, model: Growth, cycle: float) -> Floats:
        return self.life_years * self.annual_hours / model.over_life(cycle, self.life_years)

    def _failure_cost(self, opportunity: float) -> float:
        labour = self.repair_hours * self.repair_crew * self.wage
        return labour + self.repair_materials + opportunity

    def _cycles(self) -> range:
        return range(1, max(2, math.ceil(self.life_years)))

    def _tabulate(self, model: Growth, search: Search) -> None:
        *costs, never = (self._cost(model, {"cycle_years": n}) for n in [*self._cycles(), math.inf])
        search.enter(CostTable(np.array(self._cycles(), float), np.array(costs), never, whole=True))

    def _age_reached(self, choice: Choice) -> float:
        return self.life_years * self.annual_hours

    def _explain(self, model: Growth, decision: Decision) -> Decision:
        alternatives = [
            {
                "cycle_years": cycle,
                "visits": self._visits(cycle),
                "mtbf": float(model.over_life(cycle, self.life_years).mean()),
                "failures": float(self._failures(model, cycle).mean()),
                "life_cycle_cost": float(self._cost(model, {"cycle_years": cycle}).mean()),
            }
            for cycle in [*self._cycles(), math.inf]
        ]
        cycle, advice = decision.cycle_years, "Do no depot work."
        if math.isfinite(cycle):
            advice = (
                f"Send each unit to the depot every {counted(cycle, 'year')}: "
                f"{counted(self._visits(cycle), 'visit')} in {number(self.life_years)} years."
            )
        return replace(decision, advice=advice, details={"alternatives": alternatives})
