"""Any supported file as a table of text that knows its line numbers."""

import gzip
import io
import os
import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from prognostics._util.arrays import Indices, Mask
from prognostics._util.text import TEXT
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, input_error, joined, say
from prognostics.records import limits
from prognostics.records.account import Account
from prognostics.records.doubts import Answer, Doubt, place_of
from prognostics.records.formats.delimited import read_delimited
from prognostics.records.formats.encodings import to_utf8
from prognostics.records.formats.frames import (
    ArrowStream,
    read_arrow,
    read_frame,
    read_json,
    read_parquet,
)
from prognostics.records.formats.grid import Grid, IsHeading
from prognostics.records.formats.markup import read_markup
from prognostics.records.formats.tidying import MEASURES, clutter, trimmed
from prognostics.records.formats.workbooks import read_workbook
from prognostics.records.options import ReadOptions
from prognostics.records.problems import Problems
from prognostics.records.urls import is_url

Content: TypeAlias = str | os.PathLike[str] | pd.DataFrame | ArrowStream

_GZIP = b"\x1f\x8b"
_MARKUP = re.compile(
    rb"\s*<(\?xml|!doctype|!--|(html|head|meta|style|script|link|title|body|div|table|p|br|font"
    rb"|span|center|form|b|h\d)[\s/>])|[^\n]*<table[\s>]",
    re.IGNORECASE,
)
_CHUNK_BYTES = 1 << 24


@dataclass(frozen=True, eq=False)
class Named:
    """One table, under the name that messages and options know it by.

    If it is the result of a query, ``queries`` names all that were run together.
    """

    name: str
    content: Content = field(repr=False)
    queries: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: object, name: str = "") -> "Named":
        if isinstance(source, Named):
            return source
        if is_url(source):  # which may hold a password, and is not repeated
            raise input_error("A URL names no file. To read from a database, give {arg.query}.")
        if isinstance(source, str | os.PathLike):
            return cls(name or Path(source).name, source)
        if isinstance(source, pd.DataFrame | ArrowStream):
            return cls(name or type(source).__name__, source)
        raise InputError(
            "Records come from a path, a DataFrame or an Arrow table, "
            f"not a {type(source).__name__}."
        )


Source: TypeAlias = Content | Named | Sequence[Content | Named] | Mapping[str, Content]
"""One table or several."""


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
    copied
        By header, the lines whose cell only repeats one above it, as a merged cell does.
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
    copied: Mapping[str, Sequence[int]]
    notes: list[Notice] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def event(self) -> str:
        """What every row is, if the user has said."""
        return self.options.event_of(self.name)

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
        rows, place = np.flatnonzero(where).tolist(), self.place(where)
        self.doubts.append(Doubt(self.name, column, finding, answers, rows, place, of_column))

    def place(self, where: Mask, most: int = 8) -> str:
        """Some rows in a message: "lines 2-6, 9"."""
        return place_of(self.lines[where].tolist(), self.word, most)

    def only(self, kept: Mask) -> "Table":
        """Some of the rows. What is noted of them is noted here too."""
        position = np.cumsum(kept) - 1
        faults = {int(position[at]): fault for at, fault in self.faults.items() if kept[at]}
        cells = self.cells if kept.all() else self.cells[kept].reset_index(drop=True)
        return replace(self, cells=cells, lines=self.lines[kept], faults=faults)

    def without(self, gone: Mask, reason: str) -> "Table":
        """The other rows, with these accounted for as ignored."""
        skipped = self.skipped + Account.of("ignored", reason, gone, self.lines)
        return replace(self.only(~gone), skipped=skipped) if gone.any() else self

    def with_cells(self, columns: Mapping[str, pd.Series]) -> "Table":
        return replace(self, cells=self.cells.assign(**columns)) if columns else self

    def problems(self) -> Problems:
        """A collector of bad rows, holding those of the wrong shape."""
        problems = Problems(self.cells, self.name, self.lines, self.word)
        misshapen = np.zeros(len(self.cells), dtype=bool)
        misshapen[list(self.faults)] = True
        problems.add(misshapen, "malformed row", self.faults.__getitem__)
        return problems


def read_table(source: Source, options: ReadOptions, is_heading: IsHeading) -> Table:
    """Read one table. Known headings help to find the header below any titles."""
    name = (source := Named.of(source)).name
    grid, guessed = _read_grid(source, options, is_heading)
    cells, copied = _cells(grid, name)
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
    table = Table(name, cells, *shape, skipped, options, measures, guessed, grid.inferred, copied)
    table = table.only(kept)
    if guessed:
        table.inferred["encoding"] = guessed
        table.note(say("read as {} (see {encoding})", guessed), "encoding")
    for code, text in grid.notes.items():
        table.note(text, code)
    return table


def _read_grid(source: Named, options: ReadOptions, is_heading: IsHeading) -> tuple[Grid, str]:
    """The cells, and the code page if one was guessed."""
    name, content = source.name, source.content
    if isinstance(content, pd.DataFrame):
        return read_frame(content, name), ""
    if isinstance(content, ArrowStream):
        return read_arrow(content, name), ""
    path = Path(content).expanduser()
    try:
        limits.check_size(name, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if data.startswith(_GZIP):
        data = _unzipped(data, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, name, options.sheet, is_heading), ""
    if data.startswith(b"SQLite format 3"):
        raise input_error("{} is a database. Give sqlite:///{} with {arg.query}.", name, path)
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


def _cells(grid: Grid, name: str) -> tuple[pd.DataFrame, dict[str, list[int]]]:
    """As in a `Table`: its ``cells``, and the ``copied``."""
    columns: dict[str, pd.Series] = {}
    copied = {}
    headers = trimmed(pd.Series(grid.header, dtype=TEXT)).str.replace(r"\s+", " ", regex=True)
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
        if lines := grid.copied.get(position - 1):
            copied[header] = lines
    return pd.DataFrame(columns, index=pd.RangeIndex(len(grid.lines)), copy=False), copied
