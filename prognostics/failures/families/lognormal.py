"""The hazard of a lognormal life, which rises to a peak and then falls."""

import math

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics._util.roots import solve_rising
from prognostics.failures.families.base import BETA_BOUNDS, Family
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter, reciprocal


class Lognormal(Family):
    """The log of a life is normal, with the median theta and the standard deviation sigma.

    The ``probit`` is the standard score of the reference age. Unit effects and covariates multiply
    the hazard, as under every family, and do not shift the median.
    """

    name = "lognormal"
    description = "lognormal life"
    parameters = (Parameter("sigma", reciprocal, BETA_BOUNDS, start=1.0),)
    reported = ("sigma", "theta")
    least_failures = 2
    repair_effect = "renewal"
    levels = ("mtbf", "theta")

    def anchors(self, xp: Namespace, p: Values) -> dict[str, Tensor]:
        return {"probit": p["probit"] if "probit" in p else xp.normal_score(xp.exp(p["log_M"]))}

    def cumulative_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        probit = self.anchors(xp, p)["probit"]
        return xp.log_normal_tail(probit + log_age / p["sigma"]) / xp.log_normal_tail(probit)

    def log_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        probit = self.anchors(xp, p)["probit"]
        in_log_age = _log_hazard(xp, probit + log_age / p["sigma"]) - xp.log(p["sigma"])
        return in_log_age - log_age - xp.log(-xp.log_normal_tail(probit))

    def log_level(self, xp: Namespace, name: str, p: Values) -> Tensor:
        return -p["sigma"] * self.anchors(xp, p)["probit"] if name == "theta" else -p["log_M"]

    def log_count_jacobian(self, xp: Namespace, p: Values) -> Tensor:
        return _log_hazard(xp, self.anchors(xp, p)["probit"]) - xp.log(p["sigma"]) - p["log_M"]

    def turning_point(self, p: Values) -> Floats:
        return np.full_like(p["sigma"], -np.inf)

    def long_run_intensity(self, p: Values) -> Floats:
        return np.zeros_like(p["sigma"])

    def log_age_at(self, share: Floats, p: Values) -> Floats:
        score = NUMPY.normal_score(-share * NUMPY.log_normal_tail(p["probit"]))
        return p["sigma"] * (score - p["probit"])

    def log_age_at_intensity(self, log_intensity: Floats, p: Values) -> Floats:
        """Before the peak, where the normal hazard less its score equals sigma."""
        own = {name: p[name] for name in ("sigma", "probit")}
        scores = np.full_like(p["sigma"], -30.0), 30.0
        peak = solve_rising(
            lambda z, _: z - np.exp(_log_hazard(NUMPY, z)), {}, -p["sigma"], *scores
        )
        first, last = (p["sigma"] * (score - p["probit"]) for score in (scores[0], peak))
        return solve_rising(
            lambda at, q: self.log_intensity(NUMPY, at, q), own, log_intensity, first, last
        )

    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        theta = reference_age * np.exp(self.log_level(NUMPY, "theta", p))
        return {"sigma": p["sigma"], "theta": theta}

    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        reference_age = float(np.median(given["theta"]))
        probit = np.log(reference_age / given["theta"]) / given["sigma"]
        log_count = log_of(-NUMPY.log_normal_tail(probit))
        return {"sigma": given["sigma"], "probit": probit, "log_M": log_count}, reference_age


def _log_hazard(xp: Namespace, score: Tensor) -> Tensor:
    """Of the standard normal distribution."""
    return -0.5 * (score**2 + math.log(2 * math.pi)) - xp.log_normal_tail(score)
