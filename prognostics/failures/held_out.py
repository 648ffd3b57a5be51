"""How well a model predicts records that it has not seen.

Failures of one unit depend on each other, so single events cannot be left out. Whole units are,
or where units are few, everything after an age. Posteriors come from `approximate`, so nothing
is compiled.
"""

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling.approximate import Approximation, Proposal, approximate
from prognostics.sampling.weights import MOST_PARETO_K, Weights

FOLDS = 30
WINDOWS = 16
LEAST_TO_LEARN_FROM = 5
"""Failures before the first window: one more than any family has parameters."""
_LEAST_EFFICIENCY = 0.02


def score_units(
    model: FleetModel, histories: Histories, design: Floats | None, rng: np.random.Generator
) -> Floats:
    """The log predictive density of each fold of units, given the other units."""

    def density(units: Indices) -> FleetDensity:
        rows = None if design is None else design[units]
        return FleetDensity(model, histories.of_units(units), rows)

    whole = _trusted(FleetDensity(model, histories, design), rng)
    rank = np.argsort(np.argsort(histories.unit_counts, kind="stable"))
    scores = []
    for fold in range(min(FOLDS, histories.units)):
        left_out = density(np.flatnonzero(rank % FOLDS == fold))
        log_likelihood = left_out.log_likelihood_at(whole.points)
        with np.errstate(invalid="ignore"):
            weights = Weights.of(whole.log_ratios - log_likelihood)
        if weights.pareto_k > MOST_PARETO_K and weights.efficiency < whole.weights.efficiency / 2:
            rest = _trusted(density(np.flatnonzero(rank % FOLDS != fold)), rng, whole.proposal)
            weights, log_likelihood = rest.weights, left_out.log_likelihood_at(rest.points)
        scores.append(np.logaddexp.reduce(log_likelihood + np.log(weights.values + 1e-300)))
    return np.array(scores)


def score_windows(
    model: FleetModel, histories: Histories, design: Floats | None, rng: np.random.Generator
) -> Floats:
    """The log predictive density of each window of age, given all that came before it.

    That is the ratio of the evidence up to its two ends, in which the constant of an improper
    prior cancels.
    """
    near, evidence = None, []
    for age in window_ends(histories)[::-1]:
        posterior = _trusted(FleetDensity(model, histories.until(age), design), rng, near)
        near = posterior.proposal
        evidence.append(posterior.log_evidence)
    return np.diff(evidence[::-1])


def window_ends(histories: Histories) -> Floats:
    """Ages that split the last two thirds of the failures evenly. The first ends the training."""
    ages = np.sort(histories.failure_age)
    first = max(len(ages) // 3, LEAST_TO_LEARN_FROM) - 1
    ranks = np.linspace(first, len(ages) - 1, WINDOWS + 1).astype(int)[:-1]
    ends = np.unique([*ages[ranks[ranks < len(ages) - 1]], histories.oldest])
    return ends[ends > histories.entry.min()]


def _trusted(
    density: FleetDensity, rng: np.random.Generator, near: Proposal | None = None
) -> Approximation:
    posterior = approximate(density, rng, near=near, enough=0.3 if near else 0.6)
    if posterior.weights.efficiency >= _LEAST_EFFICIENCY:
        return posterior
    if near is not None:
        return _trusted(density, rng)
    raise InputError("its posterior is too irregular to score")
