"""Draws summed up in a table."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats


def summary_table(draws: Mapping[str, Floats]) -> pd.DataFrame:
    """A row per quantity: mean, sd, q05, q50 and q95."""
    with np.errstate(all="ignore"):  # the scale of a component that all but vanishes overflows
        rows = [
            [each.mean(), each.std(), *np.quantile(each, [0.05, 0.5, 0.95], method="inverted_cdf")]
            for each in draws.values()
        ]
    index = pd.Index(list(draws), name="parameter")
    return pd.DataFrame(rows, index=index, columns=["mean", "sd", "q05", "q50", "q95"])
