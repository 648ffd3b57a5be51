"""Scoring residual life on real paths, independently of the product's own validation.

A third of the units at a time are cut at 50%, 65% or 80% of their lives.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

QUANTILES = [f"residual_life_q{level}" for level in ("05", "50", "95")]


def lives(readings: pd.DataFrame, limit: float) -> pd.Series:
    """The interpolated age at which each unit first reached the limit, for those that did."""
    found = {}
    for unit, path in readings.sort_values("age").groupby("unit"):
        side = np.sign(limit - path.value.iloc[0])
        past = np.flatnonzero(side * (path.value - limit) >= 0)
        if len(past) and past[0] >= 3:
            pair = path.iloc[past[0] - 1 : past[0] + 1]
            found[unit] = np.interp(side * limit, side * pair.value, pair.age)
    return pd.Series(found)


def score(
    readings: pd.DataFrame,
    limit: float,
    forecaster: Callable[[pd.DataFrame, float], pd.DataFrame],
    shares: tuple[float, ...] = (0.5, 0.65, 0.8),
) -> tuple[float, float]:
    """Mean absolute error over that of the fleet's median among longer lives; and 90% coverage."""
    life, rows = lives(readings, limit), []
    for fold in range(3):
        tested = life.iloc[fold::3]
        cut = tested * np.resize(shares, len(tested))
        seen = readings[readings.age <= readings.unit.map(cut).fillna(np.inf)]
        plan, others = forecaster(seen, limit), life.drop(tested.index)
        for unit, age in seen.groupby("unit").age.max()[tested.index].items():
            naive = others[others > age].median() - age if (others > age).any() else 0.0
            rows.append((life[unit] - age, naive, *plan.loc[unit, QUANTILES]))
    truth, naive, low, middle, high = np.array(rows, float).T
    held = (low <= truth) & (truth <= high)
    return np.abs(middle - truth).mean() / np.abs(naive - truth).mean(), held.mean()
