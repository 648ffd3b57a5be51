"""Are the posteriors calibrated? Two studies on simulated fleets, sampled as `fit` samples them.

    python benchmarks/calibration.py [FLEETS [MODEL ...]]

Simulation-based calibration draws parameters from proper priors and a fleet from the parameters.
If the inference is right, the truth's rank among the draws is uniform. The second study fixes the
truth, fits under the default priors, and counts how often 90% intervals hold it.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from processes import print_table
from scipy import special, stats

import prognostics as pg
from prognostics._util.parallel import Workers
from prognostics.failures.families import FAMILIES
from prognostics.failures.process import Process
from prognostics.validation.backtesting.cutoffs import split

AGE = 1000.0
CHOSEN = sys.argv[2:]
SHARED_PRIORS = {"mtbf": (60, 200), "cv": (0.25, 0.8)}
PRIORS = {
    "hpp": {},
    "plp": {"beta": (0.6, 3)},
    "mplp": {"beta": (0.6, 3), "k": (0.7, 4)},
    "splp": {"beta2": (2.5, 6), "beta1": (0.4, 0.9), "w": (0.2, 0.7)},
    "sllp": {"decay": (4, 20), "growth": (2, 5), "w": (0.2, 0.6)},
}
DRIFT_PRIORS = {"memory": (100, 2000), "carry_over": (0.05, 0.9)}
SHARES = ("w", "carry_over")
TRUTHS = {
    "hpp": {"theta": 100},
    "plp": {"beta": 2, "theta": 300},
    "mplp": {"beta": 1.8, "theta": 150, "k": 2.5},
    "splp": {"beta1": 0.5, "theta1": 60, "beta2": 4, "theta2": 620},
    "sllp": {"a1": 0.03, "b1": 0.008, "a2": 0.001, "b2": 0.0035},
}


def from_prior(name: str, stated: tuple[float, float], rng: np.random.Generator) -> float:
    forward, back = (special.logit, special.expit) if name in SHARES else (np.log, np.exp)
    low, high = forward(stated)
    return back(rng.normal((low + high) / 2, (high - low) / (2 * stats.norm.ppf(0.95))))


def ranks(label: str, seed: int) -> dict[str, float]:
    """The share of the draws below the truth, for each parameter and for one unit's rate."""
    model, _, drifting = label.partition(" ")
    rng, priors = np.random.default_rng([seed, 1]), SHARED_PRIORS | PRIORS[model]
    priors |= DRIFT_PRIORS if drifting else {}
    truth = {name: from_prior(name, stated, rng) for name, stated in priors.items()}
    truth["log_M"] = np.log(AGE / truth.pop("mtbf"))
    process = Process(FAMILIES[model], {name: np.array([v]) for name, v in truth.items()}, AGE)
    parameters = {name: value.item() for name, value in process.parameters.items()}
    parameters |= {name: truth[name] for name in ("cv", *DRIFT_PRIORS) if name in truth}
    lives = {"age": 1.8 * AGE, "overhaul_every": AGE} if drifting else {"age": (600, AGE)}
    log = pg.simulate(model, units=10, seed=seed, **lives, **parameters)
    fit = pg.fit(
        log, model, pooling=drifting or "auto", priors=priors, reference_age=AGE, seed=seed
    )
    draws = fit.posterior.values | fit.posterior.reported()
    found = {name: (draws[name] < value).mean() for name, value in truth.items()}
    own_rate = log.attrs["effects"]["U01"] * process.rate(AGE)
    return found | {"a unit's rate": (fit.process("U01").rate(AGE) < own_rate).mean()}


def coverage(model: str, seed: int) -> dict[str, float]:
    truth = {**TRUTHS[model], "cv": 0.5}
    simulated = pg.simulate(model, units=20, age=1.2 * AGE, seed=seed, **truth)
    parts = split(pg.read_log(simulated), AGE, np.inf)
    fit = pg.fit(parts.known, model, seed=seed)
    summary = fit.summary().loc[list(truth)]
    plan = pg.schedule(fit, min_mtbf=5, horizon=0.2 * AGE).set_index("unit").sort_index()
    effects = np.array(list(simulated.attrs["effects"].values()))
    life = Process.from_parameters(model, **TRUTHS[model]).scaled(effects).limit_age(5) - AGE

    def held(values: object, table: pd.DataFrame, prefix: str = "") -> float:
        return ((table[f"{prefix}q05"] <= values) & (table[f"{prefix}q95"] >= values)).mean()

    return {
        "parameters": held(list(truth.values()), summary),
        "residual life": np.nan if model == "hpp" else held(life.clip(0), plan, "residual_life_"),
        "failure counts": held(parts.observed, plan, "failures_"),
        "diagnostics passed": fit.diagnostics.ok,
    }


def quietly(study: Callable[[str, int], dict[str, float]], model: str, seed: int) -> dict:
    with warnings.catch_warnings(action="ignore", category=pg.PrognosticsWarning):
        return study(model, seed)


def repeated(
    study: Callable, fleets: int, models: Iterable[str]
) -> Iterator[tuple[str, pd.DataFrame]]:
    for model in models:
        jobs = {seed: partial(quietly, study, model, seed) for seed in range(fleets)}
        outcomes = Workers().run(jobs, "fleets")
        if outcomes.failures:
            sys.exit(f"{model}: {outcomes.failures}")
        yield model, pd.DataFrame(outcomes.results.values())


def rank_rows(fleets: int) -> Iterator[list[str]]:
    for model, table in repeated(
        ranks, fleets, CHOSEN or [*FAMILIES, "hpp drifting", "plp drifting"]
    ):
        p = table.apply(lambda column: stats.kstest(column, "uniform").pvalue)
        central = table.apply(lambda column: column.between(0.05, 0.95)).mean(axis=None)
        yield [model, str(len(p)), f"{p.min():.3f} ({p.idxmin()})", f"{central:.1%}"]


def coverage_rows(fleets: int) -> Iterator[list[str]]:
    for model, table in repeated(
        coverage, fleets, [m for m in FAMILIES if m in (CHOSEN or FAMILIES)]
    ):
        yield [model, *("" if np.isnan(share) else f"{share:.1%}" for share in table.mean())]


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print_table(
        ["Model", "Quantities", "Least p of uniformity", "In the 90% interval"], rank_rows(count)
    )
    header = ["Model", "Parameters", "Residual life", "Failure counts", "Diagnostics passed"]
    print_table(header, coverage_rows(count))
