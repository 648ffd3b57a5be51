"""Age replacement, and policies over a fleet's real units."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import prognostics as pg
from tests.validation.quick_fit import quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
POLICY = pg.policies.AgeReplacement(failure_cost=5, planned_cost=1)


def cost_rate(age, shape, scale):
    life = stats.weibull_min(shape, scale=scale)
    return (life.sf(age) + 5 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0]


@pytest.mark.parametrize(
    ("shape", "scale", "planned", "failure", "age", "rate"),
    [(2.5, 1000, 1, 5, 493.047, 0.00346204), (3, 150, 2, 8, 83.123, 0.0368503)],
)
def test_reference_values(cli, shape, scale, planned, failure, age, rate):
    numbers = ["--shape", shape, "--scale", scale, "--json"]
    costs = ["--planned-cost", planned, "--failure-cost", failure]
    found = json.loads(cli("optimize", "age-replacement", *numbers, *costs).out)
    assert (found["interval"], found["cost_rate"]) == pytest.approx((age, rate), rel=5e-6)
    overhaul = cli("optimize", "overhaul", *numbers, "--repair-cost=1", "--overhaul-cost=1")
    assert list(found) == list(json.loads(overhaul.out))


@given(st.floats(0.2, 8), st.floats(0.01, 3), st.floats(1e-3, 1e6))
def test_never_is_best_unless_the_hazard_rises_and_a_failure_costs_more(shape, planned, scale):
    policy = pg.policies.AgeReplacement(failure_cost=1, planned_cost=planned)
    found = policy.optimize(shape=shape, scale=scale)
    unplanned = 1 / stats.weibull_min(shape, scale=scale).mean()
    assert found.never_cost == pytest.approx(unplanned, rel=1e-5)
    assert found.cost <= found.never_cost
    if shape <= 1 or planned >= 1:
        assert found.interval == np.inf
    elif shape > 1.5 and planned < 0.3:
        assert found.interval < np.inf


def test_doubt_is_averaged_over():
    shapes, scales = np.array([1.5, 2.5, 4.0]), np.array([800, 1000, 1300])
    found = POLICY.optimize(shape=shapes, scale=scales)
    mean = optimize.minimize_scalar(
        lambda age: np.mean(np.vectorize(cost_rate)(age, shapes, scales)), bounds=(100, 2000)
    )
    assert (found.interval, found.cost) == pytest.approx((mean.x, mean.fun), rel=1e-4)
    assert found.value_of_information > 0


def two_models(repair_effect):
    """Twenty units of one model fail often, and twenty of another hardly ever."""
    made = {"beta": 3, "units": 20, "age": 600, "repair_effect": repair_effect}
    tables = [
        (table := pg.simulate(theta=theta, seed=seed, **made)).assign(
            unit=name + table["unit"], model=name
        )
        for seed, (name, theta) in enumerate({"weak": 150, "strong": 1500}.items())
    ]
    log = pg.read_log(pd.concat(tables), covariates=["model"])
    return quick_fit(log, pooling="complete", repair_effect=repair_effect)


def test_the_cost_is_summed_over_the_real_units_and_those_served_badly_are_named():
    found = POLICY.optimize(two_models("renewal"))
    true = optimize.minimize_scalar(
        lambda age: cost_rate(age, 3, 150) + cost_rate(age, 3, 1500), bounds=(10, 400)
    )
    assert (found.interval, found.cost) == pytest.approx((true.x, true.fun / 2), rel=0.12)
    badly = {each["units"]: each["interval"] for each in found.served_badly}
    assert badly["model strong"] > 5 * found.interval
    assert "One interval serves some units badly: model strong would cost" in str(found)


def test_so_is_that_of_overhauls():
    """The mean of the two cumulative intensities is about half the weak model's."""
    fit = two_models("minimal")
    found = pg.policies.Overhaul(repair_cost=1, overhaul_cost=4).optimize(fit)
    assert found.interval == pytest.approx(150 * (4 / 2 / 0.5) ** (1 / 3), rel=0.05)
    with pytest.raises(pg.InputError, match="units that are repaired and run on"):
        POLICY.optimize(fit)


@pytest.fixture(scope="module")
def replaced():
    table = pg.simulate(beta=2, theta=100, units=20, age=1000, repair_effect="renewal", seed=1)
    return pd.concat([table, table[table["event"] == "failure"].assign(event="overhaul")])


def test_no_policy_advises_on_replaced_parts_as_under_minimal_repair(replaced):
    fit = quick_fit(replaced, pooling="complete")
    found = pg.policies.Overhaul(repair_cost=1000, overhaul_cost=1000).optimize(fit)
    assert found.interval == np.inf
    assert found.cost_q05 < 1000 / stats.weibull_min(2, scale=100).mean() < found.cost_q95
    costs = {"repair_cost": 1, "pm_cost": 1, "replacement_cost": 5, "ineffective_prob": 0.1}
    with pytest.raises(pg.InputError, match="Use the age-replacement policy"):
        pg.policies.ImperfectPM(**costs).optimize(fit)


def test_a_minimal_fit_of_such_records_from_an_earlier_release_is_read_as_lives(
    replaced, monkeypatch
):
    monkeypatch.setattr("prognostics.failures.specification.shows_renewal", lambda _: False)
    old = quick_fit(replaced, pooling="complete")
    assert old.repair_effect == "minimal"
    assert "Do not plan by it" in old.warnings[0]
    assert pg.policies.Overhaul(repair_cost=1, overhaul_cost=1).optimize(old).interval == np.inf


def test_optimize_warns_of_a_poor_fit_as_run_does(cli, tmp_path):
    table = pg.simulate(beta=3, theta=100, units=10, age=400, seed=1)
    quick_fit(table, "hpp", pooling="complete").save(path := tmp_path / "posterior.nc")
    costs = ["--repair-cost=1", "--overhaul-cost=4", "--posterior", path]
    assert (
        "Failures do not build up with age as hpp says" in cli("optimize", "overhaul", *costs).err
    )
