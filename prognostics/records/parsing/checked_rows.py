"""From a table of text to checked rows."""

from collections.abc import Mapping
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.errors import InputError, listed, unknown
from prognostics.records import limits
from prognostics.records.account import Account
from prognostics.records.formats.tables import Source, Table, read_table
from prognostics.records.names import one_spelling, squeezed
from prognostics.records.options import ReadOptions
from prognostics.records.parsing import columns as roles
from prognostics.records.parsing.consistency import check_meters, check_windows
from prognostics.records.parsing.covariates import check_constant, read_covariates
from prognostics.records.parsing.dates import looks_dated, parse_dates
from prognostics.records.parsing.event_types import (
    LOG_TYPES,
    READING_TYPES,
    TELLTALE_TYPES,
    column_of_types,
    read_events,
    with_usual,
)
from prognostics.records.parsing.numbers import NO_VALUE, parse_numbers
from prognostics.records.parsing.sensors import (
    Wide,
    condition_cells,
    pack,
    require_measurements,
    with_sensors,
)
from prognostics.records.problems import Problems, quoted
from prognostics.records.rows import ORDERS, Records, as_rows, filled, is_event, repeated

Layout: TypeAlias = Literal["log", "readings", "units"]

_ROLES = {"log": roles.LOG_ROLES, "readings": roles.READING_ROLES, "units": roles.UNIT_ROLES}
_DEFAULT_EVENT = {"log": "failure", "readings": "reading", "units": "unit"}
_NUMBERS = ("age", "gap", "usage", "count", "value")
_DATES = ("date", "in_service", "since", "retired")


def read_records(
    source: Source, options: ReadOptions | None = None, kind: Layout = "log"
) -> Records:
    """Read and check one file: a failure ``log``, sensor ``readings`` or a table of ``units``."""
    options = options or ReadOptions()
    if kind == "units":  # dropping a unit's row would change the ages of all its records
        options = options.but(columns=options.unit_columns, sheet=options.unit_sheet, rejects=None)
    if kind == "log" and (options.signals or options.conditions):
        raise InputError("Signals and conditions are for sensor readings, not a failure log.")
    table = read_table(source, options, roles.heading_test(_ROLES[kind], options.columns))
    found, wide = _find_roles(table, options, kind)
    problems = table.problems()
    rows = _parse(table, found, wide, options, kind, problems)
    if "gap" in found:
        rows["age"] = _sum_gaps(rows, problems)
    check_windows(rows, problems)
    rows.loc[check_meters(rows, ~problems.bad, problems), "age"] = np.nan
    if kind == "units":
        _check_listed_once(rows, problems)
        problems.stop_if_any()
        return Records(rows, tuple(table.notes), headers=tuple(table.cells))
    rejected, notes = problems.settle(options.rejects, afresh=True)
    repeats = _repeated_orders(rows, ~problems.bad, table)
    left_out = table.skipped + rejected + Account().plus("merged", "same work order", repeats.sum())
    if (dropped := problems.bad | repeats).any():
        rows = rows[~dropped].reset_index(drop=True)
    return Records(rows, (*table.notes, *notes), left_out, tuple(table.cells), options.events)


def _find_roles(table: Table, options: ReadOptions, kind: Layout) -> tuple[dict[str, str], Wide]:
    wide = Wide.named(table, options) if kind == "readings" else Wide()
    headers = [header for header in table.cells if header not in wide.sensors + wide.conditions]
    chosen = dict(options.columns) | ({"value": ""} if wide.sensors else {})
    described = [roles.header_named(headers, name) for name in options.covariates]
    group = roles.header_named(headers, options.group or "")
    if kind != "units" and "event" not in chosen and not roles.header_named(headers, "event"):
        by_values = column_of_types(table, options.events)
        chosen |= {"event": by_values} if by_values else {}
    if "gap" in chosen:
        chosen.setdefault("age", "")
    found = roles.find_columns(
        headers,
        _ROLES[kind],
        chosen,
        source=table.name,
        required=["unit"],
        reserved=[*described, group],
        flag="--unit-column" if kind == "units" else "--column",
    )
    if squeezed(found.get("age", "")) == "time" and looks_dated(table.cells[found["age"]]):
        found.setdefault("date", found.pop("age"))
    if "age" in found:
        found.pop("gap", None)
    if kind != "units" and not found.keys() & {"age", "gap", "date"}:
        raise roles.missing_column(table.name, "age", headers, also=", and no 'date' or 'gap'")
    if kind == "log" and "event" not in found and "event" not in chosen:
        _find_unnamed_types(table, found, options, spoken_for=[*described, group])
    if options.group and not group and kind != "units" and not options.unit_table:
        raise InputError(f"{table.name}: {unknown('column for --group', options.group, headers)}")
    if group:
        found["group"] = group
    if kind == "readings":
        found, wide = with_sensors(table, found, wide, taken=described)
    spoken_for = (*described, *wide.sensors, *wide.conditions)
    _note_roles(table, found, kind, unused=[h for h in headers if h not in spoken_for])
    return found, wide


def _find_unnamed_types(
    table: Table, found: dict[str, str], options: ReadOptions, spoken_for: list[str]
) -> None:
    """Before every row is taken for a failure, look for types under an unusual heading."""
    if options.events:
        raise roles.missing_column(table.name, "event", list(table.cells))
    by_values = column_of_types(table, TELLTALE_TYPES, share=0.3)
    if by_values and by_values not in [*found.values(), *spoken_for]:
        found["event"] = by_values


def _note_roles(table: Table, found: Mapping[str, str], kind: Layout, unused: list[str]) -> None:
    if any(squeezed(header) != squeezed(role) for role, header in found.items() if role != "group"):
        pairs = ", ".join(
            f"{role} = {quoted(found[role])}" for role in (*_ROLES[kind], "group") if role in found
        )
        rest = [quoted(header) for header in unused if header not in found.values()]
        table.note(f"columns {pairs}" + (f"; not used: {listed(rest, 8)}" if rest else ""))
    if kind == "log" and "event" not in found:
        table.note("there is no event column, so every row is a failure")


def _parse(
    table: Table,
    found: Mapping[str, str],
    wide: Wide,
    options: ReadOptions,
    kind: Layout,
    problems: Problems,
) -> pd.DataFrame:
    cells = table.cells
    values: dict[str, pd.Series] = {"source": table.name, "line": table.lines}
    values["event"] = repeated(_DEFAULT_EVENT[kind], len(cells))
    if "event" in found:
        mapping = with_usual(READING_TYPES if kind == "readings" else LOG_TYPES, options.events)
        values["type"] = cells[found["event"]]
        values["event"] = read_events(table, found["event"], mapping, problems)
    matters = (values["event"] != "ignore").to_numpy()

    values |= {
        role: cells[found[role]] for role in ("unit", "id", "group", "mode") if role in found
    }
    problems.add(
        matters & ~filled(values["unit"]),
        "no unit",
        lambda _: f"column {quoted(found['unit'])} names no unit",
    )
    for role in ("unit", "group"):
        if role in found:
            values[role], changes = one_spelling(values[role])
            if changes:
                pairs = (f"{quoted(old)} as {quoted(new)}" for old, new in changes.items())
                table.note(f"read the {role} {listed(pairs)}")
    if "id" in found:
        values["id"] = values["id"].mask(values["id"].str.lower().isin([*NO_VALUE, "0"]), "")
    for role in (*_NUMBERS, *_DATES):
        if role in found:
            values[role] = _measured(table, role, found[role], matters, problems)
    if "cost" in found:
        values["cost"] = parse_numbers(table, found["cost"], lenient=True)
    values["age_unit"] = roles.age_unit_of(
        found.get("age") or found.get("gap") or found.get("usage", "")
    )
    values["covariates"] = read_covariates(table, options.covariates, values["unit"], problems)
    if kind == "readings":
        require_measurements(table, found, wide, values["event"])
        # Beside a value, other sensors are a second string, and a bad cell in one loses no row.
        strict = matters & ("value" not in found)
        cells_of = partial(_measured, table, "value", matters=strict, problems=problems)
        values["sensors"] = pack({header: cells_of(header) for header in wide.sensors})
        values["conditions"] = pack(condition_cells(table, wide.conditions))

    rows = as_rows(values, len(cells))
    for role in found.keys() & {"in_service", "usage"} if kind != "units" else ():
        check_constant(rows[role].mask(problems.bad), found[role], rows["unit"], problems)
    if kind != "units":
        times = [role for role in ("age", "gap", "date") if role in found]
        times = ["gap"] if "gap" in times else times
        problems.add(
            matters & ~np.any([filled(rows[role]) for role in times], axis=0),
            f"no {' or '.join(times)}",
            lambda _: f"column {' and '.join(quoted(found[role]) for role in times)} has no value",
        )
    limits.check_rows(table.name, int(rows["count"].sum()))
    return rows


def _measured(table: Table, role: str, header: str, matters: Mask, problems: Problems) -> pd.Series:
    """A column of numbers or dates. What is wrong with a cell is reported, and leaves it empty."""
    text = table.cells[header]
    is_date = role in _DATES
    values = pd.Series(parse_dates(table, header) if is_date else parse_numbers(table, header))
    unread = values.isna()
    if unread.any():
        unread &= ~text.str.lower().isin(NO_VALUE)
    if role == "retired":
        unread &= ~text.str.contains("9999")  # how a database says "not yet"
    faults = {f"is not a {'date' if is_date else 'number'}": unread}
    if role in ("age", "gap", "count"):
        faults["is negative"] = values < 0
    if role == "usage":
        faults["is not above 0"] = values <= 0
    if role == "count":
        faults["is not a whole number of failures"] = (values % 1 > 0) | (values > limits.ROWS)
    for fault, where in faults.items():

        def describe(row: int, fault: str = fault) -> str:
            return f"{quoted(text.iloc[row])} in column {quoted(header)} {fault}"

        problems.add(where & matters, f"{role} {fault}", describe)
        values = values.mask(where)
    return values


def _sum_gaps(rows: pd.DataFrame, problems: Problems) -> pd.Series:
    """Ages from the gaps between a unit's rows, in the order of their dates or else of the file."""
    ordered = rows.sort_values("date", kind="stable") if filled(rows["date"]).all() else rows
    broken = pd.Series(problems.bad).loc[ordered.index].groupby(ordered["unit"]).cummax()
    problems.add(
        broken.sort_index(),
        "follows a bad gap",
        lambda _: "its age rests on the gap in a bad row above",
    )
    ages = ordered["gap"].groupby(ordered["unit"]).cumsum().sort_index()
    return ages.map(lambda age: float(f"{age:.14g}"))  # 0.1 + 0.2 is the meter reading 0.3


def _check_listed_once(rows: pd.DataFrame, problems: Problems) -> None:
    problems.add(
        rows.duplicated(["unit", "date"]) & ~rows.drop(columns="line").duplicated(),
        "listed twice",
        lambda row: f"unit {quoted(rows['unit'].iloc[row])} is listed above with other values",
    )


def _repeated_orders(rows: pd.DataFrame, among: Mask, table: Table) -> Mask:
    """All but the last row of each work order."""
    repeats = np.zeros(len(rows), dtype=bool)
    has_id = among & filled(rows["id"]) & is_event(rows, *ORDERS)
    if not has_id.any() or rows["id"][has_id].is_unique:
        return repeats
    key = ["id", "unit", "group", "event"]
    orders = rows.loc[has_id, [*key, "age", "date"]]
    repeats[has_id] = orders.duplicated(key, keep="last")
    differing = orders.loc[repeats[has_id] & ~orders.duplicated(keep="last"), "id"].unique()
    if len(differing):
        table.note(
            f"work order {listed(map(quoted, differing))} has rows at different times; "
            "the last in the file is taken as its correction"
        )
    return repeats
