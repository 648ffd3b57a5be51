"""What a failure log shows before any model is fitted: its mean count, trend and spread."""

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, ndtr

from prognostics._util.arguments import as_probability
from prognostics._util.arrays import Floats
from prognostics.failures.histories import Histories
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog, read_one_group
from prognostics.validation.finding import LEVEL, Finding
from prognostics.validation.mcf import MeanCumulative

_SPREAD, _TREND = "Differences between units", "Trend with age"


def mean_cumulative_function(log: Source | FailureLog, *, confidence: float = 0.95) -> pd.DataFrame:
    """The mean number of failures per unit by each age, counted from new or from an overhaul.

    Parameters
    ----------
    log
        A log from `read_log`, or a path or DataFrame that it reads with no options.

    Returns
    -------
    A row per distinct failure age: ``age``, ``failures``, ``at_risk``, the Nelson-Aalen ``mcf``,
    its Lawless-Nadeau ``se``, and pointwise ``lower`` and ``upper`` bounds. With fewer than five
    units the error is at least the Poisson one.
    """
    confidence = as_probability("confidence", confidence, 0.95)
    return MeanCumulative.of(Histories.from_log(read_one_group(log))).table(confidence)


def trend_tests(log: Source | FailureLog) -> pd.DataFrame:
    """The Laplace, MIL-HDBK-189 and Lewis-Robinson tests of a constant failure rate.

    Returns
    -------
    A row per test: ``statistic``, the two-sided ``p_value``, and ``trend`` at the 5% level:
    "increasing", "decreasing" or "none". With too few failures the numbers are NaN.
    """
    return trend_table(Histories.from_log(read_one_group(log)))


def trend_table(histories: Histories) -> pd.DataFrame:
    """A row per test: its statistic, two-sided p-value and conclusion. NaN where it has none.

    Each history is judged on its own window, so units may differ in rate and enter late.
    """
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
        return Finding(_TREND, "untested", "There are too few failures to look for a trend.")
    trends = set(found) - {"none"}
    if not trends:
        verdict = "No test finds a steady trend with age. A bathtub can hide from them."
    elif len(trends) > 1:
        verdict = "The tests disagree on the direction, as they do for a bathtub."
    else:
        way = "more" if trends == {"increasing"} else "less"
        agreeing = (found != "none").sum()
        verdict = f"Failures come {way} often with age, by {agreeing} of {len(found)} tests."
    return Finding(_TREND, "note", verdict)


def spread_finding(curve: MeanCumulative) -> Finding:
    """Pearson's statistic of each unit's count against the fleet's rate over the same ages.

    Counts are often small, so its law is a chi-square scaled to its exact multinomial variance.
    """
    expected = curve.expected_counts()
    counts, expected = curve.histories.unit_counts[expected > 0], expected[expected > 0]
    units, failures = len(counts), counts.sum()
    if units < 2 or failures < 3:
        return Finding(_SPREAD, "untested", "There are too few units or failures to compare units.")
    statistic, mean = ((counts - expected) ** 2 / expected).sum(), units - 1
    variance = 2 * mean + (1 / expected).sum() - (units**2 + 2 * units - 2) / failures
    scale = variance / (2 * mean)
    p_value = float(chdtrc(mean / scale, statistic / scale))
    verdict = (
        f"Units differ: at like ages, their counts vary {statistic / mean:.1f} times as much as "
        "chance would make them."
        if p_value < LEVEL
        else "At like ages, the units' counts vary no more than chance would make them."
    )
    return Finding(_SPREAD, "note", verdict, p_value=p_value)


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
