"""Parts that are replaced when they fail: intervals, checks, stocks, real forecasts and speed.

    python benchmarks/part_lives.py [coverage] [alarms] [stores] [drives] [engines] [azure] [speed]

``coverage``: how often 90% intervals hold on simulated items. ``alarms``: how often the tests of
fit reject. ``stores``: the advised stock in a simulated store. ``drives`` and ``engines``: later
failures of Backblaze's drives and Madison's engines, beside two baselines. ``azure``: an interval
for each of that sample's parts. ``speed``: `life` on the drives, beside `run --model plp`.
"""

from __future__ import annotations

import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import simulated_store
from count_scoring import crps
from depot_decisions import repeated
from field_logs import FOLDER
from processes import PROGNOSTICS, measure, middle_of, print_table
from scipy.optimize import minimize
from scipy.stats import poisson

import prognostics as pg
from prognostics._util.formatting import number

DRIVES, FLEETS, DRAWS = FOLDER / "lives/backblaze.csv.gz", 200, 2000
FORECASTERS = ["auto", "weibull", "Weibull MLE", "constant rate"]
CALENDAR = "auto, with a calendar"


def held(distribution: str, failures: int, seed: int) -> dict[str, bool]:
    """About a fifth of the items have failed, and the horizon is half the oldest age."""
    rng = np.random.default_rng([failures, seed])
    shape, oldest = [0.7, 1.5, 3.0][seed % 3], 1000.0
    scale = oldest / (0.25 * (shape + 1)) ** (1 / shape)
    share = np.mean(-np.expm1(-((np.linspace(0, oldest, 1000) / scale) ** shape)))
    table = pd.DataFrame({"event": []})
    while (table["event"] == "failure").sum() < 2:
        ages = rng.uniform(0, oldest, round(failures / share))
        table, lives = simulated_store.life_table(shape, scale, ages, rng)
    fit = pg.fit_life(table, distribution, seed=seed)
    total = pg.schedule(fit, horizon=oldest / 2).attrs["fleet_failures"]
    truths = {"shape": shape, "b10": scale * (-np.log(0.9)) ** (1 / shape)}
    came = ((lives > ages) & (lives < ages + oldest / 2)).sum()
    found = {
        name: fit.life["q05"][name] <= at <= fit.life["q95"][name] for name, at in truths.items()
    }
    return found | {"ahead": total["q05"] <= came <= total["q95"]}


def coverage() -> Iterator[list[object]]:
    for failures in (6, 30, 300):
        for distribution in ("weibull", "auto"):
            shares = repeated(partial(held, distribution, failures), range(FLEETS)).mean()
            yield [failures, distribution, *(f"{each:.1%}" for each in shares)]


def rejected(records: str, seed: int) -> dict[str, bool]:
    rng, truth = (
        np.random.default_rng(seed),
        {"beta": 2.5, "theta": 300, "repair_effect": "renewal"},
    )
    if records.startswith("machines"):
        cv = 0.5 * ("differ" in records)
        table = pg.simulate(**truth, cv=cv, units=30, age=(500, 1500), seed=seed)
        fit = pg.fit(table, distribution="weibull")
    else:
        table, lives = simulated_store.life_table(2.5, 1000, rng.uniform(0, 1500, 300), rng)
        if "batch" in records:
            table = pd.concat(
                [table, simulated_store.life_table(6, 200, np.full(25, 1500), rng)[0]]
            )
        if "inspected" in records:
            ages = rng.integers(1, 8, 300) * 200.0
            found = np.ceil(lives / 200) * 200
            events, age = np.where(found <= ages, "failure", "end"), np.minimum(found, ages)
            table = pd.DataFrame({"age": age, "event": events, "after": age - 200})
        fit = pg.fit_life(table, "weibull")
    return {"rejected": not pg.checks.check(fit).ok}


def alarms() -> Iterator[list[str]]:
    kinds = [
        "items",
        "items, inspected",
        "machines",
        "machines that differ",
        "items, with a bad batch",
    ]
    for records in kinds:
        yield [
            records,
            f"{repeated(partial(rejected, records), range(100))['rejected'].mean():.0%}",
        ]


def stores() -> Iterator[list[object]]:
    for name in simulated_store.STORES:
        for failures in (10, 300):
            fit_life = partial(pg.fit_life, distribution="weibull")
            fit, stock, *plan = simulated_store.advised(name, failures, 1, fit_life)
            found = simulated_store.fill_rates(fit, stock, *plan, 10_000, np.random.default_rng(2))
            shares = (f"{each:.1%}" for each in (stock.fill_rate, *found))
            yield [name, failures, stock.stock, *shares]


def weibull_mle(entry: np.ndarray, age: np.ndarray, failed: np.ndarray) -> tuple[float, float]:
    def scale_of(shape: float) -> float:
        return (np.sum(age**shape - entry**shape) / failed.sum()) ** (1 / shape)

    def minus_log_likelihood(log_shape: np.ndarray) -> float:
        shape = np.exp(log_shape[0])
        return -np.sum(np.log(shape / age[failed]) + shape * np.log(age[failed] / scale_of(shape)))

    shape = np.exp(minimize(minus_log_likelihood, [0.0], bounds=[(-3, 3)]).x[0])
    return shape, scale_of(shape)


def scores(totals: dict[str, np.ndarray], came: int) -> dict[str, float]:
    """Each forecaster's mean, the CRPS of its total, and whether its 90% interval held."""
    row = {"came": came}
    for name, draws in totals.items():
        low, high = np.quantile(draws, [0.05, 0.95])
        score = crps(draws, came).item()
        row |= {name: draws.mean(), f"{name} crps": score, f"{name} held": low <= came <= high}
    return row


def rows_of(table: pd.DataFrame, by: str, names: list[str]) -> Iterator[list[object]]:
    for name, rows in [*table.groupby(by), ("All", table)]:
        cells = (f"{rows[n].sum():,.0f} ({rows[f'{n} crps'].mean():.1f})" for n in names)
        yield [name, len(rows), rows["came"].sum(), *cells]
    yield ["Totals held", "", "", *(f"{table[f'{n} held'].mean():.0%}" for n in names)]


def drives() -> Iterator[list[object]]:
    """180 days from each cut. A drive that was removed meanwhile is forecast until its removal."""
    rng, rows = np.random.default_rng(0), []
    whole = pd.read_csv(DRIVES, parse_dates=["date"])
    for model, own in whole.groupby("model"):
        log = pg.read_log(own.drop(columns="model"), layout="lives")
        last = own[own["event"] != "start"].set_index("unit")
        for cut in pd.to_datetime(["2014-06-30", "2014-12-31", "2015-06-30", "2015-12-31"]):
            if ((last["event"] == "failure") & (last["date"] <= cut)).sum() < 5:
                continue
            known = log.until(cut.date())
            running, until = known.in_service, cut + pd.Timedelta(days=180)
            running = running[last["date"][running] > cut]
            if len(running) < 100:
                continue
            failed = (last["event"] == "failure")[running]
            ends = (
                last["date"][running].clip(upper=until).mask(failed, min(until, last["date"].max()))
            )
            hours = 24.0 * (ends - cut).dt.days
            fits = {
                "auto": pg.fit_life(known),
                "weibull": pg.fit_life(known, "weibull"),
                CALENDAR: pg.fit_life(known, calendar="auto"),
            }
            totals = {name: pg.forecast(fit, hours).total.to_numpy() for name, fit in fits.items()}
            lives = known.windows.set_index("unit")
            died = lives.index.isin(known.retired)
            shape, scale = weibull_mle(
                lives["start"].to_numpy(), lives["end"].to_numpy().clip(1), died
            )
            age, rate = lives["end"][running], died.sum() / (lives["end"] - lives["start"]).sum()
            hazards = ((age + hours) / scale) ** shape - (age / scale) ** shape, rate * hours
            for name, hazard in zip(FORECASTERS[2:], hazards, strict=True):
                totals[name] = poisson(-np.expm1(-hazard).sum()).rvs(DRAWS, random_state=rng)
            came = (failed & (last["date"][running] <= until)).sum()
            rows.append({"model": model, **scores(totals, came)})
    return rows_of(pd.DataFrame(rows), "model", [CALENDAR, *FORECASTERS])


def engines() -> Iterator[list[object]]:
    """A year from each cut, on the miles that each bus then really ran."""
    rng, rows = np.random.default_rng(0), []
    failures = pd.read_csv(FOLDER / "lives/madison_engines.csv").query("event == 'failure'")
    readings = pd.read_csv(FOLDER / "tables/madison_odometers.csv").query("odometer > 0")
    for year in range(1977, 1985):
        now, later = (
            readings[readings["month"] <= f"{at}-05"]
            .groupby("bus")["odometer"]
            .max()
            .rename("U{}".format)
            for at in (year, year + 1)
        )
        at, miles = failures["age"].to_numpy(), (later - now)[now.index]
        past = failures[at <= now.reindex(failures["unit"]).to_numpy()][["unit", "age", "event"]]
        came = (at <= later[now.index].reindex(failures["unit"]).to_numpy()).sum() - len(past)
        log = pd.concat([past, pd.DataFrame({"unit": now.index, "age": now, "event": "end"})])
        totals = {
            d: pg.forecast(pg.fit(log, distribution=d), miles).total.to_numpy()
            for d in FORECASTERS[:2]
        }
        log = log.sort_values("age", kind="stable")
        lives = log["age"] - log.groupby("unit")["age"].shift(fill_value=0)
        failed = (log["event"] == "failure").to_numpy()
        life = weibull_mle(0.0, lives.to_numpy().clip(1), failed)
        ages = lives[~failed].set_axis(log["unit"][~failed])
        totals["Weibull MLE"] = np.array(
            [
                sum(
                    len(simulated_store.demands(*life, [ages[u]], miles[u], np.inf, rng))
                    for u in now.index
                )
                for _ in range(DRAWS // 2)
            ]
        )
        totals["constant rate"] = rng.poisson(len(past) / now.sum() * miles.sum(), DRAWS)
        rows.append({"year": year, **scores(totals, came)})
    return rows_of(pd.DataFrame(rows), "year", FORECASTERS)


def azure_log(folder: Path = FOLDER) -> pg.FailureLog:
    failures, replaced, machines = (
        pd.read_csv(folder / f"tables/azure_{name}.csv")
        for name in ("failures", "maint", "machines")
    )
    orders = [
        failures.rename(columns={"failure": "comp"}).assign(event="failure"),
        replaced.assign(event="replaced"),
    ]
    table = pd.concat(orders).merge(machines[["machineID", "model"]])
    return pg.read_log(
        table, group="comp", covariates=["model"], since="2015-01-01", as_of="2015-12-31"
    )


def azure() -> Iterator[list[str]]:
    """A failure costs five planned replacements."""
    policy = pg.policies.AgeReplacement(failure_cost=5, planned_cost=1)
    for part, log in azure_log().split().items():
        found = policy.optimize(pg.fit(log))
        badly = (f"{each['units']}: {number(each['interval'])}" for each in found.served_badly)
        yield [part, number(found.interval), f"{found.saving_vs_never:.0%}", "; ".join(badly)]


def speed() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "life": ["life", DRIVES],
            "life --distribution weibull": ["life", DRIVES, "--distribution", "weibull"],
            "run --model plp": ["run", DRIVES, "--model", "plp"],
        }
        for name, command in commands.items():
            run = middle_of(3, partial(measure, *PROGNOSTICS, *command, "--out", folder))
            yield [f"`{name}`", f"{run.seconds:.0f}", f"{run.megabytes:,.0f}"]


STUDIES = {
    "coverage": (coverage, ["Failures", "Distribution", "Shape", "B10", "Failures ahead"]),
    "alarms": (alarms, ["Records", "Rejected"]),
    "stores": (stores, ["Parts", "Earlier failures", "Stock", "Stated", "Simulated", "One fewer"]),
    "drives": (drives, ["Model", "Cuts", "Came", CALENDAR, *FORECASTERS]),
    "engines": (engines, ["From May", "Cuts", "Came", *FORECASTERS]),
    "azure": (azure, ["Part", "Days", "Saving", "Served badly, with its own interval"]),
    "speed": (speed, ["Command", "Seconds", "MB"]),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", pg.PrognosticsWarning)
    for study in sys.argv[1:] or STUDIES:
        rows, header = STUDIES[study]
        print_table(header, rows())
