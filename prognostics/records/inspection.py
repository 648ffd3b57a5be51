"""How a file is read, in full and with nothing fitted: what `prognostics inspect` shows."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TypedDict

from prognostics.errors import InputError
from prognostics.errors.notices import Notice
from prognostics.records.doubts import AmbiguousError, Doubt
from prognostics.records.files import CheckedRows, check_file, table_of
from prognostics.records.fleet import FleetRecords
from prognostics.records.formats.tables import Table
from prognostics.records.log import FailureLog
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import PLAIN_VALUE, matches_name
from prognostics.records.readings import Readings
from prognostics.records.rows import filled

_SHOWN = 3


class ColumnUse(TypedDict):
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
    path: Path, options: ReadOptions, *, readings: bool | None = None
) -> InspectedFile:
    """Unless told, it holds ``readings`` if it has a column of values. No file is written."""
    lenient = options.but(rejects=os.devnull)
    if readings is None and (options.signals or options.conditions or "value" in options.columns):
        readings = True
    try:
        checked = check_file(path, lenient, "readings" if readings else "log")
        if readings is None and any(matches_name(PLAIN_VALUE, h) for h in checked.roles.unused):
            readings, checked = True, check_file(path, lenient, "readings")
    except InputError as error:
        columns = _columns(
            table_of(path, lenient.but(layout="log", group_table=None), "readings"), {}
        )  # with no cells, that raises
        if isinstance(error, AmbiguousError):
            return InspectedFile(columns, doubts=error.doubts)
        return InspectedFile(columns, errors=(str(error),))
    return _built(checked, Readings if readings else FailureLog, options)


def _built(checked: CheckedRows, kind: type[FleetRecords], options: ReadOptions) -> InspectedFile:
    roles, table = checked.roles, checked.roles.table
    uses = {**roles.others, **{header: role for role, header in roles.found.items()}}
    found = InspectedFile(_columns(table, uses), None, tuple(table.notes), tuple(table.doubts))
    try:
        records = kind.build(checked.to_records(kind.layout), table.options)
    except InputError as error:
        return replace(found, errors=(str(error),))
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
    inferred = {"columns": {} if given.unit_per_column else columns, **table.inferred}
    options: dict[str, object] = {}
    for name, value in asdict(given).items():
        if isinstance(own := inferred.get(name), dict):
            value = own | value
        elif value == usual[name]:
            value = own or value
        if value != usual[name]:
            options[name] = value
    return options
