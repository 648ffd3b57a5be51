"""CSV and its kin, with the line on which each row begins.

pyarrow reads the cells. It would let a stray quote swallow the rows below, as would pandas, so a
file in which some line is not one full row is mended first.
"""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa

from prognostics._util.text import TEXT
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
_LONGEST_ROW = 1 << 22


def read_delimited(data: bytes, name: str, is_heading: IsHeading, *, spaced: bool = True) -> Grid:
    """Split UTF-8 text whose lines end in a line feed. Columns may be ``spaced`` apart instead."""
    line_count = data.count(b"\n") + (not data.endswith(b"\n"))
    limits.check_rows(name, line_count - 1)
    top = [line.decode() for line in islice(io.BytesIO(data), HEADER_WITHIN)]
    scores, headers = {}, {}
    for delimiter in _DELIMITERS:
        rows = list(_rows(top, delimiter, name))
        at, scores[delimiter] = find_header([cells for _, _, cells in rows], is_heading)
        headers[delimiter] = rows[at]
    delimiter = max(scores, key=scores.__getitem__)
    titles, body_from, header = headers[delimiter]
    known_headings, _ = scores[delimiter]
    if spaced and known_headings < 2 and (tabbed := with_tabs(data, is_heading)):
        grid = read_delimited(tabbed, name, is_heading, spaced=False)
        if len(header) < 2 or sum(map(is_heading, grid.header)) > 1:
            return grid
    limits.check_columns(name, width := len(header))

    body = data[sum(len(line.encode()) for line in top[:body_from]) :]
    lines, columns = np.arange(body_from, line_count), None
    faults: dict[int, str] = {}
    if b'"' not in body or f'{delimiter} "'.encode() not in body:  # or pyarrow keeps the quotes
        with suppress(pa.ArrowInvalid):
            columns = _columns(body, delimiter, width)
    if columns is None or len(columns[0]) != len(lines):
        body, lines, faults = _mended(body, delimiter, width, name, body_from)
        columns = _columns(body, delimiter, width)
    return Grid(header, columns, lines + 1, "line", delimiter, faults, titles_note(titles, "line"))


def _columns(body: bytes, delimiter: str, width: int) -> list[pd.Series]:
    from pyarrow import csv as arrow

    names = [str(position) for position in range(width)]
    if not body:
        return [pd.Series(dtype=TEXT) for _ in names]
    table = arrow.read_csv(
        pa.BufferReader(body),
        arrow.ReadOptions(column_names=names, use_threads=False, block_size=4 * _LONGEST_ROW),
        arrow.ParseOptions(
            delimiter=delimiter, newlines_in_values=b'"' in body, ignore_empty_lines=False
        ),
        arrow.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    return [pd.Series(column, dtype=TEXT) for column in table.columns]


def _mended(
    body: bytes, delimiter: str, width: int, name: str, offset: int
) -> tuple[bytes, np.ndarray, dict[int, str]]:
    """Well-formed text of full rows, the line of each, and the faults of those that were wider."""
    writer = csv.writer(mended := io.StringIO(), delimiter=delimiter, lineterminator="\n")
    lines: list[int] = []
    faults = {}
    for line, _, cells in _rows(list(io.StringIO(body.decode())), delimiter, name, width, offset):
        if len(cells) > width and any(cell.strip() for cell in cells[width:]):
            faults[len(lines)] = (
                f"it has {len(cells)} cells and the header has {width}, probably from a "
                f"stray {delimiter!r} or an unquoted decimal comma"
            )
            cells[width - 1 :] = [delimiter.join(cells[width - 1 :])]
        if writer.writerow(cells[:width] + [""] * (width - len(cells))) > _LONGEST_ROW:
            raise limits.cell_too_long(name, offset + line + 1)
        lines.append(offset + line)
    return mended.getvalue().encode(), np.array(lines, dtype=np.intp), faults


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
    is_wide = (line.count(delimiter) >= width - 1 for line in lines)
    return len(lines) > 1 and width > 1 and all(is_wide)


def _lone_row(line: str, delimiter: str, width: int, name: str, number: int) -> list[str]:
    line = line.rstrip("\n")
    for escape in (None, "\\"):
        reader = csv.reader([line], delimiter=delimiter, escapechar=escape, skipinitialspace=True)
        try:
            cells = next(reader)
        except csv.Error:
            raise limits.cell_too_long(name, number) from None
        if len(cells) == width:
            return cells
    return [cell.strip('"') for cell in line.split(delimiter)]
