"""Bayesian prognostics for repairable fleets: from a failure log to a depot date for every unit."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `--help` does not wait for pandas, nor an update for PyMC.
_HOMES = {
    "FailureLog": "records.log",
    "Fit": "inference.fit",
    "InputError": "errors",
    "PrognosticsWarning": "errors",
    "backtest": "backtesting.backtest",
    "build_model": "inference.fitting",
    "fit": "inference.fitting",
    "fit_signal": "signals.fitting",
    "load_fit": "inference.posterior_file",
    "read_log": "records.reader",
    "read_readings": "records.reader",
    "schedule": "life.schedule",
    "simulate": "processes.simulation",
}


def __getattr__(name: str) -> Any:
    if name == "policies":
        return import_module(".policies", __name__)
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
