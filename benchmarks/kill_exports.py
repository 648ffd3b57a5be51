"""Monthly exports of a simulated fleet, which overlap and correct each other, and their truth."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

import prognostics as pg

UNITS, HOURS_A_MONTH, OVERHAUL_EVERY, MISTYPED = 16, 240.0, 8000.0, 0.2
PIPELINE = """
settle = 0

[model]
family = "plp"
pooling = "partial"
seed = 1
draws = 500

[limit]
min_mtbf = 220

[stopping]
lookahead = 500
"""


@dataclass(frozen=True)
class Export:
    """``truth`` counts the work orders that stand once it is in: id, unit, event and age."""

    name: str
    text: str
    truth: Counter[tuple[object, ...]]


def exports(months: int, seed: int) -> Iterator[Export]:
    """The history, and then each month with the one before, whose mistyped ages it corrects."""
    wear = {"beta": 2.2, "theta": 2400, "cv": 0.45, "overhaul_every": OVERHAUL_EVERY}
    log = pg.simulate("plp", units=UNITS, age=(6000, 9500), seed=seed, **wear).round({"age": 1})
    ends, orders = log[log["event"] == "end"], log[log["event"] != "end"]
    left = orders["unit"].map(ends.set_index("unit")["age"]) - orders["age"]
    month = (months - left // HOURS_A_MONTH).clip(lower=0)
    orders = orders.assign(id=[f"W{number}" for number in range(len(orders))])
    mistyped = np.random.default_rng(seed).random(len(orders)) < MISTYPED
    mistyped &= (orders["event"] == "failure") & (month > 0)
    for now in range(months + 1):
        ages = (orders["age"] - 3.0 * (mistyped & (month == now))).round(1)
        known = orders.assign(age=ages)[month <= now]
        meters = ends.assign(age=(ends["age"] - (months - now) * HOURS_A_MONTH).round(1))
        # The history is not repeated, but for its last month.
        recent = left[known.index] < (months - now + 2) * HOURS_A_MONTH
        rows = pd.concat([known[recent] if now else known, meters])
        truth = Counter(known[["id", "unit", "event", "age"]].itertuples(index=False, name=None))
        yield Export(f"simulated_{now:02d}.csv", rows.to_csv(index=False), truth)
