"""How often the tests of fit flag a correct model, and a wrong one, on simulated fleets.

    python benchmarks/false_alarms.py [FLEETS]

Posteriors come from importance sampling, which needs no compiler, in place of NUTS.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from flag_rates import Flags, print_flag_rates

from prognostics import FailureLog, read_log, simulate
from prognostics.failures.data.spells import Covariates
from prognostics.failures.estimation import Estimator
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.specification import Request
from prognostics.sampling.approximate import approximate
from prognostics.validation.predictive import predictive_tests

Fleet = Callable[..., pd.DataFrame | FailureLog]

PLP = partial(simulate, "plp", beta=2, theta=300, cv=0.5, units=30, age=(500, 1200))
MPLP = partial(simulate, "mplp", beta=1.6, theta=150, k=2, cv=0.4, units=20, age=(600, 1400))
SERVICED = partial(
    PLP, beta=2.5, theta=150, repair_effect="kijima2", rho=0.3, rho_pm=0.8, pm_every=250
)
DATED = partial(PLP, theta=200, usage=1, as_of="2025-11-30")
FIXED = partial(DATED, steps={"2024-12-01": 0.4})
BATHTUB = partial(simulate, "splp", beta1=0.5, theta1=40, beta2=4, theta2=600, units=8, age=1000)


def rounded(seed: int) -> pd.DataFrame:
    fleet = PLP(seed=seed)
    return fleet.assign(age=(fleet["age"] / 10).round() * 10)


def to_fifth_failure(seed: int) -> pd.DataFrame:
    fleet = PLP(age=3000, cv=0.3, seed=seed)
    return fleet[fleet["event"] == "failure"].groupby("unit").head(5)


def two_duties(seed: int) -> FailureLog:
    light = PLP(cv=0, units=15, seed=seed).assign(duty="light")
    heavy = PLP(cv=0, units=15, theta=170, seed=seed + 10**6).assign(duty="heavy")
    both = pd.concat([light, heavy.assign(unit="H" + heavy["unit"])])
    return read_log(both, covariates=["duty"])


CORRECT: dict[str, tuple[Fleet, Request]] = {
    "hpp, 15 units": (
        partial(simulate, "hpp", theta=90, cv=0.4, units=15, age=1000),
        Request("hpp"),
    ),
    "plp, 30 units": (PLP, Request("plp")),
    "plp, one unit": (partial(PLP, units=1, cv=0, age=2200), Request("plp")),
    "plp, 200 units that seldom fail": (partial(PLP, units=200, theta=1500), Request("plp")),
    "plp, late entry and overhauls": (
        partial(PLP, late_entry=0.3, overhaul_every=700),
        Request("plp"),
    ),
    "plp, ages rounded to 10": (rounded, Request("plp")),
    "plp, each unit to its fifth failure": (to_fifth_failure, Request("plp")),
    "plp, a covariate, complete pooling": (two_duties, Request("plp", "complete")),
    "plp, 3 units, no pooling": (partial(PLP, units=3, cv=0.2, age=1600), Request("plp", "none")),
    "plp, 1,000 units (a sample is tested)": (partial(PLP, units=1000), Request("plp")),
    "mplp, k = 2": (MPLP, Request("mplp")),
    "splp, 8 units": (BATHTUB, Request("splp")),
    "kijima1, with PM": (
        partial(SERVICED, repair_effect="kijima1"),
        Request("plp", repair_effect="kijima1"),
    ),
    "kijima2, with PM and overhauls": (
        partial(SERVICED, overhaul_every=700),
        Request("plp", repair_effect="kijima2"),
    ),
    "plp, drifting": (partial(PLP, memory=200), Request("plp", "drifting")),
    "plp, drifting, with overhauls and a fleet factor": (
        partial(PLP, memory=200, overhaul_every=700, carry_over=0.3, fleet_cv=0.3, fleet_memory=99),
        Request("plp", "drifting"),
    ),
    "plp, dated": (DATED, Request("plp")),
    "plp with a calendar, a season and a fix": (
        partial(FIXED, season=3),
        Request("plp", calendar="auto"),
    ),
}
WRONG: dict[str, tuple[Fleet, Request]] = {
    "hpp for a plp with beta 1.3": (partial(PLP, beta=1.3, theta=180), Request("hpp")),
    "plp for a bathtub": (BATHTUB, Request("plp")),
    "plp for an mplp with k = 2": (MPLP, Request("plp")),
    "drifting plp for an mplp with k = 2": (MPLP, Request("plp", "drifting")),
    "kijima1 for kijima2": (SERVICED, Request("plp", repair_effect="kijima1")),
    "complete pooling for cv 0.5": (PLP, Request("plp", "complete")),
    "plp for a season of 2": (partial(DATED, season=2), Request("plp")),
    "plp for a fix to 0.4": (FIXED, Request("plp")),
}


def flags(fleet: Fleet, request: Request, seed: int) -> Flags:
    log, rng = read_log(fleet(seed=seed)), np.random.default_rng(seed)
    estimator = Estimator(log, request)
    densities = estimator.densities(model := estimator.leader())
    points = [approximate(each, rng, draws=400, enough=0.3).draws(rng)[None] for each in densities]
    given = model, estimator.histories, Covariates.of(log), points, seed
    tests = predictive_tests(FleetPosterior(*given, calendar=densities[0].calendar))
    failed = {name: name in tests.failed for name in ("curve", "gaps", "counts", "calendar")}
    return {"failures": tests.failures, **failed}


def main(fleets: int = 100) -> None:
    print_flag_rates(flags, CORRECT, WRONG, "All correct models", fleets)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
