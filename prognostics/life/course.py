"""The way ahead of some units under a plan, cut into legs at its visits and its periods' ends."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask


@dataclass(frozen=True, eq=False)
class Course:
    """Legs shaped (leg, unit). Times are those run since each unit's last reading.

    Attributes
    ----------
    ends, renews
        When each leg ends, and whether with an overhaul.
    period
        That to which its failures belong, of so many ``periods``; -1 before the first.
    """

    ends: Floats
    renews: Mask
    period: Indices
    periods: int

    @classmethod
    def through(cls, edges: Floats, visits: Floats) -> Self:
        """From the periods' ``edges`` and the ``visits``, with a column for each unit in both."""
        marks = np.vstack([edges, np.minimum(visits, edges[-1])])
        order = np.argsort(marks, axis=0, kind="stable")
        is_edge = order < len(edges)
        period = np.minimum(np.cumsum(is_edge, axis=0) - is_edge - 1, len(edges) - 2)
        return cls(np.take_along_axis(marks, order, axis=0), ~is_edge, period, len(edges) - 1)

    @cached_property
    def spans(self) -> Floats:
        return np.diff(self.ends, axis=0, prepend=0.0)

    def ages(self, now: Floats) -> Floats:
        """Each unit's age since its last overhaul as each leg ends, given that age ``now``."""
        overhauls = np.vstack([-now, np.where(self.renews, self.ends, -np.inf)[:-1]])
        return self.ends - np.maximum.accumulate(overhauls, axis=0)

    def by_period(self, leg: int, amounts: Floats, units: Indices | slice = slice(None)) -> Floats:
        """One leg's amounts, shaped (unit, draw), summed over the units as (period, draw)."""
        # A matrix product would wake BLAS's threads, which on a busy machine costs tenfold.
        totals, own = np.zeros((self.periods, amounts.shape[1])), self.period[leg, units]
        for period in np.unique(own[own >= 0]):
            totals[period] = amounts[own == period].sum(axis=0)
        return totals
