"""From readings as they come to one signal: spikes, operating conditions and the health index."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prognostics as pg
from benchmarks.simulated_readings import simulate_cracks, simulate_knees, simulate_pumps
from prognostics.signals.preparation.conditions import without_conditions
from prognostics.signals.preparation.signal import Signal
from prognostics.signals.preparation.spikes import _Series, find_spikes, flicker_of

KNEES = simulate_knees(8, 25, seed=1)[0]


def spikes_in(table):
    age, value = table[["age", "value"]].to_numpy().T
    path = pd.factorize(table["unit"])[0]
    return np.flatnonzero(find_spikes(path, age, value, flicker_of(value)))


@given(st.integers(0, len(KNEES) - 1), st.sampled_from([-50, -3, 8, 1e6]))
def test_a_gross_slip_anywhere_is_the_only_spike(row, by):
    assert spikes_in(KNEES.assign(value=KNEES["value"] + by * (KNEES.index == row))) == [row]


@given(st.integers(0, 1000))
def test_knees_running_in_and_runaway_cracks_are_no_spikes(seed):
    assert not len(spikes_in(simulate_knees(6, 20, seed=seed)[0]))
    assert not len(spikes_in(simulate_cracks(6, 12, exponent=2, noise=0.1, seed=seed)[0]))


@pytest.mark.parametrize("readings", range(4, 24))
def test_the_noise_near_a_reading_is_a_median_over_its_mirrored_neighbours(readings):
    rng, age = np.random.default_rng(readings), np.arange(float(readings))
    for _ in range(30):
        series = _Series(np.zeros(readings, int), age, rng.normal(size=readings))
        series.noise = 0.0
        mirrored = np.pad(series.kink, 10, mode="reflect")
        medians = np.array([np.median(mirrored[at : at + 21]) for at in range(readings)])
        assert series.least_spike(0.0) == pytest.approx(6 * medians / 0.674)


def test_a_lasting_step_and_a_flickering_dial_are_no_spikes():
    age = np.arange(40)
    for value in (0.01 * age + 5 * (age > 20), 1.0 * np.isin(age, [7, 19, 33])):
        assert not len(spikes_in(pd.DataFrame({"unit": "a", "age": age, "value": value})))


@pytest.mark.parametrize("kind", ["regimes", "text", "continuous", "drifting"])
def test_conditions_are_removed_and_the_wear_is_left(kind):
    rng = np.random.default_rng(0)
    path, wear = np.repeat(np.arange(10), 100), np.tile(np.linspace(0, 1, 100) ** 2, 10)
    load = rng.choice([0.2, 0.5, 1.0], 1000)
    if kind == "continuous":
        load = rng.uniform(0, 1, 1000)
    if kind == "drifting":  # load rises with age, as wear does
        load = (rng.uniform(0, 1, 1000) + wear) / 2
    sensor = wear + 20 * np.sin(2 * load) + 0.02 * rng.normal(size=1000)
    conditions = pd.DataFrame({"load": load.astype(str) if kind == "text" else load})
    left = without_conditions(pd.DataFrame({"heat": sensor}), conditions, path)["heat"]
    assert np.polyfit(wear, left, 1)[0] == pytest.approx(1, abs=0.1)
    assert np.std(left - wear) < 0.08


@pytest.fixture(scope="module")
def pumps():
    return simulate_pumps(seed=2)


def signal_of(table):
    return Signal.of(pg.read_readings(table, conditions=["speed"]), None)


def gain_over_the_best_sensor(signal, table, lives):
    """In correlation with the hidden damage. The sensor has the true effect of speed taken out."""
    best = table.assign(value=table["vibration"] - 2 * (table["speed"] / 1450) ** 2)
    index, sensor = (
        each["value"].corr(np.expm1(4 * each["age"] / each["unit"].map(lives)))
        for each in (signal.table, best)
    )
    return index - sensor


def test_the_index_follows_the_hidden_damage_and_names_the_sensors_that_carry_it(pumps):
    signal = signal_of(pumps[0])
    assert gain_over_the_best_sensor(signal, *pumps) > 0.03
    assert signal.unused == ("voltage",)
    sensors = signal.index.sensors
    assert sensors.loc["ambient", "share"] < 0.01
    assert sensors.loc[["vibration", "temperature", "flow"], "rises"].tolist() == [1, 1, 0]


def test_empty_cells_and_a_slip_leave_the_index_usable(pumps):
    table, names = pumps[0].copy(), ["vibration", "temperature", "flow"]
    table[names] = table[names].mask(np.random.default_rng(0).random((len(table), 3)) < 0.3)
    table.loc[table["unit"] == "P25", "flow"] = np.nan
    table.loc[10, "vibration"] = 9999
    signal = signal_of(table)
    assert signal.spikes["value"].tolist() == [9999]
    assert gain_over_the_best_sensor(signal, *pumps) > 0


def test_the_index_is_the_same_in_any_units(pumps):
    table = pumps[0]
    other = table.assign(temperature=table["temperature"] * 1.8 + 32, flow=table["flow"] / -1e4)
    np.testing.assert_allclose(signal_of(other).value, signal_of(table).value, atol=1e-3)


def test_an_index_of_many_noisy_sensors_does_not_flatter_the_paths_that_taught_it():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 60))).add_prefix("s")
    table = table.assign(unit=np.arange(120) // 12, age=np.arange(120) % 12 + 1)
    table["event"] = np.where(table["age"] == 12, "failure", "")
    signal = Signal.of(pg.read_readings(table), None)
    assert abs(np.corrcoef(signal.value, signal.age)[0, 1]) < 0.25


@pytest.mark.parametrize(
    ("failures", "limit", "message"),
    [(True, 3, "Name the one that it is for"), (False, None, "no failure with readings")],
)
def test_many_sensors_need_failures_and_take_no_limit(pumps, failures, limit, message):
    table = pumps[0] if failures else pumps[0][pumps[0]["event"].isna()]
    table = table.rename(columns={"vibration": "s1", "temperature": "s2"})
    with pytest.raises(pg.InputError, match=message):
        pg.fit_signal(table, limit=limit)
