"""A compiled density: what it computes, what it leaves alone, and when it is compiled."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import prognostics as pg
from prognostics._util import progress
from prognostics.sampling import compiled, nuts
from prognostics.sampling.compiled import CompiledDensity
from prognostics.sampling.density import Density
from prognostics.sampling.parameters import Parameter
from prognostics.sampling.pymc_model import pm, pytensor

LOG = pg.simulate(units=3, age=1000, beta=2, theta=200, seed=1)


@dataclass
class Observed:
    y: np.ndarray


class Mean(Density):
    parameters = (Parameter("mu"),)
    data = Observed(np.array([0.1, 0.7]))

    def log_likelihood(self, xp, p, data):
        return -0.3 * xp.total((data.y - p["mu"]) ** 2)


class Branching(Mean):
    def log_likelihood(self, xp, p, data):
        return super().log_likelihood(xp, p, data) if data.y.dtype == "float64" else 0


@pytest.fixture
def steps(tmp_path, monkeypatch):
    """What is reported, with nothing compiled yet."""
    monkeypatch.setenv("PROGNOSTICS_CACHE", str(tmp_path))
    monkeypatch.setattr(compiled, "_loaded", {})
    with progress.listening((said := []).append):
        yield said


def assert_is_exact(log_density):
    value, gradient = log_density(np.array([0.2]))
    assert (value, *gradient) == pytest.approx([-0.3 * 0.26, 0.6 * 0.4], rel=1e-14)


def test_single_precision_in_pytensor_reaches_neither_this_fit_nor_later_ones(steps):
    with pytensor.config.change_flags(floatX="float32"):
        assert_is_exact(CompiledDensity(Mean()))
    compiled._loaded.clear()
    assert_is_exact(CompiledDensity(Mean()))
    assert len(steps) == 1


def test_code_that_cannot_be_traced_is_compiled_each_time(steps):
    for _ in range(2):
        assert_is_exact(CompiledDensity(Branching()))
    assert ["every time" in step for step in steps] == [True, True]


def test_a_fit_that_compiles_within_a_users_model_adds_nothing_to_it(steps):
    with pm.Model() as theirs:
        pm.Normal("log_M")
        pg.fit(LOG, "hpp", pooling="complete", seed=1)
    assert steps[0].startswith("Compiling")
    assert list(theirs.named_vars) == ["log_M"]


@pytest.mark.parametrize("shape", [(0,), (2,), (1, 1)])
def test_a_point_of_the_wrong_length_is_refused(shape):
    with pytest.raises(ValueError, match=r"must have the shape \(1,\)"):
        CompiledDensity(Mean())(np.zeros(shape))


def test_a_stopped_density_is_undefined_and_no_other_is():
    stopped, other = CompiledDensity(Mean()), CompiledDensity(Mean())
    stopped.stop()
    assert np.isnan(stopped(np.zeros(1))[0])
    assert_is_exact(other)


def test_an_exception_in_the_density_is_not_blamed_on_the_records(monkeypatch):
    monkeypatch.setattr(compiled, "_machine_code", lambda *_: lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        nuts.sample(Mean(), seed=1, draws=10)


def test_fits_name_their_sampler():
    records = pg.simulate(units=8, age=1000, beta=2, theta=250, seed=1)
    fits = [pg.fit(records, "plp", repair_effect=each, seed=1) for each in ("minimal", "kijima2")]
    assert [each.diagnostics.sampler for each in fits] == ["nuts", "metropolis"]
    assert ["step_size" in each.idata.sample_stats for each in fits] == [True, False]


@pytest.mark.study
def test_a_warm_fit_loads_no_pymc_and_gives_the_same_draws():
    script = """
import sys
import prognostics as pg

fit = pg.fit(pg.simulate(units=3, age=1000, beta=2, theta=200, seed=1), "plp", seed=1)
print(fit.samples[0].points.sum(), *{"pymc", "pytensor"} & set(sys.modules))
"""
    total = pg.fit(LOG, "plp", seed=1).samples[0].points.sum()
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [
        str(total)
    ]
