"""Any supported file as a table of text that knows its line numbers."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from prognostics._util.arrays import Indices, Mask
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, joined, say
from prognostics.records import limits
from prognostics.records.account import Account
from prognostics.records.doubts import Answer, Doubt, place_of
from prognostics.records.formats.delimited import read_delimited
from prognostics.records.formats.encodings import to_utf8
from prognostics.records.formats.frames import read_frame, read_json, read_parquet
from prognostics.records.formats.grid import Grid, IsHeading
from prognostics.records.formats.markup import read_markup
from prognostics.records.formats.tidying import MEASURES, clutter, trimmed
from prognostics.records.formats.workbooks import read_workbook
from prognostics.records.options import ReadOptions
from prognostics.records.problems import Problems

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_GZIP = b"\x1f\x8b"
_MARKUP = re.compile(
    rb"\s*<(\?xml|!doctype|!--|(html|head|meta|style|script|link|title|body|div|table|p|br|font"
    rb"|span|center|form|b|h\d)[\s/>])|[^\n]*<table[\s>]",
    re.IGNORECASE,
)
_CHUNK_BYTES = 1 << 24


@dataclass(frozen=True, eq=False)
class Table:
    """The data rows of a file.

    Attributes
    ----------
    cells
        Trimmed text under the file's own headers, indexed from 0. An empty cell is "".
    lines, word
        Where each row stands in the file, and whether that is a "line" or a "row".
    delimiter
        Empty for a source whose cells have types.
    faults
        What is wrong with the shape of a row, by its position.
    skipped
        The account of blank rows, totals and the like.
    measures
        By header, what a row under it says that the column is in.
    guessed_encoding
        The code page that was guessed, if one was.
    notes, doubts, inferred
        Gathered in reading: what to tell the user, what to ask, and the options inferred.
    """

    name: str
    cells: pd.DataFrame
    lines: Indices
    word: str
    delimiter: str
    faults: Mapping[int, str]
    skipped: Account
    options: ReadOptions
    measures: Mapping[str, str]
    guessed_encoding: str
    inferred: dict[str, object]
    notes: list[Notice] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def note(
        self, text: str, code: str = "reading", severity: Literal["note", "warning"] = "note"
    ) -> None:
        notice = Notice(code, say("{}: {}.", self.name, text), severity)
        if notice not in self.notes:
            self.notes.append(notice)

    def warn(self, text: str, code: str = "reading") -> None:
        self.note(text, code, "warning")

    def doubt(
        self, column: str, where: Mask, finding: str, *answers: Answer, of_column: bool = False
    ) -> None:
        rows = np.flatnonzero(where).tolist()
        place = place_of(self.lines[rows].tolist(), self.word)
        self.doubts.append(Doubt(self.name, column, finding, answers, rows, place, of_column))

    def only(self, kept: Mask) -> "Table":
        """Some of the rows. What is noted of them is noted here too."""
        position = np.cumsum(kept) - 1
        faults = {int(position[at]): fault for at, fault in self.faults.items() if kept[at]}
        cells = self.cells if kept.all() else self.cells[kept].reset_index(drop=True)
        return replace(self, cells=cells, lines=self.lines[kept], faults=faults)

    def problems(self) -> Problems:
        """A collector of bad rows, holding those of the wrong shape."""
        problems = Problems(self.cells, self.name, self.lines, self.word)
        misshapen = np.zeros(len(self.cells), dtype=bool)
        misshapen[list(self.faults)] = True
        problems.add(misshapen, "malformed row", self.faults.__getitem__)
        return problems


def read_table(source: Source, options: ReadOptions, is_heading: IsHeading) -> Table:
    """Read a file or DataFrame. Known headings help to find the header below any titles."""
    guessed = ""
    if isinstance(source, pd.DataFrame):
        name, grid = "DataFrame", read_frame(source, "DataFrame")
    elif isinstance(source, str | os.PathLike):
        name = Path(source).name
        grid, guessed = _read_file(Path(source).expanduser(), options, is_heading)
    else:
        raise InputError(f"Records come from a path or a DataFrame, not a {type(source).__name__}.")
    cells = _cells(grid, name)
    kept: Mask = np.ones(len(cells), dtype=bool)
    skipped, measures = Account(), {}
    for reason, where in clutter(cells).items():
        where[list(grid.faults)] &= reason == "total row"
        skipped += Account.of("ignored", reason, where & kept, grid.lines)
        kept = kept & ~where
        if reason == MEASURES and where.any():
            measures = cells.iloc[0].to_dict()
    if not kept.any():
        lack = "has a header but no rows" if len(grid.header) else "is empty"
        raise InputError(
            joined("; ", [f"{name} {lack}", *grid.notes.values()])
            + ". It needs a header that names the columns, and a row for each record."
        )
    shape = grid.lines, grid.word, grid.delimiter, grid.faults
    table = Table(name, cells, *shape, skipped, options, measures, guessed, grid.inferred)
    table = table.only(kept)
    if guessed:
        table.inferred["encoding"] = guessed
        table.note(say("read as {} (see {encoding})", guessed), "encoding")
    for code, text in grid.notes.items():
        table.note(text, code)
    return table


def _read_file(path: Path, options: ReadOptions, is_heading: IsHeading) -> tuple[Grid, str]:
    """The cells, and the code page if one was guessed."""
    name = path.name
    try:
        limits.check_size(name, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if data.startswith(_GZIP):
        data = _unzipped(data, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, name, options.sheet, is_heading), ""
    if data.startswith(b"PAR1"):
        return read_parquet(data, name), ""
    text, guessed = to_utf8(data, name, options.encoding)
    return _read_text(text, name, options, is_heading), guessed


def _read_text(text: bytes, name: str, options: ReadOptions, is_heading: IsHeading) -> Grid:
    if not re.search(rb"\S", text):
        return Grid([], [], np.arange(0))
    if _MARKUP.match(text):
        return read_markup(text, name, options.sheet, is_heading)
    is_json = re.search(rb'(?m)^\s*(\[\s*)?\{\s*"[^"]+"\s*:', text[:2000])
    return read_json(text, name) if is_json else read_delimited(text, name, is_heading)


def _unzipped(data: bytes, name: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:  # measured first, so that too much is never held
            while file.read(_CHUNK_BYTES):
                limits.check_size(f"{name}, unpacked,", file.tell())
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{name} is a gzip file that is cut short or damaged.") from None


def _cells(grid: Grid, name: str) -> pd.DataFrame:
    columns: dict[str, pd.Series] = {}
    headers = trimmed(pd.Series(grid.header, dtype="str")).str.replace(r"\s+", " ", regex=True)
    for position, (header, column) in enumerate(zip(headers, grid.columns, strict=False), 1):
        in_bytes = pc.max(pc.binary_length(pa.array(column))).as_py() or 0  # quicker than letters
        if in_bytes > limits.CELL_LENGTH and column.str.len().max() > limits.CELL_LENGTH:
            raise limits.cell_too_long(name, grid.lines[column.str.len().argmax()])
        column = trimmed(column)
        if not header and (column == "").all():
            continue
        header = header or f"column {position}"
        if header in columns and not columns[header].equals(column):
            header = f"{header} ({position})"
        columns[header] = column
    return pd.DataFrame(columns, index=pd.RangeIndex(len(grid.lines)), copy=False)
