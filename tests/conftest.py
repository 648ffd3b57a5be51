import gc
import os
import runpy
import signal
import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

import prognostics as pg

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
gc.set_threshold(100_000)  # as the command line does


def first_and_studies(first, *others):
    """Cases of a long test, of which `make test` runs the first and `make studies` the others."""
    each = (case if isinstance(case, tuple) else (case,) for case in others)
    return [first, *(pytest.param(*case, marks=pytest.mark.study) for case in each)]


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_is_heard():
    """A shell starts a background job, such as a CI run, with it ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def field_data():
    """The folder of public field data, which is not part of the repository."""
    folder = Path(os.environ.get("PROGNOSTICS_FIELD_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        reason = f"no field data at {folder}; set PROGNOSTICS_FIELD_DATA"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder.resolve()


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process, where compiled models are shared between tests."""
    from prognostics.cli.app import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Finished(stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def command():
    """The command line as a real process would start it."""
    return [sys.executable, "-m", "prognostics"]


@pytest.fixture(scope="session")
def samples():
    return ROOT / "data" / "policies"


@pytest.fixture(scope="session")
def simulator(samples):
    """The names in the script that made the samples."""
    return SimpleNamespace(**runpy.run_path(str(samples / "simulate.py")))


@pytest.fixture(scope="session")
def fleet():
    """A fit of 14 simulated units: overdue, committed and far from their limit."""
    log = pg.simulate("plp", beta=2.5, theta=500, units=14, age=(300, 1500), seed=1)
    return pg.fit(log, "plp", pooling="complete", seed=1)
