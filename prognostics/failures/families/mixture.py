"""Several families as one, for draws that come from the members of a blend."""

from collections.abc import Callable, Sequence

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.families.base import Family
from prognostics.sampling.namespace import Namespace, Tensor, Values


class Mixture(Family):
    """Each draw follows the family that its ``member`` numbers. It is never itself fitted."""

    parameters = ()

    def __init__(self, families: Sequence[Family]) -> None:
        self.families = families
        self.name = " + ".join(dict.fromkeys(each.name for each in families))
        self.description, self.reported = "a blend", families[0].reported
        self.can_age = any(each.can_age for each in families)
        self.log_linear = all(each.log_linear for each in families)

    def cumulative_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        return self._each(lambda f, at, q: f.cumulative_intensity(xp, at, q), log_age, p)

    def log_intensity(self, xp: Namespace, log_age: Tensor, p: Values) -> Tensor:
        return self._each(lambda f, at, q: f.log_intensity(xp, at, q), log_age, p)

    def turning_point(self, p: Values) -> Floats:
        return self._each(lambda f, _, q: f.turning_point(q), 0.0, p)

    def long_run_intensity(self, p: Values) -> Floats:
        return self._each(lambda f, _, q: f.long_run_intensity(q), 0.0, p)

    def log_age_at(self, share: Floats, p: Values) -> Floats:
        return self._each(lambda f, at, q: f.log_age_at(at, q), share, p)

    def log_age_at_intensity(self, log_intensity: Floats, p: Values) -> Floats:
        return self._each(lambda f, at, q: f.log_age_at_intensity(at, q), log_intensity, p)

    def log_economic_age(self, ratio: Floats, p: Values) -> Floats:
        return self._each(lambda f, at, q: f.log_economic_age(at, q), ratio, p)

    def cumulative_under_pm(self, log_interval: Floats, periods: Floats, p: Values) -> Floats:
        like = np.zeros((len(periods), len(log_interval), 1))
        return self._each(lambda f, _, q: f.cumulative_under_pm(log_interval, periods, q), like, p)

    def to_reported(self, p: Values, reference_age: float) -> dict[str, Floats]:
        """Of the draws that follow the leading family."""
        own = np.array([each is self.families[0] for each in self.families])[p["member"]]
        return self.families[0].to_reported({n: v[..., own] for n, v in p.items()}, reference_age)

    def from_reported(self, given: Values) -> tuple[dict[str, Floats], float]:
        return self.families[0].from_reported(given)

    def _each(
        self, apply: Callable[[Family, Floats, Values], Floats], argument: Tensor, p: Values
    ) -> Floats:
        argument = np.asarray(argument, dtype=float)
        result = np.empty(np.broadcast_shapes(argument.shape, p["log_M"].shape))
        for number, family in enumerate(self.families):
            own = np.flatnonzero(p["member"] == number)
            if len(own):
                at = argument[..., own] if argument.ndim and argument.shape[-1] > 1 else argument
                result[..., own] = apply(family, at, {name: v[..., own] for name, v in p.items()})
        return result
