"""Sources whose cells have types: DataFrames, Arrow streams, Parquet and JSON Lines."""

import json
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
import pyarrow as pa

from prognostics._util.text import TEXT
from prognostics.errors import InputError
from prognostics.records import limits
from prognostics.records.formats.grid import Grid


@runtime_checkable
class ArrowStream(Protocol):
    """A table of Polars, pyarrow, DuckDB or the like."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


def read_frame(frame: pd.DataFrame, name: str) -> Grid:
    limits.check_rows(name, len(frame))
    limits.check_columns(name, frame.shape[1])
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    if levels:
        frame = frame.reset_index(levels)
    columns = [_column_text(column) for _, column in frame.items()]
    return Grid([str(header) for header in frame], columns, np.arange(1, len(frame) + 1))


def read_arrow(stream: ArrowStream, name: str) -> Grid:
    batches, rows = [], 0
    try:
        reader = pa.RecordBatchReader.from_stream(stream)
        for batch in reader:
            limits.check_rows(name, rows := rows + len(batch))
            batches.append(batch)
        frame = _as_frame(pa.Table.from_batches(batches, reader.schema))
    except pa.ArrowException as error:
        raise InputError(f"{name} cannot be read as a table: {error}") from None
    return read_frame(frame, name)


def read_parquet(data: bytes, name: str) -> Grid:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        limits.check_rows(name, file.metadata.num_rows)
        limits.check_size(f"{name}, unpacked,", sum(group.total_byte_size for group in groups))
        frame = _as_frame(file.read())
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
    return pd.Series([text_of(cell) for cell in cells], dtype=TEXT)


def text_of(cell: object) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, timedelta):  # a spreadsheet's [h]:mm
        return text_of(cell.total_seconds() / 3600)
    if isinstance(cell, Decimal):  # whose 4.200 would look like thousands
        return f"{cell.normalize():f}"
    if isinstance(cell, float):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return str(cell)


def _parsed(text: bytes) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _as_frame(table: pa.Table) -> pd.DataFrame:
    for at, field in enumerate(table.schema):  # which Python's own types cannot always hold
        if pa.types.is_date(field.type) or pa.types.is_time(field.type):
            table = table.set_column(at, field.name, table[at].cast(pa.string()))
    return table.to_pandas(integer_object_nulls=True)  # a long key would be rounded as a float


def _column_text(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "iufM" or column.dtype == TEXT:
        return pd.Series(pa.array(column).cast(pa.large_string()), dtype=TEXT).fillna("")
    cells = column.tolist()
    kinds = set(map(type, cells))
    if any(issubclass(kind, timedelta) for kind in kinds):  # its unit outranks the heading's
        cells = [f"{text_of(each)} h" if isinstance(each, timedelta) else each for each in cells]
    if kinds & {bytes, memoryview}:
        cells = _without_bytes(cells)
    return as_text(cells)


def _without_bytes(cells: list[object]) -> list[object]:
    """As text if all are, and otherwise in hexadecimal, so that distinct keys stay distinct."""
    binary = {at: bytes(c) for at, c in enumerate(cells) if isinstance(c, bytes | memoryview)}
    whole = b" ".join(binary.values()).decode(errors="surrogateescape")
    written = bytes.decode if whole.isprintable() else lambda key: f"0x{key.hex()}"
    return [written(binary[at]) if at in binary else cell for at, cell in enumerate(cells)]
