import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from prognostics.policies import ReplacementLevel

POLICY = ReplacementLevel(replacement_cost=1, failure_penalty=10)
WEAR = {"wear_shape": 2, "wear_rate": 1.5}


@pytest.mark.parametrize(
    ("beta", "phi", "level", "cost_rate"),
    [
        (3.6, 1.0, 0.564750, 10.8227),
        (2.6, 1.0, 0.674633, 15.3984),
        (1.6, 1.0, math.inf, 14.5631),
        (3.6, 0.5, 0.465840, 15.9064),
        (3.6, 1.5, 0.632078, 8.6398),
    ],
)
def test_matches_kong_and_park(beta, phi, level, cost_rate):
    found = POLICY.optimize(**WEAR, failure_shape=beta, failure_scale=phi ** (1 / beta))
    assert found.level == pytest.approx(level, abs=1e-6)
    assert found.cost_rate == pytest.approx(cost_rate, abs=5e-5)


@given(alpha=st.floats(0.2, 6), beta=st.floats(0.5, 60), log_penalty=st.floats(-1, 4))
def test_matches_the_incomplete_gamma_form(alpha, beta, log_penalty):
    def cost(level):
        with np.errstate(over="ignore"):
            hazard = np.float64(level) ** beta
        life = special.gamma(1 + alpha / beta) * special.gammainc(alpha / beta, hazard)
        return (1 - 10**log_penalty * np.expm1(-hazard)) / life

    found = ReplacementLevel(replacement_cost=1, failure_penalty=10**log_penalty).optimize(
        wear_shape=alpha, wear_rate=1, failure_shape=beta, failure_scale=1
    )
    assert found.cost_rate == pytest.approx(cost(found.level), rel=1e-6)
    assert found.cost_rate <= cost(np.geomspace(1e-4, 1e3, 3000)).min() * (1 + 2e-6)
    assert beta > alpha or found.level == math.inf


@pytest.mark.parametrize("law", [stats.lognorm(0.3), stats.uniform(0.5, 1), stats.norm(1, 0.15)])
def test_cost_matches_a_simulation_on_the_nominal_clock(law):
    fails_at = law.rvs(400_000, random_state=1)
    simulated = (1 + 10 * (fails_at < 0.9)).sum() / (np.minimum(fails_at, 0.9) ** 2 / 1.5).sum()
    assert POLICY.cost(0.9, **WEAR, failure_level=law) == pytest.approx(simulated, rel=0.006)


def test_an_optimum_at_the_edge_of_the_law_is_found():
    found = POLICY.optimize(**WEAR, failure_level=stats.uniform(2, 1))
    assert (found.level, found.cost_rate) == pytest.approx((2, 1.5 / 4), rel=1e-3)


def test_a_fixed_threshold_is_met_just_in_time():
    found = POLICY.optimize(**WEAR, failure_level=3, current=4)
    assert (found.level, found.cost_rate) == (3, pytest.approx(1.5 / 9))
    assert found.never_cost == found.current_cost == pytest.approx(11 * 1.5 / 9)
    assert found.advice == "Replace just before wear reaches 3."


@pytest.mark.parametrize("failure", [{"failure_level": 3}, {"failure_level": stats.gamma(9)}])
def test_with_no_penalty_running_to_failure_is_best(failure):
    policy = ReplacementLevel(replacement_cost=1, failure_penalty=0)
    assert policy.optimize(**WEAR, **failure).level == math.inf
