"""What lies ahead of one unit: its residual life, its path, and what was forecast before."""

import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, quantiles_of
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife
from prognostics.signals.model.kalman import State, renewed, run_filter, unpack, unread
from prognostics.signals.model.parameters import Fleet
from prognostics.signals.model.paths import straighten
from prognostics.signals.passage import advance, first_passage, roughness_at, sample_state
from prognostics.signals.posterior import SignalPosterior, Threshold, standard_score

# Noise alone reaches any limit in the end, and that is not wear. So a path that has not crossed
# within these multiples of the oldest age on record never does.
_HORIZON_IF_WEARING = 1000.0
_HORIZON_IF_FLAT = 2.0
_CLEARLY_WEARING = 2.33  # standard deviations: 99%
_PICTURE_DRAWS = 1000


class Belief(NamedTuple):
    """A unit's state for each draw, at a meter age, after some readings since its overhaul."""

    state: State
    age: float
    readings: int


@dataclass(frozen=True, eq=False)
class UnitForecast:
    """One unit, given the fleet's draws.

    Attributes
    ----------
    points
        The draws to use, out of the posterior's.
    position
        The unit's place in the posterior.
    origin, age
        Its meter at the last overhaul (or 0), and today.
    """

    posterior: SignalPosterior
    points: Floats
    position: int
    origin: float
    age: float
    seed: int

    @cached_property
    def readings(self) -> pd.DataFrame:
        """All of the unit's readings, with their origins."""
        return self.posterior.table.iloc[self.posterior.tracks.rows_of(self.position)]

    @cached_property
    def current(self) -> pd.DataFrame:
        """The readings since the last overhaul."""
        return self.readings[self.readings["origin"] == self.origin]

    @property
    def units(self) -> pd.Index:
        return self.posterior.covariates.index[[self.position]]

    @property
    def cycle_age(self) -> Floats:
        return np.array([[self.age - self.origin]])

    def to_limit(self, limit: Limit) -> ResidualLife:
        return ResidualLife(self.units, self.time_to(self.posterior.threshold(limit))[None])

    def columns(self, limit: Limit, horizon: float) -> dict[str, ArrayLike]:
        """The schedule's columns on the readings since the unit's last overhaul."""
        ages, values = self.current[["age", "value"]].to_numpy().T
        passed, note = self.posterior.threshold(limit).passed_by(values), None
        if not len(values):
            note = "no reading since it was new or overhauled"
        elif passed.any() and not passed[-1]:
            note = "an earlier reading was past the limit"
        return {
            "note": np.array([note], dtype=object),
            "readings": [len(values)],
            "last_reading": values[-1:] if len(values) else [np.nan],
            "last_reading_age": ages[-1:] if len(ages) else [np.nan],
        }

    def thinned(self) -> Self:
        """The same with fewer draws, enough for a picture."""
        return replace(self, points=self.posterior.thinned(_PICTURE_DRAWS))

    def time_to(self, limit: Threshold) -> Floats:
        """Draws of the time from today to the limit: below 0 if it is passed, inf for never."""
        return self._age_at(limit, self._latest) - self.age

    def fan(self, ages: Floats, probabilities: Floats) -> Floats:
        """Quantiles of the true signal, shaped (probability, age), from the last reading on."""
        frame, rng = self.posterior.frame, self._rng()
        paths, quantiles = sample_state(self._latest.state, rng), []
        clock = self._clock(np.append(self._latest.age, ages)[:, None])
        for step in np.diff(clock, axis=0):
            paths, _ = advance(frame, self._fleet, self._pace, paths, step, rng)
            reading = frame.reading(paths.level, self._fleet.bend)
            quantiles.append(quantiles_of(reading, probabilities))
        return np.transpose(quantiles)

    def narrowing(self, limit: Threshold, probabilities: Floats, most: int = 16) -> pd.DataFrame:
        """Quantiles of the age at the limit, by the age of the last reading taken into account.

        The fleet's parameters are today's throughout.
        """
        shown = np.linspace(0, len(self.current), most).round()
        rows = {
            belief.age: quantiles_of(self._age_at(limit, belief), probabilities)
            for belief in self._beliefs()
            if belief.readings in shown
        }
        return pd.DataFrame(rows, index=probabilities).T

    @cached_property
    def _unpacked(self) -> tuple[Fleet, Floats]:
        posterior = self.posterior
        return unpack(self.points, posterior.frame, posterior.tracks.design[[self.position]])

    @property
    def _fleet(self) -> Fleet:
        return self._unpacked[0]

    @property
    def _pace(self) -> Floats:
        return self._unpacked[1][0]

    @cached_property
    def _latest(self) -> Belief:
        return deque(self._beliefs(), maxlen=1).pop()

    def _beliefs(self) -> Iterator[Belief]:
        """At the last overhaul, or when new, and then after each reading since."""
        fleet, pace = self._fleet, self._pace
        filtered = run_filter(*self._unpacked, self.posterior.tracks.of_unit(self.position))
        states = (State(*(part[0] for part in now.state)) for now in filtered)
        state = unread(fleet, pace, 1.0)
        for _ in range(len(self.readings) - len(self.current)):
            state = next(states)
        rough = roughness_at(self.posterior.frame, fleet, fleet.start)
        yield Belief(renewed(fleet, pace, rough, state.rate, state.rr), self.origin, 0)
        for count, (state, age) in enumerate(zip(states, self.current["age"], strict=True), 1):
            yield Belief(state, age, count)

    def _age_at(self, limit: Threshold, belief: Belief) -> Floats:
        """Draws of the meter age at the limit."""
        frame, fleet = self.posterior.frame, self._fleet
        ages, values = self.current[["age", "value"]].to_numpy()[: belief.readings].T
        if limit.passed_by(values[-1:]).any():
            return np.full(len(self._pace), _last_crossing(ages, values, limit))
        reach = _HORIZON_IF_WEARING if self._wears(belief.state, limit) else _HORIZON_IF_FLAT
        now = self._clock(belief.age)
        horizon = self._clock(self.age + reach * self.posterior.oldest) - now
        level, rng = straighten(frame.position(limit.reading), fleet.bend), self._rng()
        paths = sample_state(belief.state, rng)
        passage = first_passage(frame, fleet, self._pace, paths, level, limit.sign, horizon, rng)
        reached = self.origin + frame.age * (now + passage) ** (1 / fleet.power)
        return np.where(passage > 0, reached, belief.age)

    def _wears(self, state: State, limit: Threshold) -> bool:
        """Whether the unit clearly heads for the limit, or keeps up with a fleet that does."""
        if limit.sign * standard_score(state.rate, state.rr) > _CLEARLY_WEARING:
            return True
        lead = limit.sign * np.mean(state.rate - self._fleet.rate * self._pace / 2)
        return self.posterior.survey.trend == limit.sign and lead > 0

    def _clock(self, age: float | Floats) -> Floats:
        return ((age - self.origin) / self.posterior.frame.age) ** self._fleet.power

    def _rng(self) -> np.random.Generator:
        """A stream of the unit's own, so that its forecast is the same alone or among others."""
        return np.random.default_rng([self.seed, zlib.crc32(self.units[0].encode())])


def _last_crossing(ages: Floats, values: Floats, limit: Threshold) -> float:
    """Where the line through the readings, the last of which is past the limit, last crossed it."""
    within = np.flatnonzero(~limit.passed_by(values))
    if not within.size:
        return float(ages[0])
    pair = slice(within[-1], within[-1] + 2)
    return float(np.interp(limit.sign * limit.reading, limit.sign * values[pair], ages[pair]))
