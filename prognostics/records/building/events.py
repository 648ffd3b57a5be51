"""The failures, planned work and observation windows that a timeline holds, and their groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics._util.formatting import counted, number
from prognostics._util.text import TEXT
from prognostics.errors import InputError, unknown
from prognostics.errors.notices import say
from prognostics.records.building.cautions import add_cautions
from prognostics.records.building.coverage import check_coverage
from prognostics.records.building.outages import outages
from prognostics.records.building.timeline import Timeline
from prognostics.records.building.windows import Unobserved, find_gaps
from prognostics.records.group_table import Terms, read_group_table
from prognostics.records.parsing.tags import TAG
from prognostics.records.rows import filled, is_event
from prognostics.records.sorting import sort_order

NO_GROUP = "(none)"
PERIOD = ["earliest", "latest"]
"""The columns that bound the age of a failure that was only counted."""
AMOUNTS = {"costs": ["cost"], "downtimes": ["downtime", "open", "dated"]}
"""A log's tables of what its failures and overhauls took, with their columns."""
_EVENT_ORDER = ["start", "failure", "pm", "overhaul", "end"]
_PLANNED = ("pm", "overhaul")


@dataclass(frozen=True, eq=False)
class Groups:
    """A log's events with a ``group`` column, which is empty where a row belongs to all groups.

    ``of_units`` gives each unit's group, if the groups are sets of units. ``table`` has the rows
    of the group table, and ``upkeep`` those of `upkeep_on`.
    """

    events: pd.DataFrame
    of_units: pd.Series | None
    table: dict[str, Terms]
    upkeep: pd.DataFrame | None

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

    def upkeep_of(self, name: str) -> pd.DataFrame | None:
        """Work that names no group is only the whole fleet's."""
        if (orders := self.upkeep) is None:
            return None
        groups = orders["group"] if self.of_units is None else orders["unit"].map(self.of_units)
        return orders[groups == name].reset_index(drop=True)


def once_each(events: pd.DataFrame) -> pd.DataFrame:
    """Without planned work that is on record both for a part and for its whole unit."""
    repeated = events.duplicated(["unit", "age", "event"]) & events["event"].isin(_PLANNED)
    return events[~repeated].reset_index(drop=True)


def amounts_apart(events: pd.DataFrame) -> dict[str, Any]:
    """The ``events`` alone; and the failures and overhauls with any ``costs`` and ``downtimes``."""
    jobs, found = is_event(events, "failure", "overhaul"), dict[str, Any].fromkeys(AMOUNTS)
    for name, columns in AMOUNTS.items():
        if columns[0] in events:
            found[name] = events.loc[jobs, ["unit", "age", "event", *columns]].reset_index(
                drop=True
            )
            events = events.drop(columns=columns)
    return {"events": events, **found}


def upkeep_on(timeline: Timeline) -> pd.DataFrame | None:
    """The PMs and the ignored orders that have a cost, if any has."""
    rows = timeline.rows
    kept = timeline.are("pm", "ignore") & filled(rows["cost"])
    if not (kept := kept & timeline.in_span & ~timeline.before_since).any():
        return None
    age, day = timeline.age[kept], timeline.day[kept]
    day = np.where(np.isnan(day), timeline.clock.day_on(timeline.unit[kept], age), day)
    orders = rows.loc[kept, ["unit", "event", "group", "cost"]]
    return orders.assign(age=age, day=day).reset_index(drop=True)


def groups_of_units(timeline: Timeline) -> pd.Series | None:
    """Each unit's group, where groups are sets of units (fleets) and not kinds of failure."""
    rows, name = timeline.rows, timeline.options.group
    if not name:
        return None
    labelled = filled(rows["group"])
    if name == TAG and timeline.options.tags and (timeline.are("overhaul") & ~labelled).any():
        text = "Overhauls and replacements that match no tag renew every group of their unit. "
        timeline.warn(text + say("If they are of one part, add its words to {tags}."), "untagged")
    if not labelled.any():
        hint = unknown("or empty column", name, [h for h in timeline.headers if h != name])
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
    """A log's events with any amounts, their groups, and the step in which ages were recorded.

    Every row is accounted for, and the timeline gains the notes.
    """
    timeline.settle(timeline.are("reading") & ~timeline.from_dates, "used", "meter reading")
    timeline.settle(timeline.are("reading"), "ignored", "reading with no meter")
    unit_groups = groups_of_units(timeline)
    failures, count, amounts = _failures(timeline)
    same_visit = _repeats(timeline, timeline.are("pm") & timeline.open)
    timeline.settle(same_visit, "merged", "same unit and age as another pm")
    pms = timeline.settle(timeline.are("pm"), "used", "pm")
    overhauls = timeline.settle(timeline.are("overhaul"), "used", "overhaul")
    timeline.settle(timeline.open, "used", "start or end of observation")
    gaps = find_gaps(timeline, failures)
    check_coverage(timeline, failures)
    add_cautions(timeline, failures)

    planned = pms, overhauls & ~_repeats(timeline, overhauls)
    _add_up(amounts, np.flatnonzero(overhauls), _visits(timeline, overhauls))
    each_failure = np.repeat(np.flatnonzero(failures), count[failures])
    events = _events(timeline, each_failure, planned, gaps, amounts)
    table, notes = read_group_table(timeline.options)
    timeline.notices += notes
    groups = (
        Groups(events, unit_groups, table, upkeep_on(timeline)) if timeline.options.group else None
    )
    if groups and unit_groups is None:  # work on one subsystem does not renew the unit
        events = events[~events["event"].isin(_PLANNED) | (events["group"] == "")]
    if groups:
        events = events.drop(columns=["group", "position"], errors="ignore").reset_index(drop=True)
    return events, groups, _resolution(timeline, failures)


def _failures(timeline: Timeline) -> tuple[Mask, np.ndarray, dict[str, Floats]]:
    """The rows that count as failures, how many each stands for, and the amounts on each."""
    rows, unit = timeline.rows, timeline.unit
    failed, count = timeline.are("failure"), rows["count"].to_numpy()
    amounts = {"cost": rows["cost"].to_numpy(copy=True)} if filled(rows["cost"]).any() else {}
    amounts |= outages(timeline)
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
    if tied.any() and "cost" in amounts:
        _note_twins(timeline, at[order], np.cumsum(~tied[at[order]]))
    if merging:
        timeline.settle(tied, "merged", f"same unit and {when} as another failure")
        count = np.where(periods, count, np.minimum(count, 1))
        _add_up(amounts, at[order], np.cumsum(~tied[at[order]]))
    elif tied.any():
        timeline.note(
            f"Kept {counted(int(tied.sum()), 'failure')} with the same unit and {when} as another. "
            + say("If such orders are one breakdown, give {ties}.", ties="merge"),
            "ties_kept",
        )
    each = {name: its / np.where(failed, np.maximum(count, 1), 1) for name, its in amounts.items()}
    return timeline.settle(failed, "used", "failure") | periods, count, each


def _add_up(amounts: dict[str, Floats], orders: Indices, job: Indices) -> None:
    """Give each order the sums over all that make one job with it, or NaN if none has one."""
    for each in amounts.values():
        each[orders] = pd.Series(each[orders]).groupby(job).transform("sum", min_count=1)


def _note_twins(timeline: Timeline, orders: Indices, job: Indices) -> None:
    rows = timeline.rows.iloc[orders]
    twins = rows[["cost"]].assign(job=job).duplicated() & (rows["cost"] > 0) & ~filled(rows["id"])
    if twins.any():
        timeline.note(
            f"The cost of {counted(int(twins.sum()), 'failure')}, "
            f"{number(rows['cost'][twins].sum())} in all, repeats that of another on the same unit "
            "and day, and counts again. "
            + say(
                "If those are lines of one order, name its number: {columns}.",
                columns={"id": "NAME"},
            ),
            "cost_repeated",
        )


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
    amounts: dict[str, Floats],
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
            "event": pd.array(_EVENT_ORDER, dtype=TEXT).take(kind[order]),
        }
    )
    if period is not None:
        events[PERIOD] = period[order]
    for name, each in amounts.items():
        events[name] = np.append(each, np.nan)[row[order]]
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
