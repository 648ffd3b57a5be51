"""Gaps between failures that are Gamma(k) on the scale of the cumulative intensity."""

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor

_REJECTION_ROUNDS = 30
_LEAST_EXCESS = 1e-3  # below the true value: it only guards against cancellation at absurd x
MOST_SHOCKS = 1e15
"""Beyond this a count is as good as infinite, and NumPy's samplers refuse it."""


def log_survival(xp: Namespace, k: Tensor, x: Tensor, unanchored: Tensor | None) -> Tensor:
    """The log probability of no failure during x shocks.

    From a failure it is Q(k, x). From a late entry (``unanchored`` 1) the wait has the stationary
    forward-recurrence law, with density Q(k, x) / k and survival Q(k + 1, x) - x Q(k, x) / k.
    """
    log_tail = xp.log_gamma_tail(k, x)
    if unanchored is None:
        return log_tail
    mean_excess = k - x + xp.exp(k * xp.log(x + 1e-100) - x - xp.log_gamma(k) - log_tail)
    return log_tail + unanchored * xp.log(xp.maximum(mean_excess, _LEAST_EXCESS) / k)


def hazard_and_log_survival(
    k: Floats, x: Floats, unanchored: Floats | None
) -> tuple[Floats, Floats]:
    """`log_survival`, and before it how steeply that falls with x."""
    log_tail = NUMPY.log_gamma_tail(k, x)
    hazard = np.exp((k - 1) * log_of(x) - x - NUMPY.log_gamma(k) - log_tail)
    if unanchored is None:
        return hazard, log_tail
    mean_excess = np.maximum(k - x + x * hazard, _LEAST_EXCESS)
    log_tail += unanchored * np.log(mean_excess / k)
    return np.where(unanchored, 1 / mean_excess, hazard), log_tail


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


def more_than_enough(k: Floats, shocks: Floats) -> Floats:
    """A number of gaps whose sum falls short of ``shocks`` less than once in a billion times."""
    return np.ceil((shocks + 6.5 * np.sqrt(shocks) + 25) / k)


def draw_counts(k: Floats, shocks: Floats, rng: np.random.Generator) -> Floats:
    """How many whole gaps fit within ``shocks``.

    Given a sum of gamma gaps, the sum of the first half is a beta share of it. So bisection finds
    the count in logarithmic time.
    """
    shocks = np.clip(shocks, 0.0, MOST_SHOCKS * np.minimum(k, 1.0))
    fits, too_many = np.zeros(shocks.shape), more_than_enough(k, shocks) + 1
    below, above = np.zeros(shocks.shape), rng.standard_gamma(too_many * k)
    while (open_ := too_many - fits > 1).any():
        half = np.where(open_, np.floor((too_many - fits) / 2), 0.5)
        middle = below + (above - below) * rng.beta(half * k, (too_many - fits - half) * k)
        within, beyond = open_ & (middle <= shocks), open_ & (middle > shocks)
        too_many, above = np.where(beyond, fits + half, too_many), np.where(beyond, middle, above)
        fits, below = np.where(within, fits + half, fits), np.where(within, middle, below)
    return fits


def run_on(k: Floats, waits: Floats, shocks: Floats, rng: np.random.Generator) -> Floats:
    """How many gaps end within ``shocks``. ``waits``, the shocks to the next, is moved on in place.

    All three have one shape. Gaps that all but surely fit are drawn as one sum.
    """
    waits -= shocks
    counts, flat, k = np.zeros(waits.size), waits.reshape(-1), k.ravel()
    pending = np.flatnonzero(flat <= 0)
    while len(pending):
        left, own = -flat[pending], k[pending]
        many = np.floor((left - 3.5 * np.sqrt(left) - 3) / own).clip(min=1)
        counts[pending] += many
        flat[pending] += rng.standard_gamma(many * own)
        pending = pending[flat[pending] <= 0]
    return counts.reshape(waits.shape)
