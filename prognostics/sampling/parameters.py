"""A parameter: its support and its prior."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

from prognostics.sampling.namespace import Namespace, Tensor

LogDensity: TypeAlias = Callable[[Namespace, Tensor], Tensor]
Range: TypeAlias = tuple[float, float]

Z95 = 1.6448536269514722


def flat(xp: Namespace, value: Tensor) -> Tensor:
    return 0.0 * value


def reciprocal(xp: Namespace, value: Tensor) -> Tensor:
    """Jeffreys' prior for a scale or a power: 1/value."""
    return -xp.log(value)


def arcsine(xp: Namespace, value: Tensor) -> Tensor:
    """Jeffreys' prior for a share: Beta(1/2, 1/2)."""
    return -0.5 * (xp.log(value) + xp.log1p(-value))


def root_trigamma(xp: Namespace, k: Tensor) -> Tensor:
    """Jeffreys' prior for a gamma shape: sqrt(trigamma(k)).

    Four steps of the recurrence and then the asymptotic series are good to 1e-7. PyTensor's own
    trigamma falls back to Python under Numba, which makes sampling ten times slower.
    """
    r = 1 / (k + 4)
    series = r + r**2 / 2 + r**3 / 6 - r**5 / 30 + r**7 / 42
    return 0.5 * xp.log(series + sum(1 / (k + step) ** 2 for step in range(4)))


@dataclass(frozen=True)
class Normal:
    """A normal log density, up to a constant; half-normal on a positive parameter."""

    mean: float = 0.0
    sd: float = 1.0

    def __call__(self, xp: Namespace, value: Tensor) -> Tensor:
        return -0.5 * ((value - self.mean) / self.sd) ** 2


def normal_between(low: float, high: float) -> Normal:
    """The normal distribution with 90% of its mass between two values."""
    return Normal((low + high) / 2, (high - low) / (2 * Z95))


def normal_in_logs(stated: Range) -> Normal:
    return normal_between(math.log(stated[0]), math.log(stated[1]))


@dataclass(frozen=True)
class LogNormal:
    in_logs: Normal

    def __call__(self, xp: Namespace, value: Tensor) -> Tensor:
        return self.in_logs(xp, xp.log(value)) - xp.log(value)


@dataclass(frozen=True)
class LogitNormal:
    in_logits: Normal

    def __call__(self, xp: Namespace, value: Tensor) -> Tensor:
        log_share, log_rest = xp.log(value), xp.log1p(-value)
        return self.in_logits(xp, log_share - log_rest) - log_share - log_rest


@dataclass(frozen=True)
class Parameter:
    """One sampled quantity.

    Attributes
    ----------
    log_prior
        The log density up to a constant, elementwise.
    bounds
        The support, or None for the whole line. The upper end may name an earlier parameter.
    start
        A plausible value, around which searches and chains begin.
    size
        The length of a vector parameter, or None for a scalar.
    may_vanish
        Whether the lower bound stands for 0, a value that the records may well favour.
    is_age
        Whether the user reads it as an age, while it is sampled as a multiple of some span.
    """

    name: str
    log_prior: LogDensity = flat
    bounds: tuple[float, float | str] | None = None
    start: float = 0.0
    size: int | None = None
    may_vanish: bool = False
    is_age: bool = False

    @property
    def is_share(self) -> bool:
        return self.bounds == (0.0, 1.0)

    def between(self, stated: Range) -> Self:
        """The parameter under a prior that holds it in this range with 90% probability."""
        if not self.is_share:
            return replace(self, log_prior=LogNormal(normal_in_logs(stated)))
        logits = [math.log(share / (1 - share)) for share in stated]
        return replace(self, log_prior=LogitNormal(normal_between(*logits)))
