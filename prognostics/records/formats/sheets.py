"""Of the sheets of a workbook, or the tables of a page, the one that holds the records."""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from prognostics.errors import InputError, listed, unknown
from prognostics.errors.notices import say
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
from prognostics.records.problems import quoted, quoted_list

RowsOf: TypeAlias = Callable[[str, int | None], Sequence[Sequence[object]]]
"""A sheet's first so many rows, or all."""
Merge: TypeAlias = tuple[int, int, int]
"""A merged cell's column, and its first and last row, counted from 0."""


def chosen_sheet(
    name: str,
    titles: list[str],
    rows_of: RowsOf,
    merges_of: Callable[[str], Iterable[Merge]],
    sheet: str | int | None,
    is_heading: IsHeading,
    hidden: Collection[str] = (),
) -> Grid:
    """A hidden sheet is read only by name.

    A merged cell's text is repeated down its rows, but not across its columns.
    """
    shown = [title for title in titles if title not in hidden] or titles
    tops = {
        title: [list(map(text_of, row)) for row in rows_of(title, HEADER_WITHIN)]
        for title in (shown if sheet is None else [_named(titles, sheet, name)])
    }
    headers = {title: find_header(top, is_heading) for title, top in tops.items()}
    title = _likeliest(headers, name)
    notes: dict[str, str] = {}
    if choosing := sheet is None and len(titles) > 1:
        passed = [quoted(each) for each in titles if each not in shown]
        unread = f", and not the hidden {listed(passed)}" if passed else ""
        notes["sheet"] = say("read sheet {}{} (see {sheet})", quoted(title), unread)
    if not (rows := rows_of(title, None)):
        return Grid([], [], np.arange(0), notes=notes)
    at = headers[title][0]
    limits.check_rows(name, len(rows) - at - 1)
    limits.check_columns(name, len(rows[at]))
    columns = list(map(list, zip_longest(*rows[at:], fillvalue="")))
    copied: dict[int, list[int]] = {}
    for column, first, last in merges_of(title):
        if column >= min(len(columns), len(rows[first]) if first < len(rows) else 0):
            continue
        if first < at <= last:  # a heading that is two rows high
            columns[column][0] = rows[first][column]
        for row in range(first + 1, min(last + 1, len(rows))) if first > at else ():
            columns[column][row - at] = rows[first][column]
            copied.setdefault(column, []).append(row + 1)
    return Grid(
        [text_of(column[0]) for column in columns],
        [as_text(column[1:]) for column in columns],
        np.arange(at + 1, len(rows)) + 1,
        notes=notes | titles_note(at, "row"),
        inferred={"sheet": title} if choosing else {},
        copied=copied,
    )


def _likeliest(headers: dict[str, tuple[int, tuple[int, int]]], name: str) -> str:
    """The sheet with the most known headings. Between equals, the user chooses."""
    scores = {title: (known, rows > 1) for title, (_, (known, rows)) in headers.items()}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]][1]:
        raise InputError(
            f"{name} has several sheets that could hold the records: "
            f"{quoted_list(best, 12)}. " + say("Choose with {sheet} (or {unit_sheet}).")
        )
    return best[0]


def _named(titles: list[str], sheet: str | int, name: str) -> str:
    for title in titles:
        if folded(title) == folded(str(sheet)):
            return title
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(titles):
        return titles[int(sheet) - 1]
    raise InputError(f"{name}: {unknown('sheet', sheet, titles)}")
