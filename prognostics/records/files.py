"""One file as records: read, checked, and refused if it could mean two things."""

from dataclasses import replace

from prognostics.errors import InputError
from prognostics.errors.notices import say
from prognostics.records.checked_rows import CheckedRows, table_of
from prognostics.records.doubts import AmbiguousError, Doubt
from prognostics.records.formats.tables import Source
from prognostics.records.merging import is_held
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.roles import Layout, Roles, find_roles
from prognostics.records.problems import quoted
from prognostics.records.rows import Records

_CODE_PAGES = ("cp949", *(f"cp{page}" for page in range(1250, 1258)), "cp932", "gbk", "big5")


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
    return checked.settled(kind).noting(*(each.notice for each in table.doubts))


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
    return CheckedRows.of(roles, kind, known)


def _is_old(doubt: Doubt, checked: CheckedRows, known: Records | None) -> bool:
    if not known:
        return False
    if doubt.of_column and doubt.column in known.unexamined:
        return True
    return is_held(known, replace(known, rows=checked.rows.iloc[doubt.rows].reset_index(drop=True)))


def _page_of_known_names(roles: Roles, known: Records | None) -> str:
    """A code page that gives more of the names on record than the guess, which would twin them."""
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
