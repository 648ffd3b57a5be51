"""How decisions are drawn from a fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from prognostics._util.arguments import make_numbers_plain, require_positive
from prognostics.depot.budgeting import Budgeting
from prognostics.errors import InputError, require_known
from prognostics.errors.notices import input_error
from prognostics.failures.fit import Fit
from prognostics.life.limit import Limit
from prognostics.life.pricing import at_own_prices, own_overhaul_cost
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import schedule_for
from prognostics.life.stopping import StoppingRule
from prognostics.priorities.funding import NO_PRICE, Funding
from prognostics.priorities.priced import PricedFit
from prognostics.records.fleet import FleetRecords, require_usage_factor
from prognostics.records.log import FailureLog
from prognostics.severity.books import usual_price

if TYPE_CHECKING:
    from prognostics.analysis.policy_job import PolicyJob
    from prognostics.depot.capacity import Depot
    from prognostics.validation.assessment import Checks

NO_LIMIT_FOR_SLOTS = "Depot slots need a depot limit: a minimum MTBF, or the two costs."
_LIMIT = ("min_mtbf", "repair_cost", "overhaul_cost", "downtime_cost", "discount_rate")
_RULE = ("reliability", "lookahead", "horizon", "budget", "renewal", "usage_factor")
_OUTLOOK = {
    "outlook_step": "step",
    "outlook_steps": "steps",
    **{name: name for name in ("current_interval", "failure_cost", "visit_cost")},
    **{name: name for name in ("lead_time", "fill_rate", "price")},
}


@dataclass(frozen=True)
class Planning:
    """The options of the schedule, depot, outlook, work list and policies. Making one checks them.

    With no ``usage_factor``, a fit keeps its own.
    """

    limit: Limit = field(default_factory=Limit)
    reliability: float = 0.9
    lookahead: float | None = None
    horizon: float | None = None
    policies: tuple[PolicyJob, ...] = ()
    depot: Depot | None = None
    budgeting: Budgeting = field(default_factory=Budgeting)
    budget: float | None = None
    renewal: str = Funding.renewal
    usage_factor: float | None = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_positive(lookahead=self.lookahead, horizon=self.horizon)
        StoppingRule(self.reliability, 1.0)
        require_usage_factor(1.0 if self.usage_factor is None else self.usage_factor)
        Funding(self.budget or 0, self.renewal)
        if self.budget is None and self.renewal != Funding.renewal:
            raise input_error("{renewal} is for the work list, which needs {budget}.")

    @property
    def funding(self) -> Funding | None:
        return None if self.budget is None else Funding(self.budget, self.renewal)

    @classmethod
    def of(cls, **options: Any) -> Planning:  # noqa: ANN401
        """From the options of `schedule`, and those of the outlook as their flags name them."""
        for name in options:
            require_known("option", name, (*_LIMIT, "limit", *_RULE, *_OUTLOOK))
        rule = {name: value for name, value in options.items() if name in _RULE}
        budgeting = Budgeting(**{own: options[n] for n, own in _OUTLOOK.items() if n in options})
        limit = Limit(level=options.get("limit"), **{n: options[n] for n in _LIMIT if n in options})
        return cls(limit, **rule, budgeting=budgeting)

    def for_records(self, records: FleetRecords) -> Planning:
        """Under their group's terms, and at their units' own prices, which may make a limit."""
        own = self.under(records.terms)
        repair_cost = own.budgeting.failure_cost
        if not own.limit and (cost := own_overhaul_cost(records, repair_cost)):
            own = own.under({"overhaul_cost": cost})
        return replace(own, limit=at_own_prices(own.limit, records))

    def under(self, terms: Mapping[str, Any]) -> Planning:
        """For a group with a row in the group table. The options are what its empty cells take."""
        if not terms:
            return self
        stated = {
            "repair_cost": self.limit.repair_cost or self.budgeting.failure_cost,
            "overhaul_cost": self.limit.overhaul_cost or self.budgeting.visit_cost,
        }
        prices = {name: each for name, each in stated.items() if each}
        limit = self.limit.under({"repair_cost": stated["repair_cost"], **terms})
        return replace(
            self, limit=limit, budgeting=self.budgeting.under({**prices, **terms}, limit)
        )

    def depot_for(self, groups: Mapping[str, FleetRecords]) -> Depot | None:
        """With the visit lengths of the group table."""
        terms = {group: each.terms for group, each in groups.items()}
        own = {group: t["visit_length"] for group, t in terms.items() if "visit_length" in t}
        if not (self.depot and own):
            return self.depot
        return replace(self.depot, group_visit_lengths={**self.depot.group_visit_lengths, **own})

    def require_suits(self, records: FleetRecords, groups: Mapping[str, FleetRecords]) -> None:
        """Refuse what these records cannot give, before any time goes on fitting."""
        own = [self.for_records(each) for each in groups.values()]
        if not any(each.limit.overhaul_cost for each in own):
            self.limit.checked()
        if depot := self.depot_for(groups):
            if not any(each.limit for each in own):
                raise InputError(NO_LIMIT_FOR_SLOTS)
            depot.require_suits(bool(records.units["date"].notna().any()), groups)
        stocking = self.budgeting.price or self.budgeting.fill_rate != Budgeting.fill_rate
        if stocking and not any(each.budgeting.lead_time for each in own):
            raise input_error("{fill_rate} and {price} are for spares, which need {lead_time}.")
        self.budgeting.periods(records, span=1.0)
        if isinstance(records, FailureLog):
            logs = zip(own, cast(Mapping[str, FailureLog], groups).values(), strict=True)
            if self.funding and not any(each.prices_the_work(log) for each, log in logs):
                raise InputError(NO_PRICE)
        records.with_usage_factor(self.usage_factor or 1.0)

    def prices_the_work(self, log: FailureLog) -> bool:
        usual = self.budgeting.stated_costs(self.limit)[1] or usual_price(log, "overhaul")
        return bool(usual) or log.own_prices("overhaul") is not None

    def priced(self, fit: Fit) -> PricedFit:
        """For the planning that `aimed` gave."""
        return PricedFit(fit, *self.budgeting.stated_costs(self.limit), self.limit)

    def aimed(self, fit: Prognosis) -> tuple[Prognosis, Planning]:
        """The fit and the planning, with the limit that applies to that fit."""
        if self.usage_factor not in (None, fit.records.usage_factor):
            fit = fit.with_usage_factor(self.usage_factor)
        own = self.for_records(fit.records)
        fit, limit = fit.aimed_at(own.limit)
        return fit, replace(own, limit=limit)

    def schedule(self, fit: Prognosis) -> pd.DataFrame:
        return schedule_for(fit, self.limit, self.reliability, self.lookahead, self.horizon)

    def check(self, fit: Prognosis) -> Checks:
        from prognostics.validation.assessment import assess  # which a nightly update does without

        return assess(fit, self.limit, self.lookahead)

    def objections(self, fit: Prognosis) -> pd.Series:
        """By unit: the failed check that bears on its date, if any does."""
        from prognostics.validation.objections import objections

        return objections(fit)
