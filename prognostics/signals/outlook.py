"""A blend of methods, and each unit's life under it."""

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, Indices, Mask, quantiles_of
from prognostics.life.course import Cycle
from prognostics.life.limit import REACH, Limit
from prognostics.life.monitoring import MonitoredLife, Monitoring
from prognostics.life.residual import ResidualLife
from prognostics.life.stopping import StoppingRule
from prognostics.signals.hindcast import BROWNIAN, shares_of
from prognostics.signals.lives import Lives
from prognostics.signals.methods.base import Method, Question
from prognostics.signals.methods.fleet import FleetMethod
from prognostics.signals.validation import LIFE, Validation

PICTURE_DRAWS = 1000
_PAST = 0.1  # of the oldest age


@dataclass(frozen=True, eq=False)
class MethodBlend:
    """A fit's forecasts toward one limit, or toward failure."""

    lives: Lives
    methods: dict[str, Method]
    validation: Validation
    draws: int
    seed: int

    def ends(self, question: Question, draws: int) -> Floats:
        """As `Method.ends`, from the blend, with never for its share of no trend."""
        shares = shares_of(self.validation.weights, draws)
        ends = np.hstack([self.methods[name].ends(question, n) for name, n in shares.items()])
        flat = np.diff(np.round(self.lives.no_trend[question.path] * np.arange(draws + 1))) > 0
        return np.where(flat, np.inf, ends)

    def monitoring(self, limit: Limit, rule: StoppingRule) -> Monitoring:
        cost_ratio, reach = limit.repair_cost and limit.cost_ratio, REACH * self.lives.signal.oldest
        return Monitoring(rule, cost_ratio, self._gap, self._narrowing, reach)

    @property
    def paths_learned_from(self) -> int:
        read = len(np.unique(self.lives.signal.path))
        return read if self.validation.is_path_alone else self.validation.finished

    @cached_property
    def _gap(self) -> float:
        signal = self.lives.signal
        gaps = np.diff(signal.age)[np.diff(signal.path) == 0]
        return float(np.median(gaps)) if len(gaps) else np.inf

    @cached_property
    def _narrowing(self) -> float:
        weights, past = self.validation.weights, self.validation.hindcast
        if LIFE in weights:  # which no reading changes
            return 0.0
        return past.narrowing(weights) if past else BROWNIAN


class PathReadings(NamedTuple):
    """In order: the meter at each, its value, and whether it has ``passed`` the limit."""

    ages: Floats
    values: Floats
    passed: Mask


@dataclass(frozen=True, eq=False)
class UnitForecast:
    """A unit's latest path. ``age`` is its meter today, and ``last_pm`` that at its last PM."""

    outlook: MethodBlend
    unit: str
    age: float
    last_pm: float

    @cached_property
    def path(self) -> int:
        return self.outlook.lives.signal.latest_paths[self.unit]

    @cached_property
    def origin(self) -> float:
        return float(self.outlook.lives.signal.paths["origin"].iloc[self.path])

    @cached_property
    def readings(self) -> PathReadings:
        signal, passed = self.outlook.lives.signal, self.outlook.lives.passed
        rows = signal.rows_of(self.path)
        return PathReadings(signal.meter[rows], signal.value[rows], passed[rows])

    @property
    def units(self) -> pd.Index:
        return pd.Index([self.unit], name="unit")

    @property
    def cycle_age(self) -> Floats:
        return np.array([[self.age - self.origin]])

    def cycle_to(self, ages: Floats, cells: int | None = None) -> Cycle:
        """By today's draws. To run on past the limit costs a failure in every `_PAST` of time."""
        time, life = ages - self.cycle_age, self._times
        is_past, fails = life <= 0, (life > 0) & (life <= time)
        failures = fails + is_past * time.clip(min=0) / (_PAST * self.outlook.lives.signal.oldest)
        return Cycle(
            np.where(fails, 0.0, 1.0), failures, self.cycle_age + np.where(fails, life, time)
        )

    def to_limit(self, limit: Limit) -> ResidualLife:
        """The limit is the outlook's own."""
        return ResidualLife(self.units, self._times[None])

    def to_visit(self, life: ResidualLife, limit: Limit, rule: StoppingRule) -> Floats:
        """Now, if the limit may have been passed unseen with more chance than the rule allows."""
        if life.time_at(min(1 - rule.reliability, 0.5))[0] <= 0:
            return np.zeros(1)
        return np.array([self.monitored(self.outlook.monitoring(limit, rule)).depot_time])

    def monitored(self, monitoring: Monitoring) -> MonitoredLife:
        later = monitoring.cost_ratio and self.renewed(monitoring).least_cost_rate
        return MonitoredLife(self._times, monitoring, later)

    def renewed(self, monitoring: Monitoring) -> MonitoredLife:
        """The life that would follow a renewal today."""
        return MonitoredLife(self._next_life, monitoring)

    @cached_property
    def _next_life(self) -> Floats:
        question = Question(self.path, np.zeros(1, int), np.zeros(1), renewed=True)
        return self.outlook.ends(question, PICTURE_DRAWS)[0]

    @cached_property
    def _times(self) -> Floats:
        rng = np.random.default_rng([self.outlook.seed, zlib.crc32(self.unit.encode())])
        return rng.permutation(self.time_left(self.outlook.draws))  # some methods' come in order

    def time_left(self, draws: int = PICTURE_DRAWS) -> Floats:
        """Draws of the time from today to the end: below 0 if a limit is passed, inf for never."""
        return self._ages_at_end(np.array([len(self.readings.ages)]), draws)[0] - self.age

    def narrowing(self, probabilities: Floats, most: int = 16) -> pd.DataFrame:
        """Quantiles of the age at the end, by the age of the last reading taken into account.

        What was learned from the fleet is today's throughout.
        """
        seen = np.unique(np.linspace(0, len(self.readings.ages), most).round().astype(int))
        ages = np.append(self.origin, self.readings.ages)[seen]
        ends = self._ages_at_end(seen, PICTURE_DRAWS)
        table = pd.DataFrame(quantiles_of(ends, probabilities).T, ages, probabilities)
        return table[~table.index.duplicated(keep="last")]

    def columns(self, limit: Limit, horizon: float) -> dict[str, ArrayLike]:
        """The schedule's columns on the readings of its latest path."""
        ages, values, _ = self.readings
        return {
            "note": np.array([self._note()], dtype=object),
            "readings": [len(values)],
            "last_reading": values[-1:] if len(values) else [np.nan],
            "last_reading_age": ages[-1:] if len(ages) else [np.nan],
            "no_trend_probability": [self.outlook.lives.no_trend[self.path].round(4)],
        }

    def _note(self) -> str | None:
        lives, weights = self.outlook.lives, self.outlook.validation.weights
        (ages, values, passed), fleet = self.readings, self.outlook.methods.get("fleet")
        path, age, value = (lives.signal.spikes[n].to_numpy() for n in ("path", "age", "value"))
        if len(latest := value[(path == self.path) & (age > ages.max(initial=-np.inf))]):
            is_past = lives.threshold.passed_by(latest).any()
            what = "past the limit but far out of line" if is_past else "far out of line"
            return f"its last reading is {what}, and was left out: measure it again"
        if not len(passed):
            return "no reading since it was new or overhauled"
        if not passed[-1] and lives.threshold.passed_by(values)[-1]:
            return "its last reading is past the limit, but it has no trend: measure it again"
        if self.last_pm > ages[-1]:
            return "it has had a PM since its last reading: measure it again"
        if (self.unit, self.origin) in lives.signal.unrecorded_origins:
            return "its signal fell back with no PM on record, and is forecast from there"
        if passed.any():
            return None if passed[-1] else "an earlier reading was past the limit"
        if lives.no_trend[self.path] > 0.5:
            return "its readings probably have no trend"
        if LIFE in weights:
            return "forecast from its age alone"
        if "fleet" in weights and isinstance(fleet, FleetMethod) and fleet.is_unlike_any(self.path):
            return "its readings are unlike those of any finished path"
        return None

    def _ages_at_end(self, seen: Indices, draws: int) -> Floats:
        """On its meter, after each of some counts of readings, of which the last is all."""
        threshold = self.outlook.lives.threshold
        ages, values, passed = self.readings
        lasted = np.append(self.origin, ages)[seen]
        if not threshold.is_limit:  # a failure is seen without a reading, and a crossing is not
            lasted[-1] = self.age
        passed = np.append(False, passed)
        ends, ahead = np.empty((len(seen), draws)), ~passed[seen]
        if ahead.any():
            question = Question(self.path, seen[ahead], lasted[ahead] - self.origin)
            ends[ahead] = self.origin + self.outlook.ends(question, draws)
        for place in np.flatnonzero(~ahead):
            within = np.flatnonzero(~passed[1 : seen[place] + 1])
            pair = slice(within[-1], within[-1] + 2) if len(within) else slice(1)
            ends[place] = threshold.crossing(ages[pair], values[pair])
        return ends
