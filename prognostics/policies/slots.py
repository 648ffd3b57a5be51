"""Assigning depot visits to a limited number of bays. Time runs from now, in lengths of a visit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from prognostics.policies.parameters import Array

# The most units in one assignment problem. Its time grows with the cube of this.
EXACT_UNITS = 800
_ROUNDS = 6
_SLACK = 1e-9  # a visit may start as another ends, whatever the rounding


@dataclass(frozen=True, eq=False)
class Wishes:
    """When each unit wants its visit, and what other times cost: a row of knots for each unit."""

    wanted: Array
    times: Array
    costs: Array

    def cost(self, unit: int, times: Array) -> Array:
        return np.interp(times, self.times[unit], self.costs[unit])


def most_in_depot(starts: Array, during: float) -> int:
    """The most visits under way at once, in the course of one that would begin at ``during``."""
    near = starts[np.abs(starts - during) < 1 - _SLACK]
    near.sort()
    # These all touch the window, so those that overlap one another do so within it.
    return int(in_depot(near).max(initial=0))


def in_depot(starts: Array) -> np.ndarray:
    """How many visits are under way as each one starts, itself included."""
    ordered = np.sort(starts)
    begun = np.searchsorted(ordered, starts + _SLACK)
    return begun - np.searchsorted(ordered, starts - 1 + _SLACK)


def assign(wishes: Wishes, fixed: Array, bays: int) -> Array:
    """A start for each unit, such that it never shares the depot with ``bays`` others.

    Units are assigned to back-to-back slots at least total cost. Then any unit whose own time has
    a free bay gets that instead, so that a unit is moved only by a real conflict.
    """
    wanted = wishes.wanted
    everyone = np.concatenate([wanted, fixed])
    if all(most_in_depot(everyone, time) <= bays for time in wanted):
        return wanted.copy()
    touched = np.unique(np.concatenate([np.floor(fixed), np.ceil(fixed)]))
    taken = Counter({int(slot): most_in_depot(fixed, slot) for slot in touched})
    slots = np.full(len(wanted), -1)
    for units in _batches(wanted, slots):
        taken.subtract(slots[units].tolist())
        berths = _berths(wanted[units], taken, bays)
        costs = np.array([wishes.cost(unit, berths) for unit in units])
        slots[units] = berths[linear_sum_assignment(costs / costs.max(initial=1e-300))[1]]
        taken.update(slots[units].tolist())

    starts = np.concatenate([slots, fixed]).astype(float)
    for _ in range(_ROUNDS):
        before = starts.copy()
        for unit in np.flatnonzero(starts[: len(wanted)] != wanted):
            if most_in_depot(np.delete(starts, unit), wanted[unit]) < bays:
                starts[unit] = wanted[unit]
        if (starts == before).all():
            break
    return starts[: len(wanted)]


def _batches(wanted: Array, slots: np.ndarray) -> Iterable[np.ndarray]:
    """All units at once or, if they are too many, shifting groups that improve on one another."""
    count = -(-len(wanted) // EXACT_UNITS)
    yield from np.array_split(np.argsort(wanted, kind="stable"), count)
    for round_ in range(_ROUNDS if count > 1 else 0):
        order = np.argsort(slots, kind="stable")
        if round_ % 2:
            yield from np.array_split(np.roll(order, round_ * EXACT_UNITS // _ROUNDS), count)
        else:
            yield from (order[first::count] for first in range(count))


def _berths(wanted: Array, taken: Counter[int], bays: int) -> Array:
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
