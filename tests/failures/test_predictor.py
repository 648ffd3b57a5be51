"""Covariates that change, and pooled categories, against sums and integrals written out here."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

import prognostics as pg
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.estimation import Estimator
from prognostics.failures.joint import JointDensity
from prognostics.failures.specification import Request
from prognostics.sampling.compiled import CompiledDensity
from tests.conftest import first_and_studies
from tests.validation.quick_fit import quick_fit

ROWS = {
    "A": [
        (90, "failure", 1),
        (150, "note", 3),
        (260, "failure", 3),
        (300, "failure", 2),
        (420, "failure", 2),
        (500, "end", 2),
    ],
    "B": [(200, "failure", 4), (350, "failure", 4), (400, "end", 4)],
    "C": [
        (50, "note", 0),
        (310, "note", 2),
        (330, "failure", 2),
        (380, "note", 1),
        (450, "end", 5),
    ],
}
PROCESSES = {
    "minimal": ("plp", {}),
    "modulated": ("mplp", {}),
    "kijima2": ("plp", {"repair_effect": "kijima2"}),
    "renewal": ("plp", {"repair_effect": "renewal"}),
    "drifting": ("plp", {"pooling": "drifting"}),
}
VALUES = {"log_M": 1.2, "beta": 1.7, "cv": 0.5, "k": 1.8, "rho": 0.4, "b": 0.6, "spread": 0.6}
VALUES |= {"memory": 999.0, "carry_over": 0.5}


def density_of(log, process, pooling="partial", **model):
    family, options = PROCESSES[process]
    estimator = Estimator(log, Request(family, **{"pooling": pooling} | options))
    return estimator.densities(replace(estimator.leader(), **model))[0]


def at(density, **changes):
    return {each.name: np.array([[(VALUES | changes)[each.name]]]) for each in density.parameters}


def by_hand(rows, process, factor, z):
    """One unit's likelihood at each z, from gap to gap. The reference age is 500."""
    scale, beta, k = np.exp(VALUES["log_M"]), VALUES["beta"], 1.0
    k = VALUES["k"] if process == "modulated" else k
    total, gap, before, virtual, load = np.ones_like(z), 0.0, 0.0, 0.0, rows[0][2]
    for age, event, next_load in rows:
        level, reached = k * scale * factor(load), virtual + age - before
        gap += level * ((reached / 500) ** beta - (virtual / 500) ** beta)
        if event == "failure":
            rate = level * beta * reached ** (beta - 1) / 500**beta
            total, gap = total * z * rate * stats.gamma.pdf(z * gap, k), 0.0
            reached *= {"kijima2": 1 - VALUES["rho"], "renewal": 0}.get(process, 1)
        before, virtual, load = age, reached, next_load
    return total * stats.gamma.sf(z * gap, k)


@pytest.mark.parametrize("process", PROCESSES)
def test_the_likelihood_has_the_value_of_each_moment(process):
    """A drift with a very long memory is a lasting effect."""
    rows = [(unit, *row) for unit, own in ROWS.items() for row in own]
    table = pd.DataFrame(rows, columns=["unit", "age", "event", "load"])
    log = pg.read_log(table, covariates="load", events={"note": "ignore"})
    density = density_of(log, process, reference_age=500.0)
    (term,), z = density.model.terms, np.linspace(1e-6, 12, 20_001)

    def factor(load):
        return np.exp(VALUES["b"] * (load - term.centre) / term.scale)

    prior = stats.gamma.pdf(z, 4, scale=1 / 4)
    each = [np.trapezoid(prior * by_hand(own, process, factor, z), z) for own in ROWS.values()]
    assert density.given(at(density)).total().item() == pytest.approx(np.log(each).sum(), abs=2e-3)


def test_counts_by_period_are_poisson_with_each_periods_value():
    table = pd.DataFrame({"from": [0, 10, 20], "age": [10, 20, 30], "count": [2, 7, 1]})
    table = table.assign(unit="A", load=[1, 3, 2])
    density = density_of(pg.read_log(table, covariates="load", counts="period"), "minimal")
    (term,) = density.model.terms

    def poisson(b):
        rises = np.diff((np.arange(4) / 3) ** VALUES["beta"])
        means = np.exp(VALUES["log_M"] + b * (table["load"] - term.centre) / term.scale) * rises
        return stats.poisson.logpmf(table["count"], means).sum()

    ours = [density.given(at(density, b=b)).total().item() for b in (0.6, -0.2)]
    assert np.diff(ours) == pytest.approx(poisson(-0.2) - poisson(0.6))


def at_sites(process="minimal", sites=8, each=4, failures=4.0, **dates):
    """A simulated fleet whose sites' rates differ. Half its units are worked harder late on."""
    family, options = PROCESSES[process]
    known = {"k": 1.8} if family == "mplp" else {"memory": 300} if "pooling" in options else options
    known = known | ({"rho": 0.4} if process == "kijima2" else {}) | dates
    tables = []
    for site, rate in enumerate(np.random.default_rng(0).gamma(3, 1 / 3, sites)):
        theta = 1000 / (failures * rate) ** (1 / 1.7)
        table = pg.simulate(
            family, beta=1.7, theta=theta, cv=0.5, units=each, age=1000, seed=site, **known
        )
        tables.append(table.assign(unit=f"{site}" + table["unit"], site=f"S{site}"))
    table = pd.concat(tables, ignore_index=True)
    return table.assign(load=1.0 * ((table["age"] > 600) & table["unit"].str.endswith(("1", "2"))))


@pytest.mark.parametrize(
    ("process", "pooling", "error"),
    [
        ("minimal", "complete", 1e-4),
        ("minimal", "partial", 0.03),
        ("modulated", "partial", 0.06),  # its censored gaps count only on average
        ("kijima2", "partial", 0.03),
        ("renewal", "partial", 0.03),
        ("drifting", "drifting", 0.04),  # its failures count as if they were expected evenly
    ],
)
def test_integrating_the_levels_out_agrees_with_quadrature(process, pooling, error):
    """The ``error`` is for each level, in its log-likelihood."""
    log = pg.read_log(at_sites(process, failures=12), covariates="site")
    density = density_of(log, process, pooling, terms=(), categories=("site",), reference_age=1e3)
    logs = np.linspace(-6, 3, 181)
    for changes in ({}, {"spread": 0.2, "cv": 0.8}, {"spread": 1.2, "cv": 0.2}):
        p = at(density, memory=0.3, log_M=2.2, **changes)
        a, rows = p["spread"].item() ** -2, {n: np.repeat(v, len(logs), 0) for n, v in p.items()}
        prior = stats.gamma.logpdf(np.exp(logs), a, scale=1 / a) + logs + np.log(logs[1] - logs[0])
        exact = none = density.given(p | {"levels": np.zeros((1, 8))}).total().item()
        found = density.given(p).level_effects[0]
        for level in range(8):
            one = density.given(rows | {"levels": np.outer(logs, np.eye(8)[level])}).total()[:, 0]
            exact += logsumexp(one - none + prior)
            mean = np.exp(logsumexp(one + prior + logs) - logsumexp(one + prior))
            apart = (
                abs((found.logs + found.lift)[0, level] - np.log(mean))
                * found.shape[0, level] ** 0.5
            )
            assert apart < 8 * error  # in standard deviations
        assert density.given(p).total().item() == pytest.approx(exact, abs=8 * error)


def dated_density(process):
    table = at_sites(process, usage=1, as_of="2025-06-30", season=2)
    log = pg.read_log(table, covariates=["site", "load"], changes="2024-09-10")
    estimator = Estimator(
        log, Request(PROCESSES[process][0], calendar="auto", **PROCESSES[process][1])
    )
    model = estimator.leader()
    terms = tuple(term for term in model.terms if term.column != "site")
    return estimator, replace(model, terms=terms, categories=("site",))


@pytest.mark.parametrize("process", ["minimal", "kijima2", "renewal", "drifting"])
def test_the_calendars_scores_allow_for_the_spells(process):
    estimator, model = dated_density(process)
    model, histories = replace(model, categories=()), estimator.histories
    design = model.predictor.design(estimator.covariates)
    joint = JointDensity(model, histories, design, TimeGrid.of(histories))
    (density,) = model.densities(histories, estimator.covariates)
    point, logs = density.start(b=0.5, b_change=-0.7)[None], np.zeros((1, len(joint.grid)))
    nudges = 1e-5 * np.eye(len(joint.grid))
    up, down = (joint.log_posterior(point, logs + each) for each in (nudges, -nudges))
    assert joint.scores(point, logs)[0] == pytest.approx((up - down) / 2e-5, abs=1e-4)


@pytest.mark.parametrize("process", first_and_studies(*PROCESSES))
def test_the_pymc_model_has_the_same_density(process):
    estimator, model = dated_density(process)
    (density,) = estimator.densities(model)
    points = density.start() + np.random.default_rng(0).normal(0, 0.2, (3, len(density.start())))
    compiled = [value for value, _ in map(CompiledDensity(density), points)]
    assert np.diff(compiled) == pytest.approx(np.diff(density.log_posterior_at(points)))


def thinned_after(process, ratio=0.2):
    """Old units and young ones, whose rate was cut a year ago by the simulator's own step."""
    family, options = PROCESSES[process]
    known = {"k": 1.8} if family == "mplp" else {"memory": 300} if "pooling" in options else options
    known = known | ({"rho": 0.4} if process == "kijima2" else {})
    dates = {"usage": 1, "as_of": "2025-12-31", "steps": {"2025-01-01": ratio}}
    table = pg.simulate(
        family, beta=1.5, theta=90, cv=0.3, units=60, age=(500, 1200), seed=1, **known | dates
    )
    return table, quick_fit(pg.read_log(table, changes="2025-01-01"), family, **options)


@pytest.mark.parametrize("process", PROCESSES)
def test_every_process_finds_a_change_replays_it_and_forecasts_with_it(process):
    table, fit = thinned_after(process)
    ratio = fit.ratios.changes[0].draws
    assert abs(np.log(ratio / 0.2).mean()) < 3 * np.log(ratio).std() < 0.5

    failed = table[table["event"] == "failure"]
    replayed = sum(fit.posterior.replicated_failures(unit) for unit in range(60))
    assert abs(replayed.mean() - len(failed)) < 2 * replayed.std() < 0.3 * len(failed)
    assert pg.checks.check(fit).ok

    lately = (failed["date"] > "2025-07-01").sum()
    assert pg.forecast(fit, 183).total.mean() == pytest.approx(lately, rel=0.35)
