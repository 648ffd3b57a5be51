"""The candidate start times of some visits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.depot.slotting.bookings import Bookings
from prognostics.depot.slotting.demand import Demand

_STEPS = 24  # of the grid, in the shortest visit
_MOST_STEPS = 4000
_MOST_BOOKED = 100
_MOST_LENGTHS = 4
_CELLS = 100


@dataclass(frozen=True, eq=False)
class Candidates:
    """The ``costs`` of each visit (rows) at each of the ``times``, as shares of a known plan's.

    A cost is infinite where the visit does not fit, or would alone cost more than that plan. The
    ``snug`` times are those at which a visit would touch another of it, or one at its ideal time.
    """

    demand: Demand
    times: Indices
    costs: Floats
    snug: Mask

    @classmethod
    def around(cls, demand: Demand, starts: Indices) -> Self:
        anchors, lengths = _anchors(demand, starts), np.unique(demand.lengths)
        lengths = lengths[:: -(-len(lengths) // _MOST_LENGTHS)]
        moves = np.concatenate([[0], lengths, -lengths])
        snug = np.unique(anchors[:, None] + moves)
        times = np.union1d(snug[:, None] + moves, _grid(anchors, demand.lengths))
        times = times[times >= 0]
        costs = demand.excess(demand.units[:, None], times) / demand.total(starts)
        possible = _fit(demand, times) & (costs <= 1) | (times == starts[:, None])
        useful = possible.any(axis=0)
        costs = np.where(possible, costs, np.inf)[:, useful]
        return cls(demand, times[useful], costs, np.isin(times[useful], snug))

    @property
    def possible(self) -> Mask:
        return np.isfinite(self.costs)

    def at(self, starts: Indices) -> Mask:
        """Each visit's own start, if that is a candidate."""
        return self.possible & (self.times == starts[:, None])

    def edges(self) -> Indices:
        """Of about `_CELLS` stretches of time that cover every candidate visit."""
        shortest, longest = self.demand.lengths.min(), self.demand.lengths.max()
        marks = np.union1d(self.times, self.times + longest)
        width = max(shortest // 4, np.minimum(np.diff(marks), longest).sum() // _CELLS, 1)
        return np.union1d(marks // width * width, [marks[-1] + 1])


def _anchors(demand: Demand, starts: Indices) -> Indices:
    """Now, and the start and end of each visit: as planned, at its ideal, or booked nearby."""
    booked = np.unique(demand.booked)
    nearby = booked[np.argsort(abs(booked - np.median(starts)), kind="stable")[:_MOST_BOOKED]]
    own = np.stack([starts, demand.ideal])
    return np.unique(np.concatenate([[0], nearby, *own, *(own + demand.lengths)]))


def _grid(anchors: Indices, lengths: Indices) -> Indices:
    reach = 2 * lengths.max()
    covered = np.minimum(np.diff(anchors), 2 * reach).sum() + 2 * reach
    step = max(lengths.min() // _STEPS, covered // _MOST_STEPS, 1)
    near = np.arange(-(reach // step), reach // step + 1)
    return np.unique(np.unique(anchors // step)[:, None] + near) * step


def _fit(demand: Demand, times: Indices) -> Mask:
    """Whether the booked visits leave room for each visit (rows) at each time."""
    bookings = Bookings(demand.bays, demand.booked)
    lengths, alike = np.unique(demand.lengths, return_inverse=True)
    return np.array([bookings.nearest(times, each)[:, 1] == times for each in lengths])[alike]
