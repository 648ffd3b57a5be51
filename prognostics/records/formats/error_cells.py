"""A workbook's cells that hold an error such as #REF!, which calamine gives as empty."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

ERRORS = r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|BEZUG!|WERT!|NV|#+)"
"""As a spreadsheet shows them, and saves them in CSV."""

_CELL = re.compile(rb'<(?:\w+:)?c\b([^>]*\bt="e"[^>]*)>(.*?)</(?:\w+:)?c>', re.DOTALL)


def error_cells(data: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    """The row, column and text of each, counted from 0."""
    return _of_xlsx(data, title) if data.startswith(b"PK") else _of_xls(data, title)


def column_number(letters: bytes) -> int:
    return sum(26**at * (letter - 64) for at, letter in enumerate(letters[::-1]))


def _of_xlsx(data: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not (part := _part_of(archive, title)):
            return
        sheet = archive.read(part)
    for attributes, content in _CELL.findall(sheet) if b't="e"' in sheet else ():
        place = re.search(rb'\br="([A-Z]+)(\d+)"', attributes)
        value = re.search(rb"v>(#[^<]*)<", content)
        if place and value:
            yield int(place[2]) - 1, column_number(place[1]) - 1, value[1].decode()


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


def _of_xls(data: bytes, title: str) -> Iterator[tuple[int, int, str]]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, on_demand=True, logfile=io.StringIO())
        sheet = book.sheet_by_name(title)
    except Exception:  # it has many kinds, for dialects that calamine has just read
        return
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                yield (
                    row,
                    column,
                    xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A"),
                )
