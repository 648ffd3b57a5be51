import json
from importlib.metadata import version
from itertools import islice
from pathlib import Path

import pytest

import prognostics as pg
from prognostics._util import progress
from prognostics.analysis import warming
from prognostics.analysis.job import Job
from prognostics.sampling import cache, compiled, nuts
from prognostics.sampling.cache import Entry, Label
from prognostics.sampling.code_key import toolchain
from prognostics.sampling.machine_code import processor
from prognostics.sampling.surrogate import Surrogate

EARLIER = f"model_{'0' * 24}"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A cache with code in each state, and files of an earlier release."""
    monkeypatch.setenv("PROGNOSTICS_CACHE", str(tmp_path))

    def write(name, tools=None, machine=None):
        tools, machine = tools or toolchain(), machine or processor()
        Entry(Label("model", name, tools, machine), "").write(b"code")

    write("broken")
    next(tmp_path.iterdir()).write_bytes(b"?")
    write("sound")
    write("old", tools="other")
    write("foreign", machine="other")
    (tmp_path / "__pycache__").mkdir()
    for name in (f"{EARLIER}.py", f"__pycache__/{EARLIER}.{EARLIER}-1.py312.nbi"):
        (tmp_path / name).touch()
    return tmp_path


def test_it_reports_versions_and_the_state_of_each_piece_of_code(cli, folder):
    found = json.loads(cli("doctor", "--json").out)
    assert found["versions"]["pymc"] == version("pymc")
    assert (found["cache"]["folder"], found["cache"]["writable"]) == (str(folder), True)
    states = {each["name"].partition("-")[0]: each["state"] for each in found["cache"]["compiled"]}
    assert states == {
        "sound": "ready",
        "old": "for another version",
        "foreign": "for another processor",
        "model": "damaged",
    }
    printed = cli("doctor").out
    assert all(each in printed for each in (version("numba"), "Damaged: 1 model", "sound"))


def test_clear_deletes_only_what_is_ours(cli, folder):
    names = ["notes.txt", "model_pump.py", "model-1.code", "__pycache__/model_pump.cpython-312.pyc"]
    theirs = {folder / name for name in names}
    for path in theirs:
        path.touch()
    done = cli("doctor", "--clear", "--json")
    assert "Deleted 6 files" in done.err
    assert json.loads(done.out)["cache"]["compiled"] == []
    assert {path for path in folder.rglob("*") if path.is_file()} == theirs


def test_clear_names_a_file_in_use_and_deletes_the_rest(cli, folder, monkeypatch):
    held, unlink = cache.our_files()[0], Path.unlink

    def unless_held(path, **options):
        if path == held:
            raise PermissionError(13, "It is in use")
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", unless_held)
    done = cli("doctor", "--clear")
    assert (done.status, cache.our_files()) == (2, [held])
    assert f"{held}: It is in use" in done.err


def test_a_cache_that_cannot_be_written_is_reported_and_not_warmed(cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PROGNOSTICS_CACHE", str(tmp_path / "file" / "cache"))
    looked, warmed = cli("doctor", "--clear"), cli("doctor", "--warm")
    assert (looked.status, warmed.status) == (0, 2)
    assert all("cannot be written" in each.err for each in (looked, warmed))


@pytest.mark.study
def test_the_large_fleet_prepares_the_surrogate(monkeypatch):
    jobs = [job for job in warming._usual_jobs() if "thousands of units" in job[0]]
    monkeypatch.setattr(warming, "_usual_jobs", lambda: jobs)
    sampled, real = [], nuts.sample

    def noted(density, **settings):
        sampled.append(type(density))
        return real(density, **settings)

    monkeypatch.setattr(nuts, "sample", noted)
    warming.warm()
    assert sampled == [Surrogate]


@pytest.mark.study
def test_after_warm_a_fit_of_other_records_compiles_nothing(cli, tmp_path, monkeypatch):
    jobs = list(warming._usual_jobs())
    for _, table, settings in jobs:  # to run them all would take minutes
        assert Job.of(settings).fit_class.records_class.read(table, settings.input)
    monkeypatch.setattr(warming, "_usual_jobs", lambda: islice(jobs, 1))
    monkeypatch.setenv("PROGNOSTICS_CACHE", str(tmp_path))
    monkeypatch.setattr(compiled, "_loaded", {})
    assert "Ready: " in cli("doctor", "--warm").out

    compiled._loaded.clear()
    with progress.listening((steps := []).append):
        pg.fit(pg.simulate(units=20, age=90, beta=1.5, theta=20, cv=0.4, seed=2), "plp")
    assert steps == ["Sampling"]
