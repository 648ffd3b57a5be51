"""What a fleet's fit offers to the layers above, be it of failures, of readings, or a blend."""

from collections.abc import Callable, Iterator, Mapping
from typing import Protocol, Self, TypeVar, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats
from prognostics.errors.notices import Notice
from prognostics.life.costing import Costing
from prognostics.life.course import Course, Cycle
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife
from prognostics.life.stopping import StoppingRule
from prognostics.records.fleet import FleetRecords
from prognostics.records.log import FailureLog
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.posterior_file import Storable
from prognostics.sampling.sampled_fit import Chains
from prognostics.severity.books import Books

Result = TypeVar("Result")

_STEPS = np.linspace(0, 1, 11)[1:] ** 1.5  # of a cycle, over which it is valued
_FEWER = 4  # times the draws, to make up for those steps


class Cycles(Protocol):
    """Some consecutive units, and what a visit at any age would bring them."""

    @property
    def units(self) -> pd.Index: ...

    @property
    def cycle_age(self) -> Floats:
        """A column: each unit's age since new, or since its last overhaul."""

    def cycle_to(self, ages: Floats, cells: int | None = None) -> Cycle:
        """The present cycle at every draw, with its visit at ``ages`` (age, unit, 1).

        With ``cells`` there are about so many for each age, and each unit's effect is held as it is
        for the time to a limit.
        """


class Forecast(Cycles, Protocol):
    """What a schedule asks of them."""

    def to_limit(self, limit: Limit) -> ResidualLife: ...

    def to_visit(self, life: ResidualLife, limit: Limit, rule: StoppingRule) -> Floats:
        """Each unit's time to the depot, given that `to_limit`; inf for never."""

    def columns(self, limit: Limit, horizon: float) -> Mapping[str, ArrayLike]:
        """The schedule's columns that only this kind of fit can fill, and any of its own."""


class FailuresAhead(Cycles, Protocol):
    """What an outlook asks of them."""

    def cycle_after_overhaul(self, limit: Limit) -> ResidualLife:
        """The time from an overhaul to the next."""

    def failures_along(self, course: Course) -> tuple[Floats, ...]:
        """The units' total in each period, as (period, draw): those expected, and a count.

        Where a failure moves the visits, a count of those follows.
        """


class Repaired(Forecast, Protocol):
    """Units that fail again and again within a cycle."""

    def failures_by(self, ages: Floats) -> Floats:
        """The failures by ``ages`` (age, unit, 1) at every draw, jointly over the fleet."""


@runtime_checkable
class Monitored(FailuresAhead, Protocol):
    """Units whose dates move with their readings."""

    def cycle_following_readings(self, ages: Floats) -> Cycle:
        """`cycle_to`, with the visit only expected at those ages."""


def valued_cycles(
    forecast: Cycles, costing: Costing, ages: Floats, cells: int | None = None
) -> Cycle:
    """`Cycles.cycle_to` as present values, with the failures in repairs."""
    costing = costing.of_units(forecast.units)
    if costing.is_timeless:
        return costing.valued(forecast.cycle_to(ages, cells), ages)
    steps = np.multiply.outer(_STEPS, ages)
    cycles = forecast.cycle_to(steps.reshape(-1, *ages.shape[1:]), cells and cells // _FEWER)
    cycles = Cycle(*(each.reshape(*steps.shape[:-1], -1) for each in cycles))
    return Cycle(*(each[-1] for each in costing.valued(cycles, steps)))


class Seeded(Protocol):
    """What was asked of a fit. Its repr says how to ask for the same again."""

    @property
    def seed(self) -> int: ...


class FailurePrognosis(Protocol):
    """Units that fail and are mended, which can be run forward under a plan."""

    @property
    def records(self) -> FailureLog: ...

    @property
    def oldest(self) -> float: ...

    @property
    def renews(self) -> bool:
        """Whether a failure is mended with a new part."""

    @property
    def books(self) -> Books: ...

    def map_draws(
        self, work: Callable[[FailuresAhead], Result], lookahead: float, draws: int
    ) -> Iterator[Result]:
        """`Prognosis.map_forecasts` with so many draws. A draw is the same one in every block."""


class Prognosis(Storable, Protocol):
    """A fit of a fleet. `SampledFit` explains the members that it shares with every fit."""

    @property
    def records(self) -> FleetRecords: ...

    @property
    def request(self) -> Seeded: ...

    @property
    def oldest(self) -> float:
        """The greatest age on record, counted from new or from an overhaul."""

    @property
    def negligible_chance(self) -> float:
        """A smaller chance of the limit rules it out; 0 for records that cannot rule it out."""

    @property
    def drifts(self) -> bool:
        """Whether the frailty varies over time."""

    @property
    def is_hedged(self) -> bool:
        """Whether it was left open to models that wear out and to models that never do."""

    def with_usage_factor(self, factor: float) -> Self: ...

    def aimed_at(self, limit: Limit) -> tuple[Self, Limit]:
        """The fit as weighed and validated toward a limit, and the limit that then applies."""

    @property
    def failure_log(self) -> FailureLog:
        """The records as failures and visits, against which an outlook is held."""

    def under_plan(self, limit: Limit, rule: StoppingRule) -> FailurePrognosis:
        """The fleet for an outlook, once it is `aimed_at` that limit."""

    def map_forecasts(
        self, work: Callable[[Forecast], Result], lookahead: float | None = None
    ) -> Iterator[Result]:
        """``work`` on the units, in order, a block at a time to bound memory.

        Every unit in service is among them, and the retired may be.

        What drifts is averaged over the ``lookahead``, for the time to a limit.
        """

    @property
    def headline(self) -> str:
        """What was fitted to what, in a sentence or two."""

    @property
    def diagnostics(self) -> Diagnostics: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    @property
    def notices(self) -> tuple[Notice, ...]: ...

    @property
    def method(self) -> str: ...

    @property
    def reason(self) -> str: ...

    def summary(self) -> pd.DataFrame: ...

    def facts(self) -> dict[str, object]:
        """The fit's part of ``summary.json``."""

    def tracks(self) -> pd.DataFrame:
        """Each unit's record as a line over age: columns ``unit``, ``age`` and its height."""

    def chains(self) -> Chains | None:
        """None where no sampler bears on the forecasts."""
