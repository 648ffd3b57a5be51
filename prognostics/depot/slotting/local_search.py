"""Local search: the best order for a plan's times, and the best times for its order."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.depot.slotting.bookings import gaps_filled, packed
from prognostics.depot.slotting.demand import Demand

_AT_ONCE = 100  # visits in one assignment, whose time grows with the cube of this
_STALLED = 0.999


def polished(demand: Demand, starts: Indices, rounds: int = 5) -> Indices:
    """In turn, visits of one length trade starts, and all slide, and move into better gaps."""
    for round_ in range(rounds):
        before, starts = demand.total(starts), starts.copy()
        for length in np.unique(demand.lengths):
            alike = np.flatnonzero(demand.lengths == length)
            _reassign(demand, starts, alike, np.zeros_like(starts), round_)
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
        _reassign(demand, middles, demand.units, halves, round_)
        starts = retimed(demand, packed(demand, (middles - halves).clip(min=0)))
        best = min(best, starts, key=demand.total)
    return best


def _reassign(demand: Demand, times: Indices, units: Indices, leads: Indices, round_: int) -> None:
    """A linear assignment of some visits to their ``times``. Each starts its lead before one."""
    from scipy.optimize import linear_sum_assignment

    for some in _subsets(times, units, round_):
        distinct, alike = np.unique(leads[some], return_inverse=True)
        starts = (times[some] - distinct[:, None]).clip(min=0)
        costs = demand.cost_at(some[:, None], demand.clock.time_at(starts)[alike])
        times[some] = times[some][linear_sum_assignment(costs / demand.lengths[some, None])[1]]


def _subsets(times: Indices, units: Indices, round_: int) -> Iterator[Indices]:
    """All the visits or, if they are too many, sets from all along the queue, then ever closer."""
    if (sets := math.ceil(len(units) / _AT_ONCE)) == 1:
        yield units
        return
    rng = np.random.default_rng(round_)
    for spread in (len(units), _AT_ONCE * sets**0.5, 0):
        order = units[np.argsort(times[units], kind="stable")]
        order = order[np.argsort(np.arange(len(order)) + spread * rng.random(len(order)))]
        yield from np.array_split(np.roll(order, round_ * _AT_ONCE // 3), sets)


def retimed(demand: Demand, starts: Indices) -> Indices:
    """An isotonic regression for each bay. Exact if the costs are convex, and never worse.

    A visit's start, less the lengths before it in its bay, is how long that bay has stood idle.
    The only constraint is that this never falls.
    """
    units, runs, first, last = _runs(demand, starts)
    heads = np.flatnonzero(np.diff(runs, prepend=-1))
    sizes = np.diff(heads, append=len(units))
    before = demand.lengths[units].cumsum() - demand.lengths[units]
    before -= before[heads].repeat(sizes)
    ideal = demand.ideal[units] - before
    least = first[heads]
    most = np.minimum.reduceat(last - before - demand.lengths[units], heads)
    low, high = (
        extreme.reduceat(ideal, heads).clip(least, most).repeat(sizes)
        for extreme in (np.minimum, np.maximum)
    )
    moved = before + _isotonic(lambda idle: demand.cost(units, idle + before), runs, low, high)
    gain = np.add.reduceat(demand.cost(units, starts[units]) - demand.cost(units, moved), heads)
    found = starts.copy()
    found[units] = np.where(gain.repeat(sizes) > 0, moved, starts[units])
    return found


def _runs(demand: Demand, starts: Indices) -> tuple[Indices, Indices, Indices, Indices]:
    """The visits bay by bay, numbered by the runs that booked visits cut them into.

    With them come the end of the booked visit before each, and the start of the one after.
    """
    spans = demand.spans(starts)
    order = np.argsort(spans[:, 0], kind="stable")
    leaving = np.argsort(spans[order, 1], kind="stable").tolist()
    bay_of = list(range(min(demand.bays, len(spans))))
    for place in leaving[: len(spans) - len(bay_of)]:  # each takes the bay that was freed first
        bay_of.append(bay_of[place])
    order, bays = order[np.argsort(bay_of, kind="stable")], np.sort(bay_of)
    booked = order >= len(demand)
    # Whether the visit before is a booked one in the same bay, and whether the one after is.
    same_bay = bays[1:] == bays[:-1]
    follows = np.append(False, booked[:-1] & same_bay)
    precedes = np.append(booked[1:] & same_bay, False)
    first = np.where(follows, np.roll(spans[order, 1], 1), 0)
    last = np.where(precedes, np.roll(spans[order, 0], -1), np.iinfo(np.intp).max)
    runs = (booked | np.append(True, ~same_bay)).cumsum()
    return order[~booked], runs[~booked], first[~booked], last[~booked]


def _isotonic(
    cost: Callable[[Indices], Floats], runs: Indices, low: Indices, high: Indices
) -> Indices:
    """Isotonic regression within each run, by bisecting the ranges of all the values at once.

    Of the values that share a range, those above its middle are the tail that gains most by rising.
    """
    places, begins = np.arange(len(runs)), np.diff(runs, prepend=-1) != 0
    while (undecided := low < high).any():
        middle = low + (high - low) // 2
        slope = cost(middle + 1) - cost(middle)
        heads, part = np.flatnonzero(begins), begins.cumsum() - 1
        # Each part on a scale of its own, or a costly one would drown the rest in one running sum.
        slope /= np.maximum.reduceat(abs(slope), heads).clip(min=1e-300)[part]
        through = slope.cumsum()
        tail = through[np.append(heads[1:], len(runs)) - 1][part] - through + slope
        best = (tail == np.minimum.reduceat(tail, heads)[part]) & (tail < 0)
        cut = np.minimum.reduceat(np.where(best, places, len(runs)), heads)[part]
        rises = undecided & (places >= cut)
        low, high = np.where(rises, middle + 1, low), np.where(rises, high, middle)
        begins |= places == cut
    return low
