"""How well a model forecasts the fleet's later records, each from all that came before it.

Leaving out units would not test what a planner relies on, which is extrapolation. Posteriors come
from `approximate`, so nothing is compiled.
"""

from itertools import starmap

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.joint import LaplaceFit
from prognostics.failures.model import FleetDensity
from prognostics.sampling.approximate import Approximation, Proposal, approximate

WINDOWS = 4
LEAST_TO_LEARN_FROM = 5
"""Failures before the first window: one more than any family has parameters."""
_FIRST_SHARE = 0.1
_DRAWS = 300
"""A score then has a Monte Carlo error of about 0.1."""
_LEAST_EFFICIENCY = 0.03


def score_windows(fit: LaplaceFit, rng: np.random.Generator, draws: int = _DRAWS) -> Floats:
    """The log predictive density of all that follows the training records, by window.

    That is the ratio of the evidence with and without it, in which the constant of an improper
    prior cancels. Each side has a calendar of its own. The windows share it out as they do the
    likelihood at the mode, which serves only to say how sure a lead is.
    """

    def sampled(density: FleetDensity, near: Proposal) -> Approximation:
        return approximate(density, rng, draws=draws, near=near, enough=0.15)

    whole = fit.density
    model, histories, design = whole.model, whole.histories, whole.data.design
    ends = window_ends(histories)
    parts = [histories.until_time(time) for time in ends[:-1]]
    posterior = _trusted(sampled(whole, fit.peak))
    first = LaplaceFit(FleetDensity(model, parts[0], design), TimeGrid.of(histories).until(ends[0]))
    # A calendar may be nil. Its fit to a few failures can miss that, and would flatter the model.
    either = {first.plain: first.plain_peak, first.density: first.peak}
    better = max(starmap(sampled, either.items()), key=lambda each: each.log_evidence)
    total = posterior.log_evidence - _trusted(better).log_evidence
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


def _trusted(posterior: Approximation) -> Approximation:
    if posterior.weights.efficiency < _LEAST_EFFICIENCY:
        raise InputError("its posterior is too irregular to score")
    return posterior
