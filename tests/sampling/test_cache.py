"""Cached code is checked before it runs, and no state of the cache or the home stops a fit."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numba
import pytest
from packaging.requirements import Requirement
from scipy import special

from prognostics.sampling import cache, kernels, machine_code
from prognostics.sampling.cache import Entry, Label
from tests.conftest import ROOT

ENTRY = Entry(Label("model", "a name", "toolchain", "processor"), "key")
DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[:-1],
    "partly zeroed": lambda content: content[:1000] + bytes(2000) + content[3000:],
    "one bit flipped": lambda content: content[:900] + bytes([content[900] ^ 4]) + content[901:],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PROGNOSTICS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def compiles():
    """Whether a kernel has to be compiled, when it is first called as in a new process."""
    digamma = machine_code.cached_njit()(kernels.digamma.py_func)
    assert digamma(2.5) == pytest.approx(special.digamma(2.5))
    return bool(digamma.stats.cache_misses)


def test_numba_is_a_version_whose_internals_the_cache_is_known_to_work_with():
    """To admit a later one, run this folder's tests under it, and raise the cap."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    (known,) = (r.specifier for r in map(Requirement, project["dependencies"]) if r.name == "numba")
    assert "1000" not in known
    assert numba.__version__ in known


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_kernel_is_compiled_again_and_then_kept(folder, damage):
    assert (compiles(), compiles()) == (True, False)
    (file,) = folder.iterdir()
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert (compiles(), compiles()) == (True, False)


def test_a_file_of_an_earlier_release_is_read_as_of_another_toolchain(folder, monkeypatch):
    earlier = {"kind": "model", "name": "a", "modules": [], "sources": "s", "processor": "p"}
    monkeypatch.setattr(cache, "asdict", lambda _: earlier)
    ENTRY.write(b"code")
    assert cache.read_checked(*folder.iterdir()) == (Label("model", "a", "", "p"), b"code")


def test_no_byte_of_a_file_can_change_unnoticed(folder):
    ENTRY.write(b"the\ncode")
    assert ENTRY.read() == b"the\ncode"
    (file,) = folder.iterdir()
    sound = file.read_bytes()
    for at, byte in enumerate(sound):
        file.write_bytes(sound[:at] + bytes([byte ^ 1]) + sound[at + 1 :])
        assert ENTRY.read() is None


def test_sound_code_under_the_name_of_other_code_is_not_used(folder):
    other = Entry(ENTRY.label, "another key")
    ENTRY.write(b"one")
    other.write(b"another")
    first, second = folder.iterdir()
    first.replace(second)
    assert ENTRY.read() is other.read() is None


@pytest.mark.parametrize("what", ["processor", "toolchain"])
def test_processors_and_versions_that_share_a_cache_each_keep_their_code(monkeypatch, what):
    assert compiles()
    for first_time in (True, False):
        with monkeypatch.context() as elsewhere:
            elsewhere.setattr(machine_code, what, lambda *_: "another")
            assert compiles() == first_time
        assert not compiles()


def test_a_file_that_windows_will_not_replace_costs_only_time(folder, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "The file is in use by another process")

    monkeypatch.setattr(Path, "replace", refuse)
    assert compiles()
    assert not list(folder.iterdir())


def test_a_disk_without_locks_still_keeps_code(monkeypatch):
    def refuse(*_):
        raise NotImplementedError("no flock")

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    with ENTRY.locked():
        ENTRY.write(b"code")
    assert ENTRY.read() == b"code"


@pytest.mark.study
def test_numba_keeps_nothing_for_a_model_and_an_unwritable_home_stops_nothing(tmp_path):
    script = (
        "import os, prognostics as pg; before = dict(os.environ);"
        "fit = pg.fit(pg.simulate(units=1, age=1000, beta=1, theta=50), 'hpp');"
        "from prognostics.sampling.kernels import digamma;"
        "changed = {name for name, _ in before.items() ^ os.environ.items()};"
        "print(fit.diagnostics.ok, 'posterior' in fit.idata, round(digamma(1.0), 3),"
        " changed & {'XDG_CACHE_HOME', 'PYTENSOR_FLAGS', 'HOME'})"
    )
    (tmp_path / "file").touch()
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PROGNOSTICS_CACHE", "XDG_", "PYTENSOR", "MPL"))
    }
    environment |= {"HOME": str(tmp_path / "file" / "home"), "NUMBA_DEBUG_CACHE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.stdout == "True True -0.577 set()\n", done.stderr
