"""Time the reader on a simulated, shuffled export of dated work orders, beside pandas.read_csv.

Usage: python benchmarks/reading.py [ROWS]
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from prognostics.records.files import read_records
from prognostics.records.log import FailureLog, read_log
from prognostics.records.merging import merge_records
from prognostics.records.options import ReadOptions

OPTIONS = ReadOptions(events={"CM": "failure", "PM": "ignore"})


def simulated_orders(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    unit = random.integers(max(rows // 200, 1), size=rows)
    day = random.integers(7000, size=rows)
    return pd.DataFrame(
        {
            "Work order": "WO" + pd.Series(random.permutation(rows)).astype("str"),
            "Asset": "EX-" + pd.Series(unit).astype("str"),
            "Date": pd.Timestamp("2005-01-01") + pd.to_timedelta(day, unit="D"),
            "Order type": random.choice(["CM", "PM"], size=rows, p=[0.8, 0.2]),
            "Hours": np.round(day * (4 + unit % 9) * 1.01, 1),
        }
    )


def best_of_three(work: Callable[[], object]) -> float:
    """Processor seconds, which other work on the machine disturbs least."""
    times = []
    for _ in range(3):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def main(rows: int = 1_000_000) -> None:
    orders = simulated_orders(rows)
    minutes = pd.to_timedelta(np.arange(rows) % 1440, unit="min")
    bare = orders[["Asset", "Date", "Order type"]]
    layouts = {
        "asset, ISO date, type": bare,
        "asset, day-first date, type": bare.assign(Date=bare["Date"].dt.strftime("%d/%m/%Y")),
        "asset, ISO date and time, type": bare.assign(Date=bare["Date"] + minutes),
        "work order, asset, ISO date, type, meter": orders,
        "the same, with status, technician, site and remark": orders.assign(
            Status="Closed",
            Technician="T" + (orders["Hours"] % 20 // 1).astype("str"),
            Site=orders["Asset"].str[-1],
            Remark="job " + orders["Work order"],
        ),
    }
    print(f"| {rows:,} rows | pandas.read_csv (s) | read_log (s) | Ratio |")
    print("| --- | --- | --- | --- |")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "orders.csv"
        for layout, frame in layouts.items():
            frame.to_csv(path, index=False)
            plain = best_of_three(partial(pd.read_csv, path))
            ours = best_of_three(partial(read_log, path, OPTIONS))
            print(f"| {layout} | {plain:.2f} | {ours:.2f} | {ours / plain:.1f} |", flush=True)

    stored = read_records(simulated_orders(100_000), OPTIONS)
    month = read_records(simulated_orders(100_000).tail(1000), OPTIONS)
    print("\n| 100,000 stored rows | Time (s) |\n| --- | --- |")
    print(f"| merge 1,000 rows | {best_of_three(partial(merge_records, stored, month)):.2f} |")
    print(f"| build the log | {best_of_three(partial(FailureLog.build, stored, OPTIONS)):.2f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
