"""The table with a row for each group: its kind of repair, its prices and its practice."""

from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from prognostics.errors import InputError, listed, unknown
from prognostics.errors.notices import Notice
from prognostics.records.formats.tables import Table, read_table
from prognostics.records.names import folded, identity, squeezed
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import header_named
from prognostics.records.parsing.numbers import NO_VALUE, parse_numbers
from prognostics.records.problems import Problems, quoted_list

Terms: TypeAlias = dict[str, Any]
"""One group's row, without its empty cells."""

TERMS = (
    *("repair_effect", "repair_cost", "overhaul_cost", "min_mtbf", "current_interval"),
    *("visit_length", "lead_time", "price"),
)


def read_group_table(options: ReadOptions) -> tuple[dict[str, Terms], list[Notice]]:
    """The terms by group, and the notes on reading them."""
    if not (source := options.group_table):
        return {}, []
    if not isinstance(source, str):
        source = pd.DataFrame([{"group": group, **terms} for group, terms in source.items()])
    known = {*map(squeezed, (*TERMS, "group", options.group or "group"))}
    plain = ReadOptions(decimal=options.decimal)
    table = read_table(source, plain, lambda cell: squeezed(cell) in known)
    key, headers = _headers(table, options.group or "")
    names, problems = table.cells[key], table.problems()
    problems.add_cells((names == "").to_numpy(), "group", key, "names no group")
    problems.add_cells(names.map(identity).duplicated().to_numpy(), "group", key, "is listed above")
    columns = {term: _values(table, term, header, problems) for term, header in headers.items()}
    problems.stop_if_any()
    rows = pd.DataFrame(columns).to_dict("records")
    terms = [{term: each for term, each in row.items() if pd.notna(each)} for row in rows]
    return dict(zip(names, terms, strict=True)), table.notes


def terms_by_group(table: Mapping[str, Terms], groups: Collection[str]) -> dict[str, Terms]:
    """Under the names that the records give their ``groups``."""
    names = {identity(name): name for name in groups}
    for name in table:
        if identity(name) not in names:
            raise InputError(
                f"The group table has a row that the records lack. {unknown('group', name, groups)}"
            )
    return {names[identity(name)]: terms for name, terms in table.items()}


def _headers(table: Table, group: str) -> tuple[str, dict[str, str]]:
    """That of the groups' names, which is by default the first; and those of the terms."""
    every = list(table.cells)
    found = {term: header for term in TERMS if (header := header_named(every, term))}
    others = [header for header in every if header not in found.values()]
    if not found or not others:
        raise InputError(
            f"{table.name} needs a column of groups, and any of {listed(TERMS, len(TERMS))}. Its "
            f"columns are {quoted_list(every, 20)}."
        )
    others.remove(key := header_named(others, "group") or header_named(others, group) or others[0])
    for header in others:
        if get_close_matches(
            squeezed(header), [squeezed(t) for t in TERMS if t not in found], 1, 0.75
        ):
            raise InputError(f"{table.name}: {unknown('column', header, TERMS)}")
    if others:
        table.note(f"not used: {quoted_list(others, 8)}", "columns")
    return key, found


def _values(table: Table, term: str, header: str, problems: Problems) -> pd.Series:
    cells = table.cells[header].map(folded)
    blank = cells.isin(NO_VALUE)
    if term == "repair_effect":
        return cells.mask(blank)
    numbers = pd.Series(parse_numbers(table, header))
    if term == "current_interval":
        numbers = numbers.mask(cells.isin(["never", "inf"]), np.inf)
    problems.add_cells(
        (~blank & ~(numbers > 0)).to_numpy(), term, header, "is not a number above 0"
    )
    return numbers
