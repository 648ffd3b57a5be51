"""Draws of a fleet's parameters, with the readings: what they say of the fleet as a whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, log_of
from prognostics._util.formatting import counted
from prognostics.errors.notices import Notice, caution
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.sample import Sample
from prognostics.sampling.sampled_fit import Chains, Marginal
from prognostics.signals.lives import CLEAR_TREND, Trend
from prognostics.signals.model.kalman import run_filter, unpack
from prognostics.signals.model.parameters import COORDINATES, LEAST_NOISE_SD
from prognostics.signals.model.paths import PATHS, Frame, log_stretch
from prognostics.signals.model.tracks import Tracks, spelt_out
from prognostics.signals.specification import SignalModel

_SURVEY_DRAWS = 100
_JUMP = 6.0
"""Standard deviations from its forecast at which a reading is out of line."""
_FEW_UNITS, _FEW_STEPS = 3, 10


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
    """A model, its sample, and the readings in the order of the units in ``covariates``."""

    model: SignalModel
    table: pd.DataFrame
    covariates: pd.DataFrame
    sample: Sample

    @cached_property
    def points(self) -> Floats:
        """Shaped (draw, coordinate), and not whitened."""
        whitened = self.sample.points
        return self.model.whitening.point(NUMPY, whitened.reshape(-1, whitened.shape[-1]))

    @property
    def frame(self) -> Frame:
        return self.model.frame

    @cached_property
    def tracks(self) -> Tracks:
        return self.model.tracks(self.table, self.covariates)

    @cached_property
    def oldest(self) -> float:
        return float((self.table["age"] - self.table["origin"]).max())

    def thinned(self, draws: int) -> Floats:
        return self.points[np.arange(draws) * len(self.points) // draws]

    @cached_property
    def survey(self) -> Survey:
        tracks = self.tracks
        fleet, pace = unpack(self.thinned(_SURVEY_DRAWS), self.frame, tracks.design)
        surprise, rate, rate_var = np.zeros(len(self.table)), 0 * pace, 0 * pace
        for now in run_filter(fleet, pace, tracks):
            surprise[now.rows] = (now.error / np.sqrt(now.variance)).mean(axis=1)
            rate[now.units], rate_var[now.units] = now.state.rate, now.state.rr
        score = _standard_score(rate.sum(axis=0), rate_var.sum(axis=0))
        return Survey(int(np.sign(score)) if abs(score) > CLEAR_TREND else 0, surprise)

    def cautions(self) -> Iterator[Notice]:
        size = np.abs(self.survey.surprise)
        jumps = self.table.iloc[np.argsort(-size)[: np.count_nonzero(size > _JUMP)]]
        if len(jumps):
            yield caution(
                "unexplained_readings",
                f"The path cannot explain {counted(len(jumps), 'reading')}: {spelt_out(jumps)}. "
                "A slip or a change of gauge distorts every unit's path, so check the records.",
            )
        units = self.table["unit"].nunique()
        if np.count_nonzero(~self.tracks.restart) < _FEW_STEPS:
            yield caution(
                "few_readings",
                f"Fewer than {_FEW_STEPS} readings follow an earlier one of the same unit, so "
                "the forecasts rest largely on the priors.",
            )
        elif units < _FEW_UNITS:
            yield caution(
                "few_units_read",
                f"Only {counted(units, 'unit')} had readings, so how much units differ rests "
                "largely on the prior.",
            )

    @property
    def trend(self) -> Trend:
        return Trend(self.survey.trend, float(np.median(self.parameters["start"])))

    def chains(self) -> Chains:
        """Without priors, which are on other coordinates than the parameters that are reported."""
        marginals = []
        for name, draws in self.parameters.items():
            in_logs = name.endswith(("_sd", "_time"))
            by_chain = draws.reshape(len(self.sample.base_draws), -1)
            marginals.append(Marginal(name, log_of(by_chain) if in_logs else by_chain, in_logs))
        return Chains(marginals, self.sample)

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


def _standard_score(means: Floats, variances: Floats) -> float:
    """How many standard deviations from 0 an even mixture of normal distributions lies."""
    return float(means.mean() / np.sqrt(means.var() + variances.mean()))
