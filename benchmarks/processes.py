"""Whole processes timed, for the benchmarks that need it."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

import prognostics as pg

PROGNOSTICS = [sys.executable, "-m", "prognostics"]


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    status: int
    out: str
    err: str


def measure(*command: object, caches: Path | None = None, check: bool = True) -> Measured:
    """Wall time and peak resident memory. ``caches`` moves every compile cache to that folder."""
    environment = dict(os.environ)
    if caches:
        environment |= {
            "PROGNOSTICS_CACHE": str(caches / "prognostics"),
            "PYTENSOR_FLAGS": f"base_compiledir={caches / 'pytensor'}",
            "NUMBA_CACHE_DIR": str(caches / "numba"),
        }
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, env=environment)
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        result = Measured(seconds, usage.ru_maxrss / 1024, child.returncode, out.read(), err.read())
    if check and result.status:
        sys.exit(f"{command} ended with status {result.status}:\n{result.err}")
    return result


def middle_of(repeats: int, once: Callable[[], Measured]) -> Measured:
    """The one that took the median time."""
    return sorted((once() for _ in range(repeats)), key=lambda each: each.seconds)[repeats // 2]


def in_rotation(repeats: int, processes: Sequence[Callable[[], Measured]]) -> list[Measured]:
    """The median run of each, after a round that fills the caches."""
    _, *rounds = ([once() for once in processes] for _ in range(1 + repeats))
    return [middle_of(repeats, iter(own).__next__) for own in zip(*rounds, strict=True)]


def simulated_fleet(
    units: int, model: str = "plp", cycle: float | None = None, **effects: float | str
) -> pd.DataFrame:
    """About 22 failures a unit, over three to five years at ten hours a day."""
    parameters = {
        "plp": {"beta": 1.8, "theta": 2650},
        "mplp": {"beta": 1.8, "theta": 1800, "k": 2},
        "splp": {"beta1": 0.6, "theta1": 450, "beta2": 3.5, "theta2": 7100},
    }[model]
    parameters |= {"cv": 0.5, **effects}
    return pg.simulate(
        model, units=units, age=(11_000, 18_250), overhaul_every=cycle, seed=1, **parameters
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time as each is measured."""
    print("\n|", " | ".join(header), "|\n" + "| --- " * len(header) + "|", flush=True)
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
