"""Every family on every public failure log: which fits pass their diagnostics.

    python benchmarks/field_logs.py

The logs are read from the folder in PROGNOSTICS_FIELD_DATA.
"""

from __future__ import annotations

import os
import sys
import warnings
from pathlib import Path

from processes import print_table

import prognostics as pg
from prognostics.failures.families import FAMILIES

MODELS = [name for name, family in FAMILIES.items() if family.repair_effect != "renewal"]
FOLDER = Path(os.environ.get("PROGNOSTICS_FIELD_DATA", "../shared/data"))
LOGS = {
    path.stem: path
    for path in sorted([*FOLDER.glob("*.csv"), *FOLDER.glob("more/*.csv")])
    if path.read_bytes().startswith(b"unit,age,event")
}
TOO_SLOW = {("water_mains_cast_iron", "mplp")}  # quadrature for each of 2,177 late entries


def outcome(path: Path, model: str) -> str:
    if (path.stem, model) in TOO_SLOW:
        return "not run"
    try:
        fit = pg.fit(pg.read_log(path, events={"pm": "ignore"}), model)
    except pg.InputError:
        return "refused"
    pg.schedule(fit, repair_cost=1, overhaul_cost=15)
    if not fit.diagnostics.ok:
        return "fails diagnostics"
    return "ok, at a bound" if fit.warnings else "ok"


if __name__ == "__main__":
    if not LOGS:
        sys.exit(f"No failure logs in {FOLDER}. Set PROGNOSTICS_FIELD_DATA.")
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    rows = ([name, *(outcome(path, model) for model in MODELS)] for name, path in LOGS.items())
    print_table(["Log", *MODELS], rows)
