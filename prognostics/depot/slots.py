"""Assigning depot visits to a limited number of bays. Time runs from now, in lengths of a visit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats, Indices

# The most units in one assignment problem. Its time grows with the cube of this.
_AT_ONCE = 400
_ROUNDS = 6
_SLACK = 1e-6  # a visit may start as another ends, whatever the rounding


@dataclass(frozen=True, eq=False)
class VisitCosts:
    """When each unit wants its visit, and what other times cost: a row of knots for each unit.

    A cost is 0 at the wanted time, and rises on both sides of it.
    """

    wanted: Floats
    times: Floats
    costs: Floats

    def cost(self, unit: int, times: Floats) -> Floats:
        return np.interp(times, self.times[unit], self.costs[unit])

    def of(self, units: Indices) -> VisitCosts:
        return VisitCosts(self.wanted[units], self.times[units], self.costs[units])


def assign(visits: VisitCosts, promised: Indices, bays: int) -> Floats:
    """A start for each unit, such that no more than ``bays`` are ever in the depot at once.

    The ``promised`` units, in the order given, keep their wanted time if a bay is free then. The
    rest are assigned to back-to-back slots at least total cost, and then slide toward their wanted
    times, so that a unit is moved only by a real conflict.
    """
    starts, booked = visits.wanted.copy(), np.empty(0)
    movable = np.ones(len(starts), dtype=bool)
    for unit in promised.tolist():
        if _is_free(starts[unit], booked, bays):
            booked, movable[unit] = _with(booked, starts[unit]), False
    if _full_spells(np.sort(starts), bays + 1)[0].size:
        free = visits.of(movable)
        starts[movable] = _improved(free, _back_to_back(free, booked, bays), booked, bays)
    return starts


def _full_spells(ordered: Floats, bays: int) -> tuple[Floats, Floats]:
    """When each run of ``bays`` visits begins and ceases to be in the depot together."""
    begins = ordered[bays - 1 :]
    ends = ordered[: len(begins)] + 1
    together = begins < ends - _SLACK
    return begins[together], ends[together]


def _is_free(start: float, ordered: Floats, bays: int) -> bool:
    begins, ends = _full_spells(ordered, bays)
    return not ((begins < start + 1 - _SLACK) & (ends > start + _SLACK)).any()


def _nearest_free(wanted: float, ordered: Floats, bays: int) -> Floats:
    """The free starts that are nearest to a wanted one, on either side."""
    begins, ends = _full_spells(ordered, bays)
    first, last = np.append(0.0, ends), np.append(begins - 1, np.inf)
    wide = first <= last + _SLACK
    starts = np.maximum(np.minimum(wanted, last[wide]), first[wide])
    place = int(np.searchsorted(starts, wanted))
    return np.where(abs(starts - wanted) < _SLACK, wanted, starts)[max(place - 1, 0) : place + 1]


def _with(ordered: Floats, start: float) -> Floats:
    return np.insert(ordered, np.searchsorted(ordered, start), start)


def _back_to_back(visits: VisitCosts, booked: Floats, bays: int) -> Floats:
    """The best assignment to whole-numbered starts, in the bays that the booked visits leave."""
    taken: Counter[int] = Counter()
    for slot in np.union1d(np.floor(booked), np.ceil(booked)):
        near = booked[abs(booked - slot) < 1 - _SLACK]
        together = np.arange(1, len(near) + 1) - np.searchsorted(near, near - 1 + _SLACK)
        taken[int(slot)] = int(together.max(initial=0))
    slots = np.zeros(len(visits.wanted))
    for units in _in_batches(np.argsort(visits.wanted, kind="stable")):
        slots[units] = _matched(visits, units, _berths(visits.wanted[units], taken, bays))
        taken.update(slots[units].astype(int).tolist())
    return slots


def _berths(wanted: Floats, taken: Counter[int], bays: int) -> Floats:
    """The free places that a best assignment can use: a slot appears once for each of its bays.

    Cost rises on both sides of a unit's own time, so no unit passes over a free place. The places
    reached by queueing everyone late, or everyone early, therefore include all that matter.
    """
    reached: Counter[int] = Counter()
    for step in (1, -1):
        queue: Counter[int] = Counter()
        slot = -step * np.inf
        for own in np.sort(np.ceil(step * wanted)) * step:
            slot = step * max(step * slot, step * own)
            while slot >= 0 and taken[int(slot)] + queue[int(slot)] >= bays:
                slot += step
            if slot >= 0:
                queue[int(slot)] += 1
        reached |= queue
    return np.array(sorted(reached.elements()), dtype=float)


def _improved(visits: VisitCosts, starts: Floats, booked: Floats, bays: int) -> Floats:
    """In turn, trade starts between the units, and slide each to the best time that is free."""
    for round_ in range(_ROUNDS):
        before = starts.copy()
        for units in _traders(starts, round_):
            starts[units] = _matched(visits, units, starts[units])
        ordered = np.sort(np.concatenate([starts, booked]))
        for unit in np.argsort(abs(starts - visits.wanted), kind="stable"):
            if starts[unit] != visits.wanted[unit]:
                others = np.delete(ordered, np.searchsorted(ordered, starts[unit]))
                free = _nearest_free(visits.wanted[unit], others, bays)
                starts[unit] = free[visits.cost(unit, free).argmin()]
                ordered = _with(others, starts[unit])
        if np.array_equal(starts, before):
            break
    return starts


def _traders(starts: Floats, round_: int) -> Iterator[Indices]:
    """All the units or, if they are too many, groups from all along the queue, then neighbours."""
    order = np.argsort(starts, kind="stable")
    if (count := -(-len(order) // _AT_ONCE)) > 1:
        yield from (order[first::count] for first in range(count))
    yield from _in_batches(np.roll(np.argsort(starts, kind="stable"), round_ * _AT_ONCE // 3))


def _in_batches(units: Indices) -> list[Indices]:
    return np.array_split(units, -(-len(units) // _AT_ONCE))


def _matched(visits: VisitCosts, units: Indices, starts: Floats) -> Floats:
    """Which of the starts each unit gets, at least total cost."""
    from scipy.optimize import linear_sum_assignment

    costs = np.array([visits.cost(unit, starts) for unit in units])
    return starts[linear_sum_assignment(costs)[1]]
