"""The weight of no trend, on simulated signals whose truth is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prognostics as pg
from benchmarks.simulated_readings import FLAT_NOISES, simulate_flat
from prognostics.signals.no_trend import no_trend_probability
from prognostics.signals.preparation.signal import Signal


def weights(table):
    signal = Signal.of(pg.read_readings(table), None)
    return pd.Series(no_trend_probability(signal), signal.paths["unit"])


@pytest.mark.parametrize("noise", FLAT_NOISES)
def test_noise_of_any_kind_is_no_trend(noise):
    found = pd.concat([weights(simulate_flat(15, 50, noise, seed)) for seed in range(3)])
    assert found.median() > 0.95
    assert found.min() > 0.5


def test_a_trend_too_faint_for_one_unit_shows_in_the_fleet():
    table = simulate_flat(15, 30)
    table["value"] += 0.1 * table["age"] / 3000  # one standard deviation in all
    assert weights(table).max() < 0.1
    assert np.median([weights(own).item() for _, own in table.groupby("unit")]) > 0.5


def test_wear_that_sets_in_on_one_unit_shows_within_three_readings_and_on_it_alone():
    table = simulate_flat(15, 30)
    table["value"] += (table["unit"] == "F00") * (table["age"] - 2700).clip(lower=0) * 0.0015
    found = weights(table)
    assert found.pop("F00") < 0.01
    assert found.median() > 0.9


def test_young_units_are_not_called_flat_where_wear_sets_in_late():
    table = simulate_flat(20, 60)
    table["value"] += (table["age"] - 4000).clip(lower=0) * 0.001
    assert weights(table.query("unit < 'F10' or age <= 3000")).max() < 0.05


def test_failures_that_gave_no_warning_count_against_never():
    table = simulate_flat(12, 30)
    failures = pd.DataFrame({"unit": [f"F0{at}" for at in range(8)], "age": 3050})
    assert weights(pd.concat([table, failures.assign(event="failure")])).max() < 0.25


def test_two_readings_cannot_tell_noise_from_wear():
    assert not weights(simulate_flat(15, 2)).any()


@settings(max_examples=5)
@given(st.floats(1e-4, 1e4), st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.sampled_from([1, -1]))
def test_the_weight_is_free_of_units_and_of_direction(scale, shift, pace, sign):
    table = simulate_flat(4, 12)
    other = table.assign(value=scale * (sign * table["value"] + shift), age=pace * table["age"])
    np.testing.assert_allclose(weights(other), weights(table), atol=1e-4)


@pytest.fixture(scope="module")
def flat():
    table = pd.read_csv(Path(__file__).with_name("flat_signal.csv"))
    return pg.fit_signal(table, "linear", seed=1, draws=500)


@pytest.mark.parametrize("limit", [10, 11])
@pytest.mark.parametrize("costs", [{}, {"repair_cost": 10, "overhaul_cost": 1}])
def test_a_flat_signal_gets_no_date(flat, limit, costs):
    plan = pg.schedule(flat, limit=limit, **costs)
    assert set(plan["decision"]) == {"no_wear_out"}
    assert plan["overhaul_age"].isna().all()
    assert (plan["wear_out_probability"] <= 1.001 - plan["no_trend_probability"]).all()


def test_a_flat_fleet_has_nothing_to_gain_from_visits(flat):
    ahead = pg.outlook(flat, pg.schedule(flat, limit=11, repair_cost=10, overhaul_cost=1))
    assert (ahead.total["visits"], ahead.total["failures_q95"]) == (0, 0)
    assert ahead.value.fixed_interval == np.inf


def test_noise_past_the_limit_asks_for_another_reading_and_a_level_past_it_is_overdue(flat):
    noisy = flat.update(pd.DataFrame({"unit": ["S01"], "age": 4800, "value": 10.01}))
    row = pg.schedule(noisy, limit=10).set_index("unit").loc["S01"]
    assert row.decision == "no_wear_out"
    assert "measure it again" in row.note
    high = pg.fit_signal(flat.records, "linear", limit=9, direction="rising", draws=500)
    assert set(pg.schedule(high)["decision"]) == {"overdue"}
