"""Policies whose PM is learned from records: by chance of doing nothing, or by a virtual age."""

import json
from itertools import product

import numpy as np
import pytest
from scipy import special, stats

import prognostics as pg
from prognostics.maintenance.models.imperfect_pm import ImperfectPmModel
from prognostics.policies import DepotLCC, ImperfectPM, Overhaul, fit_records
from prognostics.sampling.compiled import CompiledDensity
from tests.fleets import log_from
from tests.serviced import Truth, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
COSTS = {"repair_cost": 1, "pm_cost": 0.6, "replacement_cost": 6}
FLAGS = [f"--{name.replace('_', '-')}={cost}" for name, cost in COSTS.items()]
LOG = log_from(
    a=[40, ("pm", 100), 130, 170, ("pm", 170), ("overhaul", 220), ("pm", 300), 330, ("end", 400)],
    b=[("pm", 90), ("pm", 120), ("pm", 140), ("end", 150)],
    c=[60, ("pm", 70), 200, ("pm", 200)],
)


def every_outcome(rows, beta, theta, p):
    """For each way that a unit's PMs could have gone: its log weight, and its exposure."""
    pms = [at for at, (_, event) in enumerate(rows) if event == "pm"]
    for worked in product([True, False], repeat=len(pms)):
        renewed = {at for at, each in zip(pms, worked, strict=True) if each}
        events = [(age, "overhaul" if at in renewed else e) for at, (age, e) in enumerate(rows)]
        rates, exposure, _ = Truth("kijima2", beta, theta, 0.0, 0.0).replayed(events)
        yield rates + sum(worked) * np.log1p(-p) + (len(pms) - sum(worked)) * np.log(p), exposure


def by_enumeration(log, beta, theta, p, cv=None):
    total = 0.0
    for unit in log.units.index:
        rows = rows_of(log, unit)
        logs, exposure = map(np.array, zip(*every_outcome(rows, beta, theta, p), strict=True))
        if cv:
            a, n = cv**-2, sum(event == "failure" for _, event in rows)
            logs = logs + special.gammaln(a + n) - special.gammaln(a) + a * np.log(a)
            exposure = (a + n) * np.log(a + exposure)
        total += special.logsumexp(logs - exposure, axis=0)
    return total


def point_of(model, beta, theta, p, cv):
    values = {"log_M": beta * np.log(220 / theta), "beta": beta, "ineffective_prob": p, "cv": cv}
    return model.to_points({name: np.array([value]) for name, value in values.items()})


@pytest.mark.parametrize(("cv", "within"), [(None, 1e-9), (0.002, 1e-6), (0.5, 1e-4), (1.5, 0.02)])
@pytest.mark.parametrize("parameters", [(2.5, 120, 0.3), (0.6, 90, 0.9)])
def test_the_recursion_sums_over_every_outcome_of_the_pms(parameters, cv, within):
    model = ImperfectPmModel(LOG.events, "partial" if cv else "complete")
    ours = model.log_likelihood_at(point_of(model, *parameters, cv)) - 6 * np.log(220)
    assert ours == pytest.approx(by_enumeration(LOG, *parameters, cv), abs=within)


@pytest.mark.parametrize(("p", "cv"), [(0.3, 0.002), (0.3, 0.5), (0.6, 1.5), (0.9999, 4.0)])
def test_the_pymc_model_has_the_gradient_of_its_own_quadrature(p, cv):
    fleet = pg.simulate(beta=2.5, theta=70, units=9, age=220, pm_every=50, ineffective_prob=0.6)
    model = ImperfectPmModel(fleet, ineffective_prior=(2, 5))
    at, nudges = point_of(model, 2.5, 70, p, cv), 1e-6 * np.eye(4)
    slopes = (model.log_posterior_at(at + nudges) - model.log_posterior_at(at - nudges)) / 2e-6
    assert CompiledDensity(model)(at)[1] == pytest.approx(slopes, abs=1e-3)


@pytest.fixture(scope="module")
def brown_proschan():
    return pg.simulate(beta=2.5, theta=200, units=25, age=999, pm_every=250, ineffective_prob=0.3)


def test_the_posterior_agrees_with_quadrature(brown_proschan):
    grids = np.linspace(1.8, 3.3, 31), np.geomspace(150, 270, 31), np.linspace(0.01, 0.79, 40)
    beta, theta, p = np.meshgrid(*grids, indexing="ij")
    prior = stats.beta(2, 5).logpdf(p) - np.log(beta)
    weights = special.softmax(by_enumeration(pg.read_log(brown_proschan), beta, theta, p) + prior)
    fit = fit_records("imperfect-pm", brown_proschan, pooling="complete", ineffective_prior=(2, 5))
    for name, grid in {"shape": beta, "scale": theta, "ineffective_prob": p}.items():
        mean = (weights * grid).sum()
        sd = np.sqrt((weights * (grid - mean) ** 2).sum())
        assert fit.summary().loc[name, ["mean", "sd"]].tolist() == pytest.approx(
            [mean, sd], abs=0.08 * sd
        )
    assert fit.summary().loc["ineffective_prob", "q50"] == pytest.approx(0.3, abs=0.12)


def test_the_command_learns_the_chance_saves_it_and_decides_by_it(brown_proschan, cli, tmp_path):
    brown_proschan.to_csv(path := tmp_path / "log.csv", index=False)
    command, saved = (
        ["optimize", "imperfect-pm", *FLAGS, "--periods=8", "--json"],
        tmp_path / "pm.nc",
    )
    fresh = json.loads(cli(*command, "--records", path, "--save", saved).out)
    chance, own = fresh["parameters"]["ineffective_prob"], fresh["own_optima"]["interval"]
    best = ImperfectPM(**COSTS, periods=8, ineffective_prob=0.3).optimize(shape=2.5, scale=200)
    assert chance["q05"] < 0.3 < chance["q95"]
    assert own["q05"] < fresh["interval"] < own["q95"]
    assert fresh["interval"] == pytest.approx(best.interval, rel=0.15)
    assert json.loads(cli(*command, "--posterior", saved).out)["interval"] == fresh["interval"]
    again = pg.load_fit(saved).update(brown_proschan)
    assert (again.method, len(again.records.rows)) == ("reweighted", len(brown_proschan))


def test_what_the_records_cannot_teach(cli, tmp_path):
    plain = pg.simulate(beta=2, theta=200, units=5, age=900)
    plain.to_csv(path := tmp_path / "log.csv", index=False)
    refused = cli("optimize", "imperfect-pm", *FLAGS, "--records", path)
    assert (refused.status, "--event TYPE=pm" in refused.err) == (2, True)
    pg.simulate(beta=2, theta=200, units=5, age=900, pm_every=99).assign(cost=5).to_csv(path)
    refused = cli("optimize", "imperfect-pm", *FLAGS[1:], "--records", path)
    assert (refused.status, "--repair-cost, or give a --repair-effect" in refused.err) == (2, True)
    with pytest.raises(pg.InputError, match="a PM after which the unit ran on"):
        fit_records("imperfect-pm", plain)
    with pytest.raises(pg.InputError, match="at most 300,000"):
        fit_records("imperfect-pm", pg.simulate(beta=2, theta=200, units=5, age=900, pm_every=1))
    late = log_from(a=[30, ("pm", 50), 70, 90], b=[("start", 10), ("pm", 20), 25, ("end", 99)])
    notes = " ".join(fit_records("imperfect-pm", late).notes)
    assert "Left out 1 unit" in notes
    assert "too little about what a PM does" in notes


def true_cost(truth, interval, periods, paths=3000):
    failures = truth.run(interval * periods, interval * np.arange(1, periods), paths=paths)
    planned = (periods - 1) * COSTS["pm_cost"] + COSTS["replacement_cost"]
    return (np.isfinite(failures).sum() / paths + planned) / (interval * periods)


@pytest.mark.parametrize("effect", ["kijima1", "kijima2"])
def test_the_best_pm_under_a_virtual_age_is_that_of_the_process_run_forward(effect):
    truth, policy = Truth(effect, rho=0.2, rho_pm=0.85), ImperfectPM(**COSTS, max_life=1500)
    decision = policy.optimize(
        truth.as_fit(LOG, draws=100), current={"interval": 300, "periods": 3}
    )
    interval, periods = decision.interval, decision.periods
    assert periods > 2
    assert decision.cost == pytest.approx(true_cost(truth, interval, periods), rel=0.015)
    assert decision.current_cost == pytest.approx(true_cost(truth, 300, 3), rel=0.015)
    others = [(interval * 0.7, periods), (interval * 2, periods // 2), (interval / 2, periods * 2)]
    assert all(true_cost(truth, *each) > decision.cost for each in others)


def test_pm_for_ever_costs_what_the_levelled_rate_does_and_a_useless_pm_is_not_done():
    truth = Truth("kijima2", rho=0.2, rho_pm=0.85)
    forever = ImperfectPM(**COSTS).cost(
        {"interval": 150, "periods": np.inf}, truth.as_fit(LOG, 100)
    )
    assert forever.mean() == pytest.approx(true_cost(truth, 150, 600, paths=100), rel=0.02)
    useless = Truth("kijima2", rho=0.5, rho_pm=0.01).as_fit(LOG, draws=100)
    assert ImperfectPM(**COSTS).optimize(useless).advice.startswith("Never maintain")


def test_a_stated_chance_is_applied_to_the_process_without_pm():
    fit = Truth("kijima1", rho=1e-9).as_fit(LOG, draws=100)
    policy = ImperfectPM(**COSTS, ineffective_prob=0.3, periods=5)
    assert policy.optimize(fit).interval == pytest.approx(
        policy.optimize(shape=2.5, scale=200).interval, rel=0.01
    )


@pytest.mark.parametrize("chance", [None, 0.3])
def test_the_pm_interval_of_the_fit_does_not_bear_on_the_one_to_decide(chance):
    truth, policy = Truth("kijima1"), ImperfectPM(**COSTS, ineffective_prob=chance, periods=5)
    often, never = (truth.as_fit(LOG, draws=40, pm_interval=each) for each in (100, "never"))
    assert policy.optimize(often).to_dict() == policy.optimize(never).to_dict()


def test_overhaul_and_depot_cycle_take_a_virtual_age_with_its_pm():
    truth, ages = Truth("kijima1"), np.arange(100.0, 1501, 100)
    fit, failures = truth.as_fit(LOG, draws=200, pm_interval=100), truth.run(1500, ages)
    costs = (15 + (failures[..., None] <= ages).sum(axis=1).mean(axis=0)) / ages
    decision = Overhaul(repair_cost=1, overhaul_cost=15).optimize(fit)
    assert decision.cost == pytest.approx(costs.min(), rel=0.015)
    assert decision.interval == pytest.approx(ages[costs.argmin()], abs=100)
    assert "assumes a PM about every 100" in " ".join(decision.notes)
    depot = DepotLCC(life_years=15, annual_hours=100, repair_materials=1, depot_materials=15)
    never = depot.optimize(fit, target_mtbf=400).never_cost
    assert never == pytest.approx(np.isfinite(failures).sum(axis=1).mean(), rel=0.015)


def test_a_pm_that_keeps_age_from_a_better_repair_is_charged_for_it():
    truth = Truth("kijima1", rho=0.9, rho_pm=0.3)
    assert true_cost(truth, 200, 5) > 1.2 * (true_cost(truth, 1000, 1) + 4 * 0.6 / 1000)
    plan = ImperfectPM(**COSTS, interval=200, periods=5).optimize(truth.as_fit(LOG, draws=400))
    assert plan.cost == pytest.approx(true_cost(truth, 200, 5), rel=0.02)
