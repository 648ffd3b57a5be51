"""The two kinds of fit, to failures and to readings, on their way to and from storage."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
import pandas as pd

from prognostics.records.log import FailureLog
from prognostics.records.readings import Readings
from prognostics.sampling.state import State

_RECORDS: dict[str, tuple[type, tuple[str, ...], tuple[str, ...]]] = {
    "failures": (FailureLog, ("events",), ("resolution", "group")),
    "readings": (Readings, ("values", "overhauls"), ()),
}
"""Per kind: the class of its records, and the tables and plain fields that only it has."""


def fit_from_state(state: State, records: Any) -> Any:
    """The `Fit` or `SignalFit` that gave ``state``, on the records it was fitted to."""
    if state.header["kind"] == "failures":
        from prognostics.failures.fit import Fit

        return Fit.from_state(state, records)
    from prognostics.signals.fit import SignalFit

    return SignalFit.from_state(state, records)


def records_to_state(records: FailureLog | Readings) -> State:
    kind = "failures" if isinstance(records, FailureLog) else "readings"
    _, tables, plain = _RECORDS[kind]
    header = {name: getattr(records, name) for name in (*plain, "age_unit", "notes")}
    arrays = {
        name: np.frombuffer(getattr(records, name).to_parquet(compression="zstd"), dtype=np.uint8)
        for name in (*tables, "units", "covariates")
    }
    return State({"kind": kind, **header}, arrays)


def records_from_state(state: State) -> Any:
    header = {**state.header, "notes": tuple(state.header["notes"])}
    tables = {
        name: pd.read_parquet(io.BytesIO(each.tobytes())) for name, each in state.arrays.items()
    }
    return _RECORDS[header.pop("kind")][0](**tables, **header)
