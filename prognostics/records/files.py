"""One file as records: read, checked, and refused if it could mean two things."""

from dataclasses import replace

import numpy as np

from prognostics.errors import InputError, listed
from prognostics.errors.notices import say
from prognostics.records.checked_rows import CheckedRows, table_of
from prognostics.records.doubts import AmbiguousError, Answer, Doubt
from prognostics.records.formats.code_pages import PAGES
from prognostics.records.formats.encodings import recoded
from prognostics.records.formats.tables import Source
from prognostics.records.merging import is_held
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.roles import Layout, Roles, find_roles
from prognostics.records.problems import quoted
from prognostics.records.rows import Records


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
    if (pages := roles.table.pages) and (page := _page_of_known_names(roles, known)):
        roles = find_roles(table_of(source, options.but(encoding=page), kind), kind, known)
        tell = roles.table.note if page in pages else roles.table.warn
        tell(say("read as {}, like the unit names on record (see {encoding})", page), "encoding")
    elif len(pages) > 1:
        _ask_for_the_page(roles)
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


def _foreign_names(roles: Roles, role: str) -> list[str]:
    names = roles.table.cells[roles.found[role]].unique() if role in roles.found else ()
    return [name for name in names if not name.isascii()]


def _page_of_known_names(roles: Roles, known: Records | None) -> str:
    """Another page would give each of those units a twin."""
    names, pages = _foreign_names(roles, "unit")[:200], roles.table.pages
    held = set(known.rows["unit"].unique()) if known else set()
    scores = {
        page: sum(recoded(name, pages[0], page) in held for name in names)
        for page in (*pages, *PAGES)
    }
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] and (best != pages[0] or len(pages) > 1) else ""


def _ask_for_the_page(roles: Roles) -> None:
    """Only if the choice shows in a column that is used."""
    table = roles.table
    for role in ("unit", "group", "event"):
        names = _foreign_names(roles, role)
        texts = {p: [recoded(name, table.pages[0], p) for name in names[:4]] for p in table.pages}
        if len({tuple(each) for each in texts.values()}) > 1:
            header = roles.found[role]
            table.doubt(
                header,
                np.asarray(table.cells[header].isin(names)),
                f"the file does not say its encoding, and column {quoted(header)} makes sense in "
                "more than one",
                *(
                    Answer(f"If it reads {listed(map(quoted, each))}", {"encoding": page})
                    for page, each in texts.items()
                ),
            )
            return
