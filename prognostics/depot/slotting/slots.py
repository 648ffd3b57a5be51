"""Assigning depot visits to a limited number of bays.

A greedy plan is improved by local search, then by rounding an LP relaxation, then by an integer
program. The programs run only while a lower bound leaves room for a gain.
"""

from collections.abc import Mapping

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.depot.slotting.bookings import Bookings, gaps_filled, packed
from prognostics.depot.slotting.demand import Demand, in_use
from prognostics.depot.slotting.local_search import polished, reordered, retimed
from prognostics.depot.slotting.programs import Candidates, Program, Relaxation

_MOST_VISITS = 50  # that are searched as a whole
_VERY_LONG = 2000  # a queue in which a stretch holds too little of the cost to repay a search
_ROUNDS = 4
_CLOSE = 1.012  # to a lower bound
_PASSES = 3
_MOST_STARTS = 5000  # more candidates are first thinned out by an aggregated program
_LINEAR, _INTEGER, _ASIDE = 50, 30, 6  # starts of each kind that a program offers each visit
_ROUNDINGS, _POLISHED = 12, 2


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
    if len(demand) <= _MOST_VISITS:
        starts = _searched(demand, starts)
    else:
        starts = polished(demand, _searched_in_part(demand, starts), 2)
    for _ in range(2 * _ROUNDS):  # one move may leave room for another
        before, starts = starts, gaps_filled(demand, starts)
        if np.array_equal(before, starts):
            break
    return starts


def _searched_in_part(demand: Demand, starts: Indices) -> Indices:
    """Search the costliest stretches of the queue, each with the rest held still."""
    size = int(np.clip(3 * demand.bays, 40, min(2 * _MOST_VISITS, len(demand))))
    starts, weights = starts.copy(), np.ones(len(demand))
    for _ in range(2 if len(demand) > _VERY_LONG else 5):
        order = np.argsort(starts, kind="stable")
        costs = (weights * demand.excess(demand.units, starts))[order]
        first = np.convolve(costs, np.ones(size), "valid").argmax()
        units = order[first : first + size]
        starts[units] = _searched(demand.of(units, starts), starts[units], whole=False)
        weights[units] /= 10  # so that the next is mostly another
    return starts


def _searched(demand: Demand, starts: Indices, whole: bool = True) -> Indices:
    """A plan that is no costlier than this one. Unless ``whole``, with no integer program."""
    for _ in range(_PASSES):
        if (before := demand.total(starts)) <= 0:
            break
        starts, bound = _pass(Candidates.around(demand, starts), starts, whole)
        # The candidates follow from the plan, so only a new plan makes another pass worth while.
        if not _CLOSE * bound < demand.total(starts) / before < 1 / _CLOSE:
            break
    return starts


def _pass(table: Candidates, starts: Indices, whole: bool) -> tuple[Indices, float]:
    """A better plan, and a bound on any from these candidates, as a share of the given plan."""
    demand, offered, guide = table.demand, table.possible, np.zeros(1)
    before = demand.total(starts)
    if offered.sum() > _MOST_STARTS:
        if not (loose := _aggregated(table, starts)):
            return starts, 0.0
        guide = loose.reduced_costs
        promising = _least(guide, _LINEAR) | _least(guide, _LINEAR, table.adjoining)
        offered = table.at(starts) | promising
        starts = _rounded(table, loose, starts, 0)
        if demand.total(starts) / before <= _CLOSE * loose.bound:
            return starts, loose.bound
    if not (tight := Program(table, offered).relaxed()):
        return starts, 0.0
    starts = _rounded(table, tight, starts, _ROUNDINGS)
    if whole and (share := demand.total(starts) / before) > _CLOSE * tight.cost:
        fixed_out = tight.reduced_costs > share - tight.bound  # reduced-cost fixing
        reduced = np.where(fixed_out, np.inf, tight.reduced_costs + guide)
        starts = _solved(table, table.at(starts) | (tight.shares > 1e-6), reduced, starts)
    return starts, tight.bound


def _aggregated(table: Candidates, starts: Indices) -> Relaxation | None:
    edges = table.edges()
    coarse = np.isin(np.arange(len(table.times)), table.times.searchsorted(edges))
    offered = table.possible & coarse | table.at(starts) | table.at(table.demand.ideal)
    return Program(table, offered, edges).relaxed()


def _rounded(table: Candidates, relaxed: Relaxation, starts: Indices, draws: int) -> Indices:
    """Alpha-point rounding of a relaxation: the best such plan, or else these starts."""
    demand, through = table.demand, relaxed.shares.cumsum(axis=1)
    drawn = np.random.default_rng(0).uniform(0.01, 0.99, (draws, len(demand), 1))
    levels = [0.1, 0.49, 0.9, *drawn]
    aims = np.unique([table.times[(through >= each).argmax(axis=1)] for each in levels], axis=0)
    plans = sorted((retimed(demand, packed(demand, each)) for each in aims), key=demand.total)
    return min(starts, *(polished(demand, each, 2) for each in plans[:_POLISHED]), key=demand.total)


def _solved(table: Candidates, used: Mask, reduced: Floats, starts: Indices) -> Indices:
    """An integer program, mostly over the times at which the ``used`` starts begin or end.

    Visits fit together at those, and few distinct times keep the program quick.
    """
    demand, (units, at) = table.demand, np.nonzero(used)
    met = np.isin(table.times, [table.times[at], table.times[at] + demand.lengths[units]])
    offered = used | _least(reduced, _ASIDE) | _least(reduced, _INTEGER, met)
    if (found := Program(table, offered).solved()) is None:
        return starts
    return min(starts, polished(demand, packed(demand, found)), key=demand.total)


def _least(reduced: Floats, count: int, among: Mask | bool = True) -> Mask:
    """The starts of each visit (rows) with the least reduced costs."""
    reduced, chosen = np.where(among, reduced, np.inf), np.zeros(reduced.shape, bool)
    np.put_along_axis(chosen, reduced.argsort(axis=1, kind="stable")[:, :count], True, axis=1)
    return chosen & np.isfinite(reduced)
