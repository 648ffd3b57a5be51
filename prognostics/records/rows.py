"""Checked rows, each with its file and line: what is merged, stored, and built into a log."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from prognostics._util.arrays import Indices, Mask
from prognostics._util.text import TEXT
from prognostics.errors.notices import Notice
from prognostics.records.account import Account

DATE = "datetime64[us]"

ORDERS = ("failure", "pm", "overhaul", "ignore", "dropped")
"""The events that are work orders, and so may have an id. A filter dropped the last."""
COUNTED = "period"
"""The ``timing`` of a row that counts the failures of a period."""
PRICES = {"failure": "repair_cost", "overhaul": "overhaul_cost"}
"""By event: the role of a unit's own price for it."""

TABLE_METER = "age in the per-unit table"
"""Among the ``roles`` of `Records`."""

COLUMNS = {
    "source": TEXT,  # the file's name
    "line": "int64",
    "unit": TEXT,
    "event": TEXT,  # one of ORDERS, start, end or retired; reading; unit (per-unit table)
    "type": TEXT,  # the order type as written, or why the row was dropped
    "age": "float64",
    "age_unit": TEXT,
    "gap": "float64",  # where the age is a sum of gaps, or of what was run in each period
    "date": DATE,  # local time; of a period, its last day
    "from_age": "float64",  # where the row covers a span of observation that ends at its time
    "from_date": DATE,
    "timing": TEXT,
    "id": TEXT,
    "group": TEXT,
    "mode": TEXT,
    "position": TEXT,
    "count": "int64",
    "cost": "float64",
    "downtime": "float64",  # hours
    "restored": DATE,
    "value": "float64",
    "in_service": DATE,
    "since": DATE,
    "retired": DATE,
    "usage": "float64",
    "repair_cost": "float64",
    "overhaul_cost": "float64",
    "covariates": TEXT,  # a JSON object, as are the next two
    "sensors": TEXT,
    "conditions": TEXT,
}
"""The columns of `Records.rows`. Missing text is empty; a missing number or date is NaN or NaT."""

_DEFAULTS = {TEXT: "", "int64": 1, "float64": np.nan, DATE: pd.NaT}


@dataclass(frozen=True, eq=False)
class Records:
    """Rows of logs, readings or per-unit tables, in the order they arrived.

    Attributes
    ----------
    rows
        The columns of `COLUMNS`, indexed from 0.
    notices
        What was inferred in reading.
    left_out
        The account of rows that were read and are not in ``rows``.
    headers
        The files' own column names, to suggest in messages.
    events
        The mapping of order types that all rows were read with, where that is known.
    roles
        The header that played each role, where that is known.
    unexamined
        The headers of stored files that were read before their meaning was ever questioned.
    incomplete
        The units of which the file has more rows than are here, such as those set aside as bad.
    renamed
        Each name whose rows are held back, with the unit that it seems to be a new name for.
    queries
        If the rows are the result of a query, the names of all that were run with it.
    """

    rows: pd.DataFrame
    notices: tuple[Notice, ...] = ()
    left_out: Account = field(default_factory=Account)
    headers: tuple[str, ...] = ()
    events: Mapping[str, str] | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    unexamined: tuple[str, ...] = ()
    incomplete: tuple[str, ...] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    queries: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def without(self, gone: Mask | Indices, outcome: str, reason: str) -> Self:
        """The other rows, with these accounted for."""
        kept = np.ones(len(self), dtype=bool)
        kept[gone] = False
        if kept.all():
            return self
        orders = ~kept & ~is_event(self.rows, "unit")  # the per-unit table is not in the account
        account = Account.of(outcome, reason, orders, self.rows["line"].to_numpy())
        rows = self.rows[kept].reset_index(drop=True)
        return replace(self, rows=rows, left_out=self.left_out + account)

    def noting(self, *notices: Notice) -> Self:
        return replace(self, notices=(*self.notices, *notices))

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
            return repeated(str(given), length) if dtype == TEXT else pd.Series(given, index, dtype)
        values = pd.Series(given).set_axis(index)
        if dtype == DATE and values.dtype.kind != "M":
            values = pd.to_datetime(values, format="ISO8601")
        return (values.fillna(default) if dtype in (TEXT, "int64") else values).astype(dtype)

    empty = cache(lambda dtype: column("", dtype))  # one for all that are absent, until written to
    each = {
        name: column(name, kind) if name in columns else empty(kind)
        for name, kind in COLUMNS.items()
    }
    return pd.DataFrame(each, copy=False)


def repeated(text: str, length: int) -> pd.Series:
    """One text many times, from its buffers, which is quicker than `pyarrow.repeat`."""
    size = len(text.encode())
    ends = np.arange(0, size * length + 1, size) if size else np.zeros(length + 1, dtype=np.int64)
    offsets, letters = pa.py_buffer(ends), pa.py_buffer(text.encode() * length)
    return pd.Series(pa.LargeStringArray.from_buffers(length, offsets, letters), dtype=TEXT)


def is_event(rows: pd.DataFrame, *events: str) -> Mask:
    # Searching the column's bytes rules out an absent event far quicker than comparing cells.
    letters, found = letters_of(rows["event"]), np.zeros(len(rows), dtype=bool)
    for event in events:
        if all(letter in letters for letter in event.encode()):
            found |= np.asarray(pc.equal(pa.array(rows["event"]), event))
    return found


def is_among(names: pd.Series | pd.Index, others: pd.Series | pd.Index) -> Mask:
    """As ``isin``, but without its loop in Python over the others."""
    cells, known = (pa.array(each.astype(TEXT)) for each in (names, others))
    return np.array(pc.is_in(cells, value_set=known), dtype=bool)


def account_by_type(rows: pd.DataFrame, where: Mask, label: Callable[[str], str] = str) -> Account:
    """Some rows as ignored, for a reason that their type gives."""
    if not where.any():
        return Account()
    at = np.flatnonzero(where)
    (codes, types), lines = pd.factorize(rows["type"].take(at)), rows["line"].to_numpy()[at]
    codes = codes.astype(np.min_scalar_type(len(types)))  # which NumPy sorts in linear time
    own = np.split(lines[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    return Account.at(
        {("ignored", label(name)): each for name, each in zip(types, own, strict=True)}
    )


def is_span(rows: pd.DataFrame) -> Mask:
    """The rows that cover an interval of observation."""
    return filled(rows["from_age"]) | filled(rows["from_date"]) | filled(rows["timing"])


def time_of(rows: pd.DataFrame) -> pd.Series:
    """The ages, or the dates if no row has an age."""
    return rows["age"] if filled(rows["age"]).any() else rows["date"]


def filled(column: pd.Series) -> Mask:
    """Where a column has a value."""
    if column.dtype == TEXT:
        return np.asarray(pc.binary_length(pa.array(column))) != 0
    stated = column.notna().to_numpy(dtype=bool, copy=True)
    return stated & (column != "").to_numpy() if column.dtype == object else stated


def letters_of(text: pd.Series) -> bytes:
    """The column's UTF-8 buffer, for a quick test that no cell has some character."""
    return b"".join(chunk.buffers()[2] or b"" for chunk in pa.chunked_array(pa.array(text)).chunks)
