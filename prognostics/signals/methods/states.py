"""Where a path stood at each of its readings, judging by that reading and those before."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.signals.lives import Lives
from prognostics.signals.preparation.spikes import noise_of

_WINDOWS = {"pace_now": (0.15, 2), "pace": (0.4, 3), "pace_so_far": (1.0, 3)}
"""The latest share of its age through which a line is drawn, and the fewest readings."""
_WHEN_NEW = 0.1  # of a typical life
_ROUNDING = 1e-9  # evenly spaced readings often lie exactly on a window's edge


def states_of(lives: Lives) -> pd.DataFrame:
    """A row for each reading. Ages are in typical lives, and levels run from 0 when new to 1.

    All but ``level`` are logarithms, bent near 0 so that noise may take a pace below it. A path's
    first reading has no pace.
    """
    signal, threshold = lives.signal, lives.threshold
    age, left = signal.age / lives.typical, threshold.sign * (threshold.reading - signal.value)
    starts = np.unique(signal.bounds[:-1][np.diff(signal.bounds) > 0])
    worn = 1 - left / (np.median(np.abs(left[starts])) or np.ptp(left) or 1.0)
    noise = noise_of(signal.path, age, worn)
    paths = zip(np.split(age, starts[1:]), np.split(worn, starts[1:]), strict=True)
    parts = [_along(ages, levels, noise) for ages, levels in paths]
    return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def _along(age: Floats, worn: Floats, noise: float) -> dict[str, Floats]:
    lines = {name: _latest_line(age, worn, *window) for name, window in _WINDOWS.items()}
    level, row = lines["pace_now"][0], np.arange(len(age))
    early = np.minimum(row, np.searchsorted(age, age[0] + _WHEN_NEW + _ROUNDING) - 1)
    when_new = (np.cumsum(worn) / (row + 1))[early]
    return {
        "level": level,
        "age": np.log(age + 0.05),
        "left": _soft_log(1 - level, max(noise / 2, 0.002)),
        "risen": _soft_log(level - when_new, 0.02 + noise / 2),
        **{
            name: _soft_log(slope, 0.02 + np.minimum(noise * slope_error, 0.3))
            for name, (_, slope, slope_error) in lines.items()
        },
    }


def _latest_line(age: Floats, worn: Floats, share: float, fewest: int) -> tuple[Floats, ...]:
    """At each reading: the fitted level and slope, and the slope's error per unit of noise."""
    row, since = np.arange(len(age)), age - age[0]
    first = np.searchsorted(age, age * (1 - share - _ROUNDING))
    first = np.minimum(first, np.maximum(row - fewest + 1, 0))
    count = row + 1 - first

    def mean(values: Floats) -> Floats:
        total = np.append(0, np.cumsum(values))
        return (total[row + 1] - total[first]) / count

    middle, mean_level = mean(since), mean(worn)
    spread = np.maximum(mean(since**2) - middle**2, 1e-14)
    slope = (mean(since * worn) - middle * mean_level) / spread
    level = np.where(count > 1, mean_level + slope * (since - middle), worn)
    return level, np.where(count > 1, slope, np.nan), 1 / np.sqrt(count * spread)


def _soft_log(value: Floats, width: Floats | float) -> Floats:
    """The logarithm well above ``width``, finite through 0, and level a little below."""
    return np.arcsinh(np.maximum(value / (2 * width), -1)) + np.log(width)
