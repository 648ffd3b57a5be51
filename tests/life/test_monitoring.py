"""The depot age of a monitored life, against quadrature and a simulation of wear."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from prognostics.life.monitoring import Bias, MonitoredLife, Monitoring
from prognostics.life.stopping import StoppingRule

SHARES = (np.arange(4000) + 0.5) / 4000
WEIBULL = stats.weibull_min(4, scale=100)


def monitored(times, ratio=None, later=None, *, power=0.0, reliability=0.9, lookahead=10, gap=2):
    rule = StoppingRule(reliability, lookahead)
    return MonitoredLife(times, Monitoring(rule, ratio, gap, power, reach=2000), later)


@pytest.mark.parametrize(("ratio", "age"), [(0.1, 0), (0.02, 0), (0.5, 0), (0.1, 30), (0.5, 60)])
def test_with_nothing_to_learn_the_depot_age_is_that_of_age_replacement_at_any_age(ratio, age):
    def cost_rate(time):
        cost = ratio * WEIBULL.sf(time) + WEIBULL.cdf(time)
        return cost / integrate.quad(WEIBULL.sf, 0, time)[0]

    best = optimize.minimize_scalar(cost_rate, bounds=(1, 150)).x
    later = monitored(WEIBULL.ppf(SHARES), ratio).least_cost_rate
    left = WEIBULL.isf(WEIBULL.sf(age) * SHARES) - age
    assert later == pytest.approx(cost_rate(best), rel=0.005)
    assert age + monitored(left, ratio, later).depot_time == pytest.approx(best, rel=0.02)


@pytest.mark.parametrize("reliability", [0.5, 0.9, 0.99])
def test_without_costs_the_date_keeps_the_reliability(reliability):
    life = monitored(WEIBULL.ppf(SHARES), power=1.0, reliability=reliability)
    assert WEIBULL.sf(life.depot_time) == pytest.approx(reliability, abs=0.001)


def test_no_visit_pays_if_a_failure_is_no_dearer_or_comes_at_random():
    assert monitored(WEIBULL.ppf(SHARES), 1.0, power=0.5).depot_time == np.inf
    random = monitored(stats.expon(scale=100).ppf(SHARES), 0.1)
    assert random.depot_time == np.inf
    assert monitored(random.times, 0.1, random.least_cost_rate).depot_time == np.inf


def test_the_date_recedes_smoothly_as_never_gains_weight():
    def date(never):
        times = np.where(1 - never > SHARES, WEIBULL.ppf(SHARES / (1 - never)), np.inf)
        return monitored(times).depot_time

    for never in (0.3, 0.5, 0.7, 0.85):
        assert date(never) == pytest.approx(WEIBULL.ppf(0.1 / (1 - never)), rel=0.01)
    assert date(0.92) == np.inf


@pytest.mark.parametrize("never", [0.3, 0.6, 0.85])
def test_doubt_that_it_wears_at_all_never_brings_a_date_forward(never):
    times = np.where(1 - never > SHARES, WEIBULL.ppf(SHARES / (1 - never)), np.inf)
    sure = monitored(WEIBULL.ppf(SHARES), 0.1)
    assert monitored(times, 0.1).depot_time >= sure.depot_time
    assert np.mean(times <= monitored(times, 0.001).depot_time) >= 0.1 * never - 0.001


def test_readings_to_come_may_show_that_it_never_wears_so_they_are_waited_for():
    times = np.where(SHARES < 0.3, stats.lognorm(1.5, scale=80).ppf(SHARES / 0.3), np.inf)
    fixed, watched = (monitored(times, 0.1, 1e-4, power=each) for each in (0, 0.5))
    assert fixed.expected_visit < 10 < watched.expected_visit


def test_readings_to_come_put_the_date_off_but_not_beyond_the_reliability():
    fixed, slow, fast = (monitored(WEIBULL.ppf(SHARES), 0.05, power=each) for each in (0, 0.5, 1))
    assert fixed.depot_time < slow.depot_time <= fast.depot_time
    assert fast.depot_time == pytest.approx(WEIBULL.ppf(0.1), rel=0.01)
    assert fast.expected_visit > fast.depot_time


def test_readings_that_come_too_late_are_not_counted_on():
    fixed, rare = (monitored(WEIBULL.ppf(SHARES), 0.1, power=each, gap=200) for each in (0, 1))
    assert rare.depot_time == fixed.depot_time


def test_following_brownian_wear_is_cheaper_than_foretold_and_than_any_fixed_age():
    """It drifts by 0.01 a unit of age to a limit of 1, and is read at every second."""
    rng, sd = np.random.default_rng(1), 0.02
    wear = rng.normal(0.01 / 4, sd / 2, (20_000, 1000)).cumsum(axis=1)
    lives = ((wear >= 1).argmax(axis=1) + 1) / 4

    def life(left, later=None):
        shape = (left / sd) ** 2
        law = stats.invgauss(left / 0.01 / shape, scale=shape)
        return monitored(law.ppf(SHARES[2::4]), 0.1, later, power=0.5)

    lefts, foretold = np.arange(1, 41) / 100, life(1).least_cost_rate
    dates = [life(left, foretold).depot_time for left in lefts]
    visits = np.full(len(lives), np.inf)
    for age in range(2, 250, 2):
        ahead = np.interp(1 - wear[:, 4 * age - 1], lefts, dates, right=np.inf)
        visits = np.where(np.isinf(visits) & (ahead <= 10), age + ahead, visits)

    def cost_rate(visits):
        return np.where(lives < visits, 1, 0.1).mean() / np.minimum(lives, visits).mean()

    assert np.mean(lives < visits) < 0.005
    assert cost_rate(visits) < foretold < 1.25 * cost_rate(visits)
    assert foretold < 0.9 * min(map(cost_rate, range(40, 100)))


@pytest.mark.parametrize("moves", [False, True])
def test_draws_agree_with_the_quadrature(moves):
    life, rng = monitored(WEIBULL.ppf(SHARES), power=0.7), np.random.default_rng(2)
    ends, visits = life.draw(70, Bias.learned_from(10, 200_000, rng), rng, moves=moves)
    cycle = life.cycle([70], moves=moves)
    assert np.mean(ends < visits) == pytest.approx(cycle.failures.item(), abs=0.003)
    assert np.minimum(ends, visits).mean() == pytest.approx(cycle.length.item(), rel=0.005)
    assert stats.kstest(ends, WEIBULL.cdf).statistic < 0.005


@settings(max_examples=25)
@given(st.floats(0.001, 0.9), st.floats(1.5, 20), st.floats(0, 1), st.floats(0.1, 1))
def test_a_dearer_failure_never_puts_the_date_off(ratio, dearer, power, spread):
    times = stats.lognorm(spread, scale=80).ppf(SHARES)
    dear, cheap = (monitored(times, each, power=power) for each in (ratio / dearer, ratio))
    assert dear.depot_time <= cheap.depot_time
