"""Assigning depot visits to a limited number of bays."""

from collections.abc import Mapping

import numpy as np

from prognostics._util.arrays import Indices
from prognostics.depot.slotting.bookings import Bookings, gaps_filled, packed
from prognostics.depot.slotting.demand import Demand, in_use
from prognostics.depot.slotting.polishing import polished, reordered
from prognostics.depot.slotting.search import searched

_AT_ONCE = 50  # the most visits that are searched as a whole
_VERY_LONG = 2000  # a queue in which a stretch holds too little of the cost to repay a search
_ROUNDS = 4


def assign(demand: Demand, promises: Mapping[int, int]) -> Indices:
    """A start for each visit, such that the depot never holds more than it has bays.

    The ``promises`` of a start to a visit are kept, in the order given, if a bay is free then. The
    other visits are placed around them at as little total cost as can be found.
    """
    starts, movable = demand.ideal.copy(), np.ones(len(demand), dtype=bool)
    bookings = Bookings(demand.bays, demand.booked, len(promises))
    for unit, start in promises.items():
        if bookings.fits(start, length := int(demand.lengths[unit])):
            bookings.book(start, length)
            starts[unit], movable[unit] = start, False
    spans = demand.spans(starts)
    if in_use(spans, spans[:, 0]).max(initial=0) > demand.bays:
        starts[movable] = _placed(demand.of(np.flatnonzero(movable), starts))
    return starts


def _placed(demand: Demand) -> Indices:
    starts = packed(demand, demand.ideal)
    if np.ptp(demand.lengths):
        starts = reordered(demand, starts, _ROUNDS)
    starts = polished(demand, starts, 2 * _ROUNDS)
    if len(demand) <= _AT_ONCE:
        starts = searched(demand, starts)
    else:
        starts = polished(demand, _searched_in_part(demand, starts), 2)
    for _ in range(2 * _ROUNDS):  # one move may leave room for another
        if np.array_equal(starts, starts := gaps_filled(demand, starts)):
            break
    return starts


def _searched_in_part(demand: Demand, starts: Indices) -> Indices:
    """Search the costliest stretches of the queue, each with the rest held still."""
    size = int(np.clip(3 * demand.bays, 40, min(2 * _AT_ONCE, len(demand))))
    starts, weights = starts.copy(), np.ones(len(demand))
    for _ in range(2 if len(demand) > _VERY_LONG else 5):
        order = np.argsort(starts, kind="stable")
        costs = (weights * demand.excess(demand.units, starts))[order]
        first = np.convolve(costs, np.ones(size), "valid").argmax()
        units = order[first : first + size]
        starts[units] = searched(demand.of(units, starts), starts[units], whole=False)
        weights[units] /= 10  # so that the next is mostly another
    return starts
