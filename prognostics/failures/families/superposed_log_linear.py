"""The log-linear bathtub of Mun, Bae and Kvam."""

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.families.base import Bathtub
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter, arcsine, reciprocal


class SuperposedLogLinear(Bathtub):
    """Intensity a1 exp(-b1 t) + a2 exp(b2 t).

    It is sampled as ``decay = b1 tau``, ``growth = b2 tau`` and the share w of the failures by
    the reference age that are early ones.
    """

    name = "sllp"
    description = "superposed log-linear"
    parameters = (
        Parameter("decay", reciprocal, (0.05, 500.0), start=5.0),
        Parameter("growth", reciprocal, (0.05, 20.0), start=1.5),
        Parameter("w", arcsine, (0.0, 1.0), start=0.3),
    )
    reported = ("a1", "b1", "a2", "b2")

    def _at_birth(self, xp: Namespace, p: Values) -> tuple[Tensor, Tensor]:
        """The intensity of each component at age 0."""
        early = p["w"] * p["decay"] / -xp.expm1(-p["decay"])
        return early, (1 - p["w"]) * p["growth"] / xp.expm1(p["growth"])

    def cumulative_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        early, late = self._at_birth(xp, p)
        age = xp.exp(log_age)
        worn = late / p["growth"] * xp.expm1(p["growth"] * age)
        return worn - early / p["decay"] * xp.expm1(-p["decay"] * age)

    def log_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        early, late = self._at_birth(xp, p)
        age = xp.exp(log_age)
        return p["growth"] * age + xp.log(late + early * xp.exp(-(p["decay"] + p["growth"]) * age))

    def turning_point(self, p: Values) -> Floats:
        early, late = self._at_birth(NUMPY, p)
        bottom = np.log(early * p["decay"] / (late * p["growth"])) / (p["decay"] + p["growth"])
        return np.log(bottom, out=np.full(np.shape(bottom), -np.inf), where=bottom > 0)

    def log_age_of_never(self, p: Values) -> Floats:
        return np.log(600 / p["growth"])

    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        early, late = self._at_birth(NUMPY, p)
        rate = np.exp(p["log_M"]) / reference_age
        return {
            "a1": rate * early,
            "b1": p["decay"] / reference_age,
            "a2": rate * late,
            "b2": p["growth"] / reference_age,
        }

    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        reference_age = 1 / float(np.median(given["b2"]))
        decay, growth = given["b1"] * reference_age, given["b2"] * reference_age
        early = -given["a1"] / given["b1"] * np.expm1(-decay)
        total = early + given["a2"] / given["b2"] * np.expm1(growth)
        values = {"decay": decay, "growth": growth, "w": early / total, "log_M": np.log(total)}
        return values, reference_age
