"""Forecasts of a count, given as draws, scored against the count that came."""

from __future__ import annotations

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.life.residual import rank_of


def scored(draws: Floats, observed: Floats) -> dict[str, Floats]:
    """Per row of ``draws``: the forecast, whether its 90% interval held, and its CRPS.

    The continuous ranked probability score is proper, and is in failures: for a forecast of a
    single value it is the absolute error. Lower is better.
    """
    ordered, count = np.sort(draws, axis=1), draws.shape[1]
    low, high = (ordered[:, rank_of(level, count)].copy() for level in (0.05, 0.95))
    half_spread = ordered @ (2 * np.arange(count) - count + 1) / count**2
    return {
        "expected_failures": ordered.mean(axis=1),
        "failures_q05": low,
        "failures_q95": high,
        "covered": (low <= observed) & (observed <= high),
        "crps": np.abs(ordered - observed[:, None]).mean(axis=1) - half_spread,
    }
