"""The time-indexed formulation: candidate starts, and a linear or integer program over them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.depot.slotting.bookings import Bookings
from prognostics.depot.slotting.demand import Demand, in_use

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_STEPS = 24  # of the grid, in the shortest visit
_MOST_STEPS = 4000
_MOST_BOOKED = 100
_MOST_LENGTHS = 4
_CELLS = 100
# Limits on nodes, and none on seconds, so that the same input always gives the same plan.
_SEARCH = {"mip_rel_gap": 0.01, "node_limit": 50}
_NO_PRESOLVE = {"presolve": False}
_SCALE = 1000  # the cost of the known plan, well clear of the solver's tolerances


@dataclass(frozen=True, eq=False)
class Candidates:
    """The ``costs`` of each visit (rows) at each of the ``times``, as shares of a known plan's.

    A cost is infinite where the visit does not fit, or would alone cost more than that plan. At
    the ``adjoining`` times a visit would touch another of that plan, or one at its ideal time.
    """

    demand: Demand
    times: Indices
    costs: Floats
    adjoining: Mask

    @classmethod
    def around(cls, demand: Demand, starts: Indices) -> Self:
        breakpoints, lengths = _breakpoints(demand, starts), np.unique(demand.lengths)
        lengths = lengths[:: math.ceil(len(lengths) / _MOST_LENGTHS)]
        moves = np.concatenate([[0], lengths, -lengths])
        adjoining = np.unique(breakpoints[:, None] + moves)
        times = np.union1d(adjoining[:, None] + moves, _grid(breakpoints, demand.lengths))
        times = times[times >= 0]
        costs = demand.excess(demand.units[:, None], times) / demand.total(starts)
        possible = _fits(demand, times) & (costs <= 1) | (times == starts[:, None])
        useful = possible.any(axis=0)
        costs = np.where(possible, costs, np.inf)[:, useful]
        return cls(demand, times[useful], costs, np.isin(times[useful], adjoining))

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


def _breakpoints(demand: Demand, starts: Indices) -> Indices:
    """Now, and the start and end of each visit: as planned, at its ideal, or booked nearby."""
    booked = np.unique(demand.booked)
    nearby = booked[np.argsort(abs(booked - np.median(starts)), kind="stable")[:_MOST_BOOKED]]
    own = np.stack([starts, demand.ideal])
    return np.unique(np.concatenate([[0], nearby, *own, *(own + demand.lengths)]))


def _grid(breakpoints: Indices, lengths: Indices) -> Indices:
    reach = 2 * lengths.max()
    covered = np.minimum(np.diff(breakpoints), 2 * reach).sum() + 2 * reach
    step = max(lengths.min() // _STEPS, covered // _MOST_STEPS, 1)
    near = np.arange(-(reach // step), reach // step + 1)
    return np.unique(np.unique(breakpoints // step)[:, None] + near) * step


def _fits(demand: Demand, times: Indices) -> Mask:
    """Whether the booked visits leave room for each visit (rows) at each time."""
    bookings = Bookings(demand.bays, demand.booked)
    lengths, alike = np.unique(demand.lengths, return_inverse=True)
    return np.array([bookings.nearest(times, each)[:, 1] == times for each in lengths])[alike]


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The solution of the LP relaxation. Tables are shaped (visit, time).

    Each visit's ``reduced_costs`` are shifted so that the least is 0.
    No plan beats ``cost`` with the starts that were offered, or ``bound`` with any candidates.
    """

    shares: Floats
    reduced_costs: Floats
    cost: float
    bound: float


@dataclass(frozen=True, eq=False)
class Program:
    """Of the table's starts, only the ``offered`` ones are variables.

    With ``edges``, the bays need hold the visits only on average between two of them. The duals of
    that aggregated problem are smooth enough to price the starts that were not offered.
    """

    table: Candidates
    offered: Mask
    edges: Indices | None = None

    def relaxed(self) -> Relaxation | None:
        from scipy.optimize import linprog

        costs, matrix, totals, most = self._terms
        bounds = np.column_stack([np.zeros(len(most)), most])
        # These programs are so degenerate that the simplex method takes several times as long.
        found = linprog(
            costs, A_eq=matrix, b_eq=totals, bounds=bounds, method="highs-ipm", options=_NO_PRESOLVE
        )
        if not found.success:
            return None
        own, ahead = np.split(found.eqlin.marginals / _SCALE, [len(self.table.demand)])
        ahead = np.append(ahead, 0.0)
        lengths, alike = np.unique(self.table.demand.lengths, return_inverse=True)
        begin, end = (
            np.interp(self._place(each), np.arange(len(ahead)), ahead)
            for each in (self.table.times, self.table.times + lengths[:, None])
        )
        reduced = self.table.costs - own[:, None] + (end - begin)[alike]
        least = reduced.min(axis=1, keepdims=True)
        cost = found.fun / _SCALE
        return Relaxation(self._shares(found.x), reduced - least, cost, cost + least.sum())

    def solved(self) -> Indices | None:
        from scipy.optimize import Bounds, LinearConstraint, milp

        costs, matrix, totals, most = self._terms
        whole = np.arange(len(costs)) < self.offered.sum()
        found = milp(
            costs,
            integrality=whole,
            bounds=Bounds(0, np.where(whole, 1, most)),
            constraints=LinearConstraint(matrix, totals, totals),
            options=dict(_SEARCH),
        )
        return None if found.x is None else self.table.times[self._shares(found.x).argmax(axis=1)]

    def _shares(self, values: Floats) -> Floats:
        shares = np.zeros(self.table.costs.shape)
        shares[self.offered] = values[: self.offered.sum()]
        return shares

    @cached_property
    def _spans(self) -> Indices:
        units, at = np.nonzero(self.offered)
        starts = self.table.times[at]
        return np.column_stack([starts, starts + self.table.demand.lengths[units]])

    @cached_property
    def _checks(self) -> Indices:
        """When the bays are counted: as a visit starts, for only then can they come to overflow."""
        if self.edges is not None:
            return self.edges[:-1]
        booked = self.table.demand.booked[:, 0]
        return np.union1d(self._spans[:, 0], booked[in_use(self._spans, booked) > 0])

    def _place(self, times: Indices) -> Floats:
        """The first count that a change at each time enters, or between edges a share of one."""
        if self.edges is None:
            return self._checks.searchsorted(times).astype(float)
        return np.interp(times, self.edges, np.arange(len(self.edges)))

    def _changes(self, spans: Indices) -> "csc_array":
        """What each visit (columns) adds to each count, over the one before."""
        from scipy.sparse import csc_array

        places, count = self._place(spans.T), len(self._checks)
        whole, part = places.astype(int), places % 1
        values = np.stack([1 - part, part]) * [[1], [-1]]
        rows, columns = np.stack([whole, whole + 1]), np.tile(np.arange(len(spans)), 4)
        changes = csc_array((values.ravel(), (rows.ravel(), columns)), (count + 2, len(spans)))
        changes.eliminate_zeros()
        return changes[:count]

    @cached_property
    def _terms(self) -> tuple[Floats, "csc_array", Floats, Floats]:
        """Costs, equations and upper bounds, for the offered starts and then the bays in use.

        Each count is written as a change from the last, so that a start has only a few entries.
        """
        from scipy.sparse import block_array, csc_array, eye_array

        demand, (units, _) = self.table.demand, np.nonzero(self.offered)
        count, ones = len(self._checks), np.ones(len(units))
        once = csc_array((ones, (units, np.arange(len(units)))))
        counted = eye_array(count, k=-1) - eye_array(count)
        booked = self._changes(demand.booked).sum(axis=1).cumsum()
        return (
            np.append(_SCALE * self.table.costs[self.offered], np.zeros(count)),
            block_array([[once, None], [self._changes(self._spans), counted]], format="csc"),
            np.append(np.ones(len(demand)), np.zeros(count)),
            np.append(np.full(len(units), np.inf), (demand.bays - booked).clip(min=0)),
        )
