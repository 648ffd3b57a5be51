"""Write the simulated samples of parts: python data/parts/simulate.py"""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
TODAY, HOURS_A_DAY = pd.Timestamp("2026-06-30"), 16


def bearings(rng: np.random.Generator) -> pd.DataFrame:
    """Twelve batches of ten, with a Weibull life of shape 2.6 and scale 9,000 hours."""
    watched = np.repeat(np.arange(1, 13) * 700.0, 10)
    lives = (9000 * rng.weibull(2.6, len(watched))).round(-1)
    events = np.where(lives < watched, "failure", "running")
    table = pd.DataFrame({"hours": np.minimum(lives, watched).astype(int), "event": events})
    return table.groupby(["hours", "event"]).size().rename("count").reset_index()


def trucks(rng: np.random.Generator) -> pd.DataFrame:
    """Final drives wear out and are replaced, and an engine is repaired as it ages."""
    rows = []
    for number, meter in enumerate(rng.integers(20_000, 40_000, 16).tolist(), start=1):
        own = []
        for position in ("left", "right"):
            ages = np.cumsum(11_000 * rng.weibull(3.0, 20))
            own += [(age, "failure", "final drive", position) for age in ages]
        ages = 9000 * np.cumsum(rng.exponential(size=200)) ** (1 / 1.8)
        own += [(age, "failure", "engine", "") for age in ages]
        own = [*sorted(each for each in own if each[0] < meter), (meter, "end", "", "")]
        for age, *what in own:
            day = TODAY - pd.Timedelta(days=(meter - age) // HOURS_A_DAY)
            rows.append((f"T{number:02d}", day, int(age), *what))
    return pd.DataFrame(rows, columns=["unit", "date", "hours", "event", "part", "position"])


if __name__ == "__main__":
    for make in (bearings, trucks):
        make(np.random.default_rng(1)).to_csv(HERE / f"{make.__name__}.csv", index=False)
