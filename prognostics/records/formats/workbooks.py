"""Sheets of xlsx, xls and ods workbooks, with the failed formulas that calamine leaves blank."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from io import BytesIO, StringIO
from xml.etree import ElementTree

from prognostics.errors import InputError
from prognostics.records import limits
from prognostics.records.formats.grid import Grid, IsHeading
from prognostics.records.formats.sheets import Merge, chosen_sheet

UNSAVED = "#UNSAVED!"
"""Stands for a formula that no spreadsheet has worked out, as a program leaves it."""

_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")


def read_workbook(data: bytes, name: str, sheet: str | int | None, is_heading: IsHeading) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    is_zip = data.startswith(b"PK")

    def rows_of(title: str, most: int | None) -> list[list[object]]:
        rows: list = opened(title).to_python(skip_empty_area=False, nrows=most)
        if most is None and (is_zip or any("" in row for row in rows)):
            errors_in = _errors_in_xlsx if is_zip else _errors_in_xls
            for row, column, text in errors_in(data, title):
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = text
        return rows

    def merges_of(title: str) -> list[Merge]:
        ranges = opened(title).merged_cell_ranges or ()
        return [(column, first, last) for (first, column), (last, _) in ranges]

    try:
        if is_zip:
            _check_unpacked_size(data, name)
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        opened = cache(book.get_sheet_by_name)
        hidden = [s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
        return chosen_sheet(name, book.sheet_names, rows_of, merges_of, sheet, is_heading, hidden)
    except OverflowError:
        raise InputError(
            f"{name} has a cell that is formatted as a date or a time, and is far too large for "
            "one. Correct it, or save the sheet as CSV."
        ) from None
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # Rust's, which cannot be imported
        if not (is_panic or isinstance(error, CalamineError | zipfile.BadZipFile)):
            raise
        raise InputError(
            f"{name} cannot be opened as a workbook ({error}). It may be cut short or protected "
            "by a password. Save it again as xlsx or CSV."
        ) from None


def _check_unpacked_size(data: bytes, name: str) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell can take more than all memory."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        limits.check_size(f"{name}, unpacked,", sum(part.file_size for part in archive.infolist()))
        for part in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                continue
            with archive.open(part) as sheet:
                extent = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if extent and _column_number(extent[1]) * int(extent[2]) > limits.SHEET_CELLS:
                raise InputError(
                    f"{name} has a sheet that reaches to cell {(extent[1] + extent[2]).decode()}, "
                    f"beyond the limit of {limits.SHEET_CELLS:,} cells. Delete the unused "
                    "rows and columns, or save the sheet as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum(26**at * (letter - 64) for at, letter in enumerate(letters[::-1]))


def _errors_in_xlsx(data: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each, counted from 0."""
    with zipfile.ZipFile(BytesIO(data)) as archive:
        if not (part := _part_of(archive, title)):
            return
        sheet = archive.read(part)
        awaits_opening = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    if b't="e"' not in sheet and not _FORMULA.search(sheet):
        return
    formulas = {}
    for attributes, content in _CELL.findall(sheet):
        is_error = b't="e"' in attributes
        if not (is_error or _FORMULA.search(content)):
            continue
        if not (place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes)):
            continue
        cell = int(place[2]) - 1, _column_number(place[1]) - 1
        value = b"".join(re.findall(rb"<(?:\w+:)?v>([^<]*)<", content))
        if is_error:
            yield *cell, value.decode()
        elif value or b't="str"' not in attributes:  # which is a result of ""
            formulas[cell] = value
    # Some programs save 0 for every formula, and leave the rest to the spreadsheet.
    unsaved = {b"", b"0"} if awaits_opening and set(formulas.values()) == {b"0"} else {b""}
    yield from ((*cell, UNSAVED) for cell, value in formulas.items() if value in unsaved)


def _part_of(archive: zipfile.ZipFile, title: str) -> str:
    """Where a sheet lies in the archive; nothing in one of another kind, such as ods."""
    parts = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not set(parts) <= set(archive.namelist()):
        return ""
    book, links = (ElementTree.fromstring(archive.read(part)) for part in parts)
    sheet = next(each for each in book.findall(".//{*}sheet") if each.get("name") == title)
    link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    part = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
    return part if part in archive.namelist() else ""


def _errors_in_xls(data: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=StringIO())
        sheet = book.sheet_by_name(title)
    except Exception:  # it has many kinds, for dialects that calamine has just read
        return
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                code = sheet.cell_value(row, column)
                yield row, column, xlrd.error_text_from_code.get(code, "#N/A")
