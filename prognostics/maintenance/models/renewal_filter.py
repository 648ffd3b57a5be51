"""The likelihood of PMs that renew a unit or do nothing, by a forward recursion compiled by Numba.

The state of a history is the last PM that worked. A *pair* is a period between PMs and one such
origin, its own start included. ``x`` holds log M, beta, the chance p of doing nothing, and cv.
"""

import math

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.machine_code import cached_njit

_NODES = 6
_STEP = 1e-6
LOG, EXPOSURE = range(2)
"""What is kept of each state: its log weight, and given it the mean exposure."""

compiled = cached_njit(error_model="numpy", nogil=True)


@compiled
def value_and_gradient(
    x: Floats, bounds: Indices, rank: Indices, counts: Floats, log_end: Floats, log_ages: Floats
) -> Floats:
    """`log_likelihood`, and then its gradient by one-sided differences.

    The quadrature's nodes move with ``x``. A gradient that holds them still is off by enough to
    keep NUTS from a high acceptance rate, however short it makes its steps.
    """
    _, beta, p, cv = x
    out = np.zeros(5)
    out[0] = log_likelihood(x, bounds, rank, counts, log_end, log_ages)
    for at, scale in enumerate((1.0, beta, p * (1 - p), cv)):
        if scale:
            moved = x.copy()
            moved[at] += _STEP * scale
            rise = log_likelihood(moved, bounds, rank, counts, log_end, log_ages) - out[0]
            out[1 + at] = rise / (_STEP * scale)
    return out


@compiled
def log_likelihood(
    x: Floats, bounds: Indices, rank: Indices, counts: Floats, log_end: Floats, log_ages: Floats
) -> float:
    """With each unit's gamma frailty integrated out.

    ``bounds`` cuts the periods into units, which are sorted by their failures, and ``rank`` is a
    period's place in its history. Per pair, ``log_end`` is the log age at the period's end, and
    ``log_ages`` the sum of those at its failures.
    """
    log_m, beta, p, cv = x
    data = rank, (beta - 1) * log_ages, np.exp(log_m + beta * log_end)
    states, logs = np.empty((rank.max() + 1, 2)), np.empty(_NODES)
    total, pair, a = counts.sum() * (log_m + math.log(beta)), 0, 1 / cv**2
    nodes, weights, log_rising, ruled_for = np.ones(1), np.ones(1), 0.0, -1.0
    for unit in range(len(bounds) - 1):
        first, last = bounds[unit], bounds[unit + 1]
        if cv:
            n, z = counts[first:last].sum(), 1.0
            if n != ruled_for:
                (nodes, weights), ruled_for = _gamma_rule(a + n), n
                log_rising = np.log1p(np.arange(n) / a).sum()
            for _ in range(2):  # the rule is centred on the exposure at the modal frailty
                centre = _forward(z, p, first, last, pair, data, states)[EXPOSURE]
                z = (a + n) / (a + centre)
            for node, z in enumerate(nodes / (a + centre)):
                logs[node] = _forward(z, p, first, last, pair, data, states)[LOG] + z * centre
            total += log_rising - (a + n) * math.log1p(centre / a)
            total += logs.max() + math.log((weights * np.exp(logs - logs.max())).sum())
        else:
            total += _forward(1.0, p, first, last, pair, data, states)[LOG]
        pair += int((rank[first:last] + 1).sum())
    return total


@compiled
def _forward(
    z: float,
    p: float,
    first: int,
    last: int,
    pair: int,
    data: tuple[Indices, Floats, Floats],
    states: Floats,
) -> tuple[float, float]:
    """The forward algorithm for one unit at the frailty z: its log weight and mean exposure."""
    rank, log_rates, cumulative = data
    log = exposure = 0.0
    fails, works = math.log(p), math.log1p(-p)
    for period in range(first, last):
        newest, top = rank[period], -math.inf
        states[newest, LOG], states[newest, EXPOSURE] = log + (works if newest else 0.0), exposure
        for origin in range(newest + 1):
            at = pair + origin
            rise = cumulative[at]
            if origin < newest:
                rise -= cumulative[at - newest]
                states[origin, LOG] += fails
            states[origin, LOG] += log_rates[at] - z * rise
            states[origin, EXPOSURE] += rise
            top = max(top, states[origin, LOG])
        total = exposure = 0.0
        for origin in range(newest + 1):
            if states[origin, LOG] > top - 30:
                weight = math.exp(states[origin, LOG] - top)
                total += weight
                exposure += weight * states[origin, EXPOSURE]
        log, exposure, pair = top + math.log(total), exposure / total, pair + newest + 1
    return log, exposure


@compiled
def _gamma_rule(shape: float) -> tuple[Floats, Floats]:
    """Gauss-Laguerre nodes and weights for a gamma distribution with a rate of 1."""
    order = np.arange(_NODES)
    coupling = np.sqrt(order[1:] * (order[1:] + shape - 1))
    jacobi = np.diag(2.0 * order + shape) + np.diag(coupling, 1) + np.diag(coupling, -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes, vectors[0] ** 2
