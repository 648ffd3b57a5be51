"""Columns that the user names as A+B, which are joined, or as A*, which are stacked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics.errors import InputError
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.columns import DATES, TIMES, header_named
from prognostics.records.parsing.date_parts import joined_date
from prognostics.records.parsing.numbers import NO_VALUE, parse_numbers
from prognostics.records.problems import quoted
from prognostics.records.rows import filled

_NAMES = ("unit", "id", "position")


def parts_of(headers: Sequence[str], name: str) -> list[str]:
    """The headers in a name written as A+B; none if it is no such name."""
    parts = [header_named(headers, part.strip()) for part in name.split("+")]
    return parts if len(parts) > 1 and all(parts) and name not in headers else []


def is_in(headers: Sequence[str], name: str) -> bool:
    """Whether a table has the column that a name stands for, or the several."""
    parts = (part.strip() for part in name.split("+"))
    return name in headers or all(
        _starred(headers, part) if "*" in part else header_named(headers, part) for part in parts
    )


def joined_column(cells: pd.DataFrame, role: str, headers: Sequence[str]) -> pd.Series:
    """A date from its parts, a name such as Site/Asset, or a figure with its measure."""
    if role in DATES:
        return joined_date(cells, headers)
    first, *others = (cells[header] for header in headers)
    if role not in _NAMES:
        return first.str.cat(others, sep=" ").str.strip().where(filled(first), "")
    whole = np.all([filled(each) for each in (first, *others)], axis=0)
    return first.str.cat(others, sep="/").where(whole, "")


def unstarred(table: Table, chosen: Mapping[str, str]) -> Table:
    """A row with several events, as in Hours1 and Hours2, as a row for each under Hours*."""
    cells, headers = table.cells, list(table.cells)
    parts = {role: [p.strip() for p in name.split("+")] for role, name in chosen.items()}
    sets = {p: _starred(headers, p) for each in parts.values() for p in each if "*" in p}
    if not (sets := {p: each for p, each in sets.items() if each and p not in headers}):
        return table
    if len({frozenset(each) for each in sets.values()}) > 1:
        names = " and ".join(map(quoted, sets))
        raise InputError(f"{table.name}: the columns of {names} do not pair off.")
    if table.faults:
        table.problems().stop_if_any()

    shared = cells.drop(columns=[header for each in sets.values() for header in each.values()])
    stars = next(iter(sets.values()))
    events = [shared.assign(**{p: cells[each[star]] for p, each in sets.items()}) for star in stars]
    stack = pd.concat(events).sort_index(kind="stable", ignore_index=True)
    table = replace(table, cells=stack, lines=np.repeat(table.lines, len(stars)))
    table.note(f"each row has room for {len(stars)} events, and each counts as a row", "stacked")
    timing = [p for role in TIMES for p in parts.get(role, ()) if p in sets]
    is_none = [
        stack[p].str.lower().isin(NO_VALUE).to_numpy()
        | np.isin(parse_numbers(table, p, lenient=True), (0, *table.options.placeholders))
        for p in timing or sets
    ]
    return table.without(np.all(is_none, axis=0), "empty or 0, so no event")


def _starred(headers: Sequence[str], name: str) -> dict[str, str]:
    """The headers that a name with one * matches, by what that stands for in each."""
    before, _, after = map(re.escape, name.partition("*"))
    matches = ((re.fullmatch(f"{before}(.*){after}", h, re.IGNORECASE), h) for h in headers)
    return {match[1].casefold(): header for match, header in matches if match}
