"""The forecasts to beat: maximum-likelihood fits to the pooled fleet, taken as certain."""

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.lives import Lives
from prognostics.failures.families.base import BETA_BOUNDS


def counts(
    histories: Histories,
    span: Floats,
    beta: float,
    units: slice,
    draws: int,
    rng: np.random.Generator,
) -> Floats:
    """Some units' failures over their ``span``, as (unit, draw), under the power law of ``beta``.

    That is the Crow-AMSAA model, or for lives a Weibull, after each of which a new one starts.
    """
    hazard = expected(histories, span, beta)[units, None].repeat(draws, axis=1)
    if not isinstance(histories, Lives):
        return rng.poisson(hazard).astype(float)
    scale = histories.oldest * (_exposure(histories, beta) / histories.failures) ** (1 / beta)
    age, found = histories.end[histories.current][units, None], np.zeros(hazard.shape)
    left = np.broadcast_to(span[units, None], hazard.shape)
    while (left > 0).any():
        life = scale * ((age / scale) ** beta + rng.exponential(size=hazard.shape)) ** (1 / beta)
        left, age = left - (life - age), np.zeros_like(age)
        found += left > 0
        left = left * (not histories.fail_once)
    return found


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


def expected(histories: Histories, span: Floats, beta: float) -> Floats:
    age = histories.end[histories.current]
    return histories.failures * _rise(histories, age, age + span, beta) / _exposure(histories, beta)


def _rise(histories: Histories, since: Floats, until: Floats, beta: float) -> Floats:
    return (until / histories.oldest) ** beta - (since / histories.oldest) ** beta
