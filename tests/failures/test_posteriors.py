"""Sampled posteriors against quadrature, closed forms and known parameters."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling.compiled import CompiledDensity
from tests.failures import quadrature
from tests.fleets import TRUTHS, agrees, log_from

QUADRATURE = json.loads(quadrature.FILE.read_text())
STUDIED = ("nist_growth_test", "crow_three_systems", "valve_seats", "power_transformers")
POOLED = [
    pytest.param(model, name, marks=[pytest.mark.study] * (model == "mplp" and name in STUDIED))
    for model in ("plp", "mplp")
    for name in quadrature.LOGS
]


@pytest.mark.parametrize(("model", "name"), POOLED)
def test_pooled_posteriors_match_grid_quadrature(field_data, model, name):
    fit = pg.fit(field_data / f"{name}.csv", model, pooling="complete", seed=1)
    assert fit.diagnostics.ok
    for parameter, exact in QUADRATURE[model][name].items():
        error = exact["sd"] / np.sqrt(fit.diagnostics.min_ess)
        found = fit.summary().loc[parameter]
        of_sd = 4 * max(1, np.sqrt(exact["kurtosis"] - 1) / 2)  # a long tail makes an sd unsteady
        for statistic, errors in {"mean": 4, "sd": of_sd, "q50": 5, "q05": 9, "q95": 9}.items():
            assert found[statistic] == pytest.approx(exact[statistic], abs=errors * error)


@pytest.mark.study
@pytest.mark.parametrize("model", ["plp", "mplp"])
@pytest.mark.parametrize("name", quadrature.LOGS)
def test_the_script_reproduces_the_stored_quadrature(field_data, model, name):
    found = quadrature.posterior(field_data / f"{name}.csv", model)
    stored = QUADRATURE[model][name]
    assert found == {each: pytest.approx(stored[each], rel=1e-4) for each in stored}


@pytest.mark.parametrize("model", TRUTHS)
def test_each_family_recovers_a_simulated_fleet(model):
    log = pg.simulate(model, units=120, age=(700, 1200), cv=0.4, seed=3, **TRUTHS[model])
    fit = pg.fit(log, model, seed=1)
    assert fit.diagnostics.ok
    for name, truth in {**TRUTHS[model], "cv": 0.4}.items():
        found = fit.summary().loc[name]
        assert abs(found["q50"] - truth) < 3.3 * found["sd"] < 1.5 * truth


def test_mplp_recovers_a_fleet_with_late_entry_and_overhauls():
    truth = TRUTHS["mplp"]
    log = pg.simulate(
        "mplp", units=16, age=1900, cv=0.4, late_entry=0.2, overhaul_every=1100, seed=4, **truth
    )
    summary = pg.fit(log, "mplp", seed=1).summary()
    for name, value in {**truth, "cv": 0.4}.items():
        assert abs(summary.loc[name, "q50"] - value) < 3.3 * summary.loc[name, "sd"] < 1.5 * value


@pytest.mark.study
def test_the_compiled_quadrature_that_a_few_such_units_need_has_the_density_and_its_gradient():
    features = {"late_entry": 0.2, "overhaul_every": 1100}
    log = pg.simulate("mplp", units=3, age=1900, cv=0.4, seed=4, **features, **TRUTHS["mplp"])
    density = FleetDensity(FleetModel("mplp", "partial", 1e3), Histories.from_log(pg.read_log(log)))
    points = density.start() + np.random.default_rng(1).normal(0, 0.3, (2, 4))
    (here, gradient), (there, _) = map(CompiledDensity(density), points)
    assert there - here == pytest.approx(np.diff(density.log_posterior_at(points))[0])
    ahead, behind = (density.log_posterior_at(points[0] + by * np.eye(4)) for by in (1e-5, -1e-5))
    assert gradient == pytest.approx((ahead - behind) / 2e-5, rel=1e-3, abs=1e-3)


def test_a_constant_rate_has_its_gamma_posterior():
    fit = pg.fit(log_from(a=[10, 55, ("end", 90)], b=[("end", 60)]), "hpp", seed=1)
    rate = 1 / fit.process().parameters["theta"]
    assert agrees(rate, stats.gamma(2, scale=1 / 150).ppf(np.linspace(0.0005, 0.9995, 1000)))


def test_with_no_pooling_each_shape_has_its_own_gamma_posterior():
    log = pg.simulate(units=2, age=1000, beta=2, theta=250, cv=0.3, seed=5)
    fit = pg.fit(log, "plp", pooling="none", seed=1)
    for unit, ages in log[log["event"] == "failure"].groupby("unit")["age"]:
        exact = stats.gamma(len(ages) - 1, scale=1 / np.log(1000 / ages).sum())
        assert agrees(fit.process(unit).parameters["beta"], exact.rvs(20_000, random_state=1))
    assert list(fit.idata.posterior["beta"].coords["unit"]) == ["U1", "U2"]
    with pytest.raises(pg.InputError, match="Name a unit"):
        fit.process()


@pytest.mark.study
def test_covariate_effects_are_recovered_in_their_own_units():
    def part(site, load, seed):
        rate = np.exp(0.7 * (site == "coast") + 0.004 * load)
        log = pg.simulate(units=30, age=1000, beta=2, theta=500 / rate**0.5, cv=0.2, seed=seed)
        return log.assign(unit=f"{seed}-" + log["unit"], site=site, load=load)

    cells = [("coast", 50), ("coast", 250), ("base", 50), ("base", 250)]
    table = pd.concat(part(*cell, seed) for seed, cell in enumerate(cells))
    fit = pg.fit(pg.read_log(table, covariates=["site", "load"]), "plp", seed=1)
    for name, truth in {"b[site=coast]": 0.7, "b[load]": 0.004}.items():
        found = fit.summary().loc[name]
        assert abs(found["q50"] - truth) < 3.3 * found["sd"] < truth / 2
    expected = pg.schedule(fit).set_index("unit")["expected_failures"]
    ratio = expected.filter(like="1-").mean() / expected.filter(like="2-").mean()
    assert ratio == pytest.approx(np.exp(0.7 + 0.8), rel=0.25)


def test_stated_priors_hold_their_ranges_where_the_records_say_nothing():
    log = log_from(a=[("end", 1e-4)])
    priors = {"beta": (1.5, 3), "mtbf": (200, 900)}
    process = pg.fit(log, "plp", priors=priors, reference_age=1000, seed=1).process()
    found = {"beta": process.parameters["beta"], "mtbf": 1000 / process.expected_failures(1000)}
    for name, stated in priors.items():
        assert np.quantile(found[name], [0.05, 0.95]) == pytest.approx(stated, rel=0.07)


def test_the_pymc_model_has_the_density_that_numpy_reweights():
    log = pg.read_log(pg.simulate("splp", units=6, age=1000, cv=0.4, seed=1, **TRUTHS["splp"]))
    model = pg.build_model(log, "splp")
    density = FleetDensity(FleetModel("splp", "partial", 1000.0), Histories.from_log(log))
    points = density.start() + np.random.default_rng(1).normal(size=(4, 5))
    logp = model.compile_fn(model.logp(), mode="FAST_COMPILE")
    names = [variable.name for variable in model.value_vars]
    found = [logp(dict(zip(names, point, strict=True))) for point in points]
    assert np.diff(found) == pytest.approx(np.diff(density.log_posterior_at(points)))
