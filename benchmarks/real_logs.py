"""Forecasts of the public logs by `fit` and `forecast` with their defaults, beside a power law.

    python benchmarks/real_logs.py [MODEL [POOLING]]

Each log is cut at five ages, and scored by ``count_scoring.py``, which uses none of the package.
Two logs made from the excavators' work orders are shown apart.
"""

from __future__ import annotations

import sys
import tempfile
import warnings
from functools import partial

import count_scoring
import numpy as np
import pandas as pd
from field_logs import FOLDER, LOGS
from processes import print_table

import prognostics as pg
from prognostics._util.parallel import Workers


def scored(name: str, log: pd.DataFrame) -> pd.DataFrame:
    leaders = []

    def forecaster(seen: pd.DataFrame, span: pd.Series) -> np.ndarray:
        with warnings.catch_warnings(action="ignore", category=pg.PrognosticsWarning):
            fit = pg.fit(seen, sys.argv[1] if sys.argv[1:] else "auto", pooling=POOLING)
        leaders.append(str(fit.specification.form) + " (failed)" * (not fit.diagnostics.ok))
        return pg.forecast(fit, span).draws.to_numpy()

    return count_scoring.score({name: log}, forecaster).assign(leader=leaders[-1])


def excavators() -> dict[str, pd.DataFrame]:
    path, logs = FOLDER / "excavator_work_orders.csv", {}
    for name, code in {"excavator repairs": "PM01", "excavator replacements": "PM02"}.items():
        with tempfile.TemporaryDirectory() as folder:
            events = {code: "failure", "*": "ignore"}
            log = pg.read_log(path, events=events, rejects=f"{folder}/rejects.csv")
        logs[name] = log.events.astype({"unit": str, "event": str})
    return logs


def show(logs: dict[str, pd.DataFrame]) -> None:
    largest_first = sorted(logs, key=lambda name: -len(logs[name]))
    outcomes = Workers().run({n: partial(scored, n, logs[n]) for n in largest_first}, "logs")
    if outcomes.failures:
        sys.exit(str(outcomes.failures))
    table = pd.concat(outcomes.results.values()).sort_index()
    rows = [
        [name, f"{row.unit:.2f}", f"{row.total:.2f}", f"{row.covered:.0%}", row.leader]
        for name, row in table.iterrows()
    ]
    every = count_scoring.summary(table)
    rows.append(
        ["All", f"{every['unit']:.3f}", f"{every['total']:.3f}", f"{every['covered']:.0%}", ""]
    )
    print_table(
        ["Log", "By unit", "Fleet total", "Totals held", "Leader at the last cut-off"], rows
    )


POOLING = sys.argv[2] if sys.argv[2:] else "auto"

if __name__ == "__main__":
    show({name: pd.read_csv(path)[["unit", "age", "event"]] for name, path in LOGS.items()})
    show(excavators())
