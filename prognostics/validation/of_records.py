"""What a failure log shows before any model is fitted."""

from __future__ import annotations

import pandas as pd

from prognostics._util.arguments import require_probability
from prognostics.failures.histories import Histories
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog, read_one_group
from prognostics.validation.mcf import MeanCumulative
from prognostics.validation.trend import trend_table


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
    require_probability("confidence", confidence, 0.95)
    return MeanCumulative.of(Histories.from_log(read_one_group(log))).table(confidence)


def trend_tests(log: Source | FailureLog) -> pd.DataFrame:
    """The Laplace, MIL-HDBK-189 and Lewis-Robinson tests of a constant failure rate.

    Returns
    -------
    A row per test: ``statistic``, the two-sided ``p_value``, and ``trend`` at the 5% level:
    "increasing", "decreasing" or "none". With too few failures the numbers are NaN.
    """
    return trend_table(Histories.from_log(read_one_group(log)))
