"""Sorting a million rows by several keys, some ten times faster than `numpy.lexsort`."""

import numpy as np

from prognostics._util.arrays import Indices

_ROOM = 2**63


def sort_order(*keys: np.ndarray) -> Indices:
    """The stable order by the first key, then the second, and so on. No key may hold NaN.

    The keys and the row number are packed into one integer, which NumPy sorts in vector registers.
    """
    if not (rows := len(keys[0])):
        return np.arange(0)
    keys = tuple(key for key in keys if (key != key[0]).any())
    if len(keys) > 2:
        return _with_ties_ordered(sort_order(*keys[:-1]), keys)
    packed, size = np.zeros(rows, dtype=np.int64), 1
    for ranks in (*map(_ranks, keys), np.arange(rows)):
        span = int(ranks.max()) + 1
        if size * span >= _ROOM:
            packed, size = np.unique(packed, return_inverse=True)[1], rows
        packed *= span
        packed += ranks
        size *= span
    packed.sort()
    return packed % rows


def _with_ties_ordered(order: Indices, keys: tuple[np.ndarray, ...]) -> Indices:
    """Break the ties, which are few, in the order by all keys but the last."""
    pairs = np.flatnonzero(np.diff(keys[-2][order]) == 0)
    for key in keys[:-2]:
        pairs = pairs[key[order[pairs]] == key[order[pairs + 1]]]
    tied = np.zeros(len(order), dtype=bool)
    tied[pairs + 1] = True
    at = np.flatnonzero(tied | np.roll(tied, -1))
    order[at] = order[at][sort_order(np.cumsum(~tied[at]), keys[-1][order[at]])]
    return order


def _ranks(key: np.ndarray) -> np.ndarray:
    """Small whole numbers in the same order as the key."""
    low, high = float(key.min()), float(key.max())
    if max(-low, high) < 2**31:
        whole = key.astype(np.int64)
        if key.dtype.kind != "f" or (whole == key).all():
            return whole - int(low)
        hundredths = np.rint(key * 100)  # as meters are read
        if (hundredths / 100 == key).all():
            return (hundredths - hundredths.min()).astype(np.int64)
    return np.unique(key, return_inverse=True)[1]
