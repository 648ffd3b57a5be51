"""How well a model forecasts each window of the fleet's time from all that came before it.

Leaving out units would not test what a planner relies on, which is extrapolation. Posteriors come
from `approximate`, so nothing is compiled.
"""

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.failures.data.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.failures.predictor import Design
from prognostics.sampling.approximate import Approximation, Proposal, approximate

WINDOWS = 4
LEAST_TO_LEARN_FROM = 5
"""Failures before the first window: one more than any family has parameters."""
_FIRST_SHARE = 0.1
_DRAWS = 300
"""A window's score then has a Monte Carlo error of about 0.1, where a lead must be over 2."""
_LEAST_EFFICIENCY = 0.03


def score_windows(
    model: FleetModel,
    histories: Histories,
    design: Design,
    rng: np.random.Generator,
    draws: int = _DRAWS,
) -> Floats:
    """The log predictive density of each window, given the earlier ones.

    That is the ratio of the evidence up to its two ends, in which the constant of an improper
    prior cancels.
    """
    near, evidence = None, []
    for time in window_ends(histories)[::-1]:
        posterior = trusted(
            FleetDensity(model, histories.until_time(time), design), rng, near, draws
        )
        near = posterior.refitted()
        evidence.append(posterior.log_evidence)
    return np.diff(evidence[::-1])


def window_ends(histories: Histories) -> Floats:
    """Times that split the later failures evenly. The first ends the training."""
    times = np.sort(histories.time_of(histories.failure_history, histories.failure_age))
    first = max(int(_FIRST_SHARE * len(times)), LEAST_TO_LEARN_FROM) - 1
    ranks = np.linspace(first, len(times) - 1, WINDOWS + 1).astype(int)[:-1]
    entries, ends = histories.time_of(slice(None), np.stack([histories.entry, histories.end]))
    marks = np.unique([*times[ranks[ranks < len(times) - 1]], ends.max()])
    return marks[marks > entries.min()]


def trusted(
    density: FleetDensity,
    rng: np.random.Generator,
    near: Proposal | None = None,
    draws: int = _DRAWS,
) -> Approximation:
    posterior = approximate(density, rng, draws=draws, near=near, enough=0.15)
    if posterior.weights.efficiency >= _LEAST_EFFICIENCY:
        return posterior
    if near is not None:
        return trusted(density, rng, draws=draws)
    raise InputError("its posterior is too irregular to score")
