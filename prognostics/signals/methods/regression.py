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
    """A predictive distribution. ``leverage`` is the line's variance over the residuals'."""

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
    """The distribution of a new outcome with the terms ``at``, by reweighted least squares.

    ``weight`` sums to the number of independent outcomes that the rows amount to. A ``censored``
    one is only known to be above its value. Beyond the range of the rows, the line may lower the
    forecast and widen it, but never raise it: a life is not lengthened on a guess.
    """
    count = weight.sum()
    centre = weight @ terms / count
    design = np.column_stack([np.ones(len(outcome)), terms - centre])
    ridge = np.diag(np.append(0.0, np.full(len(centre), _SLOPE_SD**-2)))
    variance = weight @ (outcome - weight @ outcome / count) ** 2 / count + _LEAST_SCALE**2
    # The scatter is the likeliest one. The variance allows for the slopes that were fitted too,
    # and would push the line far above censored outcomes if they were judged by it.
    scatter, fitted, aim, precision = variance, outcome, outcome, np.ones(len(outcome))
    for _ in range(_ROUNDS):
        weighted = design.T * (weight * precision)
        gram = weighted @ design
        inverse = np.linalg.inv(gram + variance * ridge)
        slopes = inverse @ (weighted @ aim)
        moved = weight @ (design @ slopes - fitted) ** 2 / count
        fitted, spent = design @ slopes, np.sum(inverse * gram)
        step, precision, growth = _em_step((outcome - fitted) / np.sqrt(scatter), censored, weight)
        aim, scatter = fitted + np.sqrt(scatter) * step, growth * scatter + _LEAST_SCALE**2
        before, variance = variance, scatter * count / max(count - spent, 1.0)
        if max(abs(variance / before - 1), np.sqrt(moved / variance)) < _SETTLED:
            break
    point = np.append(1.0, at - centre)
    leverage = float(point @ inverse @ point)
    freedom = float(np.clip(weight[~censored].sum() - spent, _LEAST_FREEDOM, FREEDOM))
    inside = np.clip(point, design.min(axis=0), design.max(axis=0))
    location = float(min(point @ slopes, inside @ slopes))
    return StudentT(location, float(np.sqrt(variance * (1 + leverage))), freedom, leverage)


def log_density(error: Floats, freedom: Floats | float) -> Floats:
    constant = gammaln((freedom + 1) / 2) - gammaln(freedom / 2) - np.log(freedom * np.pi) / 2
    return constant - (freedom + 1) / 2 * np.log1p(error**2 / freedom)


_BOUNDS = np.sinh(np.linspace(-8, 8, 801))
_HAZARDS = np.exp(log_density(_BOUNDS, FREEDOM)) / stdtr(FREEDOM, -_BOUNDS)
"""Of the errors, in a table since the exact function took most of the time."""


def _em_step(error: Floats, censored: Mask, weight: Floats) -> tuple[Floats, Floats, float]:
    """Each row's working residual and weight, and the factor on the scatter.

    It is a step of expectation-maximisation, but a censored row has Newton's weight where that is
    safe. Otherwise a young fleet would need hundreds of steps.
    """
    precision = (FREEDOM + 1) / (FREEDOM + error**2)
    step, expected, squares = error.copy(), precision.copy(), precision * error**2
    bound = error[censored]
    hazard = np.interp(bound, _BOUNDS, _HAZARDS)
    expected[censored], squares[censored] = 1 - bound * hazard / FREEDOM, 1 + bound * hazard
    curvature = np.maximum(hazard - bound * precision[censored], 1 / (np.abs(bound) + 1.3))
    step[censored], precision[censored] = 1 / curvature, hazard * curvature
    # The expected precisions average 1 at the answer, and dividing by them gets there sooner.
    return step, precision, float(weight @ squares / (weight @ expected))
