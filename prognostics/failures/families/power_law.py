"""The power-law process, and its constant-rate and modulated relatives."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.failures.families.base import BETA_BOUNDS, Family
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter, reciprocal, root_trigamma

if TYPE_CHECKING:
    from prognostics.failures.observations import Observations


class PowerLaw(Family):
    """Intensity (beta / theta) (t / theta)^(beta - 1)."""

    name = "plp"
    description = "power law"
    parameters: tuple[Parameter, ...] = (Parameter("beta", reciprocal, BETA_BOUNDS, start=1.0),)
    reported: tuple[str, ...] = ("beta", "theta")
    least_failures = 2

    def beta(self, p: Values) -> Tensor:
        return p["beta"]

    def log_theta(self, xp: Namespace, p: Values) -> Tensor:
        """log(theta / tau). Theta is the scale of shocks, which come k to a failure."""
        shocks = p["log_M"] + xp.log(p["k"]) if self.modulated else p["log_M"]
        return -shocks / self.beta(p)

    def curve(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        return xp.exp(self.beta(p) * log_age)

    def log_slope(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        return xp.log(self.beta(p)) + (self.beta(p) - 1) * log_age

    def total_log_slope(self, xp: Namespace, seen: Observations, p: Values) -> Tensor:
        # Linear in log age, so the failures enter through their mean alone.
        return seen.timed_failures * self.log_slope(xp, seen.mean_failure, p)

    def turning_point(self, p: Values) -> Floats:
        return np.where(self.beta(p) > 1, -np.inf, np.inf)

    def final_slope(self, p: Values) -> Floats:
        return np.where(self.beta(p) == 1, 1.0, super().final_slope(p))

    def reach(self, height: Floats, p: Values) -> Floats:
        return log_of(height) / self.beta(p)

    def rise_through(self, log_slope: Floats, p: Values) -> Floats:
        beta = self.beta(p)
        return np.where(beta > 1, (log_slope - np.log(beta)) / np.maximum(beta - 1, 1e-30), np.inf)

    def break_even(self, ratio: Floats, p: Values) -> Floats:
        beta = self.beta(p)
        return np.where(beta > 1, (log_of(ratio) - log_of(beta - 1)) / beta, np.inf)

    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        known = {**p, "theta": reference_age * np.exp(self.log_theta(Namespace(), p))}
        return {name: known[name] for name in self.reported}

    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        reference_age = float(np.median(given["theta"]))
        shocks = self.beta(given) * np.log(reference_age / given["theta"])
        curve = {parameter.name: given[parameter.name] for parameter in self.parameters}
        return {**curve, "log_M": shocks - np.log(given.get("k", 1.0))}, reference_age


class ConstantRate(PowerLaw):
    """Intensity 1 / theta."""

    name = "hpp"
    description = "constant rate"
    parameters = ()
    reported = ("theta",)
    least_failures = 1

    def beta(self, p: Values) -> Tensor:
        return np.float64(1.0)


class ModulatedPowerLaw(PowerLaw):
    """Power-law shocks, with Gamma(k) gaps between failures on the scale of their cumulative rate.

    With k above 1 a repair helps and failures are more regular than Poisson; below 1 they cluster.
    """

    name = "mplp"
    description = "modulated power law"
    parameters = (*PowerLaw.parameters, Parameter("k", root_trigamma, (0.05, 100.0), start=1.0))
    reported = ("beta", "theta", "k")
    least_failures = 3
    modulated = True
