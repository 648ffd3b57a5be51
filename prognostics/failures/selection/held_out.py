"""How well a model forecasts the fleet's later records, each from all that came before it.

Leaving out units would not test what a planner relies on, which is extrapolation. Posteriors come
from `approximate`, so nothing is compiled.
"""

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.failures.data.design import Design
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.joint import calendar_of
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling.approximate import Approximation, approximate

WINDOWS = 4
LEAST_TO_LEARN_FROM = 5
"""Failures before the first window: one more than any family has parameters."""
_FIRST_SHARE = 0.1
_DRAWS = 300
"""A score then has a Monte Carlo error of about 0.1."""
_LEAST_EFFICIENCY = 0.03


def score_windows(
    model: FleetModel,
    histories: Histories,
    design: Design,
    rng: np.random.Generator,
    draws: int = _DRAWS,
) -> Floats:
    """The log predictive density of all that follows the training records, by window.

    That is the ratio of the evidence with and without it, in which the constant of an improper
    prior cancels. Each side has a calendar of its own. The windows share it out as they do the
    likelihood at the mode, which serves only to say how sure a lead is.
    """
    ends, grid = window_ends(histories), TimeGrid.of(histories)
    parts = [histories.until_time(time) for time in ends[:-1]]
    whole = FleetDensity(model, histories, design, calendar_of(model, histories, design, grid))
    posterior = trusted(whole, rng, draws=draws)
    # A calendar may be nil. Its fit to a few failures can miss that, and would flatter the model.
    calendars = None, calendar_of(model, parts[0], design, grid.until(ends[0]))
    total = posterior.log_evidence - max(
        trusted(FleetDensity(model, parts[0], design, each), rng, draws=draws).log_evidence
        for each in dict.fromkeys(calendars)
    )
    best = posterior.refitted().centres[:1]
    so_far = [*(FleetDensity(model, each, design, whole.calendar) for each in parts), whole]
    shares = np.diff([each.log_likelihood_at(best).item() for each in so_far])
    return shares + (total - shares.sum()) / len(shares)


def window_ends(histories: Histories) -> Floats:
    """Times that split the later failures evenly. The first ends the training."""
    times = np.sort(histories.failure_time)
    first = max(int(_FIRST_SHARE * len(times)), LEAST_TO_LEARN_FROM) - 1
    ranks = np.linspace(first, len(times) - 1, WINDOWS + 1).astype(int)[:-1]
    entries, ends = histories.times
    marks = np.unique([*times[ranks[ranks < len(times) - 1]], ends.max()])
    return marks[marks > entries.min()]


def trusted(density: FleetDensity, rng: np.random.Generator, draws: int = _DRAWS) -> Approximation:
    posterior = approximate(density, rng, draws=draws, enough=0.15)
    if posterior.weights.efficiency < _LEAST_EFFICIENCY:
        raise InputError("its posterior is too irregular to score")
    return posterior
