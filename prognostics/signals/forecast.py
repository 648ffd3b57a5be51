"""What lies ahead on one path, by the fitted curve: its signal, and when that meets a level."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, quantiles_of
from prognostics.signals.lives import Threshold
from prognostics.signals.model.kalman import KalmanState, renewed, run_filter, unpack, unread
from prognostics.signals.model.parameters import FleetParameters
from prognostics.signals.model.paths import straighten
from prognostics.signals.passage import advance, first_passage, roughness_at, sample_state
from prognostics.signals.posterior import SignalPosterior, standard_score

# Noise alone reaches any limit in the end, and that is not wear. So a path that has not crossed
# within these multiples of the oldest age on record never does.
_HORIZON_IF_WEARING = 1000.0
_HORIZON_IF_FLAT = 2.0
_CLEARLY_WEARING = 2.33  # standard deviations: 99%


class Belief(NamedTuple):
    """A unit's state for each draw, at a meter age, after some readings since its overhaul."""

    state: KalmanState
    age: float
    readings: int


@dataclass(frozen=True, eq=False)
class PathForecast:
    """One path of a unit, given the fleet's draws.

    Attributes
    ----------
    points
        The draws to use, out of the posterior's.
    position
        The unit's place in the posterior.
    origin, age
        Its meter when the path began, and when it ended or today.
    """

    posterior: SignalPosterior
    points: Floats
    position: int
    origin: float
    age: float
    seed: tuple[int, ...]

    @cached_property
    def readings(self) -> pd.DataFrame:
        """All of the unit's readings, with their origins."""
        return self.posterior.table.iloc[self.posterior.tracks.rows_of(self.position)]

    def ages_at(self, threshold: Threshold, seen: Indices) -> Floats:
        """Draws of the meter age at a threshold, after each of some counts of readings."""
        beliefs = [each for each in self._beliefs(int(seen.max())) if each.readings in seen]
        frame, rng = self.posterior.frame, np.random.default_rng(self.seed)
        # Simulated side by side, since each step costs much the same for few draws as for many.
        fleet = FleetParameters(*(np.tile(field, len(beliefs)) for field in self._fleet))
        state = KalmanState(
            *map(np.concatenate, zip(*(each.state for each in beliefs), strict=True))
        )
        now = np.concatenate([self._clock(each.age) for each in beliefs])
        horizon = np.concatenate([self._horizon(each.state, threshold) for each in beliefs]) - now
        paths, pace = sample_state(state, rng), np.tile(self._pace, len(beliefs))
        reading = np.full(len(now), threshold.reading)
        if threshold.spread:
            reading += threshold.spread * rng.standard_normal(len(now))
            reading = reading.clip(min=threshold.reading / 100 if frame.logarithmic else -np.inf)
        level = straighten(frame.position(reading), fleet.bend)
        passage = first_passage(frame, fleet, pace, paths, level, threshold.sign, horizon, rng)
        reached = self.origin + frame.age * (now + passage) ** (1 / fleet.power)
        read_at = np.repeat([each.age for each in beliefs], len(self.points))
        return np.where(passage > 0, reached, read_at).reshape(len(beliefs), -1)

    def fan(self, ages: Floats, probabilities: Floats) -> Floats:
        """Quantiles of the true signal, shaped (probability, age), from the last reading on."""
        frame, rng = self.posterior.frame, np.random.default_rng(self.seed)
        *_, latest = self._beliefs(len(self.readings))
        paths, quantiles = sample_state(latest.state, rng), []
        clock = self._clock(np.append(latest.age, ages)[:, None])
        for step in np.diff(clock, axis=0):
            paths, _ = advance(frame, self._fleet, self._pace, paths, step, rng)
            reading = frame.reading(paths.level, self._fleet.bend)
            quantiles.append(quantiles_of(reading, probabilities))
        return np.transpose(quantiles)

    @cached_property
    def _unpacked(self) -> tuple[FleetParameters, Floats]:
        posterior = self.posterior
        return unpack(self.points, posterior.frame, posterior.tracks.design[[self.position]])

    @property
    def _fleet(self) -> FleetParameters:
        return self._unpacked[0]

    @property
    def _pace(self) -> Floats:
        return self._unpacked[1][0]

    def _beliefs(self, most: int) -> Iterator[Belief]:
        """When the path began, and then after each of its readings, up to so many."""
        origin = self.readings["origin"]
        fleet, pace = self._fleet, self._pace
        filtered = run_filter(*self._unpacked, self.posterior.tracks.of_unit(self.position))
        states = (KalmanState(*(part[0] for part in now.state)) for now in filtered)
        state = unread(fleet, pace, 1.0)
        for _ in range((origin < self.origin).sum()):
            state = next(states)
        rough = roughness_at(self.posterior.frame, fleet, fleet.start)
        yield Belief(renewed(fleet, pace, rough, state.rate, state.rr), self.origin, 0)
        for count, age in enumerate(self.readings["age"][origin == self.origin].head(most), 1):
            yield Belief(next(states), age, count)

    def _horizon(self, state: KalmanState, limit: Threshold) -> Floats:
        reach = _HORIZON_IF_WEARING if self._wears(state, limit) else _HORIZON_IF_FLAT
        return self._clock(self.age + reach * self.posterior.oldest)

    def _wears(self, state: KalmanState, limit: Threshold) -> bool:
        """Whether the unit clearly heads for the limit, or keeps up with a fleet that does."""
        if limit.sign * standard_score(state.rate, state.rr) > _CLEARLY_WEARING:
            return True
        lead = limit.sign * np.mean(state.rate - self._fleet.rate * self._pace / 2)
        return self.posterior.survey.trend == limit.sign and lead > 0

    def _clock(self, age: float | Floats) -> Floats:
        return ((age - self.origin) / self.posterior.frame.age) ** self._fleet.power
