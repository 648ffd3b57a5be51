"""The weight of the hypothesis that a signal has no trend, for the fleet and for each unit.

It is the fitted path with the rate and its wander at 0, and with the same start and noise. So how
well either describes the noise has no say. That no unit has a trend, that some have, and that all
have are equally likely beforehand.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit, log_expit, logsumexp

from prognostics._util.arrays import Floats, Indices
from prognostics.signals.model.kalman import log_normal, run_filter, unpack
from prognostics.signals.model.parameters import COORDINATES, prior
from prognostics.signals.model.paths import Frame
from prognostics.signals.model.tracks import Tracks

_OF_THE_TREND = [COORDINATES.index(name) for name in ("rate", "log_rate_spread")]
_LOG_ODDS = np.linspace(-12, 12, 97)  # of the share of units with no trend, which is uniform


@dataclass(frozen=True, eq=False)
class NoTrend:
    """``fleet`` is the probability that no unit has a trend.

    Attributes
    ----------
    log_odds
        By unit: that it has none, if some have, by the other units' readings.
    log_factor
        By row of the tracks: the Bayes factor for that, from its own readings up to there.
    """

    tracks: Tracks
    fleet: float
    log_odds: Floats
    log_factor: Floats

    @classmethod
    def of(cls, points: Floats, frame: Frame, tracks: Tracks) -> Self:
        """From some posterior draws of the path."""
        fleet, pace = unpack(points, frame, tracks.design)
        flat = fleet._replace(**dict.fromkeys(["rate", "rate_var", "wander_var"], 0 * fleet.rate))
        log_ratio, log_factor = np.zeros(pace.shape), np.zeros(len(tracks.position))
        filters = (run_filter(each, pace, tracks) for each in (flat, fleet))
        for none, some in zip(*filters, strict=True):
            gain = log_normal(none.error, none.variance) - log_normal(some.error, some.variance)
            log_ratio[some.units] += gain
            log_factor[some.rows] = _log_mean(log_ratio[some.units])
        log_odds, some_have = _pooled(_log_mean(log_ratio))
        none_has = _log_mean(log_ratio.sum(axis=0) + _occam_factor(points, frame))
        return cls(tracks, float(expit(none_has - some_have)), log_odds, log_factor)

    def of_unit(self, unit: int, readings: Indices | None = None) -> Floats:
        """The probability that it has no trend, after so many of its readings, or all."""
        own = np.append(0.0, self.log_factor[self.tracks.rows_of(unit)])
        factor = own[-1] if readings is None else own[readings]
        return self.fleet + (1 - self.fleet) * expit(self.log_odds[unit] + factor)


def _pooled(log_factors: Floats) -> tuple[Floats, float]:
    """Each unit's odds from the others'; and the evidence of some or all, over that of all."""
    flat, worn = log_expit(_LOG_ODDS), log_expit(-_LOG_ODDS)
    by_unit = np.logaddexp(worn, flat + log_factors[:, None])
    joint = flat + worn - logsumexp(flat + worn) + by_unit.sum(axis=0)
    if_flat, if_worn = (logsumexp(joint - by_unit + each, axis=1) for each in (flat, worn))
    return if_flat - np.logaddexp(0, if_worn), float(np.logaddexp(0, logsumexp(joint)))


def _occam_factor(points: Floats, frame: Frame) -> Floats:
    """At each draw, in logs: the trend's posterior density, taken as normal, over its prior.

    With this weight, the mean likelihood ratio is the Bayes factor (Gelfand and Dey).
    """
    trend, (mean, sd) = points[:, _OF_THE_TREND], (each[_OF_THE_TREND] for each in prior(frame, 0))
    fitted = log_normal(trend - trend.mean(axis=0), trend.var(axis=0))
    return (fitted - log_normal(trend - mean, sd**2)).sum(axis=1)


def _log_mean(logs: Floats) -> Floats:
    return logsumexp(logs, axis=-1) - np.log(logs.shape[-1])
