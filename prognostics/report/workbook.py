"""``plan.xlsx``. Each cell is written as its type, so no text is ever a formula or a link."""

import io
import textwrap
from datetime import datetime

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from prognostics._util.figures import GRID, width_of
from prognostics.analysis.results import Results
from prognostics.report.sheets import (
    AMOUNT,
    CHANCE,
    DATE,
    SHARE,
    TEXT,
    WHOLE,
    WHY,
    Sheet,
    sheets_of,
)

_FORMATS = {TEXT: "@", DATE: "yyyy-mm-dd", WHOLE: "#,##0", CHANCE: "0%", SHARE: "0.0%"}
_HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": GRID, "bottom": 1}
_WIDTH, _WIDEST, _PROSE = 13, 60, 110  # letters
_LINE = 15  # points
_ROWS = 1_048_575  # all that Excel holds under a heading


def workbook(results: Results) -> bytes:
    """The same results always give the same bytes."""
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"title": "Maintenance plan", "created": datetime(2000, 1, 1)})
        summary, *tables = sheets_of(results)
        _write_prose(book, summary)
        for sheet in tables:
            _write_table(book, sheet._replace(table=sheet.table.head(_ROWS)))
    return buffer.getvalue()


def _write_prose(book: xlsxwriter.Workbook, sheet: Sheet) -> None:
    page = _headed(book, sheet)
    styles = [
        book.add_format({"text_wrap": True, "valign": "top", "bold": b}) for b in (True, False)
    ]
    for column, width in enumerate((20, _PROSE, _WIDTH)):
        page.set_column(column, column, width)
    for row, (*texts, figure) in enumerate(sheet.table.itertuples(index=False), start=1):
        page.set_row(row, _LINE * (width_of(texts[1]) // _PROSE + 1))
        for column, (text, style) in enumerate(zip(texts, styles, strict=True)):
            page.write_string(row, column, text, style)
        if pd.notna(figure):
            page.write_number(row, 2, figure, book.add_format(_style(pd.Series([figure]), AMOUNT)))


def _write_table(book: xlsxwriter.Workbook, sheet: Sheet) -> None:
    page, lines = _headed(book, sheet), 1
    for column, ((title, cells), kind) in enumerate(
        zip(sheet.table.items(), sheet.kinds, strict=True)
    ):
        cells = cells.set_axis(range(1, len(cells) + 1)).replace([np.inf, -np.inf], np.nan).dropna()
        style = book.add_format(_style(cells, kind))
        write = {TEXT: page.write_string, DATE: page.write_datetime}.get(kind, page.write_number)
        for row, value in zip(cells.index, cells.tolist(), strict=True):
            write(row, column, value, style)
        width = _width(cells, kind)
        page.set_column(column, column, width)
        lines = max(lines, len(textwrap.wrap(str(title), width - 2)))
    page.set_row(0, _LINE * lines)
    if sheet.table.columns[-1] == WHY:  # too long for paper
        page.print_area(0, 0, len(sheet.table), column - 1)


def _headed(book: xlsxwriter.Workbook, sheet: Sheet) -> Worksheet:
    page, style = book.add_worksheet(sheet.name), book.add_format(_HEADING)
    for column, title in enumerate(sheet.table):
        page.write_string(0, column, title, style)
    page.autofilter(0, 0, len(sheet.table), sheet.table.shape[1] - 1)
    page.freeze_panes(1, sheet.frozen)
    page.repeat_rows(0)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    return page


def _style(cells: pd.Series, kind: str) -> dict[str, object]:
    """An amount has decimals enough for three digits of its column's usual figure."""
    if kind != AMOUNT:
        return {"num_format": _FORMATS[kind], "indent": int(kind == TEXT)}
    sizes = cells.astype(float).abs()
    decimals = (
        np.clip(2 - np.floor(np.log10(sizes[sizes > 0].median())), 0, 8) if (sizes % 1).any() else 0
    )
    return {"num_format": f"#,##0.{'0' * int(decimals)}".removesuffix(".")}


def _width(cells: pd.Series, kind: str) -> int:
    if cells.empty or kind == DATE:
        return _WIDTH
    longest = cells[cells.str.len().idxmax()] if kind == TEXT else f"{cells.abs().max():,.2f}"
    return min(max(width_of(longest) + 4, _WIDTH), _WIDEST)
