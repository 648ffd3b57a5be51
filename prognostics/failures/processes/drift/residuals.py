"""Residuals where effects drift: each cell is judged by what the earlier ones foretold."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.segments import Segments
from prognostics.failures.processes.compensator import Compensator
from prognostics.failures.processes.drift.cells import BINS, Cells, kept_per_bin
from prognostics.failures.processes.poisson import PoissonResiduals
from prognostics.failures.processes.residuals import Summaries, binned, kaplan_meier, pearson
from prognostics.sampling.namespace import NUMPY


class DriftResiduals(PoissonResiduals):
    most_units = 300

    @property
    def size(self) -> float:
        return self.histories.failures + len(self._cells.counts) / 2

    def summaries(self, fleets: Histories) -> Summaries:
        from prognostics.failures.processes.drift import gamma_filter  # Numba is slow to load

        cells, low = self._cells, self._cumulative[0]
        size = fleets.units // self.histories.units
        fleet, own = np.divmod(fleets.failure_history, len(self.histories.unit))
        cell = cells.holding(own, fleets.failure_age, self.span / BINS)
        place = fleet * len(low) + cell
        counts = np.bincount(place, minlength=size * len(low)).reshape(size, -1).astype(float)
        layout = self._x, *cells.arrays[:-1]
        shape, rate, e = np.stack([gamma_filter.by_cell(*layout, n) for n in counts], axis=1)
        slopes = np.array([gamma_filter.value_and_gradient(*layout, n)[1:4] for n in counts])

        foretold, starts = shape / rate * e, cells.starts[:-1]
        whose, middles = np.repeat(np.arange(size), len(low)), np.tile(self._middles, size)
        excess = binned(whose, middles, self.edges[1:-1], size, (counts - foretold).ravel())
        by_unit, variance, totals = (
            np.add.reduceat(each, starts, axis=1)
            for each in (counts - foretold, foretold * (1 + e / rate), counts)
        )
        scores = [self.design.scores(by_unit), excess @ self.directions, slopes[:, ::-1]]
        reached = self.recorded(own, fleets.failure_age)
        into, by_cell = np.maximum(reached - low[cell], 0.0), np.array([counts, shape, rate, e])
        gaps = self._gaps(fleets, place, into, by_cell)
        by_period = (
            self.by_period(fleets) - self._by_cell.by_period(shape / rate)
            if self.grid
            else excess[:, :0]
        )
        dispersion = pearson(by_unit, variance)
        return Summaries(excess, by_period, gaps, totals, dispersion, np.hstack(scores))

    @cached_property
    def _by_cell(self) -> Compensator:
        """With the cells as its segments."""
        assert self.grid
        cells = Segments(self._cells.history, self._ages[0], np.diff(self._ages, axis=0)[0])
        return replace(self.recorded, segments=cells).on(self.grid)

    def _gaps(self, fleets: Histories, place: Indices, into: Floats, by_cell: Floats) -> Floats:
        """Gaps in the filter's own cumulative intensity, in which they are exponential.

        By exposure x into a cell, after failures at x_j, that has risen by (A + their number)
        log(1 + x / B), less the sum of log(1 + x_j / B).
        """
        counts, shape, rate, e = by_cell.reshape(4, -1)
        logs, first = np.log1p(into / rate[place]), (np.cumsum(counts) - counts).astype(int)
        before = np.cumsum(logs) - logs
        rank, before = np.arange(len(place)) - first[place], before - before[first[place]]
        across = (shape + counts) * np.log1p(e / rate) - np.bincount(place, logs, len(counts))
        so_far, history = np.append(0.0, np.cumsum(across)), fleets.failure_history
        reached = so_far[place] + (shape[place] + rank) * logs - before
        starts = np.arange(0, len(counts), by_cell.shape[-1])[:, None] + self._cells.bounds
        opened, closed = so_far[starts[:, :-1].ravel()], so_far[starts[:, 1:]]
        previous = np.where(fleets.is_first, opened[history], np.roll(reached, 1))
        np.maximum.at(opened, history, reached)
        return kaplan_meier(history, reached - previous, closed - opened.reshape(closed.shape), 1.0)

    @cached_property
    def _cells(self) -> Cells:
        return Cells.of(self.histories, self.span / BINS)

    @cached_property
    def _cumulative(self) -> Floats:
        """In two rows: the cumulative intensity where each cell begins and ends."""
        return self.recorded(self._cells.history, self._ages)

    @cached_property
    def _ages(self) -> Floats:
        return self._cells.ages(self.histories, self.span / BINS)

    @cached_property
    def _middles(self) -> Floats:
        curve = self.curve.at(self.histories.unit[self._cells.history], 0)
        return curve.age_at(curve.expected_failures(self._ages).mean(axis=0))

    @cached_property
    def _x(self) -> Floats:
        p = self.curve.at(np.zeros(1, np.intp), 0).values
        shares = [self.a, kept_per_bin(NUMPY, p["memory"]), p["carry_over"]]
        return Cells.packed(NUMPY, shares, np.diff(self._cumulative, axis=0)[0])
