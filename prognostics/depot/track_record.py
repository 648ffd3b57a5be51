"""How earlier outlooks compare with what then happened."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted, number, to_json
from prognostics.depot.outlook import Outlook
from prognostics.depot.periods import running, today_of
from prognostics.depot.tally import FIGURES
from prognostics.records.clock import to_days
from prognostics.records.log import FailureLog
from prognostics.records.rows import is_event

_MOST = 24
_MOSTLY_RUN = 0.95
"""A span of age counts as past once the fleet has run this share of it, since some units idle."""
_ROUNDING = 1e-6  # of a day, on its way to an age and back
_FORECAST = [f"{name}_{each}" for name in ("failures", "cost", "downtime") for each in FIGURES]
_SURPRISING = 0.02


def _numbers(stored: Any, names: list[str]) -> pd.DataFrame:  # noqa: ANN401
    """JSON has null for NaN, and an earlier release had fewer columns."""
    table = pd.DataFrame(stored)
    return table.assign(**table.reindex(columns=names).astype(float))


@dataclass(frozen=True, eq=False)
class PastOutlook:
    """A run's `Outlook.cumulative` and its prices; and each unit's ``age``, and if ``due``."""

    run: int
    cumulative: pd.DataFrame
    prices: dict[str, Any] | None
    units: pd.DataFrame

    @staticmethod
    def stored(outlook: Outlook) -> str:
        periods = outlook.cumulative.to_dict("list")
        indented = to_json({"periods": periods, "prices": outlook.prices.to_dict()})
        return json.dumps(json.loads(indented))

    @classmethod
    def from_stored(cls, run: int, stored: str, units: pd.DataFrame) -> Self:
        parts = json.loads(stored)
        return cls(run, _numbers(parts["periods"], _FORECAST), parts["prices"], units)

    def costs_of(self, events: pd.DataFrame) -> Floats:
        """As the outlook priced them: from the records where it did, and else at its own figure."""
        costs = np.zeros(len(events))
        for event, name in (("failure", "failure"), ("overhaul", "visit")):
            if price := self.prices and self.prices[name]:
                own = is_event(events, event)
                booked = events["cost"][own] if price["source"] == "records" else np.nan
                costs[own] = np.nan_to_num(booked, nan=price["mean"])
        return costs

    @property
    def dated(self) -> bool:
        return isinstance(self.cumulative["period_end"][0], str)


@dataclass(frozen=True, eq=False)
class TrackRecord:
    """Oldest first: each outlook's ``first`` period, and its periods ``so_far`` that are over.

    Both have ``run``, ``start`` and ``end``; what was forecast, as in ``outlook.csv``; and then
    ``failures``, ``visits_done``, ``cost`` and ``downtime`` from the records.
    """

    first: pd.DataFrame
    so_far: pd.DataFrame

    @classmethod
    def of(cls, newest_first: Iterable[PastOutlook], log: FailureLog) -> Self | None:
        """None until some period is over."""
        past = _Past(log)
        scored = list(islice(filter(None, map(past.scored, newest_first)), _MOST))[::-1]
        return cls(*map(pd.DataFrame, zip(*scored, strict=True))) if scored else None

    @classmethod
    def from_dict(cls, stored: dict[str, Any] | None) -> Self | None:
        if not stored:
            return None
        numbers = [*_FORECAST, "cost", "downtime"]
        return cls(*(_numbers(stored[name], numbers) for name in ("first", "so_far")))

    def to_dict(self) -> dict[str, object]:
        return {name: table.to_dict("records") for name, table in vars(self).items()}

    @property
    def held(self) -> pd.Series:
        """Whether each first period's failures lay within their interval."""
        rows = self.first
        return rows["failures"].between(rows["failures_q05"], rows["failures_q95"])

    def sentence(self) -> str:
        from scipy.special import bdtr

        rows, held = self.first, int(self.held.sum())
        told = (
            f"Of {counted(len(rows), 'past forecast')} of the next period, {held} held within the "
            f"90% interval: {number(rows['failures_mean'].sum())} failures were expected in all, "
            f"and {rows['failures'].sum():,} came."
        )
        if bdtr(held, len(rows), 0.9) < _SURPRISING:
            told += " That is fewer than chance allows, so take the intervals as too narrow."
        oldest = self.so_far[["run", "visits", "visits_done"]].iloc[0].astype(int)
        if abs(oldest["visits_done"] - oldest["visits"]) > max(oldest["visits"] / 4, 1):
            told += (
                f" The plan of run {oldest['run']} had {counted(oldest['visits'], 'visit')} by now "
                f"and the records show {oldest['visits_done']:,}, which bears on the failures."
            )
        return told


@dataclass(frozen=True, eq=False)
class _Past:
    log: FailureLog

    def scored(self, outlook: PastOutlook) -> tuple[dict[str, Any], dict[str, Any]] | None:
        """Only the units that the outlook knew of count."""
        table = outlook.cumulative.dropna(subset="failures_mean")
        if table.empty or not (over := self._periods_over(outlook, table["period_end"])):
            return None
        events, ends = self._events, table["period_end"].to_numpy()
        then = outlook.units.reindex(self.log.units.index).to_numpy(float)
        age, was_due = then[events["position"]].T
        times = events["age"].to_numpy() - age
        if outlook.dated:
            start = to_days(table["period_start"])[0]
            times, ends = events["day"].to_numpy() - start, to_days(ends) - start
        failed, costs = is_event(events, "failure"), outlook.costs_of(events)
        hours = events["downtime"].fillna(events["downtime"][failed].mean())
        # A visit that was due at once may be on record at the very age or day of the forecast.
        new = ~np.isnan(age) & np.where(~failed & (was_due == 1), times >= 0, times > 0)

        def row(period: int) -> dict[str, Any]:
            forecast, within = table.iloc[period], new & (times <= ends[period])
            return {
                "run": outlook.run,
                "start": forecast["period_start"],
                "end": forecast["period_end"],
                **{name: forecast.get(name, np.nan) for name in _FORECAST},
                "visits": int(forecast["visits"]),
                "failures": int((within & failed).sum()),
                "visits_done": int((within & ~failed).sum()),
                "cost": costs[within].sum() if outlook.prices else np.nan,
                "downtime": hours[within & failed].sum() if hours.notna().any() else np.nan,
            }

        return row(0), row(over - 1)

    def _periods_over(self, outlook: PastOutlook, ends: pd.Series) -> int:
        if outlook.dated:
            today = today_of(self.log)
            return 0 if today is None else int((pd.to_datetime(ends) <= today).sum())
        run = (running(self.log)["age"] - outlook.units["age"]).dropna()
        return sum(run.clip(0, end).mean() >= _MOSTLY_RUN * end for end in ends)

    @cached_property
    def _events(self) -> pd.DataFrame:
        """The log's ``jobs``, with their unit's ``position`` and their ``day``."""
        log, events = self.log, self.log.jobs
        events = events.assign(position=log.units.index.get_indexer(events["unit"]))
        if not log.clock:
            return events.assign(day=np.nan)
        days = log.clock.day_on(events["position"].to_numpy(), events["age"].to_numpy())
        return events.assign(day=np.floor(days + _ROUNDING))
