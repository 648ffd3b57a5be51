"""Adding records to a log or to readings, with or without the records they were built from."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from prognostics.errors import InputError
from prognostics.records.building.events import build_log, build_readings
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog
from prognostics.records.merging import merge_records
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.checked_rows import Kind
from prognostics.records.parsing.covariates import packed
from prognostics.records.reader import read_with_units
from prognostics.records.readings import Readings
from prognostics.records.rows import Records, as_rows, filled, is_event


def extend_log(log: FailureLog, new: Source | FailureLog, changes: dict[str, Any]) -> FailureLog:
    if isinstance(new, FailureLog) and new.group and not _options_of(log).group:
        new = replace(new, origin=None)  # its records hold the other groups too
    records, options = _joined(log, new, changes, "log")
    if log.group and not options.group and not isinstance(new, FailureLog):
        note = f"All new failures are taken to be in group '{log.group}'. If not, give group=NAME."
        records = replace(records, notes=(*records.notes, note))
    extended = build_log(records, options)
    return replace(extended, resolution=extended.resolution or log.resolution)


def extend_readings(old: Readings, new: Source | Readings, changes: dict[str, Any]) -> Readings:
    return build_readings(*_joined(old, new, changes, "readings"))


def cut_log(log: FailureLog, day: date | str) -> FailureLog:
    if not log.origin or not filled(log.origin.records.rows["date"]).any():
        raise InputError("A log can be cut at a date only if it was read from dated records.")
    options = log.origin.options
    cut = options.but(as_of=day)
    if options.as_of and cut.as_of and options.as_of < cut.as_of:
        return log
    # A current meter with no date of its own belongs to the whole log's last day, not the cut's.
    records, rows = log.origin.records, log.origin.records.rows
    current = is_event(rows, "unit", "end") & filled(rows["age"]) & ~filled(rows["date"])
    dates = rows["date"].mask(current, log.units["date"].reindex(rows["unit"]).to_numpy())
    return build_log(replace(records, rows=rows.assign(date=dates)), cut)


def _joined(
    old: FailureLog | Readings,
    new: Source | FailureLog | Readings,
    changes: dict[str, Any],
    kind: Kind,
) -> tuple[Records, ReadOptions]:
    options = _options_of(old)
    if "events" in changes:  # the old rows keep their types
        changes = {**changes, "events": {**options.events, **changes["events"]}}
    if isinstance(new, FailureLog | Readings):
        added, theirs = _records_of(new), _options_of(new)
        if not old.origin:
            options = theirs.but(covariates=options.covariates, age_unit=options.age_unit)
        options = options.but(as_of=max(filter(None, (options.as_of, theirs.as_of)), default=None))
        options, covered = options.but(**changes), theirs.as_of
    else:
        (added, options), covered = read_with_units(new, options, changes, kind), None
    if not old.origin:
        added = _after_known_ends(added, old.units)
    records = merge_records(_records_of(old), added).records
    if options.as_of and not covered and "as_of" not in changes:
        latest = added.rows["date"].max()
        if pd.isna(latest):
            note = f"The new records have no dates, so meters are still as of {options.as_of}."
            records = replace(records, notes=(*records.notes, note))
        else:
            options = options.but(as_of=max(options.as_of, latest.date()))
    return records, options


def _options_of(built: FailureLog | Readings) -> ReadOptions:
    if built.origin:
        return built.origin.options
    rates = built.units["usage"].dropna().unique()
    return ReadOptions(
        covariates=tuple(built.covariates),
        usage=float(rates[0]) if len(rates) == 1 and built.units["usage"].count() > 1 else None,
        age_unit=built.age_unit or None,
    )


def _records_of(built: FailureLog | Readings) -> Records:
    """The records behind a log, or failing those, records that would give it."""
    if built.origin:
        return built.origin.records
    units = built.units
    if isinstance(built, FailureLog):
        events = built.events[built.events["event"] != "end"]
        events = events.assign(group=np.where(events["event"] == "start", "", built.group))
    else:
        parts = [built.values.assign(event="reading"), built.overhauls.assign(event="overhaul")]
        events = pd.concat(parts)
    own = units.reindex(events["unit"])
    events = events.assign(
        date=own["date"].where(own["age"] == events["age"].to_numpy()).to_numpy()
    )
    listing = units.rename_axis("unit").reset_index().assign(event="unit")
    if len(built.covariates.columns):
        listing["covariates"] = packed(built.covariates)
    # A dated meter runs on to a later as-of date. An undated one is an end, to outlast new tables.
    undated = listing["date"].isna()
    ends = listing.loc[undated, ["unit", "age"]].assign(event="end")
    listing["age"] = listing["age"].mask(undated)
    rows = pd.concat([events, ends, listing], ignore_index=True)
    rows = rows.assign(source="the earlier records", line=np.arange(1, len(rows) + 1))
    return Records(as_rows(dict(rows.items()), len(rows)))


def _after_known_ends(new: Records, units: pd.DataFrame) -> Records:
    """Drop rows with only a date in the span already covered, which no old age can be tied to."""
    known_until = units["date"].reindex(new.rows["unit"]).to_numpy(dtype="datetime64[us]")
    covered = ~filled(new.rows["age"]) & (new.rows["date"] < known_until)
    covered &= ~is_event(new.rows, "unit")
    if not covered.any():
        return new
    return replace(
        new,
        rows=new.rows[~covered].reset_index(drop=True),
        notes=(
            *new.notes,
            f"{covered.sum():,} of the new rows are dated within the span already covered and are "
            "taken as known. To correct the past, read all the records again.",
        ),
        left_out=new.left_out.plus("merged", "within the span already covered", covered.sum()),
    )
