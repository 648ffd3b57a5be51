"""Taking files into the store: each one whole, or not at all."""

from typing import TypeAlias

import pandas as pd

from prognostics._util import progress
from prognostics.analysis.terms import as_key, as_keys
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, worded
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.inbox import still_arriving
from prognostics.pipeline.intake import Intake, Pending
from prognostics.pipeline.ledger import Ledger, rejoin
from prognostics.pipeline.source import Result
from prognostics.records.doubts import AmbiguousError
from prognostics.records.files import read_records
from prognostics.records.fleet import FleetRecords
from prognostics.records.formats.tables import Named
from prognostics.records.joining.aliases import under_aliases
from prognostics.records.merging import merge_records
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.own_options import is_one_of_several
from prognostics.records.rows import Records, is_event
from prognostics.records.together import doubt_of_table, misspelt_column
from prognostics.store import files
from prognostics.store.database import Row, Store, now

_NOTHING = Records.from_plain(pd.DataFrame())
_Batch: TypeAlias = list[tuple[Pending, Records]]


def take_in(store: Store, pipeline: Pipeline, intake: Intake, settle: float) -> FleetRecords | None:
    """Read and store the pending files, and enter their fates in ``intake``.

    Returns the log or readings of the whole store, if checking the files built them.
    """
    ledger = Ledger.load(store, pipeline)
    batch = _read(pipeline, intake, settle, ledger.records)
    if _lacks_unit_table(store, intake):
        intake.waiting |= {each.arrival.name: "it needs the per-unit table" for each, _ in batch}
        return None
    if not batch:
        return None
    progress.step("Adding to the store")
    before = len(files.all_files(store))
    with store.transaction():
        try:
            ledger, whole = _added(ledger, batch)
        except InputError:
            whole = _one_by_one(ledger, batch, intake)
        intake.taken += files.all_files(store)[before:]
    intake.notices += files.notices_on(store, [file["id"] for file in intake.taken])
    intake.held += [each for each in whole.notices if each.code == "held_back"] if whole else []
    if intake.taken:
        _remember(store, intake)
    return whole


def _remember(store: Store, intake: Intake) -> None:
    """Note the files whose content is stored, so that the next update need not open them."""
    digests = {file["digest"] for file in files.all_files(store) if not file["read_again"]}
    looked_at = [*intake.known, *(each.file for each in intake.pending if each.file)]
    with store.transaction():
        files.remember(store, (each.signature for each in looked_at if each.digest in digests))


def _read(pipeline: Pipeline, intake: Intake, settle: float, known: Records) -> _Batch:
    unfinished = still_arriving([each.file for each in intake.pending if each.file], settle)
    intake.waiting |= {file.name: reason for file, reason in unfinished.items()}
    tables = {each: _table_of(each) for each in intake.pending if each.file not in unfinished}
    options, batch = pipeline.reading, []
    # Otherwise an inbox holds one table's exports, which all have the columns named.
    is_mixed = any(is_one_of_several(each, options) for each in tables.values())
    beside = [table for each, table in tables.items() if each.kind != "units" and is_mixed]
    for each, table in tables.items():
        progress.step(f"Reading {table.name}")
        try:
            # What a file replaces is no precedent for it.
            earlier = known if _has_events(known) and not each.supersedes else _NOTHING
            records = read_records(table, options, each.kind, earlier, beside)
            if is_mixed and (doubt := doubt_of_table(table.name, records, options, each.kind)):
                raise AmbiguousError([doubt])
            batch.append((each, records))
        except InputError as error:
            intake.refused[table.name] = _reason(error, table.name)
        if each.file and each.file.has_changed():
            batch = [pair for pair in batch if pair[0] is not each]
            intake.refused.pop(table.name, None)
            intake.waiting[table.name] = "it changed while it was being read"
    headers = [*known.headers, *(header for _, records in batch for header in records.headers)]
    if batch and is_mixed and (absent := misspelt_column(options, headers)):  # or is yet to come
        batch[-1] = batch[-1][0], batch[-1][1].noting(Notice("no_column", str(absent), "warning"))
    return batch


def _table_of(each: Pending) -> Named:
    arrival = each.arrival
    return arrival.table if isinstance(arrival, Result) else Named(arrival.name, arrival.path)


def _reason(error: InputError, name: str) -> str:
    if isinstance(error, AmbiguousError):
        return f"Settle this in [input] of the pipeline file.\n{error.laid_out(as_keys)}"
    return worded(str(error), as_key).removeprefix(f"{name}: ")


def _lacks_unit_table(store: Store, intake: Intake) -> bool:
    """Whether the table is on its way, or is refused with no earlier one to stand in for it."""
    names = {each.arrival.name for each in intake.pending if each.kind == "units"}
    stored = any(file["kind"] == "units" for file in files.all_files(store))
    return bool(names & intake.waiting.keys() or (names & intake.refused.keys() and not stored))


def _one_by_one(ledger: Ledger, batch: _Batch, intake: Intake) -> FleetRecords | None:
    """Find the files that do not go with the rest, such as one whose order numbers restart."""
    whole = None
    for each, records in batch:
        try:
            ledger, whole = _added(ledger, [(each, records)])
        except InputError as error:
            intake.refused[each.arrival.name] = _reason(error, each.arrival.name)
    if whole is None and _has_events(ledger.records):
        ledger.built()  # if it fails, the options are at fault and no file
    return whole


def _added(ledger: Ledger, batch: _Batch) -> tuple[Ledger, FleetRecords | None]:
    store, pipeline = ledger.store, ledger.pipeline
    is_first = not _has_events(ledger.records)
    with store.transaction():
        if superseded := [file for each, _ in batch for file in each.supersedes]:
            for file in superseded:
                files.withdraw(store, file)
            rejoin(store, pipeline)
            ledger = Ledger.load(store, pipeline)
        for each, records in batch:
            if each.repeats:
                records = _missing_from(ledger.records, records, pipeline.reading)
            files.mark_read(store, each.digest)
            ledger = ledger.adding(records, _described(each, pipeline))
        whole = ledger.built() if _has_events(ledger.records) else None
        if is_first and whole and whole.origin and whole.origin.doubts:
            raise AmbiguousError(whole.origin.doubts)
        return ledger, whole


def _described(each: Pending, pipeline: Pipeline) -> Row:
    return {
        "name": each.arrival.name,
        "kind": each.kind,
        "size": each.arrival.size,
        "digest": each.digest,
        "time": now(),
        "reading": {"options": pipeline.configuration["input"]},
    }


def _has_events(records: Records) -> bool:
    return not is_event(records.rows, "unit").all()


def _missing_from(stored: Records, again: Records, options: ReadOptions) -> Records:
    """The rows of an old file that the store lacks. The rest may have been corrected since."""
    again = under_aliases(again, options.aliases)[0]
    missing = merge_records(stored, again, options.assume).added
    rows = again.rows.iloc[missing].reset_index(drop=True)
    units = tuple(stored.rows["unit"].unique())
    return Records(rows, headers=again.headers, roles=again.roles, incomplete=units)
