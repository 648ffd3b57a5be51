"""Simulate the sample records in this folder. Run as `python data/policies/simulate.py`."""

from pathlib import Path

import numpy as np
import pandas as pd

TRUTH = {
    "inspection": {"defect_rate": 0.002, "delay_shape": 2.0, "delay_scale": 150.0},
    "redundancy": {"base_rate": 0.001, "load_exponent": 0.6},
    "replacement-level": {
        "wear_shape": 1.5,
        "wear_rate": 0.002,
        "failure_shape": 5.0,
        "failure_scale": 3.0,
    },
}


def inspections(rng: np.random.Generator, cycles: int = 400) -> pd.DataFrame:
    """Cycles that end at an inspection planned for 100, 200 or 400 hours, or at a breakdown."""
    true = TRUTH["inspection"]
    planned = rng.choice([100, 200, 400], cycles)
    defect = rng.exponential(1 / true["defect_rate"], cycles)
    breakdown = defect + true["delay_scale"] * rng.weibull(true["delay_shape"], cycles)
    outcome = np.select([breakdown < planned, defect < planned], ["breakdown", "defect"], "clean")
    return pd.DataFrame({"time": np.minimum(breakdown, planned).round(1), "outcome": outcome})


def load_sharing_groups(rng: np.random.Generator, groups: int = 60) -> pd.DataFrame:
    """Groups of 2 to 4 pumps under the power law, each watched for 2,500 hours."""
    true, watched = TRUTH["redundancy"], 2500.0
    rows = []
    for index in range(groups):
        name, parts = f"G{index + 1:02}", int(rng.integers(2, 5))
        working = np.arange(parts, 0, -1)
        rates = working * true["base_rate"] * (1 / working) ** true["load_exponent"]
        times = rng.exponential(1 / rates).cumsum().round(1)
        rows += [(name, parts, 1, time, "failure") for time in times[times < watched]]
        if times[-1] >= watched:
            rows.append((name, parts, 1, watched, "end"))
    return pd.DataFrame(rows, columns=["group", "parts", "load", "time", "event"])


def wear_readings(rng: np.random.Generator, units: int = 40) -> pd.DataFrame:
    """Liners read every 250 hours with 3% error, until failure or removal at 3,000 hours.

    A unit's wear is (theta E age)^(1/alpha) for its own exponential E, which is Weibull at any age.
    """
    true, removal = TRUTH["replacement-level"], 3000.0
    rows = []
    for index in range(units):
        pace = true["wear_rate"] * rng.exponential()
        fails_at = true["failure_scale"] * rng.weibull(true["failure_shape"])
        end = min(removal, fails_at ** true["wear_shape"] / pace)
        ages = np.append(np.arange(250.0, end - 1, 250), round(end, 1))
        values = (pace * ages) ** (1 / true["wear_shape"]) * rng.lognormal(0, 0.03, len(ages))
        events = ["reading"] * (len(ages) - 1) + ["failure" if end < removal else "removed"]
        rows += [(f"L{index + 1:02}", *row) for row in zip(ages, values, events, strict=True)]
    return pd.DataFrame(rows, columns=["unit", "age", "value", "event"]).round({"value": 4})


SAMPLES = {
    "inspection": ("inspections.csv", inspections),
    "redundancy": ("load_sharing.csv", load_sharing_groups),
    "replacement-level": ("wear.csv", wear_readings),
}

if __name__ == "__main__":
    for file, simulate in SAMPLES.values():
        simulate(np.random.default_rng(1)).to_csv(Path(__file__).with_name(file), index=False)
