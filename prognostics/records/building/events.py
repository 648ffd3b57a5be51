"""The failures, planned work and observation windows that a timeline holds, and their groups."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics._util.formatting import counted
from prognostics.errors import InputError, unknown
from prognostics.records.building.cautions import cautions
from prognostics.records.building.timeline import Timeline
from prognostics.records.rows import filled
from prognostics.records.sorting import sort_order

NO_GROUP = "(none)"
_EVENT_ORDER = ["start", "failure", "pm", "overhaul", "end"]
_PLANNED = ("pm", "overhaul")


@dataclass(frozen=True, eq=False)
class Groups:
    """A log's events with a ``group`` column, which is empty where a row belongs to all groups.

    ``of_units`` gives each unit's group, if the groups are sets of units.
    """

    events: pd.DataFrame
    of_units: pd.Series | None

    def names(self) -> list[str]:
        if self.of_units is not None:
            return sorted(self.of_units.unique())
        return sorted(self.events.loc[self.events["event"] == "failure", "group"].unique())

    def events_of(self, name: str) -> pd.DataFrame:
        if self.of_units is not None:
            kept = self.events["unit"].isin(self.of_units.index[self.of_units == name])
        else:
            kept = self.events["group"].isin([name, ""])
        events = self.events[kept].drop(columns="group")
        repeated = events.duplicated() & events["event"].isin(_PLANNED)
        return events[~repeated].reset_index(drop=True)


def groups_of_units(timeline: Timeline) -> pd.Series | None:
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


class Events(NamedTuple):
    """A log's events, their groups if it has any, and the step in which ages were recorded."""

    table: pd.DataFrame
    groups: Groups | None
    resolution: float | None


def events_on(timeline: Timeline) -> Events:
    """Account for every row of a failure log, and add what the user should know to its notes."""
    timeline.settle(timeline.are("reading"), "ignored", "sensor reading")
    unit_groups = groups_of_units(timeline)
    failures, count = _failures(timeline)
    timeline.settle(
        _repeats(timeline, timeline.are("pm") & timeline.open),
        "merged",
        "same unit and age as another pm",
    )
    pms = timeline.settle(timeline.are("pm"), "used", "pm")
    overhauls = timeline.settle(timeline.are("overhaul"), "used", "overhaul")
    timeline.settle(timeline.open, "used", "start or end of observation")
    timeline.notes += cautions(timeline, failures)

    events = _events(timeline, failures, count, pms, overhauls & ~_repeats(timeline, overhauls))
    groups = Groups(events, unit_groups) if timeline.options.group else None
    if groups and unit_groups is None:  # work on one subsystem does not renew the unit
        events = events[~events["event"].isin(_PLANNED) | (events["group"] == "")]
    events = events.drop(columns="group", errors="ignore").reset_index(drop=True)
    return Events(events, groups, _resolution(timeline, failures))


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


def _repeats(timeline: Timeline, among: Mask) -> Mask:
    """Planned work at the age of an earlier row's, since one visit often has several orders."""
    repeats = np.zeros_like(among)
    keys = [key[among] for key in (timeline.unit, timeline.age, timeline.group)]
    repeats[among] = pd.DataFrame(np.transpose(keys)).duplicated()
    return repeats


def _events(
    timeline: Timeline, failures: Mask, count: np.ndarray, pms: Mask, overhauls: Mask
) -> pd.DataFrame:
    orders = [
        np.repeat(np.flatnonzero(failures), count[failures]),
        *map(np.flatnonzero, (pms, overhauls)),
    ]
    late = np.flatnonzero(timeline.present & ~np.isnan(timeline.start))
    present, rows = np.flatnonzero(timeline.present), np.concatenate(orders)
    unit = np.concatenate([late, timeline.unit[rows], present])
    age = np.concatenate([timeline.start[late], timeline.age[rows], timeline.end[present]])
    kind = np.repeat(np.arange(len(_EVENT_ORDER)), list(map(len, [late, *orders, present])))
    row = np.concatenate([np.full(len(late), -1), rows, np.full(len(present), -1)])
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


def _resolution(timeline: Timeline, failures: Mask) -> float | None:
    """A day's usage, where the ages come from dates with no time of day."""
    converted = failures & timeline.from_dates
    if not converted.any() or (timeline.day != np.floor(timeline.day))[converted].any():
        return None
    usage = timeline.clock.usage[timeline.has(converted)]
    return None if np.isnan(usage).all() else float(np.nanmedian(usage))
