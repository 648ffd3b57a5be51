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
from field_logs import MODELS
from processes import print_table
from scipy import special, stats

import prognostics as pg
from prognostics._util.parallel import Workers
from prognostics.failures.calendar import prior
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.families import FAMILIES
from prognostics.failures.process import Process
from prognostics.records.clock import to_days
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
VARIANTS = ("hpp drifting", "plp drifting", "plp calendar")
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


def share_below(draws: np.ndarray, truth: float, rng: np.random.Generator) -> float:
    """With ties broken at random, since a calendar may be exactly nil."""
    tied = np.isclose(draws, truth, rtol=0, atol=1e-9)
    return ((draws < truth) & ~tied).mean() + rng.random() * tied.mean()


def ranks(label: str, seed: int) -> dict[str, float]:
    """The share of the draws below the truth, for each parameter and for one unit's rate."""
    model, *options = label.split()
    drifting, has_calendar = "drifting" in options, "calendar" in options
    rng, priors = np.random.default_rng([seed, 1]), SHARED_PRIORS | PRIORS[model]
    priors |= DRIFT_PRIORS if drifting else {}
    truth = {name: from_prior(name, stated, rng) for name, stated in priors.items()}
    truth["log_M"] = np.log(AGE / truth.pop("mtbf"))
    process = Process(FAMILIES[model], {name: np.array([v]) for name, v in truth.items()}, AGE)
    parameters = {name: value.item() for name, value in process.parameters.items()}
    parameters |= {name: truth[name] for name in ("cv", *DRIFT_PRIORS) if name in truth}
    lives = {"age": 1.8 * AGE, "overhaul_every": AGE} if drifting else {"age": (600, AGE)}
    fleet = partial(pg.simulate, model, units=10, seed=seed, **lives, **parameters)
    if has_calendar:
        fleet = partial(fleet, units=20, usage=1, as_of="2025-11-30")
        factors = calendar_from_prior(fleet(), rng)
        fleet = partial(fleet, steps=np.exp(factors.diff().fillna(factors)).to_dict())
    fit = pg.fit(
        pg.read_log(log := fleet(), assume=["from-new"]),
        model,
        pooling="drifting" if drifting else "auto",
        calendar="auto" if has_calendar else "none",
        priors=priors,
        reference_age=AGE,
        seed=seed,
    )
    draws = fit.posterior.values | fit.posterior.reported()
    found = {name: (draws[name] < value).mean() for name, value in truth.items()}
    if has_calendar:  # a month before today, and the change over the year to then
        grid, drawn = fit.posterior.calendar.grid, fit.posterior.calendar_draws.factors
        now, then = drawn[:, grid.period_of(to_days(factors.index[[-2, -14]]) + 15)].T
        true_now, true_then = factors.iloc[[-2, -14]]
        pairs = {"factor": (now, true_now), "its change": (now - then, true_now - true_then)}
        return found | {name: share_below(*pair, rng) for name, pair in pairs.items()}
    own_rate = log.attrs["effects"]["U01"] * process.rate(AGE)
    return found | {"a unit's rate": (fit.process("U01").rate(AGE) < own_rate).mean()}


def calendar_from_prior(table: pd.DataFrame, rng: np.random.Generator) -> pd.Series:
    """Log factors by the first day of each period, for a fleet observed as this one was."""
    histories = Histories.from_log(pg.read_log(table, assume=["from-new"]))
    grid = TimeGrid.of(histories)
    terms = prior.Terms.of(grid, prior.Watch.of(grid, histories))
    variance = np.zeros(len(terms.kind))
    for kind, spread in prior.SPREADS.items():
        drawn = rng.choice(prior.VARIANCES, p=np.exp(spread.log_prior))
        variance += (terms.kind == kind) * terms.weight * drawn
    for kind, jumps in prior.JUMPS.items():
        chance = -np.expm1(-rng.exponential(jumps.rate) * terms.exposure * (terms.kind == kind))
        sizes = rng.choice(jumps.sizes, len(chance), p=jumps.shares)
        variance += (rng.random(len(chance)) < chance) * sizes**2
    days = pd.to_datetime(np.round(grid.edges[:-1]), unit="D")
    return pd.Series(terms.basis @ rng.normal(0, np.sqrt(variance)), days.date)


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
    for model, table in repeated(ranks, fleets, CHOSEN or [*MODELS, *VARIANTS]):
        p = table.apply(lambda column: stats.kstest(column, "uniform").pvalue)
        central = table.apply(lambda column: column.between(0.05, 0.95)).mean(axis=None)
        yield [model, str(len(p)), f"{p.min():.3f} ({p.idxmin()})", f"{central:.1%}"]


def coverage_rows(fleets: int) -> Iterator[list[str]]:
    for model, table in repeated(coverage, fleets, [m for m in MODELS if m in (CHOSEN or MODELS)]):
        yield [model, *("" if np.isnan(share) else f"{share:.1%}" for share in table.mean())]


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    print_table(
        ["Model", "Quantities", "Least p of uniformity", "In the 90% interval"], rank_rows(count)
    )
    header = ["Model", "Parameters", "Residual life", "Failure counts", "Diagnostics passed"]
    print_table(header, coverage_rows(count))
