"""Several tables of one fleet, read as one set of records."""

from collections.abc import Collection, Iterable, Sequence
from functools import reduce

from prognostics.errors import InputError, unknown
from prognostics.errors.notices import option, say
from prognostics.records.doubts import AmbiguousError, Answer, Doubt
from prognostics.records.files import read_records
from prognostics.records.merging import merge_records
from prognostics.records.names import identity, squeezed
from prognostics.records.options import ReadOptions, names_table
from prognostics.records.parsing.own_options import is_one_of_several
from prognostics.records.parsing.reshaping import is_in
from prognostics.records.parsing.roles import Layout
from prognostics.records.problems import quoted_list
from prognostics.records.rows import Records, is_event
from prognostics.records.sources import Sources

_MEANINGS = {
    "failure": "a failure",
    "pm": "preventive maintenance",
    "replaced": "an overhaul or a new part",
    "reading": "a reading of the meter",
    "ignore": "something else",
}


def read_together(sources: Sources, kind: Layout, known: Records | None = None) -> Records:
    """With the per-unit table, if one came with them. What two of them hold is counted once."""
    tables, options = sources.tables, sources.options
    if not known:
        require_tables(options, [each.name for each in tables])
    read: dict[str, Records] = {}
    doubts: list[Doubt] = []
    for each in tables:
        try:
            read[each.name] = read_records(each, options, kind, known, tables)
        except AmbiguousError as error:
            doubts += error.doubts
    if doubts := doubts or doubts_of_tables(read, options, kind):
        raise AmbiguousError(doubts)
    return merged(read.values(), sources, is_first=not known)


def merged(read: Collection[Records], sources: Sources, *, is_first: bool = True) -> Records:
    options, every = sources.options, list(read)
    if units := sources.units or (options.unit_table if is_first else None):
        every.append(read_records(units, options, "units"))
    if is_first:
        headers = [header for each in every for header in each.headers]
        are_several = is_one_of_several(sources.tables[0], options, sources.tables)
        unchecked = options if are_several else ReadOptions(tags=options.tags)
        if error := misspelt_column(unchecked, headers):
            raise error
        _require_common_units(list(read))
    return reduce(lambda old, new: merge_records(old, new, options.assume).records, every)


def require_tables(options: ReadOptions, names: Sequence[str]) -> None:
    """Each FILE in the options must be one of the tables."""
    scopes = [key.rpartition(":")[0] for key in options.columns]
    for flag, patterns in (("file_events", options.file_events), ("columns", scopes)):
        for pattern in filter(None, patterns):
            if not any(names_table(pattern, name) for name in names):
                raise unknown("table for " + option(flag), pattern, names)


def doubts_of_tables(read: dict[str, Records], options: ReadOptions, kind: Layout) -> list[Doubt]:
    """Tables of one layout are one export in pieces, and may be of failures alone."""
    unstated = [each for name, each in read.items() if not options.event_of(name)]
    layouts = {frozenset(map(squeezed, each.headers)) for each in unstated}
    doubts = (doubt_of_table(name, each, options, kind) for name, each in read.items())
    return list(filter(None, doubts)) if len(layouts) > 1 else []


def doubt_of_table(name: str, records: Records, options: ReadOptions, kind: Layout) -> Doubt | None:
    """Among tables of several kinds, one that has no types is not believed to be of failures."""
    is_stated = options.event_of(name) or records.roles.keys() & {"event", "count"}
    if kind != "log" or is_stated:
        return None
    answers = (
        Answer(f"If each row is {meaning}", {"file_events": {name: event}})
        for event, meaning in _MEANINGS.items()
    )
    register = Answer("If each is a unit, give it apart from the others", {"unit_table": name})
    return Doubt(name, "", "nothing says what its rows are", (*answers, register))


def misspelt_column(options: ReadOptions, headers: list[str]) -> InputError | None:
    """The error for a column that the options name, and that none of the tables has."""
    named: dict[str, Iterable[str]] = {
        "columns": filter(None, options.columns.values()),
        "only": options.only,
        "drop": options.drop,
        "tags": (key.rpartition(":")[0] for key in options.tags),
    }
    for flag, names in named.items():
        for name in names:
            if not is_in(headers, name):
                return unknown("column for " + option(flag), name, dict.fromkeys(headers))
    return None


def _require_common_units(read: Sequence[Records]) -> None:
    """Meters that are read on none of the units in the orders are under other names."""
    meters = [each for each in read if len(each) and is_event(each.rows, "reading").all()]
    if not 0 < len(meters) < len(read):
        return
    others = {name for each in read if each not in meters for name in each.rows["unit"].unique()}
    for each in meters:
        names = each.rows["unit"].unique()
        if set(map(identity, names)).isdisjoint(map(identity, others)):
            raise InputError(
                f"{each.rows['source'].iloc[0]} has no unit in common with the other tables: it "
                f"has {quoted_list(names, 3)}, and they have {quoted_list(sorted(others), 3)}. "
                + say(
                    "Name its column of units with {columns}, or give {aliases}.",
                    columns={"FILE:unit": "NAME"},
                )
            )
