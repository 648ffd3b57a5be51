"""How a file is read, in full and with nothing fitted: what `prognostics inspect` shows."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TypedDict

from prognostics.errors import InputError
from prognostics.records.checked_rows import CheckedRows, table_of
from prognostics.records.doubts import AmbiguousError, Doubt
from prognostics.records.files import check_file
from prognostics.records.fleet import FleetRecords
from prognostics.records.formats.tables import Table
from prognostics.records.log import FailureLog
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import READING_ROLES, matches_name
from prognostics.records.problems import set_aside
from prognostics.records.readings import Readings
from prognostics.records.rows import filled

_SHOWN = 3


class Column(TypedDict):
    name: str
    role: str | None
    values: list[str]


@dataclass(frozen=True, eq=False)
class Inspection:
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

    columns: list[Column]
    records: FleetRecords | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    errors: tuple[str, ...] = ()
    options: Mapping[str, object] = field(default_factory=dict)

    @property
    def is_clear(self) -> bool:
        return not self.doubts and not self.errors


def inspect_file(path: Path, options: ReadOptions, *, readings: bool = False) -> Inspection:
    """Sensor ``readings`` are also told by a column of values. No file is written."""
    lenient = options.but(rejects=os.devnull)
    try:
        return _inspected(path, options, lenient, readings or _names_sensors(options))
    except InputError as error:
        table = table_of(path, lenient, "readings")  # if there are no cells, that is the error
        doubts = error.doubts if isinstance(error, AmbiguousError) else ()
        return Inspection(
            _columns(table, {}), doubts=doubts, errors=() if doubts else (str(error),)
        )


def _names_sensors(options: ReadOptions) -> bool:
    return bool(options.signals or options.conditions or options.columns.get("value"))


def _inspected(
    path: Path, options: ReadOptions, lenient: ReadOptions, readings: bool
) -> Inspection:
    kind: type[FleetRecords] = Readings if readings else FailureLog
    checked = check_file(path, lenient, kind.layout)
    roles, values = checked.roles, f"value|{READING_ROLES['value'].usual}"
    if not readings and any(matches_name(values, header) for header in roles.unused):
        return _inspected(path, options, lenient, readings=True)
    uses = {**roles.others, **{header: role for role, header in roles.found.items()}}
    doubts = tuple(roles.table.doubts)
    found = Inspection(_columns(roles.table, uses), None, tuple(roles.table.notes), doubts)
    try:
        records = kind.build(checked.settled(kind.layout), lenient)
    except AmbiguousError as error:
        return replace(found, doubts=doubts + error.doubts)
    except InputError as error:
        return replace(found, errors=(str(error),))
    later = records.origin.doubts if records.origin and not doubts else ()
    told, aside = (
        {each.as_warning() for each in records.origin.doubts} if records.origin else set(),
        set_aside(os.devnull),
    )
    bad = [
        f"Bad rows. {note.removeprefix(aside)}" for note in records.notes if note.startswith(aside)
    ]
    notes = [note for note in records.notes if not note.startswith(aside) and note not in told]
    return replace(
        found,
        records=records,
        notes=(*notes, *(bad if options.rejects else ())),
        doubts=doubts + later,
        errors=() if options.rejects or doubts else tuple(bad),
        options=_options(checked, options),
    )


def _columns(table: Table, uses: Mapping[str, str]) -> list[Column]:
    return [
        {
            "name": header,
            "role": uses.get(header),
            "values": top[filled(top)].unique()[:_SHOWN].tolist(),
        }
        for header, top in table.cells.head(200).items()
    ]


def _options(checked: CheckedRows, given: ReadOptions) -> dict[str, object]:
    """Naming a column answers a doubt about it, so one that is in doubt is left unnamed."""
    table, usual = checked.roles.table, asdict(ReadOptions())
    doubted = {each.column for each in table.doubts}
    columns = {r: h for r, h in checked.roles.found.items() if r != "group" and h not in doubted}
    inferred = {"columns": {} if given.unit_per_column else columns, **table.settled}
    if len(table.pages) > 1:
        del inferred["encoding"]
    options: dict[str, object] = {}
    for name, value in asdict(given).items():
        if isinstance(own := inferred.get(name), dict):
            value = own | value
        elif value == usual[name]:
            value = own or value
        if value != usual[name]:
            options[name] = value
    return options
