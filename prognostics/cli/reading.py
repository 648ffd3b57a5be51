"""The flags with which any command reads records, and the report of what was read."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from prognostics.cli.console import err
from prognostics.errors import InputError
from prognostics.records.account import OUTCOMES
from prognostics.records.options import ReadOptions

if TYPE_CHECKING:
    from prognostics.records.log import FailureLog
    from prognostics.records.readings import Readings

# Field of ReadOptions: flag, placeholder, type, help.
_FLAGS: dict[str, tuple[str, str, Any, str]] = {
    "columns": ("--column", "ROLE=NAME", list[str], "The column for a role, such as unit or age."),
    "events": (
        "--event",
        "TYPE=EVENT",
        list[str],
        "What an order type is: failure, overhaul or ignore. The type * is all the rest.",
    ),
    "unit_table": (
        "--unit-table",
        "FILE",
        str,
        "A row per unit: in-service date, usage, current meter, covariates.",
    ),
    "unit_columns": ("--unit-column", "ROLE=NAME", list[str], "As --column, for the unit table."),
    "covariates": ("--covariate", "NAME", list[str], "A column that describes each unit."),
    "group": ("--group", "NAME", str, "Analyse each value of this column separately."),
    "ties": ("--ties", "keep|merge", str, "Keep a unit's failures on one day, or merge them."),
    "since": ("--since", "DATE", str, "The first day that the records cover."),
    "as_of": ("--as-of", "DATE", str, "The last day that the records cover."),
    "usage": ("--usage", "RATE", float, "Age per day, for units with no rate of their own."),
    "age_unit": ("--age-unit", "NAME", str, "What ages are measured in, such as hours."),
    "sheet": ("--sheet", "NAME", str, "A workbook's sheet, by name or number."),
    "unit_sheet": ("--unit-sheet", "NAME", str, "As --sheet, for the unit table."),
    "date_order": ("--date-order", "dmy|mdy|ymd", str, "How to read 01/02/03."),
    "time_zone": ("--time-zone", "ZONE", str, "The fleet's time zone, such as Asia/Seoul."),
    "decimal": ("--decimal", ".|,", str, "The decimal mark, where 1,234 could be either."),
    "encoding": ("--encoding", "NAME", str, "The text encoding, if it is guessed wrong."),
    "rejects": ("--rejects", "FILE", str, "Set bad rows aside in this CSV file and go on."),
}
_PAIRS = ("columns", "events", "unit_columns")


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading flags, in place of its parameter ``reading: ReadOptions``."""
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    flags = [
        inspect.Parameter(
            f"reading_{field}",
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                kind | None,
                typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Reading records"),
            ],
        )
        for field, (flag, metavar, kind, text) in _FLAGS.items()
    ]

    @wraps(command)
    def run(**arguments: Any) -> None:
        given = {field: arguments.pop(f"reading_{field}") for field in _FLAGS}
        given |= {field: _pairs(field, given[field] or []) for field in _PAIRS}
        options = {field: value for field, value in given.items() if value is not None}
        command(**arguments, reading=ReadOptions(**options))

    run.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own + flags}
    return run


def print_reading(read: FailureLog | Readings) -> None:
    """Say on standard error what became of the rows, and what was inferred or assumed."""
    account = read.account
    if account.rows == account.used:
        err.print(f"Read {account.rows:,} rows and used them all.")
    else:
        err.print(f"Read {account}.")
        for outcome in OUTCOMES:
            for reason, rows in account.reasons(outcome).items():
                err.print(f"  {rows:>9,}  {outcome:<8}  {reason}")
    for note in read.notes:
        err.print(f"Note: {note}")


def _pairs(field: str, texts: list[str]) -> dict[str, str]:
    flag, form, *_ = _FLAGS[field]
    pairs: dict[str, str] = {}
    for text in texts:
        key, equals, value = text.rpartition("=") if field == "events" else text.partition("=")
        key, value = key.strip(), value.strip()
        if not equals:
            raise InputError(f"{flag} takes {form}, not '{text}'.")
        if pairs.setdefault(key, value) != value:
            raise InputError(f"{flag} gives '{key}' as both '{pairs[key]}' and '{value}'.")
    return pairs
