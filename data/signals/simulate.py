"""Simulate the readings in this folder. Run as `python -m data.signals.simulate`."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.simulated_readings import simulate_cracks, simulate_pumps


def cracks() -> pd.DataFrame:
    """Cracks in mm, gauged every 250 hours on units of different ages. The limit is 40 mm."""
    readings, reached = simulate_cracks(12, 24, span=6000, noise=0.15, seed=3)
    share_of_life = np.random.default_rng(3).permutation(np.linspace(0.3, 1.08, len(reached)))
    today = readings["unit"].map(reached * share_of_life)
    return readings[readings["age"] <= today].round({"value": 1}).astype({"age": int})


def pumps() -> pd.DataFrame:
    """Five sensors at three speeds, read every 250 hours: 20 pumps that failed and 10 that run."""
    table = simulate_pumps(20, 10, 32, seed=1)[0]
    return table.round(2).astype({"age": int, "speed": "Int64", "voltage": "Int64"})


if __name__ == "__main__":
    for sample in (cracks, pumps):
        path = Path(__file__).parent / f"{sample.__name__}.csv"
        sample().to_csv(path, index=False, lineterminator="\n")
