"""Time and memory of `run` on large simulated fleets, and of the commands that fit nothing.

python benchmarks/scale.py [quick] [large] [auto] [repairs]
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from processes import PROGNOSTICS, measure, print_table, simulated_fleet

FLEETS = [
    ("plp", 5000, None),
    ("plp", 50_000, None),
    ("mplp", 5000, None),
    ("splp", 5000, None),
    ("mplp", 100, 9500),
]
"""The model, the units, and the age between overhauls."""
COSTS = "--repair-cost 1 --overhaul-cost 15"
QUICK = ["--help", f"optimize overhaul --shape 2 --scale 1000 {COSTS}"]


def large_fleets(folder: Path) -> Iterator[list[str]]:
    for model, units, cycle in FLEETS:
        for size in (20, units):  # the small fleet warms the compile cache
            fleet = simulated_fleet(size, model, cycle)
            fleet.to_csv(log := folder / "log.csv", index=False)
            options = ["--model", model, "--min-mtbf", 250, "--out", folder]
            run = measure(*PROGNOSTICS, "run", log, *options, check=size == units)
        report = (folder / "report.html").stat().st_size / 1e6
        name = f"{model}, each unit overhauled once" if cycle else model
        counts = f"{units:,}", f"{(fleet['event'] == 'failure').sum():,}"
        yield [name, *counts, f"{run.seconds:.1f}", f"{run.megabytes:,.0f}", f"{report:.1f}"]


def cost_of_auto(folder: Path) -> Iterator[list[str]]:
    for kind, drift in {"lasting": {}, "drifting": {"memory": 3000, "cv": 1.0}}.items():
        for units in (500, 5000):
            simulated_fleet(units, **drift).to_csv(log := folder / "log.csv", index=False)
            run = [*PROGNOSTICS, "run", log, "--min-mtbf", 250, "--out", folder, "--json"]
            plp, auto = (
                min((measure(*run, "--model", model) for _ in range(2)), key=lambda m: m.seconds)
                for model in ("plp", "auto")
            )
            leader = "{model} {pooling}".format(**json.loads(auto.out))
            times = (f"{each:.1f}" for each in (plp.seconds, auto.seconds))
            yield [kind, f"{units:,}", leader, *times, f"{auto.seconds / plp.seconds:.1f}"]


def cost_of_a_virtual_age(folder: Path) -> Iterator[list[str]]:
    for units, theta in ((500, 1800), (500, 800), (500, 250), (2000, 800)):
        shares = {"repair_effect": "kijima2", "rho": 0.2, "rho_pm": 0.6, "pm_every": 3000}
        fleet = simulated_fleet(units, theta=theta, **shares)
        fleet.to_csv(log := folder / "log.csv", index=False)
        failures = int((fleet["event"] == "failure").sum())
        limit = 0.8 * 15_000 * units / failures
        run = [*PROGNOSTICS, "run", log, "--model", "plp", "--min-mtbf", limit, "--out", folder]
        plp, kijima = (
            min(measure(*run, "--repair-effect", effect).seconds for _ in range(1 + (units == 500)))
            for effect in ("minimal", "kijima2")
        )
        yield [f"{units:,}", f"{failures:,}", f"{plp:.1f}", f"{kijima:.1f}", f"{kijima / plp:.1f}"]


def quick_commands(_: Path) -> Iterator[list[str]]:
    for arguments in QUICK:
        seconds = min(measure(*PROGNOSTICS, *arguments.split()).seconds for _ in range(3))
        yield [f"`{arguments}`", f"{seconds:.2f}"]


TABLES = {
    "quick": (quick_commands, ["Command", "Seconds"]),
    "large": (large_fleets, ["Model", "Units", "Failures", "Seconds", "Peak MB", "Report MB"]),
    "auto": (cost_of_auto, ["True effects", "Units", "Leader", "plp", "auto", "Ratio"]),
    "repairs": (cost_of_a_virtual_age, ["Units", "Failures", "plp", "kijima2", "Ratio"]),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        rows, header = TABLES[name]
        with tempfile.TemporaryDirectory() as temporary:
            print_table(header, rows(Path(temporary)))
