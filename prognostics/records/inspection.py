"""How a file is read, in full and with nothing fitted: what `prognostics inspect` shows."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TypedDict

from prognostics.errors import InputError
from prognostics.errors.notices import Notice
from prognostics.records.doubts import AmbiguousError, Doubt
from prognostics.records.files import CheckedRows, check_file
from prognostics.records.fleet import FleetRecords
from prognostics.records.formats.tables import Source, Table
from prognostics.records.log import FailureLog
from prognostics.records.opening import table_of
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import PLAIN_VALUE, matches_name
from prognostics.records.readings import Readings
from prognostics.records.rows import filled
from prognostics.records.sources import Sources
from prognostics.records.together import doubts_of_tables, merged, require_tables

_SHOWN = 3


class ColumnUse(TypedDict):
    source: str
    name: str
    role: str | None
    values: list[str]


@dataclass(frozen=True, eq=False)
class InspectedFile:
    """As much as could be read.

    Attributes
    ----------
    records
        What the file gives if bad rows are left out and no doubt is heeded.
    errors
        What would stop a run, besides the ``doubts``.
    options
        Those that read the file this way with nothing left to infer, apart from what is in doubt.
    """

    columns: list[ColumnUse]
    records: FleetRecords | None = None
    notices: tuple[Notice, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    errors: tuple[str, ...] = ()
    options: Mapping[str, object] = field(default_factory=dict)

    @property
    def is_clear(self) -> bool:
        return not self.doubts and not self.errors


def inspect_file(
    source: Source, options: ReadOptions, *, readings: bool | None = None, **changes: object
) -> InspectedFile:
    """Unless told, it holds ``readings`` if it has a column of values. No file is written."""
    sources = Sources.of(source, options, changes)
    require_tables(options := sources.options, [each.name for each in sources.tables])
    sources = replace(sources, options=options.but(rejects=os.devnull))
    if readings is None and (options.signals or options.conditions or "value" in options.columns):
        readings = True
    return _inspected(sources, options, readings)


def _inspected(sources: Sources, options: ReadOptions, readings: bool | None) -> InspectedFile:
    kind, tables, lenient = Readings if readings else FailureLog, sources.tables, sources.options
    found, checked = InspectedFile([]), []
    for each in tables:
        try:
            checked.append(check_file(each, lenient, kind.layout, None, tables))
            found = _with(found, checked[-1].roles.table, checked[-1].roles.uses)
        except InputError as error:
            plain = lenient.but(layout="log", group_table=None, size=None, changes=())
            table = table_of(each, plain, "readings")  # which raises if there are no cells
            found = _stopped(_with(found, replace(table, notes=[]), {}), error)
    unused = (h for each in checked if not each.roles.table.event for h in each.roles.unused)
    if readings is None and any(matches_name(PLAIN_VALUE, header) for header in unused):
        return _inspected(sources, options, True)
    return _built(found, checked, kind, sources, options) if len(checked) == len(tables) else found


def _with(found: InspectedFile, table: Table, uses: Mapping[str, str]) -> InspectedFile:
    return replace(
        found,
        columns=found.columns + _columns(table, uses),
        notices=(*found.notices, *table.notes),
        doubts=(*found.doubts, *table.doubts),
    )


def _stopped(found: InspectedFile, error: InputError) -> InspectedFile:
    if isinstance(error, AmbiguousError):
        return replace(found, doubts=found.doubts + error.doubts)
    return replace(found, errors=(*found.errors, str(error)))


def _built(
    found: InspectedFile,
    checked: list[CheckedRows],
    kind: type[FleetRecords],
    sources: Sources,
    options: ReadOptions,
) -> InspectedFile:
    try:
        read = {each.roles.table.name: each.to_records(kind.layout) for each in checked}
        doubts = found.doubts or tuple(doubts_of_tables(read, options, kind.layout))
        found = replace(found, doubts=doubts)
        records = kind.build(merged(read.values(), sources), sources.options)
    except InputError as error:
        return _stopped(found, error)
    of_whole = records.origin.doubts if records.origin else ()
    bad = tuple(each for each in records.notices if each.code == "bad_rows")
    rest = tuple(each for each in records.notices if each.code not in ("bad_rows", "doubt"))
    # A doubt about a column comes first, since its answer may leave no other fault.
    return replace(
        found,
        records=records,
        notices=rest + bad if options.rejects else rest,
        doubts=found.doubts or of_whole,
        errors=() if options.rejects or found.doubts else tuple(each.text for each in bad),
        options=_options(checked, options),
    )


def _columns(table: Table, uses: Mapping[str, str]) -> list[ColumnUse]:
    return [
        {
            "source": table.name,
            "name": header,
            "role": uses.get(header),
            "values": top[filled(top)].unique()[:_SHOWN].tolist(),
        }
        for header, top in table.cells.head(200).items()
    ]


def _options(checked: list[CheckedRows], given: ReadOptions) -> dict[str, object]:
    """Naming a column answers a doubt about it, so one that is in doubt is left unnamed.

    Of several tables, each is left to its own headings.
    """
    roles, usual, inferred = checked[0].roles, asdict(ReadOptions()), {}
    if len(checked) == 1:
        doubted = {each.column for each in roles.table.doubts}
        columns = {r: h for r, h in roles.found.items() if r != "group" and h not in doubted}
        inferred = {"columns": {} if given.unit_per_column else columns, **roles.table.inferred}
    options: dict[str, object] = {}
    for name, value in asdict(given).items():
        if isinstance(own := inferred.get(name), dict):
            value = own | value
        elif value == usual[name]:
            value = own or value
        if value != usual[name]:
            options[name] = value
    return options
