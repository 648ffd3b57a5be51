import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from prognostics.policies import Inspection

KIM = Inspection(inspection_cost=1, failure_cost=50, loss_rate=30)
EXAMPLE = {"defect_rate": 2, "delay_shape": 1, "delay_scale": 0.1}


def test_matches_kims_example():
    found = KIM.optimize(**EXAMPLE, current=0.05)
    assert found.interval == pytest.approx(0.053500, abs=5e-7)
    costs = [found.cost_rate, found.current_cost, found.never_cost]
    assert costs == pytest.approx([41.6396, 41.7097, 88.3333], abs=5e-5)
    assert found.saving_vs_never == pytest.approx(0.528, abs=0.001)


@pytest.mark.parametrize(
    ("delay", "interval"),
    [
        (stats.weibull_min(0.6, scale=0.3), 0.4),
        (stats.lognorm(0.8, scale=0.2), 0.25),
        (stats.uniform(0.1, 0.2), 0.6),
        (stats.gamma(3, scale=0.1), math.inf),
    ],
)
def test_cost_matches_a_simulation(delay, interval):
    def loss(duration):
        return 3 + 80 * duration**2

    rng = np.random.default_rng(1)
    defect = rng.exponential(1 / 2, 400_000)
    breakdown = defect + delay.rvs(len(defect), random_state=rng)
    end = np.minimum(breakdown, interval)
    spent = np.where(breakdown < interval, 50, 1) + np.where(defect < end, loss(end - defect), 0)
    policy = Inspection(inspection_cost=1, failure_cost=50, loss=loss)
    cost = policy.cost(interval, defect_rate=2, delay=delay)
    assert cost == pytest.approx(spent.sum() / end.sum(), rel=0.006)


@given(shape=st.floats(0.3, 12), log_scale=st.floats(-3, 3), log_failure=st.floats(0, 5))
def test_nothing_beats_the_optimum(shape, log_scale, log_failure):
    scale, failure = 10**log_scale, 10**log_failure
    policy = Inspection(inspection_cost=1, failure_cost=failure, loss_rate=3)
    model = {"defect_rate": 1, "delay_shape": shape, "delay_scale": scale}
    found = policy.optimize(**model)
    delay = scale * math.gamma(1 + 1 / shape)
    assert found.never_cost == pytest.approx((failure + 3 * delay) / (1 + delay), rel=1e-6)
    assert found.cost_rate <= found.never_cost
    for interval in (found.interval * 0.99, found.interval * 1.01, scale):
        assert policy.cost(interval, **model) >= found.cost_rate * (1 - 2e-6)


def test_an_inspection_dearer_than_a_failure_is_never_done():
    found = Inspection(inspection_cost=60, failure_cost=50, loss_rate=30).optimize(**EXAMPLE)
    assert (found.interval, found.cost_rate) == (math.inf, pytest.approx(88.3333))


def test_a_nearly_fixed_delay_is_inspected_just_in_time():
    found = Inspection(inspection_cost=1, failure_cost=500).optimize(
        defect_rate=1, delay=stats.uniform(2, 0.001)
    )
    assert (found.interval, found.cost_rate) == pytest.approx((2, 0.5), rel=1e-4)


def test_a_scipy_law_may_hold_draws():
    scales = np.random.default_rng(2).lognormal(-2, 0.3, 200)
    ours = KIM.optimize(defect_rate=2, delay_shape=1.5, delay_scale=scales)
    theirs = KIM.optimize(defect_rate=2, delay=stats.weibull_min(1.5, scale=scales))
    assert (theirs.draws, theirs.interval) == (200, pytest.approx(ours.interval))


@pytest.mark.filterwarnings("error")
def test_a_nearly_fixed_delay_is_inspected_just_within_it_and_overflows_quietly():
    policy = Inspection(inspection_cost=200, failure_cost=5000)
    found = policy.optimize(defect_rate=0.002, delay_shape=400, delay_scale=100)
    assert 99 < found.interval < 100
