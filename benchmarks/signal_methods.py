"""Each method's forecasts of public paths that it has not seen to their end, as Markdown tables.

python benchmarks/signal_methods.py           all parts
python benchmarks/signal_methods.py late      cut at 50% to 80% of their lives
python benchmarks/signal_methods.py early     cut at 20% to 40%
python benchmarks/signal_methods.py turbofan  NASA's simulated engines, with 21 sensors and no limit
python benchmarks/signal_methods.py pumps     our simulated pumps, by failures and conditions

The public data are read from the folder that PROGNOSTICS_FIELD_DATA names.
"""

import os
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from life_scoring import QUANTILES, score
from simulated_readings import simulate_pumps

import prognostics as pg
from prognostics.records.readings import Readings

LIMITS = {
    "battery_severson": 0.885,
    "battery_baumhofer": 1.48,
    "nist_coatings": -0.3,
    "alloy_a": 1.6,
    "gaas_laser": 10,
}
CAP = 125  # cycles, as is usual for the turbofans
FOLDER = Path(os.environ.get("PROGNOSTICS_FIELD_DATA", Path(__file__).parents[2] / "shared/data"))


def plan_by(method: str, readings: pd.DataFrame | Readings, limit: float | None) -> pd.DataFrame:
    return pg.schedule(pg.fit_signal(readings, limit=limit, method=method)).set_index("unit")


def scored(folder: Path, name: str, method: str, **cuts: tuple[float, ...]) -> tuple[float, float]:
    readings = pd.read_csv(folder / f"{name}.csv", dtype={"unit": str})
    return score(readings, LIMITS[name], partial(plan_by, method), **cuts)


def turbofans(folder: Path) -> tuple[pd.DataFrame, pd.Series]:
    """The training engines with their failures and the test engines running, and what was left."""
    failed, running, left = (
        pd.read_csv(folder / f"turbofan_{part}")
        for part in ("train.csv.gz", "test.csv.gz", "test_remaining.csv")
    )
    failures = failed.groupby("unit", as_index=False)["age"].max().assign(event="failure")
    running["unit"], left["unit"] = ("test " + each["unit"].astype(str) for each in (running, left))
    return pd.concat([failed, failures, running]), left.set_index("unit")["remaining"]


def turbofan_scores(folder: Path, method: str) -> tuple[float, float]:
    """The capped root mean squared error, and the coverage with no cap."""
    readings, left = turbofans(folder)
    low, middle, high = (
        (plan := plan_by(method, readings, None)).loc[left.index, QUANTILES].T.values
    )
    assert len(plan) == len(left)
    error = np.minimum(middle, CAP) - left.clip(upper=CAP)
    return float(np.sqrt((error**2).mean())), float(left.between(low, high).mean())


def of_paths(**cuts: tuple[float, ...]) -> None:
    print("| Readings | auto | fleet | path |\n| --- | --- | --- | --- |")
    for name in LIMITS:
        cells = []
        for method in ("auto", "fleet", "path"):
            try:
                cells.append("{:.2f}, {:.0%}".format(*scored(FOLDER, name, method, **cuts)))
            except pg.InputError:
                cells.append("refused")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def of_turbofans() -> None:
    print("| Method | RMSE | 90% coverage |\n| --- | ---: | ---: |")
    for method in ("auto", "fleet", "path"):
        print("| {} | {:.1f} | {:.0%} |".format(method, *turbofan_scores(FOLDER, method)))
    readings, left = turbofans(FOLDER)
    lives = readings.loc[readings["event"] == "failure", "age"]
    ages = readings.groupby("unit")["age"].max()[left.index]
    naive = ages.map(lambda age: lives[lives > age].median() - age).clip(upper=CAP)
    error = naive - left.clip(upper=CAP)
    print(f"| The fleet's median | {np.sqrt((error**2).mean()):.1f} | |")


def of_pumps() -> None:
    print("| Speed | Failures | Error ratio | 90% coverage |\n| --- | ---: | ---: | ---: |")
    three = (900, 1450, 2900)
    for speeds, failed in ((three, 2), (three, 5), (three, 20), (None, 20)):
        rows = []
        for seed in range(6):
            table, lives = simulate_pumps(failed, 30, speeds=speeds, seed=seed)
            plan = plan_by("auto", pg.read_readings(table, conditions=["speed"]), None)
            ended = lives.iloc[:failed]
            for unit, age in plan["age"].items():
                naive = ended[ended > age].median() - age if ended.max() > age else 0
                rows.append([lives[unit] - age, naive, *plan.loc[unit, QUANTILES]])
        truth, naive, low, middle, high = np.array(rows, float).T
        ratio = np.abs(middle - truth).mean() / np.abs(naive - truth).mean()
        held = np.mean((low <= truth) & (truth <= high))
        name = "three settings" if speeds else "continuous"
        print(f"| {name} | {failed} | {ratio:.2f} | {held:.0%} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    parts = {
        "late": of_paths,
        "early": partial(of_paths, shares=(0.2, 0.3, 0.4)),
        "turbofan": of_turbofans,
        "pumps": of_pumps,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
        print()
