"""The life of a part that is replaced when it fails, and the age at which to replace it sooner."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats, log_of
from prognostics.failures.process import Process
from prognostics.life.course import Cycle

WORTHWHILE = 1e-6
"""Acting must save more than this share of the cost of never acting. Less is numerical error."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_HAZARDS = np.geomspace(1e-7, 60, 82)
"""Cumulative hazards, whose ages follow any life from its first failures to its last."""
_LEVELS = 7
_OLDEST = 1e250


def cheapest(grid: Floats, costs: Floats) -> Floats:
    """The best of a geometric grid along the first axis, by a parabola in logs; inf for never."""
    best = costs.argmin(axis=0, keepdims=True).clip(1, len(grid) - 2)
    left, least, right = (
        log_of(np.take_along_axis(costs, best + step, 0)[0]) for step in (-1, 0, 1)
    )
    shift = ((left - right) / np.maximum(2 * (left + right - 2 * least), 1e-300)).clip(-1, 1)
    found = grid[best[0]] * (grid[1] / grid[0]) ** shift
    return np.where(least < log_of(costs[-1]) - WORTHWHILE, found, np.inf)


@dataclass(frozen=True, eq=False)
class LifeDistribution(Process):
    """A `Process` whose `rate` is the hazard of one life, and `expected_failures` its integral."""

    @classmethod
    def of(cls, process: Process) -> Self:
        """The life up to a process's first failure."""
        return cls(process.family, process.values, process.reference_age)

    def quantile(self, share: ArrayLike) -> Floats:
        """The age by which this share has failed."""
        return self.age_at(-np.log1p(-np.asarray(share)))

    def mean_life(self) -> Floats:
        return self._lived(self._ages())[-1]

    def long_run_rate(self) -> Floats:
        return 1 / self.mean_life()

    def cycle_to(self, age: ArrayLike) -> Cycle:
        age, marks = np.asarray(age, float), self._ages()
        marks = marks.reshape(-1, *[1] * (age.ndim + 1 - marks.ndim), *marks.shape[1:])
        # From a mark below the age, the rest is one more panel of the same rule.
        below = np.maximum((marks <= age).sum(axis=0, keepdims=True) - 1, 0)
        since, lived = (np.take_along_axis(a, below, 0)[0] for a in (marks, self._lived(marks)))
        until = np.clip(age, since, marks[-1])
        return self._cycle(age, np.minimum(lived + self._panel(since, until), age))

    def cycles_along(self, ages: Floats) -> Cycle:
        return self._cycle(ages, self._lived(ages))

    def economic_age(self, cost_ratio: ArrayLike) -> Floats:
        """The age T that minimises (``cost_ratio`` R(T) + 1 - R(T)) / E min(life, T).

        Units differ only in level. The cumulative hazard at T hardly changes with that, and for a
        Weibull not at all, so it is found at a few levels and interpolated.
        """
        levels = np.atleast_2d(self.values["log_M"])
        low, high = levels.min(axis=0), levels.max(axis=0)
        alike = self.family.log_linear or np.array_equal(low, high)
        fitted_alone = any(v.ndim > 1 for name, v in self.values.items() if name != "log_M")
        if fitted_alone or (np.ndim(cost_ratio) > 1 and not alike):
            return self.age_at(self._economic_hazard(cost_ratio))
        tried = np.linspace(low, high, 1 if alike else _LEVELS)
        found = replace(self, values={**self.values, "log_M": tried})._economic_hazard(cost_ratio)
        if alike:
            return self.age_at(found if len(found) > 1 else found[0])
        place = (levels - low) / np.maximum(high - low, 1e-300) * (_LEVELS - 1)
        below = np.minimum(place.astype(int), _LEVELS - 2)
        left, right = (np.take_along_axis(1 / found, below + step, 0) for step in (0, 1))
        with np.errstate(divide="ignore"):
            return self.age_at(1 / (left + (place - below) * (right - left)))

    def _economic_hazard(self, cost_ratio: ArrayLike) -> Floats:
        return cheapest(_HAZARDS, self.cycles_along(self._ages()).cost_rate(cost_ratio))

    def _cycle(self, age: ArrayLike, lived: Floats) -> Cycle:
        hazard = self.expected_failures(age)
        return Cycle(np.exp(-hazard), -np.expm1(-hazard), lived)

    def _ages(self) -> Floats:
        hazards = _HAZARDS.reshape(-1, *[1] * self.values["log_M"].ndim)
        return self.age_at(hazards).clip(1 / _OLDEST, _OLDEST)

    def _lived(self, ages: Floats) -> Floats:
        """The integral of survival up to each of some close, rising ages along the first axis."""
        first = ages[:1] * np.exp(-self.expected_failures(ages[:1]) / 2)
        return np.concatenate([first, self._panel(ages[:-1], ages[1:])]).cumsum(axis=0)

    def _panel(self, since: Floats, until: Floats) -> Floats:
        """Gauss's rule in log age."""
        low, half = np.log(since), np.log(until / since) / 2
        ages = (np.exp(low + half * (1 + node)) for node in _NODES)
        heights = (age * np.exp(-self.expected_failures(age)) for age in ages)
        return half * sum(weight * each for weight, each in zip(_WEIGHTS, heights, strict=True))
