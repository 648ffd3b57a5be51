"""A sensor fleet as a renewal process, which is how the outlook and the spares take it.

The end of a life in service is a failure, be it a breakdown or the signal's reaching its limit.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics.life.course import Course, Cycle
from prognostics.life.limit import Limit
from prognostics.life.monitoring import Bias, MonitoredLife
from prognostics.life.prognosis import FailuresAhead, Result
from prognostics.life.residual import ResidualLife
from prognostics.records.log import FailureLog
from prognostics.records.readings import Readings
from prognostics.severity.books import Books
from prognostics.signals.lives import Lives

_SHORTEST = 0.001  # of the reach: a unit that is past its limit when new must still run
_DRAWS_OF_A_CYCLE = 50


def failure_log(readings: Readings, lives: Lives) -> FailureLog:
    """The units that have failed and wait for a renewal are out of service, like the retired."""
    paths = lives.signal.paths
    ends = paths[["unit"]].assign(age=paths["origin"] + lives.length)[lives.finished]
    today = readings.units["age"].rename_axis("unit").reset_index()
    tables = {"failure": ends, "overhaul": readings.overhauls, "end": today}
    events = pd.concat([each.assign(event=name) for name, each in tables.items()])
    events["age"] = events["age"].clip(upper=readings.units["age"][events["unit"]].to_numpy())
    return FailureLog(
        events.sort_values(["unit", "age"], kind="stable", ignore_index=True),
        readings.units,
        readings.covariates,
        age_unit=readings.age_unit,
        retired=(*readings.retired, *readings.failed),
        meters=readings.meters,
        fail_once=bool(len(readings.failed)),  # so that the survivors do not stand for the past
        renews=True,
        usage_factor=readings.usage_factor,
    )


class MonitoredUnit(NamedTuple):
    """A unit's present life, and each that follows a renewal."""

    present: MonitoredLife
    later: MonitoredLife

    def renewals(
        self, planned: float, cycle: float, until: float, bias: Bias, rng: np.random.Generator
    ) -> Iterator[tuple[Floats, Mask]]:
        """Life after life, for each draw of the bias: when it ends, and whether in a failure.

        A provisional date moves with the readings, and stays as much earlier as a slot made it.
        """
        present, monitoring = self.present, self.present.monitoring
        dates = planned, present.depot_time
        if moves := monitoring.rule.lookahead < min(dates) and max(dates) < np.inf:
            leeway = present.expected_visit - present.depot_time
            planned = max(min(planned + leeway, present.expected_visit), planned)
        end, visit = present.draw(planned, bias, rng, moves=moves)
        is_past = rng.random(len(end)) < np.mean(present.times <= 0)
        end[is_past] = np.inf if planned < np.inf else 0.0
        time = np.minimum(end, visit)
        while (time < until).any():
            yield time, end < visit
            end, visit = self.later.draw(cycle, bias, rng, moves=True)
            time = time + np.minimum(end, visit).clip(min=_SHORTEST * monitoring.reach)


@dataclass(frozen=True, eq=False)
class MonitoredFleet:
    """A `FailurePrognosis`. Its forecasts were learned from so many ``paths``."""

    records: FailureLog
    members: Sequence[MonitoredUnit]
    oldest: float
    paths: int
    seed: int
    renews = True

    @cached_property
    def books(self) -> Books:
        return Books(self.records)

    def map_draws(
        self, work: Callable[[FailuresAhead], Result], lookahead: float, draws: int
    ) -> Iterator[Result]:
        yield work(MonitoredForecast(self, draws))


@dataclass(frozen=True, eq=False)
class MonitoredForecast:
    """The `FailuresAhead` of all units in service. Cycles are those of a renewed unit."""

    fleet: MonitoredFleet
    draws: int

    @property
    def units(self) -> pd.Index:
        return self.fleet.records.in_service

    @property
    def cycle_age(self) -> Floats:
        return np.zeros((len(self.units), 1))

    def cycle_to(self, ages: Floats, cells: int | None = None, *, moves: bool = False) -> Cycle:
        bias = self._bias(distinct := min(self.draws, _DRAWS_OF_A_CYCLE))
        cycles = [
            each.later.cycle(own, moves=moves, bias=bias)
            for each, own in zip(self.fleet.members, ages[..., 0].T, strict=True)
        ]
        return Cycle(*np.stack(cycles, axis=2)[..., np.arange(self.draws) % distinct])

    def cycle_following_readings(self, ages: Floats) -> Cycle:
        return self.cycle_to(ages, moves=True)

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        return ResidualLife(
            self.units, np.array([[each.later.expected_visit] for each in self.fleet.members])
        )

    def failures_along(self, course: Course) -> tuple[Floats, ...]:
        bias, rng = self._bias(self.draws), np.random.default_rng([self.fleet.seed, 6])
        counts, draw = np.zeros((2, course.periods, self.draws)), np.arange(self.draws)
        ends = course.edges[-1]
        planned = np.where(course.first_visit < ends, course.first_visit, course.planned)
        cycles = np.broadcast_to(course.cycle, len(ends))
        for unit, each in enumerate(self.fleet.members):
            for time, failed in each.renewals(planned[unit], cycles[unit], ends[unit], bias, rng):
                counts += course.counted(np.full(len(draw), unit), draw, time, failed, self.draws)
        return counts[0], *counts

    def _bias(self, draws: int) -> Bias:
        return Bias.learned_from(self.fleet.paths, draws, np.random.default_rng(self.fleet.seed))
