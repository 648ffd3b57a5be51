"""Decisions where units do not follow one curve, or the records cannot tell."""

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks.depot_decisions import LOOKAHEAD, MIN_MTBF, onset_fleet
from tests.validation.quick_fit import fleet, quick_fit

STEADY = {"model": "hpp", "theta": 100, "units": 40, "age": 3000, "cv": 0.2}


def plan_of(log, model="auto", pooling="auto", **limit):
    return pg.schedule(quick_fit(log, model, pooling=pooling), **limit).set_index("unit")


def unit_failing(name, since, until, gap):
    ages = np.random.default_rng(1).uniform(since, until, int((until - since) / gap))
    return pd.DataFrame({"unit": name, "age": ages, "event": "failure"})


def test_of_units_that_wear_from_ages_of_their_own_only_the_worn_are_called_in():
    log, truth = onset_fleet(seed=11, units=60)
    plan = plan_of(log, min_mtbf=MIN_MTBF, lookahead=LOOKAHEAD).loc[truth.index]
    called = plan["decision"].isin(["overdue", "commit"])
    assert called[truth["sound"]].mean() <= 0.05
    assert called[truth["worn"]].mean() >= 0.9


def test_a_policy_says_when_drift_has_taken_the_trend_from_the_curve():
    policy, log = pg.policies.Overhaul(repair_cost=1, overhaul_cost=15), onset_fleet(3, 20)[0]
    assert "drift carries" in str(policy.optimize(quick_fit(log, "hpp", pooling="drifting")))
    assert "drift carries" not in str(policy.optimize(quick_fit(fleet(), pooling="drifting")))


@pytest.mark.parametrize("model", ["auto", "hpp", "plp"])
def test_a_worn_unit_is_overdue_in_a_steady_fleet_and_a_bad_one_is_called_bad(model):
    steady = pg.simulate(**STEADY, seed=1)
    log = pd.concat([steady, unit_failing("U01", 2300, 3000, 12), unit_failing("U02", 0, 3000, 12)])
    plan = plan_of(log, model, "auto" if model == "auto" else "drifting", min_mtbf=30)
    assert list(plan.index[plan["decision"].isin(["overdue", "commit"])]) == ["U01"]
    assert set(plan["decision"].drop(["U01", "U02"])) == {"monitor"}
    assert "a bad unit, not a worn one" in plan["note"]["U02"]
    assert plan["wear_out_probability"]["U01"] > 0.9 > 0.5 > plan["wear_out_probability"]["U02"]


def test_a_young_unit_below_the_least_mtbf_keeps_its_date_and_gets_a_caution():
    bathtub = {"beta1": 0.4, "theta1": 20, "beta2": 4, "theta2": 620}
    old = pg.simulate("splp", units=25, age=1200, seed=1, **bathtub)
    young = pd.DataFrame({"unit": "new", "age": [0.5, 2.0], "event": ["failure", "end"]})
    plan = plan_of(pd.concat([old, young]), "splp", "complete", min_mtbf=100)
    assert plan["decision"]["new"] == "monitor"
    assert plan["mtbf_now"]["new"] < 100 < plan["overhaul_age"]["new"]
    assert list(plan.index[plan["note"].str.contains("MTBF today", na=False)]) == ["new"]


def test_with_costs_too_a_worn_unit_is_overdue_in_a_steady_fleet():
    worn = ["U01", "U02", "U03"]
    log = pd.concat(
        [pg.simulate(**STEADY, seed=1), *(unit_failing(u, 2300, 3000, 12) for u in worn)]
    )
    plan = plan_of(log, "hpp", "drifting", repair_cost=1, overhaul_cost=15)
    assert sorted(plan.index[plan["decision"] == "overdue"]) == worn


def test_never_needs_evidence():
    assert set(plan_of(pg.simulate(**STEADY, seed=1), min_mtbf=25)["decision"]) == {"no_wear_out"}

    short_export = fleet(units=20, age=20_000, late_entry=0.95, theta=3000, cv=0)
    plan = plan_of(short_export, min_mtbf=50)
    assert set(plan["decision"]) == {"monitor"}
    assert plan["overhaul_age"].isna().all()
    assert plan["note"].str.contains("cannot tell").all()
    assert plan["wear_out_probability"].between(0.1, 0.5).all()
    for named in ("hpp", "plp"):
        assert set(plan_of(short_export, named, min_mtbf=50)["decision"]) == {"monitor"}


def test_the_probability_of_wear_out_is_that_of_a_rising_rate_and_no_age_is_absurd():
    fit = quick_fit(fleet(beta=1.05, theta=90, cv=0))
    plan = pg.schedule(fit, min_mtbf=10)
    rising = (fit.process().parameters["beta"] > 1).mean()
    assert 0.5 < rising < 0.99
    assert plan["wear_out_probability"].to_numpy() == pytest.approx(rising, abs=0.01)
    assert plan["note"].eq("its limit is not within the records' reach").all()
    numbers = plan.select_dtypes(float).to_numpy()
    assert numbers[np.isfinite(numbers)].max() < 11 * fit.oldest


@pytest.mark.parametrize(
    "policy",
    [
        pg.policies.Overhaul(repair_cost=1, overhaul_cost=15),
        pg.policies.ImperfectPM(
            repair_cost=1, pm_cost=5, replacement_cost=20, ineffective_prob=0.2
        ),
    ],
)
def test_an_improving_fleet_gets_no_absurd_interval(policy):
    fit = quick_fit(fleet(beta=0.85, theta=90, cv=0, units=15))
    assert 0 < (fit.process().parameters["beta"] > 1).mean() < 0.2
    decision = policy.optimize(fit)
    assert decision.interval == np.inf
    assert "not within the records' reach" in decision.advice
    assert decision.cost == pytest.approx(
        policy.cost({**decision.choice, "interval": 10 * fit.oldest}, fit).mean()
    )
    assert decision.plot().axes[0].get_xlim()[1] < 100 * fit.oldest
