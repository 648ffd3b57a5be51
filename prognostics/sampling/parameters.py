"""A parameter: its support and its prior."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from prognostics.sampling.namespace import Namespace, Tensor

LogDensity: TypeAlias = Callable[[Namespace, Tensor], Tensor]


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
    """

    name: str
    log_prior: LogDensity = flat
    bounds: tuple[float, float | str] | None = None
    start: float = 0.0
    size: int | None = None
