"""What cron does to an update: kills, full disks, two at once, and nights with nothing new."""

import errno
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from prognostics._util import files
from prognostics.store import database
from tests._util.holding import Windows, on_waiting
from tests.pipeline.sites import Site, export, fleet

OUTPUTS = ("schedule.csv", "outlook.csv", "summary.json", "posterior.nc")
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and resource limits")


def outputs(site):
    return {name: (site.out / name).read_bytes() for name in OUTPUTS}


def contents(site):
    queries = (
        "SELECT * FROM records",
        "SELECT * FROM decisions",
        "SELECT unit, run, overhaul_age FROM commitments",
    )
    return [site.query(each) for each in queries]


def modules_loaded_by_update(site):
    script = (
        "import atexit, json, sys; from prognostics.cli.app import main;"
        "atexit.register(lambda: print(json.dumps(list(sys.modules)))); main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", script, "update", site.toml]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    return set(json.loads(finished.stdout.splitlines()[-1]))


@pytest.fixture
def due(running, log):
    running.drop("next.csv", export(log, 600, 400))
    return running


@posix
@pytest.mark.study
def test_an_update_killed_at_any_step_is_finished_by_the_next(due, cli):
    killing = [sys.executable, Path(__file__).with_name("killing.py"), due.folder]
    finished = subprocess.run(killing, capture_output=True, text=True, check=True)
    attempts = int(finished.stdout.split()[-1])
    *killed, whole = (Site(Path(f"{due.folder}-{n + 1}"), cli) for n in range(attempts))
    old, new = outputs(due), outputs(whole)
    assert len(killed) >= 8
    assert any(Path(f"{site.store}-journal").exists() for site in killed)

    for site in killed:
        assert all(found in (old[name], new[name]) for name, found in outputs(site).items())
        assert len(site.json("history")["runs"]) in (1, 2)
        assert site.query("PRAGMA integrity_check") == [("ok",)]
        site.run("update")
        assert outputs(site) == new
        assert contents(site) == contents(whole)
        assert sorted(path.name for path in site.out.iterdir()) == sorted(OUTPUTS)


@posix
def test_a_store_that_cannot_grow_is_left_whole(due, command):
    import resource

    old, room = outputs(due), due.store.stat().st_size + 20_000
    finished = subprocess.run(
        [*command, "update", due.toml],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 2
    assert "make room" in finished.stderr
    assert outputs(due) == old
    assert due.query("SELECT run FROM runs") == [(1,)]
    assert "from next.csv" in due.run("update").out


def test_outputs_that_met_a_full_disk_are_written_by_the_next_update(due, monkeypatch):
    def fsync(descriptor):
        if os.fstat(descriptor).st_size > 100_000:  # the posterior, which comes last
            raise OSError(errno.ENOSPC, "No space left")

    old = outputs(due)
    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        assert "posterior.nc: No space left" in due.run("update", status=2).err
    assert outputs(due) == old

    assert "from next.csv" in due.run("update").out
    assert outputs(due)["schedule.csv"] != old["schedule.csv"]
    assert due.query("SELECT run FROM runs") == [(1,), (2,)]


def test_a_schedule_open_in_excel_stops_all_outputs_or_is_waited_for(due, monkeypatch):
    old, windows = outputs(due), Windows(monkeypatch)
    windows.in_excel.add(due.out / "schedule.csv")
    assert "schedule.csv: it is open in another program" in due.run("update", status=2).err
    assert outputs(due) == old

    on_waiting(monkeypatch, windows.in_excel.clear)
    assert "from next.csv" in due.run("update", "--wait", 300).out
    assert all(new != old[name] for name, new in outputs(due).items())
    assert due.query("SELECT run FROM runs") == [(1,), (2,)]
    assert "Nothing new" in due.run("update").out


def test_deleted_or_damaged_outputs_come_back_without_a_new_run(running):
    old = outputs(running)
    (running.out / "summary.json").unlink()
    (running.out / "schedule.csv").write_text("unit,a")
    assert not running.json("update")["updated"]
    assert outputs(running) == old


def test_of_two_updates_at_once_one_does_the_work(due, command):
    both = [subprocess.Popen([*command, "update", due.toml], stdout=subprocess.PIPE) for _ in "ab"]
    said = [process.communicate()[0] for process in both]
    assert sorted(process.returncode for process in both) in ([0, 0], [0, 4])
    assert sum(text.startswith(b"Run 2") for text in said) == 1
    assert due.query("SELECT run FROM runs") == [(1,), (2,)]


def test_a_store_in_use_gives_status_4_or_is_waited_for(running, command):
    update = [*command, "update", running.toml]
    with database.writing(running.store):
        waiting = subprocess.Popen([*update, "--wait", "300"], stdout=subprocess.DEVNULL)
        assert subprocess.run(update, capture_output=True).returncode == 4
        assert running.json("history")["runs"]
        assert waiting.poll() is None
    assert waiting.wait() == 0


def test_a_store_that_a_dashboard_reads_gives_status_4_or_is_waited_for(due, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE", 0)
    with closing(sqlite3.connect(due.store)) as dashboard:
        dashboard.executescript("BEGIN; SELECT * FROM runs")
        assert "Look for a dashboard" in due.run("update", status=4).err
        on_waiting(monkeypatch, dashboard.rollback)
        assert "from next.csv" in due.run("update", "--wait", 300).out


def test_the_usual_update_needs_no_pymc_and_an_idle_one_no_numpy(due):
    loaded = modules_loaded_by_update(due)
    assert due.summary()["method"] in ("reweighted", "rejuvenated")
    assert not loaded & {"pymc", "pytensor", "nutpie", "numba", "matplotlib"}

    due.drop("the same again.csv", (due.inbox / "next.csv").read_text())
    before = due.snapshot()
    assert not modules_loaded_by_update(due) & {"numpy", "pandas"}
    assert due.snapshot() == before


def test_an_export_of_known_rows_makes_no_run(running, log):
    old = outputs(running)
    running.drop("again.csv", export(log, 3000, 600))
    assert "Nothing new" in running.run("update").out
    assert outputs(running) == old


def test_a_fit_too_large_for_the_store_is_refused_before_sampling(site, monkeypatch):
    monkeypatch.setattr("prognostics.analysis.job.Job.fit", lambda *_: pytest.fail("It sampled."))
    site.edit('"partial"', '"none"\ndraws = 100000')
    site.drop("a.csv", fleet(units=50))
    assert "43 units at 100,000 draws" in site.run("update", status=2).err
    assert site.ages()
