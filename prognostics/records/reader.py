"""Read a failure log or sensor readings from a file or a DataFrame.

Reading has two stages. `read_records` checks one file's rows, and `build_log` or `build_readings`
turns the rows of any number of files, joined by `merge_records`, into what the models read.
"""

from __future__ import annotations

from typing import Any

import pandas as pd

from prognostics.records.building.events import build_log, build_readings
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog
from prognostics.records.merging import Merge, merge_records
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.checked_rows import Kind, read_records
from prognostics.records.readings import Readings
from prognostics.records.rows import Records

__all__ = [
    "Merge",
    "Records",
    "build_log",
    "build_readings",
    "merge_records",
    "read_log",
    "read_readings",
    "read_records",
]


def read_log(
    source: Source | FailureLog, options: ReadOptions | None = None, **changes: Any
) -> FailureLog:
    """Read a failure log from CSV, TSV, xlsx, xls, Parquet, JSON Lines or a DataFrame.

    The keywords are the fields of `ReadOptions`; ``unit_table`` may also be a DataFrame.
    A `FailureLog` is returned as it is.

    Examples
    --------
    >>> log = read_log("orders.xlsx", events={"PM01": "failure", "*": "ignore"})  # doctest: +SKIP
    """
    if isinstance(source, FailureLog):
        return source
    return build_log(*read_with_units(source, options or ReadOptions(), changes, "log"))


def read_readings(
    source: Source | Readings, options: ReadOptions | None = None, **changes: Any
) -> Readings:
    """Read sensor readings (``unit``, ``age`` or ``date``, ``value``), as `read_log` reads logs."""
    if isinstance(source, Readings):
        return source
    return build_readings(*read_with_units(source, options or ReadOptions(), changes, "readings"))


def read_with_units(
    source: Source, options: ReadOptions, changes: dict[str, Any], kind: Kind
) -> tuple[Records, ReadOptions]:
    """A file's records, joined to a per-unit table if ``changes`` has one, and the options."""
    units = changes.get("unit_table")
    if isinstance(units, pd.DataFrame):
        changes = {**changes, "unit_table": "DataFrame"}
    options = options.but(**changes)
    records = read_records(source, options, kind)
    if units is not None:
        records = merge_records(records, read_records(units, options, "units")).records
    return records, options
