"""Time and memory of `run` on large simulated fleets, and of the commands that fit nothing.

python benchmarks/scale.py [quick] [models] [growth] [auto] [repairs]
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from processes import PROGNOSTICS, Measured, measure, middle_of, print_table, simulated_fleet

FLEETS = {
    "mplp": ("mplp", 5000, {}),
    "splp": ("splp", 5000, {}),
    "mplp, each unit overhauled once": ("mplp", 100, {"cycle": 9500}),
    "mplp, with overhauls and late entry": ("mplp", 5000, {"cycle": 9500, "late_entry": 0.3}),
}
COSTS = "--repair-cost 1 --overhaul-cost 15"
QUICK = ["--help", f"optimize overhaul --shape 2 --scale 1000 {COSTS}"]


def warm_run(folder: Path, *options: object, repeats: int = 3, limit: float = 250) -> Measured:
    """The median of some runs on the folder's log, leaving out any that had to compile."""
    command = [*PROGNOSTICS, "run", folder / "log.csv", "--min-mtbf", limit, "--out", folder]

    def once() -> Measured:
        run = measure(*command, *options)
        return measure(*command, *options) if "Compiling" in run.err else run

    return middle_of(repeats, once)


def write_log(fleet: pd.DataFrame, folder: Path) -> list[str]:
    """Gives its units and failures, as cells of a table."""
    fleet.to_csv(folder / "log.csv", index=False)
    return [f"{fleet['unit'].nunique():,}", f"{(fleet['event'] == 'failure').sum():,}"]


def beside(plain: Measured, other: Measured) -> list[str]:
    return [f"{each:.1f}" for each in (plain.seconds, other.seconds, other.seconds / plain.seconds)]


def cost_of_each_model(folder: Path) -> Iterator[list[str]]:
    for name, (model, units, features) in FLEETS.items():
        size = write_log(simulated_fleet(units, model, **features), folder)
        plp, own = (warm_run(folder, "--model", each) for each in ("plp", model))
        yield [name, *size, *beside(plp, own), f"{own.megabytes:,.0f}"]


def growth(folder: Path) -> Iterator[list[str]]:
    for model in ("plp", "auto", "splp", "mplp"):
        for units in (5000, 50_000):
            size = write_log(simulated_fleet(units, model.replace("auto", "plp")), folder)
            run = warm_run(folder, "--model", model, repeats=1)
            report = (folder / "report.html").stat().st_size / 1e6
            yield [model, *size, f"{run.seconds:.1f}", f"{run.megabytes:,.0f}", f"{report:.1f}"]


def cost_of_auto(folder: Path) -> Iterator[list[str]]:
    for units in (500, 5000):
        size = write_log(simulated_fleet(units, memory=3000, cv=1.0), folder)
        plp, auto = (warm_run(folder, "--model", each, "--json") for each in ("plp", "auto"))
        yield [*size, "{model} {pooling}".format(**json.loads(auto.out)), *beside(plp, auto)]


def cost_of_a_virtual_age(folder: Path) -> Iterator[list[str]]:
    for units, theta in ((500, 1800), (500, 250), (2000, 800)):
        shares = {"repair_effect": "kijima2", "rho": 0.2, "rho_pm": 0.6, "pm_every": 3000}
        fleet = simulated_fleet(units, theta=theta, **shares)
        size = write_log(fleet, folder)
        limit = 0.8 * 15_000 * units / (fleet["event"] == "failure").sum()
        under = partial(warm_run, folder, "--model", "plp", "--repair-effect", limit=limit)
        yield [*size, *beside(under("minimal"), under("kijima2"))]


def quick_commands(_: Path) -> Iterator[list[str]]:
    for arguments in QUICK:
        seconds = min(measure(*PROGNOSTICS, *arguments.split()).seconds for _ in range(3))
        yield [f"`{arguments}`", f"{seconds:.2f}"]


TABLES = {
    "quick": (quick_commands, ["Command", "Seconds"]),
    "models": (
        cost_of_each_model,
        ["Model", "Units", "Failures", "plp", "Own", "Ratio", "Peak MB"],
    ),
    "growth": (growth, ["Model", "Units", "Failures", "Seconds", "Peak MB", "Report MB"]),
    "auto": (cost_of_auto, ["Units", "Failures", "Leader", "plp", "auto", "Ratio"]),
    "repairs": (cost_of_a_virtual_age, ["Units", "Failures", "plp", "kijima2", "Ratio"]),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        rows, header = TABLES[name]
        with tempfile.TemporaryDirectory() as temporary:
            print_table(header, rows(Path(temporary)))
