import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from prognostics.depot.slots import VisitCosts, assign

NONE = np.empty(0, dtype=int)


def wishes(wanted, weights=1.0):
    """Lateness costs its square times the unit's weight, and earliness a third of that."""
    wanted, side = np.asarray(wanted, float), np.geomspace(0.01, 1e4, 200)
    offsets = np.concatenate([-side[::-1], [0], side])
    costs = np.outer(weights * np.ones(len(wanted)), offsets**2 * np.where(offsets < 0, 1 / 3, 1))
    return VisitCosts(wanted, wanted[:, None] + offsets, costs)


def total(wished, starts):
    return sum(wished.cost(unit, start) for unit, start in enumerate(starts))


def least_by_milp(wished, bays, steps, fixed=()):
    """The best plan whose visits start on a grid of so many steps to a visit."""
    units = len(wished.wanted)
    grid = np.arange((wished.wanted.max() + units / bays + 2) * steps) / steps
    allowed = np.ones((units, len(grid)))
    for unit in fixed:
        allowed[unit] = grid == wished.wanted[unit]
    under_way = (grid <= grid[:, None]) & (grid[:, None] < grid + 1)
    return milp(
        np.concatenate([wished.cost(unit, grid) for unit in range(units)]),
        integrality=1,
        bounds=Bounds(0, allowed.ravel()),
        constraints=[
            LinearConstraint(np.kron(np.eye(units), np.ones(len(grid))), 1, 1),
            LinearConstraint(np.tile(under_way, units), 0, bays),
        ],
    ).fun


@given(seed=st.integers(0, 10_000), bays=st.integers(1, 4), span=st.floats(0, 30))
def test_the_depot_is_never_overfull_and_no_unit_moves_without_need(most_at_once, seed, bays, span):
    rng = np.random.default_rng(seed)
    wanted = rng.uniform(-span / 5, span, 25).clip(min=0)
    starts = assign(wishes(wanted, rng.lognormal(size=25)), np.arange(rng.integers(25)), bays)
    assert starts.min() >= 0
    assert most_at_once(starts) <= bays
    for unit in np.flatnonzero(starts != wanted):
        assert most_at_once(np.where(np.arange(25) == unit, wanted, starts)) > bays


@pytest.mark.parametrize("seed", range(5))
def test_is_no_worse_than_the_best_back_to_back_plan(seed):
    rng = np.random.default_rng(seed)
    wanted = np.append([1, 4, 4], rng.uniform(0, 8, 14))
    wished = wishes(wanted, rng.lognormal(size=17))
    starts = assign(wished, np.arange(3), 2)
    assert list(starts[:3]) == [1, 4, 4]
    assert total(wished, starts) <= least_by_milp(wished, 2, 1, range(3)) + 1e-9


def test_the_dearest_delay_goes_first():
    assert list(assign(wishes([0, 0, 0], np.array([1, 9, 3])), NONE, 1)) == [2, 0, 1]


def test_of_two_clashing_promises_the_first_is_kept():
    assert assign(wishes([5.3, 5.5]), np.array([1, 0]), 1) == pytest.approx([4.5, 5.5])


def test_a_gap_between_promises_is_used():
    starts = assign(wishes([0.1, 2.2, 3.3, 0]), np.arange(3), 1)
    assert starts == pytest.approx([0.1, 2.2, 3.3, 1.1])


def test_a_queue_longer_than_one_assignment_is_still_put_in_order(most_at_once):
    weights = np.random.default_rng(1).lognormal(size=1000)
    wished = wishes(np.zeros(1000), weights)
    starts = assign(wished, NONE, 5)
    assert most_at_once(starts) == 5
    best = np.argsort(np.argsort(-weights)) // 5
    assert total(wished, starts) == pytest.approx(total(wished, best), rel=1e-3)
