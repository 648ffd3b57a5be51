"""Are the effects of repairs and PM learned rightly? Two studies on simulated fleets.

    python benchmarks/repairs.py [coverage] [leaders]

Each fleet's true shares are drawn anew, between 0.1 and 0.9. The fits have the default priors.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from calibration import repeated
from processes import print_table

import prognostics as pg
from prognostics.validation.backtesting.cutoffs import split

FLEETS, AGE, AHEAD = 150, 1000.0, 400.0
FLEET = partial(pg.simulate, beta=2.5, theta=300, cv=0.4, pm_every=230)


def shares(effect: str, seed: int) -> dict[str, float]:
    names = {"minimal": [], "Brown-Proschan": ["ineffective_prob"]}.get(effect, ["rho", "rho_pm"])
    return {
        name: np.random.default_rng([seed, at]).uniform(0.1, 0.9)
        for at, name in enumerate(names, 1)
    }


def coverage(effect: str, seed: int) -> dict[str, float]:
    truth = shares(effect, seed)
    if effect == "Brown-Proschan":
        log = FLEET(units=30, age=AGE, seed=seed, **truth)
        fit, found = pg.policies.fit_records("imperfect-pm", log, seed=seed), {}
    else:
        log = FLEET(units=30, age=3 * AGE, seed=seed, repair_effect=effect, **truth)
        parts = split(pg.read_log(log), AGE, AGE + AHEAD)
        fit = pg.fit(parts.known, "plp", repair_effect=effect, seed=seed)
        plan = pg.schedule(fit, horizon=AHEAD)
        total, rows = plan.attrs["fleet_failures"], plan.set_index("unit").sort_index()
        later = log[(log["event"] == "failure") & (log["age"] > AGE)]
        waits = (later.groupby("unit")["age"].min() - AGE).reindex(rows.index, fill_value=2 * AGE)
        found = {
            "next failure": waits.between(
                rows["next_failure_q05"], rows["next_failure_q95"]
            ).mean(),
            "a unit's count": pd.Series(parts.observed, rows.index)
            .between(rows["failures_q05"], rows["failures_q95"])
            .mean(),
            "the total": total["q05"] <= parts.observed.sum() <= total["q95"],
        }
    summary = fit.summary()
    held = {n: summary.loc[n, "q05"] <= v <= summary.loc[n, "q95"] for n, v in truth.items()}
    return {**held, **found, "diagnostics passed": fit.diagnostics.ok}


def leader(units: int, effect: str, seed: int) -> dict[str, float]:
    log = FLEET(
        units=units, age=(600, 1200), seed=seed, repair_effect=effect, **shares(effect, seed)
    )
    found = pg.fit(log, seed=seed).repair_effect
    return {name: name == found for name in EFFECTS}


def coverage_rows() -> Iterator[list[str]]:
    for effect, table in repeated(coverage, FLEETS, [*EFFECTS[1:], "Brown-Proschan"]):
        means = table.mean().reindex(COVERED)
        yield [effect, *("" if pd.isna(share) else f"{share:.1%}" for share in means)]


def leader_rows() -> Iterator[list[str]]:
    for units in (30, 150):
        for effect, table in repeated(partial(leader, units), 10, EFFECTS):
            yield [effect, str(units), *map(str, table.sum())]


EFFECTS = ["minimal", "kijima1", "kijima2"]
COVERED = [
    "rho",
    "rho_pm",
    "ineffective_prob",
    "next failure",
    "a unit's count",
    "the total",
    "diagnostics passed",
]
TABLES = {
    "coverage": (coverage_rows, ["Truth", *COVERED]),
    "leaders": (leader_rows, ["Truth", "Units", *EFFECTS]),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or TABLES:
        rows, header = TABLES[name]
        print_table(header, rows())
