import json

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks.simulated_readings import simulate_knees, simulate_pumps

TABLE, LIVES = simulate_knees(18, 20, noise=0.003, seed=1)


def forecasts(table):
    found = pg.backtest(pg.read_readings(table), limit=1, method="fleet", cutoffs=[600], workers=1)
    return found.forecasts.set_index(["forecaster", "unit"])


def test_each_unit_is_scored_against_its_true_life_and_cannot_see_it():
    found = forecasts(TABLE)
    ours = found.loc["posterior"]
    assert set(ours.index) == set(LIVES.index[LIVES > 600])
    np.testing.assert_allclose(ours["age"] + ours["observed"], LIVES[ours.index], rtol=0.01)

    unit = ours.index[0]
    future = (TABLE["unit"] == unit) & (TABLE["age"] > 600)
    slower = forecasts(TABLE.assign(age=TABLE["age"].mask(future, 2 * TABLE["age"] - 600)))
    assert slower.loc[("posterior", unit), "observed"] > 1.9 * ours.loc[unit, "observed"]
    for key in (("posterior", unit), ("fleet_median", unit)):
        assert slower.loc[key, "residual_life_q50"] == found.loc[key, "residual_life_q50"]


def test_the_command_takes_a_wide_table_with_failures(cli, tmp_path):
    simulate_pumps(18, 0, 20, seed=1)[0].to_csv(source := tmp_path / "pumps.csv.gz", index=False)
    options = ["--condition=speed", "--method=fleet", "--cutoff=6000", "--workers=1"]
    done = cli("backtest", source, *options, "--out", tmp_path)
    assert done.status == 0, done.err
    scores = json.loads((tmp_path / "backtest.json").read_text())["scores"]
    assert scores["posterior"]["error_ratio"] < 0.7
    assert len(pd.read_csv(tmp_path / "backtest.csv")) == 2 * scores["posterior"]["forecasts"]


def test_readings_with_no_finished_path_have_nothing_to_score():
    with pytest.raises(pg.InputError, match="nothing to score"):
        pg.backtest(pg.read_readings(TABLE), limit=50)
