"""Typing errors: meters that leap or fall, and future dates. Later records settle each one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics._util.formatting import counted, number
from prognostics.errors.notices import Notice, joined, say
from prognostics.records.clock import to_days
from prognostics.records.joining.bounds import BELIED
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.booked import are_simulated, days_ahead
from prognostics.records.parsing.meters import FAR_FASTER, Meters, longest_nondecreasing
from prognostics.records.problems import shown, shown_row
from prognostics.records.rows import Records, filled, is_event, is_span

_SLACK, _SLACK_IN_HOURS = 30, 7
"""The days by which a meter may have been read before or after the date on its row."""
_OWN_TIMES, _FLEET_TIMES, _LEAST_FLEET = 5.0, 3.0, 5
"""An undated reading is a slip if it is so many times its unit's next highest and any other
unit's, in a fleet this large."""
_FAR_AHEAD = 180  # days
_IF_TRUE = say("If such a figure is true, give {assume}.", assume=["true-meters"])
_IF_REPLACED = say(
    "For a meter that was replaced give {replaced_meters:UNIT}, and for one that turned over "
    "{rollover:NUMBER}."
)
_MOST_NAMED = 5
_ACCOUNTED = {
    "held": ("ignored", "held back as implausible"),
    "corrected": ("merged", "replaced by a correction"),
    "belied": BELIED,
}
_OPENINGS = {
    "held": Notice("held_back", "Held back {} as implausible", "warning"),
    "belied": Notice("belied", "Left out {} that later ones belie"),
    "placed": Notice("belied", "Counted {} without the figure that later ones belie"),
    "borne out": Notice(
        "borne_out", "Believed {} only because later ones go on from there", "warning"
    ),
}
_REMEDY = (
    "The rest are used. A later export settles this, by the corrected row or by newer readings."
)


@dataclass(frozen=True, eq=False)
class Slip:
    """A row whose ``age`` or ``date`` is out of line.

    Attributes
    ----------
    verdict
        What later records make of it, if anything yet.
    later_exports
        The sound rows of its unit that came in later files.
    """

    row: int
    column: str
    why: str
    remedy: str
    verdict: Literal["held", "belied", "borne out"]
    later_exports: Indices


class _SlipSearch:
    """``unsure`` marks the ignored rows whose meter is passed over, as they may read anything."""

    def __init__(self, rows: pd.DataFrame, options: ReadOptions) -> None:
        self._rows, self._options = rows, options
        self._trusted = "true-meters" in options.assume
        self._day, self._age = to_days(rows["date"]), rows["age"].to_numpy()
        self._ignored = is_event(rows, "ignore")
        self._sound = np.ones(len(rows), dtype=bool)
        self.unsure = np.zeros(len(rows), dtype=bool)

    def future_dates(self) -> Iterator[Slip]:
        """A mistyped year, or a repair that is only booked, unless the records are simulated."""
        rows, ahead = self._rows, days_ahead(self._rows, self._options)
        if self._trusted or not (later := ahead >= 2).any():
            return
        counts = ~self._ignored & ~is_event(rows, "retired") & ~np.isnan(ahead)
        later &= counts
        is_few = 0 < later.sum() <= counts.sum() / 10
        if not (is_few and ahead[later].min() > ahead[counts & ~later].max() + _FAR_AHEAD):
            later &= is_event(rows, "failure", "reading") & (not are_simulated(rows, ahead))
        self._sound &= ~later
        for row in np.flatnonzero(later).tolist():
            yield self._slip(row, "date", "has a date that is yet to come", _IF_TRUE)

    def dated_meters(self) -> Iterator[Slip]:
        fleet = self._meters
        odd = fleet.gains < 0
        if not self._trusted:
            odd |= fleet.gains > self._most_gain(fleet.days, 0.0)
        for every in fleet.of_units(fleet.unit[fleet.follows[odd]]):
            ignored = self._ignored[every.row]
            self.unsure[every.row[ignored]] = True
            if (~ignored).sum() > 1:
                yield from self._along(every[~ignored])

    def undated_meters(self) -> Iterator[Slip]:
        """With no day to go by: a highest reading far above its unit's others, and the fleet's."""
        metered = ~np.isnan(self._age) & self._sound & ~self._ignored
        if self._trusted or not (metered & np.isnan(self._day)).any():
            return
        top = self._highest(metered)
        if np.isfinite(top).sum() < _LEAST_FLEET:
            return
        is_top = metered & (self._age == top[self._unit])
        before = self._highest(metered & ~is_top)
        leaps = (top > _OWN_TIMES * before) & (before > 0)
        rest = np.fmax.reduce(np.where(leaps, before, top))
        far = (leaps & (top > _FLEET_TIMES * rest))[self._unit] & is_top & np.isnan(self._day)
        self._sound &= ~far
        for row in np.flatnonzero(far).tolist():
            why = (
                f"is far above its last, {shown(before[self._unit[row]])}, and the fleet's "
                f"highest, {shown(rest)}"
            )
            yield self._slip(row, "age", why, _IF_TRUE)

    def _along(self, own: Meters) -> Iterator[Slip]:
        """One unit's slips. A lone one is belied by sound readings after it."""
        leapt_from, borne_out = self._leaps(own)
        rest = np.flatnonzero(leapt_from < 0)
        restarts = own[rest].restarts()  # readings after a meter's replacement are held back
        rest = rest[: restarts[0]] if restarts else rest
        good = _nearest_to_line(own, rest[longest_nondecreasing(own.age[rest])], rest)
        bad = np.setdiff1d(np.arange(len(own.row)), good)
        self._sound[own.row[bad]] = False
        for at in bad.tolist():
            place = int(np.searchsorted(good, at))
            before, after = good[max(place - 1, 0)], good[min(place, len(good) - 1)]
            run = own.age[before + 1 if before < at else 0 : after if after > at else None]
            if leapt_from[at] >= 0:
                why, remedy, needed = self._leap_from(own, leapt_from[at], at), _IF_TRUE, 1
            elif before < at and own.age[before] > own.age[at]:
                why, remedy, needed = f"runs back from {_reading(own, before)}", _IF_REPLACED, 1
            else:  # with one reading after it, either may be the wrong one
                why, remedy, needed = f"runs back to {_reading(own, after)}", _IF_REPLACED, 2
            since = len(np.unique(own.day[good][own.day[good] > own.day[at]]))
            is_belied = since >= needed and len(np.unique(run)) == 1
            yield self._slip(int(own.row[at]), "age", why, remedy, is_belied)
        for at, before in borne_out.items():
            if at in good and before in good:
                why = self._leap_from(own, before, at)
                yield Slip(int(own.row[at]), "age", why, _IF_TRUE, "borne out", np.arange(0))

    def _leaps(self, own: Meters) -> tuple[Indices, dict[int, int]]:
        """For each reading, the one that it leaps from or -1; and those that the next bears out."""
        leapt_from, borne_out, last = np.full(len(own.row), -1), {}, 0
        pace = own.usage if len(own.gains) > 1 else 0.0

        def leaps(start: int, end: int) -> bool:
            most = self._most_gain(own.day[end] - own.day[start], np.nan_to_num(pace))
            return not self._trusted and bool(own.age[end] - own.age[start] > most)

        for at in range(1, len(own.row)):
            if leaps(last, at):
                moved = np.flatnonzero((own.day > own.day[at]) & (own.age != own.age[at]))
                if not len(moved) or own.age[moved[0]] < own.age[at] or leaps(at, moved[0]):
                    leapt_from[at] = last
                    continue
                borne_out[at] = last
            last = at if own.age[at] >= own.age[last] else last
        return leapt_from, borne_out

    def _most_gain(self, days: Floats, own_pace: float) -> Floats:
        """The largest plausible gain: a multiple of the busiest units' usage, or 24 hours a day."""
        most = FAR_FASTER * np.maximum(self._busy_pace, own_pace) * (days + _SLACK)
        if not self._is_in_hours or own_pace > 25:
            return most
        standby = FAR_FASTER * (days + _SLACK)  # a unit that seldom runs may be called on
        return np.fmin(np.maximum(most, standby), 24 * (days + _SLACK_IN_HOURS))

    def _leap_from(self, own: Meters, before: int, at: int) -> str:
        pace = (own.age[at] - own.age[before]) / max(own.day[at] - own.day[before], 1)
        usage = self._meters.usage
        usual = "" if np.isnan(usage) else f", where {number(usage)} is usual"
        return f"would be {number(pace)} a day since {_reading(own, before)}{usual}"

    def _slip(
        self, row: int, column: str, why: str, remedy: str, is_belied: bool | None = None
    ) -> Slip:
        """Unless the dates tell, it is belied by a later export that says where the unit is."""
        own = self._rows_of_unit[self._unit[row]]
        later = own[(self._export[own] > self._export[row]) & self._sound[own]]
        if is_belied is None:
            is_belied = bool(is_event(self._rows.iloc[later], "end", "reading").any())
        return Slip(row, column, why, remedy, "belied" if is_belied else "held", later)

    def _highest(self, among: Mask) -> Floats:
        found = np.full(self._unit.max() + 1, np.nan)
        np.fmax.at(found, self._unit[among], self._age[among])
        return found

    @cached_property
    def _unit(self) -> Indices:
        return pd.factorize(self._rows["unit"])[0]

    @cached_property
    def _rows_of_unit(self) -> list[Indices]:
        return np.split(np.argsort(self._unit, kind="stable"), np.cumsum(np.bincount(self._unit)))

    @cached_property
    def _export(self) -> Indices:
        """The rows numbered by their files, of which several may have one name."""
        source, line = self._rows["source"], self._rows["line"]
        return ((source != source.shift()) | (line <= line.shift())).cumsum().to_numpy()

    @cached_property
    def _meters(self) -> Meters:
        return Meters.of(self._rows, self._sound, lambda: self._unit)

    @cached_property
    def _busy_pace(self) -> float:
        """The gain in a day of the fleet's busier units, or NaN if too little is known."""
        gains, days = self._meters.gains, self._meters.days
        paces = (gains / np.maximum(days, 1))[(gains > 0) & (days > 0)]
        level = 0.9 if len(paces) >= 20 else 0.5  # among a few, the slip itself would set it
        seen = np.quantile(paces, level, method="lower") if len(paces) > 1 else np.nan
        return float(np.fmax.reduce([seen, self._rows["usage"].max(), self._options.usage or seen]))

    @cached_property
    def _is_in_hours(self) -> bool:
        """A meter that usually gains more than 24 a day is not, whatever its name."""
        named = self._rows["age_unit"][filled(self._rows["age"])].head(1).tolist()
        is_named = (self._options.age_unit or "".join(named)) == "hours"
        return is_named and not (len(self._meters.gains) > 1 and self._meters.usage > 25)


def _nearest_to_line(own: Meters, good: Indices, among: Indices) -> Indices:
    """Of two readings that each keep the meter rising, the one nearer linear interpolation."""
    for other in np.setdiff1d(among, good):
        if 0 < (place := int(np.searchsorted(good, other))) < len(good) - 1:
            ends, rivals = good[[place - 1, place + 1]], [good[place], other]
            if own.age[ends[0]] <= own.age[other] <= own.age[ends[1]]:
                off = own.age[rivals] - np.interp(own.day[rivals], own.day[ends], own.age[ends])
                good[place] = rivals[np.abs(off).argmin()]
    return good


def _reading(own: Meters, at: int) -> str:
    return f"{shown(own.age[at])} on {np.datetime64(int(own.day[at]), 'D')}"


def without_slips(records: Records, options: ReadOptions) -> Records:
    """The records without implausible rows, with notes that name each."""
    rows = records.rows
    search = _SlipSearch(rows, options)
    slips = [*search.future_dates(), *search.dated_meters(), *search.undated_meters()]
    if not slips and not search.unsure.any():
        return records
    fates = {slip: _fate(slip, rows) for slip in slips}
    # A row of the per-unit table says more than the meter, and so only loses that.
    unknown = {"age": search.unsure, "date": np.zeros_like(search.unsure)}
    gone = np.full(len(rows), "", dtype=object)
    for slip, fate in fates.items():
        if fate != "borne out" and rows["event"].iloc[slip.row] == "unit":
            unknown["age"][slip.row] = unknown["date"][slip.row] = True
        elif fate == "placed":
            unknown[slip.column][slip.row] = True
        elif fate in _ACCOUNTED:
            gone[slip.row] = fate
    blanked = {name: rows[name].mask(where) for name, where in unknown.items()}
    records = replace(records, rows=rows.assign(**blanked)).noting(*_notes(rows, fates, options))
    for fate, (outcome, reason) in _ACCOUNTED.items():
        records, gone = records.without(gone == fate, outcome, reason), gone[gone != fate]
    return records


def _fate(slip: Slip, rows: pd.DataFrame) -> str:
    if slip.verdict == "borne out":
        return slip.verdict
    row, other = rows.iloc[slip.row], "date" if slip.column == "age" else "age"
    later = rows.iloc[slip.later_exports]
    again = later[(later["event"] == row["event"]) & (later[other] == row[other])]
    if len(again) and not (row["id"] and filled(again["id"]).all()):
        return "corrected"
    if slip.verdict == "held":
        return slip.verdict
    own = rows.iloc[[slip.row]]
    happened = not is_event(own, "start", "end", "unit")[0] and not is_span(own)[0]
    return "placed" if happened and pd.notna(row[other]) else "belied"


def _notes(rows: pd.DataFrame, fates: dict[Slip, str], options: ReadOptions) -> list[Notice]:
    notes, cut = [], pd.Timestamp(options.as_of) + pd.Timedelta(days=1)
    for fate, opening in _OPENINGS.items():
        slips = [
            slip
            for slip in fates
            if fates[slip] == fate
            and (slip.column == "date" or not rows["date"].iloc[slip.row] >= cut)
        ]
        if not slips:
            continue
        first = slips[:_MOST_NAMED]
        named = "; ".join(f"the {shown_row(rows.iloc[each.row])} {each.why}" for each in first)
        rest = f"; and {len(slips) - len(first):,} more" if len(slips) > len(first) else ""
        told = [f"{opening.text.format(counted(len(slips), 'record'))}: {named}{rest}."]
        if fate == "held":
            told.append(_REMEDY)
        if opening.is_warning:
            told += dict.fromkeys(each.remedy for each in slips)
        notes.append(replace(opening, text=joined(" ", told)))
    return notes
