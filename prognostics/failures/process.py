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
from prognostics.life.course import Cycle
from prognostics.life.limit import Limit
from prognostics.sampling.namespace import NUMPY


@dataclass(frozen=True, eq=False)
class Process:
    """A failure process, with known parameters or a set for each draw. Made by `Fit.process`.

    Results have the draws along their last axis, and arguments broadcast against them: for a curve,
    give ages as a column. Ages count from new, or from the last overhaul.

    For "mplp", rates and counts are those of failures in the long run: the intensity of shocks
    divided by k. Under a virtual age they are those expected of a new unit, with its repairs and
    PMs. Under renewal they are the hazard of one part's life and its integral, `long_run_rate` is
    one over the mean life, and `economic_age` is the best age at which to replace the part.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> process = fit.process()  # an average unit of the simulated fleet
    >>> process.rate([[500], [1000], [1500]]).shape
    (3, 4000)

    With known parameters:

    >>> known = process.from_parameters("plp", beta=2, theta=100)
    >>> known.expected_failures(300).round(6), known.age_at(9).round(6)
    (array([9.]), array([300.]))
    >>> known.scaled(2).rate(300).round(6), known.long_run_rate()
    (array([0.12]), array([inf]))
    >>> known.limit_age(min_mtbf=10).round(6), known.economic_age(cost_ratio=16).round(6)
    (array([500.]), array([400.]))
    """

    family: Family
    values: Mapping[str, Floats]
    reference_age: float

    @classmethod
    def from_parameters(cls, model: str, **parameters: ArrayLike) -> Self:
        """Make a process from its usual parameters.

        Parameters
        ----------
        model : {"hpp", "plp", "mplp", "splp", "sllp", "lognormal"}
            The family.
        **parameters : float or array_like
            Numbers, or arrays of draws, all above 0. The Notes name them.

        Returns
        -------
        Process

        Notes
        -----
        The intensities at age t, in which each theta is an age, and each a and b a rate::

            hpp   1 / theta
            plp   (beta / theta) * (t / theta) ** (beta - 1)
            mplp  shocks as in plp, with gaps of gamma shape k between failures
            splp  the sum of two power laws: beta1, theta1 and beta2, theta2
            sllp  a1 * exp(-b1 * t) + a2 * exp(b2 * t)

        A "lognormal" life has the median ``theta``, and ``sigma`` for the deviation of its log.
        """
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

    def of_units(self, units: Indices) -> Self:
        """Some rows, where the values are shaped (unit, draw). Those that all share stay so."""
        values = {n: v[units] if v.ndim > 1 and len(v) > 1 else v for n, v in self.values.items()}
        return replace(self, values=values)

    def at(self, unit: Indices, draw: Indices | int) -> Self:
        """The values of each pair of a unit and a draw. Those that all share stay single."""

        def picked(values: Floats) -> Floats:
            units, draws = (table := np.atleast_2d(values)).shape
            return np.atleast_1d(table[unit if units > 1 else 0, draw if draws > 1 else 0])

        return replace(self, values={name: picked(each) for name, each in self.values.items()})

    @property
    def k(self) -> Floats:
        """The gamma shape of the gaps between failures, which is 1 for a Poisson process."""
        return self.values.get("k", np.ones(len(self)))

    @property
    def parameters(self) -> dict[str, Floats]:
        """The parameters as the literature writes them."""
        with np.errstate(over="ignore"):
            return self.family.to_reported(self.values, self.reference_age)

    def scaled(self, factor: ArrayLike) -> Self:
        """The process with its intensity multiplied.

        Parameters
        ----------
        factor : float or array_like
            One for all draws, or one for each.

        Returns
        -------
        Process
        """
        return replace(self, values={**self.values, "log_M": self.values["log_M"] + log_of(factor)})

    def expected_failures(self, age: ArrayLike) -> Floats:
        """The failures expected from new up to an age.

        Parameters
        ----------
        age : float or array_like
            Since new or overhaul.

        Returns
        -------
        ndarray
            The integral of `rate`, for each draw.
        """
        with np.errstate(over="ignore"):
            share = self.family.cumulative_intensity(NUMPY, self._log_age(age), self.values)
            failures, aged = self._count * share, np.greater(age, 0)
        return failures if aged.all() else np.where(aged, failures, 0.0)

    def failures_under_pm(self, intervals: Floats, periods: Floats) -> Floats:
        """From new to the end of so many PM periods, shaped (periods, interval, draw)."""
        with np.errstate(over="ignore"):
            return self._count * self.family.cumulative_under_pm(
                self._log_age(intervals), periods, self.values
            )

    def rate(self, age: ArrayLike) -> Floats:
        """The failure rate at an age.

        Parameters
        ----------
        age : float or array_like
            Since new or overhaul.

        Returns
        -------
        ndarray
            Failures per unit of age, for each draw.
        """
        with np.errstate(over="ignore"):
            log_intensity = self.family.log_intensity(NUMPY, self._log_age(age), self.values)
            return self._count * (np.exp(log_intensity) / self.reference_age)

    def long_run_rate(self) -> Floats:
        """The failure rate at great age.

        Returns
        -------
        ndarray
            Failures per unit of age, for each draw: 0, finite or infinite.
        """
        return self._count * self.family.long_run_intensity(self.values) / self.reference_age

    def age_at(self, expected_failures: ArrayLike) -> Floats:
        """The age by which so many failures are expected.

        Parameters
        ----------
        expected_failures : float or array_like
            Counted from new or overhaul.

        Returns
        -------
        ndarray
            An age for each draw.
        """
        share = np.divide(expected_failures, self._count)
        return self._age(self.family.log_age_at(share, self.values))

    def limit_age(self, min_mtbf: float) -> Floats:
        """The age at which the MTBF falls to a limit.

        Early failures are no reason to overhaul, so only the rising branch of the rate counts. A
        bathtub that never gets below the limit reaches it at its bottom.

        Parameters
        ----------
        min_mtbf : float
            The least mean time between failures, in units of age.

        Returns
        -------
        ndarray
            An age for each draw, or inf for never.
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
        """The age T at overhaul that minimises (``cost_ratio`` + failures by T) / T.

        Parameters
        ----------
        cost_ratio : float or array_like
            The cost of an overhaul over the cost of a repair.

        Returns
        -------
        ndarray
            An age for each draw, or inf for never.
        """
        ratio = np.divide(cost_ratio, self._count)
        return self._age(self.family.log_economic_age(ratio, self.values))

    def cycle_to(self, age: ArrayLike) -> Cycle:
        """From new, with an overhaul planned at an age."""
        return Cycle(np.ones(1), self.expected_failures(age), np.asarray(age, float))

    def cycles_along(self, ages: Floats) -> Cycle:
        """The same for close, rising ages along the first axis, which may be quicker."""
        return self.cycle_to(ages)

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
