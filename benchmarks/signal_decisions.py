"""Depot dates from readings that are replayed in order, as Markdown tables.

python benchmarks/signal_decisions.py             all parts
python benchmarks/signal_decisions.py turbofan    or any other public set, by its file's name
python benchmarks/signal_decisions.py flat        simulated signals with no trend

Half of the units are new, and the rest have run to their end. At each step the new ones are read
up to that age and scheduled. A unit's first commitment is frozen, and it fails in service if its
life ends sooner. The path is sampled once, and all else is learned afresh at each step.

The public data are read from the folder that PROGNOSTICS_FIELD_DATA names.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from signal_methods import FOLDER, LIMITS
from simulated_readings import FLAT_NOISES, simulate_flat

import prognostics as pg
from prognostics.signals.fit import SignalFit
from prognostics.signals.specification import SignalRequest

FOLDS = 2
STEPS = 30  # in a median life
SHORT_NOTICE = 2  # steps
FAILURE, VISIT = 10, 1
COSTS = {"repair_cost": FAILURE, "overhaul_cost": VISIT}
BESIDE_WEAR = "white, beside one unit that wears"
RULES = ("costs", "costs, short notice", "reliability 0.9", "the median")


def table_of(name: str) -> pd.DataFrame:
    if name != "turbofan":
        return pd.read_csv(FOLDER / f"{name}.csv", dtype={"unit": str})
    table = pd.read_csv(FOLDER / "turbofan_train.csv.gz", dtype={"unit": str})
    failures = table.groupby("unit", as_index=False)["age"].max().assign(event="failure")
    return pd.concat([table, failures], ignore_index=True)


def lives_of(table: pd.DataFrame, limit: float | None) -> pd.Series:
    """Of the units whose lives ended."""
    lives = SignalFit(pg.read_readings(table), SignalRequest(limit=limit), None, ()).lives
    return pd.Series(lives.length, lives.signal.paths["unit"])[lives.finished]


def replayed(
    table: pd.DataFrame, limit: float | None, lives: pd.Series, step: float
) -> pd.DataFrame:
    """For the units with these lives, by rule: the committed age, and the risk that was stated."""
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    past, new = (table[table["unit"].isin(lives.index) == each] for each in (False, True))
    first, fixed = pg.fit_signal(past, limit=limit), {}
    rules = COSTS, COSTS | {"lookahead": SHORT_NOTICE * step}, {}, {"reliability": 0.5}
    for age in np.arange(step, lives.max(), step):
        running = [u for u in lives.index[lives > age] if any((r, u) not in fixed for r in RULES)]
        if not running:
            continue
        read = new[new["unit"].isin(running) & (new["age"] <= age)]
        today = pd.DataFrame({"unit": running, "age": age, "event": "end"})
        fit = replace(first, records=pg.read_readings(pd.concat([past, read, today])))
        for rule, options in zip(RULES, rules, strict=True):
            plan = pg.schedule(fit, **options)
            due = plan[plan["unit"].isin(running) & plan["decision"].isin(["commit", "overdue"])]
            for row in due.itertuples():
                visit = row.overhaul_age, row.failure_before_visit_probability
                fixed.setdefault((rule, row.unit), visit)
    index = pd.MultiIndex.from_product([RULES, lives.index], names=["rule", "unit"])
    return pd.DataFrame([fixed.get(key, (np.inf, np.nan)) for key in index], index, ["age", "risk"])


def cost_rate(visits: pd.Series | float, lives: pd.Series) -> float:
    return np.where(lives < visits, FAILURE, VISIT).sum() / np.minimum(visits, lives).sum()


def rows_of(name: str) -> Iterator[str]:
    """The best fixed age is chosen in hindsight, on the very lives that it is scored on."""
    table, limit = table_of(name), LIMITS.get(name)
    lives = lives_of(table, limit)
    folds = [lives.iloc[fold::FOLDS] for fold in range(FOLDS)]
    step = lives.median() / STEPS
    found = pd.concat(Parallel(-1)(delayed(replayed)(table, limit, own, step) for own in folds))
    fixed, perfect = min(cost_rate(age, lives) for age in lives), cost_rate(lives, lives)
    for rule in RULES:
        own = found.xs(rule).loc[lives.index]
        failed, rate = (lives < own["age"]).sum(), cost_rate(own["age"], lives)
        used = np.minimum(own["age"], lives).sum() / lives.sum()
        yield (
            f"| {name} | {rule} | {failed} of {len(lives)} | {own['risk'].mean():.1%} | "
            f"{used:.0%} | {(fixed - rate) / (fixed - perfect):.0%} |"
        )


def flat_fleet(noise: str, units: int, seed: int) -> np.ndarray:
    """How many units were ever committed, and ever dated, with costs or without."""
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    table, committed, dated, fit = simulate_flat(units, 60, noise, seed), set(), set(), None
    if noise == BESIDE_WEAR:
        table["value"] += (table["unit"] == "F00") * (table["age"] - 2600).clip(lower=0) * 0.0015
        table = table.query("unit != 'F00' or age <= 3000")
    for _, rows in table.groupby((table["age"] - 1) // 1000):
        fit = fit.update(rows) if fit else pg.fit_signal(rows, limit=10, draws=300)
        for plan in (pg.schedule(fit), pg.schedule(fit, **COSTS)):
            committed |= set(plan["unit"][plan["decision"].isin(["commit", "overdue"])])
            dated |= set(plan["unit"][plan["overhaul_age"].notna()])
    flat = set(table["unit"]) - ({"F00"} if noise == BESIDE_WEAR else set())
    return np.array([len(committed & flat), len(dated & flat), len(flat)])


def of_flat_signals(seeds: int = 2) -> None:
    print(
        "| Noise | Units | Ever committed or overdue | Ever dated |\n| --- | ---: | ---: | ---: |"
    )
    for noise in (*FLAT_NOISES, BESIDE_WEAR):
        fleets = (delayed(flat_fleet)(noise, n, seed) for n in (4, 15) for seed in range(seeds))
        committed, dated, units = sum(Parallel(-1)(fleets))
        print(f"| {noise} | {units} | {committed} | {dated} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    parts = sys.argv[1:] or ["turbofan", *(n for n in LIMITS if n != "gaas_laser"), "flat"]
    if public := [each for each in parts if each != "flat"]:
        print("| Readings | Rule | Failed | Risk stated | Life used | Gap closed |")
        print("| --- | --- | ---: | ---: | ---: | ---: |")
        for part in public:
            print("\n".join(rows_of(part)), flush=True)
    if "flat" in parts:
        of_flat_signals()
