"""The failures, planned work and observation windows that a timeline holds, and their groups."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics._util.formatting import counted
from prognostics.errors import InputError, unknown
from prognostics.errors.notices import say
from prognostics.records.building.cautions import add_cautions
from prognostics.records.building.coverage import check_coverage
from prognostics.records.building.timeline import Timeline
from prognostics.records.building.windows import Unobserved, find_gaps
from prognostics.records.group_table import Terms, read_group_table
from prognostics.records.rows import filled, is_event
from prognostics.records.sorting import sort_order

NO_GROUP = "(none)"
PERIOD = ["earliest", "latest"]
"""The columns that bound the age of a failure that was only counted."""
_EVENT_ORDER = ["start", "failure", "pm", "overhaul", "end"]
_PLANNED = ("pm", "overhaul")


@dataclass(frozen=True, eq=False)
class Groups:
    """A log's events with a ``group`` column, which is empty where a row belongs to all groups.

    ``of_units`` gives each unit's group, if the groups are sets of units. ``table`` has the rows
    of the group table.
    """

    events: pd.DataFrame
    of_units: pd.Series | None
    table: dict[str, Terms]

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
        return events.reset_index(drop=True)


def once_each(events: pd.DataFrame) -> pd.DataFrame:
    """Without planned work that is on record both for a part and for its whole unit."""
    repeated = events.duplicated(["unit", "age", "event"]) & events["event"].isin(_PLANNED)
    return events[~repeated].reset_index(drop=True)


def costs_apart(events: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Events without their ``cost`` column, and the failures and overhauls with it, if any has."""
    if "cost" not in events:
        return events, None
    costs = events.loc[is_event(events, "failure", "overhaul"), ["unit", "age", "event", "cost"]]
    return events.drop(columns="cost"), costs.reset_index(drop=True)


def groups_of_units(timeline: Timeline) -> pd.Series | None:
    """Each unit's group, where groups are sets of units (fleets) and not kinds of failure."""
    rows, name = timeline.rows, timeline.options.group
    if not name:
        return None
    labelled = filled(rows["group"])
    if not labelled.any():
        hint = unknown("or empty column", name, timeline.headers)
        raise InputError(f"No row has a group. {hint}")
    listing = labelled & timeline.are("unit")
    chosen = listing if listing.any() else labelled
    by_unit = rows["group"][chosen].groupby(rows["unit"][chosen])
    if not listing.any():
        if (by_unit.nunique() > 1).any():
            return None
        closes = (
            timeline.are("end", "failure") if timeline.options.of_lives else timeline.are("end")
        )
        if not timeline.has(labelled & closes)[timeline.present].all():
            if timeline.options.of_lives:
                text = say(
                    "The values of '{}' compete: a failure by one suspends the item for the rest. "
                    "Each one's forecast supposes that no other takes the item first, so their sum "
                    "is too high. For the failures ahead, a plan or a stock, leave out {group}.",
                    name,
                )
                timeline.warn(text, "competing_modes")
                return None
            timeline.note(
                f"No unit has more than one value of '{name}', yet every unit counts as at risk in "
                "every group. "
                + say("If the groups are separate fleets, give the column in {unit_table}."),
                "groups_share_units",
            )
            return None
    timeline.note(
        f"'{name}' describes whole units, so each group holds only its own.", "groups_of_units"
    )
    return by_unit.last().reindex(timeline.names[timeline.present], fill_value=NO_GROUP)


def events_on(timeline: Timeline) -> tuple[pd.DataFrame, Groups | None, float | None]:
    """A log's events with any costs, their groups, and the step in which ages were recorded.

    Every row is accounted for, and the timeline gains the notes.
    """
    timeline.settle(timeline.are("reading"), "ignored", "sensor reading")
    unit_groups = groups_of_units(timeline)
    failures, count, cost = _failures(timeline)
    same_visit = _repeats(timeline, timeline.are("pm") & timeline.open)
    timeline.settle(same_visit, "merged", "same unit and age as another pm")
    pms = timeline.settle(timeline.are("pm"), "used", "pm")
    overhauls = timeline.settle(timeline.are("overhaul"), "used", "overhaul")
    timeline.settle(timeline.open, "used", "start or end of observation")
    gaps = find_gaps(timeline, failures)
    check_coverage(timeline, failures)
    add_cautions(timeline, failures)

    planned = pms, overhauls & ~_repeats(timeline, overhauls)
    if cost is not None:
        cost[overhauls] = _totals(cost[overhauls], _visits(timeline, overhauls))
    each_failure = np.repeat(np.flatnonzero(failures), count[failures])
    events = _events(timeline, each_failure, planned, gaps, cost)
    table, notes = read_group_table(timeline.options)
    timeline.notices += notes
    groups = Groups(events, unit_groups, table) if timeline.options.group else None
    if groups and unit_groups is None:  # work on one subsystem does not renew the unit
        events = events[~events["event"].isin(_PLANNED) | (events["group"] == "")]
    if groups:
        events = events.drop(columns=["group", "position"], errors="ignore").reset_index(drop=True)
    return events, groups, _resolution(timeline, failures)


def _failures(timeline: Timeline) -> tuple[Mask, np.ndarray, Floats | None]:
    """The rows that count as failures, how many each stands for, and what each of those cost."""
    rows, unit = timeline.rows, timeline.unit
    failed, count = timeline.are("failure"), rows["count"].to_numpy()
    cost = rows["cost"].to_numpy(copy=True) if filled(rows["cost"]).any() else None
    start = timeline.start[unit]
    early = timeline.before_since | (timeline.age < start)
    early |= timeline.spans.begin_before(start)
    quiet = failed & (count == 0) & timeline.spans.counted & ~early
    timeline.settle(quiet, "used", "period with no failure")
    timeline.settle(failed & (count == 0), "ignored", "count of 0")
    timeline.settle(failed & early, "ignored", "before the records begin")
    periods = timeline.settle(timeline.spans.counted, "used", "period with failures")
    first = timeline.clock_started[unit] & (timeline.age == 0)
    timeline.settle(failed & first, "used", "first record, which starts its unit's clock")

    at = np.flatnonzero(failed & timeline.open)
    unit, group, day, age = unit[at], timeline.part[at], timeline.day[at], timeline.age[at]
    dated = ~np.isnan(day)
    moment = np.where(dated, np.floor(day), age)
    merging = timeline.options.ties == "merge"
    earliest_first = [age] if merging else []
    order = sort_order(unit, group, dated, moment, *earliest_first)
    kind = (unit * len(rows) + group) * 2 + dated
    tied = np.zeros(len(rows), dtype=bool)
    tied[at[order[1:]]] = (np.diff(kind[order]) == 0) & (np.diff(moment[order]) == 0)
    when = "day" if dated.any() else "age"
    if merging:
        timeline.settle(tied, "merged", f"same unit and {when} as another failure")
        count = np.where(periods, count, np.minimum(count, 1))
        if cost is not None:
            cost[at[order]] = _totals(cost[at[order]], np.cumsum(~tied[at[order]]))
    elif tied.any():
        timeline.note(
            f"Kept {counted(int(tied.sum()), 'failure')} with the same unit and {when} as another. "
            + say("If such orders are one breakdown, give {ties}.", ties="merge"),
            "ties_kept",
        )
    each = None if cost is None else cost / np.where(failed, np.maximum(count, 1), 1)
    return timeline.settle(failed, "used", "failure") | periods, count, each


def _totals(costs: Floats, job: Indices) -> Floats:
    """For each order: the cost of all those that make one job with it, or NaN if none has one."""
    return pd.Series(costs).groupby(job).transform("sum", min_count=1).to_numpy()


def _visits(timeline: Timeline, among: Mask) -> Indices:
    """Some rows of planned work, numbered by their visit, which often has several orders."""
    keys = [key[among] for key in (timeline.unit, timeline.age, timeline.part)]
    return pd.DataFrame(np.transpose(keys)).groupby([0, 1, 2], dropna=False).ngroup().to_numpy()


def _repeats(timeline: Timeline, among: Mask) -> Mask:
    """All but the first order of each visit."""
    repeats = np.zeros_like(among)
    repeats[among] = pd.Index(_visits(timeline, among)).duplicated()
    return repeats


def _events(
    timeline: Timeline,
    failures: Indices,
    planned: tuple[Mask, Mask],
    gaps: Unobserved,
    cost: Floats | None,
) -> pd.DataFrame:
    """``failures`` has a row once for each failure that it stands for."""
    orders = [failures, *map(np.flatnonzero, planned)]
    late = np.flatnonzero(timeline.present & ~np.isnan(timeline.start))
    present, rows = np.flatnonzero(timeline.present), np.concatenate(orders)
    opening, closing = np.append(late, gaps.unit), np.append(gaps.unit, present)
    unit = np.concatenate([opening, timeline.unit[rows], closing])
    ages = timeline.start[late], gaps.until, timeline.age[rows], gaps.since, timeline.end[present]
    age = np.concatenate(ages)
    kind = np.repeat(np.arange(len(_EVENT_ORDER)), list(map(len, [opening, *orders, closing])))
    row = np.concatenate([np.full(len(opening), -1), rows, np.full(len(closing), -1)])
    period = None
    if timeline.spans.counted.any():
        period = np.column_stack([timeline.spans.age[row], age])
        period[(kind != 1) | ~timeline.spans.counted[row]] = np.nan
        age = _spread(unit, age, period)
    order = sort_order(unit, age)  # stable, so the kinds stay in order at one age
    events = pd.DataFrame(
        {
            "unit": timeline.names.array.take(unit[order]),
            "age": age[order] + 0.0,  # no negative zero
            "event": pd.array(_EVENT_ORDER, dtype="str").take(kind[order]),
        }
    )
    if period is not None:
        events[PERIOD] = period[order]
    if cost is not None:
        events["cost"] = np.append(cost, np.nan)[row[order]]
    if filled(positions := timeline.rows["position"]).any():
        events["position"] = positions.array.take(row[order], allow_fill=True, fill_value="")
    if not timeline.options.group:
        return events
    group = pd.Series(timeline.rows["group"].array.take(row[order], allow_fill=True, fill_value=""))
    return events.assign(group=group.mask((group == "") & (kind[order] == 1), NO_GROUP))


def _spread(unit: Indices, age: Floats, period: Floats) -> Floats:
    """The ages with each period's failures set evenly through it."""
    table = pd.DataFrame(period, columns=PERIOD).assign(unit=unit).dropna()
    each = table.groupby([*PERIOD, "unit"])["unit"]
    share = (each.cumcount() + 0.5) / each.transform("size")
    inner = table["earliest"] + share * (table["latest"] - table["earliest"])
    return inner.reindex(range(len(age))).fillna(pd.Series(age)).to_numpy()


def _resolution(timeline: Timeline, failures: Mask) -> float | None:
    """A day's usage, where the ages come from dates with no time of day."""
    converted = failures & timeline.from_dates & ~timeline.spans.counted
    if not converted.any() or (timeline.day != np.floor(timeline.day))[converted].any():
        return None
    usage = timeline.clock.usage[timeline.has(converted)]
    return None if np.isnan(usage).all() else float(np.nanmedian(usage))
