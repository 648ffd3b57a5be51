"""Local search: the best order for a plan's times, and the best times for its order."""

from collections.abc import Iterator

import numpy as np

from prognostics._util.arrays import Indices
from prognostics.depot.slotting.bookings import gaps_filled, packed
from prognostics.depot.slotting.demand import Demand
from prognostics.depot.slotting.timing import retimed

_AT_ONCE = 100  # visits in one assignment, whose time grows with the cube of this
_STALLED = 0.999


def polished(demand: Demand, starts: Indices, rounds: int = 5) -> Indices:
    """In turn, visits of one length trade starts, and all slide, and move into better gaps."""
    for round_ in range(rounds):
        before, starts = demand.total(starts), starts.copy()
        for length in np.unique(demand.lengths):
            alike = np.flatnonzero(demand.lengths == length)
            _trade(demand, starts, alike, np.zeros_like(starts), round_)
        starts = gaps_filled(demand, retimed(demand, starts))
        if demand.total(starts) >= _STALLED * before:
            break
    return starts


def reordered(demand: Demand, starts: Indices, rounds: int) -> Indices:
    """Long and short visits trade places, by their cost for each tick that they hold a bay.

    The visits must then be packed again, which may cost more than it gains, so the best is kept.
    """
    best, halves = starts, demand.lengths // 2
    for round_ in range(rounds):
        middles = starts + halves
        _trade(demand, middles, demand.units, halves, round_)
        starts = retimed(demand, packed(demand, (middles - halves).clip(min=0)))
        best = min(best, starts, key=demand.total)
    return best


def _trade(demand: Demand, times: Indices, units: Indices, leads: Indices, round_: int) -> None:
    """Share out the ``times`` of some visits afresh. Each starts its lead before its time."""
    from scipy.optimize import linear_sum_assignment

    for some in _traders(times, units, round_):
        distinct, alike = np.unique(leads[some], return_inverse=True)
        starts = (times[some] - distinct[:, None]).clip(min=0)
        costs = demand.cost_at(some[:, None], demand.clock.time_at(starts)[alike])
        times[some] = times[some][linear_sum_assignment(costs / demand.lengths[some, None])[1]]


def _traders(times: Indices, units: Indices, round_: int) -> Iterator[Indices]:
    """All the visits or, if they are too many, sets from all along the queue, then ever closer."""
    if (sets := -(-len(units) // _AT_ONCE)) == 1:
        yield units
        return
    rng = np.random.default_rng(round_)
    for spread in (len(units), _AT_ONCE * sets**0.5, 0):
        order = units[np.argsort(times[units], kind="stable")]
        order = order[np.argsort(np.arange(len(order)) + spread * rng.random(len(order)))]
        yield from np.array_split(np.roll(order, round_ * _AT_ONCE // 3), sets)
