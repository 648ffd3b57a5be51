"""A plan for a few dozen visits that is close to the best, by programs over their likely starts.

Each step is costlier than the last, and is taken only while a lower bound leaves room for a gain.
"""

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.depot.slotting.bookings import packed
from prognostics.depot.slotting.candidates import Candidates
from prognostics.depot.slotting.demand import Demand
from prognostics.depot.slotting.polishing import polished
from prognostics.depot.slotting.programs import Program, Relaxation
from prognostics.depot.slotting.timing import retimed

_CLOSE = 1.012  # to a lower bound
_PASSES = 3
_ALL_AT_ONCE = 5000  # candidate starts; more are first thinned out by a looser program
_LINEAR, _INTEGER, _ASIDE = 50, 30, 6  # starts of each kind that a program offers each visit
_ROUNDINGS, _POLISHED = 12, 2


def searched(demand: Demand, starts: Indices, whole: bool = True) -> Indices:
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
    if offered.sum() > _ALL_AT_ONCE:
        if not (loose := _loosely(table, starts)):
            return starts, 0.0
        guide = loose.regret
        offered = table.at(starts) | _least(guide, _LINEAR) | _least(guide, _LINEAR, table.snug)
        starts = _rounded(table, loose, starts, 0)
        if demand.total(starts) / before <= _CLOSE * loose.bound:
            return starts, loose.bound
    if not (tight := Program(table, offered).relaxed()):
        return starts, 0.0
    starts = _rounded(table, tight, starts, _ROUNDINGS)
    if whole and (share := demand.total(starts) / before) > _CLOSE * tight.cost:
        regret = np.where(tight.regret > share - tight.bound, np.inf, tight.regret + guide)
        starts = _solved(table, table.at(starts) | (tight.shares > 1e-6), regret, starts)
    return starts, tight.bound


def _loosely(table: Candidates, starts: Indices) -> Relaxation | None:
    edges = table.edges()
    coarse = np.isin(np.arange(len(table.times)), table.times.searchsorted(edges))
    offered = table.possible & coarse | table.at(starts) | table.at(table.demand.ideal)
    return Program(table, offered, edges).relaxed()


def _rounded(table: Candidates, relaxed: Relaxation, starts: Indices, draws: int) -> Indices:
    """The best of these starts and of plans that aim each split visit at a quantile of its own."""
    demand, through = table.demand, relaxed.shares.cumsum(axis=1)
    levels = [
        0.1,
        0.49,
        0.9,
        *np.random.default_rng(0).uniform(0.01, 0.99, (draws, len(demand), 1)),
    ]
    aims = np.unique([table.times[(through >= each).argmax(axis=1)] for each in levels], axis=0)
    plans = sorted((retimed(demand, packed(demand, each)) for each in aims), key=demand.total)
    return min(starts, *(polished(demand, each, 2) for each in plans[:_POLISHED]), key=demand.total)


def _solved(table: Candidates, used: Mask, regret: Floats, starts: Indices) -> Indices:
    """An integer program, mostly over the times at which the ``used`` starts begin or end.

    Visits fit together at those, and few distinct times keep the program quick.
    """
    demand, (units, at) = table.demand, np.nonzero(used)
    met = np.isin(table.times, [table.times[at], table.times[at] + demand.lengths[units]])
    found = Program(table, used | _least(regret, _ASIDE) | _least(regret, _INTEGER, met)).solved()
    if found is None:
        return starts
    return min(starts, polished(demand, packed(demand, found)), key=demand.total)


def _least(regret: Floats, count: int, among: Mask | bool = True) -> Mask:
    """The starts of each visit (rows) that it would regret least."""
    regret, chosen = np.where(among, regret, np.inf), np.zeros(regret.shape, bool)
    np.put_along_axis(chosen, regret.argsort(axis=1, kind="stable")[:, :count], True, axis=1)
    return chosen & np.isfinite(regret)
