"""Whether cost, downtime and the economic life come true, under the default model.

    python benchmarks/severity.py [months] [lives] [availability]

``months``: the dated public logs, and the same with the constants chosen on the other logs.
``lives``: simulated fleets with a steady rate. ``availability``: those of the next year.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from unittest.mock import patch

import month_scoring
import numpy as np
import pandas as pd
from costly_fleets import OLDEST, SHAPES, CostlyFleet
from depot_decisions import repeated
from field_logs import FOLDER
from processes import print_table

import prognostics as pg
from prognostics.severity import regression, terms

LOGS = {"excavators": "cost", "lanl_18": "downtime", "subway_cars": "downtime"}
CONSTANTS = list(product((1.0, 4.0, 12.0), (6, 24)))
"""The knee of the score, and the months on either side that say how busy a month was."""
BEST = 0.6 * OLDEST
LINEAR = CostlyFleet(SHAPES["linear"])
LIVES = {
    "Linear rise": LINEAR,
    "Exponential rise": CostlyFleet(SHAPES["exponential"]),
    "Power-law rise": CostlyFleet(SHAPES["power"]),
    "Linear, units of one age": replace(LINEAR, youngest=1.0),
    "Linear, with 3% inflation": replace(LINEAR, inflation=0.03),
    "No rise": CostlyFleet(),
    "3% inflation alone": CostlyFleet(inflation=0.03),
    "A rise that overhauls do not undo": replace(LINEAR, overhaul_every=20_000, goes_on=True),
}
OUTAGES = {
    "About 99%": CostlyFleet(downtime=15),
    "About 97%": CostlyFleet(),
    "About 97%, 60 units": CostlyFleet(units=60),
    "About 88%": CostlyFleet(downtime=200),
    "Longer with age, about 91%": CostlyFleet(downtime_by_age=SHAPES["linear"], downtime=50),
}
FLEETS = 20


def scored(place: int) -> pd.Series:
    """The scores with the product's constants, and with each of the `CONSTANTS`."""
    (name, amount), fits = list(LOGS.items())[place], {}
    log = pd.read_csv(FOLDER / "dated" / f"{name}.csv")[["unit", "age", "event", "date", amount]]

    def forecaster(seen: pd.DataFrame, _: object, ahead: pd.PeriodIndex) -> dict[str, np.ndarray]:
        fit = fits[ahead[0]] = fits.get(ahead[0]) or pg.fit(seen)
        outlook = pg.outlook(replace(fit), steps=len(ahead))  # a copy has no severities yet
        return {amount: month_scoring.intervals(getattr(outlook, amount).draws)}

    found = {-1: month_scoring.score({name: log}, forecaster).iloc[0]}
    for case, (knee, around) in enumerate(CONSTANTS):
        with patch.object(regression, "_KNEE", knee), patch.object(terms, "_MONTHS_AROUND", around):
            found[case] = month_scoring.score({name: log}, forecaster).iloc[0]
    return pd.concat(found)


def months() -> Iterator[list[str]]:
    found = repeated(scored, range(len(LOGS))).set_axis(list(LOGS))
    scores = np.log(found.xs("months", axis=1, level=1) * found.xs("total", axis=1, level=1))
    chosen = {log: scores.drop(index=log, columns=-1).sum().idxmin() for log in LOGS}
    left_out = pd.DataFrame([found[case].loc[log] for log, case in chosen.items()])
    rows = dict(found[-1].iterrows())
    for name, table in (("All", found[-1]), ("All, each left out", left_out)):
        rows[name] = month_scoring.summary(table.assign(quantity="").set_index("quantity")).iloc[0]
    for name, row in rows.items():
        scores, held = row[["months", "total"]], row[["months_held", "totals_held"]]
        yield [name, *scores.map("{:.2f}".format), *held.map("{:.0%}".format)]


def economic_life(fleet: CostlyFleet, seed: int) -> dict[str, float]:
    """Where there is none, an overhaul costs what it does under a linear rise."""
    fit = pg.fit(fleet.table(seed))
    cost = fleet.overhaul_cost(BEST) or LINEAR.overhaul_cost(BEST)
    plan = pg.schedule(fit, overhaul_cost=cost)
    return {
        "policy": pg.policies.Overhaul(overhaul_cost=cost).optimize(fit).interval / BEST,
        "schedule": plan["limit_age"].median() / BEST,
        "called": plan["decision"].isin(["overdue", "commit"]).mean(),
    }


def lives() -> Iterator[list[str]]:
    for name, fleet in LIVES.items():
        found = repeated(partial(economic_life, fleet), range(FLEETS))
        ages = found[["policy", "schedule"]].replace(np.inf, np.nan)
        errors = [f"{(ages[n] - 1).mean():+.0%}, {(ages[n] - 1).abs().mean():.0%}" for n in ages]
        errors = errors if fleet.overhaul_cost(BEST) and not fleet.goes_on else ["", ""]
        given = [f"{ages[each].count()} of {FLEETS}" for each in ages]
        yield [name, *given, *errors, f"{found['called'].mean():.1%}"]


def next_year(fleet: CostlyFleet, seed: int) -> dict[str, float]:
    past, later = fleet.table(seed), fleet.table(seed, years_on=1)
    said = pg.outlook(pg.fit(past)).total
    run = later.query("event == 'end'")["hours"].sum() - past.query("event == 'end'")["hours"].sum()
    came = {
        "availability": run / fleet.units / 8766,
        "cost": later["cost"].sum() - past["cost"].sum(),
    }
    held = {name: said[f"{name}_q05"] <= each <= said[f"{name}_q95"] for name, each in came.items()}
    return held | {"error": 100 * (said["availability_mean"] - fleet.availability_ahead(past))}


def availability() -> Iterator[list[str]]:
    for name, fleet in OUTAGES.items():
        found = repeated(partial(next_year, fleet), range(FLEETS)).astype(float)
        held = found[["availability", "cost"]].mean().map("{:.0%}".format)
        yield [name, f"{found['error'].mean():+.2f}", f"{found['error'].abs().mean():.2f}", *held]


STUDIES = {
    "months": (months, ["Log", "By month", "Total", "Months held", "Totals held"]),
    "lives": (
        lives,
        ["Costs", "Policy: an age", "Schedule", "Policy: error", "Schedule", "Units called in"],
    ),
    "availability": (
        availability,
        ["Availability", "Mean error", "Absolute", "Availability held", "Cost held"],
    ),
}

if __name__ == "__main__":
    for study in sys.argv[1:] or STUDIES:
        rows, header = STUDIES[study]
        print_table(header, rows())
