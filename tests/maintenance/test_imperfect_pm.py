import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import beta as beta_function

from prognostics.failures.process import Process
from prognostics.policies import ImperfectPM, Overhaul


def policy(p=0.5, replacement=20, **settled):
    return ImperfectPM(
        ineffective_prob=p, repair_cost=1, pm_cost=2, replacement_cost=replacement, **settled
    )


def equation_3(failures, p, interval, most, replacement=20):
    """The cost rate for N = 1 ... most, term by term."""
    n = np.arange(1, most + 1)
    carried = p ** (n - 1.0) * np.diff(failures(np.arange(most + 1) * interval))
    in_period = carried + (1 - p) * (carried.cumsum() - carried)
    return (in_period.cumsum() + 2 * (n - 1) + replacement) / (n * interval)


def test_intervals_match_kim_shin_and_lim_table_3(reference):
    rows = reference("imperfect_pm_interval")
    assert len(rows) == 90
    for row in rows:
        settled = policy(row["ineffective_prob"], row["replacement_cost"], periods=row["periods"])
        found = settled.optimize(shape=row["shape"], scale=1)
        assert found.interval == pytest.approx(row["interval"], abs=1e-6), row


def test_periods_match_the_minima_behind_their_tables_1_and_2(reference):
    rows = reference("imperfect_pm_periods")
    assert len(rows) == 40
    for row in rows:
        settled = policy(row["ineffective_prob"], row["replacement_cost"], interval=row["interval"])
        assert settled.optimize(shape=row["shape"], scale=1).periods == row["periods"], row


def test_cost_matches_a_simulation():
    rng = np.random.default_rng(1)
    age, failures = np.zeros(200_000), 0
    for _ in range(5):
        failures += rng.poisson((age + 0.8) ** 3 - age**3).mean()
        age = np.where(rng.random(len(age)) < 0.4, age + 0.8, 0)
    cost = policy(0.4).cost({"interval": 0.8, "periods": 5}, shape=3, scale=1)
    assert cost == pytest.approx((failures + 4 * 2 + 20) / 4, rel=0.005)


@given(p=st.floats(0, 1), shape=st.floats(0.3, 8), periods=st.integers(1, 3000))
def test_the_short_sum_equals_the_full_one(p, shape, periods):
    cost = policy(p).cost({"interval": 0.7, "periods": periods}, shape=shape, scale=1)
    assert cost == pytest.approx(equation_3(lambda t: t**shape, p, 0.7, periods)[-1], rel=1e-6)


def test_a_large_best_count_is_found_exactly():
    best = equation_3(lambda t: t**2.5, 0.9999, 0.004, 50_000).argmin() + 1
    assert 100 < best < 5000
    assert policy(0.9999, interval=0.004).optimize(shape=2.5, scale=1).periods == best


@pytest.mark.parametrize(("p", "life"), [(0.2, 30), (0.5, 7), (0.1, 140), (0.9, 30)])
def test_a_capped_life_matches_a_full_search(p, life):
    found = policy(p, 60, max_life=life).optimize(shape=3, scale=1)
    cost, periods = min(
        (equation_3(lambda t: t**3, p, life * share / n, n, 60)[-1], n)
        for n in range(1, 300)
        for share in (np.linspace(0.02, 1, 400) if n < 4 else (0.8, 0.95, 1))
    )
    assert found.periods == periods
    assert found.cost_rate == pytest.approx(cost, rel=1e-4)
    assert found.interval * found.periods <= life * (1 + 1e-12)
    assert found.saving_vs_never is None


def test_a_bathtub_matches_a_full_search():
    process = Process.from_parameters("splp", beta1=0.5, theta1=1, beta2=4, theta2=3)
    found = policy(0.3, periods=6).optimize(process)
    trials = np.linspace(0.5, 5, 1000)
    costs = [equation_3(lambda t: t**0.5 + (t / 3) ** 4, 0.3, t, 6)[-1] for t in trials]
    assert found.interval == pytest.approx(trials[np.argmin(costs)], abs=0.005)


@pytest.mark.parametrize(("p", "periods", "renewal"), [(0, math.inf, 2), (1, 1, 20)])
def test_a_perfect_or_useless_pm_reduces_to_overhaul(p, periods, renewal):
    found = policy(p).optimize(shape=3, scale=1)
    overhaul = Overhaul(repair_cost=1, overhaul_cost=renewal).optimize(shape=3, scale=1)
    assert found.periods == periods
    assert (found.interval, found.cost) == pytest.approx((overhaul.interval, overhaul.cost))


@pytest.mark.parametrize(("shape", "limit"), [(0.6, 0), (1, 0.25)])
@pytest.mark.parametrize("p", [0, 0.5, 1])
def test_without_wear_out_never_is_best(shape, limit, p):
    found = policy(p).optimize(shape=shape, scale=4)
    assert (found.interval, found.periods) == (math.inf, math.inf)
    assert found.cost_rate == pytest.approx(limit)


def test_a_beta_prior_averages_the_cost_over_p():
    uncertain = policy(None, ineffective_prior=(2, 6), periods=3)
    p, p2 = (beta_function(2 + power, 6) / beta_function(2, 6) for power in (1, 2))
    # With shape 3, three periods of length T expect (3 + 12 p + 12 p^2) T^3 failures.
    best = (24 / (2 * (3 + 12 * p + 12 * p2))) ** (1 / 3)
    found = uncertain.optimize(shape=3, scale=1)
    assert found.interval == pytest.approx(best, rel=1e-3)
    assert found.cost_q05 < found.cost_rate < found.cost_q95


@pytest.mark.parametrize("periods", [4, math.inf])
def test_a_settled_plan_is_priced(periods):
    found = policy(interval=1, periods=periods).optimize(shape=3, scale=1)
    expected = equation_3(lambda t: t**3, 0.5, 1, int(min(periods, 100_000)))[-1]
    assert (found.periods, found.cost_rate) == (periods, pytest.approx(expected, rel=1e-4))
