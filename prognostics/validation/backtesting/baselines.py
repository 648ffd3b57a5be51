"""The forecasts to beat: maximum-likelihood fits to the pooled fleet, taken as certain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.lives import Lives
from prognostics.failures.families.base import BETA_BOUNDS


@dataclass(frozen=True, eq=False)
class Baseline:
    """The power law of a given ``beta``, with the scale at which the failures are most likely.

    That is the Crow-AMSAA model, or for lives a Weibull, after each of which a new one starts.
    """

    histories: Histories
    beta: float

    def expected(self, units: slice, span: Floats) -> Floats:
        """The rise of the cumulative intensity over some units' ``span``."""
        age, histories = self._ages[units], self.histories
        return histories.failures * _rise(histories, age, age + span, self.beta) / self._exposure

    def counts(self, units: slice, span: Floats, draws: int, rng: np.random.Generator) -> Floats:
        """Draws of their failures in it, as (unit, draw)."""
        histories, beta, shape = self.histories, self.beta, (len(span), draws)
        if not isinstance(histories, Lives):
            return rng.poisson(self.expected(units, span)[:, None], shape).astype(float)
        scale = histories.oldest * (self._exposure / histories.failures) ** (1 / beta)
        age, left, found = self._ages[units, None], span[:, None], np.zeros(shape)
        while (left > 0).any():
            life = scale * ((age / scale) ** beta + rng.exponential(size=shape)) ** (1 / beta)
            left, age = left - (life - age), np.zeros_like(age)
            found += left > 0
            left = left * (not histories.fail_once)
        return found

    @cached_property
    def _ages(self) -> Floats:
        return self.histories.end[self.histories.current]

    @cached_property
    def _exposure(self) -> float:
        return _exposure(self.histories, self.beta)


def most_likely_beta(histories: Histories) -> float:
    from scipy.optimize import minimize_scalar

    ages = np.maximum(histories.failure_age, histories.resolution / 2)
    mean_log_age = np.log(ages / histories.oldest).mean()

    def negative_profile(log_beta: float) -> float:
        beta = np.exp(log_beta)
        return np.log(_exposure(histories, beta)) - log_beta - beta * mean_log_age

    found = minimize_scalar(negative_profile, bounds=np.log(BETA_BOUNDS), options={"xatol": 1e-9})
    return float(np.exp(found.x))


def _exposure(histories: Histories, beta: float) -> float:
    return _rise(histories, histories.entry, histories.end, beta).sum()


def _rise(histories: Histories, since: Floats, until: Floats, beta: float) -> Floats:
    return (until / histories.oldest) ** beta - (since / histories.oldest) ** beta
