"""The gamma filter, compiled by Numba.

An effect starts as Gamma(A = a, B = a). In a cell with n failures where e are expected at an
effect of 1, it integrates out to Gamma(A + n) B^A / (Gamma(A) (B + e)^(A + n)). Then the share q
of what is known is kept: A <- a + q (A + n - a), and B <- a + q (B + e - a).

Every function takes the arrays of `Cells`, and a vector x that `Cells.packed` lays out: a, q and
the carry-over; the cumulative intensity at the bins' edges; and for each history that at its
entry, that at its end, and the factor of its covariates.
"""

import math

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.kernels import digamma, kernel

_MANY = 24
"""With more failures in a cell, log Gamma is quicker than its product."""
SHAPE, RATE, EXPECTED = range(3)


@kernel
def _run(
    x: Floats, bounds: Indices, first_bin: Indices, counts: Floats, histories: range, seen: Floats
) -> float:
    """One unit's log-likelihood. ``seen`` gets A, B and e of each of its cells, as it begins.

    Its last two rows remember, by bin, the last e / B and the log of 1 plus that. Most units
    share them, and the log is most of the work.
    """
    a, q, carry_over, every = x[0], x[1], x[2], len(first_bin)
    entries = len(x) - 3 * every
    shape = rate = a
    total, product, place = 0.0, 1.0, 0
    for history in histories:
        below, factor = x[entries + history], x[entries + 2 * every + history]
        at, last = first_bin[history], bounds[history + 1] - 1
        for cell in range(bounds[history], last + 1):
            above = x[entries + every + history] if cell == last else x[4 + at]
            e, n = factor * max(above - below, 0.0), counts[cell]
            seen[SHAPE, place], seen[RATE, place], seen[EXPECTED, place] = shape, rate, e
            ratio = e / rate
            if ratio != seen[3, at]:
                seen[3, at], seen[4, at] = ratio, math.log1p(ratio)
            total -= shape * seen[4, at]
            rate += e
            if n > _MANY:
                total += math.lgamma(shape + n) - math.lgamma(shape) - n * math.log(rate)
            else:
                for earlier in range(int(n)):
                    product *= (shape + earlier) / rate
                    if not 1e-150 < product < 1e150:
                        total, product = total + math.log(product), 1.0
            kept = carry_over if cell == last else q
            shape, rate = a + kept * (shape + n - a), a + kept * (rate - a)
            below, at, place = above, at + 1, place + 1
    return total + math.log(product)


@kernel
def _scratch(x: Floats, owners: Indices, bounds: Indices) -> Floats:
    longest = len(x) - 3 * (len(bounds) - 1)
    for unit in range(len(owners) - 1):
        longest = max(longest, bounds[owners[unit + 1]] - bounds[owners[unit]])
    return np.zeros((5, longest))


@kernel
def log_likelihood(
    xs: Floats, owners: Indices, bounds: Indices, first_bin: Indices, counts: Floats
) -> Floats:
    """For each row of ``xs``."""
    totals, seen = np.zeros(len(xs)), _scratch(xs[0], owners, bounds)
    for draw in range(len(xs)):
        for unit in range(len(owners) - 1):
            histories = range(owners[unit], owners[unit + 1])
            totals[draw] += _run(xs[draw], bounds, first_bin, counts, histories, seen)
    return totals


@kernel
def value_and_gradient(
    x: Floats, owners: Indices, bounds: Indices, first_bin: Indices, counts: Floats
) -> Floats:
    """The log-likelihood and then its gradient, by a pass back through each unit's cells."""
    out, seen = np.zeros(len(x) + 1), _scratch(x, owners, bounds)
    slope, a, every = out[1:], x[0], len(first_bin)
    entries = len(x) - 3 * every
    for unit in range(len(owners) - 1):
        out[0] += _run(x, bounds, first_bin, counts, range(owners[unit], owners[unit + 1]), seen)
        by_shape = by_rate = 0.0
        for history in range(owners[unit + 1] - 1, owners[unit] - 1, -1):
            first, last = bounds[history], bounds[history + 1] - 1
            factor = x[entries + 2 * every + history]
            for cell in range(last, first - 1, -1):
                place, at = cell - bounds[owners[unit]], first_bin[history] + cell - first
                shape, rate, e = seen[SHAPE, place], seen[RATE, place], seen[EXPECTED, place]
                n, share = counts[cell], 2 if cell == last else 1
                slope[share] += by_shape * (shape + n - a) + by_rate * (rate + e - a)
                slope[0] += (1 - x[share]) * (by_shape + by_rate)
                ratio = e / rate
                if ratio != seen[3, at]:
                    seen[3, at], seen[4, at] = ratio, math.log1p(ratio)
                by_e = x[share] * by_rate - (shape + n) / (rate + e)
                by_shape, by_rate = x[share] * by_shape - seen[4, at], by_e + shape / rate
                if n > _MANY:
                    by_shape += digamma(shape + n) - digamma(shape)
                else:
                    for earlier in range(int(n)):
                        by_shape += 1 / (shape + earlier)
                slope[entries + every + history if cell == last else 4 + at] += factor * by_e
                slope[entries + history if cell == first else 3 + at] -= factor * by_e
                slope[entries + 2 * every + history] += by_e * e / factor
        slope[0] += by_shape + by_rate
    return out


@kernel
def by_cell(
    x: Floats, owners: Indices, bounds: Indices, first_bin: Indices, counts: Floats
) -> Floats:
    """A, B and e as each cell begins, in three rows."""
    out, seen = np.empty((3, len(counts))), _scratch(x, owners, bounds)
    for unit in range(len(owners) - 1):
        _run(x, bounds, first_bin, counts, range(owners[unit], owners[unit + 1]), seen)
        first = bounds[owners[unit]]
        for cell in range(first, bounds[owners[unit + 1]]):
            for row in range(3):
                out[row, cell] = seen[row, cell - first]
    return out


@kernel
def today(
    xs: Floats, owners: Indices, bounds: Indices, first_bin: Indices, counts: Floats
) -> Floats:
    """Shaped (3, unit, draw): A and B now, and the mean effect as the current history began.

    That mean is the filter's, run backward, so it has the benefit of hindsight.
    """
    out, seen = np.empty((3, len(owners) - 1, len(xs))), _scratch(xs[0], owners, bounds)
    for draw in range(len(xs)):
        for unit in range(len(owners) - 1):
            current = owners[unit + 1] - 1
            _run(xs[draw], bounds, first_bin, counts, range(owners[unit], current + 1), seen)
            offset, first, last = bounds[owners[unit]], bounds[current], bounds[current + 1] - 1
            out[0, unit, draw] = seen[SHAPE, last - offset] + counts[last]
            out[1, unit, draw] = seen[RATE, last - offset] + seen[EXPECTED, last - offset]
            shape, rate, weight = seen[SHAPE, first - offset], seen[RATE, first - offset], 1.0
            for cell in range(first, last + 1):
                shape += weight * counts[cell]
                rate += weight * seen[EXPECTED, cell - offset]
                weight *= xs[draw, 1]
            out[2, unit, draw] = shape / rate
    return out
