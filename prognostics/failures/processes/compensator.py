"""The cumulative intensity along histories, as their own failures and the calendar made it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, log_of
from prognostics.failures.calendar.path import Path
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.segments import Segments
from prognostics.failures.data.time_grid import Cut, TimeGrid, cut
from prognostics.failures.process import Process
from prognostics.sampling.namespace import NUMPY


@dataclass(frozen=True, eq=False)
class Compensator:
    """At a unit effect of 1.

    ``curve`` has one draw, and a row for each of the ``units`` of one fleet. A history's position
    may be that in any repeat of the ``histories``.
    """

    histories: Histories
    segments: Segments
    curve: Process
    units: int
    calendar: Path | None = None

    def __call__(self, history: Indices, age: Floats) -> Floats:
        """Since the unit's first window opened."""
        piece, curve_age = self._locate(history, age)
        reached = self._curve_of(piece).expected_failures(curve_age)
        return self._offset[piece] + self._factor[piece] * reached

    def log_rate(self, history: Indices, age: Floats) -> Floats:
        piece, curve_age = self._locate(history, np.nextafter(age, 0))
        return log_of(self._factor[piece] * self._curve_of(piece).rate(curve_age))

    @cached_property
    def by_unit(self) -> Floats:
        """Shaped (fleet, unit)."""
        totals = np.bincount(self._unit, np.diff(self._ends, axis=0)[0])
        return totals.astype(float).reshape(-1, self.units)

    def by_bin(self, edges: Floats) -> Floats:
        """Shaped (fleet, unit, bin of age)."""
        rises = np.diff(self(np.arange(len(self.histories.unit))[:, None], edges))
        return np.add.reduceat(rises, self.histories.first).reshape(-1, self.units, rises.shape[1])

    def on(self, grid: TimeGrid) -> Self:
        """With a calendar that changes nothing, if it has none."""
        return (
            self if self.calendar else replace(self, calendar=Path(grid, np.ones((len(grid), 1))))
        )

    def by_period(self, effects: Floats) -> Floats:
        """Shaped (fleet, period), for ``effects`` that have a column for each segment."""
        from scipy.sparse import csr_array

        assert self.calendar
        grid = self.calendar.grid
        pieces, fleet = self._pieces, self._unit // self.units
        places = fleet * len(grid) + pieces.period, pieces.span
        shape = (fleet[-1] + 1) * len(grid), len(self.segments.since)
        rises = csr_array((np.diff(self._ends, axis=0)[0], places), shape)
        return (rises @ effects.T).T.reshape(-1, len(grid))

    @property
    def crossings(self) -> int:
        """How often a history passes from one period or spell to the next."""
        return len(self._pieces.span) - len(self.segments.since)

    def _locate(self, history: Indices, age: Floats) -> tuple[Indices, Floats]:
        piece, pieces = self.segments.holding(history % len(self.histories.unit), age), self._pieces
        if self.crossings:
            piece = pieces.holding(piece, age)
        into = np.clip(age, pieces.since[piece], pieces.until[piece]) - pieces.since[piece]
        return piece, self._start[piece] + into

    def _curve_of(self, piece: Indices | slice) -> Process:
        return self.curve.at(self._unit[piece] % self.units, 0)

    @cached_property
    def _pieces(self) -> Cut:
        segments, grid = self.segments, self.calendar.grid if self.calendar else None
        ends = segments.since, segments.since + segments.length
        return cut(grid, self.histories, segments.history, *ends)

    @cached_property
    def _unit(self) -> Indices:
        return self.histories.unit[self.segments.history[self._pieces.span]]

    @cached_property
    def _factor(self) -> Floats:
        if not self.calendar:
            return np.ones(len(self._unit))
        return self.calendar.within(self.histories, self.segments.history, self._pieces)[:, 0]

    @cached_property
    def _start(self) -> Floats:
        """The age at which the curve is read as each piece begins."""
        segments, pieces = self.segments, self._pieces
        own = self.curve.at(self.histories.unit[segments.history] % self.units, 0)
        passed = pieces.since - segments.since[pieces.span]
        return segments.start(NUMPY, own.values)[pieces.span] + passed

    @cached_property
    def _ends(self) -> Floats:
        ages = np.stack([self._start, self._start + (self._pieces.until - self._pieces.since)])
        return self._factor * self._curve_of(slice(None)).expected_failures(ages)

    @cached_property
    def _offset(self) -> Floats:
        low, high = self._ends
        return before_within(high - low, self._unit) - low


def before_within(amounts: Floats, owner: Indices) -> Floats:
    """For each amount, the sum of its owner's earlier ones. ``owner`` is sorted."""
    before, opens = np.cumsum(amounts) - amounts, np.diff(owner, prepend=-1) > 0
    return before - before[opens][np.cumsum(opens) - 1]
