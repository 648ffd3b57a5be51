"""The store's records as the sum of its files: joined one by one, and again if the past changes."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import pandas as pd

from prognostics._util import progress
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.idle_rows import idle_meters, unlisted_units
from prognostics.pipeline.intake import terms_of_joining
from prognostics.pipeline.stored_doubts import stored_doubts
from prognostics.records.fleet import FleetRecords
from prognostics.records.joining.aliases import under_aliases
from prognostics.records.joining.exports import join
from prognostics.records.log import FailureLog
from prognostics.records.merging import without_twins
from prognostics.records.readings import Readings
from prognostics.records.rows import Records, is_event
from prognostics.store import exports, files, runs
from prognostics.store.database import Row, Store
from prognostics.store.records import StoredRecords, add_records, load_records


@dataclass(frozen=True, eq=False)
class Ledger:
    """The records that stand in a store. Adding a file writes it, and gives the next ledger."""

    store: Store
    pipeline: Pipeline
    stored: StoredRecords

    @classmethod
    def load(cls, store: Store, pipeline: Pipeline) -> Self:
        """With the notes that no run has told yet."""
        last = runs.latest_run(store)
        stored = load_records(store, notes_after=last.basis["files"] if last else 0)
        return cls(store, pipeline, _named(stored, pipeline))

    @property
    def records(self) -> Records:
        return self.stored.records

    def adding(self, records: Records, file: Row) -> Self:
        """Join a new file, or raise `InputError` if it could mean two things in this store."""
        ledger = self.joining(records, file, ask=True)
        if file["kind"] != "units":
            exports.keep(self.store, files.all_files(self.store)[-1]["id"], records)
            exports.thin(self.store)
        return ledger

    def joining(self, records: Records, file: Row, *, ask: bool) -> Self:
        options = self.pipeline.reading
        new, merge = join(self.records, records, options, ask=ask)
        if file["kind"] == "units":
            merge = merge.removing(unlisted_units(self.records.rows, new.rows))
        file = file | {"reading": file["reading"] | {"joined": terms_of_joining(self.pipeline)}}
        idle = idle_meters(merge.records.rows, options)
        return replace(self, stored=add_records(self.store, self.stored, new, merge, idle, file))

    def built(self) -> FleetRecords:
        """The failure log, or the readings, that the records amount to."""
        pipeline = self.pipeline
        records = without_twins(self.records) if self.records.unexamined else self.records
        records = records.noting(*stored_doubts(records, pipeline.reading))
        rows = records.rows
        if not pipeline.reading.unit_table and (listing := is_event(rows, "unit")).any():
            records = replace(records, rows=rows[~listing].reset_index(drop=True))
        # Neither a plan nor a mistyped year is evidence that the fleet ran until then.
        days = rows["date"][~is_event(rows, "ignore", "dropped")]
        newest = days[days < pd.Timestamp(date.today() + timedelta(days=2))].max()
        options = pipeline.reading_until(None if pd.isna(newest) else newest.date())
        return (Readings if pipeline.settings.signal else FailureLog).build(records, options)


def rejoin(store: Store, pipeline: Pipeline) -> None:
    """Work the records out again from the kept files, as if the others had never come."""
    progress.step("Joining the stored files again")
    with store.transaction():
        kept = files.kept(store)
        files.unjoin(store, kept)
        ledger = Ledger(store, pipeline, _named(load_records(store, without=kept), pipeline))
        for file, records in exports.in_order(store):
            ledger = ledger.joining(records, file, ask=False)


def _named(stored: StoredRecords, pipeline: Pipeline) -> StoredRecords:
    """Files that are no longer kept cannot be joined again, and get their aliases here."""
    records, kept = under_aliases(stored.records, pipeline.reading.aliases)
    return StoredRecords(records, stored.numbers[kept])
