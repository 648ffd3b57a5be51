"""Spans cut at the edges of the calendar's periods, and the curve's rise summed over those."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import Cut
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor


@dataclass(frozen=True)
class Parts:
    """Spans cut where a spell ends. Per part: its span, and its spell."""

    span: Tensor
    spell: Tensor


class PrefixTree(NamedTuple):
    """Owners that begin with the same pieces share nodes, as all units of one age do.

    A node is a piece, and follows its ``parent``, which is -1 for none. ``last`` is each owner's.
    """

    low: Indices
    high: Indices
    period: Indices
    parent: Indices
    last: Indices


@dataclass(frozen=True)
class Layout:
    """Per piece: the places of its two knots, in two rows; its span or part; and its period."""

    ends: Tensor
    owner: Tensor
    period: Tensor

    def totals(self, xp: Namespace, heights: Tensor, factors: Tensor, like: Tensor) -> Tensor:
        """Per owner: the rises of the ``heights`` over its pieces, times their factors."""
        if xp is not NUMPY:
            rises = heights[self.ends[1]] - heights[self.ends[0]]
            return xp.total_by(rises * factors[self.period], self.owner, like)
        from prognostics.failures.data import tree_sums  # Numba is slow to load

        return tree_sums.by_owner(*_tables(heights, factors), *self.tree)

    def gradient(self, heights: Floats, slopes: Floats, periods: int) -> Floats:
        """In the factors, of a function that has these ``slopes`` in the `totals`."""
        from prognostics.failures.data import tree_sums

        return tree_sums.by_period(*_tables(heights, slopes), *self.tree, periods)

    @cached_property
    def tree(self) -> PrefixTree:
        """A prefix is known by the sum of its pieces' 64-bit hashes."""
        (low, high), hashed = self.ends, pd.util.hash_array
        own = hashed(hashed(low * (high.max(initial=0) + 1) + high) + self.period.astype(np.uint64))
        opens = np.diff(self.owner, prepend=-1) > 0
        so_far = np.cumsum(own)
        node, _ = pd.factorize(so_far - (so_far - own)[opens][self.owner])
        is_new = np.diff(np.maximum.accumulate(node), prepend=-1) > 0
        parent = np.where(opens, -1, np.roll(node, 1))
        nodes = low[is_new], high[is_new], self.period[is_new], parent[is_new]
        return PrefixTree(*nodes, node[np.roll(opens, -1)])


@dataclass(frozen=True)
class Pieces:
    """Spans, or any ``parts`` of them, cut into pieces. The curve is read at the ``knots``."""

    knots: Tensor
    layout: Layout
    parts: Parts | None = None

    @classmethod
    def of(cls, knots: Floats, ends: Indices, pieces: Cut, histories: Histories) -> Self:
        if not histories.spells:
            return cls(knots, Layout(ends, pieces.span, pieces.period))
        opens = np.diff([pieces.span, pieces.spell], prepend=-1).any(axis=0)
        parts = Parts(pieces.span[opens], pieces.spell[opens])
        return cls(knots, Layout(ends, np.cumsum(opens) - 1, pieces.period), parts)


def _tables(*arrays: Floats) -> list[Floats]:
    return [np.ascontiguousarray(np.atleast_2d(each)) for each in arrays]
