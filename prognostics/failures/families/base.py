"""What a family of failure processes must state, and what follows from it."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics._util.roots import Rising, solve_rising
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter

BETA_BOUNDS = (0.05, 20.0)
_EARLIEST = -690.0  # the log of the least age a float can hold


class Family(ABC):
    """The shape of the failure rate over age. To add one, see docs/extending.md.

    The failures expected by age t are M times `cumulative_intensity`, which is 1 at a reference age
    tau. So M is the count by that age, and no parameter has a unit of time. Methods take and return
    ``log_age = log(t / tau)``, and ``p`` maps parameter names, ``log_M`` among them, to values.

    The abstract methods are all that a family must give. The three solvers have numerical defaults,
    to be overridden where there is a closed form.
    """

    name: str
    description: str
    parameters: tuple[Parameter, ...]
    """Those of the shape, with their Jeffreys priors."""
    reported: tuple[str, ...]
    """The parameters as the literature writes them."""
    least_failures: int
    repair_effect = "minimal"
    """The key in `PROCESSES` of its process, unless the user names another."""
    levels: tuple[str, ...] = ("mtbf",)
    """The ages by which a prior can state the failure rate; see `log_level`."""
    can_age = True
    """Whether the intensity may change with age."""
    log_linear = False
    """Whether the log intensity is linear in log age, so that failures enter by their mean."""
    remedy = "The records say too little about this model. Try a simpler one, or state priors."
    """What to try when sampling fails."""

    @abstractmethod
    def cumulative_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        """The cumulative intensity, as a share of its value at the reference age."""

    @abstractmethod
    def log_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        """The log of its derivative with respect to t / tau."""

    @abstractmethod
    def turning_point(self, p: Values) -> Floats:
        """The log age from which the intensity rises: -inf from the start, inf for never."""

    @abstractmethod
    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        """The `reported` parameters, in the user's unit of age."""

    @abstractmethod
    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        """The inverse of `to_reported`, at a reference age of the family's choosing."""

    def anchors(self, xp: Namespace, p: Values) -> dict[str, Tensor]:
        """Any values that the shape takes from M, and keeps when an effect multiplies that."""
        return {}

    def also_reported(self, p: Values) -> dict[str, Floats]:
        """What a fit's summary shows beside the `reported` parameters."""
        return {}

    def log_level(self, xp: Namespace, name: str, p: Values) -> Tensor:
        """The log of one of the `levels` over tau. The MTBF is the mean from new to tau."""
        return -p["log_M"]

    def log_count_jacobian(self, xp: Namespace, p: Values) -> Tensor:
        """log |d log M / d log s|, where s is the scale in whose log Jeffreys' prior is flat."""
        return 0.0

    def long_run_intensity(self, p: Values) -> Floats:
        """The limit of the intensity at great age."""
        return np.where(self.turning_point(p) < np.inf, np.inf, 0.0)

    def log_age_of_never(self, p: Values) -> Floats | float:
        """A log age so great that it stands for never, at which nothing overflows yet."""
        return 30.0

    def log_age_at(self, share: Floats, p: Values) -> Floats:
        """The log age at which the cumulative intensity has this value."""
        cumulative = partial(self.cumulative_intensity, NUMPY)
        return self._solve(lambda at, q: log_of(cumulative(at, q)), log_of(share), -np.inf, p)

    def log_age_at_intensity(self, log_intensity: Floats, p: Values) -> Floats:
        """The log age on the rising branch with this intensity, or else the turning point."""
        rising = partial(self.log_intensity, NUMPY)
        return self._solve(rising, log_intensity, self.turning_point(p), p)

    def log_economic_age(self, ratio: Floats, p: Values) -> Floats:
        """The log of the s that minimises (ratio + L(s)) / s, where s L'(s) - L(s) = ratio."""

        def excess(at: Floats, q: Values) -> Floats:
            tangent = np.exp(at + self.log_intensity(NUMPY, at, q))
            return np.arcsinh(tangent - self.cumulative_intensity(NUMPY, at, q))

        return self._solve(excess, np.arcsinh(ratio), self.turning_point(p), p)

    def cumulative_under_pm(self, log_interval: Floats, periods: Floats, p: Values) -> Floats:
        """After so many PM periods, shaped (periods, interval, draw). Here a PM does nothing."""
        return self.cumulative_intensity(
            NUMPY, (np.log(periods)[:, None] + log_interval)[..., None], p
        )

    def _solve(self, rising: Rising, level: Floats, start: Tensor, p: Values) -> Floats:
        """Where a function that rises from ``start`` reaches ``level``; inf if it never does."""
        high = self.log_age_of_never(p)
        own = {parameter.name: p[parameter.name] for parameter in self.parameters}
        root = solve_rising(rising, own, level, np.clip(start, _EARLIEST, high), high)
        return np.where(start >= high, np.inf, np.maximum(root, start))


class Bathtub(Family):
    """An early and a late component, with the share w of M that is early."""

    least_failures = 4
    remedy = (
        "This model has two components, and does not suit records in which they cannot be told "
        "apart. Try plp, or auto."
    )

    def also_reported(self, p: Values) -> dict[str, Floats]:
        return {"M": np.exp(p["log_M"]), "w": p["w"]}
