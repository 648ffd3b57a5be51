"""The power-law process, and its constant-rate and modulated relatives."""

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.failures.families.base import BETA_BOUNDS, Family
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter, reciprocal


class PowerLaw(Family):
    """Intensity (beta / theta) (t / theta)^(beta - 1)."""

    name = "plp"
    description = "power law"
    parameters: tuple[Parameter, ...] = (Parameter("beta", reciprocal, BETA_BOUNDS, start=1.0),)
    reported: tuple[str, ...] = ("beta", "theta")
    least_failures = 2
    levels = ("mtbf", "theta")
    log_linear = True

    def beta(self, p: Values) -> Tensor:
        return p["beta"]

    def log_shocks(self, xp: Namespace, p: Values) -> Tensor:
        """The log of (tau / theta)^beta."""
        return p["log_M"]

    def log_level(self, xp: Namespace, name: str, p: Values) -> Tensor:
        return -self.log_shocks(xp, p) / self.beta(p) if name == "theta" else -p["log_M"]

    def log_count_jacobian(self, xp: Namespace, p: Values) -> Tensor:
        return xp.log(self.beta(p))  # log M = -beta log theta + ...

    def cumulative_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        return xp.exp(self.beta(p) * log_age)

    def log_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        return xp.log(self.beta(p)) + (self.beta(p) - 1) * log_age

    def turning_point(self, p: Values) -> Floats:
        return np.where(self.beta(p) > 1, -np.inf, np.inf)

    def long_run_intensity(self, p: Values) -> Floats:
        return np.where(self.beta(p) == 1, 1.0, super().long_run_intensity(p))

    def log_age_at(self, share: Floats, p: Values) -> Floats:
        return log_of(share) / self.beta(p)

    def log_age_at_intensity(self, log_intensity: Floats, p: Values) -> Floats:
        beta = self.beta(p)
        log_age = (log_intensity - np.log(beta)) / np.maximum(beta - 1, 1e-30)
        return np.where(beta > 1, log_age, np.inf)

    def log_economic_age(self, ratio: Floats, p: Values) -> Floats:
        beta = self.beta(p)
        return np.where(beta > 1, (log_of(ratio) - log_of(beta - 1)) / beta, np.inf)

    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        known = {**p, "theta": reference_age * np.exp(self.log_level(NUMPY, "theta", p))}
        return {name: known[name] for name in self.reported}

    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        reference_age = float(np.median(given["theta"]))
        shocks = self.beta(given) * np.log(reference_age / given["theta"])
        shapes = {name: given[name] for name in self.reported if name != "theta"}
        return {**shapes, "log_M": shocks - np.log(given.get("k", 1.0))}, reference_age


class ConstantRate(PowerLaw):
    """Intensity 1 / theta."""

    name = "hpp"
    description = "constant rate"
    parameters = ()
    reported = ("theta",)
    least_failures = 1
    can_age = False

    def beta(self, p: Values) -> Tensor:
        return np.float64(1.0)


class ModulatedPowerLaw(PowerLaw):
    """Power-law shocks, of which it takes a Gamma(k) amount to cause a failure."""

    name = "mplp"
    description = "modulated power law"
    reported = ("beta", "theta", "k")
    least_failures = 3
    repair_effect = "modulated"

    def log_shocks(self, xp: Namespace, p: Values) -> Tensor:
        """Theta is the scale of shocks, which come k to a failure."""
        return p["log_M"] + xp.log(p["k"])
