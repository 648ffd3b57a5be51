"""The Laplace approximation: a density's mode, and the covariance that its curvature implies.

Both are found in the coordinates of a ``root``: a matrix whose columns are about a standard
deviation long. The better that guess, the more exact the result.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from prognostics._util.arrays import Floats

Differentiable: TypeAlias = Callable[[Floats], tuple[float, Floats]]
"""From a point to a log density and its gradient."""

_GRADIENT_STEP, _SECOND_STEP, _HESSIAN_STEP = 1e-5, 1e-3, 1e-2


def with_numeric_gradient(log_density: Callable[[Floats], Floats]) -> Differentiable:
    """By central differences, for a function that takes many points at once."""

    def differentiable(point: Floats) -> tuple[float, Floats]:
        steps = _GRADIENT_STEP * np.eye(len(point))
        found = log_density(np.vstack([point, point + steps, point - steps]))
        ahead, behind = np.split(found[1:], 2)
        with np.errstate(invalid="ignore"):
            return found[0], (ahead - behind) / (2 * _GRADIENT_STEP)

    return differentiable


def mode_near(log_density: Differentiable, start: Floats, root: Floats) -> tuple[Floats, float]:
    """The local mode, and how far its log density lies above that at ``start``."""
    from scipy.optimize import minimize

    def cost(offset: Floats) -> tuple[float, Floats]:
        value, gradient = _finite(*log_density(start + root @ offset))
        return -value, -gradient @ root

    origin = np.zeros(len(start))
    found = minimize(cost, origin, jac=True, method="BFGS", options={"gtol": 1e-3})
    return start + root @ found.x, cost(origin)[0] - found.fun


def covariance_root(
    log_density: Differentiable, mode: Floats, root: Floats, widest: Floats
) -> Floats:
    """As `root_of`, for the Hessian that the gradient gives."""

    def gradient(point: Floats) -> Floats:
        return _finite(*log_density(point))[1]

    steps = _HESSIAN_STEP * root.T
    changes = np.array([gradient(mode + step) - gradient(mode - step) for step in steps])
    return root_of(np.linalg.solve(2 * steps, changes), widest)


def root_of(hessian: Floats, widest: Floats) -> Floats:
    """A square root of the implied covariance, within the standard deviations ``widest``."""
    curvature, axes = np.linalg.eigh(-(hessian + hessian.T) / 2 * np.outer(widest, widest))
    return widest[:, None] * (axes / np.sqrt(np.maximum(curvature, 1))) @ axes.T


def hessian_at(log_density: Callable[[Floats], Floats], point: Floats) -> Floats:
    """By second differences, for a function that takes many points at once."""
    rows, columns = np.triu_indices(len(point))
    steps = _SECOND_STEP * np.eye(len(point))
    steps = np.vstack([steps, steps[rows] + steps[columns]])
    middle, *others = log_density(np.vstack([point, point + steps, point - steps]))
    bends = (np.reshape(others, (2, -1)).sum(axis=0) - 2 * middle) / _SECOND_STEP**2
    hessian = np.empty((len(point), len(point)))
    mixed = (bends[len(point) :] - bends[rows] - bends[columns]) / 2
    hessian[rows, columns] = hessian[columns, rows] = np.nan_to_num(mixed, posinf=0, neginf=0)
    return hessian


def _finite(value: float, gradient: Floats) -> tuple[float, Floats]:
    """Where the density is undefined, a floor from which a search turns back."""
    is_defined = np.isfinite(value) and np.isfinite(gradient).all()
    return (value, gradient) if is_defined else (-1e100, np.zeros_like(gradient))
