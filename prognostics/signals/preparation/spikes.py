"""Readings that are far out of line with their neighbours: slips of the pen, and glitches."""

import numpy as np
from scipy.ndimage import median_filter

from prognostics._util.arrays import Floats, Indices, Mask

_FAR = 6.0  # standard deviations of the noise
_LEAST_INSIDE, _LEAST_BACK, _LEAST_AHEAD = 0.02, 0.1, 0.25
"""The least that is a spike, as shares of the fleet's range: within a path, and at either end
against the trend or with it. No later reading confirms a last one, and wear does speed up."""
_SPEEDING_UP = 3.0
_BEYOND_THE_FLEET = 3.0  # times its range, or its oldest age
_FEW, _NEAR = 20, 10  # readings


def find_spikes(path: Indices, age: Floats, value: Floats, flicker: float = 0.0) -> Mask:
    """Among readings in order of path and age. An empty one is passed over.

    No spike is smaller than the gauge's ``flicker``.
    """
    spikes = np.zeros(len(value), dtype=bool)
    for test in (_inside, _at_the_ends):
        rows = np.flatnonzero(np.isfinite(value) & ~spikes)
        if len(rows) > 3:
            spikes[rows] = test(_Series(path[rows], age[rows], value[rows], flicker))
    return spikes


def mark_of(value: Floats) -> float:
    """The finest step that a gauge shows. One odd value beside a constant is no step."""
    shown, counts = np.unique(value[np.isfinite(value)], return_counts=True)
    return float(np.diff(shown).min()) if len(shown) > 2 or (counts > 1).sum() == 2 else 0.0


def flicker_of(value: Floats) -> float:
    """A bound on the change that a dial shows when it wavers between two marks."""
    return 1.5 * mark_of(value)


def noise_of(path: Indices, age: Floats, value: Floats) -> float:
    """A robust standard deviation of a reading about the line through its neighbours."""
    return _Series(path, age, value).noise


def local_noise(path: Indices, age: Floats, value: Floats) -> Floats:
    """`noise_of` for each reading, since it may grow with the level."""
    return _Series(path, age, value).local_noise()


class _Series:
    def __init__(self, path: Indices, age: Floats, value: Floats, flicker: float = 0.0) -> None:
        self.age, self.value, self.flicker = age, value, flicker
        self.row = np.arange(len(value))
        self.first = np.searchsorted(path, path)
        self.last = np.searchsorted(path, path, side="right") - 1
        self.reach = np.minimum(self.row - self.first, self.last - self.row)
        window = [value[self.row + np.clip(by, -self.reach, self.reach)] for by in range(-2, 3)]
        self.smooth = np.median(window, axis=0)
        confirmed = self.smooth[self.reach > 0]
        self.low, self.high = np.quantile(confirmed if len(confirmed) > 3 else value, [0.01, 0.99])
        self.range = self.high - self.low

        before, after = self.near(-1), self.near(1)
        share = (age - age[before]) / np.maximum(age[after] - age[before], 1e-300)
        line = value[before] + share * (value[after] - value[before])
        self.kink = np.abs(value - line) / np.sqrt(1 + share**2 + (1 - share) ** 2)
        kinks = self.kink[self.reach > 0]
        self.noise = float(np.quantile(kinks, 0.7)) / 1.036 if len(kinks) else 0.0

    def near(self, by: int) -> Indices:
        return np.clip(self.row + by, self.first, self.last)

    def local_noise(self) -> Floats:
        # SciPy's own mirroring errs where the readings are half as many as the window, or fewer.
        mirrored = np.pad(self.kink, _NEAR, mode="reflect")
        local = median_filter(mirrored, 2 * _NEAR + 1)[_NEAR:-_NEAR] / 0.674
        return np.maximum(local, self.noise)

    def least_spike(self, share: float) -> Floats:
        return np.maximum(_FAR * self.local_noise(), max(share * self.range, self.flicker))

    def slope(self, start: Indices, end: Indices, values: Floats) -> Floats:
        span = self.age[end] - self.age[start]
        return np.divide(values[end] - values[start], span, np.zeros(len(span)), where=span != 0)


def _inside(series: _Series) -> Mask:
    smooth = series.smooth
    step = np.maximum(*(np.abs(smooth[series.near(by)] - smooth) for by in (-1, 1)))
    return np.abs(series.value - smooth) > np.maximum(series.least_spike(_LEAST_INSIDE), 2 * step)


def _at_the_ends(series: _Series) -> Mask:
    """A first or last reading that neither its own path's pace nor any other's could reach."""
    value, row = series.value, series.row
    trend = np.sign(np.median(value[series.last] - value[series.first])) or 1.0
    paces = trend * series.slope(series.near(-1), row, series.smooth)
    steepest = np.maximum.reduceat(paces, np.unique(series.first))
    # Short of the very steepest, which may be the slip itself.
    fleet = np.quantile(steepest, 0.9, method="lower") if len(steepest) > 1 else 0.0

    outside = np.maximum(value - series.high, series.low - value)
    short = series.last - series.first < 2
    spikes = short & (series.range > 0) & (outside > _BEYOND_THE_FLEET * series.range)
    back, ahead = series.least_spike(_LEAST_BACK), series.least_spike(_LEAST_AHEAD)
    for end, inwards in ((series.first, 1), (series.last, -1)):
        beside = series.near(inwards)
        gap = np.abs(series.age - series.age[beside])
        own = trend * series.slope(beside, series.near(4 * inwards), value)
        moved = -inwards * trend * (value - value[beside])
        too_far = moved > _SPEEDING_UP * np.maximum(own, max(fleet, 0)) * gap + ahead
        backwards = moved < _SPEEDING_UP * np.minimum(own, 0) * gap - back
        spikes |= (row == end) & ~short & (too_far | backwards)
    if len(row) > _FEW:  # a slip in the age sorts last, whatever its value
        spikes |= ~short & (series.age > _BEYOND_THE_FLEET * np.sort(series.age)[-2])
    return spikes
