"""The time that readings take, as Markdown.

python benchmarks/signals.py [READINGS ...]  100 simulated cracks, by readings a unit
python benchmarks/signals.py commands        the whole of `prognostics signal`, on public data
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from signal_methods import FOLDER, turbofans
from simulated_readings import simulate_cracks

import prognostics as pg

UNITS, LIMIT = 100, 40


def timed(work: Callable[[], Any]) -> tuple[Any, str]:
    wall, processor = time.perf_counter(), time.process_time()
    result = work()
    return result, f"{time.perf_counter() - wall:.1f} s ({time.process_time() - processor:.1f})"


def row(each: int) -> str:
    # Every crack is read for as long, and some have reached the limit by then.
    readings, _ = simulate_cracks(UNITS, round(1.1 * each), noise=0.05, seed=1)
    place = readings.groupby("unit").cumcount()
    fit, fitting = timed(partial(pg.fit_signal, readings[place < each], limit=LIMIT))
    _, scheduling = timed(partial(pg.schedule, fit, limit=LIMIT))
    later, updating = timed(partial(fit.update, readings[place == each]))
    passed = "on retry" if fit.diagnostics.retried else "at once"
    return (
        f"| {len(fit.records.values):,} | {fitting} | {passed if fit.diagnostics.ok else 'no'}"
        f" | {scheduling} | {updating}, {later.method} |"
    )


def command_row(name: str, readings: pd.DataFrame, *options: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        readings.to_csv(source := Path(folder, "readings.csv"), index=False)
        words = [sys.executable, "-m", "prognostics", "signal", source, "--out", folder, *options]
        start, quiet = time.perf_counter(), subprocess.DEVNULL
        _, status, used = os.wait4(subprocess.Popen(words, stdout=quiet, stderr=quiet).pid, 0)
    cost = f"{time.perf_counter() - start:.0f} s | {used.ru_maxrss / 1e6:.2f} GB"
    return f"| {name} | {len(readings):,} | {cost} | {os.waitstatus_to_exitcode(status)} |"


def copied(readings: pd.DataFrame, times: int) -> pd.DataFrame:
    names = readings["unit"].astype(str)
    return pd.concat(readings.assign(unit=names + f"/{copy}") for copy in range(times))


def commands() -> None:
    print("| Readings | Rows | Time | Memory | Exit status |\n| --- | ---: | ---: | ---: | ---: |")
    cells, engines = pd.read_csv(FOLDER / "battery_severson.csv"), turbofans(FOLDER)[0]
    for times in (1, 10):
        print(command_row(f"Cells x {times}", copied(cells, times), "--limit=0.885"), flush=True)
        print(command_row(f"Turbofans x {times}", copied(engines, times)), flush=True)


def cracks(sizes: list[int]) -> None:
    print("Seconds on the clock, and in brackets on all processors.\n")
    print("| Readings | Fit | Sampling passed | Schedule | Update with a reading of each unit |")
    print("| ---: | ---: | --- | ---: | --- |")
    for each in sizes:
        print(row(each), flush=True)


if __name__ == "__main__":
    pg.fit_signal(simulate_cracks(10, 10, noise=0.2)[0])  # compiles, or loads the compiled model
    if sys.argv[1:] == ["commands"]:
        commands()
    else:
        cracks([int(each) for each in sys.argv[1:]] or [50, 200, 2000])
