"""One file as records: read, checked, and refused if it is ambiguous."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.records.account import Account
from prognostics.records.doubts import AmbiguousError, Doubt
from prognostics.records.formats.tables import Named, Source
from prognostics.records.merging import is_held
from prognostics.records.opening import roles_in
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.booked import without_booked
from prognostics.records.parsing.consistency import check_windows
from prognostics.records.parsing.life_table import as_lives, item_by_item
from prognostics.records.parsing.meters import check_meters, total_ages
from prognostics.records.parsing.orders import repeated_orders
from prognostics.records.parsing.outline import FURTHER_LINE, as_records, merged_lines
from prognostics.records.parsing.periods import as_periods
from prognostics.records.parsing.roles import Layout, Roles
from prognostics.records.parsing.row_events import RowEvents
from prognostics.records.parsing.values import read_values
from prognostics.records.problems import Problems, quoted
from prognostics.records.questions.asking import ask_questions
from prognostics.records.questions.evidence import Evidence
from prognostics.records.questions.meters import NO_METER
from prognostics.records.rows import (
    TABLE_METER,
    Records,
    account_by_type,
    filled,
    is_event,
    is_span,
)


@dataclass(frozen=True, eq=False)
class CheckedRows:
    """Every row of a table, including bad rows and repeats, by reason. It holds the doubts."""

    roles: Roles
    rows: pd.DataFrame
    problems: Problems
    repeats: dict[str, Mask]

    @classmethod
    def of(cls, roles: Roles, kind: Layout, known: Records | None) -> Self:
        table, further = as_records(roles.table, roles.found, kind)
        roles, problems = replace(roles, table=table), table.problems()
        events = RowEvents(roles, kind, known)
        rows = read_values(roles, kind, events.by_type(problems), problems)
        if kind == "log":
            rows = events.by_flag(rows, _counting(rows, problems))
            if table.options.of_lives:
                rows = as_lives(rows, roles.found, problems)
            else:
                rows = as_periods(table, roles.found, rows)
        repeats = {FURTHER_LINE: further}
        if further.any():
            rows["cost"], repeats[FURTHER_LINE] = merged_lines(rows, further)
            rows["event"] = rows["event"].mask(repeats[FURTHER_LINE], "dropped")
        if kind != "units":
            rows = without_booked(table, rows, known)
        roles.note(kind)
        rows["age"] = _checked_ages(roles, kind, rows, problems, known)
        if kind == "units":
            _check_listed_once(rows, problems)
        repeats[FURTHER_LINE] = repeats[FURTHER_LINE] & ~problems.bad
        own = ~problems.bad & ~repeats[FURTHER_LINE]
        repeats["same work order"] = repeated_orders(table, roles.found.get("id", ""), rows, own)
        return cls(roles, rows, problems, repeats)

    def to_records(self, kind: Layout) -> Records:
        """The good rows. Bad ones stop the reading, or go to the rejects file."""
        table, rows, problems = self.roles.table, self.rows, self.problems
        if kind == "units":
            problems.stop_if_any()
        rejected, notices = problems.reject(table.options.rejects, afresh=True)
        account = table.skipped + rejected
        gone, incomplete = problems.bad, tuple(rows["unit"][problems.bad].unique())
        for reason, repeats in self.repeats.items():
            account += Account.of("merged", reason, repeats, table.lines)
            gone = gone | repeats
        # One with an id is kept, since it may withdraw an order that an earlier export gave.
        if (dropped := is_event(rows, "dropped") & ~gone & ~filled(rows["id"])).any():
            account += account_by_type(rows, dropped)
        if (gone := gone | dropped).any():
            rows = rows[~gone].reset_index(drop=True)
        told, headers, roles = (*table.notes, *notices), tuple(table.cells), self.roles.found
        if kind == "units":
            meter = {TABLE_METER: roles.get("age", "")}
            return Records(rows, told, headers=headers, roles=meter)
        events = table.options.events
        records = Records(rows, told, account, headers, events, roles, incomplete=incomplete)
        return item_by_item(records) if table.options.of_lives else records


def read_records(
    source: Source,
    options: ReadOptions | None = None,
    kind: Layout = "log",
    known: Records | None = None,
    beside: Sequence[Named] = (),
) -> Records:
    """Read and check a failure ``log``, sensor ``readings`` or a table of ``units``.

    The ``known`` records are those that it will join. They settle what they can, and a doubt about
    what they hold already is only a warning. ``beside`` has all the tables that are read with it.
    """
    checked = check_file(source, options or ReadOptions(), kind, known, beside)
    table = checked.roles.table
    if new := [each for each in table.doubts if not _is_old(each, checked, known)]:
        raise AmbiguousError(new)
    records = checked.to_records(kind).noting(*(each.notice for each in table.doubts))
    return replace(records, queries=Named.of(source).queries)


def check_file(
    source: Source,
    options: ReadOptions,
    kind: Layout,
    known: Records | None = None,
    beside: Sequence[Named] = (),
) -> CheckedRows:
    roles = roles_in(source, options, kind, known, beside)
    checked = CheckedRows.of(roles, kind, known)
    # A lone letter that its values belie is not worth a question.
    meter = roles.found.get("age", "")
    belying = [each for each in roles.table.doubts if each.answers[0] == NO_METER]
    if belying and len(meter) == 1 and not (known and known.roles.get("age") == meter):
        roles = roles_in(
            source, options.but(columns=options.columns | {"age": ""}), kind, known, beside
        )
        roles.table.note(f"{belying[0].finding}, so it is not used", "no_meter")
        return CheckedRows.of(roles, kind, known)
    return checked


def _is_old(doubt: Doubt, checked: CheckedRows, known: Records | None) -> bool:
    if not known:
        return False
    if doubt.of_column and doubt.column in known.unexamined:
        return True
    return is_held(known, replace(known, rows=checked.rows.iloc[doubt.rows].reset_index(drop=True)))


def _counting(rows: pd.DataFrame, problems: Problems) -> Mask:
    return ~problems.bad & ~is_event(rows, "dropped") & filled(rows["unit"])


def _checked_ages(
    roles: Roles, kind: Layout, rows: pd.DataFrame, problems: Problems, known: Records | None
) -> pd.Series:
    """The meter as it was read, without the outliers on ignored rows.

    If the file is to join ``known`` records, its dated meters are judged later, with those.
    """
    table, header = roles.table, roles.found.get("age", "")
    total = rows.assign(age=total_ages(rows, table.options))
    evidence = Evidence(table, roles.found, total, _counting(rows, problems), known)
    if kind != "units":
        ask_questions(roles, evidence, is_log=kind == "log")
    if table.options.placeholders and kind != "units":
        timed = filled(total["age"]) | filled(rows["date"]) | is_event(rows, "ignore", "dropped")
        fault = f"column {quoted(header)} has a placeholder, and there is no date to go by"
        problems.add(~timed, "no meter or date", lambda _: fault)
    if known is not None:
        dated = filled(rows["date"]) & ~is_span(rows)
        if dated[is_event(rows, "start", "end") & ~is_span(rows)].all():
            total["age"] = total["age"].mask(dated)
        check_windows(total, problems)
        return rows["age"]
    check_windows(total, problems)
    meters = evidence.meters
    meters = meters[~problems.bad[meters.row]] if problems.bad.any() else meters
    return rows["age"].mask(check_meters(total, meters, header, problems))


def _check_listed_once(rows: pd.DataFrame, problems: Problems) -> None:
    problems.add(
        rows.duplicated(["unit", "date"])
        & ~is_event(rows, "dropped")
        & ~rows.drop(columns="line").duplicated(),
        "listed twice",
        lambda row: f"unit {quoted(rows['unit'].iloc[row])} is listed above with other values",
    )
