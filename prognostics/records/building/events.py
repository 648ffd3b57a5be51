"""From checked rows to a failure log, or to readings."""

from __future__ import annotations

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics.errors import InputError, listed, unknown
from prognostics.records.building.cautions import cautions, common_cautions
from prognostics.records.building.timeline import Timeline
from prognostics.records.log import FailureLog
from prognostics.records.merging import merge_records
from prognostics.records.options import ReadOptions
from prognostics.records.origin import Groups, Origin
from prognostics.records.parsing.checked_rows import read_records
from prognostics.records.parsing.consistency import shown
from prognostics.records.problems import quoted
from prognostics.records.readings import Readings
from prognostics.records.rows import Mask, Records, filled, is_event
from prognostics.records.sorting import sort_order

NO_GROUP = "(none)"
_EVENT_ORDER = ["start", "failure", "overhaul", "end"]


def build_log(records: Records, options: ReadOptions | None = None) -> FailureLog:
    """The failure log that some records amount to."""
    options = options or ReadOptions()
    records = _with_unit_table(records, options)
    timeline = Timeline(records, options)
    timeline.settle_ignored()
    timeline.settle(timeline.are("reading"), "ignored", "sensor reading")
    unit_groups = _unit_groups(timeline)
    failures, count = _failures(timeline)
    overhauls = timeline.settle(timeline.are("overhaul"), "used", "overhaul")
    timeline.settle(timeline.open, "used", "start or end of observation")

    events = _events(timeline, failures, count, overhauls)
    groups = Groups(events, unit_groups) if options.group else None
    if groups and unit_groups is None:  # the overhaul of one subsystem does not renew the unit
        events = events[(events["event"] != "overhaul") | (events["group"] == "")]
    events = events.drop(columns="group", errors="ignore").reset_index(drop=True)
    return FailureLog(
        events=events,
        units=timeline.units(),
        covariates=timeline.covariates(),
        resolution=_resolution(timeline, failures),
        notes=(*timeline.notes, *cautions(timeline, failures)),
        account=timeline.account,
        age_unit=timeline.age_unit,
        origin=Origin(records, options, events, groups),
    )


def build_readings(records: Records, options: ReadOptions | None = None) -> Readings:
    """The sensor readings that some records amount to."""
    options = options or ReadOptions()
    if options.group:
        raise InputError("--group is for failure logs. Put each signal in a file of its own.")
    records = _with_unit_table(records, options)
    timeline = Timeline(records, options)
    rows = timeline.rows
    timeline.settle_ignored()
    measured = timeline.are("reading") & filled(rows["value"])
    timeline.settle(timeline.are("reading") & ~measured, "ignored", "no value")
    timeline.settle(
        measured & (timeline.day < timeline.since[timeline.unit]), "ignored", "too early"
    )
    table = pd.DataFrame({"unit": rows["unit"], "age": timeline.age, "value": rows["value"]})
    repeated = table[measured & timeline.open].duplicated().reindex(table.index, fill_value=False)
    timeline.settle(repeated.to_numpy(), "merged", "same reading")
    values = table[timeline.settle(measured, "used", "reading")].sort_values(["unit", "age"])
    _refuse_rival_readings(values, rows)
    overhauls = table.loc[timeline.settle(timeline.are("overhaul"), "used", "overhaul")]
    timeline.settle(timeline.are("failure"), "ignored", "failure")
    timeline.settle(timeline.open, "used", "start or end of observation")
    values = values.reset_index(drop=True)
    return Readings(
        values=values,
        overhauls=overhauls[["unit", "age"]]
        .drop_duplicates()
        .sort_values(["unit", "age"], ignore_index=True),
        units=timeline.units(),
        covariates=timeline.covariates(),
        notes=(*timeline.notes, *common_cautions(timeline)),
        account=timeline.account,
        age_unit=timeline.age_unit,
        origin=Origin(records, options, values),
    )


def _with_unit_table(records: Records, options: ReadOptions) -> Records:
    if not options.unit_table or is_event(records.rows, "unit").any():
        return records
    return merge_records(records, read_records(options.unit_table, options, "units")).records


def _failures(timeline: Timeline) -> tuple[Mask, np.ndarray]:
    """The rows that count as failures, and how many each stands for."""
    rows, unit = timeline.rows, timeline.unit
    failed, count = timeline.are("failure"), rows["count"].to_numpy()
    timeline.settle(failed & (count == 0), "ignored", "count of 0")
    early = (timeline.day < timeline.since[unit]) | (timeline.age < timeline.start[unit])
    timeline.settle(failed & early, "ignored", "before the records begin")
    first = timeline.origin_assumed[unit] & (timeline.age == 0)
    timeline.settle(failed & first, "used", "first record, which starts its unit's clock")

    failed &= timeline.open
    dated = filled(rows["date"])[failed]
    moment = np.where(dated, np.floor(timeline.day[failed]), timeline.age[failed])
    group = timeline.group[failed]
    merging = timeline.options.ties == "merge"
    earliest_first = [timeline.age[failed]] if merging else []
    order = sort_order(unit[failed], group, dated, moment, *earliest_first)
    kind = (unit[failed] * len(rows) + group) * 2 + dated
    tied = np.zeros(len(rows), dtype=bool)
    tied[np.flatnonzero(failed)[order[1:]]] = (np.diff(kind[order]) == 0) & (
        np.diff(moment[order]) == 0
    )
    when = "day" if dated.any() else "age"
    if merging:
        timeline.settle(tied, "merged", f"same unit and {when} as another failure")
        count = np.minimum(count, 1)
    elif tied.any():
        timeline.notes.append(
            f"Kept {counted(int(tied.sum()), 'failure')} with the same unit and {when} as another. "
            "If such orders are one breakdown, give --ties merge."
        )
    return timeline.settle(failed, "used", "failure"), count


def _events(timeline: Timeline, failures: Mask, count: np.ndarray, overhauls: Mask) -> pd.DataFrame:
    failed = np.repeat(np.flatnonzero(failures), count[failures])
    renewed = np.flatnonzero(overhauls)
    repeats = pd.DataFrame(
        np.transpose([key[renewed] for key in (timeline.unit, timeline.age, timeline.group)])
    )
    renewed = renewed[~repeats.duplicated().to_numpy()]
    late = np.flatnonzero(timeline.present & ~np.isnan(timeline.start))
    present = np.flatnonzero(timeline.present)
    unit = np.concatenate([late, timeline.unit[failed], timeline.unit[renewed], present])
    age = np.concatenate(
        [timeline.start[late], timeline.age[failed], timeline.age[renewed], timeline.end[present]]
    )
    kind = np.repeat(np.arange(4), [len(late), len(failed), len(renewed), len(present)])
    row = np.concatenate([np.full(len(late), -1), failed, renewed, np.full(len(present), -1)])
    order = sort_order(unit, age)  # stable, so the kinds stay in order at one age
    events = pd.DataFrame(
        {
            "unit": timeline.names.array.take(unit[order]),
            "age": age[order] + 0.0,  # no negative zero
            "event": pd.array(_EVENT_ORDER, dtype="str").take(kind[order]),
        }
    )
    if not timeline.options.group:
        return events
    group = pd.Series(timeline.rows["group"].array.take(row[order], allow_fill=True, fill_value=""))
    return events.assign(group=group.mask((group == "") & (kind[order] == 1), NO_GROUP))


def _unit_groups(timeline: Timeline) -> pd.Series | None:
    """Each unit's group, where groups are sets of units (fleets) and not kinds of failure."""
    rows, name = timeline.rows, timeline.options.group
    if not name:
        return None
    labelled = filled(rows["group"])
    if not labelled.any():
        raise InputError(
            f"No row has a group. {unknown('or empty column', name, timeline.headers)}"
        )
    listing = labelled & timeline.are("unit")
    chosen = listing if listing.any() else labelled
    by_unit = rows["group"][chosen].groupby(rows["unit"][chosen])
    if not listing.any():
        if (by_unit.nunique() > 1).any():
            return None
        if not timeline.has(labelled & timeline.are("end"))[timeline.present].all():
            timeline.notes.append(
                f"No unit has more than one value of '{name}', yet every unit counts as at risk in "
                "every group. If the groups are separate fleets, give the column in --unit-table."
            )
            return None
    timeline.notes.append(f"'{name}' describes whole units, so each group holds only its own.")
    return by_unit.last().reindex(timeline.names[timeline.present], fill_value=NO_GROUP)


def _resolution(timeline: Timeline, failures: Mask) -> float | None:
    """A day's usage, where the ages come from dates with no time of day."""
    converted = failures & timeline.from_dates
    if not converted.any() or (timeline.day != np.floor(timeline.day))[converted].any():
        return None
    usage = timeline.clock.usage[timeline.has(converted)]
    return None if np.isnan(usage).all() else float(np.nanmedian(usage))


def _refuse_rival_readings(values: pd.DataFrame, rows: pd.DataFrame) -> None:
    rivals = values[values.duplicated(["unit", "age"], keep=False)]
    if rivals.empty:
        return
    places = "line " + rows["line"].astype("str") + " of " + rows["source"]
    cases = [
        f"unit {quoted(unit)} at age {shown(age)} reads "
        + listed(f"{shown(value)} ({places[row]})" for row, value in same["value"].items())
        for (unit, age), same in rivals.head(200).groupby(["unit", "age"])
    ]
    raise InputError(
        f"Two different readings at one age: {'; '.join(cases[:5])}"
        f"{', and more' if len(cases) > 5 else ''}. Keep one of each, or their mean. If the file "
        "holds several sensors, give each a file of its own."
    )
