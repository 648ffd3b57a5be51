"""Tests of whether the failure rate changes with age. They need no model.

Each history is judged on its own window, so units may differ in rate and enter late.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, ndtr

from prognostics._util.arrays import Floats
from prognostics.failures.histories import Histories
from prognostics.validation.finding import LEVEL, Finding

_TITLE = "Trend with age"


def trend_table(histories: Histories) -> pd.DataFrame:
    """A row per test: its statistic, two-sided p-value and conclusion. NaN where it has none."""
    share, width, step = _places(histories)
    laplace = handbook = handbook_p = np.nan
    if len(share):
        laplace = float((share - 0.5) @ width / np.sqrt(width @ width / 12))
        # A failure at the very start of its window lies somewhere in the first step.
        handbook = float(-2 * np.log(np.where(share > 0, share, step / 2)).sum())
        handbook_p = 2 * min(chdtr(2 * len(share), handbook), chdtrc(2 * len(share), handbook))
    robinson = laplace / _gap_variation(histories)
    tests = {
        "Laplace": (laplace, 2 * ndtr(-abs(laplace)), laplace > 0),
        "MIL-HDBK-189": (handbook, handbook_p, handbook < 2 * len(share)),
        "Lewis-Robinson": (robinson, 2 * ndtr(-abs(robinson)), robinson > 0),
    }
    rows = [
        (statistic, p, ("increasing" if rising else "decreasing") if p < LEVEL else "none")
        for statistic, p, rising in tests.values()
    ]
    index = pd.Index(list(tests), name="test")
    return pd.DataFrame(rows, index=index, columns=["statistic", "p_value", "trend"])


def trend_finding(table: pd.DataFrame) -> Finding:
    found = table["trend"][table["p_value"].notna()]
    if found.empty:
        return Finding(_TITLE, "untested", "There are too few failures to look for a trend.")
    trends = set(found) - {"none"}
    if not trends:
        verdict = "No test finds a steady trend with age. A bathtub can hide from them."
    elif len(trends) > 1:
        verdict = "The tests disagree on the direction, as they do for a bathtub."
    else:
        way = "more" if trends == {"increasing"} else "less"
        agreeing = (found != "none").sum()
        verdict = f"Failures come {way} often with age, by {agreeing} of {len(found)} tests."
    return Finding(_TITLE, "note", verdict)


def _places(histories: Histories) -> tuple[Floats, Floats, Floats]:
    """Per failure: its place in its window from 0 to 1, that window's width, and one step of it.

    A failure that ends its window is left out, for its place is not random.
    """
    history, age = histories.failure_history, histories.failure_age
    entry, end = histories.entry[history], histories.end[history]
    closing = (np.diff(history, append=-1) != 0) & (age >= end)
    kept = ~closing & (end > entry)
    width = (end - entry)[kept]
    return (age - entry)[kept] / width, width, np.minimum(histories.resolution / width, 1.0)


def _gap_variation(histories: Histories) -> float:
    """The coefficient of variation of the gaps between failures, each over its history's mean."""
    history, counts = histories.failure_history, histories.counts
    gaps = histories.failure_age - histories.gap_start
    mean = np.bincount(history, gaps, len(counts)) / np.maximum(counts, 1)
    usable = (counts > 1) & (mean > 0)
    squares = ((gaps[usable[history]] / mean[history][usable[history]] - 1) ** 2).sum()
    n = counts[usable]
    # n exponential gaps understate the square by n / (n + 1), which adds up over short histories.
    freedom = ((n - 1) * (n / (n + 1) if len(n) > 1 else 1)).sum()
    return float(np.sqrt(squares / freedom)) if squares > 1e-20 else np.nan
