"""What the calendar did to the failure rate, as ratios with a sentence each.

A season or a step that is too unsure to be named here is in the forecasts all the same, as far as
the records bear it out.
"""

import calendar as months
from collections.abc import Iterator

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted, number
from prognostics.errors.notices import say
from prognostics.failures.calendar.posterior import CalendarDraws
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import YEAR, TimeGrid, crowded_days, day_of
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.ratios.ratio import RateRatio, times
from prognostics.records.log import FailureLog

CAMPAIGN = "campaign"
_SURE = 0.95
_LEAST_SEASON, _LEAST_STEP, _LEAST_SHOCK = 1.1, 1.2, 1.5
_TO_REPEAT = 1.5 * YEAR
_BLUR = 2
"""A step may lie so many periods to either side of its date."""
_MOST_OF_A_KIND = 3
_OF_ONE_AGE = 0.15
"""The most `Watch.ages_apart` of which the user is told."""


def of_calendar(posterior: FleetPosterior, log: FailureLog) -> list[RateRatio]:
    if not posterior.calendar:
        return []
    grid, draws = posterior.calendar.grid, posterior.calendar_draws
    return [*_season(grid, draws), *_steps(grid, draws), *_shocks(posterior, log)]


def one_axis(posterior: FleetPosterior) -> str:
    """That age and the calendar cannot be told apart, or nothing if they can."""
    calendar = posterior.calendar
    if not calendar or calendar.watch.units == 1 or calendar.watch.ages_apart > _OF_ONE_AGE:
        return ""
    why = "The units are all of about one age" if calendar.grid.dated else "There are no dates"
    return (
        f"{why}, so the records cannot separate age from the calendar. A long, smooth rise in "
        "the rate is taken for wear, and a short or sudden one is not."
    )


def _season(grid: TimeGrid, draws: CalendarDraws) -> Iterator[RateRatio]:
    if not grid.dated or np.ptp(grid.edges) < _TO_REPEAT:
        return
    trough, *_, peak = draws.season.mean(axis=0).argsort().tolist()
    ratio = np.exp(draws.season[:, peak] - draws.season[:, trough])
    if np.mean(ratio > _LEAST_SEASON) > _SURE:
        sentence = (
            f"Failures follow a season: {months.month_name[peak + 1]} has {times(ratio)} the "
            f"rate of {months.month_name[trough + 1]}. The outlook follows it, and depot dates "
            "take the mean over a year."
        )
        yield RateRatio("season", ratio, sentence)


def _steps(grid: TimeGrid, draws: CalendarDraws) -> Iterator[RateRatio]:
    moves = np.diff(draws.level.mean(axis=0))
    found: list[tuple[int, Floats]] = []
    for at in np.argsort(-np.abs(moves), kind="stable")[: 3 * _MOST_OF_A_KIND]:
        before, after = max(at - _BLUR, 0), min(at + 1 + _BLUR, len(moves))
        change = draws.level[:, after] - draws.level[:, before]
        is_sure = np.mean(np.sign(moves[at]) * change > np.log(_LEAST_STEP)) > _SURE
        if is_sure and all(abs(at - other) > 2 * _BLUR for other, _ in found):
            found.append((at, np.exp(change)))
    for at, ratio in sorted(found[:_MOST_OF_A_KIND], key=lambda each: each[0]):
        name, when = _named(grid, grid.edges[at + 1] + grid.usual / 100)
        sentence = (
            f"Around {when} the whole fleet's rate {'rose' if moves[at] > 0 else 'fell'} to "
            f"{times(ratio)} what it was. Forecasts and depot dates take today's level."
        )
        yield RateRatio(f"step {name}", ratio, sentence)


def _shocks(posterior: FleetPosterior, log: FailureLog) -> Iterator[RateRatio]:
    assert posterior.calendar
    grid, shocks, histories = (
        posterior.calendar.grid,
        posterior.calendar_draws.shocks,
        posterior.histories,
    )
    days = crowded_days(histories) if grid.dated else np.zeros(0)
    crowded = dict(zip(grid.period_of(days), days, strict=True))
    is_sure = np.mean(shocks > np.log(_LEAST_SHOCK), axis=0) > _SURE
    largest = [at for at in np.argsort(-shocks.mean(axis=0), kind="stable") if is_sure[at]]
    for at in sorted(largest[:_MOST_OF_A_KIND]):
        ratio = np.exp(shocks[:, at])
        if at in crowded:
            yield _campaign(crowded[at], ratio, histories, log)
            continue
        name, when = _named(grid, grid.edges[at : at + 2].mean())
        sentence = (
            f"{'In' if grid.dated else 'Around'} {when} the whole fleet failed at {times(ratio)} "
            "its usual rate. That is taken for a passing shock, which moves no depot date."
        )
        yield RateRatio(f"shock {name}", ratio, sentence)


def _campaign(day: float, ratio: Floats, histories: Histories, log: FailureLog) -> RateRatio:
    failed = histories.failure_history[day_of(histories.failure_time) == day]
    units, date = len(np.unique(histories.unit[failed])), f"{pd.Timestamp(day, unit='D'):%Y-%m-%d}"
    column = (log.origin.records.roles if log.origin else {}).get("date", "date")
    sentence = say(
        "On {}, {} had an order, which looks like a campaign or one common cause. It moves no "
        "depot date. If those orders are not failures, leave them out with {drop}, writing the "
        "day as the file does.",
        date,
        counted(units, "unit"),
        drop={column: [f"{date}*"]},
    )
    return RateRatio(f"{CAMPAIGN} {date}", ratio, sentence)


def _named(grid: TimeGrid, time: float) -> tuple[str, str]:
    """A time as a name has it, and as a sentence does."""
    if not grid.dated:
        return f"{time:.3g}", f"a meter of {number(time)}"
    day = pd.Timestamp(time, unit="D")
    return f"{day:%Y-%m}", f"{months.month_name[day.month]} {day.year}"
