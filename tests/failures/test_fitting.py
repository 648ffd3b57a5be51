"""What `fit` refuses, warns of and promises."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import prognostics as pg
from prognostics.sampling import nuts
from prognostics.sampling.diagnostics import Diagnostics
from tests.fleets import TRUTHS, log_from

FLEET = pg.simulate(units=12, age=1000, cv=0.5, seed=1, **TRUTHS["plp"])


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        (log_from(a=[5, ("end", 9)]), {}, "plp needs 2 .* have 1.*priors="),
        (log_from(a=[5, 7]), {"model": "mplp"}, "mplp needs 3"),
        (log_from(a=[5, 7], b=[3]), {"model": "plp", "pooling": "none"}, r"1 unit .*\(b\)"),
        (log_from(a=[5, 5, 5, 5, 8]), {"model": "mplp"}, "does not suit.*60%"),
        (log_from(a=[0, 0, 0]), {}, "any length of time"),
        (FLEET, {"model": "pl"}, "Did you mean 'plp'"),
        (FLEET, {"pooling": "partal"}, "Did you mean 'partial'"),
        (FLEET, {"model": "plp", "priors": {"k": (1, 2)}}, "no k to put a prior on"),
        (FLEET, {"priors": {"beta": (3, 1)}}, "low < high"),
        (FLEET, {"priors": [1, 3]}, "given by name"),
        (FLEET, {"seed": -1}, "seed"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_cause(log, options, cause):
    with pytest.raises(pg.InputError, match=cause):
        pg.fit(log, **options)


def test_mass_at_a_bound_is_warned_of():
    with pytest.warns(pg.PrognosticsWarning, match="beta lies at its bound of 20"):
        pg.fit(log_from(a=[970, 985, 990, 999, 1000]), "plp")


def test_the_seed_decides_the_draws():
    first, again, other = (pg.fit(FLEET, "plp", seed=seed).summary() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_poor_run_is_repeated_once_with_stricter_settings(monkeypatch):
    runs, real = [], nuts._run

    def first_run_diverges(*arguments, **settings):
        runs.append(settings)
        trace = real(*arguments, **settings)
        return trace if len(runs) > 1 else replace(trace, diagnostics=Diagnostics(1.0, 900, 3))

    monkeypatch.setattr(nuts, "_run", first_run_diverges)
    diagnostics = pg.fit(FLEET, "plp").diagnostics
    assert diagnostics.ok
    assert diagnostics.retried
    assert runs[1]["target_accept"] > runs[0]["target_accept"]


def test_diagnostics_are_those_of_arviz():
    import arviz as az

    fit = pg.fit(FLEET, "plp", seed=1)
    chains = az.convert_to_dataset({"point": fit.samples[0].points})
    assert fit.diagnostics.max_rhat == pytest.approx(float(az.rhat(chains)["point"].max()))
    assert fit.diagnostics.min_ess <= float(az.ess(chains)["point"].min()) + 1e-6


def test_chains_that_disagree_fail():
    chains = np.random.default_rng(1).normal(size=(4, 1000))
    assert Diagnostics.of([chains]).ok
    assert "R-hat" in Diagnostics.of([chains + np.array([[0], [0], [0], [1]])]).problems[0]


@pytest.mark.study
def test_a_cached_model_gives_the_same_draws_without_pymc_and_survives_damage(tmp_path):
    script = (
        "import sys, prognostics as pg;"
        "log = pg.simulate(units=1, age=1000, beta=2, theta=200);"
        "print(pg.fit(log, 'plp').summary().loc['beta', 'mean'], 'pymc' in sys.modules)"
    )

    def run():
        environment = {**os.environ, "PROGNOSTICS_CACHE": str(tmp_path)}
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, env=environment, text=True).split()

    cold, warm = run(), run()
    assert (cold[1], warm) == ("True", [cold[0], "False"])
    for file in tmp_path.glob("*.code"):
        code = file.read_bytes()
        file.write_bytes(code[:3000] + bytes(4000) + code[7000:])
    assert run() == cold
