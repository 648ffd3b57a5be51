"""`run` and `update` against SurPyval's two fits, as whole processes on the same simulated fleets.

    python benchmarks/against_peer.py [UNITS ...]        (needs the peer extra)

Each process runs once to fill its caches. The quick ones then take five turns each, in rotation so
that a busy moment falls on all alike, and the median counts. The peer's PyMC route is timed once.
"""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from processes import PROGNOSTICS, Measured, in_rotation, measure, print_table, simulated_fleet

PEER = [sys.executable, Path(__file__).with_name("peer_fit.py")]
REPEATS = 5
MONTH = 300  # hours
PIPELINE = "settle = 0\n[limit]\nmin_mtbf = 250\n"


def monthly_update(fleet: pd.DataFrame, folder: Path) -> Callable[[], Measured]:
    """The update that takes in the fleet's last month, the rest being in the store."""
    ends = fleet["event"] == "end"
    month_ago = fleet.groupby("unit")["age"].transform("max") - MONTH
    recent = fleet["age"] > month_ago
    (inbox := folder / "inbox").mkdir()
    (pipeline := folder / "fleet.toml").write_text(PIPELINE)
    before = pd.concat([fleet[~recent], fleet[ends].assign(age=month_ago[ends])])
    before.to_csv(inbox / "before.csv", index=False)
    measure(*PROGNOSTICS, "update", pipeline)
    fleet[recent].to_csv(inbox / "month.csv", index=False)
    shutil.copy(folder / "fleet.db", folder / "a_month_ago.db")

    def again() -> Measured:
        shutil.copy(folder / "a_month_ago.db", folder / "fleet.db")
        return measure(*PROGNOSTICS, "update", pipeline)

    return again


def rows(units: int, folder: Path) -> Iterator[list[str]]:
    fleet, log = simulated_fleet(units), folder / "log.csv"
    fleet.to_csv(log, index=False)
    run = partial(measure, *PROGNOSTICS, "run", log, "--min-mtbf", 250, "--out")
    outputs = {"`run`": "default", "`run --model plp`": "plp", "`update`": "reports"}
    quick = {
        "peer, maximum likelihood": partial(measure, *PEER, log, "frailty"),
        "`run`": partial(run, folder / "default"),
        "`run --model plp`": partial(run, folder / "plp", "--model", "plp"),
        "`update`": monthly_update(fleet, folder),
    }
    found = dict(zip(quick, in_rotation(REPEATS, list(quick.values())), strict=True))
    found["peer, PyMC"] = measure(*PEER, log, "pymc")
    for name, each in found.items():
        draws = each.out if name not in outputs else effective_draws(folder / outputs[name])
        ratio = each.seconds / found["peer, maximum likelihood"].seconds
        figures = f"{each.seconds:.1f}", f"{ratio:.1f}", draws and f"{float(draws):,.0f}"
        yield [f"{units:,}", name, *figures, f"{each.megabytes:,.0f}"]


def effective_draws(folder: Path) -> float:
    return json.loads((folder / "summary.json").read_text())["diagnostics"]["min_ess"]


def every_row(sizes: list[int]) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as scratch:
        simulated_fleet(50).to_csv(few := Path(scratch, "few.csv"), index=False)
        measure(*PEER, few, "pymc")
        for units in sizes:
            (folder := Path(scratch, str(units))).mkdir()
            yield from rows(units, folder)


if __name__ == "__main__":
    header = ["Units", "Process", "Seconds", "Ratio", "Effective draws", "Peak MB"]
    print_table(header, every_row(list(map(int, sys.argv[1:])) or [500, 5000]))
