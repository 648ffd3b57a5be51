"""A new process is one file and one line in a registry. This one is a Weibull renewal process."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import prognostics as pg
from prognostics.failures.processes import PROCESSES
from tests.failures.perfect_repair import PerfectRepair
from tests.validation.quick_fit import quick_fit

TRUTH = {"beta": 2.5, "theta": 100.0}
LIFE = stats.weibull_min(TRUTH["beta"], scale=TRUTH["theta"])
PERFECT = {"repair_effect": "perfect"}


@pytest.fixture(scope="module", autouse=True)
def _registered():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(PROCESSES, "perfect", PerfectRepair())
        yield


@pytest.fixture(scope="module")
def table():
    return pg.simulate(units=30, age=(900, 1100), seed=1, **PERFECT, **TRUTH)


@pytest.fixture(scope="module")
def fit(table):
    return pg.fit(table, "plp", pooling="complete", seed=1, **PERFECT)


def since_last_failure(table):
    return table.groupby("unit")["age"].agg(lambda ages: np.diff(ages)[-1])


def test_it_is_simulated():
    table = pg.simulate(units=2000, age=600, seed=1, **PERFECT, **TRUTH)
    ages = table.groupby("unit")["age"]
    second_lives = ages.nth(1).to_numpy() - ages.nth(0).to_numpy()
    assert stats.kstest(second_lives, LIFE.cdf).pvalue > 0.01


def test_it_has_the_weibull_likelihood_under_a_gamma_frailty(table):
    fit = quick_fit(table[table["unit"] <= "U03"], **PERFECT)
    gaps = np.diff(table.loc[table["unit"] == "U02", "age"], prepend=0)
    beta, theta, cv = (fit.posterior.by_label()[name][0, 0] for name in ("beta", "theta", "cv"))

    def given(z):
        life = stats.weibull_min(beta, scale=theta / z ** (1 / beta))
        return np.prod(100 * life.pdf(gaps[:-1])) * life.sf(gaps[-1])

    exact = np.log(stats.gamma(cv**-2, scale=cv**2).expect(given)) - np.log(100) * (len(gaps) - 1)
    assert fit.posterior.log_likelihood_of(1)[0] == pytest.approx(exact, abs=1e-5)


def test_it_is_fitted_and_finds_the_truth(fit):
    summary = fit.summary()
    assert fit.diagnostics.ok
    for name, value in TRUTH.items():
        assert abs(summary["mean"][name] - value) < 3 * summary["sd"][name] < value / 5


def test_it_passes_the_checks_that_minimal_repair_fails(fit, table):
    assert pg.checks.check(fit).ok
    assert not pg.checks.check(quick_fit(table, pooling="complete")).ok
    worn = pg.simulate(units=30, age=400, seed=1, beta=2.5, theta=150)
    assert not pg.checks.check(quick_fit(worn, pooling="complete", **PERFECT)).ok


def test_its_replicates_and_forecasts_follow_the_renewal_theorem(fit, table):
    beta, theta = fit.summary().loc[["beta", "theta"], "q50"]
    life, ages = stats.weibull_min(beta, scale=theta), fit.records.units["age"].to_numpy()
    from_new = ages / life.mean() + (life.var() / life.mean() ** 2 - 1) / 2
    replicated = fit.to_arviz(log_likelihood=False).posterior_predictive["failures"]
    assert replicated.mean(("chain", "draw")).values == pytest.approx(from_new, rel=0.015)
    assert pg.forecast(fit, 2000).total.mean() == pytest.approx(30 * 2000 / life.mean(), rel=0.02)
    outlook = pg.outlook(fit, step=100, steps=10).table
    assert outlook["failures_mean"].iloc[-1] == pytest.approx(30 * 100 / life.mean(), rel=0.02)


def test_it_is_updated_saved_and_scheduled_from_each_units_last_repair(fit, table, tmp_path):
    later = fit.update(pd.DataFrame({"unit": ["U01"], "age": [1101.0], "event": ["end"]}))
    assert later.method == "reweighted"
    later.save(tmp_path / "posterior.nc")
    loaded = pg.load_fit(tmp_path / "posterior.nc")
    plan = pg.schedule(loaded, min_mtbf=50)
    pd.testing.assert_frame_equal(plan, pg.schedule(later, min_mtbf=50))

    beta, theta = later.summary().loc[["beta", "theta"], "q50"]
    at_limit = theta * (theta / beta / 50) ** (1 / (beta - 1))
    plan, age = plan.set_index("unit").sort_index()[1:], since_last_failure(table)[1:]
    assert plan["residual_life_q50"].values == pytest.approx((at_limit - age).clip(0), abs=1)
    assert plan["mtbf_now"].values == pytest.approx(
        stats.weibull_min(beta, scale=theta).mean(), rel=0.01
    )


@pytest.mark.study
def test_auto_the_command_line_and_the_report_know_it(table, cli, tmp_path):
    table.to_csv(path := tmp_path / "log.csv", index=False)
    flags = "--model=plp", "--repair-effect=auto", "--repair-cost=1", "--overhaul-cost=0.3"
    assert cli("run", path, *flags, "--out", tmp_path).status == 0
    blend = json.loads((tmp_path / "summary.json").read_text())["blend"]
    assert {each["repair_effect"]: each["weight"] for each in blend}["perfect"] > 0.3
    assert "perfect" in (tmp_path / "report.html").read_text()
