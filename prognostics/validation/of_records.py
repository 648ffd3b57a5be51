"""What a failure log shows before any model is fitted: its mean count, trend and spread."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, ndtr

from prognostics._util.arguments import as_probability
from prognostics._util.arrays import Floats
from prognostics.failures.data.histories import Histories
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog, read_one_group
from prognostics.validation.finding import LEVEL, Finding
from prognostics.validation.mcf import MeanCumulative

_SPREAD, _TREND = "Differences between units", "Trend with age"


def mean_cumulative_function(log: Source | FailureLog, *, confidence: float = 0.95) -> pd.DataFrame:
    r"""The mean number of failures per unit by each age, counted from new or from an overhaul.

    Parameters
    ----------
    log : FailureLog, DataFrame or path
        A log from `read_log`, or a source that it reads with no options. It must hold one group.
    confidence : float, default 0.95
        The level of the pointwise bounds, between 0 and 1.

    Returns
    -------
    pandas.DataFrame
        A row per distinct failure ``age``, with the ``failures`` at that age, the histories
        ``at_risk``, the estimate ``mcf``, its standard error ``se``, and the bounds ``lower`` and
        ``upper``.

    Raises
    ------
    InputError
        If the log cannot be read or has several groups, or ``confidence`` is no probability.

    See Also
    --------
    trend_tests : Whether the slope of this curve changes with age.

    Notes
    -----
    A history is a unit's life from new or from an overhaul, and is at risk only while it is
    observed. With :math:`d_s` failures among :math:`r_s` histories at age :math:`s`, the
    Nelson-Aalen estimate and Lawless and Nadeau's variance are

    .. math::

        M(t) = \sum_{s \le t} \frac{d_s}{r_s}, \qquad
        V(t) = \sum_u \Bigl( \sum_{s \le t} \frac{d_{us} - r_{us} d_s / r_s}{r_s} \Bigr)^2,

    where :math:`d_{us}` and :math:`r_{us}` count those of unit :math:`u` alone. So failures need
    not be Poisson, nor a unit's histories independent. With fewer than five units the variance is
    at least the Poisson one, :math:`\sum_{s \le t} d_s / r_s^2`. The bounds are
    :math:`M \exp(\pm z \sqrt{V} / M)`, with :math:`z` the normal quantile.

    Examples
    --------
    These units expect (1000 / 500)^2 = 4 failures by age 1,000.

    >>> import prognostics as pg
    >>> log = pg.simulate("plp", beta=2, theta=500, units=30, age=1000, seed=1)
    >>> curve = pg.checks.mean_cumulative_function(log)
    >>> curve[["at_risk", "mcf", "lower", "upper"]].tail(1).round(2)
         at_risk   mcf  lower  upper
    114       30  3.83   3.35   4.38
    """
    confidence = as_probability("confidence", confidence, 0.95)
    return MeanCumulative.of(Histories.from_log(read_one_group(log))).table(confidence)


def trend_tests(log: Source | FailureLog) -> pd.DataFrame:
    r"""The Laplace, MIL-HDBK-189 and Lewis-Robinson tests for a trend in failures with age.

    The first two take no trend to mean a Poisson process of constant rate. Lewis-Robinson takes it
    to mean a renewal process, so prefer it where failures come in bursts or at regular intervals.

    Parameters
    ----------
    log : FailureLog, DataFrame or path
        A log from `read_log`, or a source that it reads with no options. It must hold one group.

    Returns
    -------
    pandas.DataFrame
        A row per test, by name: its ``statistic``, the two-sided ``p_value``, and the ``trend`` at
        the 5% level, which is "increasing", "decreasing" or "none". With too few failures the
        numbers are NaN.

    Raises
    ------
    InputError
        If the log cannot be read or has several groups.

    See Also
    --------
    mean_cumulative_function : The curve, which shows a bathtub that these tests can miss.

    Notes
    -----
    Each history, a life from new or from an overhaul, is judged on its own window, so units may
    differ in rate and enter late. Let failure :math:`i` lie a share :math:`u_i` of the way through
    a window of width :math:`w_i`, and leave out any that ends its window. The pooled Laplace and
    MIL-HDBK-189 statistics of the other :math:`N` are

    .. math::

        L = \frac{\sum_i w_i (u_i - 1/2)}{\sqrt{\sum_i w_i^2 / 12}}, \qquad
        X = -2 \sum_i \ln u_i.

    :math:`L` is referred to the standard normal, and :math:`X` to chi-square with :math:`2N`
    degrees of freedom. A rising rate makes :math:`L` large and :math:`X` small.

    The Lewis-Robinson statistic is :math:`L / c`, also referred to the standard normal, where
    :math:`c` is the coefficient of variation of the gaps up to each failure. **If one history has
    failures**, :math:`c` is their sample standard deviation over their mean. That is the classical
    test or, if the window ends after the last failure, Kvaløy and Lindqvist's time-censored form.

    **If several have**, the form is this library's own. Each window is first cut to its whole gaps:
    it ends at the last failure and, after a late entry, begins at the first. :math:`L` is that of
    the cut windows, as in SurPyval. With :math:`n_j \ge 2` gaps :math:`x_{jk}` in history
    :math:`j`,

    .. math::

        c^2 = \frac{\sum_j \sum_k (x_{jk} / \bar x_j - 1)^2}{\sum_j (n_j - 1) \, n_j / (n_j + 1)}.

    Each history has its own mean, so that unlike rates do not pass for bursts. The factor
    :math:`n_j / (n_j + 1)` removes the bias of short histories, and is left out if there is only
    one. A history with under two whole gaps says nothing, so where most units fail once or never
    this test is much weaker than the other two. It rejects about twice as often as it should if
    gaps have a long tail and each unit's records stop after a set, small number of failures.

    References
    ----------
    J. T. Kvaløy and B. H. Lindqvist, "A class of tests for trend in time censored recurrent event
    data", arXiv:1802.08339.

    Examples
    --------
    Failures that come in bursts, from units that do not age, mislead the first two tests.

    >>> import prognostics as pg
    >>> log = pg.simulate("mplp", beta=1, theta=100, k=0.3, units=100, age=200, seed=1)
    >>> pg.checks.trend_tests(log)["trend"].to_dict()
    {'Laplace': 'decreasing', 'MIL-HDBK-189': 'decreasing', 'Lewis-Robinson': 'none'}

    All three find wear.

    >>> log = pg.simulate("plp", beta=2, theta=500, units=30, age=1000, seed=1)
    >>> pg.checks.trend_tests(log)["statistic"].round(1).to_dict()
    {'Laplace': 5.0, 'MIL-HDBK-189': 134.5, 'Lewis-Robinson': 4.3}
    """
    return trend_table(Histories.from_log(read_one_group(log)))


def trend_table(histories: Histories) -> pd.DataFrame:
    """A row per test: its statistic, two-sided p-value and conclusion. NaN where it has none.

    Each history is judged on its own window, so units may differ in rate and enter late.
    """
    share, _, step = _places(histories)
    handbook = handbook_p = np.nan
    if len(share):
        # A failure at the very start of its window lies somewhere in the first step.
        handbook = float(-2 * np.log(np.where(share > 0, share, step / 2)).sum())
        handbook_p = 2 * min(chdtr(2 * len(share), handbook), chdtrc(2 * len(share), handbook))
    laplace, robinson = _laplace(histories), _lewis_robinson(histories)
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

    Counts are often small, so it is referred to a chi-square with its exact multinomial variance.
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


def _laplace(histories: Histories) -> float:
    share, width, _ = _places(histories)
    return float((share - 0.5) @ width / np.sqrt(width @ width / 12)) if len(share) else np.nan


def _lewis_robinson(histories: Histories) -> float:
    # A gap that the window cuts puts a renewal process's failures off centre. That is slight in one
    # history, but over many it adds up to a trend.
    if np.count_nonzero(histories.counts) > 1:
        histories = _whole_gaps(histories)
    return _laplace(histories) / _gap_variation(histories)


def _whole_gaps(histories: Histories) -> Histories:
    """Each history up to its last failure and, after a late entry, from its first."""
    history, age, late = histories.failure_history, histories.failure_age, histories.is_late_first
    entry = histories.entry.copy()
    entry[history[late]] = age[late]
    return replace(
        histories,
        entry=entry,
        end=histories.open_since,
        failure_history=history[~late],
        failure_age=age[~late],
        period=None,
    )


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
