"""Each shortcut through nutpie gives what its public interface does, and gives way to it."""

import subprocess
import sys

import numpy as np
import pytest

import prognostics as pg
from prognostics._util import progress, spare_time
from prognostics.sampling import bare_nutpie, nuts

LOG = pg.simulate(units=3, age=1000, beta=2, theta=200, seed=1)
FIT = """
import sys
import prognostics as pg

fit = pg.fit(pg.simulate(units=3, age=1000, beta=2, theta=200, seed=1), "plp", seed=1)
"""


@pytest.fixture(scope="module")
def sample():
    return pg.fit(LOG, "plp", seed=1).samples[0]


def in_a_new_process(script):
    return subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_the_installed_version_takes_the_shortcuts():
    if not bare_nutpie.load().__version__.startswith(bare_nutpie._KNOWN_TO_CALL_SO):
        pytest.skip("this nutpie is newer than the shortcuts; check them, and add its version")
    chores = []
    with spare_time.for_chores([lambda: chores.append("done")]):
        pg.fit(LOG, "plp")
    assert chores == ["done"]
    assert bare_nutpie._has_raw_traces()


@pytest.mark.parametrize("lacking", ["a known number", "machine code", "raw traces"])
def test_a_version_without_one_gives_the_same_draws(sample, monkeypatch, lacking):
    if lacking == "a known number":
        monkeypatch.setattr(bare_nutpie.load(), "__version__", "0.17.0")
        monkeypatch.setattr(bare_nutpie.Target, "_as_machine_code", pytest.fail)
    elif lacking == "machine code":
        monkeypatch.delattr(bare_nutpie.load().compile_pymc, "CompiledPyMCModel")
    else:
        monkeypatch.setattr(bare_nutpie, "_has_raw_traces", lambda: False)
    other = pg.fit(LOG, "plp", seed=1).samples[0]
    np.testing.assert_array_equal(other.anchor, sample.anchor)
    for name, each in sample.stats.items():
        np.testing.assert_array_equal(other.stats[name], each, strict=True)


def test_a_warm_fit_loads_no_arviz_and_leaves_nutpie_whole_for_the_user(sample):
    script = """
print("loaded:", *{"arviz", "xarray", "pymc", "pytensor", "scipy.stats"} & set(sys.modules))
import numpy as np
import nutpie

normal = nutpie.compiled_pyfunc.from_pyfunc(
    1, lambda: lambda x: (-x @ x / 2, -x), lambda *_: lambda x: {"x": x}, [np.dtype(float)],
    [(1,)], ["x"],
)
print(*nutpie.sample(normal, draws=50, chains=2, seed=1, progress_bar=False).posterior["x"].shape)
"""
    assert in_a_new_process(FIT + script) == ["loaded:", "2", "50", "1"]


def test_a_version_that_asks_more_of_arviz_is_imported_as_usual(sample):
    script = f"""
from prognostics.sampling import bare_nutpie

bare_nutpie._ANNOTATIONS = dict.fromkeys(bare_nutpie._ANNOTATIONS, ())
{FIT}
print(type(sys.modules["arviz"]).__name__, fit.samples[0].anchor.sum())
"""
    kind, total = in_a_new_process(script)
    assert kind != "_Deferred"
    assert float(total) == sample.anchor.sum()


def test_a_long_run_says_how_far_it_has_come(monkeypatch):
    shares = []
    monkeypatch.setattr(nuts, "_BETWEEN_REPORTS", 0.005)
    with progress.listening(None, shares.append):
        pg.fit(LOG, "plp", draws=10_000, seed=1)
    assert shares[0] < 0.5 < shares[-1] <= 1
