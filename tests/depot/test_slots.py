"""The placing of visits, in ticks, against exhaustive search and an exact program."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from depot_slot_cases import KnownFleet, laid_out, small_case
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics.depot.slotting.clock import DepotClock
from prognostics.depot.slotting.demand import Demand
from prognostics.depot.slotting.local_search import retimed
from prognostics.depot.slotting.slots import assign


def wishes(wanted, weights=1.0, *, bays=1, lengths=10):
    """Lateness costs its square times the unit's weight, and earliness a third of that."""
    wanted, side = np.asarray(wanted, float), np.unique(np.geomspace(1, 1e5, 600).round())
    offsets, each = np.concatenate([-side[::-1], [0], side]), np.ones(len(wanted), int)
    moves = np.maximum(offsets, -wanted[:, None])
    costs = (weights * each)[:, None] * moves**2 * np.where(moves < 0, 1 / 3, 1)
    return Demand(bays, DepotClock(1), lengths * each, wanted, offsets, costs)


@settings(max_examples=25, deadline=None)
@given(
    seed=st.integers(0, 10_000),
    count=st.sampled_from([12, 70]),
    bays=st.integers(1, 4),
    span=st.integers(1, 300),
)
def test_the_depot_is_never_overfull_and_no_unit_moves_without_need(
    most_at_once, seed, count, bays, span
):
    rng = np.random.default_rng(seed)
    wanted = rng.integers(-span // 5, span, count).clip(min=0)
    lengths = rng.choice(rng.integers(1, 6, 2), count)
    demand = wishes(wanted, rng.lognormal(size=count), bays=bays, lengths=lengths)
    starts = assign(demand, dict(enumerate(wanted[: rng.integers(count)])))
    assert starts.min() >= 0
    assert most_at_once(starts, lengths) <= bays
    for unit in np.flatnonzero(starts != wanted):
        assert most_at_once(np.where(demand.units == unit, wanted, starts), lengths) > bays


@pytest.mark.parametrize("seed", range(8))
def test_four_visits_get_the_best_of_all_plans(seed):
    rng = np.random.default_rng(seed)
    wanted, weights, lengths = rng.integers(6, size=4), rng.lognormal(size=4), rng.integers(1, 5, 4)
    plans = np.array(list(product(range(18), repeat=4)))
    first, second = np.triu_indices(4, 1)
    ends = plans + lengths
    apart = (ends[:, first] <= plans[:, second]) | (ends[:, second] <= plans[:, first])
    costs = (weights * (plans - wanted) ** 2 * np.where(plans < wanted, 1 / 3, 1)).sum(axis=1)
    demand = wishes(wanted, weights, lengths=lengths)
    assert demand.total(assign(demand, {})) <= 1.015 * costs[apart.all(axis=1)].min()


@pytest.mark.parametrize("seed", range(5))
def test_the_times_are_the_best_for_their_order(seed):
    rng = np.random.default_rng(seed)
    demand = wishes(np.sort(rng.integers(14, size=4)), rng.lognormal(size=4), lengths=3)
    plans = np.array(list(combinations_with_replacement(range(15), 4))) + 3 * np.arange(4)
    least = demand.cost(demand.units, plans).sum(axis=1).min()
    assert demand.total(retimed(demand, 3 * np.arange(4))) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(1000, 1024))
def test_a_plan_is_within_three_percent_of_the_exact_solution(seed):
    case = small_case(seed, most=16, fitted_share=0)
    cost = case.cost_of(case.plan())
    least = case.least(cost)
    assert cost <= 1.03 * least + 1e-9
    if case.kind["clock"] != "undated":  # where the exact solution is on a grid, it can be beaten
        assert cost >= least - 1e-6


def test_the_costliest_delay_goes_first():
    assert list(assign(wishes([0, 0, 0], np.array([1, 9, 3])), {})) == [20, 0, 10]


def test_a_short_visit_goes_before_a_long_one_that_is_a_little_costlier():
    assert list(assign(wishes([0, 0], np.array([2, 1]), lengths=np.array([10, 2])), {})) == [2, 0]


def test_of_two_clashing_promises_the_first_is_kept():
    assert list(assign(wishes([53, 55]), {1: 55, 0: 53})) == [45, 55]


def test_a_gap_between_promises_is_used():
    assert list(assign(wishes([1, 22, 33, 0]), {0: 1, 1: 22, 2: 33})) == [1, 22, 33, 11]


def test_a_queue_longer_than_one_assignment_is_still_put_in_order(most_at_once):
    weights = np.random.default_rng(1).lognormal(size=1000)
    demand = wishes(np.zeros(1000), weights, bays=5)
    starts = assign(demand, {})
    assert most_at_once(starts, 10) == 5
    best = np.argsort(np.argsort(-weights)) // 5 * 10
    assert demand.total(starts) == pytest.approx(demand.total(best), rel=1e-3)


def test_a_long_queue_of_mixed_lengths_is_close_to_a_lower_bound():
    rng = np.random.default_rng(1)
    fleet = KnownFleet.drawn(rng, 120)
    terms = {"bays": 5, "lengths": [4, 2], "load": 1.5, "clock": "calendar", "committed": 0.15}
    case = laid_out(fleet.schedule("costs"), fleet, rng, **terms)
    cost = case.cost_of(case.plan())
    assert cost <= 1.03 * case.least(cost, whole=False)
