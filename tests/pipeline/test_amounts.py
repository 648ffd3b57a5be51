import json

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks.costly_fleets import OLDEST, SHAPES, TODAY, CostlyFleet

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
FLEET = CostlyFleet(SHAPES["linear"], SHAPES["linear"], units=12, downtime=10)
OVERHAUL = round(FLEET.overhaul_cost(0.7 * OLDEST, 50))
SETTINGS = f"""
[model]
family = "plp"
pooling = "partial"

[limit]
overhaul_cost = {OVERHAUL}
downtime_cost = 50
discount_rate = 0.08

[[policy]]
name = "overhaul"
overhaul_cost = {OVERHAUL}
downtime_cost = 50
discount_rate = 0.08
"""


def export(years_on):
    """With the return to service, which is blank until it has happened."""
    table = FLEET.table(1, years_on)
    back = (table["date"] + pd.to_timedelta(table.pop("downtime"), "h")).dt.floor("s")
    return table.assign(restored=back.where(back < table["date"].max()))


def test_a_pipeline_forecasts_cost_and_downtime_and_scores_them_later(site, tmp_path):
    site.configure(SETTINGS).drop("june.csv", export(0))
    site.run("update")
    first = site.summary()
    assert first["limit"]["discount_rate"] == 0.08
    assert first["costs"]["failure"]["rises_with_age"]
    assert first["downtimes"]["rises_with_age"]
    assert first["outlook"]["last"]["downtime"] > 0
    assert first["policies"][0]["interval"] == pytest.approx(0.75 * OLDEST, rel=0.25)

    flags = "--model=plp --pooling=partial --downtime-cost=50 --discount-rate=0.08"
    ran = site.cli(
        "run", site.inbox / "june.csv", *flags.split(), "--overhaul-cost", OVERHAUL,
        "--out", tmp_path, "--json",
    )  # fmt: skip
    for name in ("downtime", "availability", "budget"):
        assert json.loads(ran.out)["outlook"][name] == pytest.approx(
            first["outlook"][name], rel=0.05
        )

    site.drop("october.csv", later := export(0.3))
    site.run("update")
    table = pd.read_csv(site.out / "outlook.csv")
    site.run("report")
    pd.testing.assert_frame_equal(pd.read_csv(site.out / "outlook.csv"), table)
    (so_far,) = site.summary()["track_record"]["so_far"]
    came = later[later["date"].dt.floor("D").between(TODAY, so_far["end"], "right")]
    assert so_far["downtime"] == pytest.approx(
        (came["restored"] - came["date"]).sum() / pd.Timedelta(hours=1)
    )
    page = (site.out / "report.html").read_text()
    assert all(
        words in page
        for words in (
            "Hours lost",
            "Availability",
            "just past",
            "Cost of a failure by age",
            "hours, against",
        )
    )


def test_a_backtest_scores_them_beside_one_mean(cli, tmp_path):
    (table := CostlyFleet(SHAPES["linear"], units=40).table(2)).to_csv(
        tmp_path / "log.csv", index=False
    )
    ran = cli(
        "backtest", tmp_path / "log.csv", "--model=plp", "--cutoff=2024-06-30", "--out", tmp_path
    )
    assert "CRPS of cost" in ran.out
    assert "downtime forecast" in ran.out
    result = json.loads((tmp_path / "backtest.json").read_text())
    ours, scores = result["totals"][0], result["scores"]
    ran_on = table["hours"] < table.groupby("unit")["hours"].transform("max")
    came = table[(table["date"] >= "2024-07-01") & ran_on]
    for name in ("cost", "downtime"):
        assert ours[f"{name}_observed"] == pytest.approx(came[name].sum())
        assert ours[f"{name}_q05"] < came[name].sum() < ours[f"{name}_q95"]
    assert scores["posterior"]["cost_crps"] < scores["constant_rate"]["cost_crps"]


@pytest.mark.study
def test_a_backtest_by_age_sees_no_later_cost():
    table = CostlyFleet().table(3).drop(columns="date")
    dear = table.assign(cost=table["cost"] * np.where(table["hours"] > 30_000, 100, 1))
    one, other = (pg.backtest(t, "plp", cutoffs=[30_000]).totals.iloc[0] for t in (table, dear))
    assert other["cost_mean"] == one["cost_mean"]
    assert other["cost_observed"] == pytest.approx(100 * one["cost_observed"])


@pytest.mark.parametrize("time", ["--usage=0.002737850787", "--age-unit=years"])
def test_optimize_takes_the_length_of_a_year_from_either_flag(cli, time):
    words = "optimize overhaul --shape 2.5 --scale 3 --repair-cost 1 --overhaul-cost 6 --json"
    found = json.loads(cli(*words.split(), "--discount-rate=0.25", time).out)
    policy = pg.policies.Overhaul(
        repair_cost=1, overhaul_cost=6, discount_rate=0.25, usage=1 / 365.25
    )
    assert found["interval"] == pytest.approx(policy.optimize(shape=2.5, scale=3).interval)
    assert "give --usage" in cli(*words.split(), "--discount-rate=0.25").err
