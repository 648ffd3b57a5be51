"""The ages ahead at which an expected curve is read: ever further apart, and at the PMs."""

from collections.abc import Iterator
from itertools import islice, takewhile

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.life.limit import REACH
from prognostics.sampling.namespace import Tensor

STRETCH = np.dtype([("span", float), ("repeats", float), ("serviced", bool)], align=True)
"""A span of age, how many such it stands for, and whether a PM ends it."""
_GROWTH = 0.2
_FIRST, _EARLY, _LAST = 1e-3, 1 / 40, 1.2 * REACH  # times the oldest age

_Stretch = tuple[float, float, bool]


def plans_of(next_in: Floats, interval: Floats, oldest: float) -> Tensor:
    """A row of equally many `STRETCH` for each PM plan. All go beyond the records' reach."""
    last = _LAST * oldest
    pairs = list(
        zip(np.where(next_in < last, next_in, np.inf).tolist(), interval.tolist(), strict=True)
    )
    count = max(
        sum(1 for _ in takewhile(lambda each: each[0] < last, _stretches(*pair, oldest)))
        for pair in set(pairs)
    )
    rows = {
        pair: [each for _, each in islice(_stretches(*pair, oldest), count)] for pair in set(pairs)
    }
    return np.array([rows[pair] for pair in pairs], STRETCH)


def plans_by_period(intervals: Floats, periods: float) -> Tensor:
    """From new, with a mark at the end of the same periods whatever their length."""
    whole = takewhile(lambda each: each[0] < periods, _stretches(1.0, 1.0, np.inf))
    plans = np.tile(np.array([each for _, each in whole], STRETCH), (len(intervals), 1))
    plans["span"] *= intervals[:, None]
    return plans


def ages_of(plans: Tensor) -> Floats:
    return np.cumsum(plans["span"] * plans["repeats"], axis=-1)


def _stretches(due: float, interval: float, oldest: float) -> Iterator[tuple[float, _Stretch]]:
    """Each with the age at which it begins."""
    age, due = 0.0, max(due, _FIRST * min(oldest, interval))
    while True:
        step = max(_FIRST * oldest, age) if age < _EARLY * oldest else _GROWTH * age
        if due > 1.5 * step:
            stretch, due = (step, 1.0, False), due - step
        else:
            repeats = max(_GROWTH * age // interval, 1.0) if due == interval else 1.0
            stretch, due = (due, repeats, True), interval
        yield age, stretch
        age += stretch[0] * stretch[1]
