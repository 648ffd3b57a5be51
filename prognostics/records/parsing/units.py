"""Units that no one column names: a column for each unit, or one machine."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics._util.text import TEXT
from prognostics.errors import InputError, listed
from prognostics.errors.notices import say
from prognostics.records.clock import to_days
from prognostics.records.doubts import AmbiguousError, Answer
from prognostics.records.formats.tables import Table
from prognostics.records.parsing import words
from prognostics.records.parsing.columns import TIMES, is_vague_meter, missing_column
from prognostics.records.parsing.dates import looks_dated, parse_dates
from prognostics.records.parsing.flags import two_values
from prognostics.records.parsing.measures import parse_meter
from prognostics.records.parsing.numbers import is_numeric
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.rows import filled, repeated

LONE_UNIT = "machine"
"""The name of the unit in a file that names none."""
_LEAST_ROWS = 3


def stacked(table: Table, role: str) -> Table:
    """A table with a column for each unit, as one with a row for each of its cells."""
    if table.faults:
        table.problems().stop_if_any()
    headers = _unit_columns(table)
    by_unit = table.cells[headers].melt(var_name=0, value_name=1)  # no header is a number
    cells = by_unit.set_axis(["unit", role], axis="columns").astype(TEXT)
    lines = np.tile(table.lines, len(headers))
    if empty := [quoted(header) for header in headers if not filled(table.cells[header]).any()]:
        table.warn(
            f"unit {listed(empty)} has no failure and no end, so it adds no exposure", "empty_unit"
        )
    table.note(
        f"each of {counted(len(headers), 'column')} is a unit, and each cell counts as a row",
        "unit_per_column",
    )
    return replace(table, cells=cells, lines=lines).only(filled(cells[role]))


def require_one_machine(table: Table, found: dict[str, str], unused: list[str]) -> None:
    """A table with no unit column must be said to be one machine's, or be plainly so."""
    if table.options.columns.get("unit") != "":
        if not found.keys() & {*TIMES, "period"}:
            _ask_if_columns_are_units(table)
        if not _is_one_history(table, found, unused):
            error = missing_column(table.name, "unit", list(table.cells))
            advice = say(" If all rows are of one machine, give {columns}", columns={"unit": ""})
            raise InputError(str(error) + advice)
    table.note(
        f"there is no unit column, so every row is of one unit, {quoted(LONE_UNIT)}",
        "no_unit_column",
    )


def unit_names(table: Table, found: dict[str, str]) -> pd.Series:
    """Items that fail once go by their lines, if they have no names."""
    if "unit" in found:
        return table.cells[found["unit"]]
    if table.options.of_lives:
        return f"{table.word} " + pd.Series(table.lines).astype(TEXT)
    return repeated(LONE_UNIT, len(table.cells))


def possible_names(cells: pd.DataFrame, headers: list[str]) -> list[str]:
    """The columns that could tell units apart, unlike a flag, a remark or the code for one."""
    texts = [header for header in headers if words.TEXT.head(header)]
    messages = [cells[header] for header in texts if cells[header].duplicated().mean() > 0.25]

    def could_name(column: pd.Series) -> bool:
        is_flag = any(each.isalpha() and len(each) > 1 for each in two_values(column))
        if is_flag or is_running_number(column) or column.nunique() == 1 or _is_prose(column):
            return False
        return all(column.groupby(each).nunique().max() > 1 for each in messages)

    return [header for header in headers if header not in texts and could_name(cells[header])]


def is_running_number(cells: pd.Series) -> bool:
    numbers = pd.to_numeric(cells[filled(cells)], errors="coerce").to_numpy(dtype=float)
    return len(numbers) > 1 and bool((np.diff(numbers) == 1).all())


def _unit_columns(table: Table) -> list[str]:
    first, *others = table.cells
    return others if others and is_running_number(table.cells[first]) else [first, *others]


def _ask_if_columns_are_units(table: Table) -> None:
    headers = _unit_columns(table)
    used = [header for header in headers if filled(table.cells[header]).any()]
    if len(used) < 2:
        return
    meanings = {
        "age": "If they hold each unit's ages at failure",
        "gap": "If they hold the times between its failures",
    }
    if all(looks_dated(table.cells[header]) for header in used):
        meanings = {"date": "If they hold the dates of each unit's failures"}
    elif not all(is_numeric(table, header) for header in used):
        return
    table.doubt(
        headers[0],
        np.ones(len(table.cells), dtype=bool),
        f"there is no unit column, and the columns {quoted_list(headers)} look like units",
        *(Answer(meaning, {"unit_per_column": role}) for role, meaning in meanings.items()),
        Answer(
            "If instead one of them names the unit, and another is its meter",
            {"columns": {"unit": "NAME", "age": "NAME"}},
        ),
    )
    raise AmbiguousError(table.doubts)


def _is_one_history(table: Table, found: dict[str, str], unused: list[str]) -> bool:
    """Whether time runs one way down the file, and no other column could tell units apart."""
    cells = table.cells
    if len(cells) < _LEAST_ROWS or possible_names(cells, unused):
        return False
    if "period" in found:
        return cells[found["period"]].is_unique
    if "age" in found and not ("date" in found and is_vague_meter(found["age"])):
        time = parse_meter(table, found["age"]).readings
    elif "date" in found:
        time = to_days(parse_dates(table, found["date"]))
    else:
        return "gap" in found
    steps = np.diff(time[~np.isnan(time)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _is_prose(cells: pd.Series) -> bool:
    """Whether they are remarks, which unlike names have several words and do not repeat."""
    written = cells[filled(cells)]
    return written.is_unique and written.str.count(" ").mean() > 1
