"""A new family or unit effect is one class and one line in a registry."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import prognostics as pg
from prognostics.failures.effects import UnitEffect
from prognostics.failures.families import FAMILIES
from prognostics.failures.process import Process
from prognostics.failures.processes import UNIT_EFFECTS
from prognostics.sampling.cache import cache_folder
from prognostics.sampling.parameters import Parameter, arcsine
from tests.conftest import ROOT
from tests.validation.quick_fit import quick_fit

TRUTH = {"rate": 0.002, "slope": 0.003}


@pytest.fixture(scope="module")
def family():
    """The example in the manual, as it stands there."""
    page = (ROOT / "docs" / "extending.md").read_text().partition("## Adding a family")[2]
    exec(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1], names := {"__name__": "the_manual"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(FAMILIES, "exponential", names["Exponential"]())
        yield "exponential"


@pytest.fixture(scope="module")
def table(family):
    return pg.simulate(family, units=40, age=(800, 1100), cv=0.4, seed=1, **TRUTH)


@pytest.fixture(scope="module")
def fit(family, table):
    return pg.fit(table, family, seed=1)


def test_a_new_family_is_fitted_and_finds_the_truth(fit):
    summary = fit.summary()
    assert fit.diagnostics.ok
    assert list(summary.index) == ["rate", "slope", "cv"]
    for name, value in {**TRUTH, "cv": 0.4}.items():
        assert abs(summary["mean"][name] - value) < 3 * summary["sd"][name] < value


def test_it_is_updated_saved_and_scheduled(fit, tmp_path):
    later = fit.update(pd.DataFrame({"unit": ["U01"], "age": [1101.0], "event": ["failure"]}))
    assert later.method == "reweighted"
    later.save(tmp_path / "posterior.nc")
    loaded = pg.load_fit(tmp_path / "posterior.nc")
    plan = pg.schedule(loaded, min_mtbf=20)
    pd.testing.assert_frame_equal(plan, pg.schedule(later, min_mtbf=20))
    assert {"overdue", "commit", "monitor"} == set(plan["decision"])

    own = loaded.process("U07").parameters
    by_formula = np.median(np.log(1 / 20 / own["rate"]) / own["slope"])
    assert plan.set_index("unit").loc["U07", "limit_age"] == pytest.approx(by_formula, rel=0.01)


def test_it_is_checked_and_feeds_a_policy(fit):
    assert pg.checks.check(fit, min_mtbf=20).ok
    drawn = fit.process().parameters

    def cost_rate(age):
        return (30 + (drawn["rate"] / drawn["slope"] * np.expm1(drawn["slope"] * age)).mean()) / age

    found = pg.policies.Overhaul(repair_cost=1, overhaul_cost=30).optimize(fit)
    best = optimize.minimize_scalar(cost_rate, bounds=(100, 3000)).x
    assert found.interval == pytest.approx(best, rel=1e-3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_its_limits_are_found_far_beyond_the_reference_age(family):
    process, (rate, slope) = Process.from_parameters(family, **TRUTH), TRUTH.values()
    best = optimize.minimize_scalar(
        lambda age: (1e5 + rate / slope * np.expm1(slope * age)) / age, bounds=(100, 10_000)
    ).x
    assert process.economic_age(1e5) == pytest.approx([best], rel=1e-5)
    assert process.limit_age(0.01) == pytest.approx([np.log(100 / rate) / slope])


@pytest.mark.study
def test_auto_and_the_command_line_know_it(family, cli, tmp_path):
    given = [f"--parameter={name}={value}" for name, value in TRUTH.items()]
    path, fleet = tmp_path / "log.csv", ["--units=150", "--age=800:1100", "--cv=0.4"]
    assert cli("simulate", "--model", family, *given, *fleet, "--out", path).status == 0
    done = cli("run", path, "--min-mtbf=20", "--out", tmp_path)
    assert done.status == 0
    blend = json.loads((tmp_path / "summary.json").read_text())["blend"]
    assert {each["model"]: each["weight"] for each in blend}["exponential"] > 0.3


def test_code_from_outside_the_package_is_kept_and_a_change_of_it_is_seen(
    fit, table, monkeypatch, tmp_path
):
    class Halved(type(fit.specification.family)):
        def cumulative_intensity(self, xp, log_age, p):
            return super().cumulative_intensity(xp, log_age, p) / 2

    Halved.__module__, Halved.__qualname__ = "the_manual", "Exponential"  # as a cell run again
    monkeypatch.setitem(FAMILIES, "exponential", Halved())
    monkeypatch.setenv("PROGNOSTICS_CACHE", str(tmp_path))
    counts = [each.posterior.values["log_M"].mean() for each in (fit, pg.fit(table, fit.model))]
    assert counts[1] - counts[0] == pytest.approx(np.log(2), abs=0.03)
    assert list(cache_folder().glob("model-*.code"))


def test_a_fit_of_a_family_that_is_not_there_says_so(fit, tmp_path, monkeypatch):
    fit.save(tmp_path / "posterior.nc")
    monkeypatch.delitem(FAMILIES, "exponential")
    with pytest.raises(pg.InputError, match="Unknown model 'exponential'"):
        pg.load_fit(tmp_path / "posterior.nc").summary()


class Lemons(UnitEffect):
    """A share of the units fail five times as often as the rest."""

    pooling = "lemons"
    parameters = (Parameter("lemons", arcsine, (0.0, 1.0), start=0.3),)

    def log_likelihood(self, given):
        return given.xp.total(given.xp.logaddexp(*self._either(given)))

    def draw(self, given, rng):
        sound, lemon = self._either(given)
        return np.where(rng.logistic(size=lemon.shape) < lemon - sound, 5.0, 1.0)

    def draw_new(self, p, shape, rng):
        return np.where(rng.random(shape) < p["lemons"], 5.0, 1.0)

    def _either(self, given):
        share, xp = given.p["lemons"], given.xp
        lemon = xp.log(share) + given.power * np.log(5) - 5 * given.exposure
        return xp.log1p(-share) - given.exposure, lemon


def test_a_new_unit_effect_is_fitted_saved_scheduled_and_replicated(monkeypatch, tmp_path):
    monkeypatch.setitem(UNIT_EFFECTS, "lemons", Lemons())
    sound = pg.simulate(units=30, age=1000, beta=2, theta=400, seed=1)
    lemons = pg.simulate(units=10, age=1000, beta=2, theta=400 / 5**0.5, seed=2)
    table = pd.concat([sound, lemons.assign(unit="lemon " + lemons["unit"])])
    quick_fit(table, pooling="lemons").save(tmp_path / "posterior.nc")
    fit = pg.load_fit(tmp_path / "posterior.nc")
    assert fit.summary().loc["lemons", "q50"] == pytest.approx(0.25, abs=0.04)
    plan = pg.schedule(fit, min_mtbf=30).set_index("unit")
    assert ((plan["decision"] == "overdue") == plan.index.str.startswith("lemon")).all()
    replicated = fit.to_arviz(log_likelihood=False).posterior_predictive["failures"]
    assert replicated.mean() == pytest.approx(fit.histories.unit_counts.mean(), rel=0.1)
