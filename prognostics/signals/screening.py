"""Each path's posterior mode and evidence, to choose a path and to start the sampler well."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from prognostics.signals.gradient import value_and_gradient
from prognostics.signals.kalman import log_normal
from prognostics.signals.parameters import COORDINATES, constants, prior
from prognostics.signals.paths import PATHS, Array, Frame
from prognostics.signals.tracks import Tracks

# Fixing an exponent drops its uncertainty from every forecast, so a path must earn that: each
# exponent it fixes has to be backed by a Bayes factor of 3. Readings too few or too early to show
# the curvature leave the factor near 1, and the exponents free.
LOG_ODDS_PER_FREE_EXPONENT = np.log(3)

Objective = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True, eq=False)
class Mode:
    """The Laplace approximation: a posterior near ``centre + root @ standard normal``."""

    frame: Frame
    centre: Array
    root: Array
    log_evidence: float


def best(modes: Sequence[Mode]) -> Mode:
    def score(mode: Mode) -> float:
        return mode.log_evidence + LOG_ODDS_PER_FREE_EXPONENT * len(PATHS[mode.frame.path].free)

    return max(modes, key=score)


def find_mode(frame: Frame, tracks: Tracks) -> Mode:
    mean, sd = prior(frame, tracks.design.shape[1])
    objective = negative_log_posterior(frame, tracks)
    start = mean.copy()
    start[COORDINATES.index("box_cox")] = 0
    # The second round works in the first one's whitened coordinates, which matters for exact data.
    centre, root = start, np.diag(sd) / np.sqrt(len(tracks.position))
    for _ in range(3):
        centre, moved = _descend(objective, centre, root)
        root = _whiten(objective, centre, root, sd)
        if moved < 0.1:
            break
    log_volume = np.linalg.slogdet(root * np.sqrt(2 * np.pi))[1]
    return Mode(frame, centre, root, float(log_volume - objective(centre)[0]))


def negative_log_posterior(frame: Frame, tracks: Tracks) -> Objective:
    """A function from a point to minus its log posterior, and the gradient of that."""
    mean, sd = prior(frame, tracks.design.shape[1])
    fixed, packed, log_slope = constants(frame), tracks.packed(), tracks.log_slope.sum()

    def objective(point: Array) -> tuple[float, Array]:
        result = value_and_gradient(point, fixed, *packed)
        gradient = result[1:] - (point - mean) / sd**2
        if not np.isfinite(result[0] + gradient.sum()):
            return 1e100, np.zeros_like(point)
        return -(result[0] + log_slope + log_normal(point - mean, sd**2).sum()), -gradient

    return objective


def _descend(objective: Objective, centre: Array, root: Array) -> tuple[Array, float]:
    """The minimum near `centre`, and how far below it that lies."""

    def whitened(offset: Array) -> tuple[float, Array]:
        value, gradient = objective(centre + root @ offset)
        return value, gradient @ root

    found = minimize(
        whitened, np.zeros(len(centre)), jac=True, method="BFGS", options={"gtol": 1e-3}
    )
    return centre + root @ found.x, objective(centre)[0] - found.fun


def _whiten(objective: Objective, centre: Array, root: Array, prior_sd: Array) -> Array:
    """A root of the inverse Hessian, no wider than the prior in any direction."""
    steps = 1e-2 * root.T
    slopes = [objective(centre + step)[1] - objective(centre - step)[1] for step in steps]
    hessian = np.linalg.solve(2 * steps, np.array(slopes)) * np.outer(prior_sd, prior_sd)
    curvature, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    return prior_sd[:, None] * (axes / np.sqrt(np.maximum(curvature, 1))) @ axes.T
