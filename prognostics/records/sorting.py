"""Sorting a million rows by several keys, some ten times faster than `numpy.lexsort`."""

import numpy as np

from prognostics._util.arrays import Indices

_ROOM = 2**63


def sort_order(*keys: np.ndarray) -> Indices:
    """The stable order by the first key, then the second, and so on. No key may hold NaN.

    The keys and the row number are packed into one integer, which NumPy sorts in vector registers.
    """
    rows = len(keys[0])
    if not rows:
        return np.arange(0)
    packed, size = np.zeros(rows, dtype=np.int64), 1
    for key in (*keys, np.arange(rows)):
        if (key == key[0]).all():
            continue
        ranks = _ranks(key)
        span = int(ranks.max()) + 1
        if size * span >= _ROOM:
            packed, size = np.unique(packed, return_inverse=True)[1], rows
        packed *= span
        packed += ranks
        size *= span
    packed.sort()
    return packed % rows


def _ranks(key: np.ndarray) -> np.ndarray:
    """Small whole numbers in the same order as the key."""
    low, high = float(key.min()), float(key.max())
    if max(-low, high) < 2**31:
        whole = key.astype(np.int64)
        if key.dtype.kind != "f" or (whole == key).all():
            return whole - int(low)
    return np.unique(key, return_inverse=True)[1]
