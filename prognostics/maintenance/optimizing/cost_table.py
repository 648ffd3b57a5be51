"""A cost curve tabulated for every draw: the form in which all policies are optimised.

These curves have long flat tails on which a scalar search gets lost. A table over the whole range
brackets the global minimum for every draw at once, and local interpolation refines it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.polynomial import polynomial

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.life_distribution import WORTHWHILE

_STENCIL = 5


@dataclass(frozen=True, eq=False)
class CostTable:
    """Costs at increasing values of one decision, with any other decision held.

    Attributes
    ----------
    grid, costs
        The values tried, and the cost at each (rows) for each draw (columns).
    never
        Each draw's limiting cost as the value grows without bound; infinite where not allowed.
    held
        The other decisions, such as the number of parts.
    whole
        Whether only the grid's own values can be chosen.
    """

    grid: Floats
    costs: Floats
    never: Floats
    held: dict[str, float] = field(default_factory=dict)
    whole: bool = False

    def mean(self) -> Self:
        with np.errstate(over="ignore"):
            costs, never = self.costs.mean(1, keepdims=True), self.never.mean(keepdims=True)
        return replace(self, costs=costs, never=never)

    def at(self, values: Floats) -> Floats:
        """Every draw's cost at values within the grid's range, or at infinity."""
        row = np.searchsorted(self.grid, values).clip(max=len(self.grid) - 1)
        costs = self.costs[row]
        between = np.isfinite(values) & (self.grid[row] != values)
        if between.any():
            rows = self._stencil(row[between])
            powers = polynomial.polyvander(self._offsets(rows, values[between]), _STENCIL - 1)
            weights = np.linalg.inv(powers)[:, 0]
            with np.errstate(over="ignore"):
                costs[between] = np.exp(np.einsum("vs,vsd->vd", weights, _log(self.costs[rows])))
        costs[np.isinf(values)] = self.never
        return costs

    def minima(self) -> tuple[Floats, Floats]:
        """Each draw's best value (infinite for never) and its cost."""
        row = self.costs.argmin(axis=0)
        best, cost = self.grid[row], self.costs[row, np.arange(len(row))]
        if not self.whole:
            shift, change = self._refined(row)
            best, cost = best * np.exp(shift), cost * np.exp(change)
        never = self.never * (1 - WORTHWHILE) <= cost
        return np.where(never, math.inf, best), np.where(never, self.never, cost)

    def _refined(self, row: Indices) -> tuple[Floats, Floats]:
        """From each draw's lowest row to a local polynomial's minimum, by Newton steps in logs."""
        rows, draw = self._stencil(row), np.arange(len(row))[:, None]
        lowest = _log(self.costs[row[:, None], draw])
        powers = polynomial.polyvander(self._offsets(rows, self.grid[row]), _STENCIL - 1)
        rise = _log(self.costs[rows, draw]) - lowest
        curve = np.linalg.solve(powers, rise[..., None])[..., 0].T
        slope, curvature = polynomial.polyder(curve), polynomial.polyder(curve, 2)

        sides = (row[:, None] + [-1, 1]).clip(0, len(self.grid) - 1)
        left, right = self._offsets(sides, self.grid[row]).T
        shift = np.zeros(len(row))
        for _ in range(6):
            convexity = polynomial.polyval(shift, curvature, tensor=False)
            step = polynomial.polyval(shift, slope, tensor=False)
            shift = (shift - step / np.where(convexity > 0, convexity, math.inf)).clip(left, right)
        change = polynomial.polyval(shift, curve, tensor=False)
        # A smooth valley is far shallower than its sides are high; anything else is overshoot.
        sides_rise = (_log(self.costs[sides, draw]) - lowest).max(axis=1)
        credible = (shift != 0) & (change < 0) & (-change < sides_rise / 3)
        return np.where(credible, shift, 0), np.where(credible, change, 0)

    def _stencil(self, row: Indices) -> Indices:
        first = (row - _STENCIL // 2).clip(0, len(self.grid) - _STENCIL)
        return first[:, None] + np.arange(_STENCIL)

    def _offsets(self, rows: Indices, origin: Floats) -> Floats:
        return np.log(self.grid[rows] / origin[:, None])


def _log(costs: Floats) -> Floats:
    return np.log(costs.clip(1e-300, 1e300))


def log_grid(low: float, centre: float, high: float, points: int, width: float = 1.0) -> Floats:
    """Values from low to high: even in log within ``width`` of the centre, sparser further out."""
    first, last = np.arcsinh(np.log(np.array([low, high]) / centre) / width)
    grid = centre * np.exp(width * np.sinh(np.linspace(first, last, points)))
    grid[[0, -1]] = low, high
    return grid


def grid_points(draws: int, least: int, most: int) -> int:
    """An odd number of rows: ``least`` for a usual posterior, and more where draws are few."""
    return int(np.clip(least * 2000 // draws, least, most)) | 1


def extrapolated(integrate: Callable[[Floats], Floats], grid: Floats) -> Floats:
    """Richardson extrapolation of a second-order rule, at every other point of the grid."""
    fine, coarse = integrate(grid)[..., ::2, :], integrate(grid[::2])
    # Where the two disagree widely the rule has not converged, and extrapolating would do harm.
    return fine + ((fine - coarse) / 3).clip(-np.abs(fine) / 10, np.abs(fine) / 10)
