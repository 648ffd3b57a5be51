"""How decisions are drawn from a fit."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from prognostics._util.arguments import make_numbers_plain, require_positive
from prognostics.depot.budgeting import Budgeting
from prognostics.errors import InputError, require_known
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import schedule_for
from prognostics.life.stopping import StoppingRule
from prognostics.records.fleet import FleetRecords
from prognostics.records.log import FailureLog

if TYPE_CHECKING:
    from prognostics.analysis.policy_job import PolicyJob
    from prognostics.depot.capacity import Depot
    from prognostics.validation.assessment import Checks

_LIMIT = ("min_mtbf", "repair_cost", "overhaul_cost", "limit")
_RULE = ("reliability", "lookahead", "horizon")
_OUTLOOK = {
    "outlook_step": "step",
    "outlook_steps": "steps",
    **{name: name for name in ("current_interval", "failure_cost", "visit_cost")},
}


@dataclass(frozen=True)
class Planning:
    """The options of the schedule, depot, outlook and policies, validated on construction."""

    limit: Limit = field(default_factory=Limit)
    reliability: float = 0.9
    lookahead: float | None = None
    horizon: float | None = None
    policies: tuple[PolicyJob, ...] = ()
    depot: Depot | None = None
    budgeting: Budgeting = field(default_factory=Budgeting)

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_positive(lookahead=self.lookahead, horizon=self.horizon)
        StoppingRule(self.reliability, 1.0)
        if self.depot and not self.limit:
            raise InputError("Depot slots need a depot limit: a minimum MTBF, or the two costs.")

    @classmethod
    def of(cls, **options: Any) -> Planning:  # noqa: ANN401
        """From the options of `schedule`, and those of the outlook as their flags name them."""
        for name in options:
            require_known("option", name, (*_LIMIT, *_RULE, *_OUTLOOK))
        rule = {name: value for name, value in options.items() if name in _RULE}
        budgeting = Budgeting(**{own: options.get(name) for name, own in _OUTLOOK.items()})
        return cls(Limit(*map(options.get, _LIMIT)), **rule, budgeting=budgeting)

    def require_suits(self, records: FleetRecords, groups: Collection[str]) -> None:
        """Refuse what these records cannot give, before any time goes on fitting."""
        if self.depot:
            self.depot.require_suits(bool(records.units["date"].notna().any()), groups)
        if isinstance(records, FailureLog):
            self.budgeting.periods(records, span=1.0)

    def aimed(self, fit: Prognosis) -> tuple[Prognosis, Planning]:
        """The fit and the planning, with the limit that applies to that fit."""
        fit, limit = fit.aimed_at(self.limit)
        return fit, replace(self, limit=limit)

    def schedule(self, fit: Prognosis) -> pd.DataFrame:
        return schedule_for(fit, self.limit, self.reliability, self.lookahead, self.horizon)

    def check(self, fit: Prognosis) -> Checks:
        from prognostics.validation.assessment import assess  # which a nightly update does without

        return assess(fit, self.limit, self.lookahead)

    def objections(self, fit: Prognosis) -> pd.Series:
        """By unit: the failed check that bears on its date, if any does."""
        from prognostics.validation.objections import objections

        return objections(fit)
