"""The way ahead of some units under a plan, cut into legs at its visits and its periods' ends."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, Indices, Mask


class Cycle(NamedTuple):
    """What is expected from one renewal to the next, if a visit is planned at some age."""

    visits: Floats
    failures: Floats
    length: Floats

    def cost_rate(self, cost_ratio: ArrayLike) -> Floats:
        """In repairs, of which a visit costs ``cost_ratio``."""
        with np.errstate(over="ignore"):
            return (np.asarray(cost_ratio) * self.visits + self.failures) / self.length


@dataclass(frozen=True, eq=False)
class Course:
    """Legs shaped (leg, unit). Times are those run since each unit's last reading.

    Attributes
    ----------
    ends, renews
        When each leg ends, and whether with an overhaul.
    period
        That to which its failures belong, of so many ``periods``; -1 before the first.
    cycle
        Per unit: the time from a renewal to the next visit, for a failure that is one.
    planned
        Per unit: the time to the schedule's visit, which may be after the last leg.
    refills
        Whether a new item takes the place of one that fails once.
    """

    ends: Floats
    renews: Mask
    period: Indices
    periods: int
    cycle: Floats | float = np.inf
    planned: Floats | float = np.inf
    refills: bool = False

    @classmethod
    def through(cls, edges: Floats, visits: Floats) -> Self:
        """From the periods' ``edges`` and the ``visits``, with a column for each unit in both."""
        marks = np.vstack([edges, np.minimum(visits, edges[-1])])
        order = np.argsort(marks, axis=0, kind="stable")
        is_edge = order < len(edges)
        period = np.minimum(np.cumsum(is_edge, axis=0) - is_edge - 1, len(edges) - 2)
        return cls(np.take_along_axis(marks, order, axis=0), ~is_edge, period, len(edges) - 1)

    @classmethod
    def by_unit(cls, ends: Floats) -> Self:
        """With no visit, and with each leg of each unit a period of its own."""
        periods = np.arange(ends.size).reshape(ends.shape)
        return cls(ends, np.zeros(ends.shape, bool), periods, ends.size)

    @cached_property
    def edges(self) -> Floats:
        """Those of the periods, shaped (edge, unit)."""
        return self.ends.T[~self.renews.T].reshape(self.ends.shape[1], -1).T

    @property
    def first_visit(self) -> Floats:
        return np.where(self.renews, self.ends, np.inf).min(axis=0)

    def counted(
        self, unit: Indices, draw: Indices, time: Floats, failed: Mask, draws: int
    ) -> Floats:
        """Of some renewals: the failures and then the visits, as (kind, period, draw).

        A visit that is due at once belongs to the first period, and an earlier failure to none.
        """
        period = sum(edge[unit] < time for edge in self.edges[1:-1]) + 0 * unit
        kept = ((time >= self.edges[0, unit]) | ~failed) & (time < self.edges[-1, unit])
        counts = np.zeros((2, self.periods, draws))
        np.add.at(counts, (1 - failed, period, draw), kept)
        return counts

    def ages(self, now: Floats) -> Floats:
        """Each unit's age since its last overhaul as each leg ends, given that age ``now``."""
        overhauls = np.vstack([-now, np.where(self.renews, self.ends, -np.inf)[:-1]])
        return self.ends - np.maximum.accumulate(overhauls, axis=0)
