"""``plan.xlsx``. Each cell is written as its type, so no text is ever a formula."""

import io
import re
import textwrap
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from prognostics._util.figures import GRID, width_of
from prognostics.analysis.results import Results
from prognostics.report.sheets import CHANCE, DATE, PROSE, SHARE, TEXT, WHOLE, WHY, Sheet, sheets_of

_FORMATS = {TEXT: "@", PROSE: "@", DATE: "yyyy-mm-dd", WHOLE: "#,##0", CHANCE: "0%", SHARE: "0.0%"}
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_ALIGNMENTS = {TEXT: Alignment(horizontal="left", vertical="top", indent=1), PROSE: _WRAPPED}
_WIDTH, _WIDEST, _OF_PROSE = 13, 60, 110  # letters
_LINE = 15  # points
_NOT_IN_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"


def workbook(results: Results) -> bytes:
    book = Workbook(write_only=True)
    book.properties.title, book.properties.created = "Maintenance plan", datetime(2000, 1, 1)
    for sheet in sheets_of(results):
        _write(book.create_sheet(sheet.name), sheet)
    book.save(saved := io.BytesIO())
    return _without_times(saved)


def _write(page: Any, sheet: Sheet) -> None:  # noqa: ANN401  (its class is private)
    table, columns = sheet.table, list(zip(sheet.table.items(), sheet.kinds, strict=True))
    widths = [_width(cells.dropna(), kind) for (_, cells), kind in columns]
    for place, width in enumerate(widths, start=1):
        page.column_dimensions[get_column_letter(place)].width = width
    lines = (
        len(textwrap.wrap(title, width - 2)) for title, width in zip(table, widths, strict=True)
    )
    page.row_dimensions[1].height = _LINE * max(lines)
    page.freeze_panes = f"{get_column_letter(sheet.frozen + 1)}2"
    page.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{len(table) + 1}"
    page.print_area = f"A1:{get_column_letter(len(widths) - (WHY in table))}{len(table) + 1}"
    page.print_title_rows, page.page_setup.orientation = "1:1", "landscape"
    page.sheet_properties.pageSetUpPr, page.page_setup.fitToHeight = (
        PageSetupProperties(fitToPage=True),
        0,
    )

    page.append([_heading(page, title) for title in table])
    for row in zip(*(_cells(page, cells, kind) for (_, cells), kind in columns), strict=True):
        page.append(row)


def _heading(page: object, title: str) -> Cell:
    cell = WriteOnlyCell(page, re.sub(_NOT_IN_XML, "", title))
    cell.font, cell.alignment = Font(name="Calibri", size=11, bold=True), _WRAPPED
    cell.fill = PatternFill("solid", fgColor=GRID.removeprefix("#"))
    return cell


def _cells(page: object, column: pd.Series, kind: str) -> Iterator[Cell | None]:
    """One cell serves a whole column, since each row is written before the next is made."""
    is_text, cell = kind in (TEXT, PROSE), WriteOnlyCell(page)
    if is_text:
        column = column.astype("string").str.replace(_NOT_IN_XML, "\ufffd", regex=True)
        cell.alignment = _ALIGNMENTS[kind]
    cell.number_format = _FORMATS.get(kind) or _decimals(column.dropna())
    for value, is_empty in zip(column.tolist(), column.isna().tolist(), strict=True):
        if not is_empty:
            cell.value = value
            cell.data_type = "s" if is_text else cell.data_type
        yield None if is_empty else cell


def _decimals(figures: pd.Series) -> str:
    """Enough for three digits of a column's usual figure."""
    if not ((sizes := figures.astype(float).abs()) % 1).any():
        return _FORMATS[WHOLE]
    decimals = int(np.clip(2 - np.floor(np.log10(sizes[sizes > 0].median())), 0, 8))
    return f"#,##0.{'0' * decimals}".removesuffix(".")


def _width(cells: pd.Series, kind: str) -> int:
    if cells.empty or kind in (DATE, PROSE):
        return _OF_PROSE if kind == PROSE else _WIDTH
    longest = max(cells, key=len) if kind == TEXT else f"{cells.abs().max():,.2f}"
    return min(max(width_of(longest) + 4, _WIDTH), _WIDEST)


def _without_times(saved: io.BytesIO) -> bytes:
    """So that the same results always give the same bytes."""
    with ZipFile(saved) as old, ZipFile(packed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            content = re.sub(rb"<dcterms:modified.*?</dcterms:modified>", b"", old.read(name))
            new.writestr(ZipInfo(name), content, ZIP_DEFLATED)
    return packed.getvalue()
