"""The gamma filter, compiled by Numba.

An effect starts as Gamma(A = a, B = a). In a cell with n failures where e are expected at an
effect of 1, it integrates out to Gamma(A + n) B^A / (Gamma(A) (B + e)^(A + n)). Then the share q
of what is known is kept: A <- a + q (A + n - a), and B <- a + q (B + e - a). Bins in which a
unit was not observed only let it fade.

Every function takes the `Cells.arrays`. For one draw it also takes a vector x that `Cells.packed`
lays out: a, q and the carry-over, and then each cell's e. For many, it takes a row for each draw of
those three ``shares``, of the units' ``levels`` and of the cells' ``rises``, whose product is e.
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
def _kept_after(shares: Floats, fading: int) -> float:
    if fading == 1:
        return shares[1]
    return shares[2] if fading < 0 else shares[1] ** fading


@njit(error_model="numpy", inline="always")  # a call would cost as much as a short history
def _run(
    shares: Floats, level: float, rises: Floats, fading: Indices, counts: Floats, seen: Floats
) -> float:
    """The log-likelihood of one unit's cells. ``seen`` gets a row for each.

    The log is most of the work, and is often that of the unit before, whose row is still there.
    """
    a, total, product = shares[0], 0.0, 1.0
    shape = rate = a
    for cell in range(len(counts)):
        e, n = max(level * rises[cell], 0.0), counts[cell]
        if e != seen[cell, EXPECTED] or rate != seen[cell, RATE]:
            seen[cell, RATE], seen[cell, EXPECTED] = rate, e
            seen[cell, LOG] = math.log(1 + e / rate)
        seen[cell, SHAPE] = shape
        total -= shape * seen[cell, LOG]
        if n > _MANY:
            total += math.lgamma(shape + n) - math.lgamma(shape) - n * math.log(rate + e)
        elif n:
            for earlier in range(int(n)):
                product *= (shape + earlier) / (rate + e)
                if not 1e-150 < product < 1e150:
                    total, product = total + math.log(product), 1.0
        kept = _kept_after(shares, fading[cell])
        shape, rate = kept * shape + (a + kept * (n - a)), kept * rate + (a + kept * (e - a))
    return total + math.log(product)


@kernel
def _scratch(starts: Indices, draws: int) -> Floats:
    longest = 0
    for unit in range(len(starts) - 1):
        longest = max(longest, starts[unit + 1] - starts[unit])
    return np.zeros((draws, longest, 4))


@kernel
def log_likelihood(
    shares: Floats, levels: Floats, rises: Floats, starts: Indices, fading: Indices, counts: Floats
) -> Floats:
    """For each draw. A unit's draws run in turn, as they take the same branches."""
    totals, by_draw = np.zeros(len(shares)), _scratch(starts, len(shares))
    for unit in range(len(starts) - 1):
        first, last = starts[unit], starts[unit + 1]
        onward, own = fading[first:last], counts[first:last]
        for draw, seen in enumerate(by_draw):
            level, rise = levels[draw, unit], rises[draw, first:last]
            totals[draw] += _run(shares[draw], level, rise, onward, own, seen)
    return totals


@kernel
def value_and_gradient(x: Floats, starts: Indices, fading: Indices, counts: Floats) -> Floats:
    """The log-likelihood and then its gradient, by a pass back through each unit's cells."""
    out, seen = np.zeros(len(x) + 1), _scratch(starts, 1)[0]
    slope, a = out[1:], x[0]
    for unit in range(len(starts) - 1):
        first, last = starts[unit], starts[unit + 1]
        own, onward, by_cell = counts[first:last], fading[first:last], slope[3 + first : 3 + last]
        out[0] += _run(x, 1.0, x[3 + first : 3 + last], onward, own, seen)
        by_shape = by_rate = by_a = by_q = 0.0
        for cell in range(len(own) - 1, -1, -1):
            shape, rate, e = seen[cell, SHAPE], seen[cell, RATE], seen[cell, EXPECTED]
            n, kept = own[cell], _kept_after(x, onward[cell])
            by_kept = by_shape * (shape + n - a) + by_rate * (rate + e - a)
            by_a += (1 - kept) * (by_shape + by_rate)
            by_cell[cell] = by_e = kept * by_rate - (shape + n) / (rate + e)
            by_shape, by_rate = kept * by_shape - seen[cell, LOG], by_e + shape / rate
            if n > _MANY:
                by_shape += digamma(shape + n) - digamma(shape)
            elif n:
                for earlier in range(int(n)):
                    by_shape += 1 / (shape + earlier)
            if onward[cell] < 0:
                slope[2] += by_kept
            elif onward[cell]:
                by_q += by_kept * onward[cell] * _kept_after(x, onward[cell] - 1)
        slope[0] += by_a + by_shape + by_rate
        slope[1] += by_q
    return out


@kernel
def by_cell(x: Floats, starts: Indices, fading: Indices, counts: Floats) -> Floats:
    """A, B and e as each cell begins, in three rows."""
    out, seen = np.empty((3, len(counts))), _scratch(starts, 1)[0]
    for unit in range(len(starts) - 1):
        first, last = starts[unit], starts[unit + 1]
        _run(x, 1.0, x[3 + first : 3 + last], fading[first:last], counts[first:last], seen)
        for cell in range(first, last):
            for row in range(3):
                out[row, cell] = seen[cell - first, row]
    return out


@kernel
def today(
    shares: Floats, levels: Floats, rises: Floats, starts: Indices, fading: Indices, counts: Floats
) -> Floats:
    """Shaped (3, unit, draw): A and B now, and the mean effect as its current life began.

    That mean is the filter's, run backward, so it has the benefit of hindsight.
    """
    out, by_draw = np.empty((3, len(starts) - 1, len(shares))), _scratch(starts, len(shares))
    for unit in range(len(starts) - 1):
        first, last = starts[unit], starts[unit + 1]
        onward, own = fading[first:last], counts[first:last]
        for draw, seen in enumerate(by_draw):
            _run(shares[draw], levels[draw, unit], rises[draw, first:last], onward, own, seen)
            now = opening = last - 1
            while opening > first and fading[opening - 1] >= 0:
                opening -= 1
            out[0, unit, draw] = seen[now - first, SHAPE] + counts[now]
            out[1, unit, draw] = seen[now - first, RATE] + seen[now - first, EXPECTED]
            shape, rate, weight = seen[opening - first, SHAPE], seen[opening - first, RATE], 1.0
            for cell in range(opening, last):
                shape += weight * counts[cell]
                rate += weight * seen[cell - first, EXPECTED]
                weight *= _kept_after(shares[draw], fading[cell])
            out[2, unit, draw] = shape / rate
    return out
