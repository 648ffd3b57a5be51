"""Bayesian prognostics for repairable fleets: from a failure log to a depot date for every unit."""

from typing import TYPE_CHECKING

from prognostics._util.lazy import load_on_use
from prognostics._util.version import __version__ as __version__

if TYPE_CHECKING:
    from prognostics import checks, policies
    from prognostics.errors import InputError, PrognosticsWarning
    from prognostics.failures.fit import Fit, build_model, fit
    from prognostics.failures.simulation import simulate
    from prognostics.life.schedule import schedule
    from prognostics.loading import load_fit
    from prognostics.records.log import FailureLog, read_log
    from prognostics.records.readings import read_readings
    from prognostics.signals.fit import fit_signal
    from prognostics.validation.backtesting.backtest import backtest

__all__ = [
    "FailureLog",
    "Fit",
    "InputError",
    "PrognosticsWarning",
    "backtest",
    "build_model",
    "checks",
    "fit",
    "fit_signal",
    "load_fit",
    "policies",
    "read_log",
    "read_readings",
    "schedule",
    "simulate",
]

_HOMES = {
    "FailureLog": "records.log",
    "Fit": "failures.fit",
    "InputError": "errors",
    "PrognosticsWarning": "errors",
    "backtest": "validation.backtesting.backtest",
    "build_model": "failures.fit",
    "checks": "",
    "fit": "failures.fit",
    "fit_signal": "signals.fit",
    "load_fit": "loading",
    "policies": "",
    "read_log": "records.log",
    "read_readings": "records.readings",
    "schedule": "life.schedule",
    "simulate": "failures.simulation",
}
load_on_use(__name__, _HOMES)
