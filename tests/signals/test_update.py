import subprocess
import sys

import numpy as np
import pandas as pd

import prognostics as pg
from prognostics.signals.specification import SignalRequest

NEXT_READING = {"unit": ["C13"], "age": [0], "value": [9.1]}


def test_many_updates_give_the_posterior_and_schedule_of_a_fresh_fit(crack_table, cracks):
    from_the_end = crack_table.groupby("unit").cumcount(ascending=False)
    fit, methods = pg.fit_signal(crack_table[from_the_end >= 1], seed=2), []
    for _, reading in crack_table[from_the_end == 0].groupby("unit"):
        fit = fit.update(reading)
        methods.append(fit.method)
    assert methods.count("reweighted") >= 8
    assert fit.diagnostics.ok

    names = ["box_cox", "power", "noise_growth"]
    updated, fresh = fit.summary().loc[names], cracks.summary().loc[names]
    assert (abs(updated["mean"] - fresh["mean"]) < 0.2 * fresh["sd"]).all()
    np.testing.assert_allclose(updated["sd"], fresh["sd"], rtol=0.15)
    lives = [each.residual_life(limit=40).quantile([0.05, 0.5, 0.95]) for each in (fit, cracks)]
    width = lives[1][0.95] - lives[1][0.05]
    assert (lives[0] - lives[1]).abs().le(0.1 * width, axis=0).all(axis=None)


def test_a_reading_narrows_its_unit_s_life_and_leaves_the_old_fit_alone(cracks):
    def width(fit):
        return np.ptp(fit.residual_life("C13", limit=40).quantile([0.05, 0.95]).to_numpy())

    new = cracks.update(pd.DataFrame(NEXT_READING))
    later = new.update(pd.DataFrame({"unit": ["C13"], "age": [3000], "value": [17.0]}))
    assert (new.method, later.method) == ("reweighted", "reweighted")
    assert width(later) < 0.7 * width(new)
    assert "C13" not in cracks.records.units.index


def test_readings_that_contradict_the_fit_bring_a_refit(crack_table, cracks):
    rough = crack_table.query("unit == 'C05'").assign(unit="C13")
    rough["value"] += 1.5 * np.random.default_rng(0).normal(size=len(rough))
    refitted = cracks.carried_forward(cracks.records.extended(rough), cracks.request)
    assert refitted.method == "refit"
    assert "too far" in refitted.reason
    assert refitted.summary().loc["noise_sd", "q50"] > cracks.summary().loc["noise_sd", "q95"]


def test_a_reading_of_zero_moves_auto_to_a_path_that_can_take_it(cracks):
    readings = cracks.records.extended(pd.DataFrame(NEXT_READING | {"value": [0.0]}))
    refitted = cracks.carried_forward(readings, cracks.request)
    assert refitted.method == "refit"
    assert refitted.model in ("linear", "power")


def test_a_new_limit_needs_no_refit(cracks):
    assert cracks.carried_forward(cracks.records, SignalRequest(limit=35, seed=1)).method != "refit"


def test_a_saved_fit_gives_the_same_schedule(linings, tmp_path):
    linings.save(tmp_path / "posterior.nc")
    loaded = pg.load_fit(tmp_path / "posterior.nc")
    pd.testing.assert_frame_equal(pg.schedule(loaded, limit=8), pg.schedule(linings, limit=8))


def test_the_usual_update_loads_neither_pymc_nor_a_compiler(cracks, tmp_path):
    cracks.save(tmp_path / "posterior.nc")
    script = f"""
import sys, pandas as pd, prognostics as pg
fit = pg.load_fit(sys.argv[1]).update(pd.DataFrame({NEXT_READING}))
plan = pg.schedule(fit, limit=40)
print(fit.method, len(plan), *{{"pymc", "pytensor", "nutpie"}} & set(sys.modules))
"""
    command = [sys.executable, "-c", script, tmp_path / "posterior.nc"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["reweighted", "13"]
