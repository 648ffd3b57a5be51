"""Sheets of xlsx, xls and ods workbooks."""

import re
import zipfile
from functools import cache
from io import BytesIO

from prognostics.errors import InputError
from prognostics.records import limits
from prognostics.records.formats.error_cells import column_number, error_cells
from prognostics.records.formats.grid import Grid, IsHeading
from prognostics.records.formats.sheets import chosen_sheet


def read_workbook(data: bytes, name: str, sheet: str | int | None, is_heading: IsHeading) -> Grid:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    def rows_of(title: str, most: int | None) -> list[list[object]]:
        rows: list = opened(title).to_python(skip_empty_area=False, nrows=most)
        if most is None and any("" in row for row in rows):
            for row, column, text in error_cells(data, title):
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = text
        return rows

    try:
        if data.startswith(b"PK"):
            _check_unpacked_size(data, name)
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        opened = cache(book.get_sheet_by_name)
        hidden = [s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
        return chosen_sheet(name, book.sheet_names, rows_of, sheet, is_heading, hidden)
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
            if extent:
                columns = column_number(extent[1])
                if columns * int(extent[2]) > limits.SHEET_CELLS:
                    corner = (extent[1] + extent[2]).decode()
                    raise InputError(
                        f"{name} has a sheet that reaches to cell {corner}, "
                        f"beyond the limit of {limits.SHEET_CELLS:,} cells. Delete the unused "
                        "rows and columns, or save the sheet as CSV."
                    )
