"""From the cells of a table to rows of typed values, with what is wrong in any of them."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics._util.text import TEXT
from prognostics.errors import listed
from prognostics.errors.notices import say
from prognostics.records import limits
from prognostics.records.formats.tables import Table
from prognostics.records.parsing.columns import age_unit_of
from prognostics.records.parsing.covariates import check_constant, read_covariates
from prognostics.records.parsing.dates import looks_dated, parse_dates
from prognostics.records.parsing.durations import parse_hours
from prognostics.records.parsing.measures import measures_in, parse_meter
from prognostics.records.parsing.numbers import (
    ERRORS,
    NO_VALUE,
    note_unread,
    parse_amounts,
    parse_numbers,
)
from prognostics.records.parsing.orders import read_ids
from prognostics.records.parsing.period_labels import day_in_period, parse_periods
from prognostics.records.parsing.periods import is_period_numbered
from prognostics.records.parsing.roles import Layout, Roles
from prognostics.records.parsing.sensors import condition_cells, pack, require_measurements
from prognostics.records.problems import Problems, quoted
from prognostics.records.rows import PRICES, as_rows, filled, is_event, letters_of
from prognostics.records.spelling import one_spelling

_NUMBERS = ("age", "gap", "usage", "count", "value", "from_age", *PRICES.values())
_DATES = ("date", "in_service", "since", "retired", "from_date")
_IF_PLACEHOLDER = say("If such a reading means unknown, give it with {placeholders}.")


def read_values(
    roles: Roles, kind: Layout, given: dict[str, pd.Series], problems: Problems
) -> pd.DataFrame:
    """The rows, of which the ``given`` columns are the unit, the event and the type."""
    table, found = roles.table, dict(roles.found)
    cells, options = table.cells, table.options
    values: dict[str, pd.Series] = {"source": table.name, "line": table.lines, **given}
    matters = ((given["event"] != "ignore") & (given["event"] != "dropped")).to_numpy()
    if "unit" in found:
        values["unit"] = _names(table, "unit", given["unit"])
        problems.add(
            matters & ~filled(values["unit"]),
            "no unit",
            lambda _: f"column {quoted(found['unit'])} names no unit",
        )
    if "group" in found:
        values["group"] = _names(table, "group", cells[found["group"]])
    if "position" in found:
        values["position"] = _names(table, "position", cells[found["position"]])
    if "mode" in found:
        values["mode"] = cells[found["mode"]]
    if "id" in found:
        values["id"] = read_ids(table, found["id"])
    if since := found.get("from") or found.get("after"):
        is_dated = "date" in found and ("age" not in found or looks_dated(cells[since]))
        found["from_date" if is_dated else "from_age"] = since
    measures = pd.Series(dtype=TEXT)
    for role in (*_NUMBERS, *_DATES):
        if role in found:
            parsed, stated = _parsed(table, role, found[role])
            values[role] = _checked(table, role, found[role], parsed, matters, problems)
            measures = stated if role in ("age", "gap") else measures
    if is_calendar := "period" in found and not is_period_numbered(table, found["period"]):
        values["from_date"], values["date"] = parse_periods(table, found["period"])
        problems.add(
            matters & pd.isna(values["date"]),
            "no period",
            lambda row: (
                f"{quoted(cells[found['period']].iloc[row])} in column {quoted(found['period'])} "
                "is not a month, a quarter, a week or a year"
            ),
        )
    if "cost" in found:
        values["cost"] = parse_amounts(table, found["cost"])
    if "downtime" in found:
        values["downtime"] = parse_hours(table, found["downtime"])
    if "restored" in found:
        values["restored"] = parse_dates(table, found["restored"])
        note_unread(table, found["restored"], pd.isna(values["restored"]), "date")
    values["age_unit"] = _age_units(table, found, measures)
    if options.describing_columns:
        units = values["unit"].where(values["event"] != "dropped")
        values["covariates"] = read_covariates(table, units, problems, may_change=kind == "log")
    if kind == "readings":
        require_measurements(table, found, roles.wide, values["event"])
        # Beside a value, other sensors are optional, and a bad cell in one loses no row.
        strict = matters & ("value" not in found)
        sensors = {h: pd.Series(parse_numbers(table, h)) for h in roles.wide.sensors}
        values["sensors"] = pack(
            {h: _checked(table, "value", h, own, strict, problems) for h, own in sensors.items()}
        )
        values["conditions"] = pack(condition_cells(table, roles.wide.conditions))

    rows = as_rows(values, len(cells))
    if kind != "units":
        for role in found.keys() & {"in_service", "usage"}:
            stated = rows[role].mask(problems.bad | (rows["event"] == "dropped"))
            check_constant(stated, found[role], rows["unit"], problems)
        # A unit that retires at no stated time does so at its last record.
        _require_times(rows, found, matters & ~is_event(rows, "retired"), problems)
    if "count" in found and ("period" in found or options.of_lives):
        counts = matters if options.of_lives else (given["event"] == "failure").to_numpy()
        _require(["count"], values["count"].to_frame("count"), found, counts, problems)
    if "gap" in found and not is_calendar:  # those of periods are summed over all the files
        order = parse_numbers(table, found["period"]) if "period" in found else rows["date"]
        rows["age"] = _sum_gaps(rows, pd.Series(order), problems)
    limits.check_rows(table.name, int(rows["count"].sum()))
    return rows


def _names(table: Table, role: str, cells: pd.Series) -> pd.Series:
    """In one spelling each. A formula's error is no name."""
    if b"#" in letters_of(cells):
        cells = cells.mask(cells.str.fullmatch(ERRORS), "")
    names, changes = one_spelling(cells)
    if changes:
        pairs = (f"{quoted(old)} as {quoted(new)}" for old, new in changes.items())
        table.note(f"read the {role} {listed(pairs)}", "spellings")
    return names


def _require_times(
    rows: pd.DataFrame, found: dict[str, str], matters: Mask, problems: Problems
) -> None:
    times = ["gap"] if "gap" in found else [role for role in ("age", "date") if role in found]
    since = [role for role in ("from_age", "from_date") if role in found and "from" in found]
    for needed in (times, since):
        if needed and not (needed == ["age"] and "period" in found):
            _require(needed, rows, found, matters, problems)


def _require(
    roles: Sequence[str],
    rows: pd.DataFrame,
    found: dict[str, str],
    matters: Mask,
    problems: Problems,
) -> None:
    """A value in at least one of some roles."""
    problems.add(
        matters & ~np.any([filled(rows[role]) for role in roles], axis=0),
        f"no {' or '.join(roles)}",
        lambda _: f"column {' and '.join(quoted(found[role]) for role in roles)} has no value",
    )


def _age_units(table: Table, found: dict[str, str], stated: pd.Series) -> pd.Series | str:
    """As each reading itself has ``stated``, or else a column of measures, or else the heading."""
    meter = found.get("age") or found.get("gap") or found.get("usage", "")
    named = age_unit_of(f"({table.measures.get(meter, '')})") or age_unit_of(meter)
    if "measure" in found:
        stated = stated.combine_first(measures_in(table.cells[found["measure"]]))
    elif stated.empty:
        return named
    stated = stated.reindex(table.cells.index).fillna("")
    return stated if stated[filled(stated)].nunique() else named


def _parsed(table: Table, role: str, header: str) -> tuple[pd.Series, pd.Series]:
    """A column of numbers or dates, and the measures that any of a meter's cells state."""
    measures = pd.Series(dtype=TEXT)
    if role in ("age", "gap", "from_age", "usage"):
        values, measures = parse_meter(table, header)
    elif role in _DATES:
        values = _dates(table, role, header)
    else:
        values = parse_numbers(table, header)
    return pd.Series(values), measures


def _dates(table: Table, role: str, header: str) -> np.ndarray:
    """A month or a year will do for an entry into service, and for the reading at its end."""
    dates, text = parse_dates(table, header, old=role == "in_service"), table.cells[header]
    is_read = role == "date" and table.event == "reading"
    if not (is_read or role == "in_service"):
        return dates
    if len(days := day_in_period(text[np.isnat(dates)], last=is_read).dropna()):
        dates[days.index] = days.clip(upper=pd.Timestamp(date.today())) if is_read else days
        table.note(
            f"{quoted(text[days.index[0]])} in column {quoted(header)} has no day, and is read as "
            f"{days.iloc[0]:%Y-%m-%d}",
            "date_without_day",
        )
    return dates


def _checked(
    table: Table, role: str, header: str, values: pd.Series, matters: Mask, problems: Problems
) -> pd.Series:
    """What is wrong with a cell is reported, and leaves it empty."""
    text, is_date, unread = table.cells[header], role in _DATES, values.isna()
    if unread.any():
        # In a sheet #N/A is a formula that failed, except among readings, which charts skip by it.
        failed = ("#n/a",) if not table.delimiter and role != "value" else ()
        unread &= ~text.str.lower().isin({*NO_VALUE, "false"} - {*failed})
    if role == "retired":
        unread &= ~text.str.contains("9999")  # how a database says "not yet"
    faults = {f"is not a {'date' if is_date else 'number'}": unread}
    if role in ("age", "gap", "count", "from_age"):
        faults["is negative"] = values < 0
    if role == "age" and table.options.placeholders:
        faults["is negative"] &= ~values.isin(table.options.placeholders)
    if role in ("usage", *PRICES.values()):
        faults["is not above 0"] = values <= 0
    if role == "count":
        counted = "items" if table.options.of_lives else "failures"
        faults[f"is not a whole number of {counted}"] = (values % 1 > 0) | (values > limits.ROWS)
    for fault, where in faults.items():
        advice = _IF_PLACEHOLDER if (role, fault) == ("age", "is negative") else ""
        if role in PRICES.values():
            advice = say(
                "It is the price of one job. Leave it empty for the usual one or, if the column "
                "means something else, give {unit_columns}.",
                unit_columns={role: ""},
            )
        problems.add_cells(where & matters, role, header, fault, advice)
        values = values.mask(where)
    return values


def _sum_gaps(rows: pd.DataFrame, order: pd.Series, problems: Problems) -> pd.Series:
    """Ages from the gaps between a unit's rows, in some order or else in that of the file."""
    ordered = rows.loc[order.sort_values(kind="stable").index] if filled(order).all() else rows
    broken = pd.Series(problems.bad).loc[ordered.index].groupby(ordered["unit"]).cummax()
    problems.add(
        broken.sort_index(),
        "follows a bad gap",
        lambda _: "its age rests on the gap in a bad row above",
    )
    ages = ordered["gap"].groupby(ordered["unit"]).cumsum().sort_index()
    return ages.map(lambda age: float(f"{age:.14g}"))  # 0.1 + 0.2 is the meter reading 0.3
