"""`run` and `update` against SurPyval's fit, as whole processes on the same simulated fleets.

    python benchmarks/against_peer.py [UNITS ...]        (needs the peer extra)

The first fleet is also run with empty compile caches, which the others then find warm. Ours are
short enough for a busy moment to matter, so each warm one is the median of five.
"""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import arviz as az
import pandas as pd
from processes import PROGNOSTICS, Measured, measure, middle_of, print_table, simulated_fleet

Found = tuple[str, Measured, float]
"""A process, what it took, and its effective draws."""

REPEATS = 5
MONTH = 300  # hours
PIPELINE = """\
settle = 0
[model]
family = "plp"
pooling = "partial"
[limit]
min_mtbf = 250
"""


def effective_draws(folder: Path) -> float:
    summary = json.loads((folder / "summary.json").read_text())
    if summary["method"] == "reweighted":  # repeated draws, which an autocorrelation may not see
        return summary["diagnostics"]["min_ess"]
    return float(az.ess(az.from_netcdf(folder / "posterior.nc"), var_names=["beta"])["beta"])


def a_month_later(fleet: pd.DataFrame, folder: Path, caches: Path) -> Measured:
    """Time the update that takes in the fleet's last month, the rest being in the store."""
    ends = fleet["event"] == "end"
    month_ago = fleet.groupby("unit")["age"].transform("max") - MONTH
    recent = fleet["age"] > month_ago
    (inbox := folder / "inbox").mkdir()
    (pipeline := folder / "fleet.toml").write_text(PIPELINE)
    before = pd.concat([fleet[~recent], fleet[ends].assign(age=month_ago[ends])])
    before.to_csv(inbox / "before.csv", index=False)
    measure(*PROGNOSTICS, "update", pipeline, caches=caches)
    fleet[recent].to_csv(inbox / "month.csv", index=False)
    shutil.copy(folder / "fleet.db", folder / "a_month_ago.db")

    def again() -> Measured:
        shutil.copy(folder / "a_month_ago.db", folder / "fleet.db")
        return measure(*PROGNOSTICS, "update", pipeline, caches=caches)

    return middle_of(REPEATS, again)


def of_ours(fleet: pd.DataFrame, folder: Path, caches: Path, *, cold: bool) -> Iterator[Found]:
    run = [*PROGNOSTICS, "run", folder / "log.csv", "--min-mtbf", 250, "--out", folder]
    plp = partial(measure, *run, "--model", "plp", "--pooling", "partial", caches=caches)
    if cold:
        yield "`run`", plp(), effective_draws(folder)
        return
    for name, once in {
        "`run`": plp,
        "`run`, `auto`": partial(measure, *run, caches=caches),
    }.items():
        once()  # which compiles anything that a fleet of this size needs
        yield name, middle_of(REPEATS, once), effective_draws(folder)
    update = a_month_later(fleet, folder, caches)
    method = json.loads((folder / "reports/summary.json").read_text())["method"]
    yield f"`update` ({method})", update, effective_draws(folder / "reports")


def rows(sizes: list[int], scratch: Path) -> Iterator[list[str]]:
    for units in sizes:
        (folder := scratch / str(units)).mkdir()
        fleet, log = simulated_fleet(units), folder / "log.csv"
        fleet.to_csv(log, index=False)
        for state in ["cold", "warm"] if units == sizes[0] else ["warm"]:
            peer_fit = Path(__file__).with_name("peer_fit.py")
            peer = measure(sys.executable, peer_fit, log, caches=scratch / "peer")
            ours = of_ours(fleet, folder, scratch, cold=state == "cold")
            for name, each, draws in [("peer's fit", peer, float(peer.out)), *ours]:
                ratio = "" if each is peer else f"{peer.seconds / each.seconds:.1f}x"
                figures = f"{each.seconds:.1f}", ratio, f"{draws:,.0f}", f"{each.megabytes:,.0f}"
                yield [f"{units:,}", state, name, *figures]


if __name__ == "__main__":
    header = ["Units", "Caches", "Process", "Seconds", "Speed-up", "Effective draws", "Peak MB"]
    with tempfile.TemporaryDirectory() as temporary:
        print_table(header, rows(list(map(int, sys.argv[1:])) or [50, 500, 5000], Path(temporary)))
