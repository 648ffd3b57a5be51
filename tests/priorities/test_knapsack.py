"""Against exhaustive search, and against dynamic programming over whole costs."""

import numpy as np
import pytest

from prognostics.priorities.knapsack import best_within


def items(rng, count, kind):
    costs = rng.uniform(1, 10, count).round(rng.choice([0, 6]))
    noise = {"free": rng.uniform(-2, 10, count), "close": costs + 1, "equal": costs}
    return costs, noise[kind]


@pytest.mark.parametrize("kind", ["free", "close", "equal"])
def test_small_cases_are_those_of_an_exhaustive_search(kind):
    rng = np.random.default_rng(1)
    for _ in range(150):
        costs, values = items(rng, count := rng.integers(1, 13), kind)
        budget = rng.uniform(0, 1.1) * costs.sum()
        sets = np.arange(2**count)[:, None] >> np.arange(count) & 1
        chosen, gap = best_within(costs, values, budget)
        assert costs[chosen].sum() <= budget
        assert values[chosen].sum() == pytest.approx((sets @ values)[sets @ costs <= budget].max())
        assert gap == 0


@pytest.mark.parametrize("kind", ["free", "close", "equal"])
def test_the_best_of_a_large_case_lies_within_the_stated_gap(kind):
    rng = np.random.default_rng(2)
    costs = rng.integers(1, 60, 600).astype(float)
    values = {"free": rng.uniform(0, 60, 600), "close": costs + 7, "equal": costs}[kind]
    best = np.zeros(4001)
    for cost, value in zip(costs.astype(int), values, strict=True):
        best[cost:] = np.maximum(best[cost:], best[:-cost] + value)
    chosen, gap = best_within(costs, values, 4000)
    assert costs[chosen].sum() <= 4000
    assert values[chosen].sum() <= best[-1] + 1e-6 <= values[chosen].sum() + gap + 2e-6
    assert gap < 0.005 * best[-1]


def test_prices_that_add_up_to_the_budget_fit_it_and_one_that_is_unknown_is_left():
    chosen, _ = best_within(np.array([0.1, 0.2, np.nan]), np.ones(3), 0.3)
    assert chosen.tolist() == [True, True, False]
