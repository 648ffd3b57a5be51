import math
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from prognostics.policies import LoadSharingGroup, Part, Redundancy

COSTS = {"part_cost": 1, "failure_cost": 10, "inspection_cost": 0.5}
# The papers' own forms, for a whole load of 1 and the rate 0.1 under it.
RATES = {
    "power": lambda load, p1: 0.1 * load**p1,
    "arrhenius": lambda load, g1: np.exp(math.log(0.1) - g1 + g1 * load),
    "eyring": lambda load, e1: load * np.exp(math.log(0.1) + e1 - e1 / load),
}


def simulate_failures(rate, exponents, groups=100_000):
    """When each part fails, found by wearing down each one's own store of exposure."""
    rng = np.random.default_rng(1)
    store = rng.exponential(size=(groups, len(exponents)))
    now, failed_at = np.zeros(groups), np.zeros(store.shape)
    for working in range(len(exponents), 0, -1):
        rates = rate(1 / working, np.array(exponents))
        first, wait = (store / rates).argmin(axis=1), (store / rates).min(axis=1)
        now += wait
        store -= wait[:, None] * rates
        store[np.arange(groups), first], failed_at[np.arange(groups), first] = math.inf, now
    return failed_at


def test_matches_yun_and_kim_table_1(reference):
    rows = reference("load_sharing")
    assert len(rows) == 60
    for row in rows:
        found = Redundancy(
            part_cost=1, failure_cost=row["failure_cost"], inspection_cost=row["inspection_cost"]
        ).optimize(base_rate=0.1, load_exponent=row["load_exponent"])
        assert found.parts == row["parts"], row
        assert found.interval == pytest.approx(row["interval"], abs=1e-4), row
        assert found.cost_rate == pytest.approx(row["cost_rate"], abs=1e-6), row


@pytest.mark.parametrize("law", RATES)
@pytest.mark.parametrize("exponents", [(0.6, 0.6, 0.6), (0.2, 0.9, 1.5)])
def test_cost_reliability_and_mean_life_match_a_simulation(law, exponents):
    failed_at = simulate_failures(RATES[law], exponents)
    life = failed_at.max(axis=1)
    if len(set(exponents)) == 1:
        parts, prices = [Part(0.1, exponents[0], count=3)], [1, 1, 1]
    else:
        prices = [1, 2, 5]
        parts = [Part(0.1, e, cost=price) for e, price in zip(exponents, prices, strict=True)]
    group = LoadSharingGroup(parts, law)
    assert group.mean_life() == pytest.approx(life.mean(), rel=0.01)
    assert group.reliability(20) == pytest.approx((life > 20).mean(), abs=0.005)
    spent = (failed_at < 20) @ prices + np.where(life < 20, 10, 0.5)
    cost = Redundancy(**COSTS, load_law=law, parts=3).cost(20, candidates=parts)
    assert cost == pytest.approx(spent.sum() / np.minimum(life, 20).sum(), rel=0.015)


@pytest.mark.parametrize("time", [0, 1e-3, 150, 300, 900, math.inf])
def test_thirty_parts_at_exponent_one_have_an_erlang_life(time):
    group = LoadSharingGroup([Part(0.1, 1, count=30)])
    assert group.reliability(time) == pytest.approx(stats.gamma(30, scale=10).sf(time), rel=1e-9)


def test_thirty_independent_parts_fail_like_the_last_of_thirty():
    group = LoadSharingGroup([Part(0.1, 0, count=30)])
    assert group.reliability(40) == pytest.approx(1 - (1 - math.exp(-4)) ** 30, rel=1e-9)


@pytest.mark.parametrize(("law", "exponent"), [("power", 1.2), ("power", 6), ("eyring", 3)])
def test_says_when_the_largest_number_of_parts_binds(law, exponent):
    found = Redundancy(**COSTS | {"inspection_cost": 40}, max_parts=30, load_law=law).optimize(
        base_rate=0.1, load_exponent=exponent
    )
    assert (found.parts, found.max_parts_binds) == (30, True)
    assert "Raise max_parts" in str(found)
    assert 0 < found.cost_rate <= found.never_cost
    assert found.curve.mean.min() == pytest.approx(found.cost_rate, rel=0.01, abs=0)


def test_different_parts_are_chosen_as_trying_every_set_would():
    offered = [Part(0.1, 0.5), Part(0.03, 0.8, cost=2), Part(0.3, 0.1, cost=0.9), Part(0.1, 1.2)]
    found = Redundancy(**COSTS).optimize(candidates=offered)
    cost, chosen = min(
        (Redundancy(**COSTS, parts=n).optimize(candidates=[offered[i] for i in kept]).cost, kept)
        for n in range(1, 5)
        for kept in combinations(range(4), n)
    )
    assert found.cost_rate == pytest.approx(cost)
    assert tuple(i for i in range(4) if found.choice[f"kind_{i + 1}"]) == chosen


def test_a_heavier_load_raises_the_base_rate_by_the_law():
    heavier = Redundancy(**COSTS, load=4).optimize(base_rate=0.1, load_exponent=0.5)
    same = Redundancy(**COSTS).optimize(base_rate=0.2, load_exponent=0.5)
    assert heavier.choice == pytest.approx(same.choice)
