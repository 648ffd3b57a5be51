from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.life.undecided import stakes_in_words
from tests.fleets import TRUTHS
from tests.validation.quick_fit import blended, quick_fit

BETA, THETA = 2.0, 300.0
COSTS = {"repair_cost": 1.0, "overhaul_cost": 20.0}


@pytest.fixture(scope="module")
def fleet():
    """200 simulated units that differ, with a dozen failures each, and their true effects."""
    log = pg.simulate(units=200, age=(900, 1150), cv=0.65, beta=BETA, theta=THETA, seed=1)
    return pg.fit(log, "plp", seed=1), pd.Series(log.attrs["effects"])


def best_age(effect):
    return THETA * (COSTS["overhaul_cost"] / (effect * (BETA - 1))) ** (1 / BETA)


def test_depot_ages_close_most_of_the_cost_gap_to_knowing_each_rate(fleet):
    fit, effects = fleet

    def cost(age):
        return ((COSTS["overhaul_cost"] + effects * (age / THETA) ** BETA) / age).sum()

    ours = cost(pg.schedule(fit, **COSTS).set_index("unit")["limit_age"])
    one_age, knowing = cost(best_age(effects.mean())), cost(best_age(effects))
    assert (one_age - ours) / (one_age - knowing) >= 0.65


def test_ninety_percent_intervals_hold_the_true_residual_life(fleet):
    fit, effects = fleet
    plan = pg.schedule(fit, repair_cost=1, overhaul_cost=80).set_index("unit")
    truth = (2 * best_age(effects))[plan.index] - plan["age"]
    assert (truth > 0).mean() > 0.95
    held = truth.clip(lower=0).between(plan["residual_life_q05"], plan["residual_life_q95"])
    assert 0.84 <= held.mean() <= 0.96


def test_the_most_urgent_come_first_and_depot_ages_follow_the_decision(fleet):
    plan = pg.schedule(fleet[0], **COSTS)
    assert list(plan["decision"].unique()) == ["overdue", "commit", "monitor"]
    for _, rows in plan.groupby("decision"):
        assert (rows["limit_age"] - rows["age"]).is_monotonic_increasing
    assert (plan["overhaul_age"] == np.maximum(plan["age"], plan["limit_age"])).all()


def test_a_units_residual_life_is_the_one_in_the_schedule(fleet):
    fit = fleet[0]
    row = pg.schedule(fit, **COSTS).set_index("unit").loc["U137"]
    assert fit.residual_life("U137", **COSTS).quantile(0.95).item() == row["residual_life_q95"]
    assert fit.residual_life().quantile(0.5)["U137"] == row["next_failure_q50"]
    with pytest.raises(pg.InputError, match="Did you mean 'U137'"):
        fit.residual_life("u137")


def test_with_no_limit_there_are_forecasts_and_no_decisions(fleet):
    plan = pg.schedule(fleet[0])
    assert plan[["decision", "limit_age", "overhaul_age"]].isna().all(axis=None)
    assert plan["expected_failures"].is_monotonic_decreasing


def test_depot_dates_follow_from_usage():
    log = pg.simulate(units=8, age=1000, cv=0.4, usage=2, as_of="2025-03-01", **TRUTHS["plp"])
    plan = pg.schedule(pg.fit(log, "plp"), min_mtbf=35)
    days = (plan["overhaul_date"] - pd.Timestamp("2025-03-01")).dt.days
    assert days.to_numpy() == pytest.approx((plan["overhaul_age"] - 1000) / 2, rel=0.01, abs=1)


@pytest.mark.parametrize(
    ("name", "min_mtbf", "decision"),
    [("halfbeak", 1, "overdue"), ("nist_growth_test", 500, "no_wear_out")],
)
@pytest.mark.parametrize("scale", [1, 3_600_000])
def test_decisions_on_real_systems_in_any_unit_of_age(field_data, name, min_mtbf, decision, scale):
    log = pd.read_csv(field_data / f"{name}.csv").assign(age=lambda rows: rows["age"] * scale)
    (row,) = pg.schedule(pg.fit(log, "plp"), min_mtbf=min_mtbf * scale).itertuples()
    assert row.decision == decision
    if decision == "no_wear_out":
        assert (row.residual_life_q50, np.isnan(row.overhaul_age)) == (np.inf, True)
        assert "below the minimum MTBF" in row.note


def test_rescaling_a_fleet_rescales_its_schedule():
    log = pg.simulate(units=10, age=(500, 1200), cv=0.6, seed=2, **TRUTHS["plp"])
    hours, milliseconds = (
        pg.schedule(pg.fit(log.assign(age=log["age"] * scale), "plp"), min_mtbf=45 * scale)
        .set_index("unit")
        .sort_index()
        for scale in (1, 3_600_000)
    )
    assert hours["decision"].nunique() > 1
    assert hours["decision"].equals(milliseconds["decision"])
    for column in ("mtbf_now", "next_failure_q50", "limit_age"):
        assert list(milliseconds[column] / 3_600_000) == pytest.approx(
            list(hours[column]), rel=0.06
        )


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({"repair_cost": 1}, "both"),
        ({"min_mtbf": 5, **COSTS}, "one depot limit"),
        ({"min_mtbf": -5}, "above 0"),
        ({"limit": 3}, "applies to readings"),
    ],
)
def test_a_muddled_limit_is_refused(fleet, limit, cause):
    with pytest.raises(pg.InputError, match=cause):
        pg.schedule(fleet[0], **limit)


def test_where_the_records_cannot_tell_both_ways_of_being_wrong_are_priced():
    table = pg.simulate(beta=3, theta=400, units=20, age=1000, seed=1)
    wearing, steady = (quick_fit(table, model, pooling="complete") for model in ("plp", "hpp"))
    for share in (0.45, 0.55):
        fit = blended(wearing, steady, weights=[share, 1 - share])
        fit = replace(fit, request=replace(fit.request, model="auto"))
        plan = pg.schedule(fit, repair_cost=1, overhaul_cost=5, lookahead=100)
        assert set(plan["decision"]) == {"monitor"}
        spared = 20 * ((1100 / 400) ** 3 - (1000 / 400) ** 3 - (100 / 400) ** 3)
        expected = {"units": 20, "wear_out_probability": share, "failures_spared": spared}
        assert plan.attrs["undecided"] == pytest.approx(expected, rel=0.2)
        assert "wastes 20 overhauls (100)" in stakes_in_words(plan.attrs, "hours")
