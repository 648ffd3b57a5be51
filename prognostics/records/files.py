"""One file as records: read, checked, and refused if it is ambiguous."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import pandas as pd

from prognostics._util.arrays import Mask
from prognostics.errors import InputError
from prognostics.errors.notices import input_error, say
from prognostics.records.account import Account
from prognostics.records.doubts import AmbiguousError, Doubt
from prognostics.records.formats.tables import Named, Source, Table, read_table
from prognostics.records.formats.workbooks import UNSAVED
from prognostics.records.merging import is_held
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.booked import without_booked
from prognostics.records.parsing.columns import header_named, heading_test
from prognostics.records.parsing.consistency import check_windows
from prognostics.records.parsing.life_table import as_lives, item_by_item
from prognostics.records.parsing.meters import check_meters, total_ages
from prognostics.records.parsing.orders import repeated_orders
from prognostics.records.parsing.outline import FURTHER_LINE, as_records, merged_lines
from prognostics.records.parsing.own_options import (
    among_several,
    options_for,
    unit_headers,
    with_group_column,
)
from prognostics.records.parsing.periods import as_periods
from prognostics.records.parsing.roles import ROLES, Layout, Roles, find_roles
from prognostics.records.parsing.row_events import RowEvents
from prognostics.records.parsing.tags import with_tags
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
    letters_of,
)

_CODE_PAGES = ("cp949", *(f"cp{page}" for page in range(1250, 1258)), "cp932", "gbk", "big5")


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
        rows["age"] = _checked_ages(roles, kind, rows, problems, alone=known is None)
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
    queries = {*Named.of(source).queries} - {options.unit_table}
    are_several = max(len(beside), len(queries)) > 1 or bool(options.file_events)
    is_one_of_several = are_several and kind != "units"

    def roles_under(own: ReadOptions) -> Roles:
        table = table_of(source, own, kind)
        is_strict = kind != "units" and not (is_one_of_several or options.unit_table)
        table = with_tags(table, strict=is_strict)
        if is_one_of_several:
            others = [each for each in beside if each.name != table.name]
            table = among_several(table, partial(_names_in, others, options, kind, known))
        elif kind == "units" and not unit_headers(list(table.cells)):
            key = header_named(table.cells, options.columns.get("unit", ""))
            named = ({"unit": key} if key else {}) | table.options.columns
            table = replace(table, options=table.options.but(columns=named))
        return find_roles(with_group_column(table), kind, known)

    roles = roles_under(options)
    if roles.table.guessed_encoding and (page := _page_of_known_names(roles, known)):
        roles = roles_under(options := options.but(encoding=page))
        roles.table.warn(
            say("read as {}, like the unit names on record (see {encoding})", page), "encoding"
        )
    _require_saved(roles)
    if known:
        _require_suits(roles, kind, known)
    checked = CheckedRows.of(roles, kind, known)
    # A lone letter that its values belie is not worth a question.
    meter = roles.found.get("age", "")
    belying = [each for each in roles.table.doubts if each.answers[0] == NO_METER]
    if belying and len(meter) == 1 and not (known and known.roles.get("age") == meter):
        roles = roles_under(options.but(columns=options.columns | {"age": ""}))
        roles.table.note(f"{belying[0].finding}, so it is not used", "no_meter")
        return CheckedRows.of(roles, kind, known)
    return checked


def _names_in(
    tables: Sequence[Named], options: ReadOptions, kind: Layout, known: Records | None, role: str
) -> set[str]:
    """Of the units or the groups: in the known records, and under the tables' plain headings."""
    names = set(known.rows[role].unique() if known else ())
    for each in tables:
        with suppress(InputError):  # which is reported when that table is read
            cells = (table := table_of(each, options, kind)).cells
            named = table.options.columns.get(role) or (role == "group" and options.group) or ""
            usual = unit_headers(list(cells)) if role == "unit" else []
            for header in [*filter(None, [header_named(cells, named)]), *usual][:1]:
                names.update(cells[header].unique())
    return names - {""}


def _require_saved(roles: Roles) -> None:
    table = roles.table
    for header in () if table.delimiter else (*roles.found.values(), *roles.others):
        if header in table.cells and UNSAVED.encode() in letters_of(table.cells[header]):
            raise InputError(
                f"{table.name}: column {quoted(header)} has formulas whose values were never "
                "saved. Open the workbook in a spreadsheet, and save it."
            )


def _require_suits(roles: Roles, kind: Layout, known: Records) -> None:
    """Refuse a file whose rows could not be matched with the same ones on record."""
    name, period = roles.table.name, roles.found.get("period")
    was_counted = roles.others.get(known.roles.get("period", "")) == "part of the date"
    if was_counted or period in known.unexamined:
        raise InputError(
            f"{name} times its failures by {quoted(period or roles.found['date'])}, and the stored "
            "files with that column were not read so. It would double their failures. Read them "
            "again first, with `prognostics ingest --replace`."
        )
    if roles.table.options.of_lives and kind == "log" and "unit" not in roles.found:
        raise InputError(
            f"{name} does not name its items, so they cannot be matched with those on record. "
            "Name them, or fit the whole table afresh."
        )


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
        options = options.but(
            columns=chosen, sheet=options.unit_sheet, rejects=None, file_events={}
        )
    else:
        options = options_for(Named.of(source).name, options)
    if kind == "readings" and (options.of_lives or options.group_table):
        raise input_error("{layout} and {group_table} are for failure records, not readings.")
    if kind == "readings" and (options.size or options.changes):
        raise input_error("{size} and {changes} are for failure records, not readings.")
    if kind == "log" and (options.signals or options.conditions):
        raise InputError("Signals and conditions are for sensor readings, not a failure log.")
    return read_table(source, options, heading_test(ROLES[kind], options.columns))


def _counting(rows: pd.DataFrame, problems: Problems) -> Mask:
    return ~problems.bad & ~is_event(rows, "dropped") & filled(rows["unit"])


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
