"""Draws as people see them: summed up in a table, or chain by chain."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, quantiles_of
from prognostics.sampling.sample import Sample


@dataclass(frozen=True, eq=False)
class Marginal:
    """One scalar's draws shaped (chain, draw), and its log prior; both in logs if ``in_logs``."""

    name: str
    draws: Floats
    in_logs: bool = False
    log_prior: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True, eq=False)
class Chains:
    """A sample's scalars. ``unit`` names whose they are, where each unit was fitted alone."""

    marginals: list[Marginal]
    sample: Sample
    unit: str = ""


def summary_table(draws: Mapping[str, Floats]) -> pd.DataFrame:
    """A row per quantity: mean, sd, q05, q50 and q95."""
    with np.errstate(all="ignore"):  # the scale of a component that all but vanishes overflows
        rows = [
            [each.mean(), each.std(), *quantiles_of(each, [0.05, 0.5, 0.95], None)]
            for each in draws.values()
        ]
    index = pd.Index(list(draws), name="parameter")
    return pd.DataFrame(rows, index=index, columns=["mean", "sd", "q05", "q50", "q95"])
