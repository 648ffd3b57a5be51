"""Every row placed on its unit's meter, and the span over which each unit was observed."""

from dataclasses import replace
from datetime import date
from typing import LiteralString, TypedDict

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics._util.formatting import counted
from prognostics.errors import InputError, listed
from prognostics.errors.notices import Notes, Notice, say
from prognostics.records.account import Account
from prognostics.records.building.spans import RowSpans
from prognostics.records.building.table_meters import doubt_of_table_meter
from prognostics.records.building.usable import usable
from prognostics.records.clock import Clock, day_of, from_days, to_days
from prognostics.records.doubts import Answer, Doubt
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.life_table import NOT_ONE_ITEM
from prognostics.records.problems import Problems, quoted, shown
from prognostics.records.rows import PRICES, Records, account_by_type, filled, is_event


class FleetFields(TypedDict):
    units: pd.DataFrame
    notes: tuple[str, ...]
    account: Account
    age_unit: str
    retired: tuple[str, ...]


class Timeline:
    """The common part of building a failure log and building readings.

    Attributes
    ----------
    rows, unit, day, age
        The records, and for each its unit's position, its date in days and its meter.
    group, part
        For each row, a number for its group; and one for its group and position together.
    spans, under_way
        The rows that cover a span, and those whose span is open on the as-of date.
    open
        The rows not yet accounted for; `settle` closes them.
    names, start, end, end_day
        Per unit. ``start`` is NaN for a unit observed from new.
    present, retired
        The units that had entered service by the as-of date, and those that had left it.
    retiring, retired_on
        The rows of ``retired`` events, and each unit's day of leaving where that is known.
    """

    def __init__(self, records: Records, options: ReadOptions) -> None:
        records = usable(records, options)
        self.options, self.headers, self.roles = options, records.headers, records.roles
        self.account, self.notices = records.left_out, list(records.notices)
        self.doubts: list[Doubt] = []
        self.rows = rows = records.rows
        if doubt := doubt_of_table_meter(records, options):  # until it is answered, it is no meter
            self.rows = rows = rows.assign(age=rows["age"].mask(is_event(rows, "unit")))
            self.doubts.append(doubt)
            self.notices.append(doubt.notice)
        self._lines = rows["line"].to_numpy()
        self.unit, names = pd.factorize(rows["unit"], sort=True)
        self.names = pd.Index(names, name="unit")
        self.day, self.age = to_days(rows["date"]), rows["age"].to_numpy(copy=True)
        codes, events = pd.factorize(rows["event"])
        self._event_names = events.where(events != "retired", "end")  # which it also is
        self._event = codes.astype(np.int8)
        self.group = pd.factorize(rows["group"])[0] if options.group else np.zeros_like(self.unit)
        self.part = self.group
        if filled(rows["position"]).any():
            self.part = rows.groupby([self.group, "position"]).ngroup().to_numpy()
        self._listing = self.are("unit")
        self._closes = self.are("failure", "overhaul") & options.of_lives
        self._everyone = np.arange(len(names))
        self._as_of = day_of(options.as_of)
        self._late = self.day >= self._as_of + 1
        self.spans = RowSpans(rows, self.unit, self.day, self.age)
        self.open: Mask = ~self._listing
        self.from_dates: Mask = np.isnan(self.age) & ~np.isnan(self.day)
        self._has_usage = bool(options.usage or filled(rows["usage"]).any())
        self.age_unit = self._age_unit()
        self._find_retirements()

        self._problems = Problems(
            rows[["unit", "type", "age", "date", "id"]], rows["source"], self._lines
        )
        self._set_clock()
        self._place_rows()
        if self.spans.counted.any():
            start = self.least(self.age, self.are("start"))
            self.notices += self.spans.open_periods(self.age, start[self.unit])
        self._ends = self.are("end") | self.spans.bounding | self._closes
        self._find_ends()
        self._find_starts()
        self._settle_ignored()

    def are(self, *events: str) -> Mask:
        """The rows of some events."""
        found = np.zeros(len(self._event), dtype=bool)
        for code in np.flatnonzero(self._event_names.isin(events)):
            found |= self._event == int(code)
        return found

    def settle(self, where: Mask, outcome: str, reason: str) -> Mask:
        """Account for those of some rows that are still open, and return which they were."""
        where = where & self.open
        self.account += Account.of(outcome, reason, where, self._lines)
        self.open = self.open & ~where
        return where

    def doubt(self, column: str, rows: Indices, finding: str, *answers: Answer) -> None:
        self.doubts.append(Doubt.about(self.rows.iloc[rows], column, finding, *answers))
        self.notices.append(self.doubts[-1].notice)

    def note(self, text: str, code: str) -> None:
        self.notices.append(Notice(code, text))

    def note_on(self, units: Mask, code: str, template: LiteralString, *texts: object) -> None:
        """A note on some units, if there are any. They fill the first ``{}`` of `say`."""
        if units.any():
            self.note(say(template, self.some(units), *texts), code)

    def warn(self, text: str, code: str) -> None:
        self.notices.append(Notice(code, text, "warning"))

    def _settle_ignored(self) -> None:
        ignored = self.are("ignore") & self.open
        self.account += account_by_type(self.rows, ignored, lambda name: f"type {quoted(name)}")
        self.open = self.open & ~ignored

    def of_fleet(self) -> FleetFields:
        """What every kind of records holds. A retired unit has no usage."""
        usage = np.where(self.retired, np.nan, self.clock.usage)
        columns = {"age": self.end, "date": from_days(self.end_day), "usage": usage}
        units = pd.DataFrame(columns, index=self.names)[self.present]
        return FleetFields(
            units=units,
            notes=Notes(self.notices),
            account=self.account,
            age_unit=self.age_unit,
            retired=tuple(self.names[self.retired & self.present]),
        )

    def prices(self) -> pd.DataFrame | None:
        """As `FailureLog.prices`."""
        table = pd.DataFrame({role: self._stated(role) for role in PRICES.values()}, self.names)
        return table[self.present] if table.notna().any(axis=None) else None

    def some(self, units: Mask) -> str:
        """Some units in a note: "2 units (A, B)"."""
        return f"{counted(int(units.sum()), 'unit')} ({listed(self.names[units].tolist())})"

    def most(self, values: Floats, where: Mask) -> Floats:
        """Each unit's greatest value among some rows, or NaN."""
        return self._extreme(np.fmax, values, where)

    def least(self, values: Floats, where: Mask) -> Floats:
        return self._extreme(np.fmin, values, where)

    def _extreme(self, pick: np.ufunc, values: Floats, where: Mask) -> Floats:
        found, rows = np.full(len(self.names), np.nan), _positions(where)
        pick.at(found, self.unit[rows], values[rows])
        return found

    def has(self, where: Mask) -> Mask:
        return np.bincount(self.unit[_positions(where)], minlength=len(self.names)) > 0

    def _stated(self, column: str) -> Floats:
        """Each unit's latest value of a column, the per-unit table's before the log's."""
        given = np.flatnonzero(filled(self.rows[column]))
        if not len(given):
            return np.full(len(self.names), np.nan)
        values = self.rows[column].to_numpy()[given]
        values = to_days(values) if values.dtype.kind == "M" else values
        order = np.argsort(self._listing[given], kind="stable")
        latest = pd.Series(values[order]).groupby(self.unit[given][order]).last()
        return latest.reindex(self._everyone).to_numpy(dtype=float)

    def _age_unit(self) -> str:
        metered = ~np.isnan(self.age) | filled(self.rows["usage"]) | self._listing
        named = sorted(set(self.rows["age_unit"][metered].unique()) - {""})
        if len(named) > 1 and not self.options.age_unit:
            raise InputError(
                f"The meters are in {' and in '.join(named)}, by their columns or their cells. "
                + say(
                    "Convert them to one, read each kind by itself with {only}, or if they are "
                    "the same give its name with {age_unit}."
                )
            )
        if np.isnan(self.age).all() and not self._has_usage:
            self.note(
                "There is no meter or usage rate, so ages are in calendar days.", "ages_in_days"
            )
            return "days"
        return self.options.age_unit or "".join(named)

    def _find_retirements(self) -> None:
        """By the per-unit table's date, or by an event that no ``start`` has followed."""
        self.retiring = is_event(self.rows, "retired")
        latest = np.fmax.reduce(self.day[~self.retiring], initial=day_of(date.today()))
        today = self._as_of if self.options.as_of else latest
        self._late |= self.retiring & (self.day >= today + 1)  # it is only planned
        leaves = self.retiring & ~self._late
        if leaves.any():
            starts = self.are("start") & ~self._late
            since, at = (self.most(each, starts)[self.unit] for each in (self.day, self.age))
            leaves &= ~((since > self.day) | (np.isnan(since + self.day) & (at >= self.age)))
        stated = self._stated("retired")
        self.retired_on = np.fmax(stated, self.most(self.day, leaves))
        self.retired = self.has(leaves | (self._closes & ~self._late)) | (stated <= today)

    def _set_clock(self) -> None:
        usage = self._stated("usage")
        self.in_service = self._stated("in_service")
        self.since = np.fmax(self._stated("since"), day_of(self.options.since))

        def through_readings() -> Clock:
            opened = self.spans.bounding
            clock = Clock.through(
                np.concatenate([self.unit, self.unit[opened], self._everyone]),
                np.concatenate([self.day, self.spans.day[opened], self.in_service]),
                np.concatenate([self.age, self.spans.age[opened], np.zeros(len(self.names))]),
                usage,
            )
            fallback = self.options.usage or (1.0 if self.age_unit == "days" else np.nan)
            return replace(clock, usage=np.nan_to_num(clock.usage, nan=fallback))

        self.clock = through_readings()
        if self._date_current_meters():
            self.clock = through_readings()
        is_quiet = ~self.has(~self._listing & ~np.isnan(np.fmax(self.age, self.day)))
        is_dated = self.has(self.from_dates & ~self._listing) | (is_quiet & ~np.isnan(self.since))
        is_dated &= ~is_quiet | np.isnan(self.most(self.age, self._listing))
        self.origin_assumed = ~self.clock.is_set & is_dated
        self.clock_started = np.zeros_like(self.origin_assumed)
        if self.origin_assumed.any():
            self._assume_origins()
            self.clock = through_readings()

    def _assume_origins(self) -> None:
        """A unit is new when its records begin: on a stated day, or else at the first of them."""
        first = self.least(np.fmin(self.day, self.spans.day), ~self._listing)
        stated = (
            self.origin_assumed
            & ~np.isnan(self.since)
            & ~(self.since > first)
            & ~self.has(self.are("start"))
        )
        self.clock_started = self.origin_assumed & ~stated
        self.in_service = np.select(
            [stated, self.clock_started], [self.since, first], self.in_service
        )
        at_first = "at its first record"
        if (self.are("failure") & ~self.spans.bounding).any():
            at_first += ", which is not counted as a failure"
        origins = {at_first: self.clock_started, "on the day that the records begin": stated}
        for when, units in origins.items():
            self.note_on(
                units,
                "no_in_service_date",
                "No in-service date for {}: each is taken as new {}. If it was older, its ages are "
                "too low. Give in-service dates with {unit_table}.",
                when,
            )

    def _date_current_meters(self) -> bool:
        """Date each unit's last meter reading if it is undated. Returns whether any was."""
        last = self.age == self.most(self.age, ~np.isnan(self.age))[self.unit]
        undated = last & np.isnan(self.day) & ~self.has(self._late)[self.unit]
        retired = self.retired_on[self.unit]
        if self.options.as_of:
            day = self._as_of
            undated &= self.are("unit", "end") | ~self.clock.is_set[self.unit]
        elif not np.isnan(self.day).all():
            day = np.nanmax(self.day)
            adrift = np.isnan(self.clock.day_at(self.most(self.age, last)))
            undated &= self._listing | (self.are("end") & adrift[self.unit])
        else:
            day = day_of(date.today())
            known = ~np.isnan(self.clock.usage) | ~np.isnan(self.in_service)
            undated &= known[self.unit] & (self._has_usage | self._listing)
        undated &= ~(self.in_service[self.unit] > day)
        self._last_seen_undated = self.has(undated & ~self._listing)
        self.day[undated] = np.fmin(day, retired[undated])
        if undated.any() and not self.options.as_of:
            self.note(
                f"The last meter reading of {self.some(self.has(undated))} has no date and is "
                f"taken as of {_written(day)}. " + say("Give the right day with {as_of}."),
                "undated_meter",
            )
        return bool(undated.any())

    def _place_rows(self) -> None:
        unit, problems = self.unit, self._problems
        dated = _positions(self.from_dates)
        self.age[dated] = self.clock.age_on(unit[dated], self.day[dated])
        unplaced = np.isnan(self.age) | self.spans.place(self.clock)
        matters = ~self.are("ignore", "unit") & ~self._late
        problems.add(
            matters & unplaced & ~self.retiring,
            "no meter and no usage",
            lambda row: (
                f"there is no meter, and unit {quoted(self.names[unit[row]])} has no usage rate "
                "to work one out from the date"
            ),
            say("Give rates in {unit_table}, or one for all such units with {usage}."),
        )
        born = self.in_service[unit]
        early = self.day < np.floor(self.in_service)[unit]
        below = np.flatnonzero(self.from_dates & (self.age < 0))
        self.age[below[np.floor(self.day[below]) == np.floor(born[below])]] = 0.0
        problems.add(
            matters & early,
            "before the in-service date",
            lambda row: (
                f"{_written(self.day[row])} is before unit {quoted(self.names[unit[row]])} "
                f"entered service on {_written(born[row])}"
            ),
        )
        problems.add(
            matters & (self.age < 0),
            "before the meter's zero",
            lambda row: (
                f"counting back at its usage, unit {quoted(self.names[unit[row]])} had a negative "
                f"meter on {_written(self.day[row])}"
            ),
            "Give the unit's in-service date, or correct its usage.",
        )
        self._check_parts(matters)
        if problems.bad.any():
            rejected, notes = problems.reject(self.options.rejects, afresh=False)
            self.account, self.open = self.account + rejected, self.open & ~problems.bad
            self.notices += notes

    def _check_parts(self, matters: Mask) -> None:
        """An item fails once, and a failure has a position if any of its group's rows has."""
        failed = self.are("failure") & matters
        if self.options.of_lives:
            order = np.flatnonzero(failed)[np.argsort(self.age[failed], kind="stable")]
            again = np.zeros_like(failed)
            again[order] = pd.Index(self.unit[order]).duplicated()
            self._problems.add(
                again,
                "second failure of one item",
                lambda row: f"unit {quoted(self.names[self.unit[row]])} fails a second time",
                NOT_ONE_ITEM,
            )
        if (placed := filled(self.rows["position"])).any():
            self._problems.add(
                failed & ~placed & np.isin(self.group, self.group[placed]),
                "no position",
                lambda _: "the failure has no position, and others of that part have one",
                say("To analyse each unit as a whole, give {columns}.", columns={"position": ""}),
            )

    def _find_ends(self) -> None:
        unit, everyone = self.unit, self._everyone
        on_as_of = self.clock.age_on(everyone, np.full(len(everyone), self._as_of))
        cut = self.has(self._late)
        self._late |= cut[unit] & np.isnan(self.day) & (self.age > on_as_of[unit])
        self.settle(self._late, "ignored", "after the as-of date")
        self.in_span = seen = ~self._late & ~self._problems.bad & ~(self.age < 0)
        in_fleet = ~(self.in_service >= self._as_of + 1)
        self.present = in_fleet & (self.has(seen & ~np.isnan(self.age)) | (on_as_of >= 0))
        at_retirement = self.clock.age_on(everyone, np.where(self.retired, self.retired_on, np.nan))

        ended = (self.has(seen & self._ends) & ~self._runs_past_the_cut()) | self.retired
        stated = np.fmax(self.most(self.age, seen & (self._ends | self._listing)), at_retirement)
        # An ignored order shows that its unit was running, but does not overrule a stated end.
        counts = seen & ~(self.are("ignore") & ~np.isnan(stated)[unit])
        last = np.fmax(self.most(self.age, counts), stated)
        runs_on = ~ended & ~np.isnan(on_as_of) & ~self._last_seen_undated
        self.end = np.fmax(np.fmax(last, np.where(runs_on, on_as_of, np.nan)), 0.0)
        self.end = np.fmin(self.end, self.least(self.age, seen & self._closes))
        self.present |= ~np.isnan(at_retirement)
        self._admit_idle_units(in_fleet)

        at_end = self.most(self.day, counts & (self.age == self.end[unit]))
        self.end_day = np.where(np.isnan(at_end), self.clock.day_at(self.end), at_end)
        self.end_day = np.where(runs_on, np.fmax(at_end, self._as_of), self.end_day)
        self.last_day = self.most(self.day, counts)
        self.runs_on = runs_on & self.present
        read = self.most(self.age, seen & self.are("reading"))
        self.ends_at_last_record = self.present & ~runs_on & ~(np.fmax(stated, read) >= self.end)
        self.end_overtaken = self.ends_at_last_record & ~np.isnan(stated)
        if not self.present.any():
            when = f" on or before {self.options.as_of}" if self.options.as_of else ""
            raise InputError(f"No unit has a record{when}.")

    def _runs_past_the_cut(self) -> Mask:
        """The units whose next bound after the as-of date closes a window that is open on it."""
        late = self._late & self._ends & ~self.spans.counted  # part of a period has no count
        self.under_way = late & self.spans.bounding & ~(self.spans.day >= self._as_of + 1)
        closes = late & ~self.spans.bounding
        next_start = self.least(self.day, self._late & self.are("start"))
        reopens = next_start < self.least(self.day, closes)
        return self.has(self.under_way) | (self.has(closes) & ~reopens)

    def _admit_idle_units(self, in_fleet: Mask) -> None:
        """A listed unit with no record of its own was observed for as long as the fleet was."""
        self.idle = idle = (
            in_fleet & ~self.present & self.has(self._listing) & ~self.has(self._late)
        )
        if not idle.any():
            return
        latest = np.fmax.reduce(self.day[self.in_span], initial=np.nan)
        ages = self.clock.age_on(self._everyone, np.full(len(idle), latest))
        self.end = np.where(idle, np.fmax(ages, 0.0), self.end)
        self.present |= idle
        if (running := idle & (self.end > 0)).any():
            self.note(
                f"No record for {self.some(running)} of the per-unit table: taken as running "
                f"without failure until {_written(latest)}.",
                "unit_without_records",
            )
        self.note_on(
            idle & ~running,
            "unit_without_records",
            "No record or meter for {}: taken as new, at age 0.",
        )

    def _find_starts(self) -> None:
        self.before_since: Mask = self.day < self.since[self.unit]
        by_date = self.clock.age_on(self._everyone, self.since)
        unknown = self.present & ~np.isnan(self.since) & np.isnan(by_date)
        if unknown.any():
            raise InputError(
                f"The meter on the day its records begin is not known for {self.some(unknown)}. "
                "Give in-service dates or usage rates, or a 'start' row for each."
            )
        good, at_a_point = ~self._problems.bad, self.open & ~self.spans.bounding
        first = self.least(self.age, self.are("start") & good)
        # An item that was found failed had been watched before its last good inspection too.
        opens = self.spans.bounding & ~(self.spans.counted & self.options.of_lives)
        first = np.fmin(first, self.least(self.spans.age, opens & good))
        # A later export's start row does not disown what an earlier export observed.
        ended, failed = (self.least(self.age, at_a_point & self.are(e)) for e in ("end", "failure"))
        first[((ended <= first) & (ended < self.end)) | (failed < first)] = np.nan
        start = np.fmax(first, np.where(by_date > 0, by_date, np.nan))
        if self.spans.counted.any():  # part of a period has no count
            start = np.fmax(start, self.most(self.age, self.spans.begin_before(start[self.unit])))
        self.start = np.minimum(start, self.end)


def _positions(where: Mask) -> Indices | slice:
    """Quicker to index with than the mask."""
    return slice(None) if where.all() else np.flatnonzero(where)


def _written(day: float) -> str:
    return shown(pd.Timestamp(from_days(np.array([day]))[0]).floor("D"))
