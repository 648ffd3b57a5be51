"""A unit's own path, extended along the fleet's curve until it meets the threshold."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, quantiles_of
from prognostics.signals.lives import Lives, Threshold
from prognostics.signals.methods.base import Question
from prognostics.signals.model import kalman
from prognostics.signals.model.kalman import KalmanState
from prognostics.signals.model.parameters import FleetParameters
from prognostics.signals.model.paths import straighten
from prognostics.signals.passage import advance, first_passage, roughness_at, sample_state
from prognostics.signals.posterior import SignalPosterior

_HORIZON = 1000.0  # times the oldest age on record, beyond which a crossing is never
_MOST_CLOCK = 1e9  # since a steep clock would overflow by then
_INFLUENCE_DRAWS = 400
_SOON = 1e-3  # of its age, for a unit that the curve says should have failed already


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
    fleet, pace
        Some of the posterior's draws, and at each the factor that the unit's covariates give.
    position
        The unit's place in the posterior.
    origin, age
        Its meter when the path began, and when it ended or today.
    """

    posterior: SignalPosterior
    fleet: FleetParameters
    pace: Floats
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
        fleet = FleetParameters(*(np.tile(field, len(beliefs)) for field in self.fleet))
        state = KalmanState(
            *map(np.concatenate, zip(*(each.state for each in beliefs), strict=True))
        )
        farthest = self._clock(self.age + _HORIZON * self.posterior.oldest).clip(max=_MOST_CLOCK)
        now = np.concatenate([self._clock(each.age) for each in beliefs])
        horizon = np.tile(farthest, len(beliefs)) - now
        paths, pace = sample_state(state, rng), np.tile(self.pace, len(beliefs))
        reading = np.full(len(now), threshold.reading)
        if threshold.spread:
            reading += threshold.spread * rng.standard_normal(len(now))
            reading = reading.clip(min=threshold.reading / 100 if frame.logarithmic else -np.inf)
        level = straighten(frame.position(reading), fleet.bend)
        passage = first_passage(frame, fleet, pace, paths, level, threshold.sign, horizon, rng)
        reached = self.origin + frame.age * (now + passage) ** (1 / fleet.power)
        read_at = np.repeat([each.age for each in beliefs], len(self.pace))
        return np.where(passage > 0, reached, read_at).reshape(len(beliefs), -1)

    def fan(self, ages: Floats, probabilities: Floats) -> Floats:
        """Quantiles of the true signal, shaped (probability, age), from the last reading on."""
        frame, rng = self.posterior.frame, np.random.default_rng(self.seed)
        *_, latest = self._beliefs(len(self.readings))
        paths, quantiles = sample_state(latest.state, rng), []
        clock = self._clock(np.append(latest.age, ages)[:, None])
        for step in np.diff(clock, axis=0):
            paths, _ = advance(frame, self.fleet, self.pace, paths, step, rng)
            reading = frame.reading(paths.level, self.fleet.bend)
            quantiles.append(quantiles_of(reading, probabilities))
        return np.transpose(quantiles)

    def _beliefs(self, most: int) -> Iterator[Belief]:
        """When the path began, and then after each of its readings, up to so many."""
        origin = self.readings["origin"]
        fleet, pace = self.fleet, self.pace
        filtered = kalman.run_filter(
            fleet, pace[None], self.posterior.tracks.of_unit(self.position)
        )
        states = (KalmanState(*(part[0] for part in now.state)) for now in filtered)
        state = kalman.unread(fleet, pace, 1.0)
        for _ in range((origin < self.origin).sum()):
            state = next(states)
        rough = roughness_at(self.posterior.frame, fleet, fleet.start)
        yield Belief(kalman.renewed(fleet, pace, rough, state.rate, state.rr), self.origin, 0)
        for count, age in enumerate(self.readings["age"][origin == self.origin].head(most), 1):
            yield Belief(next(states), age, count)

    def _clock(self, age: float | Floats) -> Floats:
        return ((age - self.origin) / self.posterior.frame.age) ** self.fleet.power


@dataclass(frozen=True, eq=False)
class PathMethod:
    lives: Lives
    posterior: SignalPosterior
    seed: int

    def ends(self, question: Question, draws: int) -> Floats:
        forecast = self.forecast(question.path, draws, held_out=question.held_out)
        if question.renewed:
            forecast = replace(forecast, origin=np.nextafter(forecast.age, np.inf))
        threshold = self.lives.threshold
        ends = forecast.ages_at(threshold, question.seen) - forecast.origin
        if threshold.is_limit:
            return ends
        return np.array(list(map(_given_it_lasted, ends, question.lasted)))

    def forecast(self, path: int, draws: int, *, held_out: bool = False) -> PathForecast:
        unit, origin, end = self.lives.signal.paths.iloc[path][["unit", "origin", "end"]]
        posterior = self.posterior
        position = posterior.covariates.index.get_loc(unit)
        points = posterior.thinned(draws) - (self._influence[position] if held_out else 0)
        fleet, (pace,) = kalman.unpack(points, posterior.frame, posterior.tracks.design[[position]])
        # A stream of the unit's own, so that its forecast is the same alone or among others.
        seed = self.seed, zlib.crc32(unit.encode())
        return PathForecast(posterior, fleet, pace, position, origin, end, seed)

    @cached_property
    def _influence(self) -> Floats:
        """Each unit's influence on the posterior mean, by the infinitesimal jackknife.

        Importance weights cannot leave out a unit that has hundreds of readings.
        """
        points = self.posterior.thinned(_INFLUENCE_DRAWS)
        by_unit = kalman.log_likelihood(points, self.posterior.frame, self.posterior.tracks)
        return by_unit @ (points - points.mean(axis=0)) / len(points)


def _given_it_lasted(ends: Floats, lasted: float) -> Floats:
    later = ends[ends > lasted]
    return np.resize(later, len(ends)) if len(later) else np.full(len(ends), lasted * (1 + _SOON))
