"""The gamma filter, compiled by Numba.

An effect starts as Gamma(A = a, B = a). In a cell with n failures where e are expected at an
effect of 1, it integrates out to Gamma(A + n) B^A / (Gamma(A) (B + e)^(A + n)). Then the share q
of what is known is kept: A <- a + q (A + n - a), and B <- a + q (B + e - a). Bins in which a
unit was not observed only let it fade.

Every function takes the arrays of `Cells`, and a vector x that `Cells.packed` lays out: a, q and
the carry-over; the cumulative intensity at the bins' edges; and for each history that at its
entry, that at its end, and the factor of its predictor.
"""

import math

import numpy as np
from numba import njit

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.kernels import digamma, kernel

_MANY = 24
"""With more failures in a cell, log Gamma is quicker than its product."""
SHAPE, RATE, EXPECTED, LOG = range(4)
"""What is kept of each cell as it begins: A, B, e and log(1 + e / B)."""


@njit(error_model="numpy", inline="always")
def _kept_after(x: Floats, onward: int) -> float:
    """From a history's last cell to the next history."""
    return x[2] if onward < 0 else x[1] ** onward


@njit(error_model="numpy", inline="always")  # a call would cost as much as a short history
def _run(
    x: Floats,
    bounds: Indices,
    first_bin: Indices,
    onward: Indices,
    counts: Floats,
    histories: range,
    seen: Floats,
) -> float:
    """One unit's log-likelihood. ``seen`` gets a row for each of its cells.

    The log is most of the work, and is often that of the unit before, whose row is still there.
    """
    a, q, every = x[0], x[1], len(first_bin)
    entries = len(x) - 3 * every
    shape = rate = a
    total, product, place = 0.0, 1.0, 0
    for history in histories:
        below, factor = x[entries + history], x[entries + 2 * every + history]
        own, edges = counts[bounds[history] : bounds[history + 1]], x[4 + first_bin[history] :]
        rows = seen[place:]
        place += len(own)
        for cell in range(len(own)):
            is_last = cell == len(own) - 1
            above = x[entries + every + history] if is_last else edges[cell]
            e, n = factor * max(above - below, 0.0), own[cell]
            if e != rows[cell, EXPECTED] or rate != rows[cell, RATE]:
                rows[cell, RATE], rows[cell, EXPECTED] = rate, e
                rows[cell, LOG] = math.log(1 + e / rate)
            rows[cell, SHAPE] = shape
            total -= shape * rows[cell, LOG]
            if n > _MANY:
                total += math.lgamma(shape + n) - math.lgamma(shape) - n * math.log(rate + e)
            elif n:
                for earlier in range(int(n)):
                    product *= (shape + earlier) / (rate + e)
                    if not 1e-150 < product < 1e150:
                        total, product = total + math.log(product), 1.0
            kept = _kept_after(x, onward[history]) if is_last else q
            shape, rate = kept * shape + (a + kept * (n - a)), kept * rate + (a + kept * (e - a))
            below = above
    return total + math.log(product)


@kernel
def _scratch(owners: Indices, bounds: Indices) -> Floats:
    longest = 0
    for unit in range(len(owners) - 1):
        longest = max(longest, bounds[owners[unit + 1]] - bounds[owners[unit]])
    return np.zeros((longest, 4))


@kernel
def log_likelihood(
    xs: Floats,
    owners: Indices,
    bounds: Indices,
    first_bin: Indices,
    onward: Indices,
    counts: Floats,
) -> Floats:
    """For each row of ``xs``."""
    totals, seen = np.zeros(len(xs)), _scratch(owners, bounds)
    for draw in range(len(xs)):
        for unit in range(len(owners) - 1):
            histories = range(owners[unit], owners[unit + 1])
            totals[draw] += _run(xs[draw], bounds, first_bin, onward, counts, histories, seen)
    return totals


@kernel
def value_and_gradient(
    x: Floats, owners: Indices, bounds: Indices, first_bin: Indices, onward: Indices, counts: Floats
) -> Floats:
    """The log-likelihood and then its gradient, by a pass back through each unit's cells."""
    out, seen = np.zeros(len(x) + 1), _scratch(owners, bounds)
    slope, a, every = out[1:], x[0], len(first_bin)
    entries = len(x) - 3 * every
    for unit in range(len(owners) - 1):
        out[0] += _run(
            x, bounds, first_bin, onward, counts, range(owners[unit], owners[unit + 1]), seen
        )
        by_shape = by_rate = by_a = 0.0
        for history in range(owners[unit + 1] - 1, owners[unit] - 1, -1):
            own = counts[bounds[history] : bounds[history + 1]]
            rows, edges = (
                seen[bounds[history] - bounds[owners[unit]] :],
                slope[4 + first_bin[history] :],
            )
            factor = x[entries + 2 * every + history]
            by_q = by_factor = by_next_e = 0.0
            for cell in range(len(own) - 1, -1, -1):
                shape, rate, e = rows[cell, SHAPE], rows[cell, RATE], rows[cell, EXPECTED]
                n, is_last = own[cell], cell == len(own) - 1
                kept = _kept_after(x, onward[history]) if is_last else x[1]
                by_kept = by_shape * (shape + n - a) + by_rate * (rate + e - a)
                by_a += (1 - kept) * (by_shape + by_rate)
                by_e = kept * by_rate - (shape + n) / (rate + e)
                by_shape, by_rate = kept * by_shape - rows[cell, LOG], by_e + shape / rate
                if n > _MANY:
                    by_shape += digamma(shape + n) - digamma(shape)
                elif n:
                    for earlier in range(int(n)):
                        by_shape += 1 / (shape + earlier)
                if is_last:
                    if onward[history] < 0:
                        slope[2] += by_kept
                    elif onward[history]:
                        by_q += by_kept * onward[history] * x[1] ** (onward[history] - 1)
                    slope[entries + every + history] = factor * by_e
                else:
                    by_q += by_kept
                    edges[cell] += factor * (by_e - by_next_e)
                by_factor, by_next_e = by_factor + by_e * e, by_e
            slope[1] += by_q
            slope[entries + history] = -factor * by_next_e
            slope[entries + 2 * every + history] = by_factor / factor
        slope[0] += by_a + by_shape + by_rate
    return out


@kernel
def by_cell(
    x: Floats, owners: Indices, bounds: Indices, first_bin: Indices, onward: Indices, counts: Floats
) -> Floats:
    """A, B and e as each cell begins, in three rows."""
    out, seen = np.empty((3, len(counts))), _scratch(owners, bounds)
    for unit in range(len(owners) - 1):
        _run(x, bounds, first_bin, onward, counts, range(owners[unit], owners[unit + 1]), seen)
        first = bounds[owners[unit]]
        for cell in range(first, bounds[owners[unit + 1]]):
            for row in range(3):
                out[row, cell] = seen[cell - first, row]
    return out


@kernel
def today(
    xs: Floats,
    owners: Indices,
    bounds: Indices,
    first_bin: Indices,
    onward: Indices,
    counts: Floats,
) -> Floats:
    """Shaped (3, unit, draw): A and B now, and the mean effect as its current life began.

    That mean is the filter's, run backward, so it has the benefit of hindsight.
    """
    out, seen = np.empty((3, len(owners) - 1, len(xs))), _scratch(owners, bounds)
    for draw in range(len(xs)):
        for unit in range(len(owners) - 1):
            current = owners[unit + 1] - 1
            _run(
                xs[draw], bounds, first_bin, onward, counts, range(owners[unit], current + 1), seen
            )
            opening = current
            while opening > owners[unit] and onward[opening - 1] >= 0:
                opening -= 1
            offset, first, last = bounds[owners[unit]], bounds[opening], bounds[current + 1] - 1
            out[0, unit, draw] = seen[last - offset, SHAPE] + counts[last]
            out[1, unit, draw] = seen[last - offset, RATE] + seen[last - offset, EXPECTED]
            shape, rate, weight = seen[first - offset, SHAPE], seen[first - offset, RATE], 1.0
            for history in range(opening, current + 1):
                for cell in range(bounds[history], bounds[history + 1]):
                    shape += weight * counts[cell]
                    rate += weight * seen[cell - offset, EXPECTED]
                    is_last = cell == bounds[history + 1] - 1
                    weight *= _kept_after(xs[draw], onward[history]) if is_last else xs[draw, 1]
            out[2, unit, draw] = shape / rate
    return out
