"""What a family of failure processes must state, and what follows from it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter

if TYPE_CHECKING:
    from prognostics.failures.observations import Observations

BETA_BOUNDS = (0.05, 20.0)
_EARLIEST = -690.0  # the log of the least age a float can hold


class Family(ABC):
    """A failure process whose expected failures by age t are ``M * curve(t / tau)``.

    ``tau`` is a reference age and ``curve(1) = 1``, so ``M`` is the count by that age and no
    parameter has a unit of time. Methods take and return ``log_age = log(t / tau)``, and ``p``
    maps parameter names to values.

    A family gives `curve`, `log_slope`, `turning_point` and its two conversions. The three
    solvers have numerical defaults, to be overridden where there is a closed form.
    """

    name: str
    description: str
    parameters: tuple[Parameter, ...]
    """The parameters of the curve with their Jeffreys priors. Every family also has ``log_M``."""
    reported: tuple[str, ...]
    """The parameters as the literature writes them."""
    least_failures: int
    modulated = False
    """Whether gaps are Gamma(k) on the cumulative scale, and not exponential."""

    @abstractmethod
    def curve(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        """The cumulative intensity, as a share of its value at the reference age."""

    @abstractmethod
    def log_slope(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        """The log derivative of `curve` with respect to t / tau."""

    @abstractmethod
    def turning_point(self, p: Values) -> Floats:
        """The log age from which the intensity rises: -inf from the start, inf for never."""

    @abstractmethod
    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        """The `reported` parameters, in the user's unit of age."""

    @abstractmethod
    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        """The inverse of `to_reported`, at a reference age of the family's choosing."""

    def total_log_slope(self, xp: Namespace, seen: Observations, p: Values) -> Tensor:
        """`log_slope` summed over the failures."""
        return xp.total(self.log_slope(xp, seen.failure, p))

    def final_slope(self, p: Values) -> Floats:
        """The limit of the slope at great age."""
        return np.where(self.turning_point(p) < np.inf, np.inf, 0.0)

    def latest(self, p: Values) -> Floats | float:
        """A log age so great that it stands for never, at which nothing overflows yet."""
        return 30.0

    def reach(self, height: Floats, p: Values) -> Floats:
        """The log age at which the curve has this height."""
        return self._solve(
            lambda at, q: log_of(self.curve(NUMPY, at, q)), log_of(height), -np.inf, p
        )

    def rise_through(self, log_slope: Floats, p: Values) -> Floats:
        """The log age on the rising branch with this slope, or the turning point if above it."""
        return self._solve(
            lambda at, q: self.log_slope(NUMPY, at, q), log_slope, self.turning_point(p), p
        )

    def break_even(self, ratio: Floats, p: Values) -> Floats:
        """The log of the s that minimises (ratio + curve(s)) / s: s slope - curve = ratio."""

        def excess(at: Floats, q: Values) -> Floats:
            tangent = np.exp(at + self.log_slope(NUMPY, at, q))
            return np.arcsinh(tangent - self.curve(NUMPY, at, q))

        return self._solve(excess, np.arcsinh(ratio), self.turning_point(p), p)

    def _solve(
        self, rising: Callable[[Floats, Values], Floats], level: Floats, start: Tensor, p: Values
    ) -> Floats:
        """Where a function that rises from ``start`` reaches ``level``; inf if it never does."""
        from scipy.optimize.elementwise import find_root

        names = [parameter.name for parameter in self.parameters]
        high = self.latest(p)
        low = np.clip(start, _EARLIEST, high)

        def miss(at: Floats, target: Floats, *values: Floats) -> Floats:
            return rising(at, dict(zip(names, values, strict=True))) - target

        # Nearly every root is within a few e-folds of the reference age; say so to the solver.
        inner_low, inner_high = np.clip(-3.0, low, high), np.clip(1.5, low, high)
        bracket = (
            np.where(rising(inner_low, p) < level, inner_low, low),
            np.where(rising(inner_high, p) > level, inner_high, high),
        )
        found = find_root(
            miss, bracket, args=(level, *(p[name] for name in names)), tolerances={"xatol": 1e-11}
        )
        root = np.where(rising(low, p) >= level, start, found.x)
        return np.where((start >= high) | (rising(np.asarray(high), p) < level), np.inf, root)
