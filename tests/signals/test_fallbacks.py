"""Signals that fall back, at a PM or with no record."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks.simulated_readings import (
    FLAT_NOISES,
    simulate_cracks,
    simulate_flat,
    simulate_pumps,
    simulate_wear,
)
from prognostics.signals.preparation.signal import Signal

SERVICED = pd.read_csv(Path(__file__).with_name("serviced_signal.csv"))
RESET = ["S00", "S01", "S02", "S03"]


def signal_of(table, **options):
    return Signal.of(pg.read_readings(table, **options), None)


def steady(taken_off, pms=(2050,), way=1, last=4000):
    """Six units that wear by 0.002 an hour. Each PM of the first takes so many hours off it."""
    rng, ages = np.random.default_rng(3), np.arange(100.0, last + 1, 100)
    worn = np.tile(ages, (6, 1))
    for age in pms:
        worn[0, ages > age] -= taken_off
    table = pd.DataFrame(20 + way * 0.002 * worn + rng.normal(0, 0.05, worn.shape), None, ages)
    table = table.stack().rename_axis(["unit", "age"]).reset_index(name="value")
    return pd.concat([table, pd.DataFrame({"unit": 0, "age": pms, "event": "pm"})])


@pytest.mark.parametrize("recorded", [True, False])
def test_serviced_units_mislead_neither_themselves_nor_the_rest(recorded):
    table = SERVICED if recorded else SERVICED[SERVICED["event"].isna()]
    fit = pg.fit_signal(pg.read_readings(table), "linear", limit=10, draws=500)
    plan = pg.schedule(fit).set_index("unit")
    assert set(plan["decision"]) == {"monitor"}
    for unit, own in SERVICED.dropna(subset="value").groupby("unit"):
        since = own["age"] - np.where((unit in RESET) & (own["age"] > 3550), 3550, 0)
        left = 10 / (since @ own["value"] / (since @ since)) - since.iloc[-1]
        assert plan.loc[unit, "residual_life_q50"] == pytest.approx(left, rel=0.06)
    assert [each.code for each in fit.notices] == ([] if recorded else ["unrecorded_fallback"])
    assert sorted(plan["note"].dropna().filter(RESET).index) == ([] if recorded else RESET)
    assert recorded or all(f"'{unit}' at age 3600" in fit.warnings[0] for unit in RESET)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("taken_off", [300, 1000, 2050])
def test_a_new_stretch_starts_at_the_age_that_the_wear_amounts_to(taken_off, way):
    signal = signal_of(steady(taken_off, way=way))
    (found,) = signal.fallbacks.itertuples()
    assert (found.unit, found.age, found.recorded) == ("0", 2100, True)
    assert found.origin == pytest.approx(taken_off, abs=50)
    assert signal.paths[["start", "end"]].head(2).to_numpy().tolist() == [[0, 2050], [2050, 4000]]
    assert signal.spikes.empty


def test_each_of_several_pms_takes_its_own_share_off():
    origins = signal_of(steady(600, pms=(1050, 2050, 3050))).fallbacks["origin"]
    np.testing.assert_allclose(origins, [600, 1200, 1800], atol=80)


def test_a_pm_that_changes_nothing_leaves_the_path_whole():
    signal = signal_of(steady(0, pms=(550, 1000, 2050, 3950)))
    assert signal.fallbacks.empty
    assert len(signal.paths) == 6


def test_one_low_reading_counts_after_a_pm_and_is_a_spike_without_one():
    table = steady(2050, last=2100)
    assert len(signal_of(table).fallbacks) == 1
    unrecorded = signal_of(table[table["event"].isna()])
    assert (len(unrecorded.fallbacks), len(unrecorded.spikes)) == (0, 1)


def test_readings_before_and_after_a_pm_may_share_its_age():
    table = steady(2000, pms=(2000,))
    signal = signal_of(pd.concat([pd.DataFrame({"unit": [0], "age": 2000, "value": 20.0}), table]))
    at_the_pm = signal.table.query("unit == '0' and age == 2000")
    assert at_the_pm["value"].round().tolist() == [24, 20]
    assert at_the_pm["origin"].round(-2).tolist() == [0, 2000]


def test_a_dip_that_does_not_last_is_no_fall_back():
    table = steady(0)
    table["value"] -= 3 * (table["unit"] == 0) * table["age"].isin([3000, 3100])
    assert signal_of(table).fallbacks.empty


@pytest.mark.parametrize(
    "table",
    [
        *(simulate_flat(15, 60, noise) for noise in FLAT_NOISES),
        simulate_cracks(15, 8, noise=0.1)[0],
        simulate_wear(15, 60, diffusion=0.2)[0],
        simulate_wear(15, 200, start=10, limit=0, noise=1.0)[0],
    ],
)
def test_noise_and_steep_wear_are_no_fall_backs(table):
    assert signal_of(table).fallbacks.empty


def test_a_health_index_falls_back_too():
    table = simulate_pumps(12, 1, 40, seed=1)[0]
    worn = table.query("unit == 'P01' and event != 'failure'").assign(unit="X")
    today = worn["age"].max()
    fresh = worn.head(5).assign(age=worn["age"].head(5) + today + 20)
    pm = pd.DataFrame({"unit": ["X"], "age": today + 10, "event": "pm"})
    signal = signal_of(pd.concat([table, worn, pm, fresh]), conditions=["speed"])
    assert signal.fallbacks[["unit", "recorded"]].to_numpy().tolist() == [["X", True]]
    assert signal.fallbacks["origin"].item() > 0.7 * today


def test_pms_are_saved_and_come_with_an_update(tmp_path):
    table = steady(2050, last=2300)
    fit = pg.fit_signal(table.query("age <= 2050"), "linear", limit=25, draws=300)
    before = pg.schedule(fit).set_index("unit").loc["0"]
    assert "PM since its last reading" in before.note
    fit.save(tmp_path / "fit.nc")
    later = pg.load_fit(tmp_path / "fit.nc").update(table.query("age > 2050"))
    assert later.records.pms.to_numpy().tolist() == [["0", 2050]]
    assert later.residual_life("0").quantile(0.5).item() == pytest.approx(2250, rel=0.05)
