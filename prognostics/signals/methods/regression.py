"""Weighted regression with Student-t errors and right-censored outcomes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaln, stdtr, stdtrit

from prognostics._util.arrays import Floats, Mask

FREEDOM = 5.0
"""Of the errors, so that one odd path neither tilts the line nor widens every interval."""
_LEAST_FREEDOM = 2.0
_SLOPE_SD = 0.7
"""The normal prior of each slope. The intercept and the scale have Jeffreys' prior."""
_LEAST_SCALE = 0.003
_ROUNDS, _SETTLED = 30, 3e-3
_LOG_ODDS = np.linspace(-10, 10, 161)


@dataclass(frozen=True)
class StudentT:
    """A predictive law. ``leverage`` is the share of its variance that the line's doubt adds."""

    location: float
    scale: float
    freedom: float
    leverage: float = 0.0

    def draws(self, count: int, above: float) -> Floats:
        """Evenly spaced quantiles, given that the outcome is above a bound."""
        beyond = max(stdtr(self.freedom, (self.location - above) / self.scale), 1e-100)
        grid = self.location - self.scale * stdtrit(self.freedom, beyond * expit(-_LOG_ODDS))
        share = (np.arange(count) + 0.5) / count
        return np.interp(np.log(share / (1 - share)), _LOG_ODDS, np.maximum(grid, above))


def predictive(
    terms: Floats, outcome: Floats, censored: Mask, weight: Floats, at: Floats
) -> StudentT:
    """The law of a new outcome with the terms ``at``, by expectation-maximisation.

    ``weight`` sums to the number of independent outcomes that the rows amount to. A ``censored``
    one is only known to be above its value. Beyond the range of the rows, the line may lower the
    forecast and widen it, but never raise it: a life is not lengthened on a guess.
    """
    count = weight.sum()
    centre = weight @ terms / count
    design = np.column_stack([np.ones(len(outcome)), terms - centre])
    ridge = np.diag(np.append(0.0, np.full(len(centre), _SLOPE_SD**-2)))
    variance = weight @ (outcome - weight @ outcome / count) ** 2 / count + _LEAST_SCALE**2
    precision, filled, unseen = np.ones(len(outcome)), outcome.copy(), 0.0
    fitted = outcome
    for _ in range(_ROUNDS):
        weighted = design.T * (weight * precision)
        gram = weighted @ design
        inverse = np.linalg.inv(gram + variance * ridge)
        slopes = inverse @ (weighted @ filled)
        moved = weight @ (design @ slopes - fitted) ** 2 / count
        fitted, spent = design @ slopes, np.sum(inverse * gram)
        squares = weight @ (precision * (filled - fitted) ** 2) + unseen
        # Dividing by the precisions' mean leaves the answer as it is, and gets there sooner.
        room = max(count - spent, 1.0) * (weight @ precision) / count
        before, variance = variance, squares / room + _LEAST_SCALE**2
        if max(abs(variance / before - 1), np.sqrt(moved / variance)) < _SETTLED:
            break
        error = (outcome - fitted) / np.sqrt(variance)
        precision = (FREEDOM + 1) / (FREEDOM + error**2)
        if censored.any():
            precision[censored], excess, spread = _beyond(error[censored])
            filled[censored] = fitted[censored] + np.sqrt(variance) * excess
            unseen = float(variance * weight[censored] @ spread)
    point = np.append(1.0, at - centre)
    leverage = float(point @ inverse @ point)
    freedom = float(np.clip(weight[~censored].sum() - spent, _LEAST_FREEDOM, FREEDOM))
    inside = np.clip(point, design.min(axis=0), design.max(axis=0))
    location = float(min(point @ slopes, inside @ slopes))
    return StudentT(location, float(np.sqrt(variance * (1 + leverage))), freedom, leverage)


def log_density(error: Floats, freedom: Floats | float) -> Floats:
    constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(freedom * np.pi) / 2
    return constant - (freedom + 1) / 2 * np.log1p(error**2 / freedom)


def _beyond(bound: Floats) -> tuple[Floats, Floats, Floats]:
    """For errors above a bound: the expected precision, and the mean and spread that it weighs."""
    hazard = np.exp(log_density(bound, FREEDOM)) / stdtr(FREEDOM, -bound)
    precision = np.maximum(1 - bound * hazard / FREEDOM, 1e-9)
    return precision, hazard / precision, np.maximum(1 + bound * hazard - hazard**2 / precision, 0)
