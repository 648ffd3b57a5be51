"""Gaps between failures that are Gamma(k) on the scale of the cumulative intensity."""

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.failures.processes.state import COUNTLESS
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor

_REJECTION_ROUNDS = 30
_LEAST_EXCESS = 1e-3  # below the true value: it only guards against cancellation at absurd x


def log_survival(xp: Namespace, k: Tensor, x: Tensor, unanchored: Tensor | None) -> Tensor:
    """The log probability of no failure during x shocks.

    From a failure it is Q(k, x). From a late entry (``unanchored`` 1) the wait has the stationary
    forward-recurrence density Q(k, x) / k, and the survival Q(k + 1, x) - x Q(k, x) / k.
    """
    log_tail = xp.log_gamma_tail(k, x)
    if unanchored is None:
        return log_tail
    return log_tail + unanchored * xp.log(_mean_excess(xp, k, x, log_tail) / k)


def hazard(k: Floats, x: Floats, unanchored: Floats | None) -> Floats:
    """How steeply `log_survival` falls with x."""
    log_tail = NUMPY.log_gamma_tail(k, x)
    of_gap = np.exp((k - 1) * log_of(x) - x - NUMPY.log_gamma(k) - log_tail)
    if unanchored is None:
        return of_gap
    return np.where(unanchored, 1 / _mean_excess(NUMPY, k, x, log_tail), of_gap)


def _mean_excess(xp: Namespace, k: Tensor, x: Tensor, log_tail: Tensor) -> Tensor:
    """The mean residual life of a gap that has lasted x."""
    excess = k - x + xp.exp(k * xp.log(x + 1e-100) - x - xp.log_gamma(k) - log_tail)
    return xp.maximum(excess, _LEAST_EXCESS)


def draw_gaps(k: Floats, unanchored: Tensor, rng: np.random.Generator) -> Floats:
    """A whole gap, or where ``unanchored`` the part of one that follows an arbitrary moment."""
    gaps = rng.standard_gamma(k + unanchored)
    return np.where(unanchored, gaps * rng.random(gaps.shape), gaps) if np.any(unanchored) else gaps


def draw_waits(k: Floats, survived: Floats, unanchored: Tensor, rng: np.random.Generator) -> Floats:
    """What remains of gaps that have lasted ``survived`` shocks so far."""
    from scipy.optimize.elementwise import find_root

    shape = survived.shape
    k, survived, unanchored = (a.ravel() for a in np.broadcast_arrays(k, survived, unanchored))
    waits, pending = np.empty(survived.size), np.arange(survived.size)
    for _ in range(_REJECTION_ROUNDS):
        waits[pending] = draw_gaps(k[pending], unanchored[pending], rng) - survived[pending]
        pending = pending[waits[pending] < 0]

    # Gaps already so long that few reach them are found by inverting their survival function.
    def miss(wait: Floats, level: Floats, k: Floats, x: Floats, unanchored: Floats) -> Floats:
        return log_survival(NUMPY, k, x + wait, unanchored) - level

    if len(pending):
        given = k[pending], survived[pending], unanchored[pending].astype(float)
        level = log_survival(NUMPY, *given) - rng.standard_exponential(len(pending))
        found = find_root(miss, (0.0, 100 + 2 * given[0]), args=(level, *given)).x
        waits[pending] = np.nan_to_num(found, nan=1.0)
    return waits.reshape(shape)


def run_on(
    k: Floats, waits: Floats, shocks: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """How many gaps end within ``shocks`` if the first ends after ``waits``, and the waits then.

    All three have one shape. Gaps that all but surely fit are drawn as one sum.
    """
    waits = np.ascontiguousarray(waits - np.minimum(shocks, COUNTLESS * np.minimum(k, 1.0)))
    counts, flat, k = np.zeros(waits.size), waits.reshape(-1), k.ravel()
    pending = np.flatnonzero(flat <= 0)
    while len(pending):
        left, own = -flat[pending], k[pending]
        many = np.floor((left - 3.5 * np.sqrt(left) - 3) / own).clip(min=1)
        counts[pending] += many
        flat[pending] += rng.standard_gamma(many * own)
        pending = pending[flat[pending] <= 0]
    return counts.reshape(waits.shape), waits
