"""A log split at a cut-off into what was known, and what happened next."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from prognostics._util.arguments import as_whole, require_positive
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.records.building.events import PERIOD
from prognostics.records.log import FailureLog
from prognostics.records.rows import filled, is_event

Cutoff: TypeAlias = float | date

_FIRST_SHARE = 0.5
"""The share of the fleet's observed life that lies before the first default cut-off."""


@dataclass(frozen=True, eq=False)
class Split:
    """The log at a cut-off and, for each of its units, the age watched after it and the failures.

    A span ends early where the unit's window does, or at an overhaul, which no forecast foresees.
    The new part that follows a failure is foreseen under renewal, and a failed item's span runs on.
    After a dated cut-off it is the days watched, at the usage known by then.
    """

    known: FailureLog
    span: Floats
    failures: pd.DataFrame

    @cached_property
    def observed(self) -> Floats:
        """The number of ``failures`` of each unit."""
        counts = self.failures["unit"].value_counts()
        return counts.reindex(self.known.units.index, fill_value=0).to_numpy(dtype=float)


def windows(
    log: FailureLog, cutoffs: int | Iterable[Cutoff | str], horizon: float | None
) -> dict[Cutoff, Cutoff]:
    """Each cut-off and the end of its forecast: the next cut-off, or ``horizon`` later."""
    spans = _spans(log, cutoffs, horizon)
    return _on_whole_periods(log, spans) if PERIOD[0] in log.events else spans


def _on_whole_periods(log: FailureLog, spans: dict[Cutoff, Cutoff]) -> dict[Cutoff, Cutoff]:
    """Each moved back to where a period ends, since nothing is known of a part of one."""
    edges: list[Cutoff]
    if isinstance(next(iter(spans)), date):
        rows = log.origin.records.rows if log.origin else None
        days = [] if rows is None else rows["date"][filled(rows["timing"])].dropna().unique()
        edges = sorted(day.date() for day in days)
    else:
        opened, closed = np.sort(log.events[PERIOD].dropna().to_numpy().T)
        ends = np.unique(closed)
        within = np.searchsorted(opened, ends) - np.searchsorted(closed, ends, "right")
        edges = [*ends[within == 0].tolist(), np.inf]
    places = ((bisect_right(edges, at), bisect_right(edges, end)) for at, end in spans.items())  # type: ignore[type-var]
    whole = {edges[at - 1]: edges[end - 1] for at, end in places if 0 < at < end}
    if not whole:
        raise InputError(
            "These failures were counted by period, and no whole period of every unit lies between "
            "the cut-offs. Give fewer cut-offs, or a longer horizon."
        )
    return whole


def _spans(
    log: FailureLog, cutoffs: int | Iterable[Cutoff | str], horizon: float | None
) -> dict[Cutoff, Cutoff]:
    require_positive(horizon=horizon)
    if isinstance(cutoffs, str | date):
        cutoffs = [cutoffs]
    points = _parsed(cutoffs) if isinstance(cutoffs, Iterable) else _spread(log, cutoffs)
    if not points:
        raise InputError("A backtest needs at least one cut-off.")
    if ages := sorted(at for at in points if not isinstance(at, date)):
        if log.fail_once:
            raise InputError(
                "A backtest of items that fail once needs dated records and cut-offs. Ages do not "
                "say how long a failed item would have been watched."
            )
        ends = [at + horizon for at in ages] if horizon else [*ages[1:], np.inf]
        return dict(zip(ages, ends, strict=True))
    if pd.isna(last := log.units["date"].max()):
        raise InputError("These records have no dates, so give the cut-offs as ages.")
    days = sorted(at for at in points if isinstance(at, date))
    ahead = timedelta(min(math.ceil(horizon or 0), 36_500))
    until = [at + ahead for at in days] if horizon else [*days[1:], last.date()]
    return {at: min(end, last.date()) for at, end in zip(days, until, strict=True)}


def split(log: FailureLog, cutoff: Cutoff, until: Cutoff) -> Split:
    if not (isinstance(cutoff, date) and isinstance(until, date)):
        known = _up_to_age(log, cast(float, cutoff))
        since = known.units["age"]
        stop, failures = _watched(log, since, pd.Series(until, since.index))
        return Split(known, (stop - since).clip(lower=0).to_numpy(), failures)

    # What happened is counted on the true meters, and the forecast is given only days.
    known = log.until(cutoff, hindsight=False)
    names, usage = known.units.index, known.units["usage"]
    if usage.isna().all():
        raise InputError("No unit's usage was known by then.")
    since, last = (log.until(day).units["age"].reindex(names) for day in (cutoff, until))
    stop, failures = _watched(log, since, last)
    latest = pd.Timestamp(until)
    ends = np.fmin(log.units["date"].reindex(names), latest).fillna(latest)
    ends = ends.mask(log.fail_once & names.isin(failures["unit"]), latest)
    days = (ends - pd.Timestamp(cutoff)) / pd.Timedelta(days=1)
    by_meter = days * (stop - since) / (last - since)  # for an overhaul that has no date
    by_date = by_meter if log.renews else _days_to_overhaul(log, cutoff).reindex(names)
    days = days.where(stop >= last, by_date.fillna(by_meter))
    span = days.where(stop > since, 0.0).clip(lower=0) * usage.fillna(usage.median())
    return Split(known, span.to_numpy(), failures)


def _watched(log: FailureLog, since: pd.Series, until: pd.Series) -> tuple[pd.Series, pd.DataFrame]:
    """For some units: the meter at which a span really stopped, and the failures within it."""
    names = since.index
    windows = log.windows[log.windows["start"] <= since.reindex(log.windows["unit"]).to_numpy()]
    closed = windows.groupby("unit")["end"].max().reindex(names)
    stop = np.fmin(until, np.fmax(closed.fillna(log.units["age"]), since))
    events = log.jobs
    events = events[events["age"] > since.reindex(events["unit"]).to_numpy()]
    overhauled = events[events["event"] == "overhaul"].groupby("unit")["age"].min()
    stop = np.fmin(stop, overhauled.reindex(names))
    failures = events[events["event"] == "failure"]
    age, whose = failures["age"].to_numpy(), failures["unit"]
    # A record that stops at a failure stops because of it, so counting it would bias the score.
    goes_on = log.fail_once | (age < log.units["age"][whose].to_numpy())
    return stop, failures[(age <= stop[whose].to_numpy()) & goes_on]


def _days_to_overhaul(log: FailureLog, cutoff: date) -> pd.Series:
    assert log.origin is not None  # or it could not have been cut at a date
    rows = log.origin.records.rows
    days = (rows["date"] - pd.Timestamp(cutoff)) / pd.Timedelta(days=1)
    own = rows["group"].isin(["", log.group]) | rows["group"].isna() if log.group else True
    return days[is_event(rows, "overhaul") & (days >= 1) & own].groupby(rows["unit"]).min()


def _up_to_age(log: FailureLog, age: float) -> FailureLog:
    events, opened = log.events, log.windows[log.windows["start"] <= age]
    last = opened.groupby("unit")["end"].max().reindex(log.units.index)
    present = last.notna().to_numpy()
    if not present.any():
        raise InputError("No unit had entered observation by then.")
    units = log.units[present].assign(age=last.dropna().clip(upper=age), date=pd.NaT)
    kept = events["age"] <= last.reindex(events["unit"]).to_numpy()
    kept &= (events["age"] <= age) | (events["event"] == "end")
    events = events[kept].assign(age=lambda e: e["age"].clip(upper=age)).reset_index(drop=True)
    values = log.covariates_over_time().loc[units.index]
    unit, since = (values.index.get_level_values(name) for name in ("unit", "since"))
    values = values[(since <= age) | ~unit.duplicated()]
    return replace(
        log,
        events=events,
        units=units,
        covariates=values.groupby("unit", sort=False).last(),
        covariate_history=values,
        changes=None,  # which need the dates
        upkeep=None,
        peers={},
        costs=None if log.costs is None else log.costs[log.costs["age"] <= age],
        downtimes=None if log.downtimes is None else log.downtimes[log.downtimes["age"] <= age],
    )


def _parsed(cutoffs: Iterable[Cutoff | str]) -> set[Cutoff]:
    def one(given: Cutoff | str) -> Cutoff:
        try:
            if isinstance(given, date) or (isinstance(given, str) and given.count("-") == 2):
                return date.fromisoformat(str(given)[:10])
            if 0 < float(given) < np.inf:
                return float(given)
        except (TypeError, ValueError):
            pass
        raise InputError(f"A cut-off is an age above 0 or a date like 2024-03-31, not '{given}'.")

    points = set(map(one, cutoffs))
    if len({isinstance(each, date) for each in points}) > 1:
        raise InputError("Give the cut-offs all as ages or all as dates.")
    return points


def _spread(log: FailureLog, count: int) -> list[Cutoff]:
    """Cut-offs that divide the later half of the observed life evenly: days if there are dates."""
    first, last = (log.windows.set_index("unit")[bound] for bound in ("start", "end"))
    units = log.units.loc[first.index]
    rows_dated = log.origin and log.origin.records.rows["date"].notna().mean() > 0.5
    dated = rows_dated and units["usage"].notna().any()
    if dated:
        usage = units["usage"].fillna(units["usage"].median())
        days = (units["date"].fillna(units["date"].max()) - pd.Timestamp(0)).dt.days
        first, last = (days - (units["age"] - each) / usage for each in (first, last))
    grid = np.linspace(first.min(), last.max(), 1001)
    watched = np.array([(at - first).clip(0, last - first).sum() for at in grid])
    shares = np.linspace(_FIRST_SHARE, 1, as_whole("cutoffs", count), endpoint=False)
    points = np.interp(shares * watched[-1], watched, grid).tolist()
    if dated:
        return sorted({date(1970, 1, 1) + timedelta(round(at)) for at in points})
    return points
