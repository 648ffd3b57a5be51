"""A log as the models see it: histories that each begin at age 0."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.failures.data.spells import Covariates, Spells
from prognostics.life.course import Course
from prognostics.records.building.events import PERIOD
from prognostics.records.clock import Clock
from prognostics.records.log import FailureLog

ROUNDING = 1e-10
"""Ages closer than this share of their size differ by floating-point error alone."""
_OF_A_WINDOW = ("origin", "entry", "end")
_ENOUGH_AT_RISK = 30


@dataclass(frozen=True, eq=False)
class Histories:
    """A unit's life from new, and from each overhaul, observed on a window (entry, end].

    A life that was observed in several windows has a history for each. Histories are sorted by unit
    and then in time, so a unit's last is its current one. Every unit has one, if only of zero
    length. Failures are sorted by history and age.

    Attributes
    ----------
    unit, origin, entry, end
        Per history: its unit's position, the meter at which it began, and its window.
    failure_history, failure_age
        Per failure: its history's position, and the age since that history began.
    resolution
        The step in which ages were recorded.
    pm_history, pm_age
        Per PM, as for the failures.
    period
        Per failure, in two columns: the ages between which it was counted, or NaN if its own age is
        known. None where all are. The ``failure_age`` of a counted one is drawn at random.
    clock
        Between each unit's meter and the fleet's time, which is in days since 1970. It is None
        where the records are not dated, and that time is then the meter itself.
    fail_once
        Whether the units are items that are gone once they fail.
    spells
        Where the units' covariates changed, if any did. Windows ahead have none.
    """

    unit: Indices
    origin: Floats
    entry: Floats
    end: Floats
    failure_history: Indices = field(default_factory=lambda: np.zeros(0, dtype=int))
    failure_age: Floats = field(default_factory=lambda: np.zeros(0))
    resolution: float = 1.0
    pm_history: Indices = field(default_factory=lambda: np.zeros(0, dtype=int))
    pm_age: Floats = field(default_factory=lambda: np.zeros(0))
    period: Floats | None = None
    clock: Clock | None = None
    fail_once: bool = False
    spells: Spells | None = None

    @classmethod
    def from_log(cls, log: FailureLog) -> Self:
        age = log.events["age"].to_numpy(dtype=float)
        start, failure, pm, overhaul, end = (
            (log.events["event"] == name).to_numpy(dtype=bool)
            for name in ("start", "failure", "pm", "overhaul", "end")
        )
        closes, unit_of_row = overhaul | end, pd.factorize(log.events["unit"])[0]
        history_of_row = np.cumsum(closes) - closes
        unit, closed_at = unit_of_row[closes], age[closes]
        origin = _latest_before(np.where(overhaul[closes], closed_at, np.nan), unit)
        entry = _observed_from(age, unit_of_row, start, end)[closes].clip(origin, closed_at)
        failure_history = history_of_row[failure]
        histories = cls(
            unit=unit,
            origin=origin,
            entry=entry - origin,
            end=closed_at - origin,
            failure_history=failure_history,
            failure_age=age[failure] - origin[failure_history],
            resolution=log.resolution or _finest_step(age[~pm]),
            pm_history=history_of_row[pm],
            pm_age=age[pm] - origin[history_of_row[pm]],
            clock=log.clock,
            fail_once=log.fail_once,
            spells=Covariates.of(log).spells,
        )
        return (
            histories._with_periods(log.events[failure]) if PERIOD[0] in log.events else histories
        )

    def _with_periods(self, failures: pd.DataFrame) -> Self:
        """Ages at random are what a Poisson process gives, and a hash keeps them across updates."""
        history = self.failure_history
        period = failures[PERIOD].to_numpy() - self.origin[history, None]
        period = period.clip(self.entry[history, None], self.end[history, None])
        counted = period[:, 1] > period[:, 0]
        share = pd.util.hash_pandas_object(failures, index=False).to_numpy() / 2.0**64
        age = np.where(counted, period[:, 0] + share * np.diff(period)[:, 0], self.failure_age)
        order = np.lexsort((age, history))
        period = np.where(counted[:, None], period, np.nan)[order]
        return replace(self, failure_age=age[order], period=period)

    @property
    def recorded(self) -> "Histories":
        """As the log has them, before any process cut them up."""
        return self

    @property
    def units(self) -> int:
        return int(self.unit[-1]) + 1

    @property
    def failures(self) -> int:
        return len(self.failure_age)

    @property
    def oldest(self) -> float:
        """The greatest age on record, counted from new or from an overhaul."""
        return float(self.end.max())

    @cached_property
    def counts(self) -> Indices:
        """Failures in each history."""
        return np.bincount(self.failure_history, minlength=len(self.unit))

    @cached_property
    def unit_counts(self) -> Indices:
        """Failures of each unit, over all its histories."""
        return np.bincount(self.unit[self.failure_history], minlength=self.units)

    @cached_property
    def first(self) -> Indices:
        """Each unit's first history."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @cached_property
    def current(self) -> Indices:
        """Each unit's current history."""
        return np.flatnonzero(np.diff(self.unit, append=self.units))

    @cached_property
    def follows(self) -> Mask:
        """Whether each history is of the same unit as the one before it."""
        return np.diff(self.unit, prepend=-1) == 0

    @cached_property
    def resumes(self) -> Mask:
        """Whether each history is a later window on the life that the one before it observed."""
        same_life = self.follows & (np.diff(self.origin, prepend=0) == 0)
        return same_life & (self.entry > 0)

    @cached_property
    def continues(self) -> Mask:
        """Whether each history resumes just where the one before it ended."""
        return self.resumes & (self.entry == np.roll(self.end, 1))

    @cached_property
    def is_counted(self) -> Mask:
        """Whether each failure is known only to its period."""
        if self.period is None:
            return np.zeros(self.failures, dtype=bool)
        return self.period[:, 1] > self.period[:, 0]

    @property
    def periods(self) -> Floats:
        """Those of the counted failures."""
        return np.zeros((0, 2)) if self.period is None else self.period[self.is_counted]

    @property
    def usual_period(self) -> float:
        """The median length of those, or 0."""
        return float(np.median(np.diff(periods))) if len(periods := self.periods) else 0.0

    @cached_property
    def information_on_shape(self) -> float:
        """Fisher's information on a power law's beta, from the spread of failures' log ages."""
        ages = self.failure_age.copy()
        ages[self.is_counted] = self.periods.mean(axis=1)  # no spread within a period
        logs = np.log(np.maximum(ages, self.resolution))
        return len(logs) * float(logs.var()) if len(logs) else 0.0

    @cached_property
    def is_first(self) -> Mask:
        """Whether each failure is the first on record in its history."""
        return np.diff(self.failure_history, prepend=-1) > 0

    @cached_property
    def is_late_first(self) -> Mask:
        """Whether each failure is the first after a late entry."""
        return self.is_first & (self.entry[self.failure_history] > 0)

    @cached_property
    def gap_start(self) -> Floats:
        """Per failure: the age of the one before it, or the entry."""
        previous = np.roll(self.failure_age, 1)
        return np.where(self.is_first, self.entry[self.failure_history], previous)

    @cached_property
    def is_tied(self) -> Mask:
        """Whether each failure has the age of the one before it, or of its history's birth."""
        no_gap = self.failure_age - self.gap_start <= ROUNDING * self.failure_age
        return no_gap & ~self.is_late_first

    @cached_property
    def open_since(self) -> Floats:
        """Per history: the age of its last failure, or its entry."""
        since = self.entry.copy()
        since[self.counts > 0] = self.failure_age[np.cumsum(self.counts)[self.counts > 0] - 1]
        return since

    def of_units(self, positions: Indices | range) -> Self:
        """The histories of some units, which are renumbered in their existing order."""
        if isinstance(positions, range):
            kept, unit = _owned(self.unit, positions)
            histories: Indices | range = range(
                *np.searchsorted(self.unit, [positions.start, positions.stop])
            )
        else:
            kept, unit = _owned(self.unit, positions := np.unique(positions))
            histories = np.arange(len(self.unit))[kept]
        failures, failure_history = _owned(self.failure_history, histories)
        pms, pm_history = _owned(self.pm_history, histories)
        return replace(
            self,
            unit=unit,
            **{n: getattr(self, n)[kept] for n in _OF_A_WINDOW},
            failure_history=failure_history,
            failure_age=self.failure_age[failures],
            pm_history=pm_history,
            pm_age=self.pm_age[pms],
            period=None if self.period is None else self.period[failures],
            clock=self.clock and _clock_of(self.clock, positions),
            spells=self.spells and _spells_of(self.spells, positions),
        )

    def repeated(self, fleets: int) -> "Histories":
        """So many fleets as one, in turn. Each has these windows and PMs, and no failure."""
        places = np.arange(fleets)[:, None]
        tiled: dict[str, Any] = {n: np.tile(getattr(self, n), fleets) for n in _OF_A_WINDOW}
        return Histories(
            **tiled,
            unit=(self.unit + places * self.units).ravel(),
            pm_history=(self.pm_history + places * len(self.unit)).ravel(),
            pm_age=np.tile(self.pm_age, fleets),
            clock=self.clock,
            spells=self.spells,
        )

    def with_failures(self, history: Indices, age: Floats) -> Self:
        """The same windows with other failures, which are in order."""
        age = age.clip(self.entry[history], self.end[history])
        return replace(self, failure_history=history, failure_age=age, period=None)

    def ahead(self, course: Course) -> tuple["Histories", Indices]:
        """A window for each leg of a course that starts today, and the period of each."""
        now, renews = self.current, course.renews
        end = course.ages(self.end[now])
        entry = np.vstack([self.end[now], np.where(renews, 0.0, end)[:-1]])
        lived = np.cumsum(np.vstack([0.0 * now, np.where(renews, end, 0.0)[:-1]]), axis=0)
        matters = (end > entry) | (renews & (course.ends < course.ends[-1]))
        matters[0] |= ~matters.any(axis=0)
        unit, leg = np.nonzero(matters.T)
        own, lived = now[unit], lived[leg, unit]
        windows = Histories(
            unit=unit,
            origin=self.origin[own] + lived,
            entry=entry[leg, unit],
            end=end[leg, unit],
            clock=self.clock,
        )
        return windows, course.period[leg, unit]

    def overhauled(self) -> "Histories":
        """Each unit just after an overhaul today, with no past."""
        now, new = self.current, np.zeros(self.units)
        meter = self.origin[now] + self.end[now]
        return Histories(np.arange(self.units), meter, new, new, clock=self.clock)

    def joined(self) -> tuple["Histories", Indices]:
        """The windows and PMs with no cut where one `continues`, and the new place of each."""
        opens = ~self.continues
        place = np.cumsum(opens) - 1
        each = {name: getattr(self, name)[opens] for name in ("unit", *_OF_A_WINDOW)}
        each |= {"end": self.end[np.roll(opens, -1)], "pm_history": place[self.pm_history]}
        return Histories(**each, pm_age=self.pm_age, clock=self.clock, spells=self.spells), place

    def time_of(self, history: Indices | slice, age: Floats) -> Floats:
        """The fleet's time at which histories had these ages."""
        meter = self.origin[history] + age
        return self.clock.day_on(self._on_clock(history), meter) if self.clock else meter

    def age_at(self, history: Indices, time: Floats) -> Floats:
        """The ages of histories at some of the fleet's times, within their windows or not."""
        meter = self.clock.age_on(self._on_clock(history), time) if self.clock else time
        return meter - self.origin[history]

    def spell_at(self, history: Indices, age: Floats) -> Indices:
        """With no `spells`, each unit is one."""
        if not self.spells:
            return self.unit[history]
        unit = self.unit[history] % self.spells.units
        return self.spells.holding(unit, self.origin[history] + age)

    def _on_clock(self, history: Indices | slice) -> Indices:
        """Fleets that are `repeated` share one."""
        assert self.clock
        return self.unit[history] % len(self.clock.usage)

    def at_risk(self, ages: Floats) -> Indices:
        """How many histories were watched from each of some ages on."""
        return np.subtract(
            *(np.sort(e).searchsorted(ages, "right") for e in (self.entry, self.end))
        )

    @cached_property
    def watched_ages(self) -> tuple[float, float]:
        """The least and the greatest age at which enough were watched for the curve to be evidence.

        That is `_ENOUGH_AT_RISK`, or a quarter of the most that ever were.
        """
        marks = np.unique([self.entry, self.end])
        at_risk = self.at_risk(marks)
        enough = np.flatnonzero(at_risk >= min(_ENOUGH_AT_RISK, at_risk.max() / 4))
        return float(marks[enough[0]]), float(marks[min(enough[-1] + 1, len(marks) - 1)])

    @cached_property
    def failure_time(self) -> Floats:
        return self.time_of(self.failure_history, self.failure_age)

    @cached_property
    def times(self) -> Floats:
        """In two rows: when each window opened and closed."""
        return self.time_of(slice(None), np.stack([self.entry, self.end]))

    def since(self, age: float) -> Self:
        """The failures from an age within the history on, and the windows that saw them."""
        seen = self.failure_age >= age
        later = replace(self, entry=np.clip(age, self.entry, self.end))
        return later.with_failures(self.failure_history[seen], self.failure_age[seen])

    def until_time(self, time: float) -> Self:
        every = np.arange(len(self.unit))
        return self.until(self.age_at(every, np.full(len(every), time)) * (1 + ROUNDING))

    def until(self, age: float | Floats) -> Self:
        """What was seen up to an age within the history: one age for all, or one for each."""
        end = np.clip(age, self.entry, self.end)
        seen = self.failure_age <= np.broadcast_to(age, end.shape)[self.failure_history]
        done, period = self.pm_age <= end[self.pm_history], self.period
        if period is not None:
            period = np.minimum(period, end[self.failure_history, None])[seen]
        return replace(
            self,
            end=end,
            failure_history=self.failure_history[seen],
            failure_age=self.failure_age[seen],
            pm_history=self.pm_history[done],
            pm_age=self.pm_age[done],
            period=period,
        )


def _latest_before(marks: Floats, unit: Indices) -> Floats:
    """Per row: its unit's last mark before it; 0 where there is none."""
    at = np.maximum.accumulate(np.where(np.isnan(marks), -1, np.arange(len(marks))))
    at = np.append(-1, at[:-1])
    return np.where((at >= 0) & (unit[at] == unit), marks[at], 0.0)


def _observed_from(age: Floats, unit: Indices, start: Mask, end: Mask) -> Floats:
    """Per row: the age at which its window opened, or infinity between windows."""
    opened = _latest_before(np.select([start, end], [age, np.inf], np.nan), unit)
    # A unit whose first bound is a start was not observed before it.
    bounds = np.flatnonzero(start | end)
    first = bounds[np.diff(unit[bounds], prepend=-1) > 0][unit]
    return np.where(start[first] & (np.arange(len(age)) < first), np.inf, opened)


def _owned(owner: Indices, chosen: Indices | range) -> tuple[slice | Mask, Indices]:
    """The rows of some owners, and the place of each row's owner among those. Both are sorted."""
    if isinstance(chosen, range):  # a slice, so that going through a fleet takes linear time
        rows = slice(*np.searchsorted(owner, [chosen.start, chosen.stop]))
        return rows, owner[rows] - chosen.start
    owned = np.isin(owner, chosen)
    return owned, np.searchsorted(chosen, owner[owned])


def _clock_of(clock: Clock, units: Indices | range) -> Clock:
    readings, unit = _owned(clock.unit, units)
    day, age = clock.day[readings], clock.age[readings]
    return replace(clock, unit=unit, day=day, age=age, usage=clock.usage[units])


def _spells_of(spells: Spells, units: Indices | range) -> Spells:
    kept, unit = _owned(spells.unit, units)
    return Spells(unit, spells.since[kept])


def _finest_step(ages: Floats) -> float:
    """The least difference between two recorded ages, which scales with the unit of age."""
    distinct = np.unique(np.append(ages, 0.0))
    steps = np.diff(distinct)
    steps = steps[steps > ROUNDING * distinct[1:]]
    return float(steps.min()) if len(steps) else 1.0
