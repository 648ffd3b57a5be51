"""One table opened: its cells, under the options that apply to it, and their roles."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from prognostics.errors import InputError
from prognostics.errors.notices import input_error, say
from prognostics.records.formats.tables import Named, Source, Table, read_table
from prognostics.records.formats.workbooks import UNSAVED
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import header_named, heading_test
from prognostics.records.parsing.own_options import (
    among_several,
    is_one_of_several,
    options_for,
    unit_headers,
    with_group_column,
)
from prognostics.records.parsing.roles import ROLES, Layout, Roles, find_roles
from prognostics.records.parsing.tags import with_tags
from prognostics.records.problems import quoted
from prognostics.records.rows import Records, letters_of

_CODE_PAGES = ("cp949", *(f"cp{page}" for page in range(1250, 1258)), "cp932", "gbk", "big5")


def roles_in(
    source: Source,
    options: ReadOptions,
    kind: Layout,
    known: Records | None,
    beside: Sequence[Named],
) -> Roles:
    """The arguments are those of `read_records`."""
    roles = find_roles(_own_table(source, options, kind, known, beside), kind, known)
    if roles.table.guessed_encoding and (page := _page_of_known_names(roles, known)):
        roles = roles_in(source, options.but(encoding=page), kind, known, beside)
        roles.table.warn(
            say("read as {}, like the unit names on record (see {encoding})", page), "encoding"
        )
    _require_saved(roles)
    if known:
        _require_suits(roles, kind, known)
    return roles


def _own_table(
    source: Source,
    options: ReadOptions,
    kind: Layout,
    known: Records | None,
    beside: Sequence[Named],
) -> Table:
    """With its tags, and with only the options that concern it."""
    are_several = is_one_of_several(Named.of(source), options, beside)
    table = with_tags(
        table_of(source, options, kind), strict=not (are_several or options.unit_table)
    )
    if kind == "units" and not unit_headers(list(table.cells)):  # the log's heading may be its too
        key = header_named(table.cells, options.columns.get("unit", ""))
        named = ({"unit": key} if key else {}) | table.options.columns
        table = replace(table, options=table.options.but(columns=named))
    elif kind != "units" and are_several:
        others = [each for each in beside if each.name != table.name]
        table = among_several(table, partial(_names_in, others, options, kind, known))
    return with_group_column(table)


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
