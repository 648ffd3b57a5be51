"""Whether the default tells the calendar from wear, and gives the same answer under any seed.

    python benchmarks/calendar_studies.py [disturbed] [months] [seasons] [updates] [seeds]

``disturbed``: simulated fleets with a fix, a winter or a campaign. ``months``: the outlook of the
dated public logs. ``seasons``: how often one is named. ``updates``: a month's update of a seasonal
fleet, beside a refit. ``seeds``: the decisions on each public log that change over four seeds.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial

import disturbed_fleets
import month_scoring
import numpy as np
import pandas as pd
from depot_decisions import repeated
from field_logs import FOLDER, LOGS
from processes import print_table

import prognostics as pg

COLUMNS = ["unit", "age", "event"]
DATED = sorted(FOLDER.glob("dated/*.csv"))
SEASONAL = partial(
    pg.simulate, beta=2, theta=350, cv=0.4, units=40, age=(600, 1500), usage=1, as_of="2025-01-31"
)


def called_in(seed: int) -> pd.Series:
    def decide(log: pd.DataFrame) -> pd.Series:
        limits = {"min_mtbf": disturbed_fleets.MIN_MTBF, "lookahead": disturbed_fleets.LOOKAHEAD}
        return pg.schedule(pg.fit(log), **limits).set_index("unit")["decision"]

    return disturbed_fleets.score(decide, seed).stack()


def disturbed() -> Iterator[list[str]]:
    table = repeated(called_in, range(5)).sum().unstack()
    table.loc["All"] = table.sum()
    for case, row in table.iterrows():
        yield [case, *(f"{row[f'{kind}_called']} of {row[kind]}" for kind in ("sound", "worn"))]


def by_month(place: int) -> pd.Series:
    def forecaster(seen: pd.DataFrame, _: object, ahead: pd.PeriodIndex) -> dict[str, np.ndarray]:
        draws = pg.outlook(pg.fit(seen), steps=len(ahead)).failures.draws
        return {"failures": month_scoring.intervals(draws)}

    log = pd.read_csv(DATED[place])[[*COLUMNS, "date"]]
    return month_scoring.score({DATED[place].stem: log}, forecaster).iloc[0]


def months() -> Iterator[list[str]]:
    table = repeated(by_month, range(len(DATED)))
    table.index = pd.MultiIndex.from_tuples(table.index, names=["quantity", "log"])
    every = month_scoring.summary(table).set_axis(["All"])
    for name, row in pd.concat([table.droplevel("quantity"), every]).iterrows():
        scores, held = row[["months", "total"]], row[["months_held", "totals_held"]]
        yield [name, *scores.map("{:.2f}".format), *held.map("{:.1%}".format)]


def season_found(season: float, seed: int) -> dict[str, float]:
    fit = pg.fit(SEASONAL(season=season, seed=seed))
    july, january, next_july = pg.outlook(fit, steps=18).table["failures_mean"][[5, 11, 17]]
    names, ratio = fit.effects.index, january / np.sqrt(july * next_july)
    return {"season": "season" in names, "other": (names != "season").any(), "ratio": ratio}


def seasons() -> Iterator[list[str]]:
    for season in (1, 1.5, 3):
        found = repeated(partial(season_found, season), range(20))
        named = [f"{found[kind].sum()} of {len(found)}" for kind in ("season", "other")]
        yield [str(season), *named, f"{found['ratio'].median():.2f}"]


def updated(seed: int) -> dict[str, float]:
    log = pg.read_log(table := SEASONAL(season=3, seed=seed))
    fits = pg.fit(log.until("2024-12-31")).update(table), pg.fit(log)
    plans = [pg.schedule(each, min_mtbf=60).set_index("unit").sort_index() for each in fits]
    ahead = [pg.outlook(each).table["failures_mean"] for each in fits]
    return {
        "refitted": fits[0].method == "refit",
        "decisions": (plans[0]["decision"] != plans[1]["decision"]).mean(),
        "months": (ahead[0] / ahead[1] - 1).abs().max(),
    }


def updates() -> Iterator[list[str]]:
    found = repeated(updated, range(10))
    differing = (f"{found[name].mean():.1%}" for name in ("decisions", "months"))
    yield [f"{found['refitted'].sum()} of {len(found)}", *differing]


def unstable(place: int) -> dict[str, object]:
    """The worst of three limits: two about the fleet's mean MTBF, and one by costs."""
    name, path = list(LOGS.items())[place]
    log = pg.read_log(pd.read_csv(path)[COLUMNS])
    mtbf = (log.windows["end"] - log.windows["start"]).sum() / (
        log.events["event"] == "failure"
    ).sum()
    fits = [pg.fit(log, seed=seed) for seed in range(4)]

    def changing(**limit: float) -> int:
        plans = [pg.schedule(fit, **limit).set_index("unit")["decision"] for fit in fits]
        return (pd.concat(plans, axis=1).nunique(axis=1) > 1).sum()

    costs = {"repair_cost": 1, "overhaul_cost": 5}
    worst = max(changing(min_mtbf=mtbf), changing(min_mtbf=mtbf / 2), changing(**costs))
    return {"log": name, "units": len(log.units), "changing": worst}


def seeds() -> Iterator[list[str]]:
    for row in repeated(unstable, range(len(LOGS))).itertuples():
        yield [row.log, f"{row.changing} of {row.units}"]


STUDIES = {
    "disturbed": (disturbed, ["Fleet", "Sound units called in", "Worn units found"]),
    "months": (months, ["Log", "By month", "Total", "Months held", "Totals held"]),
    "seasons": (seasons, ["True season", "Named", "A step or shock named", "In the outlook"]),
    "updates": (updates, ["Refitted", "Decisions that differ", "Greatest gap in a month"]),
    "seeds": (seeds, ["Log", "Decisions that change"]),
}

if __name__ == "__main__":
    for study in sys.argv[1:] or STUDIES:
        rows, header = STUDIES[study]
        print_table(header, rows())
