"""Bayesian prognostics for repairable fleets: from a failure log to a depot date for every unit."""

from typing import TYPE_CHECKING

from prognostics._util.lazy import load_on_use
from prognostics._util.version import __version__ as __version__

if TYPE_CHECKING:
    from prognostics import checks as checks
    from prognostics import plots as plots
    from prognostics import policies as policies
    from prognostics.depot.budgeting import outlook as outlook
    from prognostics.errors import ConvergenceWarning as ConvergenceWarning
    from prognostics.errors import InputError as InputError
    from prognostics.errors import ModelWarning as ModelWarning
    from prognostics.errors import OutlookWarning as OutlookWarning
    from prognostics.errors import PrognosticsWarning as PrognosticsWarning
    from prognostics.errors import RecordsWarning as RecordsWarning
    from prognostics.errors.notices import Notice as Notice
    from prognostics.failures.counts import forecast as forecast
    from prognostics.failures.fit import Fit as Fit
    from prognostics.failures.fit import fit as fit
    from prognostics.failures.fit import fit_life as fit_life
    from prognostics.failures.in_pymc import build_model as build_model
    from prognostics.failures.in_pymc import from_pymc as from_pymc
    from prognostics.failures.simulation import simulate as simulate
    from prognostics.life.schedule import schedule as schedule
    from prognostics.loading import load_fit as load_fit
    from prognostics.priorities.bad_actors import bad_actors as bad_actors
    from prognostics.priorities.funding import worklist as worklist
    from prognostics.records.log import FailureLog as FailureLog
    from prognostics.records.log import read_log as read_log
    from prognostics.records.readings import read_readings as read_readings
    from prognostics.signals.fit import fit_signal as fit_signal
    from prognostics.validation.backtesting.backtest import backtest as backtest


_HOMES = {
    "ConvergenceWarning": "errors",
    "FailureLog": "records.log",
    "Fit": "failures.fit",
    "InputError": "errors",
    "ModelWarning": "errors",
    "Notice": "errors.notices",
    "OutlookWarning": "errors",
    "PrognosticsWarning": "errors",
    "RecordsWarning": "errors",
    "backtest": "validation.backtesting.backtest",
    "bad_actors": "priorities.bad_actors",
    "build_model": "failures.in_pymc",
    "checks": "",
    "fit": "failures.fit",
    "fit_life": "failures.fit",
    "fit_signal": "signals.fit",
    "forecast": "failures.counts",
    "from_pymc": "failures.in_pymc",
    "load_fit": "loading",
    "outlook": "depot.budgeting",
    "plots": "",
    "policies": "",
    "read_log": "records.log",
    "read_readings": "records.readings",
    "schedule": "life.schedule",
    "simulate": "failures.simulation",
    "worklist": "priorities.funding",
}
load_on_use(__name__, _HOMES)
