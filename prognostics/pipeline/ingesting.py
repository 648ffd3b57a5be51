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
from prognostics.pipeline.held_doubts import held_doubts
from prognostics.pipeline.inbox import still_arriving
from prognostics.pipeline.intake import Intake, Pending
from prognostics.records.doubts import AmbiguousError
from prognostics.records.files import read_records
from prognostics.records.fleet import FleetRecords
from prognostics.records.log import FailureLog
from prognostics.records.merging import merge_records, without_twins
from prognostics.records.options import ReadOptions
from prognostics.records.readings import Readings
from prognostics.records.rows import Records, filled, is_event, is_span
from prognostics.records.written import as_keys
from prognostics.store import files, runs
from prognostics.store.database import Row, Store, now
from prognostics.store.records import Held, add_records, load_records

_Batch: TypeAlias = list[tuple[Pending, Records]]


def take_in(store: Store, pipeline: Pipeline, intake: Intake, settle: float) -> FleetRecords | None:
    """Read and store the pending files, and enter their fates in ``intake``.

    Returns the log or readings of the whole store, if checking the files built them.
    """
    held = _held(store) if intake.pending else None
    batch = _read(pipeline, intake, settle, held.records) if held else []
    if _lacks_unit_table(store, intake):
        intake.waiting |= {each.arrival.name: "it needs the per-unit table" for each, _ in batch}
        return None
    if not held or not batch:
        return None
    progress.step("Adding to the store")
    before = len(files.all_files(store))
    with store.transaction():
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


def _read(pipeline: Pipeline, intake: Intake, settle: float, known: Records) -> _Batch:
    unfinished = still_arriving([each.arrival for each in intake.pending], settle)
    batch = []
    for each in intake.pending:
        arrival = each.arrival
        if arrival in unfinished:
            intake.waiting[arrival.name] = unfinished[arrival]
        else:
            progress.step(f"Reading {arrival.name}")
            try:
                # What a file replaces is no precedent for it.
                earlier = known if _has_events(known) and not each.supersedes else None
                records = read_records(arrival.path, pipeline.reading, each.kind, earlier, as_keys)
                batch.append((each, records))
            except InputError as error:
                intake.refused[arrival.name] = _reason(error, arrival.name)
            if arrival.has_changed():
                batch = [pair for pair in batch if pair[0] is not each]
                intake.refused.pop(arrival.name, None)
                intake.waiting[arrival.name] = "it changed while it was being read"
    return batch


def _reason(error: InputError, name: str) -> str:
    if isinstance(error, AmbiguousError):
        return f"Settle this in [input] of the pipeline file.\n{error.laid_out(as_keys)}"
    return str(error).removeprefix(f"{name}: ")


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
            intake.refused[each.arrival.name] = _reason(error, each.arrival.name)
    if whole is None and _has_events(held.records):
        _built(held.records, pipeline)  # if this fails too, the options are at fault and no file
    return whole


def _added(
    store: Store, pipeline: Pipeline, held: Held, batch: _Batch
) -> tuple[Held, FleetRecords | None]:
    is_first = not _has_events(held.records)
    with store.transaction():
        if superseded := [file for each, _ in batch for file in each.supersedes]:
            for file in superseded:
                files.withdraw(store, file)
            held = _held(store)
        for each, records in batch:
            if each.repeats:
                records = _missing_from(held.records, records, pipeline.reading.assume)
                files.mark_read(store, each.digest)
            merge = merge_records(held.records, records, pipeline.reading.assume)
            idle = _idle_meters(merge.records.rows, pipeline.reading)
            held = add_records(store, held, records, merge, idle, _described(each, pipeline))
        whole = _built(held.records, pipeline) if _has_events(held.records) else None
        if is_first and whole and whole.origin and whole.origin.doubts:
            raise AmbiguousError(whole.origin.doubts)
        return held, whole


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
    records = without_twins(records) if records.unexamined else records
    records = replace(records, notes=(*records.notes, *held_doubts(records, pipeline.reading)))
    rows = records.rows
    if not pipeline.reading.unit_table and (listing := is_event(rows, "unit")).any():
        records = replace(records, rows=rows[~listing].reset_index(drop=True))
    # Neither a planned order nor a mistyped year is evidence that the fleet ran until then.
    days = rows["date"][~is_event(rows, "ignore", "dropped")]
    newest = days[days < pd.Timestamp(date.today() + timedelta(days=2))].max()
    options = pipeline.reading_until(None if pd.isna(newest) else newest.date())
    whole = (Readings if pipeline.settings.signal else FailureLog).build(records, options)
    doubts = whole.origin.doubts if whole.origin else ()
    by_key = {each.as_warning(): each.as_warning(as_keys) for each in doubts}
    return replace(whole, notes=tuple(by_key.get(n, n) for n in whole.notes))  # type: ignore[type-var]


def _missing_from(held: Records, again: Records, assume: tuple[str, ...]) -> Records:
    """The rows of an old file that the store lacks. The rest may have been corrected since."""
    rows = again.rows.iloc[merge_records(held, again, assume).added].reset_index(drop=True)
    return Records(rows, headers=again.headers, roles=again.roles)


def _idle_meters(rows: pd.DataFrame, options: ReadOptions) -> Mask:
    """Reports of a unit's meter that later ones have outdated, and on which no age depends.

    Nightly exports bring one for every unit, and would soon outnumber the failures. Each unit keeps
    its first, which sets its usage, and its last two, so that a withdrawal leaves one.
    """
    if options.replaced_meters or options.rollover:  # any reading may be an old meter's last
        return np.zeros(len(rows), dtype=bool)
    metered = filled(rows["age"]) & ~rows["age"].isin(options.placeholders).to_numpy()
    wanted = [rows["date"][~metered].max(), rows["since"].max(), options.since, options.as_of]
    converted = pd.Series(wanted, dtype="datetime64[us]").max()
    reports = metered & is_event(rows, "end", "unit") & ~(rows["date"] <= converted).to_numpy()
    if (starts := is_event(rows, "start")).any():  # an end before one closes a window
        reopened = (
            rows[["age", "date"]]
            .where(pd.Series(starts), axis="index")
            .groupby(rows["unit"])
            .transform("max")
        )
        reports &= ~(rows[["age", "date"]] <= reopened).any(axis="columns").to_numpy()
    reports &= ~is_span(rows)
    keys = ["unit", "event", "group"]
    table = rows.loc[reports, [*keys, "age", "date"]]
    by_unit = table.sort_values(["age", "date"], kind="stable").groupby(keys, sort=False)
    inner = (by_unit.cumcount() > 0) & (by_unit.cumcount(ascending=False) > 1)
    idle = np.zeros(len(rows), dtype=bool)
    idle[table.index[inner.sort_index() & table.duplicated(keys, keep="last")]] = True
    return idle
