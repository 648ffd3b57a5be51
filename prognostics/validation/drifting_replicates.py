"""Simulated fleets whose effects drift. Each cell is judged by what the earlier ones foretold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, Indices, log_of
from prognostics.failures.drift import gamma_filter
from prognostics.failures.drift.cells import Cells, kept_per_bin
from prognostics.failures.drift.fleet_factor import FleetFactor, simulated_factor
from prognostics.sampling.namespace import NUMPY
from prognostics.validation.replicates import Replicator, Summaries, binned, gap_law

_RUNAWAY = 20
"""No simulated cell gets more than this many times the failures of the whole record."""


@dataclass(frozen=True, eq=False)
class DriftingReplicator(Replicator):
    width: float
    memory: float
    carry_over: float
    fleet: FleetFactor | None

    @property
    def cells(self) -> float:
        return self.histories.failures + len(self._cells.counts) / 2

    def _simulated(self, fleets: int, rng: np.random.Generator) -> tuple[Indices, Floats]:
        cells, (low, high) = self._cells, self._heights
        kept, shared = cells.kept(self._q, self.carry_over), self._shared(fleets, rng)
        counts, _ = cells.simulated(self._pace * (high - low), self._a, kept, shared, rng)
        counts = counts.clip(max=_RUNAWAY * self.histories.failures)
        place = np.repeat(np.arange(counts.size), counts.ravel())
        shares = np.sort(place + rng.random(len(place))) - place
        fleet, cell = np.divmod(place, len(low))
        history = fleet * len(self.histories.unit) + cells.history[cell]
        return history, low[cell] + shares * (high - low)[cell]

    def _summed_up(self, fleets: int, history: Indices, height: Floats) -> Summaries:
        cells, (low, high) = self._cells, self._heights
        fleet, own = np.divmod(history, len(self.histories.unit))
        in_bin = np.searchsorted(self._bin_heights, height) - 1 - cells.first_bin[own]
        cell = np.clip(cells.bounds[own] + in_bin, cells.bounds[own], cells.bounds[own + 1] - 1)
        place = fleet * len(low) + cell
        counts = np.bincount(place, minlength=fleets * len(low)).reshape(fleets, -1).astype(float)
        layout = self._x, *cells.arrays[:-1]
        shape, rate, e = np.stack([gamma_filter.by_cell(*layout, n) for n in counts], axis=1)
        slopes = np.array([gamma_filter.value_and_gradient(*layout, n)[1:4] for n in counts])

        foretold, starts = shape / rate * e, cells.bounds[cells.owners[:-1]]
        whose, middles = np.repeat(np.arange(fleets), len(low)), np.tile((low + high) / 2, fleets)
        excess = binned(whose, middles, self._edges[1:-1], fleets, (counts - foretold).ravel())
        by_unit, variance, totals = (
            np.add.reduceat(each, starts, axis=1)
            for each in (counts - foretold, foretold * (1 + e / rate), counts)
        )
        scores = [excess @ self._directions, slopes[:, ::-1]]
        if self.design is not None:
            scores.insert(0, by_unit @ self.design)
        dispersion = log_of(0.25 + (by_unit**2 / (variance + 0.25)).sum(axis=1, keepdims=True))
        into = np.maximum(height - low[cell], 0.0) * self._pace[cell]
        law = self._gaps(history, place, into, *(each.ravel() for each in (counts, shape, rate, e)))
        return Summaries(excess, law, totals, dispersion, np.column_stack(scores))

    def _gaps(
        self,
        history: Indices,
        place: Indices,
        into: Floats,
        counts: Floats,
        shape: Floats,
        rate: Floats,
        e: Floats,
    ) -> Floats:
        """Gaps in the filter's own cumulative intensity, in which they are exponential.

        By exposure x into a cell, after failures at x_j, that has risen by (A + their number)
        log(1 + x / B), less the sum of log(1 + x_j / B).
        """
        each, fleets = len(self.histories.unit), len(counts) // len(self._cells.counts)
        logs, first = np.log1p(into / rate[place]), (np.cumsum(counts) - counts).astype(int)
        before = np.cumsum(logs) - logs
        rank, before = np.arange(len(place)) - first[place], before - before[first[place]]
        across = (shape + counts) * np.log1p(e / rate) - np.bincount(place, logs, len(counts))
        by_cell = np.append(0.0, np.cumsum(across))
        reached = by_cell[place] + (shape[place] + rank) * logs - before
        starts = np.arange(fleets)[:, None] * len(self._cells.counts) + self._cells.bounds
        opened, closed = by_cell[starts[:, :-1].ravel()], by_cell[starts[:, 1:].ravel()]
        previous = np.where(np.diff(history, prepend=-1) > 0, opened[history], np.roll(reached, 1))
        np.maximum.at(opened, history, reached)
        ended = history // each, reached - previous
        return gap_law(ended, (np.arange(len(closed)) // each, closed - opened), 1.0, fleets)

    def _shared(self, fleets: int, rng: np.random.Generator) -> Floats:
        if (fleet := self.fleet) is None:
            return np.ones((fleets, len(self._cells.counts)))
        cv, q = np.median(fleet.cv), kept_per_bin(NUMPY, np.median(fleet.memory))
        at = fleet.totals.bin_of(self.histories, self._cells, self._ages)
        return simulated_factor(fleet.totals.expected, cv, q, fleets, rng)[:, at]

    @cached_property
    def _cells(self) -> Cells:
        return Cells.of(self.histories, self.width)

    @cached_property
    def _ages(self) -> Floats:
        return self._cells.ages(self.histories, self.width)

    @cached_property
    def _heights(self) -> Floats:
        return self._central.expected_failures(self._ages)

    @cached_property
    def _bin_heights(self) -> Floats:
        return self._central.expected_failures(self.width * np.arange(self._cells.bin.max() + 1))

    @cached_property
    def _pace(self) -> Floats:
        return self.factor[self.histories.unit][self._cells.history]

    @property
    def _q(self) -> float:
        return float(kept_per_bin(NUMPY, self.memory))

    @cached_property
    def _x(self) -> Floats:
        heights = [self._bin_heights, *self._window, self.factor[self.histories.unit]]
        return Cells.packed(NUMPY, [self._a, self._q, self.carry_over], heights)
