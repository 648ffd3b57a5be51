"""What a failure log shows before any model is fitted."""

from __future__ import annotations

from typing import Any

import pandas as pd

from prognostics.errors import InputError, listed
from prognostics.failures.histories import Histories
from prognostics.records.reader import read_log
from prognostics.validation.mcf import MeanCumulative
from prognostics.validation.trend import trend_table


def mean_cumulative_function(log: Any, *, confidence: float = 0.95) -> pd.DataFrame:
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
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.95, not {confidence}.")
    return MeanCumulative.of(_histories(log)).table(confidence)


def trend_tests(log: Any) -> pd.DataFrame:
    """The Laplace, MIL-HDBK-189 and Lewis-Robinson tests of a constant failure rate.

    Returns
    -------
    A row per test: ``statistic``, the two-sided ``p_value``, and ``trend`` at the 5% level:
    "increasing", "decreasing" or "none". With too few failures the numbers are NaN.
    """
    return trend_table(_histories(log))


def _histories(source: Any) -> Histories:
    log = read_log(source)
    if list(groups := log.split()) != [log.group]:
        raise InputError(f"This log has the groups {listed(groups)}. Pass one of log.split().")
    return Histories.from_log(log)
