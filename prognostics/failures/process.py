"""A failure process with known parameters, or with one set of them per posterior draw."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arguments import as_number
from prognostics._util.arrays import Floats, Indices, log_of
from prognostics.errors import InputError, listed
from prognostics.failures.families import family_named
from prognostics.failures.families.base import Family
from prognostics.life.limit import Limit
from prognostics.sampling.namespace import NUMPY


@dataclass(frozen=True, eq=False)
class Process:
    """A failure process. Draws lie along the last axis, and ages broadcast against them.

    Ages count from new, or from the last overhaul. For `mplp`, rates and counts are those of
    failures in the long run: the intensity of shocks divided by k. Under a virtual age they are
    those expected of a new unit, with its repairs and PMs.

    Examples
    --------
    >>> process = Process.from_parameters("plp", beta=2.0, theta=100.0)
    >>> process.expected_failures(300.0).round(6)
    array([9.])
    """

    family: Family
    values: Mapping[str, Floats]
    reference_age: float

    @classmethod
    def from_parameters(cls, model: str, **parameters: ArrayLike) -> Self:
        """A process from its usual parameters, each a number or an array of draws."""
        family = family_named(model)
        if set(parameters) != set(family.reported):
            raise InputError(
                f"{model} takes the parameters {listed(family.reported)}, "
                f"but was given {listed(parameters) or 'none'}."
            )
        arrays = [np.atleast_1d(np.asarray(value, dtype=float)) for value in parameters.values()]
        given = dict(zip(parameters, np.broadcast_arrays(*arrays), strict=True))
        for name, value in given.items():
            if not np.all((value > 0) & np.isfinite(value)):
                raise InputError(f"{name} must be a finite number above 0.")
        return cls(family, *family.from_reported(given))

    def __len__(self) -> int:
        return self.values["log_M"].shape[-1]

    def __getitem__(self, draws: int | slice | Indices) -> Self:
        """Some of the draws."""
        chosen = [draws] if isinstance(draws, int | np.integer) else draws
        return replace(self, values={name: v[..., chosen] for name, v in self.values.items()})

    @property
    def k(self) -> Floats:
        """The gamma shape of the gaps between failures: 1 for a Poisson process."""
        return self.values.get("k", np.ones(len(self)))

    @property
    def parameters(self) -> dict[str, Floats]:
        """The parameters as the literature writes them."""
        with np.errstate(over="ignore"):
            return self.family.to_reported(self.values, self.reference_age)

    def scaled(self, factor: ArrayLike) -> Self:
        """The process with its intensity multiplied by ``factor``."""
        return replace(self, values={**self.values, "log_M": self.values["log_M"] + log_of(factor)})

    def expected_failures(self, age: ArrayLike) -> Floats:
        """The cumulative failure rate from 0 to ``age``."""
        with np.errstate(over="ignore"):
            share = self.family.cumulative_intensity(NUMPY, self._log_age(age), self.values)
            failures, aged = self._count * share, np.greater(age, 0)
        return failures if aged.all() else np.where(aged, failures, 0.0)

    def _failures_under_pm(self, intervals: Floats, periods: Floats) -> Floats:
        """From new to the end of so many PM periods, shaped (periods, interval, draw)."""
        with np.errstate(over="ignore"):
            return self._count * self.family.cumulative_under_pm(
                self._log_age(intervals), periods, self.values
            )

    def rate(self, age: ArrayLike) -> Floats:
        """Failures per unit of age."""
        with np.errstate(over="ignore"):
            log_intensity = self.family.log_intensity(NUMPY, self._log_age(age), self.values)
            return self._count * (np.exp(log_intensity) / self.reference_age)

    def long_run_rate(self) -> Floats:
        """The rate at great age: 0, finite or infinite."""
        return self._count * self.family.long_run_intensity(self.values) / self.reference_age

    def age_at(self, expected_failures: ArrayLike) -> Floats:
        """The inverse of `expected_failures`."""
        share = np.divide(expected_failures, self._count)
        return self._age(self.family.log_age_at(share, self.values))

    def limit_age(self, min_mtbf: float) -> Floats:
        """The age at which the rate rises through 1 / ``min_mtbf``, or inf if it never does.

        Early failures are no reason to overhaul, so only the rising branch counts. A bathtub
        that never gets below the limit reaches it at its bottom.
        """
        return self.age_at_rate(1 / as_number("min_mtbf", min_mtbf))

    def age_at_rate(self, rate: Floats | float) -> Floats:
        """The same for a rate, which may differ from draw to draw."""
        log_intensity = log_of(rate * self.reference_age) - self.values["log_M"]
        return self._age(self.family.log_age_at_intensity(log_intensity, self.values))

    def lowest_rate(self, since: float, until: float) -> Floats:
        """The least rate between two ages."""
        bottom = self.family.turning_point(self.values).clip(*self._log_age([since, until]))
        return self.rate(self.reference_age * np.exp(bottom))

    def economic_age(self, cost_ratio: ArrayLike) -> Floats:
        """The T that minimises (``cost_ratio`` + failures(T)) / T, or inf for never.

        ``cost_ratio`` is the cost of an overhaul over the cost of a repair.
        """
        ratio = np.divide(cost_ratio, self._count)
        return self._age(self.family.log_economic_age(ratio, self.values))

    def age_at_limit(self, limit: Limit) -> Floats:
        """The age since new or overhaul at which a unit is due."""
        if limit.min_mtbf is not None:
            return self.limit_age(limit.min_mtbf)
        return self.economic_age(limit.cost_ratio)

    @cached_property
    def _count(self) -> Floats:
        return np.exp(self.values["log_M"])

    def _log_age(self, age: ArrayLike) -> Floats:
        return log_of(np.divide(age, self.reference_age))

    def _age(self, log_age: Floats) -> Floats:
        with np.errstate(over="ignore"):
            age = self.reference_age * np.exp(log_age)
        shape = np.broadcast_shapes(age.shape, self.values["log_M"].shape)
        return age if age.shape == shape else age + np.zeros(shape)
