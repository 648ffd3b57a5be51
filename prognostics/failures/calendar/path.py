"""Draws of the factors on a curve that vary over time, as the simulators follow them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import Cut, TimeGrid, cut


@dataclass(frozen=True, eq=False)
class Path:
    """The calendar's in each period of a ``grid``, shaped (period, draw). One column serves all.

    ``held`` is the part of it that each unit's curve already holds, shaped (unit, draw). ``past``
    is `Design.past`, which applies to windows that have spells.
    """

    grid: TimeGrid
    factors: Floats
    held: Floats | None = None
    past: Callable[[Indices | slice], Floats] | None = None

    def within(self, windows: Histories, history: Indices, pieces: Cut) -> Floats:
        """In the pieces of some histories' spans, shaped (piece, draw)."""
        factors = self._on_curves(windows.unit[history[pieces.span]], self.factors[pieces.period])
        return factors * self._past(windows, pieces.spell)

    def over(self, windows: Histories, history: Indices, since: Floats, until: Floats) -> Floats:
        """Its mean over spans of age, shaped (span, draw)."""
        span, _, spell, *ages = cut(None, windows, history, since, until)
        low, high = windows.time_of(history[span], np.stack(ages))
        high = np.maximum(high, low + 1e-6 * self.grid.usual)
        areas = (self._integral(high) - self._integral(low)) * self._past(windows, spell)
        lengths = np.bincount(span, high - low, len(history))
        if len(span) > len(history):
            areas = np.add.reduceat(areas, np.searchsorted(span, np.arange(len(history))))
        return self._on_curves(windows.unit[history], (areas / lengths[:, None]).clip(min=0.0))

    def at(self, windows: Histories, history: Indices, draw: Indices, age: Floats) -> Floats:
        """At one age of each pair of a window and a draw."""
        period = self.grid.period_of(windows.time_of(history, age))
        factors = self.factors[period, draw % self.factors.shape[1]]
        if self.past and windows.spells:
            past = self.past(slice(None))
            factors = factors * past[windows.spell_at(history, age), draw % past.shape[1]]
        return factors if self.held is None else factors / self.held[windows.unit[history], draw]

    def most(self, windows: Histories) -> Floats:
        """A bound on it within each window, shaped (window, draw)."""
        periods = self.grid.period_of(windows.times)
        most = self.factors[periods.min() : periods.max() + 1].max(axis=0)
        if self.past and (spells := windows.spells):
            firsts = np.searchsorted(spells.unit, np.arange(spells.units))
            most = most * np.maximum.reduceat(self.past(slice(None)), firsts)[windows.unit]
        return self._on_curves(windows.unit, most)

    def _past(self, windows: Histories, spell: Indices) -> Floats | float:
        return self.past(spell) if self.past and windows.spells else 1.0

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
