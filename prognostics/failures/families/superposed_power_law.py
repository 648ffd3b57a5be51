"""The sum of two power laws: a bathtub, or flat and then steep."""

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.errors import InputError
from prognostics.failures.families.base import BETA_BOUNDS, Bathtub
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter, arcsine, reciprocal

_NEWTON_STEPS, _LAST_STEP = 50, 1e-6  # the error is about the square of the last step


class SuperposedPowerLaw(Bathtub):
    """Cumulative intensity w s^beta1 + (1 - w) s^beta2 with beta1 < beta2.

    The prior 1 / (beta theta) on each component is improper for any data, because one component
    can vanish at no cost. Jeffreys' forms on the total and on the share w are not.
    """

    name = "splp"
    description = "superposed power law"
    parameters = (
        Parameter("beta2", reciprocal, BETA_BOUNDS, start=2.5),
        Parameter("beta1", reciprocal, (BETA_BOUNDS[0], "beta2"), start=0.8),
        Parameter("w", arcsine, (0.0, 1.0), start=0.5),
    )
    reported = ("beta1", "theta1", "beta2", "theta2")

    def cumulative_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        return p["w"] * xp.exp(p["beta1"] * log_age) + (1 - p["w"]) * xp.exp(p["beta2"] * log_age)

    def log_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        late = (1 - p["w"]) * p["beta2"] * xp.exp((p["beta2"] - p["beta1"]) * log_age)
        return (p["beta1"] - 1) * log_age + xp.log(p["w"] * p["beta1"] + late)

    def log_age_at(self, share: Floats, p: Values) -> Floats:
        """The log of the curve is convex, so Newton's method descends to the root from above it."""
        beta1, beta2, level = p["beta1"], p["beta2"], log_of(share)
        with np.errstate(all="ignore"):
            first, second = np.log(p["w"]) - level, np.log1p(-p["w"]) - level
            root = np.fmin(-first / beta1, -second / beta2)  # where one alone would reach it
            log_odds, steeper = np.log1p(-p["w"]) - np.log(p["w"]), beta2 - beta1
            for _ in range(_NEWTON_STEPS):
                total = 1 + np.exp(log_odds + steeper * root)  # over the first component
                miss = first + beta1 * root + np.log(total)
                step = np.where(total < np.inf, miss / (beta2 - steeper / total), 0.0)
                root = root - np.fmax(step, 0.0)
                if not (step > _LAST_STEP).any():
                    break
        return np.where(root > self.log_age_of_never(p), np.inf, root)

    def turning_point(self, p: Values) -> Floats:
        beta1, beta2, w = p["beta1"], p["beta2"], p["w"]
        balance = log_of(w * beta1 * (1 - beta1)) - log_of((1 - w) * beta2 * (beta2 - 1))
        bottom = balance / np.maximum(beta2 - beta1, 1e-30)
        return np.where(beta2 <= 1, np.inf, np.where(beta1 >= 1, -np.inf, bottom))

    def long_run_intensity(self, p: Values) -> Floats:
        return np.where(p["beta2"] == 1, 1 - p["w"], super().long_run_intensity(p))

    def log_age_of_never(self, p: Values) -> Floats:
        return 600 / np.maximum(p["beta2"], 1.0)

    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        def theta(share: Floats, beta: Floats) -> Floats:
            return reference_age * np.exp(-(p["log_M"] + np.log(share)) / beta)

        return {
            "beta1": p["beta1"],
            "theta1": theta(p["w"], p["beta1"]),
            "beta2": p["beta2"],
            "theta2": theta(1 - p["w"], p["beta2"]),
        }

    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        if np.any(given["beta1"] >= given["beta2"]):
            raise InputError("splp needs beta1 below beta2; swap the two components.")
        reference_age = float(np.median(given["theta2"]))
        early = (reference_age / given["theta1"]) ** given["beta1"]
        total = early + (reference_age / given["theta2"]) ** given["beta2"]
        shapes = {"beta1": given["beta1"], "beta2": given["beta2"]}
        return {**shapes, "w": early / total, "log_M": np.log(total)}, reference_age
