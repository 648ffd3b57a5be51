"""What is asked of the bays: visits that may move, at a cost, around others that may not."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.depot.slotting.clock import DepotClock


@dataclass(frozen=True, eq=False)
class Demand:
    """Visits, and the bays that they share. Lengths and starts are in the clock's ticks.

    Attributes
    ----------
    wanted, offsets
        When each visit is wanted, and the moves from then that are priced, in the schedule's time.
    costs
        A row for each visit: 0 at the wanted time, and rising on both sides of it.
    booked
        The start and the end (columns) of each other visit, which stays where it is.
    """

    bays: int
    clock: DepotClock
    lengths: Indices
    wanted: Floats
    offsets: Floats
    costs: Floats
    booked: Indices = field(default_factory=lambda: np.empty((0, 2), int))

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def units(self) -> Indices:
        return np.arange(len(self))

    @cached_property
    def ideal(self) -> Indices:
        """The start that each visit would have in an empty depot."""
        either = self.clock.around(self.wanted)
        return either[self.units, self.cost(self.units[:, None], either).argmin(axis=1)]

    @cached_property
    def _unavoidable(self) -> Floats:
        return self.cost(self.units, self.ideal)

    def cost(self, units: Indices, starts: Indices) -> Floats:
        return self.cost_at(units, self.clock.time_at(starts))

    def cost_at(self, units: Indices, times: Floats) -> Floats:
        """Broadcast over both, and straight between the moves that were priced."""
        wanted = self.wanted[units]
        move = times - wanted
        knot = self.offsets.searchsorted(move).clip(1, len(self.offsets) - 1)
        before = np.maximum(self.offsets[knot - 1], -wanted)  # the past was priced as now
        share = (move - before) / np.maximum(self.offsets[knot] - before, 1e-300)
        low = self.costs[units, knot - 1]
        return low + share * (self.costs[units, knot] - low)

    def excess(self, units: Indices, starts: Indices) -> Floats:
        """The part of the cost that more bays would save."""
        return self.cost(units, starts) - self._unavoidable[units]

    def total(self, starts: Indices) -> float:
        return float(self.excess(self.units, starts).sum())

    def spans(self, starts: Indices) -> Indices:
        """The start and the end of every visit: these, and then the booked ones."""
        return np.vstack([np.column_stack([starts, starts + self.lengths]), self.booked])

    def of(self, units: Indices, starts: Indices) -> Self:
        """Some of the visits, with the others booked at these starts."""
        return replace(
            self,
            lengths=self.lengths[units],
            wanted=self.wanted[units],
            costs=self.costs[units],
            booked=np.delete(self.spans(starts), units, axis=0),
        )


def in_use(spans: Indices, times: Indices) -> Indices:
    """How many of these visits are under way at each time."""
    begun, ended = (np.sort(each).searchsorted(times, "right") for each in spans.T)
    return begun - ended
