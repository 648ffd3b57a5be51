"""Draws of a fleet's parameters, with the readings: what they say of the fleet as a whole."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics._util.formatting import counted
from prognostics.errors import InputError
from prognostics.life.limit import Limit
from prognostics.signals.model.kalman import run_filter, unpack
from prognostics.signals.model.parameters import COORDINATES, LEAST_NOISE_SD
from prognostics.signals.model.paths import PATHS, Frame, log_stretch
from prognostics.signals.model.tracks import Tracks, require_possible, spelt_out
from prognostics.signals.specification import DIRECTIONS, SignalModel, design_of, require_finite

_SURVEY_DRAWS = 100
_JUMP = 6.0
"""Standard deviations from its forecast at which a reading is out of line."""
_FEW_UNITS, _FEW_STEPS = 3, 10
_CLEAR_TREND = 3.3
"""Standard deviations from 0: a flat fleet shows such a trend once in a thousand times."""


@dataclass(frozen=True)
class Threshold:
    """A limit on the reading, reached from below (`sign` 1) or from above (-1)."""

    reading: float
    sign: int

    def passed_by(self, readings: Floats) -> Mask:
        return self.sign * (readings - self.reading) >= 0


@dataclass(frozen=True, eq=False)
class Survey:
    """One pass over all the readings, with a few of the draws.

    Attributes
    ----------
    trend
        1 if the units that were read clearly rise on average, -1 if they fall, and otherwise 0.
    surprise
        How many standard deviations each row of the table lay from its forecast.
    """

    trend: int
    surprise: Floats


@dataclass(frozen=True, eq=False)
class SignalPosterior:
    """A model, the readings, and draws.

    Attributes
    ----------
    table
        The readings with their origins, in the order of the units in `covariates`.
    points
        Shaped (draw, coordinate), and not whitened.
    """

    model: SignalModel
    table: pd.DataFrame
    covariates: pd.DataFrame
    points: Floats
    direction: str = "auto"
    _thresholds: dict[float, Threshold] = field(default_factory=dict, init=False)

    @property
    def frame(self) -> Frame:
        return self.model.frame

    @cached_property
    def tracks(self) -> Tracks:
        design = design_of(self.covariates, self.model.terms)
        return Tracks.of(self.table, self.covariates.index, design, self.frame)

    @cached_property
    def oldest(self) -> float:
        return float((self.table["age"] - self.table["origin"]).max())

    def thinned(self, draws: int) -> Floats:
        return self.points[:: max(len(self.points) // draws, 1)]

    @cached_property
    def survey(self) -> Survey:
        tracks = self.tracks
        fleet, pace = unpack(self.thinned(_SURVEY_DRAWS), self.frame, tracks.design)
        surprise, rate, rate_var = np.zeros(len(self.table)), 0 * pace, 0 * pace
        for now in run_filter(fleet, pace, tracks):
            surprise[now.rows] = (now.error / np.sqrt(now.variance)).mean(axis=1)
            rate[now.units], rate_var[now.units] = now.state.rate, now.state.rr
        score = standard_score(rate.sum(axis=0), rate_var.sum(axis=0))
        return Survey(int(np.sign(score)) if abs(score) > _CLEAR_TREND else 0, surprise)

    def cautions(self) -> Iterator[str]:
        size = np.abs(self.survey.surprise)
        jumps = self.table.iloc[np.argsort(-size)[: np.count_nonzero(size > _JUMP)]]
        if len(jumps):
            yield (
                f"The path cannot explain {counted(len(jumps), 'reading')}: {spelt_out(jumps)}. A "
                "slip or an unrecorded overhaul distorts every unit's forecast, so check the "
                "records."
            )
        units = self.table["unit"].nunique()
        if np.count_nonzero(~self.tracks.restart) < _FEW_STEPS:
            yield (
                f"Fewer than {_FEW_STEPS} readings follow an earlier one of the same unit, so "
                "the forecasts rest largely on the priors."
            )
        elif units < _FEW_UNITS:
            yield (
                f"Only {counted(units, 'unit')} had readings, so how much units differ rests "
                "largely on the prior."
            )

    def threshold(self, limit: Limit) -> Threshold:
        """The limit, with the side from which the signal comes to it."""
        if limit.level is None:
            raise InputError(
                "A schedule from readings needs the limit: the level of the signal at which a "
                "unit is due. A minimum MTBF and costs apply to failure logs."
            )
        if limit.level not in self._thresholds:  # every unit asks, and it reads the whole table
            self._thresholds[limit.level] = self._threshold_at(limit.level)
        return self._thresholds[limit.level]

    def _threshold_at(self, limit: float) -> Threshold:
        require_finite(limit)
        require_possible(self.table, self.frame.path, limit)
        if self.direction != "auto":
            return Threshold(limit, DIRECTIONS[self.direction])
        first = float(self.table["value"][self.tracks.restart].median())
        side, trend = 1 if limit >= first else -1, self.survey.trend
        # Where readings begin in mid-life, the limit may have been passed before the first.
        if trend == -side and trend * (limit - np.median(self.parameters["start"])) <= 0:
            raise InputError(
                f"The readings {'rise' if trend > 0 else 'fall'} from about {first:g}, away from "
                f"the limit of {limit:g}. Check the limit. If it is right, give the direction: "
                "rising for an upper limit, or falling for a lower one."
            )
        return Threshold(limit, trend or side)

    @cached_property
    def parameters(self) -> dict[str, Floats]:
        """Draws in the user's units. Rates and spreads are those at the mean reading."""
        frame, terms = self.frame, self.model.terms
        fleet, _ = unpack(self.points, frame, self.tracks.design[:0])
        middle = frame.reading(np.array(frame.middle), np.array(0.0))
        scale = np.exp(-frame.log_slope(middle) - log_stretch(frame.middle, fleet.bend))
        exponents = {"box_cox": fleet.bend / frame.span, "power": fleet.power}
        effects = zip(terms, self.points.T[len(COORDINATES) :], strict=True)
        return {
            "start": frame.reading(fleet.start, fleet.bend),
            "rate": fleet.rate * scale / frame.age,
            **{name: exponents[name] for name in PATHS[frame.path].free},
            **{f"b[{term.name}]": effect / term.scale for term, effect in effects},
            "start_sd": np.sqrt(fleet.start_var) * scale,
            "rate_sd": np.sqrt(fleet.rate_var) * scale / frame.age,
            "wander_sd": np.sqrt(fleet.wander_var) * scale / frame.age,
            "wander_time": fleet.wander_time * frame.age,
            "brownian_sd": np.sqrt(fleet.diffusion / frame.age) * scale,
            "noise_sd": np.sqrt(fleet.noise_var + LEAST_NOISE_SD**2) * scale,
            "noise_growth": fleet.noise_growth,
            "process_growth": fleet.process_growth,
        }


def standard_score(means: Floats, variances: Floats) -> float:
    """How many standard deviations from 0 an even mixture of normal laws lies."""
    return float(means.mean() / np.sqrt(means.var() + variances.mean()))
