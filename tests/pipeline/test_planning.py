"""Groups, policies, depot slots, readings and reports, through a pipeline file."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks.simulated_readings import simulate_wear
from prognostics.sampling import nuts
from tests.conftest import ROOT
from tests.pipeline.sites import SETTINGS, Site, export, fleet, history

OVERHAUL = '[[policy]]\nname = "overhaul"\nrepair_cost = 1\noverhaul_cost = 15\n'


@pytest.fixture
def no_sampling(monkeypatch):
    return lambda: monkeypatch.delattr(nuts, "_run")


def test_policies_are_solved_on_each_updated_posterior(running, log):
    running.configure(SETTINGS + OVERHAUL)
    intervals = []
    for _ in range(2):
        running.run("update")
        fit = pg.load_fit(running.out / "posterior.nc")
        direct = pg.policies.Overhaul(repair_cost=1, overhaul_cost=15).optimize(fit)
        intervals.append(running.summary()["policies"][0]["interval"])
        assert intervals[-1] == pytest.approx(direct.interval)
        running.drop("next.csv", export(log, 600, 0))
    assert intervals[0] != intervals[1]
    assert [
        run["policies"][0]["interval"] for run in running.json("history")["runs"][1:]
    ] == intervals


def test_a_policy_whose_records_are_missing_does_not_stop_the_schedule(running, log):
    policy = '[[policy]]\nname = "overhaul"\nrepair_cost = 1\noverhaul_cost = 9\nposterior = "p.nc"'
    running.configure(SETTINGS + policy).drop("next.csv", export(log, 600, 400))
    for _ in range(2):
        assert "policies were not solved" in running.run("update", status=2).err
    assert running.schedule()["age"].max() == pytest.approx(log["age"].max() - 400)

    shutil.copy(running.out / "posterior.nc", running.folder / "p.nc")
    assert len(running.json("update")["policies"]) == 1


def test_slots_fit_the_bays_and_come_back_from_the_store(running):
    running.configure(SETTINGS + "[depot]\nbays = 1\nvisit_length = 400")
    running.run("update")
    schedule = running.schedule()
    assert np.diff(np.sort(schedule["slot_start"].dropna())).min() >= 400 - 1e-6
    assert running.summary()["depot"]["moved_later"] > 0
    stored = running.query("SELECT count(slot_age) FROM decisions WHERE run = 2")
    assert stored == [(schedule["slot_age"].count(),)]

    shutil.rmtree(running.out)
    running.run("update")
    pd.testing.assert_frame_equal(running.schedule(), schedule)


def test_the_report_shows_the_latest_run_without_fitting(running, log, no_sampling):
    running.configure(SETTINGS + OVERHAUL).drop("next.csv", export(log, 600, 400))
    running.run("update")
    assert not (running.out / "report.html").exists()
    schedule = (running.out / "schedule.csv").read_bytes()

    no_sampling()
    running.run("ingest", running.drop("later.csv", export(log, 400, 200)))
    running.edit("min_mtbf = 220", "min_mtbf = 123")
    assert "have come since" in running.run("report").err
    page = (running.out / "report.html").read_text()
    assert "from next.csv" in page
    assert "later.csv" not in page
    assert "falls to 220" in page
    assert (running.out / "schedule.csv").read_bytes() == schedule
    assert running.summary()["checks"]
    assert running.summary()["policies"]
    assert "shows an earlier run" in running.run("update").err


def test_commands_that_need_a_run_say_so(site):
    for command in (["report"], ["history"], ["release", "A"]):
        assert "no store" in site.run(*command, status=2).err
    site.run("update")
    assert "no run yet" in site.run("report", status=2).err
    assert "no run yet" in site.run("history").out


@pytest.mark.study
def test_groups_are_updated_apart_and_alike_in_worker_processes(site, log, cli, tmp_path_factory):
    def orders(since, until):
        parts = {"engine": export(log, since, until), "brakes": export(other, since, until)}
        table = pd.concat(parts, names=["part"]).reset_index("part")
        return table.assign(part=table["part"].mask(table["event"] == "end", ""))

    other = fleet(beta=2.0, theta=2000)
    site.configure('[input]\ngroup = "part"' + SETTINGS)
    site.drop("a.csv", orders(np.inf, 200))
    site.drop("rare.csv", "unit,age,event,part\nU01,100,failure,horn\n")
    assert "group horn is not in the schedule" in site.run("update", "--workers", 1, status=3).err

    site.drop("b.csv", orders(200, 100))
    twin = Site(shutil.copytree(site.folder, tmp_path_factory.mktemp("twin") / "site"), cli)
    site.run("update", "--workers", 1, status=3)
    twin.run("update", "--workers", 2, status=3)
    schedule = site.schedule()
    pd.testing.assert_frame_equal(twin.schedule(), schedule)
    groups = site.summary()["groups"]
    assert groups["engine"]["failures"] == (history(log, 100)["event"] == "failure").sum()
    assert {each["method"] for each in groups.values()} == {"reweighted"}

    shutil.rmtree(site.out)
    site.run("update", status=3)
    pd.testing.assert_frame_equal(site.schedule(), schedule)

    committed = schedule.index[schedule["commitment"].notna()]
    unit = committed[committed.duplicated()][0]
    assert "--group" in site.run("release", unit, status=2).err
    site.run("release", unit, "--group", "brakes")
    ended = {each["group"]: each["ended_by"] for each in site.json("history", unit)["commitments"]}
    assert ended == {"brakes": "release", "engine": None}


def test_readings_go_through_the_same_store_and_commitments(site, no_sampling):
    readings, crossings = simulate_wear(units=10, readings=25, noise=0.05, seed=2)
    site.configure("[signal]\nlimit = 10\npath = 'linear'\n[stopping]\nlookahead = 300")
    site.drop("a.csv", readings[readings["age"] <= 700])
    site.run("update")
    before = site.schedule()
    unit = before.index[before["decision"] == "commit"][0]
    assert before.loc[unit, "overhaul_age"] == pytest.approx(crossings[unit], rel=0.1)

    no_sampling()
    site.drop("b.csv", readings[readings["age"].between(600, 720)])
    site.run("update")
    assert site.schedule().loc[unit, "overhaul_age"] == before.loc[unit, "overhaul_age"]
    assert len(site.ages("reading")) == (readings["age"] <= 720).sum()

    site.drop("c.csv", f"unit,age,value,event\n{unit},730,,overhaul\n{unit},735,0.05,reading\n")
    assert f"cleared by an overhaul: {unit}" in site.run("update", "--report").out
    assert unit in (site.out / "report.html").read_text()
    assert len(site.json("history", unit)["runs"]) == 3

    site.configure()
    assert "holds readings" in site.run("update", status=2).err


@pytest.fixture
def examples(tmp_path):
    ignored = shutil.ignore_patterns("output")
    return shutil.copytree(ROOT / "pipelines", tmp_path / "pipelines", ignore=ignored)


@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("pipelines/*.toml")))
def test_an_example_runs_as_it_is(examples, cli, name):
    assert cli("update", examples / f"{name}.toml").status == 0
    assert "commit" in set(pd.read_csv(examples / "output" / name / "schedule.csv")["decision"])


@pytest.mark.study
def test_the_replay_feeds_a_pipeline_month_by_month(examples):
    replay = [sys.executable, examples / "replay.py", "--months", "1"]
    said = subprocess.run(replay, capture_output=True, text=True, check=True).stdout
    assert "Run 2, as of 2024-01-31" in said
