"""Bayesian prognostics for repairable fleets: from a failure log to a depot date for every unit."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from prognostics._util.version import __version__ as __version__

if TYPE_CHECKING:
    from prognostics import checks, policies
    from prognostics.errors import InputError, PrognosticsWarning
    from prognostics.failures.estimation import build_model, fit
    from prognostics.failures.fit import Fit
    from prognostics.failures.simulation import simulate
    from prognostics.life.schedule import schedule
    from prognostics.records.log import FailureLog, read_log
    from prognostics.records.readings import read_readings
    from prognostics.sampling.posterior_file import load_fit
    from prognostics.signals.fitting import fit_signal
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

# Names load on first use, so that `--help` does not wait for pandas, nor an update for PyMC.
_HOMES = {
    "FailureLog": "records.log",
    "Fit": "failures.fit",
    "InputError": "errors",
    "PrognosticsWarning": "errors",
    "backtest": "validation.backtesting.backtest",
    "build_model": "failures.estimation",
    "fit": "failures.estimation",
    "fit_signal": "signals.fitting",
    "load_fit": "sampling.posterior_file",
    "read_log": "records.log",
    "read_readings": "records.readings",
    "schedule": "life.schedule",
    "simulate": "failures.simulation",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in __all__:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
