"""Forecasts under a virtual age, against the process run forward a failure at a time."""

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.process import Process
from prognostics.failures.processes.virtual_age.futures import Futures
from prognostics.failures.processes.virtual_age.marks import plans_of
from prognostics.validation.predictive import predictive_tests
from tests.fleets import TRUTHS, agrees, log_from
from tests.serviced import Truth, rows_of
from tests.validation.quick_fit import blended, quick_fit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
LOG = log_from(a=[150, ("pm", 200), 330, ("pm", 400), 440, ("end", 500)])
BOTH = pytest.mark.parametrize("truth", [Truth("kijima1"), Truth("kijima2")], ids=["last", "whole"])


def ahead(truth, span, pms, **more):
    return truth.run(span, pms, truth.replayed(rows_of(LOG, "a"))[2], **more)


def by(ages, failures):
    """The mean count of some paths' failures by each age."""
    return np.searchsorted(np.sort(failures, axis=None), ages, "right") / len(failures)


@BOTH
@pytest.mark.parametrize(
    ("interval", "pms"),
    [(None, np.arange(100, 9000, 200)), (50, np.arange(0, 9000, 50)), ("never", ())],
    ids=["as recorded", "overdue", "none"],
)
def test_counts_and_the_next_failure(truth, interval, pms):
    fit, failures = truth.as_fit(LOG).with_pm_interval(interval), ahead(truth, 1500, pms)
    counts, reference = pg.forecast(fit, 1500).total, np.isfinite(failures).sum(axis=1)
    assert counts.mean() == pytest.approx(reference.mean(), abs=0.1 * reference.std())
    assert counts.std() == pytest.approx(reference.std(), rel=0.07)
    assert agrees(fit.residual_life().times.clip(max=1500), failures[:, 0].clip(max=1500), 0.12)


@BOTH
def test_the_mtbf_is_the_mean_gap_after_a_repair_now(truth):
    state = truth.replayed([*rows_of(LOG, "a"), (500, "failure")])[2]
    gaps = truth.run(3000, np.arange(100, 9000, 200), state, paths=6000)[:, 0]
    assert pg.schedule(truth.as_fit(LOG))["mtbf_now"][0] == pytest.approx(gaps.mean(), rel=0.04)


@BOTH
def test_the_simulator_runs_the_same_process(truth):
    table = truth.fleet(units=3000, age=1000, cv=0)
    ours = table.loc[table["event"] == "failure", "age"].to_numpy()
    ages, reference = [250, 600, 1000], truth.run(1000, [250, 500, 750])
    assert by(ages, ours[None]) / 3000 == pytest.approx(by(ages, reference), rel=0.04)
    assert set(table.loc[table["event"] == "pm", "age"]) == {250, 500, 750}


@pytest.mark.parametrize(
    ("truth", "pms", "interval", "mtbf"),
    [
        (Truth("kijima1"), np.arange(100, 9000, 200), None, 22),
        (Truth("kijima1", rho=0.8), (), "never", 40),
        (Truth("kijima2", rho=0.02, rho_pm=0.05), np.arange(100, 9000, 200), None, 16),
    ],
)
def test_the_limit_is_where_the_expected_rate_reaches_it(truth, pms, interval, mtbf):
    times = np.arange(0.0, 1200, 10)
    gain = times / mtbf - by(times, ahead(truth, 1200, pms, paths=20_000))
    assert 200 < times[gain.argmax()] < 1100
    life = truth.as_fit(LOG, pm_interval=interval).residual_life(min_mtbf=mtbf)
    low, middle, high = life.quantile([0.05, 0.5, 0.95]).iloc[0] / times[gain.argmax()]
    assert middle == pytest.approx(1, abs=0.1)
    assert 0.7 < low <= high < 1.5  # simulation error, which is most where the rate is nearly level


def test_a_unit_is_due_when_its_rate_reaches_the_least_cost_rate_of_a_new_one():
    truth, times = Truth("kijima1"), np.arange(10.0, 2000, 10)
    costs = (60 + by(times, truth.run(2000, paths=1000))) / times
    due = times[(costs.min() * times - by(times, ahead(truth, 2000, (), paths=1000))).argmax()]
    fit = truth.as_fit(LOG, pm_interval="never")
    plan = pg.schedule(fit, repair_cost=1, overhaul_cost=60)
    assert plan["residual_life_q50"][0] == pytest.approx(due, rel=0.05)
    assert np.median(fit.process().economic_age(60)) == pytest.approx(
        times[costs.argmin()], rel=0.04
    )


def test_a_rate_that_levels_off_below_the_limit_never_reaches_it():
    truth = Truth("kijima2")
    fit = truth.as_fit(LOG, pm_interval="never")
    level = np.diff(by([2000, 4000], truth.run(4000, paths=500)))[0] / 2000
    assert fit.process().long_run_rate().mean() == pytest.approx(level, rel=0.02)
    beyond, within = (pg.schedule(fit, min_mtbf=share / level).iloc[0] for share in (0.8, 1.3))
    assert (beyond["wear_out_probability"], within["wear_out_probability"]) == (0, 1)
    assert pg.schedule(fit, repair_cost=1, overhaul_cost=20)["wear_out_probability"][0] == 0


def test_a_unit_is_not_overdue_just_after_a_pm_that_made_it_young():
    truth, worn = Truth("kijima2", rho=0.01, rho_pm=0.9), [100, 300, 400, 450]
    log = log_from(serviced=[*worn, ("pm", 499), ("end", 500)], left=[*worn, ("end", 500)])
    plan = pg.schedule(truth.as_fit(log, pm_interval="never"), min_mtbf=30).set_index("unit")
    assert plan["decision"].to_dict() == {"left": "overdue", "serviced": "monitor"}


def test_a_unit_that_would_be_as_bad_after_an_overhaul_is_not_called_in():
    fit = Truth("kijima2", theta=4.0, rho=0.9).as_fit(LOG, pm_interval="never")
    row = pg.schedule(fit, min_mtbf=20).iloc[0]
    assert (row["wear_out_probability"], "a bad unit" in row["note"]) == (0, True)


def test_the_depot_prices_a_move_by_the_units_own_failures():
    truth = Truth("kijima1")
    block = truth.as_fit(LOG).posteriors.forecast_around(0, 100.0)
    now, *later = block.expected_failures(np.reshape([500.0, 800, 1400], (3, 1, 1)), 200).mean(-1)
    reference = by([300, 900], ahead(truth, 900, np.arange(100, 999, 200)))
    assert np.ravel(later - now) == pytest.approx(reference, rel=0.03)


@pytest.mark.parametrize("family", ["splp", "sllp"])
def test_any_family_is_run_forward(family):
    """With no share taken off, the curve is the family's own."""
    process = Process.from_parameters(family, **TRUTHS[family])[np.zeros(200, int)]
    curves = Futures.of(process, False).curves(plans_of(np.array([300.0]), np.array([300.0]), 100))
    exact = process[0].expected_failures(curves.ages[0])
    assert curves.failures.mean(axis=0) == pytest.approx(exact, rel=0.01)


def test_a_horizon_of_millions_of_failures_is_quick_and_one_of_countless_pms_refused():
    truth = Truth("kijima1", rho=0.5)
    fit = truth.as_fit(LOG, draws=200, pm_interval="never")
    assert pg.forecast(fit, 2e5).total.mean() == pytest.approx(2 * truth.height(1e5), rel=0.03)
    with pytest.raises(pg.InputError, match="at most 10,000"):
        pg.forecast(fit.with_pm_interval(1), 2e5)


def test_pm_goes_on_as_each_unit_has_had_it():
    log = log_from(
        often=[*(("pm", at) for at in range(100, 1000, 100)), ("end", 930)],
        never=[("end", 1000)],
        young=[("end", 40)],
    )
    histories = Histories.from_log(log)
    plan = PmPlan.of(histories, None)  # in the order of the names
    assert (plan.interval.tolist(), plan.next_in.tolist()) == ([1100, 100, 100], [900, 70, 60])
    assert PmPlan.of(histories, 50.0).next_in.tolist() == [0, 20, 10]


def test_a_blend_mixes_a_virtual_age_with_minimal_repair():
    table = Truth("kijima2").fleet(units=8)
    each = quick_fit(table, repair_effect="kijima2"), quick_fit(table)
    mixed = blended(*each)
    for figure in (
        lambda fit: pg.forecast(fit, 500).total.mean(),
        lambda fit: fit.process().expected_failures(2000).mean(),
    ):
        assert figure(mixed) == pytest.approx(np.mean(list(map(figure, each))), rel=0.04)


def test_units_that_are_fitted_alone_have_their_own_shares():
    truths = Truth("kijima2", theta=60.0, rho=0.2), Truth("kijima2", theta=60.0, rho=0.9)
    logs = [t.fleet(units=1, age=4000, cv=0).assign(unit=str(t.rho)) for t in truths]
    fit = quick_fit(pd.concat(logs), pooling="none", repair_effect="kijima2")
    assert fit.summary().loc[["rho[0.2]", "rho[0.9]"], "q50"].tolist() == pytest.approx(
        [0.2, 0.9], abs=0.12
    )
    counts = pg.forecast(fit, 4000).summary()["mean"]
    assert counts.to_numpy() == pytest.approx(fit.histories.unit_counts, rel=0.1)
    assert pg.checks.check(fit, min_mtbf=10).tested


def test_the_tests_of_fit_pass_the_right_virtual_age_and_fail_the_wrong_one():
    table = Truth("kijima2", beta=3.5, rho=0.25, rho_pm=0.9).fleet(units=50)
    right, wrong = (quick_fit(table, repair_effect=each) for each in ("kijima2", "kijima1"))
    assert predictive_tests(right.posterior).failed == []
    assert predictive_tests(wrong.posterior).family_failed
