"""CSV and its kin, with the line on which each row begins."""

import csv
import io
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa

from prognostics.records import limits
from prognostics.records.formats.aligned import with_tabs
from prognostics.records.formats.grid import (
    HEADER_WITHIN,
    Grid,
    IsHeading,
    find_header,
    titles_note,
)

_DELIMITERS = ",;\t|"
_BATCH = 100_000


def read_delimited(data: bytes, name: str, is_heading: IsHeading, *, spaced: bool = True) -> Grid:
    """Split UTF-8 text whose lines end in a line feed. Columns may be ``spaced`` apart instead."""
    line_count = _line_feeds(data) + (not data.endswith(b"\n"))
    limits.check_rows(name, line_count - 1)
    top = [line.decode() for line in islice(io.BytesIO(data), HEADER_WITHIN)]
    layouts = {}
    for delimiter in _DELIMITERS:
        rows = list(_rows(top, delimiter, name))
        at, score = find_header([cells for _, _, cells in rows], is_heading)
        layouts[delimiter] = score, rows[at]
    delimiter = max(layouts, key=lambda delimiter: layouts[delimiter][0])
    titles, body_from, header = layouts[delimiter][1]
    grid = _aligned(data, name, is_heading) if spaced and layouts[delimiter][0][0] < 2 else None
    if grid and (len(header) < 2 or sum(map(is_heading, grid.header)) > 1):
        return grid
    limits.check_columns(name, len(header))
    body = data[sum(len(line.encode()) for line in top[:body_from]) :]

    faults: dict[int, str] = {}
    columns = _regular_columns(body, delimiter, len(header), line_count - body_from)
    if columns:
        lines = np.arange(len(columns[0]))
    else:
        columns, lines, faults = _irregular_columns(body, delimiter, len(header), name, body_from)
    notes = titles_note(titles, "line")
    return Grid(header, columns, lines + body_from + 1, "line", delimiter, faults, notes)


def _line_feeds(data: bytes) -> int:
    """Several times quicker than `bytes.count`."""
    letters = np.frombuffer(data, np.uint8)
    blocks = (letters[at : at + _BATCH] for at in range(0, len(letters), _BATCH))
    return sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)


def _aligned(data: bytes, name: str, is_heading: IsHeading) -> Grid | None:
    # The top decides, so that a long file of another kind is not gone through.
    top = b"".join(islice(io.BytesIO(data), 2 * HEADER_WITHIN))
    if not with_tabs(top.decode(), is_heading) or not (
        text := with_tabs(data.decode(), is_heading)
    ):
        return None
    return read_delimited(text.encode(), name, is_heading, spaced=False)


def _regular_columns(body: bytes, delimiter: str, width: int, lines: int) -> list[pd.Series]:
    """The fast way, for a file in which every line is one full row. Empty for any other."""
    from pyarrow import csv as arrow

    quoted = b'"' in body
    if quoted and f'{delimiter} "'.encode() in body:
        return []
    names = [str(position) for position in range(width)]
    try:
        table = arrow.read_csv(
            pa.BufferReader(body),
            arrow.ReadOptions(column_names=names, use_threads=False),
            arrow.ParseOptions(
                delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            arrow.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return []
    if len(table) != lines:
        return []
    return [pd.Series(column, dtype="str") for column in table.columns]


def _irregular_columns(
    body: bytes, delimiter: str, width: int, name: str, offset: int
) -> tuple[list[pd.Series], np.ndarray, dict[int, str]]:
    rows = _rows(list(io.StringIO(body.decode())), delimiter, name, width, offset)
    batches: list[list[pa.Array]] = [[] for _ in range(width)]
    lines: list[int] = []
    faults = {}
    while batch := list(islice(rows, _BATCH)):
        for line, _, cells in batch:
            if len(cells) > width and any(cell.strip() for cell in cells[width:]):
                faults[len(lines)] = (
                    f"it has {len(cells)} cells and the header has {width}, probably from a "
                    f"stray {delimiter!r} or an unquoted decimal comma"
                )
                cells[width - 1 :] = [delimiter.join(cells[width - 1 :])]
            cells += [""] * (width - len(cells))
            lines.append(line)
        for position, column in enumerate(batches):
            column.append(pa.array([cells[position] for _, _, cells in batch], pa.large_string()))
    columns = [pd.Series(pa.chunked_array(c, pa.large_string()), dtype="str") for c in batches]
    return columns, np.array(lines, dtype=np.intp), faults


def _rows(
    lines: list[str], delimiter: str, name: str, width: int = 0, offset: int = 0
) -> Iterator[tuple[int, int, list[str]]]:
    """Each row's first line, the line after its last, and its cells.

    A quote that is never closed spoils one line at most, and does not swallow the rows below.
    """
    start = 0
    while start < len(lines):
        line, stop = lines[start], start + 1
        if '"' not in line:
            cells = line.rstrip("\n").split(delimiter)
        else:
            following = (lines[at] for at in range(start, len(lines)))
            reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                cells, stop = next(reader), start + reader.line_num
            except csv.Error:
                cells = []
            if not cells or _are_rows(lines[start:stop], delimiter, width):
                cells, stop = _lone_row(line, delimiter, width, name, offset + start + 1), start + 1
        yield start, stop, cells
        start = stop


def _are_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether the lines that a quoted cell spans are each as wide as a row of their own."""
    return (
        len(lines) > 1 and width > 1 and all(line.count(delimiter) >= width - 1 for line in lines)
    )


def _lone_row(line: str, delimiter: str, width: int, name: str, number: int) -> list[str]:
    line = line.rstrip("\n")
    for escape in (None, "\\"):
        try:
            cells = next(
                csv.reader([line], delimiter=delimiter, escapechar=escape, skipinitialspace=True)
            )
        except csv.Error:
            raise limits.cell_too_long(name, number) from None
        if len(cells) == width:
            return cells
    return [cell.strip('"') for cell in line.split(delimiter)]
