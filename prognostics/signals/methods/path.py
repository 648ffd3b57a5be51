"""A unit's own path, extended along the fleet's curve until it meets the threshold."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.signals.forecast import PathForecast
from prognostics.signals.lives import Lives
from prognostics.signals.methods.base import Question
from prognostics.signals.model.kalman import log_likelihood
from prognostics.signals.posterior import SignalPosterior

_INFLUENCE_DRAWS = 400
_SOON = 1e-3  # of its age, for a unit that the curve says should have failed already


@dataclass(frozen=True, eq=False)
class PathMethod:
    lives: Lives
    posterior: SignalPosterior
    seed: int

    def ends(self, question: Question, draws: int) -> Floats:
        forecast = self.forecast(question.path, draws, held_out=question.held_out)
        threshold = self.lives.threshold
        ends = forecast.ages_at(threshold, question.seen) - forecast.origin
        if threshold.is_limit:
            return ends
        return np.array(list(map(_given_it_lasted, ends, question.lasted)))

    def forecast(self, path: int, draws: int, *, held_out: bool = False) -> PathForecast:
        unit, origin, end, _ = self.lives.signal.paths.iloc[path]
        position = self.posterior.covariates.index.get_loc(unit)
        points = self.posterior.thinned(draws) - (self._influence[position] if held_out else 0)
        # A stream of the unit's own, so that its forecast is the same alone or among others.
        seed = self.seed, zlib.crc32(unit.encode())
        return PathForecast(self.posterior, points, position, origin, end, seed)

    @cached_property
    def _influence(self) -> Floats:
        """How far each unit pulls the fleet's parameters, to first order.

        Importance weights cannot leave out a unit that has hundreds of readings.
        """
        points = self.posterior.thinned(_INFLUENCE_DRAWS)
        by_unit = log_likelihood(points, self.posterior.frame, self.posterior.tracks)
        return by_unit @ (points - points.mean(axis=0)) / len(points)


def _given_it_lasted(ends: Floats, lasted: float) -> Floats:
    later = ends[ends > lasted]
    return np.resize(later, len(ends)) if len(later) else np.full(len(ends), lasted * (1 + _SOON))
