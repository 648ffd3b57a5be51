"""How often the trend tests reject at 5%: on renewal processes, and on fleets that wear out.

    python benchmarks/trend_false_alarms.py [FLEETS]

Units differ in rate, with a coefficient of variation of 0.5.
"""

from __future__ import annotations

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd

from prognostics.failures.data.histories import Histories
from prognostics.validation.of_records import trend_table

Gaps = Callable[[np.random.Generator, tuple[int, int]], np.ndarray]

# Each has a mean of 1.
GAPS: dict[str, Gaps] = {
    "bursts": lambda rng, size: rng.gamma(0.5, 2, size),
    "Poisson": lambda rng, size: rng.exponential(1, size),
    "regular": lambda rng, size: rng.gamma(4, 0.25, size),
    "lognormal": lambda rng, size: rng.lognormal(-0.5, 1, size),
}
SIZES = ((1, 30), (10, 20), (30, 5), (200, 2))
WINDOWS = ("from new", "late entry", "to a failure")


def fleet(
    rng: np.random.Generator, gaps: str, units: int, failures: int, window: str, beta: float = 1
) -> Histories:
    """Units with about so many failures each. Only at beta = 1 are they renewal processes."""
    steps = GAPS[gaps](rng, (units, 20 * failures + 60)) / rng.gamma(4, 0.25, (units, 1))
    ages = (steps.cumsum(axis=1) / failures) ** (1 / beta)
    entry = rng.uniform(0, 1, units) * (window == "late entry")
    end = entry + rng.uniform(0.5, 1.5, units)
    if window == "to a failure":
        end = ages[:, failures - 1]
    end = np.minimum(end, ages[:, -1])
    unit, nth = np.nonzero((entry[:, None] < ages) & (ages <= end[:, None]))
    zero = np.zeros(units)
    return Histories(np.arange(units), zero, entry, end, unit, ages[unit, nth], 1e-9)


def rejected(
    fleets: int, gaps: str, units: int, failures: int, window: str, beta: float = 1
) -> pd.Series:
    """The share of fleets in which each test finds a trend."""
    rng = np.random.default_rng([1, units, WINDOWS.index(window), list(GAPS).index(gaps)])
    tables = [trend_table(fleet(rng, gaps, units, failures, window, beta)) for _ in range(fleets)]
    return (pd.concat(tables)["trend"] != "none").groupby("test").mean()


def main(fleets: int = 2000) -> None:
    print(f"Lewis-Robinson, with Laplace in brackets; {fleets} fleets to a cell.\n")
    print(f"| Window | Units | Failures each | {' | '.join(GAPS)} | Poisson, beta 1.3 |")
    print("| --- |" + " ---: |" * (len(GAPS) + 3))
    for window in WINDOWS:
        for units, failures in SIZES:
            shares = [rejected(fleets, gaps, units, failures, window) for gaps in GAPS]
            shares.append(rejected(fleets, "Poisson", units, failures, window, beta=1.3))
            cells = (f"{each['Lewis-Robinson']:.1%} ({each['Laplace']:.0%})" for each in shares)
            print(f"| {window} | {units} | {failures} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
