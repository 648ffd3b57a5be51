"""One file as records: read, checked, and refused if it is ambiguous."""

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.errors import InputError
from prognostics.errors.notices import input_error, say
from prognostics.records.account import Account
from prognostics.records.doubts import AmbiguousError, Doubt
from prognostics.records.formats.tables import Source, Table, read_table
from prognostics.records.merging import is_held
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import heading_test
from prognostics.records.parsing.consistency import check_windows
from prognostics.records.parsing.life_table import as_lives, item_by_item
from prognostics.records.parsing.meters import check_meters, total_ages
from prognostics.records.parsing.orders import repeated_orders
from prognostics.records.parsing.periods import as_periods
from prognostics.records.parsing.roles import ROLES, Layout, Roles, find_roles
from prognostics.records.parsing.row_events import RowEvents
from prognostics.records.parsing.values import read_values
from prognostics.records.problems import Problems, quoted
from prognostics.records.questions.asking import ask_questions
from prognostics.records.questions.evidence import Evidence
from prognostics.records.rows import Records, account_by_type, filled, is_event, is_span

_CODE_PAGES = ("cp949", *(f"cp{page}" for page in range(1250, 1258)), "cp932", "gbk", "big5")


@dataclass(frozen=True, eq=False)
class CheckedRows:
    """Every row of a table, including bad rows and repeats. The table holds the doubts."""

    roles: Roles
    rows: pd.DataFrame
    problems: Problems
    repeats: Mask

    @classmethod
    def of(cls, roles: Roles, kind: Layout, known: Records | None) -> Self:
        table, problems = roles.table, roles.table.problems()
        events = RowEvents(roles, kind, known)
        rows = read_values(roles, kind, events.by_type(problems), problems)
        if kind == "log":
            rows = events.by_flag(rows, _counting(rows, problems))
            if table.options.of_lives:
                rows = as_lives(rows, roles.found, problems)
            else:
                rows = as_periods(table, roles.found, rows)
        roles.note(kind)
        rows["age"] = _checked_ages(roles, kind, rows, problems, alone=known is None)
        if kind == "units":
            _check_listed_once(rows, problems)
        repeats = repeated_orders(table, roles.found.get("id", ""), rows, ~problems.bad)
        return cls(roles, rows, problems, repeats)

    def to_records(self, kind: Layout) -> Records:
        """The good rows. Bad ones stop the reading, or go to the rejects file."""
        table, rows, problems = self.roles.table, self.rows, self.problems
        if kind == "units":
            problems.stop_if_any()
        rejected, notices = problems.reject(table.options.rejects, afresh=True)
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
        records = Records(rows, told, account, headers, events, roles, incomplete=incomplete)
        return item_by_item(records) if table.options.of_lives else records


def read_records(
    source: Source,
    options: ReadOptions | None = None,
    kind: Layout = "log",
    known: Records | None = None,
) -> Records:
    """Read and check a failure ``log``, sensor ``readings`` or a table of ``units``.

    The ``known`` records are those that it will join. They settle what they can, and a doubt about
    what they hold already is only a warning.
    """
    checked = check_file(source, options or ReadOptions(), kind, known)
    table = checked.roles.table
    if new := [each for each in table.doubts if not _is_old(each, checked, known)]:
        raise AmbiguousError(new)
    return checked.to_records(kind).noting(*(each.notice for each in table.doubts))


def check_file(
    source: Source, options: ReadOptions, kind: Layout, known: Records | None = None
) -> CheckedRows:
    roles = find_roles(table_of(source, options, kind), kind, known)
    if roles.table.guessed_encoding and (page := _page_of_known_names(roles, known)):
        roles = find_roles(table_of(source, options.but(encoding=page), kind), kind, known)
        roles.table.warn(
            say("read as {}, like the unit names on record (see {encoding})", page), "encoding"
        )
    if known and (header := roles.found.get("period")) in known.unexamined:
        raise InputError(
            f"{roles.table.name} counts failures by {quoted(header)}, and the stored files with "
            "that column were not read so. It would double their failures. Read them again first, "
            "with `prognostics ingest --replace`."
        )
    if known and options.of_lives and kind == "log" and "unit" not in roles.found:
        raise InputError(
            f"{roles.table.name} does not name its items, so they cannot be matched with those on "
            "record. Name them, or fit the whole table afresh."
        )
    return CheckedRows.of(roles, kind, known)


def _is_old(doubt: Doubt, checked: CheckedRows, known: Records | None) -> bool:
    if not known:
        return False
    if doubt.of_column and doubt.column in known.unexamined:
        return True
    return is_held(known, replace(known, rows=checked.rows.iloc[doubt.rows].reset_index(drop=True)))


def _page_of_known_names(roles: Roles, known: Records | None) -> str:
    """A code page that matches more known unit names than the guess does, or an empty text."""
    if not known or "unit" not in roles.found:
        return ""
    guess, held = roles.table.guessed_encoding, set(known.rows["unit"].unique())
    names = roles.table.cells[roles.found["unit"]].unique()
    saved = [name.encode(guess, "replace") for name in names if not name.isascii()][:200]
    best = max(
        (guess, *_CODE_PAGES),
        key=lambda page: sum(name.decode(page, "replace") in held for name in saved),
    )
    return "" if best == guess else best


def table_of(source: Source, options: ReadOptions, kind: Layout) -> Table:
    """The cells of a failure ``log``, of sensor ``readings`` or of a table of ``units``."""
    if kind == "units":  # dropping a unit's row would change the ages of all its records
        key = options.columns.get("unit", "")
        chosen = ({"unit": key} if "+" in key else {}) | options.unit_columns
        options = options.but(columns=chosen, sheet=options.unit_sheet, rejects=None)
    if kind == "readings" and (options.of_lives or options.group_table):
        raise input_error("{layout} and {group_table} are for failure records, not readings.")
    if kind == "readings" and (options.size or options.changes):
        raise input_error("{size} and {changes} are for failure records, not readings.")
    if kind == "log" and (options.signals or options.conditions):
        raise InputError("Signals and conditions are for sensor readings, not a failure log.")
    return read_table(source, options, heading_test(ROLES[kind], options.columns))


def _counting(rows: pd.DataFrame, problems: Problems) -> Mask:
    return ~problems.bad & ~is_event(rows, "dropped")


def _checked_ages(
    roles: Roles, kind: Layout, rows: pd.DataFrame, problems: Problems, *, alone: bool
) -> pd.Series:
    """The meter as it was read, without the outliers on ignored rows.

    Unless the file is read ``alone``, its dated meters are judged later, with all the others.
    """
    table, header = roles.table, roles.found.get("age", "")
    total = rows.assign(age=total_ages(rows, table.options))
    evidence = Evidence(table, roles.found, total, _counting(rows, problems))
    if kind != "units":
        ask_questions(roles, evidence, is_log=kind == "log")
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


def _check_listed_once(rows: pd.DataFrame, problems: Problems) -> None:
    problems.add(
        rows.duplicated(["unit", "date"])
        & ~is_event(rows, "dropped")
        & ~rows.drop(columns="line").duplicated(),
        "listed twice",
        lambda row: f"unit {quoted(rows['unit'].iloc[row])} is listed above with other values",
    )
