"""The default blend's decisions on simulated fleets whose truth is known.

    python benchmarks/depot_decisions.py [onsets] [leaders] [clean]

``onsets``: units start to wear at ages of their own, which no family describes.
``leaders``: whether a clean fleet's own family leads. ``clean``: what the blend loses beside `plp`.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd

import prognostics as pg
from prognostics._util.parallel import Workers
from prognostics.failures.estimation import Estimator
from prognostics.failures.process import Process
from prognostics.failures.specification import Request

MIN_MTBF, LOOKAHEAD = 30.0, 200.0
COSTS = {"repair_cost": 1.0, "overhaul_cost": 20.0}


def onset_rate(age: np.ndarray, onset: np.ndarray) -> np.ndarray:
    return 0.01 * (1 + (np.maximum(age - onset, 0) / 350) ** 1.3)


def onset_fleet(seed: int, units: int = 120) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A simulated log, by thinning, and whether each unit is ``sound`` or ``worn`` today."""
    rng, names = np.random.default_rng(seed), np.char.mod("U%03d", np.arange(units))
    age, onset = rng.uniform(3000, 5000, units), rng.uniform(1000, 6000, units)
    highest = onset_rate(age, onset)
    unit = np.repeat(np.arange(units), rng.poisson(highest * age))
    at = rng.uniform(0, age[unit])
    kept = rng.random(len(at)) < onset_rate(at, onset[unit]) / highest[unit]
    failures = pd.DataFrame({"unit": names[unit[kept]], "age": at[kept], "event": "failure"})
    ends = pd.DataFrame({"unit": names, "age": age, "event": "end"})
    truth = pd.DataFrame({"sound": onset > age, "worn": highest > 1.5 / MIN_MTBF}, names)
    return pd.concat([failures, ends], ignore_index=True), truth


def called_in(model: str, seed: int) -> dict[str, float]:
    log, truth = onset_fleet(seed)
    plan = pg.schedule(pg.fit(log, model), min_mtbf=MIN_MTBF, lookahead=LOOKAHEAD)
    called = plan.set_index("unit")["decision"].isin(["overdue", "commit"])
    return {**truth.sum(), **truth[called[truth.index]].sum().add_suffix(" called")}


def onsets() -> Iterator[list[str]]:
    for model in ("auto", "plp"):
        found = repeated(partial(called_in, model), range(10)).sum()
        yield [
            model,
            *(f"{found[f'{kind} called']} of {found[kind]}" for kind in ("sound", "worn")),
        ]


def leads(model: str, truth: dict[str, float], units: int, seed: int) -> dict[str, float]:
    log = pg.simulate(model, units=units, age=(700, 1200), cv=0.5, seed=seed, **truth)
    _, comparison = Estimator(pg.read_log(log), Request()).choose(Request())
    weights = pd.Series(comparison.weights).rename(lambda form: form.family)
    return {"leads": weights.index[0] == model, "weight": weights[weights.index == model].sum()}


def leaders() -> Iterator[list[str]]:
    from calibration import TRUTHS

    for model, truth in TRUTHS.items():
        tables = [repeated(partial(leads, model, truth, units), range(10)) for units in (30, 150)]
        yield [model, *(f"{t['leads'].sum()} of 10, {t['weight'].mean():.0%}" for t in tables)]


def beside_truth(model: str, units: int, seed: int) -> dict[str, float]:
    """The share of the cost gap that is closed, and of the residual lives within their interval."""
    log = pg.simulate(units=units, age=(1000, 2000), beta=2, theta=400, cv=0.65, seed=seed)
    fit, effects = pg.fit(log, model), pd.Series(log.attrs["effects"])
    fleet = Process.from_parameters("plp", beta=2, theta=400)
    own, ratio = fleet.scaled(effects.to_numpy()), COSTS["overhaul_cost"]

    def cost(ages: np.ndarray) -> float:
        return ((ratio + own.expected_failures(ages)) / ages).sum()

    ours = pg.schedule(fit, **COSTS).set_index("unit").loc[effects.index]
    ages = np.minimum(ours["limit_age"].to_numpy(), 10 * fit.oldest)
    one_age = cost(fleet.scaled(effects.mean()).economic_age(ratio))
    plan = pg.schedule(fit, min_mtbf=15).set_index("unit").loc[effects.index]
    left = (own.limit_age(15) - plan["age"]).clip(lower=0)
    return {
        "gap": (one_age - cost(ages)) / (one_age - cost(own.economic_age(ratio))),
        "held": left.between(plan["residual_life_q05"], plan["residual_life_q95"]).mean(),
    }


def clean() -> Iterator[list[str]]:
    for units, fleets in ((20, 20), (200, 8)):
        for model in ("auto", "plp"):
            found = repeated(partial(beside_truth, model, units), range(fleets)).mean()
            yield [str(units), model, f"{found['gap']:.1%}", f"{found['held']:.1%}"]


def quietly(study: Callable[[int], dict[str, float]], seed: int) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=pg.PrognosticsWarning):
        return study(seed)


def repeated(study: Callable[[int], dict[str, float]], seeds: Iterable[int]) -> pd.DataFrame:
    outcomes = Workers().run({seed: partial(quietly, study, seed) for seed in seeds}, "fleets")
    if outcomes.failures:
        sys.exit(str(outcomes.failures))
    return pd.DataFrame(outcomes.results.values())


STUDIES = {
    "onsets": (onsets, ["Model", "Sound units called in", "Worn units found"]),
    "leaders": (leaders, ["True family", "30 units: leads, mean weight", "150 units"]),
    "clean": (clean, ["Units", "Model", "Cost gap closed", "Residual lives held"]),
}

if __name__ == "__main__":
    from processes import print_table

    for name in sys.argv[1:] or STUDIES:
        rows, header = STUDIES[name]
        print_table(header, rows())
