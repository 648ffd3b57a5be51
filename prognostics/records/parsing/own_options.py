"""The options as they apply to one table, of several that each have their own headings."""

from collections.abc import Callable, Collection
from dataclasses import replace

from prognostics.records.formats.tables import Named, Table
from prognostics.records.names import identity
from prognostics.records.options import ReadOptions, names_table
from prognostics.records.parsing.columns import (
    LOG_ROLES,
    by_rarer_names,
    header_named,
    matches_name,
)
from prognostics.records.parsing.filters import note_absent_column
from prognostics.records.parsing.reshaping import is_in
from prognostics.records.problems import quoted
from prognostics.records.rows import filled

_SAMPLE = 2000


def options_for(name: str, options: ReadOptions) -> ReadOptions:
    """With the roles that are given as FILE:ROLE, and no event column if the event is given."""
    columns = {role: header for role, header in options.columns.items() if ":" not in role}
    for key, header in options.columns.items():
        pattern, _, role = key.rpartition(":")
        if names_table(pattern, name):
            columns[role] = header
    return options.but(columns=columns | ({"event": ""} if options.event_of(name) else {}))


def is_one_of_several(table: Named, options: ReadOptions, beside: Collection[Named] = ()) -> bool:
    """Whether other tables of records come with it, or may come later."""
    queries = {*table.queries} - {options.unit_table}
    return max(len(beside), len(queries)) > 1 or bool(options.file_events)


def among_several(table: Table, known: Callable[[str], Collection[str]]) -> Table:
    """A column that the options name may be another table's.

    One of units or of groups under another heading is told by the names that are ``known``.
    """
    options, headers = table.options, list(table.cells)
    columns = {role: n for role, n in options.columns.items() if not n or is_in(headers, n)}
    if "unit" not in columns and not unit_headers(headers):
        columns |= _by_values(table, "unit", known("unit"))
    changes: dict[str, object] = {}
    if options.group and "group" not in columns and not header_named(headers, options.group):
        columns |= _by_values(table, "group", known("group"))
        if table.event not in ("", "failure") and "group" not in columns:  # it is of whole units
            changes = {"group": None, "group_table": None}
    for flag, filters in (("only", options.only), ("drop", options.drop)):
        changes[flag] = own = {n: each for n, each in filters.items() if header_named(headers, n)}
        for name in filters.keys() - own.keys():
            note_absent_column(table, flag, name)
    return replace(table, options=options.but(columns=columns, **changes))


def with_group_column(table: Table) -> Table:
    """The role ``group`` names the column of groups, in a table that has its own heading for it."""
    columns = dict(table.options.columns)
    if not (header := columns.pop("group", "")):
        return table
    return replace(table, options=table.options.but(columns=columns, group=header))


def unit_headers(headers: list[str]) -> list[str]:
    unit = LOG_ROLES["unit"]
    usual = [h for h in headers if matches_name(f"unit|{unit.usual}|{unit.loose}", h)]
    return usual or list(by_rarer_names(headers, ["unit"]).values())


def _by_values(table: Table, role: str, names: Collection[str]) -> dict[str, str]:
    """The one column that holds little but these names, if there is one."""
    known, holding = set(map(identity, names)), []
    for header, top in table.cells.head(_SAMPLE).items():
        values = top[filled(top)].unique()
        if sum(identity(value) in known for value in values) > 0.6 * len(values):
            holding.append(str(header))
    if len(holding) != 1:
        return {}
    text = f"column {quoted(holding[0])} is the {role}, as it holds the other tables' names"
    table.note(text, "column_by_values")
    return {role: holding[0]}
