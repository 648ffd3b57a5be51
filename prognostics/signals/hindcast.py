"""Each method's forecasts of the fleet's own past, with units left out, and how they fared.

Unfinished paths are scored as far as they go. Without them only the fastest units would be judged,
and a method that is always early would win.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask, quantiles_of
from prognostics.signals.lives import Lives
from prognostics.signals.methods.base import Method, Question

_AGES, _DRAWS = 8, 400
_MOST_FINISHED, _MOST_UNFINISHED = 60, 20
_HORIZONS = 200
_NEAR = 0.1
"""Errors count by their share of the life left plus this many typical lives."""
_RESAMPLES = 400
BROWNIAN = 0.5
"""The `Hindcast.narrowing` of wear with independent steps, which stands in until it is known."""


@dataclass(frozen=True, eq=False)
class Hindcast:
    """Forecasts made at several ages along some of the paths.

    Attributes
    ----------
    path, age, stands_for
        For each forecast: its path, the age of its last reading, and how many paths that one
        represents where not all were tried.
    left
        By method: sorted draws of the life left, shaped (forecast, draw).
    """

    lives: Lives
    path: Indices
    age: Floats
    stands_for: Floats
    left: dict[str, Floats]

    @classmethod
    def of(cls, lives: Lives, methods: Mapping[str, Method]) -> Self:
        signal = lives.signal
        rows, stands_for = _forecast_origins(lives)
        path, age = signal.path[rows], signal.age[rows]
        questions = [
            Question(each, rows[path == each] - signal.bounds[each] + 1, age[path == each], True)
            for each in np.unique(path)
        ]
        left = {
            name: np.sort(np.vstack([method.ends(each, _DRAWS) for each in questions]))
            - age[:, None]
            for name, method in methods.items()
        }
        return cls(lives, path, age, stands_for, left)

    @property
    def truth(self) -> Floats:
        """The life that was left, or at least left."""
        return self.lives.length[self.path] - self.age

    @property
    def finished(self) -> Mask:
        return self.lives.finished[self.path]

    @property
    def paths_finished(self) -> int:
        return len(np.unique(self.path[self.finished]))

    def mixed(self, weights: Mapping[str, float]) -> Floats:
        """Draws from the mixture with these weights."""
        parts = [
            self.left[name][:, ((np.arange(count) + 0.5) * _DRAWS / count).astype(int)]
            for name, count in shares_of(weights, _DRAWS).items()
        ]
        return np.hstack(parts)

    def score(self, weights: Mapping[str, float]) -> float:
        """The ranked probability score of the log of the life left. Lower is better."""
        error = sum(weight * self._errors[name] for name, weight in weights.items())
        return float(np.sum(np.square(error)))

    def error(self, weights: Mapping[str, float]) -> float:
        """The mean absolute error of the median, over the paths that finished."""
        return float(
            np.abs(quantiles_of(self.mixed(weights), 0.5) - self.truth)[self.finished].mean()
        )

    def coverage(self, weights: Mapping[str, float]) -> float:
        """The share of 90% intervals that held, of those that could have been seen to miss."""
        below = (self.mixed(weights) <= self.truth[:, None]).mean(axis=1)
        early, late = self.finished & (below < 0.05), below > 0.95
        exposed = np.where(self.finished, 1.0, np.minimum(below / 0.05, 1.0))
        misses = (
            self.stands_for @ missed / (self.stands_for @ among)
            for missed, among in ((early, exposed), (late, self.finished | late))
        )
        return max(1 - float(sum(misses)), 0.0)

    def narrowing(self, weights: Mapping[str, float]) -> float:
        """The power of the life left as which a path's forecasts narrow, between 0 and 1."""
        low, median = quantiles_of(self.mixed(weights), [0.1, 0.5])
        known = np.isfinite(median) & (median > low) & (low > 0)
        logs = pd.DataFrame(np.log([median[known], median[known] - low[known]]).T)
        left, spread = (logs - logs.groupby(self.path[known]).transform("mean")).to_numpy().T
        return float(np.clip((left @ spread + BROWNIAN) / (left @ left + 1), 0, 1))

    def best_share(self, first: str, second: str, rng: np.random.Generator) -> float:
        """The weight of the first that scores best, averaged over resamples of the paths.

        A few paths then move it only part of the way from an even blend.
        """
        apart, other = self._errors[first] - self._errors[second], self._errors[second]
        path = np.unique(self.path, return_inverse=True)[1]
        gain, size = (np.bincount(path, each.sum(axis=1)) for each in (-apart * other, apart**2))
        resampled = rng.exponential(size=(_RESAMPLES, len(gain)))
        return float(np.clip(resampled @ gain / (resampled @ size + 1e-300), 0, 1).mean())

    @cached_property
    def _errors(self) -> dict[str, Floats]:
        """By method: the chance of ending within each horizon less the outcome, weighted.

        The weights are the inverse probabilities of censoring.
        """
        lives = self.lives
        near, longest = _NEAR * lives.typical, lives.length.max()
        horizons = np.geomspace(near, near + 3 * longest, _HORIZONS + 1)[1:] - near
        ended = self.truth[:, None] <= horizons
        until = self.age[:, None] + horizons
        seen = (self.finished[:, None] | ~ended) & (_uncensored(lives, until) > 0)
        watched = _uncensored(lives, np.minimum(until, lives.length[self.path, None]))
        weight = seen * _uncensored(lives, self.age)[:, None] / np.maximum(watched, 0.05)
        root = np.sqrt(weight * self.stands_for[:, None])
        return {
            name: root * ([np.searchsorted(row, horizons) / _DRAWS for row in left] - 1.0 * ended)
            for name, left in self.left.items()
        }


def shares_of(weights: Mapping[str, float], draws: int) -> dict[str, int]:
    """How many of the draws each method gives."""
    counts = np.diff(np.round(np.cumsum([0, *weights.values()]) * draws)).astype(int)
    return {name: int(count) for name, count in zip(weights, counts, strict=True) if count}


def _forecast_origins(lives: Lives) -> tuple[Indices, Floats]:
    """Each path's first reading from each of some ages. Shares of its life would give it away."""
    signal, rows = lives.signal, np.flatnonzero(lives.under_way)
    read_at = signal.age[lives.with_known_end]
    ages = np.quantile(read_at, (np.arange(_AGES) + 0.5) / _AGES, method="lower")
    stage = np.searchsorted(ages, signal.age[rows], side="right")
    entered = np.diff(signal.path[rows] * (_AGES + 1) + stage, prepend=-1) != 0
    rows = rows[entered & (stage > 0)]
    stands_for = np.zeros(len(lives.length))
    for kind, most in ((lives.finished, _MOST_FINISHED), (~lives.finished, _MOST_UNFINISHED)):
        paths = np.intersect1d(signal.path[rows], np.flatnonzero(kind))
        paths = paths[np.argsort(lives.length[paths], kind="stable")]
        if tried := min(most, len(paths)):
            places = (np.arange(tried) + 0.5) * len(paths) / tried
            stands_for[paths[places.astype(int)]] = len(paths) / tried
    rows = rows[stands_for[signal.path[rows]] > 0]
    return rows, stands_for[signal.path[rows]]


def _uncensored(lives: Lives, ages: Floats) -> Floats:
    """The Kaplan-Meier chance that a path is not censored before each age."""
    order = np.lexsort([~lives.finished, lives.length])
    kept = 1 - ~lives.finished[order] / np.arange(len(order), 0, -1)
    return np.append(1.0, np.cumprod(kept))[np.searchsorted(lives.length[order], ages)]
