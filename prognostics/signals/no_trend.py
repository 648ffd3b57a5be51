"""The weight of the hypothesis that a signal has no trend.

With none, a path is a level and stationary AR(1) noise. With one it also rises or falls, all along
or only of late, at the fleet's pace or at its own. That no unit has a trend, that some have, and
that all have are equally likely beforehand.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, log_expit, logsumexp, softmax

from prognostics._util.arrays import Floats, Indices, Mask, log_of
from prognostics.signals.preparation.signal import Signal
from prognostics.signals.preparation.spikes import mark_of

_CORRELATIONS = (0.0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.9)  # of consecutive errors
_RISES = 0.5 * 2.0 ** np.arange(0, 12, 0.5)  # in standard deviations of the noise
_LEAST_OWN = 2.0  # since less shows only if the fleet shares it
_UNLIKE = 1 / 3  # the spread of the units about the fleet's pace
_ONSETS = (1 / 3, 1 / 10, 0)  # the share of a path's readings that a late trend covers
_FEWEST_SINCE_ONSET = 3
_PRIOR_READINGS = 4  # for which the fleet's noise counts beside a path's own
_CLEAR = np.log(100)  # a Bayes factor
_STAGES = 8
_LOG_ODDS = np.linspace(-10, 10, 41)  # of the share of units with no trend, which is uniform


def no_trend_probability(signal: Signal) -> Floats:
    """For each path, that of its unit. A unit that has failed wears, whatever it reads.

    It is 0 until some path has three readings, since noise cannot yet be told from wear.
    """
    unit = signal.unit
    if np.diff(signal.bounds).max() < 3:
        return np.zeros(len(unit))
    tests = [_Test.of(signal, correlation) for correlation in _CORRELATIONS]
    hidden = _still_hidden(signal, max(tests, key=lambda each: each.log_evidence))
    evidence, by_unit = [], []
    for test in tests:
        by_path = np.logaddexp(log_of(hidden), np.log1p(-hidden) + test.log_factors)
        by_path = np.where(signal.paths["failed"], by_path.clip(min=_CLEAR), by_path)
        log_factor, flat = _pooled(np.array([np.bincount(unit, each) for each in by_path]))
        evidence.append(test.log_flat.sum() + log_factor)
        by_unit.append(flat)
    return (softmax(evidence) @ np.array(by_unit))[unit]


class _Test(NamedTuple):
    """By path, at one ``correlation``: the log evidence of no trend, and Bayes factors against it.

    The first row of those is for a pace of its own, and the others for each pace of the fleet.
    """

    correlation: float
    log_flat: Floats
    log_factors: Floats

    @classmethod
    def of(cls, signal: Signal, correlation: float, among: Mask | slice = slice(None)) -> Self:
        count, size, squares, rise, spread = _regressions(signal, correlation, among)
        left, freedom = (squares - rise**2 * spread).clip(min=0), (count - 2).clip(min=0)
        least = max(mark_of(signal.value) ** 2 / 12, 1e-12 * (np.var(signal.value) or 1.0))
        noise = max(np.median(left[0, count > 2] / freedom[count > 2]), least)
        prior, freedom = _PRIOR_READINGS * noise, _PRIOR_READINGS + freedom
        log_flat = np.log((1 - correlation**2) / size) + _PRIOR_READINGS * np.log(prior)
        log_flat = np.where(count > 1, log_flat - (freedom + 1) * np.log(prior + squares), 0) / 2
        error = (prior + left) / freedom / spread  # the variance of the rise
        rises = np.sqrt(noise / (1 - correlation**2)) * _RISES[:, None]

        def against_flat(shape: int | slice, mean: Floats | float, sd: Floats) -> Floats:
            """The ratio of Student-t densities of the fitted rise, given a normal prior on it."""
            found, variance = rise[shape], error[shape] + sd**2
            tails = np.log1p(found**2 / error[shape] / freedom)
            tails = tails - np.log1p((found - mean) ** 2 / variance / freedom)
            return ((freedom + 1) * tails - np.log(variance / error[shape])) / 2

        own = against_flat(slice(None), 0.0, rises[_RISES >= _LEAST_OWN, None])
        own = own.reshape(-1, len(count))
        shared = (against_flat(0, way * rises, _UNLIKE * rises) for way in (1, -1))
        own = logsumexp(own, axis=0) - np.log(len(own))
        return cls(correlation, log_flat, np.vstack([own, *shared]))

    @property
    def log_evidence(self) -> float:
        return float(np.sum(self.log_flat + np.logaddexp(0, self.log_factors[0])))


def _regressions(signal: Signal, correlation: float, among: Mask | slice) -> tuple[Floats, ...]:
    """Generalised least squares of each path on a level, and then on each of the `_shapes` too.

    By path: its readings, and the level's information and residual sum of squares. Then by shape
    and path: the rise, and its information.
    """
    path, age = signal.path[among], signal.age[among]
    first = np.diff(path, prepend=-1) != 0

    def total(values: Floats) -> Floats:
        return np.bincount(path, values, len(signal.paths)).astype(float)

    def innovations(values: Floats) -> Floats:
        later = values - correlation * np.roll(values, 1)
        return np.where(first, np.sqrt(1 - correlation**2) * values, later)

    count, level = total(np.ones(len(path))), innovations(np.ones(len(path)))
    size = np.where(count > 0, total(level**2), 1.0)

    def centred(values: Floats) -> Floats:
        return (own := innovations(values)) - level * (total(level * own) / size)[path]

    values = centred(signal.value[among] - signal.value[0])
    shapes = [centred(each) for each in _shapes(path, age / signal.oldest)]
    spread = np.array([total(each**2) for each in shapes]) + 1e-18
    rise = np.array([total(each * values) for each in shapes]) / spread
    return count, size, total(values**2), rise, spread


def _shapes(path: Indices, age: Floats) -> list[Floats]:
    """A steady rise of 1 over the oldest age, and then a rise of 1 from each onset."""
    first, end = np.searchsorted(path, path), np.searchsorted(path, path, "right")
    shapes = [age]
    for share in _ONSETS:
        since = np.maximum((share * (end - first)).astype(int), _FEWEST_SINCE_ONSET)
        onset = age[np.maximum(end - 1 - since, first)]
        shapes.append((age - onset).clip(min=0) / np.maximum(age[end - 1] - onset, 1e-12))
    return shapes


def _still_hidden(signal: Signal, test: _Test) -> Floats:
    """For each path: the share of those that wear which showed nothing yet at its age.

    So a young unit is not called flat where wear sets in late.
    """
    wears = np.where(signal.paths["failed"], 1.0, expit(test.log_factors[0] - _CLEAR))
    last = signal.last_read
    stages = np.quantile(last[last > 0], np.linspace(0, 1, _STAGES))
    shares = []
    for stage in stages:
        among, quiet = signal.age <= stage, np.ones(len(wears))
        if np.bincount(signal.path[among]).max() > 2:
            quiet = np.exp(-_Test.of(signal, test.correlation, among).log_factors[0].clip(min=0))
        shares.append(wears @ quiet / (wears.sum() + 1))
    return np.interp(last, stages, shares)


def _pooled(log_factors: Floats) -> tuple[float, Floats]:
    """From (pace, unit): the log evidence over that of no trend, and each one's chance of none."""
    odds = np.append(_LOG_ODDS, -np.inf)[:, None, None]  # the last is for all units wearing
    flat, wears = log_expit(odds), log_expit(-odds)
    of_share = np.append(softmax((flat + wears)[:-1]), 1.0) / 3
    of_pace = np.append(1.0, np.full(len(log_factors) - 1, 1 / (len(log_factors) - 1))) / 2
    by_unit = np.logaddexp(flat, wears + log_factors)
    joint = by_unit.sum(axis=-1) + np.log(np.outer(of_share, of_pace))
    total = np.logaddexp(np.log(1 / 3), logsumexp(joint))
    among_some = np.exp(joint[..., None] - total + flat - by_unit).sum(axis=(0, 1))
    return float(total), np.exp(-total) / 3 + among_some
