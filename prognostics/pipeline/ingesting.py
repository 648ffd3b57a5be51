"""Taking files into the store: each one whole, or not at all."""

from dataclasses import replace
from datetime import date, timedelta
from typing import TypeAlias

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arrays import Mask
from prognostics.errors import InputError
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.inbox import still_arriving
from prognostics.pipeline.intake import Intake, Pending
from prognostics.records.fleet import FleetRecords
from prognostics.records.log import FailureLog
from prognostics.records.merging import merge_records
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.checked_rows import read_records
from prognostics.records.readings import Readings
from prognostics.records.rows import Records, filled, is_event
from prognostics.store import files, runs
from prognostics.store.database import Row, Store, now
from prognostics.store.records import Held, add_records, load_records

_Batch: TypeAlias = list[tuple[Pending, Records]]


def take_in(store: Store, pipeline: Pipeline, intake: Intake, settle: float) -> FleetRecords | None:
    """Read and store the pending files, and enter their fates in ``intake``.

    Returns the log or readings of the whole store, if checking the files built them.
    """
    batch = _read(pipeline, intake, settle)
    if _lacks_unit_table(store, intake):
        intake.waiting |= {each.arrival.name: "it needs the per-unit table" for each, _ in batch}
        return None
    if not batch:
        return None
    progress.step("Adding to the store")
    before = len(files.all_files(store))
    with store.transaction():
        held = _held(store)
        try:
            held, whole = _added(store, pipeline, held, batch)
        except InputError:
            whole = _one_by_one(store, pipeline, held, batch, intake)
        intake.taken += files.all_files(store)[before:]
    taken = [records for each, records in batch if each.arrival.name not in intake.refused]
    intake.notes += dict.fromkeys(note for records in taken for note in records.notes)
    return whole


def built_from_store(store: Store, pipeline: Pipeline) -> FleetRecords:
    """The failure log, or the readings, that the stored records amount to."""
    return _built(_held(store).records, pipeline)


def _read(pipeline: Pipeline, intake: Intake, settle: float) -> _Batch:
    unfinished = still_arriving([each.arrival for each in intake.pending], settle)
    batch = []
    for each in intake.pending:
        arrival = each.arrival
        if arrival in unfinished:
            intake.waiting[arrival.name] = unfinished[arrival]
        else:
            progress.step(f"Reading {arrival.name}")
            try:
                batch.append((each, read_records(arrival.path, pipeline.reading, each.kind)))
            except InputError as error:
                intake.refused[arrival.name] = str(error).removeprefix(f"{arrival.name}: ")
            if arrival.has_changed():
                batch = [pair for pair in batch if pair[0] is not each]
                intake.refused.pop(arrival.name, None)
                intake.waiting[arrival.name] = "it changed while it was being read"
    return batch


def _lacks_unit_table(store: Store, intake: Intake) -> bool:
    """Whether the table is on its way, or is refused with no earlier one to stand in for it."""
    names = {each.arrival.name for each in intake.pending if each.kind == "units"}
    stored = any(file["kind"] == "units" for file in files.all_files(store))
    return bool(names & intake.waiting.keys() or (names & intake.refused.keys() and not stored))


def _one_by_one(
    store: Store, pipeline: Pipeline, held: Held, batch: _Batch, intake: Intake
) -> FleetRecords | None:
    """Find the files that do not go with the rest, such as one whose meters run backwards."""
    whole = None
    for each, records in batch:
        try:
            held, whole = _added(store, pipeline, held, [(each, records)])
        except InputError as error:
            intake.refused[each.arrival.name] = str(error).removeprefix(f"{each.arrival.name}: ")
    if whole is None and _has_events(held.records):
        _built(held.records, pipeline)  # if this fails too, the options are at fault and no file
    return whole


def _added(
    store: Store, pipeline: Pipeline, held: Held, batch: _Batch
) -> tuple[Held, FleetRecords | None]:
    with store.transaction():
        if superseded := [file for each, _ in batch for file in each.supersedes]:
            for file in superseded:
                files.withdraw(store, file)
            held = _held(store)
        for each, records in batch:
            if each.repeats:
                records = _missing_from(held.records, records)
                files.mark_read(store, each.digest)
            merge = merge_records(held.records, records)
            idle = _idle_meters(merge.records.rows, pipeline.reading)
            held = add_records(store, held, records, merge, idle, _described(each, pipeline))
        return held, _built(held.records, pipeline) if _has_events(held.records) else None


def _described(each: Pending, pipeline: Pipeline) -> Row:
    return {
        "name": each.arrival.name,
        "kind": each.kind,
        "size": each.arrival.status.st_size,
        "digest": each.digest,
        "time": now(),
        "reading": {"options": pipeline.configuration["input"]},
    }


def _held(store: Store) -> Held:
    last = runs.latest_run(store)
    return load_records(store, notes_after=last.basis["files"] if last else 0)


def _has_events(records: Records) -> bool:
    return not is_event(records.rows, "unit").all()


def _built(records: Records, pipeline: Pipeline) -> FleetRecords:
    rows = records.rows
    if not pipeline.reading.unit_table and (listing := is_event(rows, "unit")).any():
        records = replace(records, rows=rows[~listing].reset_index(drop=True))
    # Neither a planned order nor a mistyped year is evidence that the fleet ran until then.
    days = rows["date"][~is_event(rows, "ignore")]
    newest = days[days < pd.Timestamp(date.today() + timedelta(days=2))].max()
    options = pipeline.reading_until(None if pd.isna(newest) else newest.date())
    return (Readings if pipeline.settings.signal else FailureLog).build(records, options)


def _missing_from(held: Records, again: Records) -> Records:
    """The rows of an old file that the store lacks. The rest may have been corrected since."""
    rows = again.rows.iloc[merge_records(held, again).added].reset_index(drop=True)
    return Records(rows, headers=again.headers)


def _idle_meters(rows: pd.DataFrame, options: ReadOptions) -> Mask:
    """Reports of a unit's meter that later ones have outdated, and on which no age depends.

    Nightly exports bring one for every unit, and would soon outnumber the failures. Each unit keeps
    its first, which sets its usage, and its last two, so that a withdrawal leaves one.
    """
    metered = filled(rows["age"])
    wanted = [rows["date"][~metered].max(), rows["since"].max(), options.since, options.as_of]
    converted = pd.Series(wanted, dtype="datetime64[us]").max()
    reports = metered & is_event(rows, "end", "unit") & ~(rows["date"] <= converted).to_numpy()
    keys = ["unit", "event", "group"]
    table = rows.loc[reports, [*keys, "age", "date"]]
    by_unit = table.sort_values(["age", "date"], kind="stable").groupby(keys, sort=False)
    inner = (by_unit.cumcount() > 0) & (by_unit.cumcount(ascending=False) > 1)
    idle = np.zeros(len(rows), dtype=bool)
    idle[table.index[inner.sort_index() & table.duplicated(keys, keep="last")]] = True
    return idle
