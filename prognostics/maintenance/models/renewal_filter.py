"""The likelihood of PMs that renew a unit or do nothing, by a forward recursion compiled by Numba.

The state of a history is the last PM that worked. A *pair* is a period between PMs and one such
origin, its own start included. ``x`` holds log M, beta, the chance p of doing nothing, and cv.
"""

import math

import numpy as np
from numba import njit

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.kernels import digamma

_NODES = 6
LOG, EXPOSURE, BY_BETA, BY_P = range(4)
"""What is kept of each state: its log weight, and given it the mean exposure and two slopes."""

compiled = njit(error_model="numpy", cache=True, nogil=True)


@compiled
def value_and_gradient(
    x: Floats, bounds: Indices, rank: Indices, counts: Floats, log_end: Floats, log_ages: Floats
) -> Floats:
    """The log-likelihood, with each unit's gamma effect integrated out, and then its gradient.

    ``bounds`` cuts the periods into units, which are sorted by their failures, and ``rank`` is a
    period's place in its history. Per pair, ``log_end`` is the log age at the period's end, and
    ``log_ages`` the sum of those at its failures.
    """
    log_m, beta, p, cv = x
    heights = np.exp(log_m + beta * log_end)
    data, states = (rank, counts, log_end, log_ages, heights), np.empty((rank.max() + 1, 4))
    out, pair, ruled_for = np.zeros(5), 0, -1.0
    nodes, weights, found = np.ones(1), np.ones(1), np.empty((_NODES, 4))
    for unit in range(len(bounds) - 1):
        first, last = bounds[unit], bounds[unit + 1]
        n, centre, rate, a = counts[first:last].sum(), 0.0, 1.0, 1 / cv**2
        if cv:
            if n != ruled_for:
                (nodes, weights), ruled_for = _gamma_rule(a + n), n
            z = 1.0
            for _ in range(2):  # the rule is centred on the exposure at the likeliest effect
                centre = _given(z, beta, p, first, last, pair, data, states)[EXPOSURE]
                z = (a + n) / (a + centre)
            rate = a + centre
            out[0] += math.lgamma(a + n) - math.lgamma(a) - a * math.log1p(centre / a)
            out[0] -= n * math.log(rate)
        effects, given = nodes / rate, found[: len(nodes)]
        for node, z in enumerate(effects):
            given[node] = _given(z, beta, p, first, last, pair, data, states)
        logs = given[:, LOG] + effects * centre
        shares = weights * np.exp(logs - logs.max())
        out[0] += n * (log_m + math.log(beta)) + logs.max() + math.log(shares.sum())
        shares /= shares.sum()
        out[1] += n - (shares * effects * given[:, EXPOSURE]).sum()
        out[2] += n / beta + (shares * given[:, BY_BETA]).sum()
        out[3] += (shares * given[:, BY_P]).sum()
        if cv:
            log_z = digamma(a + n) - math.log(rate) + ((shares - weights) * np.log(nodes)).sum()
            by_a = math.log(a) + 1 - digamma(a) + log_z - (shares * effects).sum()
            out[4] -= 2 * a / cv * by_a
        pair += int((rank[first:last] + 1).sum())
    return out


@compiled
def _given(
    z: float,
    beta: float,
    p: float,
    first: int,
    last: int,
    pair: int,
    data: tuple[Indices, Floats, Floats, Floats, Floats],
    states: Floats,
) -> tuple[float, float, float, float]:
    """One unit at the effect z: the parts of a state, summed over all the PMs' outcomes."""
    rank, _, log_end, log_ages, heights = data
    log = exposure = by_beta = by_p = 0.0
    fails, works = math.log(p), math.log1p(-p)
    for period in range(first, last):
        newest, top = rank[period], -math.inf
        states[newest, LOG], states[newest, BY_P] = log, by_p
        states[newest, EXPOSURE], states[newest, BY_BETA] = exposure, by_beta
        if newest:
            states[newest, LOG] += works
            states[newest, BY_P] -= 1 / (1 - p)
        for origin in range(newest + 1):
            at = pair + origin
            rise, slope = heights[at], heights[at] * log_end[at]
            if origin < newest:
                rise -= heights[at - newest]
                slope -= heights[at - newest] * log_end[at - newest]
                states[origin, LOG] += fails
                states[origin, BY_P] += 1 / p
            states[origin, LOG] += (beta - 1) * log_ages[at] - z * rise
            states[origin, EXPOSURE] += rise
            states[origin, BY_BETA] += log_ages[at] - z * slope
            top = max(top, states[origin, LOG])
        total = exposure = by_beta = by_p = 0.0
        for origin in range(newest + 1):
            if states[origin, LOG] > top - 30:
                weight = math.exp(states[origin, LOG] - top)
                total += weight
                exposure += weight * states[origin, EXPOSURE]
                by_beta += weight * states[origin, BY_BETA]
                by_p += weight * states[origin, BY_P]
        log, pair = top + math.log(total), pair + newest + 1
        exposure, by_beta, by_p = exposure / total, by_beta / total, by_p / total
    return log, exposure, by_beta, by_p


@compiled
def _gamma_rule(shape: float) -> tuple[Floats, Floats]:
    """Gauss-Laguerre nodes and weights for a gamma law with a rate of 1."""
    order = np.arange(_NODES)
    coupling = np.sqrt(order[1:] * (order[1:] + shape - 1))
    jacobi = np.diag(2.0 * order + shape) + np.diag(coupling, 1) + np.diag(coupling, -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    return nodes, vectors[0] ** 2
