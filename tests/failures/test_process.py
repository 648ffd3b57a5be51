import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

import prognostics as pg
from prognostics.failures.process import Process
from tests.fleets import TRUTHS

WEARING = ["plp", "mplp", "splp", "sllp"]


def process_of(model):
    return Process.from_parameters(model, **TRUTHS[model])


@pytest.mark.parametrize("model", TRUTHS)
def test_parameters_come_back_as_given(model):
    assert {name: v.item() for name, v in process_of(model).parameters.items()} == pytest.approx(
        TRUTHS[model]
    )


@given(st.sampled_from(list(TRUTHS)), st.floats(1, 3000))
def test_rate_count_and_age_are_consistent(model, age):
    process = process_of(model)
    area = integrate.quad(lambda root: 2 * root * process.rate(root**2).item(), 0, age**0.5)[0]
    assert process.expected_failures(age) == pytest.approx(area, rel=1e-6)
    assert process.age_at(process.expected_failures(age)) == pytest.approx(age, rel=1e-7)


@given(st.sampled_from(WEARING), st.floats(5, 100))
def test_the_limit_lies_on_the_rising_branch(model, min_mtbf):
    process = process_of(model)
    age = process.limit_age(min_mtbf)
    assert process.rate(age) == pytest.approx(1 / min_mtbf)
    assert process.rate(1.01 * age) > process.rate(age)


@given(st.sampled_from(WEARING), st.floats(0.5, 200))
def test_no_age_on_a_grid_beats_the_economic_age(model, ratio):
    process = process_of(model)
    ages = np.append(np.geomspace(1, 1e4, 2000), process.economic_age(ratio))
    costs = (ratio + process.expected_failures(ages)) / ages
    assert costs.argmin() == len(ages) - 1 or costs[-1] == pytest.approx(costs.min())


@pytest.mark.parametrize("beta", [0.6, 1.0])
def test_a_process_that_does_not_wear_out_has_no_limit(beta):
    process = Process.from_parameters("plp", beta=beta, theta=1.0)
    assert process.limit_age(1e6) == process.economic_age(3.0) == np.inf


@pytest.mark.parametrize("model", TRUTHS)
def test_simulated_counts_follow_the_cumulative_rate(model):
    log = pg.simulate(model, units=2000, age=1000, late_entry=0.5, seed=1, **TRUTHS[model])
    expected = np.diff(process_of(model).expected_failures(np.array([500.0, 1000.0])))
    assert (log["event"] == "failure").sum() / 2000 == pytest.approx(expected.item(), rel=0.03)


def test_simulated_units_fail_at_their_stated_effects():
    log = pg.simulate("hpp", theta=1.0, units=300, age=2000, cv=0.5, seed=2)
    counts = log[log["event"] == "failure"].groupby("unit").size()
    effects = np.array(list(log.attrs["effects"].values()))
    assert effects.std() == pytest.approx(0.5, rel=0.15)
    assert np.std((counts - 2000 * effects) / np.sqrt(2000 * effects)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"theta": -1}, "theta must be"),
        ({"k": 2}, "takes the parameters"),
        ({"theta": 1e-6}, "at most"),
        ({"usage": 3}, "as_of"),
        ({"age": (9, 2)}, "low then high"),
    ],
)
def test_impossible_simulations_are_refused(changes, cause):
    with pytest.raises(pg.InputError, match=cause):
        pg.simulate(**{"units": 3, "age": 100, "beta": 2, "theta": 10, **changes})
