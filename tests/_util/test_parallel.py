"""Jobs on local processes, and on a real Dask scheduler with two workers on loopback."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics._util.parallel import Workers
from prognostics.analysis.job import Job
from prognostics.analysis.settings import Settings
from prognostics.analysis.terms import as_flag
from prognostics.errors.notices import worded
from prognostics.records.options import ReadOptions
from tests.conftest import ROOT, first_and_studies
from tests.fleets import TRUTHS
from tests.pipeline.sites import Site, export, fleet, history


def dies_once(marker):
    """Kill the process that first runs this, as the kernel would for memory."""
    if not Path(marker).exists():
        Path(marker).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "survived"


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    contact = folder / "scheduler.json"
    shared = ["--scheduler-file", contact, "--host", "127.0.0.1", "--no-dashboard"]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *role, *shared],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(ROOT)},
            stderr=subprocess.DEVNULL,
        )
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        from distributed import Client

        while not contact.exists() or not contact.read_text().endswith("}"):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_what_a_group_takes_to_its_worker_does_not_grow_with_the_others():
    class Measuring(Workers):
        def run_groups(self, jobs):
            raise OverflowError(len(pickle.dumps(jobs["0"])))

    def size(groups):
        table = pg.simulate(units=5 * groups, age=1000, seed=1, **TRUTHS["plp"])
        table["site"] = pd.factorize(table["unit"])[0] // 5
        with pytest.raises(OverflowError) as sent:
            Job.of(Settings()).run(pg.read_log(table, group="site"), Measuring(), "", "")
        return sent.value.args[0]

    assert size(40) < 1.5 * size(2)


@pytest.mark.study
def test_groups_give_the_same_schedule_wherever_they_run(cli, scheduler, tmp_path):
    def group(name, seed):
        log = pg.simulate(units=8, age=1000, cv=0.5, seed=seed, **TRUTHS["plp"])
        return log.assign(system=pd.Series(name, log.index).where(log["event"] == "failure"))

    lone = pd.DataFrame({"unit": ["U1"], "age": [5.0], "event": ["failure"], "system": ["horn"]})
    table = pd.concat([group("engine", 1), group("gearbox", 2), group("pump", 3), lone])
    table.drop_duplicates().to_csv(tmp_path / "log.csv", index=False)

    def run(*where):
        options = ["--group", "system", "--model", "plp", "--min-mtbf", 45, "--out", tmp_path]
        done = cli("run", tmp_path / "log.csv", *options, *where)
        assert done.status == 3
        assert "horn is not in the schedule. Too few failures" in done.err
        return (tmp_path / "schedule.csv").read_text()

    here = run("--workers", 1)
    assert here.count("\n") == 1 + 3 * 8
    assert run("--workers", 2) == here
    assert run("--scheduler", scheduler) == here


@pytest.mark.study
def test_the_default_plans_and_lives_give_the_same_files_on_a_cluster(cli, scheduler, tmp_path):
    cli("demo", "--out", tmp_path)
    (terms := tmp_path / "terms.csv").write_text("group,repair_effect\nEngine,renewal\n")
    rng = np.random.default_rng(1)
    lives = pd.DataFrame({"age": 900 * rng.weibull(2, 60), "make": ["a", "b"] * 30})
    lives.assign(event=np.where(lives["age"] < 900, "failure", "end")).to_csv(
        tmp_path / "lives.csv", index_label="unit"
    )
    fleet = [
        tmp_path / "simulated_fleet.csv",
        "--group",
        "part",
        "--group-table",
        terms,
        "--usage",
        12,
    ]
    prices = ["--repair-cost", 1, "--overhaul-cost", 5, "--budget", 20, "--lead-time", 60]
    jobs = {
        "run": fleet,
        "plan": [tmp_path / "posterior.nc", "--usage-factor", 1.5],
        "life": [tmp_path / "lives.csv", "--group", "make"],
    }
    for command, given in jobs.items():
        files = []
        for place, where in enumerate([("--workers", 1), ("--scheduler", scheduler)]):
            out = tmp_path / f"{command}{place}"
            done = cli(command, *given, *prices, "--out", out, *where)
            assert done.status == 0, done.err
            alike = (e for e in out.iterdir() if e.stem not in ("report", "plan"))  # name the call
            files.append({each.name: each.read_bytes() for each in alike})
        assert {"worklist.csv", "spares.csv", "posterior.nc"} <= files[0].keys()
        assert [name for name, each in files[0].items() if each != files[1][name]] == []


@pytest.mark.study
def test_cut_offs_give_the_same_forecasts_on_a_cluster(cli, scheduler, tmp_path):
    log = pg.simulate(units=8, age=1000, cv=0.5, seed=1, **TRUTHS["plp"])
    log.to_csv(tmp_path / "log.csv", index=False)

    def backtest(folder, *where):
        options = ["--model", "plp", "--cutoffs", 2, "--out", folder]
        done = cli("backtest", tmp_path / "log.csv", *options, *where)
        assert done.status == 0, done.err
        return pd.read_csv(folder / "backtest.csv")

    here = backtest(tmp_path / "here", "--workers", 1)
    assert here["cutoff"].nunique() == 2
    pd.testing.assert_frame_equal(backtest(tmp_path / "there", "--scheduler", scheduler), here)


@pytest.mark.study
def test_updates_give_the_same_schedule_on_a_cluster(cli, scheduler, tmp_path):
    def updated_twice(folder, *where):
        site, log = Site(folder, cli).configure(), fleet()
        for name, records in {"a.csv": history(log, 200), "b.csv": export(log, 200, 100)}.items():
            site.drop(name, records)
            site.run("update", *where)
        assert site.summary()["method"] == "reweighted"
        return site.schedule()

    here = updated_twice(tmp_path / "here")
    pd.testing.assert_frame_equal(updated_twice(tmp_path / "there", "--scheduler", scheduler), here)


@pytest.mark.parametrize("where", ["here", "processes", "cluster"])
def test_a_bug_in_a_job_is_raised_as_itself(where, request):
    address = request.getfixturevalue("scheduler") if where == "cluster" else None
    jobs = {"sound": partial(pow, 2, 3), "broken": partial(divmod, 1, 0)}
    with pytest.raises(ZeroDivisionError):
        Workers(1 if where == "here" else 2, address).run_groups(jobs)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_option_that_a_failed_group_names_is_still_an_option(workers):
    jobs = dict.fromkeys("ab", partial(ReadOptions, as_of="soon"))
    with pytest.raises(pg.InputError) as refused:
        Workers(workers).run_groups(jobs)
    assert "For a: --as-of must be a date" in worded(str(refused.value), as_flag)


# Last, because it leaves the cluster a worker short.
@pytest.mark.parametrize("where", first_and_studies("processes", "cluster"))
def test_a_killed_worker_loses_nothing_and_bad_input_stops_nothing(where, request, tmp_path):
    workers = Workers(2, request.getfixturevalue("scheduler") if where == "cluster" else None)
    jobs = {power: partial(pow, 2, power) for power in range(6)}
    jobs |= {
        "killed": partial(dies_once, tmp_path / "died"),
        "broken": partial(pg.simulate, units=0, age=1),
    }
    outcomes = workers.run(jobs, "jobs")
    assert outcomes.results == {0: 1, 1: 2, 2: 4, 3: 8, 4: 16, 5: 32, "killed": "survived"}
    assert list(outcomes.failures) == ["broken"]
    assert "units must be" in outcomes.failures["broken"]
