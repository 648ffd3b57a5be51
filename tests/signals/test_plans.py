"""Depot ages, slots, the outlook and spares of sensor fleets."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import prognostics as pg
from benchmarks.simulated_readings import simulate_wear
from prognostics.life.schedule import RISK

COSTS = {"repair_cost": 10, "overhaul_cost": 1}


@pytest.fixture(scope="module")
def wear():
    """Forty units that are read to an age of 600, and the true ages at which they reach 10."""
    table, lives = simulate_wear(40, 40, wander=0.1, noise=0.05, seed=2)
    fit = pg.fit_signal(table.query("age <= 600"), "linear", limit=10, draws=500)
    return fit, lives


def chances_before(fit, plan, column):
    rows = plan.set_index("unit")
    draws = fit.residual_life().draws.loc[rows.index]
    return draws.le(rows[column] - rows["age"], axis="index").mean(axis="columns").to_numpy()


def test_without_costs_a_tenth_reach_the_limit_before_their_dates(wear):
    fit, lives = wear
    plan = pg.schedule(fit).set_index("unit")
    np.testing.assert_allclose(plan[RISK], 0.1, atol=0.002)
    assert 1 <= (lives[plan.index] < plan["overhaul_age"]).sum() <= 8
    np.testing.assert_allclose(plan["limit_age"], plan["age"] + plan["residual_life_q50"])
    median = pg.schedule(fit, reliability=0.5)
    np.testing.assert_allclose(median["overhaul_age"], median["limit_age"], rtol=1e-3)


def test_with_costs_a_committed_unit_goes_sooner_the_dearer_a_failure(wear):
    fit, lives = wear
    cheap, dear = (
        pg.schedule(fit, repair_cost=cost, overhaul_cost=1, lookahead=1000)
        .set_index("unit")
        .sort_index()
        for cost in (2, 20)
    )
    assert (dear["overhaul_age"] < cheap["overhaul_age"]).all()
    assert set(dear["decision"]) == {"commit"}
    assert dear[RISK].max() < 0.01
    failed = (lives[dear.index] <= dear["overhaul_age"]).sum()
    assert failed <= stats.poisson.ppf(0.999, dear[RISK].sum()) <= 1
    np.testing.assert_array_equal(dear["limit_age"], cheap["limit_age"])


def test_a_failure_that_costs_no_more_than_a_visit_is_waited_for(wear):
    plan = pg.schedule(wear[0], repair_cost=1, overhaul_cost=1)
    assert plan["overhaul_age"].isna().all()
    assert set(plan["decision"]) == {"monitor"}
    assert plan["note"].str.contains("no visit pays").all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overhaul_cost": 1}, "both the repair cost"),
        ({"repair_cost": 1}, "both the repair cost"),
        (COSTS | {"discount_rate": 0.1}, "for failure logs"),
    ],
)
def test_costs_that_readings_cannot_use_are_refused(wear, options, message):
    with pytest.raises(pg.InputError, match=message):
        pg.schedule(wear[0], **options)


def test_slots_are_priced_by_the_risk_that_they_add(wear):
    fit, _ = wear
    wanted = pg.schedule(fit, **COSTS)
    found = pg.policies.Depot(bays=1, visit_length=15).plan(wanted, fit)
    plan = found.schedule
    assert plan["slot_start"].sort_values().diff().min() >= 15 - 1e-6
    assert found.moved_earlier > found.moved_later
    assert found.extra_cost > 0
    np.testing.assert_allclose(plan[RISK], chances_before(fit, plan, "slot_age"), atol=1e-3)


def test_slots_go_by_the_limit_of_the_schedule_and_take_the_overdue_first(cracks):
    wanted = pg.schedule(cracks, limit=40, lookahead=100, **COSTS)
    plan = pg.policies.Depot(bays=1, visit_length=200).plan(wanted, cracks).schedule
    assert list(plan.sort_values("slot_start")["decision"].head(2)) == ["overdue"] * 2


def test_with_no_plan_the_outlook_counts_the_true_lives_that_end(wear):
    fit, lives = wear
    found = pg.outlook(fit, step=200, steps=3).cumulative
    left = lives - fit.records.units["age"]
    truth = [(left <= end).sum() for end in found["period_end"]]
    assert not found["visits"].any()
    assert (found["failures_q05"] <= truth).all() & (found["failures_q95"] >= truth).all()
    expected = fit.residual_life().cdf([200, 400, 600]).sum()
    np.testing.assert_allclose(found["failures_mean"], expected, atol=0.4)


def test_a_plan_that_is_committed_has_the_failures_that_its_risks_add_up_to(wear):
    fit, _ = wear
    plan = pg.schedule(fit, lookahead=1500)
    total = pg.outlook(fit, plan, step=750, steps=1).total
    within = chances_before(fit, plan.assign(to=plan["overhaul_age"].clip(upper=1330)), "to")
    assert total["failures_mean"] == pytest.approx(within.sum(), rel=0.1)


def test_a_plan_that_follows_the_readings_beats_one_interval_and_needs_fewer_spares(wear):
    fit, _ = wear
    plan = pg.schedule(fit, lookahead=50, **COSTS)
    ahead = pg.outlook(fit, plan, step=500, lead_time=50, current_interval="never")
    assert ahead.total["failures_mean"] < 0.02 * ahead.total["visits"]
    assert ahead.total["visits"] == pytest.approx(40 * 2.1, rel=0.15)  # of lives near 1,000
    assert 1 / 1000 < ahead.value.plan_cost_rate["q50"] < 1.3 / 1000
    assert ahead.value.saving_vs_fixed["q05"] > 0.1
    assert ahead.value.saving_vs_current["q50"] == pytest.approx(0.88, abs=0.03)
    assert len(ahead.orders) == len(ahead.visits)
    assert ahead.stocks[0].stock < pg.policies.Spares(lead_time=50).optimize(fit).stock
    with pytest.warns(pg.PrognosticsWarning, match="longer to come than the notice"):
        pg.outlook(fit, plan, lead_time=80)


def test_dated_readings_have_an_outlook_by_month_beside_the_year_past():
    table, lives = simulate_wear(12, 25, span=300, wander=0.1, noise=0.05, seed=4)
    table = table.query("age <= 290")
    table = table.assign(date=pd.Timestamp("2025-01-01") + pd.to_timedelta(table["age"], "D"))
    fit = pg.fit_signal(table, "linear", limit=10, draws=300)
    ahead = pg.outlook(fit, pg.schedule(fit, **COSTS))
    assert len(ahead.table) == 12
    crossed = (table.groupby("unit")["value"].max() >= 10).sum()
    assert ahead.just_past["failures"] == crossed > 0
    assert ahead.table["visits"][0] >= crossed
    assert ahead.total["visits"] == pytest.approx(12 * (365 / lives.mean() + 0.7), rel=0.25)


def test_an_outlook_with_no_schedule_takes_the_limit_of_the_fit_and_refuses_to_guess_one(cracks):
    with pytest.raises(pg.InputError, match="needs the limit"):
        pg.outlook(cracks)


def test_where_no_visit_pays_no_single_interval_is_said_to(wear):
    fit, _ = wear
    value = pg.outlook(fit, pg.schedule(fit, repair_cost=1, overhaul_cost=5)).value
    assert value.fixed_interval == np.inf
    assert value.saving_vs_fixed["q50"] == pytest.approx(0, abs=0.005)


def test_a_unit_read_only_when_new_has_the_fleets_life_and_is_not_called_in(field_data):
    cells = pd.read_csv(field_data / "battery_baumhofer.csv")
    new = cells["unit"].unique()[::2]
    cells = cells[~cells["unit"].isin(new) | (cells["age"] == 0)]
    fit = pg.fit_signal(cells, limit=1.48, method="fleet")
    plan = pg.schedule(fit, **COSTS).set_index("unit").loc[new]
    assert plan["overhaul_age"].between(800, 1050).all()  # the lives run from 968 to 1,339
