"""The one list of what is public: the names in each ``__all__``, and what they return."""

from types import ModuleType

import prognostics as pg
from prognostics.depot.outlook import Outlook
from prognostics.depot.slot_plan import DepotPlan
from prognostics.depot.stock import Stock
from prognostics.depot.value import Value
from prognostics.failures.counts import Counts
from prognostics.failures.process import Process
from prognostics.life.residual import ResidualLife
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.priorities.worklist import WorkList
from prognostics.records.account import Account
from prognostics.records.readings import Readings
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.signals.fit import SignalFit
from prognostics.signals.validation import Validation
from prognostics.validation.backtesting.backtest import Backtest
from prognostics.validation.backtesting.lives import LifeBacktest
from tests.released.surface import MEMBERS as RELEASED

BUILT_BY_USERS = (
    *(Policy, pg.policies.Depot, pg.policies.Spares),
    *(pg.policies.LoadSharingGroup, pg.policies.Part),
)
"""Their docstrings give parameters. Any other class is a result, and gives attributes."""

_MEMBERS = {
    pg.FailureLog: f"{RELEASED['log']} windows costs retired held_back notices"
    " covariate_history size changes downtimes upkeep prices usage_factor",
    Readings: f"{RELEASED['readings']} sensors conditions failures retired held_back notices"
    " usage_factor",
    pg.Notice: "code text severity about options",
    Account: RELEASED["account"],
    pg.Fit: f"{RELEASED['fit']} repair_effect blend life with_pm_interval to_arviz notices"
    " with_usage_factor",
    SignalFit: f"{RELEASED['signal_fit']} forecast_method validation sensors to_arviz notices",
    pg.policies.PolicyFit: f"{RELEASED['policy_fit']} update notices",
    Diagnostics: f"{RELEASED['diagnostics']} sampler",
    Validation: "ok weights table",
    Process: RELEASED["process"],
    ResidualLife: RELEASED["life"],
    Counts: "draws total summary",
    Outlook: "table cumulative total just_past visits value spares orders warnings notices",
    WorkList: "table curve gap notices",
    Value: "plan_cost_rate fixed_interval saving_vs_fixed saving_vs_current",
    Policy: RELEASED["policy"],
    pg.policies.Decision: f"{RELEASED['decision']} notices",
    pg.policies.LoadSharingGroup: RELEASED["group"],
    pg.policies.Depot: RELEASED["depot"],
    pg.policies.Spares: "optimize",
    Stock: "stock fill_rate fill_rates demand_mean demand_q95 to_dict",
    DepotPlan: f"{RELEASED['depot_plan']} held_over_closures overdue_on_closed_days",
    pg.checks.Checks: f"{RELEASED['checks']} notices",
    Backtest: f"{RELEASED['backtest']} totals",
    LifeBacktest: RELEASED["backtest"],
}
MEMBERS = {owner: names.split() for owner, names in _MEMBERS.items()}
"""The public members of each class. Its others serve the package, with or without an underscore."""


def _exported(module):
    for name in module.__all__:
        if isinstance(each := getattr(module, name), ModuleType):
            yield from _exported(each)
        else:
            yield f"{module.__name__}.{name}", each


_EXPORTED = dict(_exported(pg))
OBJECTS = _EXPORTED | {
    f"{each.__module__}.{each.__name__}": each for each in MEMBERS if each not in _EXPORTED.values()
}
"""Every public function and class, by the path under which the reference imports it."""
