"""The tables of a web page or of Excel's XML, which many systems export under the name .xls.

`pandas.read_html` knows no XML, and copies a cell across its span, so that totals pass for records.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from prognostics.errors import InputError
from prognostics.records import limits
from prognostics.records.formats.grid import Grid, IsHeading
from prognostics.records.formats.sheets import Merge, chosen_sheet

_TABLES, _ROWS = ("table", "ss:table"), ("tr", "row", "ss:row")
_CELLS = ("td", "th", "cell", "ss:cell")
_UNSEEN = ("script", "style", "comment", "ss:comment")


class _Sheet(NamedTuple):
    rows: list[list[str]]
    merges: list[Merge]


def read_markup(data: bytes, name: str, sheet: str | int | None, is_heading: IsHeading) -> Grid:
    tables = [each for each in _tables(data, name) if any(map(any, each.rows))]
    if not tables:
        raise InputError(
            f"{name} is a web page or XML with no table in it. Open it, and save it as xlsx or CSV."
        )
    sheets = {f"table {number}": each for number, each in enumerate(tables, 1)}
    return chosen_sheet(
        name,
        list(sheets),
        lambda title, most: sheets[title].rows[:most],
        lambda title: sheets[title].merges,
        sheet,
        is_heading,
    )


def _tables(data: bytes, name: str) -> list[_Sheet]:
    from lxml import etree

    data = re.sub(rb"(?i)</(html|body)>", b"", data)  # lxml would drop a table after them
    page = etree.fromstring(data, etree.HTMLParser(encoding="utf-8", huge_tree=True))
    if page is None:
        return []
    etree.strip_elements(page, *_UNSEEN, with_tail=False)
    tables = list(page.iter(*_TABLES))
    if len(tables) > len(re.findall(rb"(?i)</(?:ss:)?table", data)):
        raise InputError(f"{name} is a web page that is cut short. Export it again.")
    for block in page.iter("br", "p", "div"):
        block.text = f" {block.text or ''}"
    found = []
    for table in reversed(tables):  # an inner table is read first, and is then no part of its cell
        found.append(_sheet_of(table, name))
        table.clear(keep_tail=True)
    return found[::-1]


def _sheet_of(table: Any, name: str) -> _Sheet:  # noqa: ANN401
    sheet = _Sheet([], [])
    from_above: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for at, row in enumerate(table.iter(*_ROWS)):
        texts, column = from_above.pop(at, {}), 0
        for cell in row.iter(*_CELLS):
            index, across, down = _placement(cell.items())
            column = max(column, index)
            while column in texts:
                column += 1
            texts[column] = " ".join("".join(cell.itertext()).split())
            if down > 1:
                sheet.merges.append((column, at, at + down - 1))
            for below in range(at + 1, at + down):
                from_above[below][column] = texts[column]
            limits.check_columns(name, column := column + across)
        width = max(column, max(texts, default=-1) + 1)
        sheet.rows.append([texts.get(each, "") for each in range(width)])
    return sheet


def _placement(attributes: Iterable[tuple[str, str]]) -> tuple[int, int, int]:
    """A cell's column if it states one, and how many columns and rows it spans."""
    given = {
        key.rpartition(":")[2]: min(int(value[:9]), limits.COLUMNS)
        for key, value in attributes
        if value.isdecimal()
    }
    return (
        given.get("index", 1) - 1,
        max(given.get("colspan", 1), given.get("mergeacross", 0) + 1),
        max(given.get("rowspan", 1), given.get("mergedown", 0) + 1),
    )
