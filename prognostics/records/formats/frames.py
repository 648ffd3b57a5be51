"""Sources whose cells have types: DataFrames, Parquet and JSON Lines."""

import json
from collections.abc import Iterable
from datetime import timedelta

import numpy as np
import pandas as pd
import pyarrow as pa

from prognostics.errors import InputError
from prognostics.records import limits
from prognostics.records.formats.grid import Grid


def read_frame(frame: pd.DataFrame, name: str) -> Grid:
    limits.check_rows(name, len(frame))
    limits.check_columns(name, frame.shape[1])
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    if levels:
        frame = frame.reset_index(levels)
    columns = [_column_text(column) for _, column in frame.items()]
    return Grid([str(header) for header in frame], columns, np.arange(1, len(frame) + 1))


def read_parquet(data: bytes, name: str) -> Grid:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        limits.check_rows(name, file.metadata.num_rows)
        limits.check_size(f"{name}, unpacked,", sum(group.total_byte_size for group in groups))
        frame = file.read().to_pandas(integer_object_nulls=True)
    except (pa.ArrowException, OSError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"{name} cannot be read as Parquet: {reason} Export it again.") from None
    return read_frame(frame, name)


def read_json(data: bytes, name: str) -> Grid:
    """JSON Lines, or one array of objects."""
    limits.check_rows(name, data.count(b"\n"))
    if data.lstrip().startswith(b"["):
        objects = _parsed(data)
        if not isinstance(objects, list):
            raise InputError(f"{name} is not valid JSON, and may be cut short. Export it again.")
        word, numbered = "row", dict(enumerate(objects, 1))
    else:
        lines = enumerate(data.split(b"\n"), 1)
        word, numbered = "line", {at: _parsed(line) for at, line in lines if line.strip()}
    rows = [row if isinstance(row, dict) else {} for row in numbered.values()]
    faults = {
        at: "it is not a whole JSON object"
        for at, row in enumerate(numbered.values())
        if not isinstance(row, dict)
    }
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if not keys and faults:
        raise InputError(f"{name} is not JSON Lines, which has one whole object on each line.")
    limits.check_columns(name, len(keys))
    columns = [as_text(row.get(key) for row in rows) for key in keys]
    return Grid(keys, columns, np.array(list(numbered)), word, faults=faults)


def as_text(cells: Iterable[object]) -> pd.Series:
    return pd.Series([text_of(cell) for cell in cells], dtype="str")


def text_of(cell: object) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, timedelta):  # a spreadsheet's [h]:mm
        return text_of(cell / timedelta(hours=1))
    if isinstance(cell, float):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return str(cell)


def _parsed(text: bytes) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _column_text(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "m":
        raise InputError(
            f"Column '{column.name}' holds time spans. Divide it by the unit you want, "
            "such as pandas.Timedelta(hours=1), or drop it."
        )
    if column.dtype.kind in "iufM" or column.dtype == "str":
        return pd.Series(pa.array(column).cast(pa.large_string()), dtype="str").fillna("")
    return as_text(column)
