"""Time and memory of `run` on large simulated fleets, and of the commands that fit nothing."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from processes import PROGNOSTICS, measure, print_table, simulated_fleet

FLEETS = [("plp", 5000), ("plp", 50_000), ("mplp", 5000), ("splp", 5000)]
COSTS = "--repair-cost 1 --overhaul-cost 15"
QUICK = ["--help", f"optimize overhaul --shape 2 --scale 1000 {COSTS}"]


def large_fleets(folder: Path) -> Iterator[list[str]]:
    for model, units in FLEETS:
        for size in (20, units):  # the small fleet warms the compile cache
            fleet = simulated_fleet(size, model)
            fleet.to_csv(log := folder / "log.csv", index=False)
            options = ["--model", model, "--min-mtbf", 250, "--out", folder]
            run = measure(*PROGNOSTICS, "run", log, *options, check=size == units)
        report = (folder / "report.html").stat().st_size / 1e6
        counts = f"{units:,}", f"{len(fleet) - units:,}"
        yield [model, *counts, f"{run.seconds:.1f}", f"{run.megabytes:,.0f}", f"{report:.1f}"]


def quick_commands() -> Iterator[list[str]]:
    for arguments in QUICK:
        seconds = min(measure(*PROGNOSTICS, *arguments.split()).seconds for _ in range(3))
        yield [f"`{arguments}`", f"{seconds:.2f}"]


if __name__ == "__main__":
    print_table(["Command", "Seconds"], quick_commands())
    with tempfile.TemporaryDirectory() as temporary:
        header = ["Model", "Units", "Failures", "Seconds", "Peak MB", "Report MB"]
        print_table(header, large_fleets(Path(temporary)))
