"""The forecasts to beat: maximum-likelihood fits to the pooled fleet, taken as certain."""

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.histories import Histories
from prognostics.failures.families.base import BETA_BOUNDS


def constant_rate(histories: Histories, span: Floats) -> Floats:
    """Each unit's expected failures over its ``span``."""
    return _expected(histories, span, 1.0)


def power_law(histories: Histories, span: Floats) -> Floats:
    """The same from the Crow-AMSAA model."""
    return _expected(histories, span, most_likely_beta(histories))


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


def _expected(histories: Histories, span: Floats, beta: float) -> Floats:
    age = histories.end[histories.current]
    return histories.failures * _rise(histories, age, age + span, beta) / _exposure(histories, beta)


def _rise(histories: Histories, since: Floats, until: Floats, beta: float) -> Floats:
    return (until / histories.oldest) ** beta - (since / histories.oldest) ** beta
