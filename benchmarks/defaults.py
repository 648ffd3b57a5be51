"""What the default costs, as whole processes: beside `plp`, on a first run, and with many groups.

    python benchmarks/defaults.py [logs] [first] [groups]

The public logs are read from the folder in PROGNOSTICS_FIELD_DATA.
"""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from field_logs import FOLDER, LOGS
from processes import PROGNOSTICS, Measured, measure, middle_of, print_table, simulated_fleet

SEEDS = range(4)
SAMPLE = Path(__file__).parents[1] / "data" / "simulated_fleet.csv"


def warm(*command: object) -> Measured:
    """Run again if it had to compile. A named model may fail its diagnostics, with status 3."""
    run = measure(*PROGNOSTICS, *command, check=False)
    if run.status not in (0, 3):
        sys.exit(run.err)
    return warm(*command) if "Compiling" in run.err else run


def public_logs(folder: Path) -> Iterator[list[str]]:
    dated = {f"{path.stem}, dated": path for path in sorted(FOLDER.glob("dated/*.csv"))}
    for name, path in (LOGS | dated).items():
        run = partial(warm, "run", path, "--repair-cost", 1, "--overhaul-cost", 15, "--out", folder)
        pairs = [(run("--seed", at, "--model", "plp"), run("--seed", at)) for at in SEEDS]
        seconds = pd.DataFrame([[each.seconds for each in pair] for pair in pairs])
        ratios, summary = seconds[1] / seconds[0], json.loads((folder / "summary.json").read_text())
        figures = *seconds.median(), ratios.min(), ratios.max()
        failed = sum(default.status > 0 for _, default in pairs)
        yield [
            name,
            *(f"{each:.1f}" for each in figures),
            summary["diagnostics"]["sampler"],
            failed,
        ]


def first_run(folder: Path) -> Iterator[list[str]]:
    jobs = {
        "`run` on the sample fleet": ["run", SAMPLE, "--usage", 8, "--min-mtbf", 120],
        "The same, with `--model plp`": ["run", SAMPLE, "--min-mtbf", 120, "--model", "plp"],
        "`demo`": ["demo"],
    }
    for place, (name, job) in enumerate(jobs.items()):
        once = partial(measure, *PROGNOSTICS, *job, "--out", folder, caches=folder / str(place))
        cold, later = once().seconds, middle_of(3, once).seconds
        yield [name, f"{cold:.1f}", f"{later:.1f}", f"{cold / later:.1f}"]


def many_groups(folder: Path) -> Iterator[list[str]]:
    """Sites of 40 units each."""
    for groups in (30, 300):
        fleet = simulated_fleet(40 * groups)
        fleet["site"] = pd.factorize(fleet["unit"])[0] // 40
        fleet.to_csv(log := folder / "log.csv", index=False)
        run = warm("run", log, "--group", "site", "--min-mtbf", 250, "--out", folder)
        size = (folder / "posterior.nc").stat().st_size / 1e6
        yield [str(groups), f"{run.seconds:.0f}", f"{run.megabytes:,.0f}", f"{size:.1f}"]


TABLES = {
    "logs": (public_logs, ["Log", "plp", "Default", "Least ratio", "Most", "Sampler", "Failed"]),
    "first": (first_run, ["Job", "First, s", "Later, s", "Ratio"]),
    "groups": (many_groups, ["Groups", "Seconds", "Peak MB", "posterior.nc, MB"]),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        rows, header = TABLES[name]
        with tempfile.TemporaryDirectory() as temporary:
            print_table(header, rows(Path(temporary)))
