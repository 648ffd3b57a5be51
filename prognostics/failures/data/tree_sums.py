"""Sums over a `PrefixTree`, for each row of two tables. One of them may have a single row.

Unsigned places spare Numba's test for a negative one, and a chain of nodes is summed in a register.
"""

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.kernels import kernel


@kernel
def by_owner(
    heights: Floats,
    factors: Floats,
    low: Indices,
    high: Indices,
    period: Indices,
    parent: Indices,
    last: Indices,
) -> Floats:
    totals, so_far = np.empty((max(len(heights), len(factors)), len(last))), np.zeros(len(low) + 1)
    for row in range(len(totals)):
        height, factor, total = heights[row % len(heights)], factors[row % len(factors)], 0.0
        for node in range(len(low)):
            if parent[node] != node - 1:
                total = so_far[np.uintp(parent[node] + 1)]
            rise = height[np.uintp(high[node])] - height[np.uintp(low[node])]
            so_far[node + 1] = total = total + rise * factor[np.uintp(period[node])]
        for owner in range(len(last)):
            totals[row, owner] = so_far[np.uintp(last[owner] + 1)]
    return totals


@kernel
def by_period(
    heights: Floats,
    slopes: Floats,
    low: Indices,
    high: Indices,
    period: Indices,
    parent: Indices,
    last: Indices,
    periods: int,
) -> Floats:
    """From the leaves back, so that each node gathers the slopes of all its owners."""
    totals = np.zeros((max(len(heights), len(slopes)), periods))
    for row in range(len(totals)):
        height, slope = heights[row % len(heights)], slopes[row % len(slopes)]
        gathered, carried = np.zeros(len(low) + 1), 0.0
        for owner in range(len(last)):
            gathered[np.uintp(last[owner] + 1)] += slope[owner]
        for node in range(len(low) - 1, -1, -1):
            carried += gathered[node + 1]
            rise = height[np.uintp(high[node])] - height[np.uintp(low[node])]
            totals[row, np.uintp(period[node])] += rise * carried
            if parent[node] != node - 1:
                gathered[np.uintp(parent[node] + 1)] += carried
                carried = 0.0
    return totals
