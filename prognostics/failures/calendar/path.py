"""Draws of the calendar's factor, as the simulators follow it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import TimeGrid


@dataclass(frozen=True, eq=False)
class Path:
    """The factor in each period of a ``grid``, shaped (period, draw). One column serves all draws.

    ``held`` is the part of it that each unit's curve already holds, shaped (unit, draw).
    """

    grid: TimeGrid
    factors: Floats
    held: Floats | None = None

    def within(self, unit: Indices, period: Indices) -> Floats:
        """On the curves of some units, each in its period, shaped (pair, draw)."""
        return self._on_curves(unit, self.factors[period])

    def over(self, windows: Histories, history: Indices, since: Floats, until: Floats) -> Floats:
        """Its mean over spans of age, shaped (span, draw)."""
        low, high = windows.time_of(history, np.stack([since, until]))
        high = np.maximum(high, low + 1e-6 * self.grid.usual)
        means = (self._integral(high) - self._integral(low)) / (high - low)[:, None]
        return self._on_curves(windows.unit[history], means.clip(min=0.0))

    def at(self, windows: Histories, history: Indices, draw: Indices, age: Floats) -> Floats:
        """At one age of each pair of a window and a draw."""
        period = self.grid.period_of(windows.time_of(history, age))
        factors = self.factors[period, draw % self.factors.shape[1]]
        return factors if self.held is None else factors / self.held[windows.unit[history], draw]

    def most(self, windows: Histories) -> Floats:
        """A bound on it within each window, shaped (window, draw)."""
        periods = self.grid.period_of(windows.times)
        return self._on_curves(windows.unit, self.factors[periods.min() : periods.max() + 1].max(0))

    def _on_curves(self, unit: Indices, factors: Floats) -> Floats:
        return factors if self.held is None else factors / self.held[unit]

    def _integral(self, time: Floats) -> Floats:
        period = self.grid.period_of(time)
        into = time - self.grid.edges[period]
        return self._so_far[period] + into[:, None] * self.factors[period]

    @cached_property
    def _so_far(self) -> Floats:
        areas = np.diff(self.grid.edges)[:, None] * self.factors
        return np.cumsum(areas, axis=0) - areas
