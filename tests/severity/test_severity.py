from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks.costly_fleets import OLDEST, SHAPES, CostlyFleet
from prognostics.severity.books import Books
from prognostics.severity.findings import Findings
from prognostics.severity.rest import Rest

LINEAR = CostlyFleet(SHAPES["linear"])


def findings(table, amount="cost", **options):
    log = pg.read_log(table, **options)
    severity = Books(log).severity(amount)
    return Findings(severity, severity.recorded, log)


def one_unit(costs):
    return pd.DataFrame({"unit": "A", "age": np.arange(1, len(costs) + 1), "cost": costs})


def codes(found):
    return {each.code for each in found.cautions()}


@pytest.mark.parametrize("jobs", [1, 20, 5000])
def test_the_spread_of_a_sum_is_about_the_bayesian_bootstraps(jobs):
    """A Polya urn has the variance N s^2 (N + n) / (n + 1), and the tail adds a little."""
    rng = np.random.default_rng(1)
    costs, draws = rng.gamma(2, 0.5, 400), np.arange(40_000)
    sums = Rest.of(costs, len(draws), rng).totals(np.full(len(draws), jobs), draws, rng)
    urn = costs.std() / costs.mean() * np.sqrt(jobs * (jobs + 400) / 401)
    assert sums.mean() == pytest.approx(jobs, rel=0.02)
    assert sums.std() == pytest.approx(urn, rel=0.05)


def test_one_job_can_pass_the_largest_on_record_about_as_often_as_it_would():
    rng, draws, shares = np.random.default_rng(2), np.arange(20_000), []
    for costs in rng.lognormal(0, 1.5, (20, 100)):
        jobs = Rest.of(costs, len(draws), rng).totals(np.ones(len(draws)), draws, rng)
        shares.append((jobs * costs.mean() > costs.max()).mean())
    assert np.mean(shares) == pytest.approx(1 / 101, rel=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_the_mean_is_that_of_the_amounts_and_not_of_their_logs(seed):
    rng = np.random.default_rng(seed)
    costs = rng.lognormal(5, 1.3, 1500) * (rng.random(1500) > 0.3)
    severity, ages = findings(one_unit(costs)).severity, np.arange(1.0, 1501)
    means = severity.expected(severity.mean_of(np.zeros(1500, int), ages, ages))
    assert means.mean() == pytest.approx(costs.mean(), rel=0.01)


def test_a_change_of_currency_changes_nothing_else():
    table = LINEAR.table(1)
    one, other = (findings(table.assign(cost=table["cost"] * rate)) for rate in (1, 1300))
    np.testing.assert_allclose(other.today, 1300 * one.today, rtol=1e-6)


def test_a_flat_rate_has_no_spread_to_speak_of():
    assert (
        np.quantile(findings(one_unit([250.0] * 60)).today, [0.1, 0.9]).round().tolist()
        == [250] * 2
    )


@pytest.mark.parametrize("costs", [[70.0], [0.0, 70.0], [5.0, 50.0], [-20.0, 90.0, 0.0]])
def test_a_short_log_falls_back_on_its_mean(costs):
    assert findings(one_unit(costs)).today.mean() == pytest.approx(np.mean(costs), rel=0.3)


@pytest.mark.parametrize("shape", ["linear", "exponential", "power"])
def test_a_trend_with_age_is_found(shape):
    found = findings(CostlyFleet(SHAPES[shape], units=100).table(1))
    ages = OLDEST * np.array([0.15, 0.5, 0.85])
    means = found.severity.expected(found.severity.mean_of(np.zeros(3, int), ages, ages))
    assert means == pytest.approx(1000 * SHAPES[shape](ages), rel=0.08)
    assert "taken to undo that, though none on record" in " ".join(found.sentences())
    assert not codes(found)


def test_inflation_is_told_from_age_by_units_of_different_ages():
    fleet = CostlyFleet(inflation=0.08, units=100, youngest=0.1)
    facts = pd.json_normalize([findings(fleet.table(seed)).to_dict() for seed in range(8)])
    assert not facts["rises_with_age"].any()
    assert facts["yearly_drift.q50"].mean() == pytest.approx(0.08, abs=0.015)
    assert facts["today.q50"].mean() == pytest.approx(1000, rel=0.05)
    assert facts["mean"].max() < 900


@pytest.mark.parametrize("kind", ["of about one age", "no dates"])
def test_where_age_and_prices_cannot_be_told_apart_it_says_so(kind):
    table = replace(LINEAR, youngest=1.0).table(1)
    found = findings(table.drop(columns="date") if kind == "no dates" else table)
    assert any(kind in each.text and "rising prices" in each.text for each in found.cautions())


@pytest.mark.parametrize("goes_on", [False, True])
def test_overhauls_on_record_show_whether_they_undo_the_rise(goes_on):
    found = findings(replace(LINEAR, overhaul_every=25_000, goes_on=goes_on, units=60).table(2))
    assert f"an overhaul {'does not undo' if goes_on else 'undoes'}" in " ".join(found.sentences())


def test_a_dear_old_unit_is_no_trend_and_keeps_its_own_mean():
    table = CostlyFleet(units=30).table(3)
    ages = table.groupby("unit")["hours"].max()
    factors = (ages / ages.mean()) ** 2
    found = findings(table.assign(cost=table["cost"] * table["unit"].map(factors)))
    assert not found.rises_with_age
    assert np.corrcoef(found.severity.levels.mean(axis=1), factors)[0, 1] > 0.9


def test_no_rise_is_found_where_there_is_none():
    assert sum(findings(CostlyFleet().table(seed)).rises_with_age for seed in range(20)) <= 1


def test_one_order_a_thousand_times_the_rest_is_named_and_does_not_set_the_mean():
    costs = np.random.default_rng(4).gamma(4, 25, 300)
    costs[140] = 100_000
    found = findings(one_unit(costs))
    assert found.today.mean() < 1.2 * 100 < 400 < found.recorded.mean
    (caution,) = found.cautions()
    assert "of A at age 141, took 100,000" in caution.text
    assert "10 times the next largest" in caution.text


def test_a_credit_that_takes_back_such_an_order_cancels_it():
    costs = np.random.default_rng(4).gamma(4, 25, 300)
    found = findings(one_unit(np.insert(costs, 140, [100_000, -100_000])))
    assert found.today.mean() == pytest.approx(costs.mean(), rel=0.1)


@pytest.mark.parametrize("known", [1, 2, 5])
def test_a_few_costs_in_a_large_fleet_stand_for_all_at_their_mean(known):
    table = LINEAR.table(1)
    found = findings(table.assign(cost=table["cost"].where(table.index < known)))
    assert found.today.mean() == pytest.approx(found.recorded.mean, rel=0.2)


def test_a_small_group_leans_on_the_others_and_a_large_one_does_not():
    rng = np.random.default_rng(5)
    table = one_unit(np.append(100 * rng.exponential(size=600), [900.0]))
    parts = pg.read_log(table.assign(part=[*"abc" * 200, "rare"]), group="part").split()
    means = {name: findings(log).today.mean() for name, log in parts.items()}
    assert 150 < means["rare"] < 700
    assert means["a"] == pytest.approx(table["cost"][:600:3].mean(), rel=0.05)


def test_orders_that_are_still_open_do_not_shorten_the_mean():
    """Every unit has failed once in the last 20 days, for ten days on average."""
    rng, today = np.random.default_rng(6), pd.Timestamp("2026-07-01")
    start = today - pd.to_timedelta(rng.uniform(0, 480, 600), "h")
    back = start + pd.to_timedelta(hours := rng.gamma(4, 60, 600), "h")
    table = pd.DataFrame({"unit": range(600), "hours": 900, "date": start, "restored": back})
    found = findings(
        table.assign(restored=back.where(back < today)), "downtime", as_of="2026-06-30"
    )
    assert found.recorded.mean < 0.8 * hours.mean()
    assert found.today.mean() == pytest.approx(hours.mean(), rel=0.1)
