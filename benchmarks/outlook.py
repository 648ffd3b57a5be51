"""Whether the outlook and the value of the plan come true.

    python benchmarks/outlook.py [simulated] [real]

``simulated``: fleets are fitted, planned, and then run on for a year under the plan.
``real``: public logs with costs are cut short, beside the forecast that the past goes on as it was.
"""

from __future__ import annotations

import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from depot_decisions import repeated
from field_logs import FOLDER
from processes import print_table
from simulated_plans import SPELLS, USUAL, Fleet, Truth, happened

import prognostics as pg

OVERHAUL_COST, CURRENT = 60_000.0, 2500.0
SERVICED = replace(USUAL, rho=0.3, rho_pm=0.6, pm_every=600.0, theta=420.0, beta=2.4)
CASES = {
    "Power law": (USUAL, {"model": "plp"}, 100),
    "Costs from the records": (replace(USUAL, cost_spread=1.0), {"model": "plp"}, 100),
    "20 units": (replace(USUAL, units=20), {"model": "plp"}, 100),
    "Units all alike": (replace(USUAL, cv=0.0), {"model": "plp"}, 100),
    "Regular gaps, `mplp`": (replace(USUAL, k=2.5), {"model": "mplp"}, 60),
    "Repairs and PM, `kijima1`": (SERVICED, {"model": "plp", "repair_effect": "kijima1"}, 150),
    "Power law, `auto`": (USUAL, {}, 60),
    "Spells that an overhaul cures, `auto`": (SPELLS, {}, 60),
}


def run_on(truth: Truth, options: dict[str, str], seed: int) -> dict[str, float]:
    fleet = Fleet(truth, seed)
    fit = pg.fit(fleet.log(), **options)
    stated = None if truth.cost_spread else truth.repair_cost
    plan = pg.schedule(fit, repair_cost=stated, overhaul_cost=OVERHAUL_COST)
    outlook = pg.outlook(fit, plan, current_interval=CURRENT)
    value, table = outlook.value, outlook.table

    cycles = plan.set_index("unit")["overhaul_age"][fleet.names].to_numpy() - fleet.origin
    cycles = np.nan_to_num(cycles, nan=10 * fit.oldest)
    rate, fixed, current = (
        fleet.cost_rate(each, OVERHAUL_COST) for each in (cycles, value.fixed_interval, CURRENT)
    )
    found = {
        "rate": value.plan_cost_rate["q50"] / rate - 1,
        "saving": 1 - rate / fixed,
        "fixed": value.saving_vs_fixed["q50"] - (1 - rate / fixed),
        "current": value.saving_vs_current["q50"] - (1 - rate / current),
        "saving held": value.saving_vs_fixed["q05"]
        <= 1 - rate / fixed
        <= value.saving_vs_fixed["q95"],
    }
    edges = pd.DatetimeIndex([*table["period_start"], table["period_end"].iloc[-1]])
    real = happened(
        fleet.follow(outlook.visits, (edges[-1] - edges[0]).days), edges, truth.repair_cost
    )
    real["cost"] += OVERHAUL_COST * table["visits"]
    for span, said, came in (
        ("month", table, real),
        ("year", outlook.cumulative[-1:], real.cumsum()[-1:]),
    ):
        for name in ("failures", "cost"):
            held = came[name].between(said[f"{name}_q05"], said[f"{name}_q95"])
            found[f"{span} {name}"] = held.mean()
    return found


def simulated() -> Iterator[list[str]]:
    for name, (truth, options, fleets) in CASES.items():
        found = repeated(partial(run_on, truth, options), range(fleets)).astype(float)
        held = found[["month failures", "month cost", "year failures", "year cost"]].mean()
        errors = [
            f"{found[each].mean() * 100:+.1f}, {(found[each].abs() <= most).mean():.0%}"
            for each, most in (("rate", 0.05), ("fixed", 0.03), ("current", 0.03))
        ]
        saving = f"{found['saving'].mean():.1%}"
        yield [f"{name} ({fleets})", *map("{:.0%}".format, held), saving, *errors]


def cuts() -> Iterator[tuple[str, pd.DataFrame, float]]:
    """Each log as ``unit``, ``age``, ``event`` and ``cost``, with the span that is forecast."""
    yield "machine_h", pd.read_csv(FOLDER / "machine_h.csv"), 1000.0
    with tempfile.TemporaryDirectory() as scratch:
        log = pg.read_log(
            FOLDER / "excavator_work_orders.csv",
            events={"PM01": "failure", "*": "ignore"},
            ties="merge",
            rejects=Path(scratch, "rejects.csv"),
        )
    ends = log.events[log.events["event"] == "end"]
    yield "excavator repairs", pd.concat([log.costs, ends], ignore_index=True), 180.0


def forecast_at(rows: pd.DataFrame, age: float, span: float) -> dict[str, float]:
    """Of the units that were observed through the span after this age."""
    ends = rows.groupby("unit")["age"].max()
    rows = rows[rows["unit"].isin(ends.index[ends >= age + span]) & (rows["event"] == "failure")]
    cut = pd.DataFrame({"unit": rows["unit"].unique(), "age": age, "event": "end"})
    past, ahead = rows[rows["age"] <= age], rows[rows["age"].between(age, age + span, "right")]
    said = pg.outlook(pg.fit(pd.concat([past, cut])), step=span, steps=1).table.iloc[0]
    came = {"failures": len(ahead), "cost": ahead["cost"].sum()}
    latest = past[past["age"] > age - span]
    guesses = {
        "ours": said["cost_mean"],
        "latest": latest["cost"].sum(),
        "average": past["cost"].sum() * span / age,
    }
    return {name: said[f"{name}_q05"] <= n <= said[f"{name}_q95"] for name, n in came.items()} | {
        name: abs(each / came["cost"] - 1) for name, each in guesses.items()
    }


def real() -> Iterator[list[str]]:
    for name, rows, span in cuts():
        last = rows.groupby("unit")["age"].max().nlargest(3).min()
        ages = np.arange(2 * span, last - span, span)
        found = pd.DataFrame([forecast_at(rows, age, span) for age in ages])
        held = [f"{found[each].sum()} of {len(found)}" for each in ("failures", "cost")]
        yield [name, *held, *map("{:.0%}".format, found[["ours", "latest", "average"]].mean())]


STUDIES = {
    "simulated": (
        simulated,
        [
            *("Fleets", "Month: failures", "cost", "Year: failures", "cost", "True saving"),
            *("Cost rate", "Saving: fixed", "current"),
        ],
    ),
    "real": (
        real,
        ["Log", "Failures held", "Cost held", "Cost's error", "As last span", "As so far"],
    ),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    for study in sys.argv[1:] or STUDIES:
        print_table(STUDIES[study][1], STUDIES[study][0]())
