"""Checked rows, each with its file and line: what is merged, stored, and built into a log."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from prognostics._util.arrays import Mask
from prognostics.records.account import Account

DATE = "datetime64[us]"

ORDERS = ("failure", "pm", "overhaul", "ignore")
"""The events that are work orders, and so may have an id."""

COLUMNS = {
    "source": "str",  # the file's name
    "line": "int64",
    "unit": "str",
    "event": "str",  # one of ORDERS, start or end; reading; unit (per-unit table)
    "type": "str",  # the order type as written
    "age": "float64",
    "age_unit": "str",
    "gap": "float64",  # where the age is a sum of gaps
    "date": DATE,  # local time
    "id": "str",
    "group": "str",
    "mode": "str",
    "count": "int64",
    "cost": "float64",
    "value": "float64",
    "in_service": DATE,
    "since": DATE,
    "retired": DATE,
    "usage": "float64",
    "covariates": "str",  # a JSON object, as are the next two
    "sensors": "str",
    "conditions": "str",
}
"""The columns of `Records.rows`. Missing text is empty; a missing number or date is NaN or NaT."""

_DEFAULTS = {"str": "", "int64": 1, "float64": np.nan, DATE: pd.NaT}


@dataclass(frozen=True, eq=False)
class Records:
    """Rows of logs, readings or per-unit tables, in the order they arrived.

    Attributes
    ----------
    rows
        The columns of `COLUMNS`, indexed from 0.
    notes
        What was inferred in reading.
    left_out
        The account of rows that were read and are not in ``rows``.
    headers
        The files' own column names, to suggest in messages.
    events
        The mapping of order types that all rows were read with, where that is known.
    """

    rows: pd.DataFrame
    notes: tuple[str, ...] = ()
    left_out: Account = field(default_factory=Account)
    headers: tuple[str, ...] = ()
    events: Mapping[str, str] | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def from_plain(cls, frame: pd.DataFrame) -> Self:
        """Rows as a database gives them. Absent columns are filled and others dropped."""
        return cls(as_rows(dict(frame.reset_index(drop=True).items()), len(frame)))


def as_rows(columns: Mapping[str, ArrayLike], length: int) -> pd.DataFrame:
    """A frame with exactly `COLUMNS`, from those that are given as arrays or as one value."""
    index = pd.RangeIndex(length)

    def column(name: str, dtype: str) -> pd.Series:
        default = _DEFAULTS[dtype]
        given = columns.get(name, default)
        if np.ndim(given) == 0:
            return (
                repeated(str(given), length) if dtype == "str" else pd.Series(given, index, dtype)
            )
        values = pd.Series(given).set_axis(index)
        if dtype == DATE and values.dtype.kind != "M":
            values = pd.to_datetime(values, format="ISO8601")
        return (values.fillna(default) if dtype in ("str", "int64") else values).astype(dtype)

    return pd.DataFrame({name: column(name, dtype) for name, dtype in COLUMNS.items()}, copy=False)


def repeated(text: str, length: int) -> pd.Series:
    size = len(text.encode())
    ends = np.arange(0, size * length + 1, size) if size else np.zeros(length + 1, dtype=np.int64)
    offsets, letters = pa.py_buffer(ends), pa.py_buffer(text.encode() * length)
    return pd.Series(pa.LargeStringArray.from_buffers(length, offsets, letters), dtype="str")


def is_event(rows: pd.DataFrame, *events: str) -> Mask:
    return np.any([np.asarray(rows["event"].array == event) for event in events], axis=0)


def filled(column: pd.Series) -> Mask:
    """Where a column has a value."""
    present = column != "" if column.dtype == "str" else column.notna()
    return present.to_numpy(dtype=bool, copy=True)
