"""A programming error is never passed off as the user's bad input, nor dropped."""

import subprocess
import sys

import numba
import pandas as pd
import pytest

import prognostics as pg
from prognostics.sampling import compiled
from prognostics.validation import assessment
from tests.fleets import TRUTHS
from tests.pipeline.sites import SETTINGS, Site

LOG = pg.simulate(units=8, age=1000, cv=0.5, seed=1, **TRUTHS["plp"])
SYSTEMS = LOG.assign(system=pd.Series(["engine", "pump"] * len(LOG)).where(LOG.event == "failure"))


def broken(*_):
    raise KeyError("a slip of ours")


@pytest.fixture
def log(tmp_path):
    SYSTEMS.to_csv(path := tmp_path / "log.csv", index=False)
    return path


def test_in_the_checks_of_groups_it_is_not_a_group_left_out(cli, log, tmp_path, monkeypatch):
    monkeypatch.setattr(assessment, "predictive_tests", broken)
    with pytest.raises(KeyError, match="a slip of ours"):
        cli("run", log, "--group=system", "--model=plp", "--workers=1", "--out", tmp_path)


def test_in_a_backtest_it_is_not_a_cutoff_left_out(log, monkeypatch):
    monkeypatch.setattr(pg.Fit, "fitted", broken)
    with pytest.raises(KeyError, match="a slip of ours"):
        pg.backtest(log, "plp")


def test_in_a_pipelines_report_it_is_not_a_model_left_unchecked(cli, tmp_path, monkeypatch):
    site = Site(tmp_path, cli).configure(f'[input]\ngroup = "system"\n{SETTINGS}')
    site.drop("log.csv", SYSTEMS)
    site.run("update", "--workers=1")
    monkeypatch.setattr(assessment, "predictive_tests", broken)
    with pytest.raises(KeyError, match="a slip of ours"):
        site.run("report", "--workers=1")

    def refuses(*_):
        raise pg.InputError("too odd")

    monkeypatch.setattr(assessment, "predictive_tests", refuses)
    assert "engine cannot be checked: too odd" in site.run("report", "--workers=1", status=2).err
    assert not (site.out / "report.html").exists()


def test_in_the_density_it_is_not_blamed_on_the_records(monkeypatch):
    @numba.njit
    def slips(stopped, records, point):
        raise KeyError("a slip of ours")

    monkeypatch.setattr(compiled, "_machine_code", lambda *_: slips)
    with pytest.raises(KeyError, match="a slip of ours"):
        pg.fit(LOG, "plp")


def test_records_that_no_parameters_allow_give_an_error_and_python_exits_cleanly():
    script = """
import numpy as np, prognostics as pg
from prognostics.sampling import compiled
compiled._machine_code = lambda *_: lambda stopped, records, point: (-np.inf, np.nan * point)
pg.fit(pg.simulate(beta=2, theta=300, units=8, age=1000, seed=1), "plp")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 1
    assert "InputError: The sampler found no parameter values" in done.stderr
