"""From a table of text to checked rows, and the doubts that they raise."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.errors import InputError
from prognostics.records.account import Account
from prognostics.records.formats.tables import Source, Table, read_table
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import heading_test
from prognostics.records.parsing.consistency import check_windows
from prognostics.records.parsing.meters import check_meters, total_ages
from prognostics.records.parsing.orders import repeated_orders
from prognostics.records.parsing.periods import as_periods
from prognostics.records.parsing.roles import ROLES, Layout, Roles
from prognostics.records.parsing.row_events import RowEvents
from prognostics.records.parsing.values import read_values
from prognostics.records.problems import Problems, quoted
from prognostics.records.questions.evidence import Evidence
from prognostics.records.questions.meters import meter_suspicions
from prognostics.records.questions.quantities import ask_of_running_count
from prognostics.records.questions.unused import ask_of_columns
from prognostics.records.rows import Records, account_by_type, filled, is_event, is_span


def table_of(source: Source, options: ReadOptions, kind: Layout) -> Table:
    """The cells of a failure ``log``, of sensor ``readings`` or of a table of ``units``."""
    if kind == "units":  # dropping a unit's row would change the ages of all its records
        key = options.columns.get("unit", "")
        chosen = ({"unit": key} if "+" in key else {}) | options.unit_columns
        options = options.but(columns=chosen, sheet=options.unit_sheet, rejects=None)
    if kind == "log" and (options.signals or options.conditions):
        raise InputError("Signals and conditions are for sensor readings, not a failure log.")
    return read_table(source, options, heading_test(ROLES[kind], options.columns))


@dataclass(frozen=True, eq=False)
class CheckedRows:
    """A row for each of a table's, be it sound, bad or a repeat. The table has the doubts."""

    roles: Roles
    rows: pd.DataFrame
    problems: Problems
    repeats: Mask

    @classmethod
    def of(cls, roles: Roles, kind: Layout, known: Records | None) -> "CheckedRows":
        table, problems = roles.table, roles.table.problems()
        events = RowEvents(roles, kind, known)
        rows = read_values(roles, kind, events.by_type(problems), problems)
        if kind == "log":
            rows = as_periods(table, roles.found, events.by_flag(rows, _counting(rows, problems)))
        roles.note(kind)
        rows["age"] = _checked_ages(roles, kind, rows, problems, alone=known is None)
        if kind == "units":
            _check_listed_once(rows, problems)
        repeats = repeated_orders(table, roles.found.get("id", ""), rows, ~problems.bad)
        return cls(roles, rows, problems, repeats)

    def settled(self, kind: Layout) -> Records:
        """The good rows. Bad ones stop the reading, or go to the rejects file."""
        table, rows, problems = self.roles.table, self.rows, self.problems
        if kind == "units":
            problems.stop_if_any()
        rejected, notices = problems.settle(table.options.rejects, afresh=True)
        account = table.skipped + rejected
        account += Account.of("merged", "same work order", self.repeats, table.lines)
        gone, incomplete = problems.bad | self.repeats, tuple(rows["unit"][problems.bad].unique())
        # One with an id is kept, since it may withdraw an order that an earlier export gave.
        if (dropped := is_event(rows, "dropped") & ~gone & ~filled(rows["id"])).any():
            account += account_by_type(rows, dropped)
        if (gone := gone | dropped).any():
            rows = rows[~gone].reset_index(drop=True)
        told, headers = (*table.notes, *notices), tuple(table.cells)
        if kind == "units":
            return Records(rows, told, headers=headers)
        events, roles = table.options.events, self.roles.found
        return Records(rows, told, account, headers, events, roles, incomplete=incomplete)


def _counting(rows: pd.DataFrame, problems: Problems) -> Mask:
    return ~problems.bad & ~is_event(rows, "dropped")


def _checked_ages(
    roles: Roles, kind: Layout, rows: pd.DataFrame, problems: Problems, *, alone: bool
) -> pd.Series:
    """The meter as it was read, less what is out of line on a row that does not count.

    Unless the file is read ``alone``, its dated meters are judged later, with all the others.
    """
    table, header = roles.table, roles.found.get("age", "")
    total = rows.assign(age=total_ages(rows, table.options))
    evidence = Evidence(table, roles.found, total, _counting(rows, problems))
    if kind != "units":
        _question(roles, evidence, is_log=kind == "log")
    if table.options.placeholders and kind != "units":
        timed = filled(total["age"]) | filled(rows["date"]) | is_event(rows, "ignore", "dropped")
        fault = f"column {quoted(header)} has a placeholder, and there is no date to go by"
        problems.add(~timed, "no meter or date", lambda _: fault)
    if not alone:
        dated = filled(rows["date"]) & ~is_span(rows)
        if dated[is_event(rows, "start", "end") & ~is_span(rows)].all():
            total["age"] = total["age"].mask(dated)
        check_windows(total, problems)
        return rows["age"]
    check_windows(total, problems)
    meters = evidence.meters
    meters = meters[~problems.bad[meters.row]] if problems.bad.any() else meters
    return rows["age"].mask(check_meters(total, meters, header, problems))


def _question(roles: Roles, evidence: Evidence, *, is_log: bool) -> None:
    table, found, asked = roles.table, roles.found, len(roles.table.doubts)
    if is_log:
        uses = {found.get("group", ""): "covariate", **roles.others}
        ask_of_columns(
            evidence, roles.unused, [h for h, use in uses.items() if h and use == "covariate"]
        )
        ask_of_running_count(evidence)
    # Two machines of one name, or tallies, would make any meter look wrong.
    if "age" not in found or any(each.of_column for each in table.doubts[asked:]):
        return
    rows, header = evidence.rows, found["age"]
    for each in meter_suspicions(rows, evidence.among, evidence.meters, header, table.options):
        if each.answers:
            where = np.isin(np.arange(len(rows)), each.rows)
            table.doubt(header, where, each.text, *each.answers, of_column=each.of_column)
        else:
            table.warn(each.text, "meter")


def _check_listed_once(rows: pd.DataFrame, problems: Problems) -> None:
    problems.add(
        rows.duplicated(["unit", "date"])
        & ~is_event(rows, "dropped")
        & ~rows.drop(columns="line").duplicated(),
        "listed twice",
        lambda row: f"unit {quoted(rows['unit'].iloc[row])} is listed above with other values",
    )
