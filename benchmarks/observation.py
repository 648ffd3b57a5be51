"""Fleets seen through windows, or counted by period: what is recovered, and what misreading costs.

Run from the repository root: python benchmarks/observation.py [fleets]
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import prognostics as pg

AGE = 4000
REAL = ("valve_seats", "dump_trucks", "halfbeak", "proschan_aircon", "lhd_machines")


def in_windows(log: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """With a third or so of each unit's life unobserved."""
    parts = []
    for unit, own in log.groupby("unit"):
        since = rng.uniform(0.1, 0.4) * AGE
        until = since + rng.uniform(0.2, 0.5) * AGE
        bounds = pd.DataFrame({"unit": unit, "age": [since, until], "event": ["end", "start"]})
        parts += [own[~own["age"].between(since, until)], bounds]
    return pd.concat(parts)


def tallied(log: pd.DataFrame, periods: int) -> pd.DataFrame:
    """With each unit's life cut into equal periods, and only their counts kept."""
    rows = []
    for unit, own in log.groupby("unit"):
        edges = np.linspace(0, own["age"].max(), periods + 1)
        counts = np.histogram(own.loc[own["event"] == "failure", "age"], edges)[0]
        rows += [(unit, age, count) for age, count in zip(edges[1:], counts, strict=True)]
    return pd.DataFrame(rows, columns=["unit", "age", "count"])


def beta_of(table: pd.DataFrame, **reading: object) -> pd.Series:
    return pg.fit(pg.read_log(table, **reading), "plp", seed=1).summary().loc["beta"]


def simulated(fleets: int) -> None:
    print("| Simulated | True beta | Read rightly: median, coverage | Misread |")
    print("| --- | --- | --- | --- |")
    rng = np.random.default_rng(1)
    ways = {
        "two windows": (lambda log: in_windows(log, rng), {}, {"assume": "no-gaps"}),
        "four periods": (lambda log: tallied(log, 4), {"counts": "period"}, {"counts": "event"}),
    }
    for name, (seen, *readings) in ways.items():
        for beta in (1.0, 2.0):
            truth = {"beta": beta, "theta": AGE / 10 ** (1 / beta), "cv": 0.4}
            tables = [
                seen(pg.simulate(units=12, age=AGE, seed=at, **truth)) for at in range(fleets)
            ]
            cells = []
            for reading in readings:
                found = pd.DataFrame([beta_of(table, **reading) for table in tables])
                holds = ((found["q05"] < beta) & (beta < found["q95"])).mean()
                cells.append(f"{found['q50'].median():.2f}, {holds:.0%}")
            print(f"| {name} | {beta:g} | {' | '.join(cells)} |", flush=True)


def real(folder: Path) -> None:
    print("\n| Real log | Beta from its ages | From 6 counts a unit | With those as ties |")
    print("| --- | --- | --- | --- |")
    for name in REAL:
        log = pg.read_log(folder / f"{name}.csv").events
        found = [beta_of(log), *(beta_of(tallied(log, 6), counts=c) for c in ("period", "event"))]
        cells = (f"{each.q50:.2f} ({each.q05:.2f} to {each.q95:.2f})" for each in found)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    simulated(int(sys.argv[1]) if sys.argv[1:] else 100)
    real(Path(os.environ.get("PROGNOSTICS_FIELD_DATA", "../shared/data")))
