"""What the time just past really held, and why the time ahead should differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics._util.formatting import counted, percent, rounded
from prognostics.depot.periods import OutlookPeriods
from prognostics.depot.prices import Prices
from prognostics.depot.uptime import Hours, windows_of
from prognostics.records.clock import to_days
from prognostics.records.log import FailureLog
from prognostics.records.rows import is_event

_MUCH, _WORTH_NAMING, _LARGE_ORDER = 1.25, 1.1, 0.15
_NEARLY_ALL = 0.95
_ROUNDING = 1e-6  # of a day, on its way to an age and back


@dataclass(frozen=True, eq=False)
class Last:
    """As long a time as an outlook's: up to today, or up to each unit's meter today.

    Attributes
    ----------
    jobs
        The failures and visits in it. A blank cost or downtime is at the outlook's mean.
    upkeep
        What the PMs and the other orders cost.
    covered
        The share of it that lies within the records.
    in_service, hours
        The units in service on average in that share, and their `Hours`.
    """

    periods: OutlookPeriods
    jobs: pd.DataFrame
    upkeep: float
    covered: float
    in_service: float
    hours: float

    @classmethod
    def of(cls, log: FailureLog, periods: OutlookPeriods, prices: Prices) -> Self:
        windows, span = windows_of(log, dated=periods.dated), periods.times[-1]
        since, until = _bounds(windows, log, periods)
        watched = (windows["end"].clip(upper=until) - windows["start"].clip(lower=since)).to_numpy()
        watched = np.fmax(watched, 0.0)
        covered = float(np.clip(np.nan_to_num(np.max(until - windows["start"])), 0, span))
        hours = watched * Hours.to_a_unit(log, periods)[windows["unit"]].to_numpy()
        orders = log.upkeep
        upkeep = 0.0 if orders is None else orders["cost"][_within(orders, log, periods)].sum()
        in_service = watched.sum() / (covered or 1)
        return cls(
            periods, _jobs(log, periods, prices), upkeep, covered / span, in_service, hours.sum()
        )

    @staticmethod
    def applies(log: FailureLog, periods: OutlookPeriods) -> bool:
        """Ages alone do not say whether an item that failed did so lately."""
        return periods.dated or not log.fail_once

    @classmethod
    def joined(cls, parts: Sequence[Self], whole: FailureLog) -> Self:
        """A visit of a whole unit is in each of its groups, and counts once."""
        jobs = pd.concat([each.jobs for each in parts], ignore_index=True)
        again = jobs.duplicated(["unit", "age", "event", "cost"]) & is_event(jobs, "overhaul")
        return replace(cls.of(whole, parts[0].periods, Prices()), jobs=jobs[~again])

    def to_dict(self, *, has_cost: bool, has_downtime: bool) -> dict[str, Any]:
        periods, jobs = self.periods, self.jobs
        cost, lost = jobs["cost"].sum(), jobs["downtime"].sum()
        calendar = self.hours + (0.0 if periods.dated else lost)
        availability = max(1 - lost / calendar, 0.0) if calendar > 0 else None
        return {
            "start": periods.since if periods.dated else -periods.edges[-1],
            "end": periods.edges[0],
            "covered": self.covered,
            "units": self.in_service,
            "visits": len(jobs) - len(self._failures),
            "failures": len(self._failures),
            "cost": cost if has_cost else None,
            "downtime": self._failures["downtime"].sum() if has_downtime else None,
            "availability": availability if has_downtime else None,
            "budget": cost + self.upkeep if has_cost else None,
        }

    def sentence(self, *, has_cost: bool, has_downtime: bool) -> str:
        held = self.to_dict(has_cost=has_cost, has_downtime=has_downtime)
        told = f"{self.periods.just_past} held {counted(held['failures'], 'failure')}"
        if held["visits"]:
            told += f" and {counted(held['visits'], 'depot visit')}"
        if has_cost:
            told += f", at a cost of {rounded(held['cost'])}"
            told += f", or {rounded(held['budget'])} with the other orders" if self.upkeep else ""
        if has_downtime:
            told += f". Failures took {rounded(held['downtime'])} hours"
            if held["availability"] is not None:
                told += f", and the availability was {percent(held['availability'])}"
        if 0 < self.covered < _NEARLY_ALL:
            told += f". The records cover only {self.covered:.0%} of that time"
        return f"{told}."

    def reasons(self, ahead: Mapping[str, float]) -> Iterator[str]:
        """Why the means ``ahead`` differ from it, where they do much.

        They are the ``units`` in service, ``failures``, ``cost``, ``visit_cost`` and ``downtime``.
        """
        failures = self._failures
        past = {"cost": self.jobs["cost"].sum(), "downtime": failures["downtime"].sum()}
        past = {name: each for name, each in past.items() if np.isfinite(ahead[name])}
        for name, held in (past or {"failures": len(failures)}).items():
            if not (held > 0 and _differs(ratio := ahead[name] / held, _MUCH)):
                continue
            found = [*self._in_failures(ahead), *self._in_amounts(name, ahead)]
            along = [text for raises, text in found if raises == (ratio > 1)]
            against = [text for _, text in found if text not in along]
            noun = "number of failures" if name == "failures" else name
            though = f", though {' and '.join(against)}" if against else ""
            why = "; ".join(along) or "several small changes add up"
            yield f"The {noun} ahead is {_more(ratio)} than that: {why}{though}."

    def _in_failures(self, ahead: Mapping[str, float]) -> Iterator[tuple[bool, str]]:
        """Each cause, after whether it raises the figure."""
        if not (self.in_service and (units := int(ahead["units"]))):
            return
        if _differs(self.covered):
            yield True, "it is for a longer time"
        if _differs(fleet := units / self.in_service):
            then = f"{self.in_service:,.1f} then"
            yield fleet > 1, f"{counted(units, 'unit')} will be in service, against {then}"
        failures = len(self._failures)
        if failures and _differs(rate := ahead["failures"] / failures / fleet * self.covered):
            yield rate > 1, f"each unit is expected to fail {_more(rate)} often"

    def _in_amounts(self, name: str, ahead: Mapping[str, float]) -> Iterator[tuple[bool, str]]:
        if name == "failures":
            return
        amounts, visits = self._failures[name], ahead["visit_cost"] * (name == "cost")
        if amounts.sum() > 0 and ahead["failures"]:
            each, then = (ahead[name] - visits) / ahead["failures"], amounts.mean()
            told = f"cost {rounded(each)}" if name == "cost" else f"take {rounded(each)} hours"
            told = f"a failure is expected to {told}, against {rounded(then)}"
            if each < then and (share := amounts.max() / amounts.sum()) > _LARGE_ORDER:
                told += f", when a single one was {share:.0%} of the whole"
            if _differs(each / then):
                yield each > then, told
        were = (whole := self.jobs[name].sum()) - amounts.sum()
        if name == "cost" and abs(visits - were) > (_WORTH_NAMING - 1) * whole:
            told = f"depot visits will cost {rounded(visits)}, against {rounded(were)}"
            yield visits > were, told

    @property
    def _failures(self) -> pd.DataFrame:
        return self.jobs[is_event(self.jobs, "failure")]


def _jobs(log: FailureLog, periods: OutlookPeriods, prices: Prices) -> pd.DataFrame:
    jobs = log.jobs[_within(log.jobs, log, periods)]
    failure, visit, downtime = (
        each.mean if each else np.nan for each in (prices.failure, prices.visit, prices.downtime)
    )
    usual = pd.DataFrame({"cost": [failure, visit], "downtime": [downtime, prices.stay or np.nan]})
    jobs = jobs.fillna(usual.iloc[1 - is_event(jobs, "failure")].set_axis(jobs.index))
    if log.positions is None:
        return jobs
    return jobs.assign(unit=log.positions["unit"].reindex(jobs["unit"]).to_numpy())


def _bounds(rows: pd.DataFrame, log: FailureLog, periods: OutlookPeriods) -> tuple[Floats, Floats]:
    """For each row's unit, in days or in age. A retired unit has no last span of age."""
    if periods.dated:
        since, until = to_days(np.array([periods.since, periods.edges[0]])) + 1
        return since, until
    ages = log.units["age"].mask(log.units.index.isin(log.retired), -np.inf)
    if log.positions is not None:
        ages = pd.concat([ages, ages.groupby(log.positions["unit"]).max()])
    until = ages.reindex(rows["unit"]).to_numpy()
    return until - periods.times[-1], until


def _within(rows: pd.DataFrame, log: FailureLog, periods: OutlookPeriods) -> Mask:
    (since, until), age = _bounds(rows, log, periods), rows["age"].to_numpy()
    if not (periods.dated and log.clock):
        return (since < age) & (age <= until)
    units = log.units.index.get_indexer(rows["unit"])
    day = rows["day"].to_numpy() if "day" in rows else log.clock.day_on(units, age)
    return (since <= day + _ROUNDING) & (day + _ROUNDING < until)


def _differs(ratio: float, by: float = _WORTH_NAMING) -> bool:
    return not 1 / by <= ratio <= by


def _more(ratio: float) -> str:
    return f"{ratio - 1:,.0%} more" if ratio > 1 else f"{1 - ratio:.0%} less"
