"""What reading one table has to tell."""

from typing import Literal

from prognostics.errors import InputError, unknown
from prognostics.errors.notices import Notice, input_error, option, say
from prognostics.records.formats.tables import Table


def note(table: Table, code: str, text: str, severity: Literal["note", "warning"] = "note") -> None:
    notice = Notice(code, say("{}: {}.", table.name, text), severity)
    if notice not in table.notes:
        table.notes.append(notice)  # type: ignore[arg-type]


def warn(table: Table, code: str, text: str) -> None:
    note(table, code, text, "warning")


def no_column(table: Table, named_by: str, name: str) -> InputError:
    error = unknown("column for " + option(named_by), name, table.cells)
    return input_error("{}: {}", table.name, error)
