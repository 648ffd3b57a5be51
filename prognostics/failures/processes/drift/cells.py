"""Histories cut at the edges of bins of age, as the gamma filter reads them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories
from prognostics.sampling.namespace import Namespace, Tensor

BINS = 40
"""How many bins span the ages on record at a fresh fit."""
RENEWED = -1
"""In place of the bins to a next window, for a history that ends its life."""
_ON_THE_EDGE = 1e-9


def bin_ending(age: Floats, width: float) -> Indices:
    """The bin that holds each age. One on an edge belongs to the bin below."""
    return np.maximum(np.ceil(age / width - _ON_THE_EDGE) - 1, 0).astype(np.intp)


def kept_per_bin(xp: Namespace, memory: Tensor) -> Tensor:
    """q, for a memory that is a multiple of the span of `BINS` bins."""
    return xp.exp(-1 / (BINS * memory))


def kept_over(fading: Indices, q: Floats, carry_over: Floats) -> Floats:
    """The share of what the filter knows that outlasts so many bins' edges, or an overhaul."""
    return np.where(fading == RENEWED, carry_over, q ** np.abs(fading))


def faded(state: Floats, a: Floats | float, kept: Floats | float) -> Floats:
    """The filter's shape or rate, with the share ``kept`` of what it has learned."""
    return a + kept * (state - a)


@dataclass(frozen=True)
class Cells:
    """A cell is one history's stay in one bin. Every history has one, if only of zero length.

    Attributes
    ----------
    bounds, first_bin
        Where each history's cells begin, with a final end; and the bin of its first.
    starts
        Where each unit's cells begin, likewise.
    fading
        Per cell: the bins' edges between it and the unit's next, or `RENEWED`.
    counts
        Per cell: its failures.
    """

    bounds: Tensor
    first_bin: Tensor
    starts: Tensor
    fading: Tensor
    counts: Tensor

    @classmethod
    def of(cls, histories: Histories, width: float) -> Self:
        last_bin = bin_ending(histories.end, width)
        first_bin = np.minimum((histories.entry / width + _ON_THE_EDGE).astype(np.intp), last_bin)
        bounds = np.append(0, np.cumsum(last_bin - first_bin + 1))
        bins_on = np.maximum(np.roll(first_bin, -1) - last_bin, 0)
        fading = np.ones(bounds[-1], np.intp)
        fading[bounds[1:] - 1] = np.where(np.roll(histories.resumes, -1), bins_on, RENEWED)
        cells = cls(bounds, first_bin, bounds[np.append(0, histories.current + 1)], fading, None)
        failed = cells.holding(histories.failure_history, histories.failure_age, width)
        counts = np.bincount(failed, minlength=bounds[-1])
        return replace(cells, counts=counts.astype(float))

    @property
    def arrays(self) -> tuple[Tensor, ...]:
        return self.starts, self.fading, self.counts

    @property
    def history(self) -> Indices:
        """Each cell's."""
        return np.repeat(np.arange(len(self.first_bin)), np.diff(self.bounds))

    @property
    def bin(self) -> Indices:
        """Each cell's."""
        return np.arange(self.bounds[-1]) + (self.first_bin - self.bounds[:-1])[self.history]

    def holding(self, history: Indices, age: Floats, width: float) -> Indices:
        """The cell of each age in a history, or the nearest."""
        cell = self.bounds[history] + bin_ending(age, width) - self.first_bin[history]
        return np.clip(cell, self.bounds[history], self.bounds[history + 1] - 1)

    def ages(self, histories: Histories, width: float) -> Floats:
        """In two rows: where each cell begins and ends."""
        history, edges = self.history, (self.bin + np.array([[0], [1]])) * width
        return edges.clip(histories.entry[history], histories.end[history])

    @staticmethod
    def packed(xp: Namespace, shares: list[Tensor], expected: Tensor) -> Tensor:
        """The filter's x, from a, q and the carry-over, and the failures expected in each cell."""
        one = xp.ones_like(expected[..., :1])
        return xp.concatenate([*(share * one for share in shares), expected], axis=-1)
