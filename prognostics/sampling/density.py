"""A posterior density that NumPy can evaluate and PyMC can sample."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.threads import in_threads
from prognostics.sampling.budget import spend
from prognostics.sampling.interpolation import Interpolation
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter
from prognostics.sampling.polynomial import coordinates

_CELLS_IN_A_BLOCK = 250_000  # draws times records: small enough to stay in the processor's cache
_BLOCKS_FOR_THREADS = 4
_POINTS_FOR_INTERPOLATION = 250

Data = TypeVar("Data")


class Density(ABC, Generic[Data]):
    """Parameters with priors, and a likelihood of some data, both written over a namespace.

    A *point* is a vector of unconstrained coordinates: the logit of each bounded parameter's
    place within its bounds, as in PyMC. Arrays of points have the coordinates on the last axis.
    """

    parameters: tuple[Parameter, ...]
    data: Data
    """A dataclass of arrays, possibly nested, which become ``pm.Data``."""
    other_starts: tuple[Mapping[str, float], ...] = ()
    """Where it may have several modes: values from which to look for the rest."""
    slow_under_nuts = False
    """Whether its ridges and its cost make it worth trying Metropolis chains first."""
    is_whitened = False
    """Whether its coordinates already make it nearly a standard normal."""
    is_expensive = False
    """Whether its records are so many that a polynomial is tried for its log-likelihood."""
    may_have_modes = False
    """Whether a search from one start could miss the highest."""

    @abstractmethod
    def log_likelihood(self, xp: Namespace, p: Values, data: Data) -> Tensor:
        """The log-likelihood of all the data."""

    @property
    def records(self) -> int:
        """About how many numbers the likelihood holds in memory for one draw."""
        return sum(np.size(array) for array in named_arrays(self.data).values())

    @property
    def data_of_prior(self) -> Data:
        """As much of the data as `log_prior` reads."""
        return self.data

    def log_prior(self, xp: Namespace, p: Values, data: Data) -> Tensor:
        """The joint prior up to a constant; by default the parameters are independent."""
        return sum(xp.total(each.log_prior(xp, p[each.name])) for each in self.parameters)

    def start(self, **others: float) -> Floats:
        """The point at which every parameter has its starting value, or the one given."""
        values = {
            p.name: np.full(p.size or 1, others.get(p.name, p.start)) for p in self.parameters
        }
        return self.to_points(values)

    def to_values(self, points: Floats) -> dict[str, Floats]:
        """Parameter values, each keeping a last axis: of length 1 for a scalar."""
        values: dict[str, Floats] = {}
        for parameter, coordinate in self._split(points):
            if parameter.bounds is None:
                values[parameter.name] = coordinate
            else:
                low, width = _interval(parameter, values)
                values[parameter.name] = low + width * np.exp(-np.logaddexp(0, -coordinate))
        return values

    def to_points(self, values: Values) -> Floats:
        """The inverse of `to_values`."""
        coordinates = []
        for parameter in self.parameters:
            value = values[parameter.name]
            if parameter.bounds is not None:
                low, width = _interval(parameter, values)
                share = np.clip((value - low) / width, 1e-15, 1 - 1e-15)
                value = np.log(share) - np.log1p(-share)
            coordinates.append(value)
        return np.concatenate(coordinates, axis=-1)

    def coordinates_at(self, points: Floats) -> Floats:
        """The points as a `Polynomial` takes them."""
        with np.errstate(divide="ignore"):
            return coordinates(NUMPY, self.parameters, self.to_values(points))

    def log_likelihood_at(self, points: Floats) -> Floats:
        """The log-likelihood at each point, and -inf where it is undefined.

        If it `is_expensive`, most of several hundred points may be interpolated.
        """
        rows = points.reshape(-1, points.shape[-1])
        if self._interpolates(rows):
            return self.interpolation(rows).log_likelihood().reshape(points.shape[:-1])
        return self.exact_log_likelihood(rows).reshape(points.shape[:-1])

    def _interpolates(self, rows: Floats) -> bool:
        return self.is_expensive and len(rows) >= _POINTS_FOR_INTERPOLATION

    def interpolation(self, rows: Floats) -> Interpolation:
        return Interpolation(
            self.coordinates_at(rows),
            self.log_prior_of_coordinates(rows),
            lambda places: self.exact_log_likelihood(rows[places]),
        )

    def exact_log_likelihood(self, rows: Floats) -> Floats:
        spend(len(rows) * self.records)
        step = max(1, _CELLS_IN_A_BLOCK // max(self.records, 1))

        def from_row(at: int) -> Floats:
            with np.errstate(all="ignore"):
                return self.log_likelihood(NUMPY, self.to_values(rows[at : at + step]), self.data)

        firsts = range(0, len(rows), step)
        parts = list((in_threads if len(firsts) >= _BLOCKS_FOR_THREADS else map)(from_row, firsts))
        return finite_or_impossible(np.concatenate(parts).ravel())

    def log_prior_at(self, points: Floats) -> Floats:
        """The prior density of the parameters (not of their coordinates) at each point."""
        return self._log_prior_of(self.to_values(points))

    def _log_prior_of(self, values: Values) -> Floats:
        with np.errstate(all="ignore"):
            log_prior = self.log_prior(NUMPY, values, self.data)
        return finite_or_impossible(log_prior[..., 0])

    def log_posterior_at(self, points: Floats) -> Floats:
        """The posterior density of the coordinates, up to a constant."""
        if self._interpolates(rows := points.reshape(-1, points.shape[-1])):
            return self.interpolation(rows).log_posterior().reshape(points.shape[:-1])
        return self.log_prior_of_coordinates(points) + self.log_likelihood_at(points)

    def log_prior_of_coordinates(self, points: Floats) -> Floats:
        """With the Jacobian of the transforms."""
        total = self._log_prior_of(values := self.to_values(points))
        for parameter, coordinate in self._split(points):
            if parameter.bounds is not None:
                log_slope = -np.logaddexp(0, coordinate) - np.logaddexp(0, -coordinate)
                with np.errstate(divide="ignore"):
                    total += (np.log(_interval(parameter, values)[1]) + log_slope).sum(axis=-1)
        return total

    def compiled(self) -> "Density[Data]":
        """The same density, in machine code if that is worth loading for thousands of points."""
        return self

    def _split(self, points: Floats) -> Iterator[tuple[Parameter, Floats]]:
        end = 0
        for parameter in self.parameters:
            first, end = end, end + (parameter.size or 1)
            yield parameter, points[..., first:end]


def map_arrays(data: Tensor, convert: Callable[[str, Tensor], Tensor], prefix: str = "") -> Tensor:
    """A copy of nested dataclasses with ``convert(name, array)`` in place of each array."""
    if isinstance(data, tuple):
        return tuple(map_arrays(each, convert, f"{prefix}{at}_") for at, each in enumerate(data))
    if data is None or not is_dataclass(type(data)):
        return None if data is None else convert(prefix.removesuffix("_"), data)
    names = [each.name for each in fields(data)]
    return replace(
        data, **{n: map_arrays(getattr(data, n), convert, f"{prefix}{n}_") for n in names}
    )


def named_arrays(data: object) -> dict[str, Tensor]:
    """Every array in nested dataclasses, under the name that `map_arrays` gives it."""
    arrays: dict[str, Tensor] = {}
    map_arrays(data, arrays.setdefault)
    return arrays


def _interval(parameter: Parameter, values: Values) -> tuple[float, Tensor]:
    assert parameter.bounds is not None
    low, high = parameter.bounds
    return low, (values[high] if isinstance(high, str) else high) - low


def finite_or_impossible(log_density: Floats) -> Floats:
    return np.where(np.isfinite(log_density), log_density, -np.inf)
