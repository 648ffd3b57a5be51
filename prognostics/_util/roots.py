"""Root finding for an increasing function, vectorised over millions of levels."""

from collections.abc import Callable, Mapping

import numpy as np

from prognostics._util.arrays import Floats

Rising = Callable[[Floats, Mapping[str, Floats]], Floats]
"""An increasing function of x, and of parameters that broadcast against x."""

_TOLERANCE = 1e-11
_SECANT_STEPS, _LONGEST_STEP = 12, 1.5
_UNCONVERGED_SHARE = 0.002


def solve_rising(
    rising: Rising, p: Mapping[str, Floats], level: Floats, low: Floats, high: Floats | float
) -> Floats:
    """The root between ``low`` and ``high``: -inf or inf for a level that lies outside them.

    Most roots are expected within a few units of 0. The secant method finds those several times as
    fast as SciPy's bracketing solver, which takes the rest.
    """
    with np.errstate(all="ignore"):
        is_under, is_over = rising(low, p) >= level, rising(np.asarray(high), p) < level
        wanted = ~(is_under | is_over)
        root, step = _by_secants(rising, p, level, low, high, wanted)
    if (pending := wanted & ~(np.abs(step) < _TOLERANCE)).any():
        level, low, high, *own = (
            np.broadcast_to(each, pending.shape)[pending]
            for each in (level, low, high, *p.values())
        )
        root[pending] = _by_bracketing(rising, dict(zip(p, own, strict=True)), level, low, high)
    return np.where(is_over, np.inf, np.where(is_under, -np.inf, root))


def _by_secants(
    rising: Rising,
    p: Mapping[str, Floats],
    level: Floats,
    low: Floats,
    high: Floats | float,
    wanted: np.ndarray,
) -> tuple[Floats, Floats]:
    """The secant iterates after a few steps, and the step that each would take next."""
    before = np.minimum(np.maximum(low + 0.5, 0.0), high)
    place = before - 0.25
    missed, step = rising(before, p) - level, np.full(wanted.shape, -0.25)
    for _ in range(_SECANT_STEPS):
        miss = rising(place, p) - level
        is_moving = wanted & ~(np.abs(step) < _TOLERANCE)
        step = np.where(is_moving, miss * (place - before) / (missed - miss), 0.0)
        before, missed = place, miss
        place = (place + step.clip(-_LONGEST_STEP, _LONGEST_STEP)).clip(low, high)
        if np.count_nonzero(np.abs(step) >= _TOLERANCE) <= _UNCONVERGED_SHARE * step.size:
            break
    # A secant through a far-off value is steep, and its step short, wherever it stands.
    return np.asarray(place), np.where(np.abs(miss) < 1e-6, step, np.inf)


def _by_bracketing(
    rising: Rising, p: Mapping[str, Floats], level: Floats, low: Floats, high: Floats
) -> Floats:
    from scipy.optimize.elementwise import find_root

    def miss(at: Floats, target: Floats, *values: Floats) -> Floats:
        return rising(at, dict(zip(p, values, strict=True))) - target

    inner_low, inner_high = np.clip(-3.0, low, high), np.clip(1.5, low, high)
    bracket = (
        np.where(rising(inner_low, p) < level, inner_low, low),
        np.where(rising(inner_high, p) > level, inner_high, high),
    )
    return find_root(miss, bracket, args=(level, *p.values()), tolerances={"xatol": _TOLERANCE}).x
