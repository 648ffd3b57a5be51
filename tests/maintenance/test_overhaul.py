import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from prognostics.failures.process import Process
from prognostics.policies import Overhaul

POLICY = Overhaul(repair_cost=15, overhaul_cost=1)


@given(shape=st.floats(1.001, 20), log_scale=st.floats(-9, 9), log_ratio=st.floats(-4, 5))
def test_matches_the_closed_form(shape, log_scale, log_ratio):
    scale, ratio = 10**log_scale, 10**log_ratio
    found = Overhaul(repair_cost=1, overhaul_cost=ratio).optimize(shape=shape, scale=scale)
    best = scale * (ratio / (shape - 1)) ** (1 / shape)
    assert found.interval == pytest.approx(best, rel=1e-7)
    assert found.cost_rate == pytest.approx(ratio * shape / (shape - 1) / best)


@pytest.mark.parametrize(("shape", "limit"), [(0.05, 0), (0.7, 0), (1, 15 / 50)])
def test_without_wear_out_never_is_best(shape, limit):
    found = POLICY.optimize(shape=shape, scale=50)
    assert (found.interval, found.probability_never) == (math.inf, 1)
    assert found.cost_rate == pytest.approx(limit)


def test_cost_matches_a_simulation():
    arrivals = np.random.default_rng(1).exponential(size=(40_000, 30)).cumsum(axis=1)
    failures = (50 * arrivals ** (1 / 2.5) < 80).sum(axis=1)
    simulated = (1 + 15 * failures.mean()) / 80
    assert POLICY.cost(80, shape=2.5, scale=50) == pytest.approx(simulated, rel=0.01)


def test_every_posterior_figure_matches_its_definition():
    rng = np.random.default_rng(2)
    shape, scale = rng.lognormal(0.5, 0.35, 4000), rng.lognormal(5, 0.2, 4000)
    found = POLICY.optimize(shape=shape, scale=scale, current=100)

    def costs(interval):
        return (1 + 15 * (interval / scale) ** shape) / interval

    best = minimize_scalar(lambda t: costs(t).mean(), bracket=(5, 30, 300))
    assert found.interval == pytest.approx(best.x, rel=1e-5)
    assert found.cost_rate == pytest.approx(best.fun)
    interval = [found.cost_q05, found.cost_q95]
    assert interval == pytest.approx(np.quantile(costs(best.x), [0.05, 0.95]), rel=2e-3)

    wears = shape > 1
    excess = np.where(wears, shape - 1, 1)
    own = np.where(wears, scale * (15 * excess) ** (-1 / shape), math.inf)
    own_cost = np.where(wears, shape / excess / own, 0)
    assert 0.05 < found.probability_never == pytest.approx(1 - wears.mean())
    assert found.own_optima["interval"]["q50"] == pytest.approx(np.median(own), rel=1e-3)
    assert found.own_optima["interval"]["q95"] == math.inf
    assert found.value_of_information == pytest.approx(best.fun - own_cost.mean(), rel=1e-4)

    low, high = found.near_best["interval"]
    assert low < found.interval < high
    assert [costs(low).mean(), costs(high).mean()] == pytest.approx([1.01 * best.fun] * 2, rel=1e-4)
    assert found.saving_vs_current == pytest.approx(1 - best.fun / costs(100).mean())
    assert found.curve.mean == pytest.approx(
        [costs(t).mean() for t in found.curve.values], rel=1e-4
    )


def test_a_decision_that_rests_on_a_few_draws_says_so():
    found = POLICY.optimize(shape=np.random.default_rng(3).normal(0.8, 0.1, 2000), scale=100)
    assert math.isfinite(found.interval)
    assert "Most draws favour never overhauling" in str(found)


def test_a_constant_rate_claims_no_evidence_against_wear_out():
    found = POLICY.optimize(Process.from_parameters("hpp", theta=[90, 100, 110]))
    assert found.interval == math.inf
    assert "never by assumption" in str(found)
    assert "probability" not in str(found)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("mplp", {"beta": 2.5, "theta": 40, "k": 3}),
        ("splp", {"beta1": 0.5, "theta1": 10, "beta2": 4, "theta2": 300}),
        ("sllp", {"a1": 0.3, "b1": 0.05, "a2": 0.001, "b2": 0.02}),
    ],
)
def test_agrees_with_the_depot_limit_of_any_process(model, parameters):
    process = Process.from_parameters(model, **parameters)
    found = Overhaul(repair_cost=1, overhaul_cost=8).optimize(process)
    assert found.interval == pytest.approx(process.economic_age(8)[0], rel=1e-6)
