"""The time to fit, schedule and update 100 simulated cracks, by readings a unit, as Markdown.

python benchmarks/signals.py [READINGS ...]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from simulated_readings import simulate_cracks

import prognostics as pg

UNITS, LIMIT = 100, 40


def timed(work: Callable[[], Any]) -> tuple[Any, str]:
    wall, processor = time.perf_counter(), time.process_time()
    result = work()
    return result, f"{time.perf_counter() - wall:.1f} s ({time.process_time() - processor:.1f})"


def row(each: int) -> str:
    # Every crack is read for as long, so each has exactly this many readings and one more.
    readings, _ = simulate_cracks(UNITS, 2 * each, noise=0.05, seed=1)
    place = readings.groupby("unit").cumcount()
    fit, fitting = timed(partial(pg.fit_signal, readings[place < each]))
    _, scheduling = timed(partial(pg.schedule, fit, limit=LIMIT))
    later, updating = timed(partial(fit.update, readings[place == each]))
    passed = "on retry" if fit.diagnostics.retried else "at once"
    return (
        f"| {len(fit.records.values):,} | {fitting} | {passed if fit.diagnostics.ok else 'no'}"
        f" | {scheduling} | {updating}, {later.method} |"
    )


if __name__ == "__main__":
    pg.fit_signal(simulate_cracks(10, 10, noise=0.2)[0])  # compiles, or loads the compiled model
    print("Seconds on the clock, and in brackets on all processors.\n")
    print("| Readings | Fit | Sampling passed | Schedule | Update with a reading of each unit |")
    print("| ---: | ---: | --- | ---: | --- |")
    for each in map(int, sys.argv[1:] or (50, 100, 200)):
        print(row(each), flush=True)
