"""The groups that ArviZ reads, against closed forms and simulated fleets; and ArviZ on them."""

from dataclasses import replace

import arviz as az
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from scipy import stats
from scipy.special import gammaln

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.spells import Covariates
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.process import Process
from prognostics.failures.specification import Request, specify
from tests.fleets import TRUTHS, log_from

EARLY_ARVIZ = az.__version__.startswith("0.")
LIVES = {"late_entry": 0.3, "overhaul_every": 600}
DRIFT = {"memory": 300, "carry_over": 0.4}
SHARES = {"rho": 0.3, "rho_pm": 0.7}
CASES = {
    "plp": ("plp", {}, LIVES),
    "mplp": ("mplp", {}, LIVES),
    "splp": ("splp", {}, {}),
    "drifting": ("plp", {"pooling": "drifting"}, DRIFT | {"overhaul_every": 600}),
    "kijima1": ("plp", {"repair_effect": "kijima1"}, SHARES | {"pm_every": 250}),
    "kijima2": (
        "plp",
        {"repair_effect": "kijima2"},
        SHARES | {"pm_every": 250} | {"overhaul_every": 600},
    ),
}


def known_posterior(case, units, draws):
    """A simulated fleet, and a posterior whose every draw is the truth."""
    model, asked, given = CASES[case]
    repairs = {"repair_effect": asked.get("repair_effect", "minimal")}
    table = pg.simulate(
        model, units=units, age=1000, cv=0.5, seed=2, **given, **repairs, **TRUTHS[model]
    )
    log = pg.read_log(table)
    histories, truth = Histories.from_log(log), Process.from_parameters(model, **TRUTHS[model])
    request = Request(model, reference_age=truth.reference_age, **asked)
    specified = specify(model, request, histories, Covariates.of(log))
    (density,) = specified.densities(histories, Covariates.of(log))
    values = {name: np.atleast_1d(each) for name, each in (given | {"cv": 0.5}).items()}
    if "memory" in values:
        values["memory"] = values["memory"] / specified.drift_span
    points = np.tile(density.to_points(values | dict(truth.values)), (1, draws, 1))
    return FleetPosterior(specified, histories, Covariates.of(log), [points], seed=1), density


@pytest.fixture(scope="module")
def log():
    return pg.read_log(pg.simulate(units=30, age=(500, 1000), cv=0.5, seed=1, **TRUTHS["plp"]))


@pytest.fixture(scope="module")
def fit(log):
    return pg.fit(log, "plp", seed=1)


@pytest.mark.parametrize("case", CASES)
def test_the_units_likelihoods_add_up_to_the_fleets(case):
    posterior, density = known_posterior(case, units=15, draws=2)
    by_unit = [posterior.log_likelihood_of(unit) for unit in range(15)]
    whole = density.exact_log_likelihood(posterior.points[0][0])
    assert np.sum(by_unit, axis=0) == pytest.approx(whole, abs=1e-6)
    assert np.ptp(by_unit) > 1


@pytest.mark.parametrize("case", CASES)
def test_replicated_counts_have_the_law_of_a_simulated_fleets(case):
    posterior, _ = known_posterior(case, units=3000, draws=6000)
    simulated, replicated = posterior.histories.unit_counts, posterior.replicated_failures(0)
    assert stats.ks_2samp(simulated, replicated).pvalue > 0.01
    assert replicated.mean() == pytest.approx(simulated.mean(), rel=0.04)
    assert replicated.std() == pytest.approx(simulated.std(), rel=0.07)


def test_a_units_likelihood_is_a_negative_binomial_count_times_the_density_of_its_ages(log, fit):
    idata = fit.to_arviz()
    beta, theta, cv = (idata.posterior[name].values for name in ("beta", "theta", "cv"))
    events = log.events[log.events["unit"] == "U07"]
    ages, end = events["age"][events["event"] == "failure"].to_numpy(), events["age"].max()
    expected, a = (end / theta) ** beta, cv**-2
    count = stats.nbinom(a, a / (a + expected))
    places = sum(stats.powerlaw(beta, scale=end).logpdf(age) for age in ages)
    orders = np.log(np.arange(1, len(ages) + 1)).sum()
    found = idata.log_likelihood["failures"].sel(unit="U07").values
    assert found == pytest.approx(count.logpmf(len(ages)) + orders + places)
    assert idata.observed_data["failures"].sel(unit="U07") == len(ages) > 2
    replicated = idata.posterior_predictive["failures"].sel(unit="U07").values
    assert replicated.mean() == pytest.approx(expected.mean(), rel=0.04)
    assert (replicated <= len(ages)).mean() == pytest.approx(count.cdf(len(ages)).mean(), abs=0.03)


def test_covariates_reach_each_units_likelihood_and_replicates():
    parts = {
        site: pg.simulate(units=15, age=1000, beta=2, theta=theta, cv=0.2, seed=seed)
        for seed, (site, theta) in enumerate({"base": 500, "coast": 250}.items())
    }
    table = pd.concat(t.assign(unit=site + t["unit"], site=site) for site, t in parts.items())
    fit = pg.fit(pg.read_log(table, covariates=["site"]), "plp", seed=1)
    idata = fit.to_arviz()
    replicated = idata.posterior_predictive["failures"].mean(("chain", "draw")).values
    observed = idata.observed_data["failures"].values
    assert replicated.reshape(2, -1).mean(1) == pytest.approx(
        observed.reshape(2, -1).mean(1), rel=0.1
    )
    whole = fit.posterior.density_of(range(30)).log_likelihood_at(fit.samples[0].points)
    assert idata.log_likelihood["failures"].sum("unit").values == pytest.approx(whole)


def test_loo_is_the_exact_score_of_each_unit_left_out():
    """Under a constant rate with Jeffreys' prior, the other units give a gamma posterior."""
    log = pg.read_log(pg.simulate("hpp", units=12, age=(500, 1000), seed=1, **TRUTHS["hpp"]))
    idata = pg.fit(log, "hpp", pooling="complete", seed=1).to_arviz()
    count, age = idata.observed_data["failures"].values, log.units["age"].to_numpy()
    shape, rate = count.sum() - count, age.sum() - age
    exact = (
        stats.nbinom(shape, rate / (rate + age)).logpmf(count)
        + gammaln(count + 1)
        - count * np.log(age)
    )
    loo = az.loo(idata, pointwise=True)
    assert (loo.loo_i if EARLY_ARVIZ else loo.elpd_i).values == pytest.approx(exact, abs=0.03)


def test_compare_prefers_the_true_model(log, fit):
    rivals = {"hpp": pg.fit(log, "hpp"), "alike": pg.fit(log, "plp", pooling="complete")}
    ranked = az.compare({name: each.to_arviz() for name, each in (rivals | {"true": fit}).items()})
    assert ranked.index[0] == "true"


def test_arviz_draws_the_posterior_predictive(fit):
    idata = fit.to_arviz()
    if EARLY_ARVIZ:
        az.plot_ppc(idata, num_pp_samples=20, random_seed=1)
        az.plot_bpv(idata, kind="t_stat", t_stat="std")
        az.plot_loo_pit(idata, y="failures")
    else:
        az.plot_ppc_dist(idata, kind="ecdf", num_samples=20, backend="matplotlib")
        az.plot_ppc_rootogram(idata, backend="matplotlib")
        az.plot_loo_pit(idata, backend="matplotlib")
    drawn = [plt.figure(number).axes[0].has_data() for number in plt.get_fignums()]
    plt.close("all")
    assert drawn == [True] * 3


def test_the_groups_are_made_only_on_request_and_are_the_same_each_time(fit):
    first, second = fit.to_arviz(), fit.to_arviz(log_likelihood=False)
    assert first.posterior_predictive["failures"].equals(second.posterior_predictive["failures"])
    assert not hasattr(second, "log_likelihood")
    assert not hasattr(fit.to_arviz(posterior_predictive=False), "posterior_predictive")
    assert not hasattr(fit.idata, "log_likelihood")


def test_a_unit_that_has_not_run_is_no_observation():
    log = log_from(a=[100, 300, ("end", 400)], spare=[("end", 0)], b=[("end", 90)], c=[50, 70])
    idata = pg.fit(log, "plp", seed=1).to_arviz()
    for group in (idata.log_likelihood, idata.posterior_predictive, idata.observed_data):
        assert sorted(group["unit"].values) == ["a", "b", "c"]


def test_units_fitted_alone_are_replicated_from_their_own_draws_and_loo_is_warned_of():
    log = log_from(quiet=[300, 600, 900, ("end", 1000)], busy=list(np.linspace(20, 1000, 40)))
    with pytest.warns(pg.PrognosticsWarning, match="no unit learns from another"):
        idata = pg.fit(log, "plp", pooling="none", seed=1).to_arviz()
    means = idata.posterior_predictive["failures"].mean(("chain", "draw"))
    assert means.sel(unit=["quiet", "busy"]).values == pytest.approx([3, 40], rel=0.06)


def test_groups_too_large_for_memory_are_refused_at_once(fit, monkeypatch):
    monkeypatch.setattr("prognostics.sampling.netcdf._MOST_VALUES", 100_000)
    with pytest.raises(pg.InputError, match="30 units at 4,000 draws"):
        fit.to_arviz()


def test_lp_is_that_of_all_the_records_after_a_reweighted_update(fit, tmp_path):
    later = fit.update(pd.DataFrame({"unit": ["U01"], "age": [1050], "event": ["failure"]}))
    assert later.method == "reweighted"
    exact = later.posterior.density_of(range(30)).log_posterior_at(later.samples[0].points)
    later.save(tmp_path / "posterior.nc")
    sample = later.samples[0]
    as_once_stored = replace(sample, stats={n: v for n, v in sample.stats.items() if n != "lp"})
    earlier_release = replace(
        later, members=(later.members[0]._replace(samples=(as_once_stored,)),)
    )
    for idata in (
        later.idata,
        az.from_netcdf(tmp_path / "posterior.nc"),
        pg.load_fit(tmp_path / "posterior.nc").idata,
        earlier_release.idata,
    ):
        assert idata.sample_stats["lp"].values == pytest.approx(exact)
