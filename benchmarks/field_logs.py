"""The public failure logs: every family on each, and the time that `auto` adds.

    python benchmarks/field_logs.py [families] [auto]

The logs are read from the folder in PROGNOSTICS_FIELD_DATA.
"""

from __future__ import annotations

import json
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

from processes import PROGNOSTICS, measure, print_table

import prognostics as pg
from prognostics.failures.families import FAMILIES

FOLDER = Path(os.environ.get("PROGNOSTICS_FIELD_DATA", "../shared/data"))
LOGS = {
    path.stem: path
    for path in sorted(FOLDER.glob("*.csv"))
    if path.read_bytes().startswith(b"unit,age,event")
}


def outcome(path: Path, model: str) -> str:
    try:
        fit = pg.fit(path, model)
    except pg.InputError:
        return "refused"
    pg.schedule(fit, repair_cost=1, overhaul_cost=15)
    if not fit.diagnostics.ok:
        return "fails diagnostics"
    return "ok, at a bound" if fit.warnings else "ok"


def families() -> Iterator[list[str]]:
    for name, path in LOGS.items():
        yield [name, *(outcome(path, model) for model in FAMILIES)]


def auto() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as out:
        for name, path in LOGS.items():
            run = [*PROGNOSTICS, "run", path, "--repair-cost", 1, "--overhaul-cost", 15]
            seconds = {}
            for model in ("plp", "plp", "auto", "auto"):  # the first of each warms the cache
                done = measure(*run, "--model", model, "--out", out, "--json")
                seconds[model] = done.seconds
            times = f"{seconds['plp']:.1f}", f"{seconds['auto']:.1f}"
            ratio = f"{seconds['auto'] / seconds['plp']:.1f}"
            yield [name, json.loads(done.out)["model"], *times, ratio]


TABLES = {
    families: ["Log", *FAMILIES],
    auto: ["Log", "Leader", "plp, seconds", "auto, seconds", "Ratio"],
}

if __name__ == "__main__":
    if not LOGS:
        sys.exit(f"No failure logs in {FOLDER}. Set PROGNOSTICS_FIELD_DATA.")
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    for rows, header in TABLES.items():
        if rows.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print_table(header, rows())
