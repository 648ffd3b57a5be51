"""`inspect`: how a file would be read, before anything is fitted to it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from prognostics._util.formatting import number
from prognostics.analysis.terms import as_flags, as_keys
from prognostics.cli.console import out, print_json, print_notices, print_table
from prognostics.cli.flags import JsonFlag, Queries, tables
from prognostics.cli.waiting import showing_progress
from prognostics.errors.notices import Notes
from prognostics.records.doubts import place_of
from prognostics.records.options import ReadOptions

if TYPE_CHECKING:
    from prognostics.records.fleet import FleetRecords
    from prognostics.records.inspection import InspectedFile

_MOST_WINDOWS = 40


def inspect(
    file: Annotated[list[str], tables("An export: CSV, Excel, Parquet, ...")],
    reading: ReadOptions,
    queries: Queries,
    readings: Annotated[
        bool | None,
        typer.Option(
            "--readings/--failures", help="What it holds; by default, told by its columns."
        ),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="List every unit and every line.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show how a file is read: its columns, rows, units and doubts. Nothing is fitted."""
    from prognostics.records.inspection import inspect_file
    from prognostics.records.sources import shown_names

    with showing_progress(f"Reading {shown_names(file)}"):
        found = inspect_file(file, reading, readings=readings, **queries)
    if as_json:
        print_json(_to_dict(found))
    else:
        _print(found, every=every)
    if not found.is_clear:
        raise typer.Exit(2)


def _print(found: InspectedFile, *, every: bool) -> None:
    from prognostics.records.problems import quoted

    if found.records:
        out.print(
            f"{'' if found.is_clear else 'As it stands: '}{found.records.extent}", style="bold"
        )
    columns = {
        "column": [quoted(each["name"], 60)[1:-1] for each in found.columns],
        "role": [each["role"] or "not used" for each in found.columns],
        "such as": [
            ", ".join(quoted(v, 24)[1:-1] for v in each["values"]) for each in found.columns
        ],
    }
    if is_several := len(set(sources := [each["source"] for each in found.columns])) > 1:
        columns = {"table": sources, **columns}
    print_table(columns, list(columns))
    if found.records:
        _print_rows(found.records, every=every, with_lines=not is_several)
        _print_windows(found.records, every=every)
    out.print()
    print_notices(found.notices, out)
    for doubt in found.doubts:
        out.print("\nDoubt: " + "\n".join(doubt.lines(as_flags)))
    for error in found.errors:
        out.print("\nError: " + error)
    if found.options:
        out.print(f"\n[input]\n{as_keys(found.options)}")
        for doubt in found.doubts:
            for meaning, options in doubt.answers:
                for line in [f"{meaning}:", *as_keys(options).split("\n")]:
                    out.print(f"# {line}")
    out.print("\n# No doubts." if found.is_clear else "\n# A run would stop here.", style="bold")


def _print_rows(records: FleetRecords, *, every: bool, with_lines: bool) -> None:
    account, reasons = records.account, records.account.listing()
    most = account.rows if every else 6
    columns = {
        "rows": [f"{rows:,}" for *_, rows in reasons],
        "outcome": [outcome for outcome, *_ in reasons],
        "reason": [reason for _, reason, _ in reasons],
        "lines": [
            place_of(account.lines(*each[:2]), most=most).partition(" ")[2] for each in reasons
        ],
    }
    if not with_lines:
        del columns["lines"]
    print_table(columns, ("outcome", "reason", "lines"))


def _print_windows(records: FleetRecords, *, every: bool) -> None:
    windows = records.observed()
    rows = windows if every else windows.head(_MOST_WINDOWS)
    columns = {"unit": rows.pop("unit").tolist()}
    for name, cells in rows.items():
        if cells.dtype.kind != "M":
            columns[name.replace("_", " ")] = [number(each, 4) for each in cells]
        elif cells.notna().any():
            columns[name.replace("_", " ")] = cells.dt.strftime("%Y-%m-%d").fillna("").tolist()
    print_table(columns)
    if len(windows) > len(rows):
        out.print(f"and {len(windows) - len(rows):,} more, which --all lists")


def _to_dict(found: InspectedFile) -> dict[str, object]:
    read: dict[str, object] = {}
    if records := found.records:
        account = records.account
        rows = [
            {"outcome": what, "reason": why, "rows": size, "lines": account.lines(what, why)}
            for what, why, size in account.listing()
        ]
        windows = records.observed().to_dict("records")
        read = {**records.extent.to_dict(), "rows": rows, "windows": windows}
    return {
        "clear": found.is_clear,
        **read,
        "columns": found.columns,
        "notes": Notes(found.notices),
        "notices": [each.to_dict() for each in found.notices],
        "doubts": [each.to_dict(as_flags) for each in found.doubts],
        "errors": found.errors,
        "input": found.options,
    }
