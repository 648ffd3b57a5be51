"""The tables of a web page or of Excel's XML, which many systems export under the name .xls."""

from html.parser import HTMLParser

from prognostics.errors import InputError
from prognostics.records import limits
from prognostics.records.formats.grid import Grid, IsHeading
from prognostics.records.formats.sheets import chosen_sheet

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_UNSEEN = ("script", "style", "comment")


def read_markup(data: bytes, name: str, sheet: str | int | None, is_heading: IsHeading) -> Grid:
    parser = _Tables(name)
    parser.feed(data.decode())
    parser.close()
    tables = [rows for rows in parser.tables if any(map(any, rows))]
    if not tables:
        raise InputError(
            f"{name} is a web page or XML with no table in it. Open it, and save it as xlsx or CSV."
        )
    sheets = {f"table {number}": rows for number, rows in enumerate(tables, 1)}
    return chosen_sheet(
        name, list(sheets), lambda title, most: sheets[title][:most], sheet, is_heading
    )


class _Open:
    """A table that is being read. ``hanging`` holds cells that span rows: text, and rows left."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.hanging: dict[int, tuple[str, int]] = {}
        self.cell: list[str] | None = None
        self.across = self.down = 1

    def open_cell(self, position: int, across: int, down: int) -> None:
        self.close_cell()
        if not self.rows:
            self.rows.append([])
        self._fill_to(position)
        self.cell, self.across, self.down = [], across, down

    def close_cell(self) -> None:
        if self.cell is not None:
            row, text = self.rows[-1], " ".join("".join(self.cell).split())
            if self.down > 1:
                self.hanging[len(row)] = text, self.down - 1
            row += [text, *[""] * (self.across - 1)]
            self.cell = None

    def close_row(self) -> None:
        self.close_cell()
        if self.rows:
            self._fill_to(max(self.hanging, default=-1) + 1)

    def _fill_to(self, position: int) -> None:
        row = self.rows[-1]
        while len(row) < position or len(row) in self.hanging:
            text, left = self.hanging.pop(len(row), ("", 1))
            if left > 1:
                self.hanging[len(row)] = text, left - 1
            row.append(text)


class _Tables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._name, self._unseen = name, False
        self._open: list[_Open] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = _bare(tag), {_bare(key): value or "" for key, value in attrs}

        def number(key: str) -> int:
            text = given.get(key, "")
            return min(int(text[:9]), limits.COLUMNS) if text.isdecimal() else 0

        self._unseen |= tag in _UNSEEN
        if tag == "table":
            self._open.append(_Open())
            self.tables.append(self._open[-1].rows)
        elif self._open and tag in _ROWS:
            self._open[-1].close_row()
            self._open[-1].rows.append([])
        elif self._open and tag in _CELLS:
            across = max(number("colspan"), number("mergeacross") + 1)
            down = max(number("rowspan"), number("mergedown") + 1)
            self._open[-1].open_cell(number("index") - 1, across, down)
            limits.check_columns(self._name, len(self._open[-1].rows[-1]))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = _bare(tag)
        self._unseen &= tag not in _UNSEEN
        if self._open and tag == "table":
            self._open.pop().close_row()
        elif self._open and tag in _CELLS:
            self._open[-1].close_cell()

    def handle_data(self, data: str) -> None:
        if self._open and not self._unseen and (cell := self._open[-1].cell) is not None:
            cell.append(data)

    def close(self) -> None:
        super().close()
        if self._open:
            raise InputError(f"{self._name} is a web page that is cut short. Export it again.")


def _bare(name: str) -> str:
    return name.rpartition(":")[2]
