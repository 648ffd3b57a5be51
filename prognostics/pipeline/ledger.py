"""The store's records as the sum of its files: joined one by one, and again if the past changes."""

from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from prognostics._util import progress
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.held_doubts import held_doubts
from prognostics.pipeline.idle_rows import idle_meters, unlisted_units
from prognostics.pipeline.intake import terms_of_joining
from prognostics.records.fleet import FleetRecords
from prognostics.records.joining.aliases import under_aliases
from prognostics.records.joining.exports import join
from prognostics.records.log import FailureLog
from prognostics.records.merging import without_twins
from prognostics.records.readings import Readings
from prognostics.records.rows import Records, is_event
from prognostics.store import exports, files, runs
from prognostics.store.database import Row, Store
from prognostics.store.records import Held, add_records, load_records


def held_in(store: Store, pipeline: Pipeline) -> Held:
    """The records that stand, with the notes that no run has told yet."""
    last = runs.latest_run(store)
    return _named(load_records(store, notes_after=last.basis["files"] if last else 0), pipeline)


def add(store: Store, pipeline: Pipeline, held: Held, records: Records, file: Row) -> Held:
    """Join a new file to the store, or raise `InputError` if it could mean two things there."""
    held = _joined(store, pipeline, held, records, file, ask=True)
    if file["kind"] != "units":
        exports.keep(store, files.all_files(store)[-1]["id"], records)
        exports.thin(store)
    return held


def rejoin(store: Store, pipeline: Pipeline) -> None:
    """Work the records out again from the kept files, as if the others had never come."""
    progress.step("Joining the stored files again")
    with store.transaction():
        kept = files.kept(store)
        files.unjoin(store, kept)
        held = _named(load_records(store, without=kept), pipeline)
        for file, records in exports.in_order(store):
            held = _joined(store, pipeline, held, records, file, ask=False)


def built_from_store(store: Store, pipeline: Pipeline) -> FleetRecords:
    """The failure log, or the readings, that the stored records amount to."""
    return built(held_in(store, pipeline).records, pipeline)


def built(records: Records, pipeline: Pipeline) -> FleetRecords:
    records = without_twins(records) if records.unexamined else records
    records = records.noting(*held_doubts(records, pipeline.reading))
    rows = records.rows
    if not pipeline.reading.unit_table and (listing := is_event(rows, "unit")).any():
        records = replace(records, rows=rows[~listing].reset_index(drop=True))
    # Neither a plan nor a mistyped year is evidence that the fleet ran until then.
    days = rows["date"][~is_event(rows, "ignore", "dropped")]
    newest = days[days < pd.Timestamp(date.today() + timedelta(days=2))].max()
    options = pipeline.reading_until(None if pd.isna(newest) else newest.date())
    return (Readings if pipeline.settings.signal else FailureLog).build(records, options)


def _joined(
    store: Store, pipeline: Pipeline, held: Held, records: Records, file: Row, *, ask: bool
) -> Held:
    options = pipeline.reading
    new, merge = join(held.records, records, options, ask=ask)
    if file["kind"] == "units":
        merge = merge.removing(unlisted_units(held.records.rows, new.rows))
    file = file | {"reading": file["reading"] | {"joined": terms_of_joining(pipeline)}}
    return add_records(store, held, new, merge, idle_meters(merge.records.rows, options), file)


def _named(held: Held, pipeline: Pipeline) -> Held:
    """Files that are no longer kept cannot be joined again, and get their aliases here."""
    records, kept = under_aliases(held.records, pipeline.reading.aliases)
    return Held(records, held.numbers[kept])
