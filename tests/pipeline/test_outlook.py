import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.simulated_plans import TODAY, USUAL, Fleet
from tests.pipeline.sites import SETTINGS, Site, export, fleet, history

PRICED = """
[model]
family = "plp"

[limit]
overhaul_cost = 40000

[outlook]
current_interval = 2000
"""


def test_past_outlooks_are_held_against_the_months_that_followed(tmp_path, cli):
    site, truth = Site(tmp_path, cli).configure(PRICED), replace(USUAL, units=15, cost_spread=0.5)
    running, said = Fleet(truth, 1), []
    visit = pd.DataFrame({"unit": ["U00003"], "age": running.today[3] + 10})
    for month in range(3):
        days = (TODAY + pd.offsets.MonthEnd(month) - TODAY).days
        site.drop(f"{month}.csv", log := running.follow(visit[: int(month == 1)], days))
        summary = site.json("update")
        said.append(pd.read_csv(site.out / "outlook.csv"))
        assert (summary["track_record"] is None) == (month == 0)

    failed = log[log["event"] == "failure"]
    came = [int((failed["date"].dt.strftime("%Y-%m") == m).sum()) for m in ("2026-07", "2026-08")]
    first, so_far = map(pd.DataFrame, summary["track_record"].values())
    assert list(first["failures"]) == came
    assert list(first["failures_q95"]) == [each["failures_q95"][0] for each in said[:2]]
    assert list(so_far["failures"]) == [sum(came), came[1]]
    assert list(so_far["visits_done"]) == [1, 0]
    spent = failed.loc[failed["date"] > TODAY, "cost"].sum()
    assert so_far["cost"][0] == pytest.approx(spent + 40_000)
    assert so_far["failures_mean"][0] == pytest.approx(said[0]["failures_mean"][:2].sum())
    assert summary["limit"]["repair_cost"] == pytest.approx(failed["cost"].mean(), rel=1e-4)

    before = (site.out / "outlook.csv").read_bytes()
    (site.out / "outlook.csv").unlink()
    assert not site.json("update")["updated"]
    assert (site.out / "outlook.csv").read_bytes() == before
    again = site.json("report")
    assert all(again[key] == summary[key] for key in ("value", "costs", "track_record"))
    assert "Of 2 past forecasts of the next period" in (site.out / "report.html").read_text()


def test_without_dates_a_period_is_over_once_the_fleet_has_run_it(tmp_path, cli):
    site, log = Site(tmp_path, cli).configure(f"{SETTINGS}\n[outlook]\nstep = 400\n"), fleet()
    site.drop("first.csv", history(log, 600))
    site.run("update")
    site.drop("second.csv", export(log, 600, 300))
    assert site.json("update")["track_record"] is None
    site.drop("third.csv", export(log, 300, 0))
    (only,) = site.json("update")["track_record"]["first"]
    assert (only["run"], only["end"]) == (1, 400)
    assert only["failures"] == (export(log, 600, 200)["event"] == "failure").sum()
    assert only["cost"] is None
    site.run("report")


@pytest.mark.study
def test_run_gives_each_group_its_own_cost_and_the_fleet_a_joint_interval(tmp_path, cli):
    log = Fleet(replace(USUAL, units=20, cost_spread=0.5), 2).log()
    failed, pump = log["event"] == "failure", np.arange(len(log)) % 2 == 0
    log["system"] = np.where(failed, np.where(pump, "=pump", "engine"), "")
    log["cost"] *= np.where(pump, 0.5, 3)
    log.to_csv(tmp_path / "log.csv", index=False)
    done = cli(
        *("run", tmp_path / "log.csv", "--out", tmp_path, "--model=plp", "--group=system"),
        *("--overhaul-cost=20000", "--outlook-step=quarter", "--outlook-steps=3", "--workers=1"),
        *(
            "--bays=2",
            "--visit-length=5",
            "--working-days=mon-fri",
            "--closed=2026-07-01:2026-07-20",
        ),
        "--group-visit-length=engine=8",
    )
    assert done.status == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    for name, mean in log[failed].groupby("system")["cost"].mean().items():
        assert summary["groups"][name]["limit"]["repair_cost"] == pytest.approx(mean, rel=1e-4)
    rates = [each["value"]["plan_cost_rate"]["q50"] for each in summary["groups"].values()]
    assert summary["value"]["plan_cost_rate"]["q50"] == pytest.approx(sum(rates), rel=0.01)

    table = pd.read_csv(tmp_path / "outlook.csv", index_col=["group", "period_start", "period_end"])
    whole, summed = table.loc["(all)"], table.loc["'=pump"] + table.loc["engine"]
    for name in ("visits", "failures_mean", "cost_mean"):
        assert whole[name].to_numpy() == pytest.approx(summed[name])
    assert (whole["failures_q95"] < summed["failures_q95"]).all()
    slots = pd.read_csv(tmp_path / "schedule.csv", parse_dates=["slot_date"])["slot_date"].dropna()
    assert (slots.dt.day_of_week < 5).all()
    assert not slots.between("2026-07-01", "2026-07-20").any()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--overhaul-cost=5", "No failure on record has a cost"),
        ("--outlook-step=month", "needs dated records"),
        ("--min-mtbf=5 --current-interval=9", "the failure cost and the visit cost"),
        ("--repair-cost=1 --overhaul-cost=5 --visit-cost=3", "own costs price the outlook"),
        ("--min-mtbf=5 --working-days=mon-fri", "needs --bays and --visit-length"),
        ("--min-mtbf=5 --bays=1 --visit-length=2 --group-visit-length=a=b", "takes a number"),
    ],
)
def test_options_that_cannot_be_met_are_refused_before_any_fit(
    tmp_path, cli, monkeypatch, flags, message
):
    monkeypatch.delattr("prognostics.failures.fit.Estimator")
    fleet(units=3).to_csv(tmp_path / "log.csv", index=False)
    done = cli("run", tmp_path / "log.csv", "--out", tmp_path, *flags.split())
    assert done.status == 2
    assert message in " ".join(done.err.split())
