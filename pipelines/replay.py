"""Replay a simulated fleet month by month, with a depot that follows the schedule.

    python pipelines/replay.py [--months 12] [--folder pipelines/output/replay]

Each month's export goes into the inbox of a copy of fleet.toml, and `prognostics update` runs on
it. Units whose slot has come are overhauled, and the next export says so.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
SCRATCH = HERE / "output" / "replay"
UNITS, BETA, THETA, CV, HOURS_A_DAY = 40, 2.2, 2400.0, 0.45, 8.0
FIRST_DAY = pd.Timestamp("2023-12-31")


class Fleet:
    """Machines that wear out by a power law, each at its own rate."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.names = np.array([f"U{number:02d}" for number in range(1, UNITS + 1)])
        self.rate = self.rng.gamma(CV**-2, CV**2, UNITS)
        self.first_age = self.rng.uniform(2000, 7000, UNITS).round()
        self.age, self.renewed = np.zeros(UNITS), np.zeros(UNITS)

    def run_until(self, day: pd.Timestamp, overhauled: list[str]) -> pd.DataFrame:
        """The export that covers the time since the last one. Overhauls come at its end."""
        end = self.first_age + (day - FIRST_DAY).days * HOURS_A_DAY
        low, high = (((age - self.renewed) / THETA) ** BETA for age in (self.age, end))
        failed = np.repeat(np.arange(UNITS), self.rng.poisson(self.rate * (high - low)))
        ages = self.renewed[failed] + THETA * self.rng.uniform(low[failed], high[failed]) ** (
            1 / BETA
        )
        visited = np.flatnonzero(np.isin(self.names, overhauled))
        self.age, self.renewed[visited] = end, end[visited]

        unit = np.concatenate([failed, visited, np.arange(UNITS)])
        age = np.concatenate([ages.round(1), end[visited], end])
        days_ago = pd.to_timedelta((end[unit] - age) // HOURS_A_DAY, unit="D")
        event = np.repeat(["failure", "overhaul", "end"], [len(failed), len(visited), UNITS])
        export = {"unit": self.names[unit], "age": age, "event": event, "date": day - days_ago}
        return pd.DataFrame(export).sort_values(["unit", "age"], kind="stable")


def replay(folder: Path, months: int, seed: int) -> None:
    inbox, out = folder / "exports" / "fleet", folder / "output" / "fleet"
    if folder == SCRATCH:
        shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        sys.exit(f"{folder} exists already. Remove it, or give another --folder.")
    inbox.mkdir(parents=True)
    pipeline = shutil.copy(HERE / "fleet.toml", folder)
    fleet, slots = Fleet(seed), pd.Series(dtype="datetime64[s]")
    for day in pd.date_range(FIRST_DAY, periods=months + 1, freq="ME"):
        export = fleet.run_until(day, overhauled=list(slots.index[slots <= day]))
        export.to_csv(inbox / f"{day:%Y-%m}.csv", index=False)
        print(prognostics("update", pipeline).partition("\n\n")[0], flush=True)
        schedule = pd.read_csv(out / "schedule.csv", index_col="unit", parse_dates=["slot_date"])
        slots = schedule["slot_date"][schedule["decision"].isin(["overdue", "commit"])]
    print(prognostics("history", pipeline).partition("\n\nFiles")[0])
    print(f"\nNext: prognostics history {pipeline} UNIT, or prognostics report {pipeline}")


def prognostics(*arguments: str) -> str:
    command = [sys.executable, "-m", "prognostics", *arguments]
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(finished.stderr)
    return finished.stdout


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--months", type=int, default=12)
    parser.add_argument("--folder", type=Path, default=SCRATCH)
    parser.add_argument("--seed", type=int, default=1)
    replay(**vars(parser.parse_args()))
