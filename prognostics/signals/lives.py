"""What ends a path, and how long each of the fleet's paths lasted or has lasted so far."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Mask
from prognostics.errors import InputError
from prognostics.errors.notices import input_error
from prognostics.records.readings import Readings
from prognostics.signals.no_trend import no_trend_probability
from prognostics.signals.preparation.signal import Signal
from prognostics.signals.specification import DIRECTIONS

CLEAR_TREND = 3.3
"""Standard deviations from 0: a flat fleet shows such a trend once in a thousand times."""
_LAST_STRETCH = 0.05  # of a life, whose readings give the level at failure
_SPREAD_OF_ONE_FAILURE = 0.15  # of the way from new


@dataclass(frozen=True)
class Threshold:
    """A level of the signal, reached from below (`sign` 1) or from above (-1).

    With a ``spread`` it is no limit, but the level about which units have failed.
    """

    reading: float
    sign: int
    spread: float | None = None

    @property
    def is_limit(self) -> bool:
        return self.spread is None

    def passed_by(self, readings: Floats) -> Mask:
        return (self.sign * (readings - self.reading) >= 0) & self.is_limit

    def crossing(self, ages: Floats, values: Floats) -> float:
        """Where the line through two readings, one on either side, crosses it."""
        return float(np.interp(self.sign * self.reading, self.sign * values, ages))


@dataclass(frozen=True)
class Trend:
    """1 if the signal clearly rises, -1 if it falls, and otherwise 0; and its level when new."""

    sign: int
    start: float

    @classmethod
    def of(cls, signal: Signal) -> Self:
        """From the paths' ends alone, where no curve was fitted."""
        by_path = signal.table.groupby("path")["value"]
        moved = np.sign(by_path.last() - by_path.first())
        clear = abs(moved.sum()) > CLEAR_TREND * np.sqrt(moved.abs().sum()) or moved.nunique() == 1
        sign = int(np.sign(moved.sum())) if clear else 0
        return cls(sign, float(by_path.first().quantile(0.5 - 0.4 * sign)))


def require_an_end(records: Readings, limit: float | None) -> None:
    if limit is None and records.failures.empty:
        raise input_error(
            "A schedule from readings needs the limit ({limit}): the level of the signal at which "
            "a unit is due. Or give rows with the event 'failure', to learn from."
        )


def limit_threshold(signal: Signal, limit: float, direction: str, trend: Trend) -> Threshold:
    """The limit, with the side from which the signal comes to it."""
    if direction != "auto":
        return Threshold(limit, DIRECTIONS[direction])
    first = signal.usual_start
    side = 1 if limit >= first else -1
    # Where readings begin in mid-life, the limit may have been passed before the first.
    if trend.sign == -side and trend.sign * (limit - trend.start) <= 0:
        raise InputError(
            f"The readings {'rise' if trend.sign > 0 else 'fall'} from about {first:g}, away from "
            f"the limit of {limit:g}. Check the limit. If it is right, give the direction: "
            "rising for an upper limit, or falling for a lower one."
        )
    return Threshold(limit, trend.sign or side)


def failure_threshold(signal: Signal) -> Threshold:
    table = signal.table[signal.paths["failed"].to_numpy()[signal.path]]
    if table.empty:
        raise input_error(
            "No unit was read before it failed, so the failures cannot show what the readings "
            "mean. Give {limit}."
        )
    age = table["age"] - table["origin"]
    late = table[age >= (1 - _LAST_STRETCH) * age.groupby(table["path"]).transform("max")]
    levels = late.groupby("path")["value"].mean()
    way = levels.median() - signal.usual_start
    scatter = ((levels - levels.mean()) ** 2).sum() + (_SPREAD_OF_ONE_FAILURE * way) ** 2
    return Threshold(float(levels.median()), -1 if way < 0 else 1, np.sqrt(scatter / len(levels)))


@dataclass(frozen=True, eq=False)
class Lives:
    """For each path of a signal.

    Attributes
    ----------
    length
        Its age when it first reached the limit or failed, or else when it was last known to have
        done neither. It is 0 if the readings cannot say.
    finished
        Whether it did; the others are censored.
    no_trend
        The probability that its unit's signal has none, and so never ends a life.
    passed
        By reading: whether it is past the limit, and not by the noise of a flat signal.
    """

    signal: Signal
    threshold: Threshold
    length: Floats
    finished: Mask
    no_trend: Floats
    passed: Mask

    @classmethod
    def of(cls, signal: Signal, threshold: Threshold) -> Self:
        paths, age, value = signal.paths, signal.age, signal.value
        no_trend = no_trend_probability(signal)
        usual = signal.table.groupby("path")["value"].transform("median").to_numpy()
        is_noise = (no_trend[signal.path] > 0.5) & ~threshold.passed_by(usual)
        passed = threshold.passed_by(value) & ~is_noise
        finished = paths["failed"].to_numpy(copy=True)
        length = (paths["end"] - paths["origin"]).to_numpy(copy=True)
        if threshold.is_limit:
            length = np.where(finished, length, signal.last_read)
        past = np.flatnonzero(passed)
        for row in past[np.unique(signal.path[past], return_index=True)[1]]:
            path, pair = signal.path[row], slice(row - 1, row + 1)
            finished[path] = row > signal.bounds[path]
            length[path] = threshold.crossing(age[pair], value[pair]) if finished[path] else 0
        return cls(signal, threshold, length, finished & (length > 0), no_trend, passed)

    @cached_property
    def typical(self) -> float:
        """The median of the finished lives, by which all ages are scaled."""
        return float(np.median(self.length[self.finished]))

    @cached_property
    def under_way(self) -> Mask:
        """The readings that follow an earlier one, and come before their path's end."""
        signal = self.signal
        follows = np.diff(signal.path, prepend=-1) == 0
        return follows & (signal.age < self.length[signal.path])

    @cached_property
    def with_known_end(self) -> Mask:
        """Those of them whose path went on to finish, so that the life left is known."""
        return self.under_way & self.finished[self.signal.path]
