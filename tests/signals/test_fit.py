import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prognostics as pg
from benchmarks.simulated_readings import simulate_cracks, simulate_wear
from prognostics._util.figures import to_svg
from prognostics.signals.model.tracks import with_origins
from prognostics.signals.path_choice import choose_path
from prognostics.signals.specification import SignalRequest
from tests.conftest import ROOT


def plan_of(fit, limit):
    return pg.schedule(fit, limit=limit).set_index("unit")


def level_readings(noise):
    values = 5 + noise * np.random.default_rng(0).normal(size=90)
    return pd.DataFrame({"unit": np.arange(90) // 15, "age": np.arange(90) % 15, "value": values})


def test_known_parameters_are_recovered(linings):
    assert linings.diagnostics.ok
    assert linings.model == "linear"
    assert not linings.warnings
    truth = pd.Series({"start": 20, "rate": -0.01, "noise_sd": 0.1, "b[load]": 0.3})
    found = linings.summary().loc[truth.index]
    assert (abs(found["mean"] - truth) < 3 * found["sd"]).all()
    assert (found["sd"] < 0.15 * abs(truth)).all()


def test_a_unit_past_its_limit_is_overdue_since_its_readings_crossed(linings):
    row = plan_of(linings, 8).loc["worn"]
    own = linings.records.values.query("unit == 'worn'")[::-1]
    assert (row.decision, row.residual_life_q95, row.overhaul_age) == ("overdue", 0, 1600)
    assert row.limit_age == pytest.approx(np.interp(8, own["value"], own["age"]))


def test_an_overhaul_restarts_the_path_and_keeps_the_unit_s_rate(linings):
    plan = plan_of(linings, 8)
    first = linings.records.values.query("unit == 'relined' and age < 1000")
    life = 12 / -np.polyfit(first["age"], first["value"], 1)[0]
    assert plan.loc["relined", "limit_age"] == pytest.approx(1000 + life, rel=0.03)


def test_a_unit_with_no_readings_gets_the_fleet_s_life(linings):
    spare = plan_of(linings, 8).loc["spare"]
    assert spare.residual_life_q50 == pytest.approx(1200, rel=0.06)
    assert 0.15 < (spare.residual_life_q95 - spare.residual_life_q05) / 1200 < 0.6
    assert spare.readings == 0
    assert "no reading" in spare.note


def test_time_since_the_last_reading_is_taken_off_the_life(linings):
    units = linings.records.units
    later = replace(linings.records, units=units.assign(age=units["age"] + 100))
    before, after = (
        f.residual_life("u01", limit=8) for f in (linings, replace(linings, records=later))
    )
    np.testing.assert_allclose(after.times, before.times - 100)


@settings(max_examples=8)
@given(st.floats(25, 45), st.floats(1, 10))
def test_a_further_limit_takes_longer(cracks, limit, more):
    near, far = (cracks.residual_life(limit=at).time_at(0.5) for at in (limit, limit + more))
    assert (far >= near).all()


def test_a_unit_s_life_is_the_same_alone_as_in_the_fleet(cracks):
    everyone = cracks.residual_life(limit=40).draws
    assert cracks.residual_life("C05", limit=40).draws.loc["C05"].equals(everyone.loc["C05"])


def test_no_result_depends_on_the_units_of_age_or_reading(crack_table, cracks):
    rescaled = crack_table.assign(age=crack_table["age"] * 3.6e6, value=crack_table["value"] / 1e3)
    plan, other = plan_of(cracks, 40), plan_of(pg.fit_signal(rescaled, seed=1), 0.04)
    assert other["decision"].to_dict() == plan["decision"].to_dict()
    ages = other.loc[plan.index, "limit_age"] / 3.6e6
    np.testing.assert_allclose(ages, plan["limit_age"], rtol=0.01)


@pytest.mark.parametrize("noise", [0.1, 0.0])
def test_a_flat_signal_is_no_wear_out(noise):
    fit = pg.fit_signal(level_readings(noise))
    assert fit.diagnostics.ok
    for limit in (6, 4):
        assert set(plan_of(fit, limit)["decision"]) == {"no_wear_out"}


def test_a_flat_unit_in_a_wearing_fleet_is_no_wear_out():
    table = level_readings(0.1)
    table["value"] += table["age"] * table["unit"].map(
        dict(enumerate([0, 0.3, 0.4, 0.3, 0.5, 0.4]))
    )
    decisions = plan_of(pg.fit_signal(table), 15)["decision"]
    assert decisions.pop("0") == "no_wear_out"
    assert set(decisions) == {"monitor"}


def test_a_limit_far_beyond_a_clear_trend_has_a_date_only_within_reach(linings):
    row = plan_of(linings, -30).loc["u01"]
    assert row.limit_age == pytest.approx(5000, rel=0.2)
    assert "far beyond" in row.note
    row = plan_of(linings, -180).loc["u01"]
    assert (row.decision, row.wear_out_probability) == ("monitor", 1)
    assert "not within the records' reach" in row.note


def exponential_growth():
    table = simulate_wear(12, 20, limit=3, wander=0.02, noise=0.01, seed=1)[0]
    return table.assign(value=np.exp(table["value"]))


@pytest.mark.parametrize(
    ("path", "table"),
    [
        ("linear", simulate_wear(12, 20, start=5, wander=0.02, noise=0.02, seed=1)[0]),
        ("power", simulate_wear(12, 20, power=0.5, wander=0.02, noise=0.02, seed=1)[0]),
        ("exponential", exponential_growth()),
        ("boxcox", simulate_cracks(12, 20, exponent=2, wander=0.02, noise=0.02, seed=1)[0]),
    ],
)
def test_auto_finds_the_true_path(path, table):
    readings = pg.read_readings(table)
    model = choose_path(with_origins(readings), readings.covariates, SignalRequest())
    assert model.frame.path == path


def test_a_limit_of_zero_rules_out_the_paths_that_never_reach_it():
    readings = pg.read_readings(exponential_growth())
    model = choose_path(with_origins(readings), readings.covariates, SignalRequest(limit=0))
    assert set(model.log_evidence) == {"linear", "power"}


def test_a_limit_behind_the_start_needs_a_direction(cracks):
    with pytest.raises(pg.InputError, match=r"rise from about 9.*away from the limit of 4"):
        pg.schedule(cracks, limit=4)
    for direction, decision in {"rising": "overdue", "falling": "no_wear_out"}.items():
        told = replace(cracks, request=replace(cracks.request, direction=direction))
        assert set(plan_of(told, 4)["decision"]) == {decision}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs the limit"),
        ({"min_mtbf": 5}, "needs the limit"),
        ({"limit": float("nan")}, "finite"),
        ({"limit": -1}, "only take values above 0, but the limit is -1"),
    ],
)
def test_a_limit_that_does_not_apply_is_refused(cracks, options, message):
    with pytest.raises(pg.InputError, match=message):
        pg.schedule(cracks, **options)


def test_an_unrecorded_overhaul_is_named(cracks):
    slip = pd.DataFrame({"unit": ["C05"], "age": [9000], "value": [9.0]})
    suspect = replace(cracks, records=cracks.records.extended(slip))
    assert not cracks.warnings
    assert "unit 'C05' reads 9 at age 9000" in suspect.warnings[0]
    assert suspect.notices[0].code == "spikes"


def test_readings_that_stay_low_are_no_spikes_but_a_fall_back(cracks):
    after = pd.DataFrame({"unit": "C05", "age": 9000 + 250 * np.arange(5), "value": 9.0})
    suspect = replace(cracks, records=cracks.records.extended(after))
    assert [each.code for each in suspect.notices] == ["unrecorded_fallback"]


def test_a_leap_that_lasts_is_unexplained(cracks):
    last = cracks.records.values.query("unit == 'C05'").iloc[-1]
    after = pd.DataFrame({"unit": "C05", "age": last.age + 10 * np.arange(1, 6), "value": 39.0})
    suspect = replace(cracks, records=cracks.records.extended(after))
    assert [each.code for each in suspect.notices] == ["unexplained_readings"]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("age <= 0 or unit == 'C01' and age <= 500", "few_readings"),
        ("unit <= 'C02'", "few_units_read"),
    ],
)
def test_too_little_to_learn_from_has_a_notice_of_its_own(cracks, crack_table, rows, code):
    few = replace(cracks, records=pg.read_readings(crack_table.query(rows)))
    assert [each.code for each in few.notices] == [code]


def test_arviz_gets_the_parameters_by_name(linings):
    posterior = linings.idata["posterior"]
    assert posterior["b"].sel(covariate="load").shape == linings.sample.points.shape[:2]
    assert float(posterior["rate"].mean()) == pytest.approx(linings.summary().loc["rate", "mean"])


def test_the_fan_meets_the_limit_at_the_median_residual_life(cracks):
    path, narrowing = cracks.plot("C05", limit=40).axes
    median = cracks.residual_life("C05", limit=40).quantile(0.5).item()
    ages, forecast = next(line for line in path.lines if line.get_label() == "forecast").get_data()
    today = cracks.records.units.loc["C05", "age"]
    assert np.interp(40, forecast, ages) - today == pytest.approx(median, rel=0.05)
    assert narrowing.lines[0].get_xydata()[-1] == pytest.approx([today, median], rel=0.05)


@pytest.mark.parametrize("unit", ["worn", "relined", "spare"])
def test_every_kind_of_unit_can_be_drawn(linings, unit):
    assert "limit 8" in to_svg(linings.plot(unit, limit=8))


@pytest.mark.parametrize("name", ["cracks", "pumps"])
def test_a_sample_is_what_its_script_makes(name):
    folder = ROOT / "data" / "signals"
    made = runpy.run_path(folder / "simulate.py")[name]()
    assert made.to_csv(index=False, lineterminator="\n") == (folder / f"{name}.csv").read_text()
