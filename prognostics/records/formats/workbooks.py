"""Sheets of xlsx, xls and ods workbooks."""

from __future__ import annotations

import re
import zipfile
from io import BytesIO
from typing import TYPE_CHECKING

import numpy as np

from prognostics.errors import InputError, listed, unknown
from prognostics.records import limits
from prognostics.records.formats.frames import as_text, text_of
from prognostics.records.formats.grid import (
    HEADER_WITHIN,
    Grid,
    IsHeading,
    find_header,
    titles_note,
)
from prognostics.records.names import folded
from prognostics.records.problems import quoted

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def read_workbook(data: bytes, name: str, sheet: str | int | None, is_heading: IsHeading) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_unpacked_size(data, name)
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        names = book.sheet_names if sheet is None else [_sheet_named(book.sheet_names, sheet, name)]
        sheets = {title: book.get_sheet_by_name(title) for title in names}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). It may be cut short or protected "
            "by a password. Save it again as xlsx or CSV."
        ) from None
    headers = {title: _header(cells, is_heading) for title, cells in sheets.items()}
    title = _likeliest(headers, name)
    rows = sheets[title].to_python(skip_empty_area=False)
    if not rows:
        return Grid([], [], np.arange(0))
    at = headers[title][0]
    limits.check_columns(name, len(rows[at]))
    columns = [as_text(column) for column in zip(*rows[at + 1 :], strict=True)]
    notes = (f"read sheet {quoted(title)} (see --sheet)",) if len(sheets) > 1 else ()
    lines = np.arange(at + 1, len(rows)) + 1
    return Grid(list(map(text_of, rows[at])), columns, lines, notes=notes + titles_note(at, "row"))


def _header(sheet: CalamineSheet, is_heading: IsHeading) -> tuple[int, tuple[int, int]]:
    top = sheet.to_python(skip_empty_area=False, nrows=HEADER_WITHIN)
    return find_header([[text_of(cell) for cell in row] for row in top], is_heading)


def _likeliest(headers: dict[str, tuple[int, tuple[int, int]]], name: str) -> str:
    """The sheet with the most known headings. Between equals, the user chooses."""
    scores = {title: (known, rows > 1) for title, (_, (known, rows)) in headers.items()}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]][1]:
        raise InputError(
            f"{name} has several sheets that could hold the records: "
            f"{listed(map(quoted, best), 12)}. Choose with --sheet (or --unit-sheet)."
        )
    return best[0]


def _sheet_named(titles: list[str], sheet: str | int, name: str) -> str:
    for title in titles:
        if folded(title) == folded(str(sheet)):
            return title
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise InputError(f"{name}: {unknown('sheet', sheet, titles)}")


def _check_unpacked_size(data: bytes, name: str) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can take more than all memory."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        limits.check_size(f"{name}, unpacked,", sum(part.file_size for part in archive.infolist()))
        for part in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                continue
            with archive.open(part) as sheet:
                extent = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if extent:
                columns = sum(26**at * (letter - 64) for at, letter in enumerate(extent[1][::-1]))
                if columns * int(extent[2]) > limits.SHEET_CELLS:
                    corner = (extent[1] + extent[2]).decode()
                    raise InputError(
                        f"{name} has a sheet that reaches to cell {corner}, "
                        f"beyond the limit of {limits.SHEET_CELLS:,} cells. Delete the unused "
                        "rows and columns, or save the sheet as CSV."
                    )
