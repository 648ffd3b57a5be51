"""The priors of a fleet model: Jeffreys' by default, or the user's as plain ranges."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from prognostics.errors import InputError, unknown
from prognostics.failures.families import FAMILIES
from prognostics.failures.families.base import Family
from prognostics.sampling.namespace import Namespace, Tensor
from prognostics.sampling.parameters import Normal, Parameter

Range: TypeAlias = tuple[float, float]
Stated: TypeAlias = Mapping[str, float | Sequence[float]]

# The lower bound keeps a = 1 / cv^2 within what log Gamma can resolve; it cuts 0.08% of the prior.
UNIT_SPREAD = Parameter("cv", Normal(0.0, 1.0), (0.001, 10.0), start=0.5)
COEFFICIENT = Parameter("b", Normal(0.0, 2.5))

_Z95 = 1.6448536269514722
_DESIGN_VALUE_FACTOR = 3.0
_LEVELS = ("mtbf", "theta")


def normal_between(low: float, high: float) -> Normal:
    """The normal law with 90% of its mass between two values."""
    return Normal((low + high) / 2, (high - low) / (2 * _Z95))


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


def checked_ranges(stated: Stated | None) -> dict[str, Range]:
    """The user's priors as 90% ranges. One number stands for a third of it to three times it."""
    bounds = {each.name: each.bounds for f in FAMILIES.values() for each in f.parameters}
    bounds["cv"] = UNIT_SPREAD.bounds
    ranges = {}
    for name, given in (stated or {}).items():
        if name not in (known := [*_LEVELS, *bounds, "effect"]):
            raise unknown("prior", name, known)
        if isinstance(given, int | float):
            given = (given / _DESIGN_VALUE_FACTOR, given * _DESIGN_VALUE_FACTOR)
        most = 1 if name == "w" else math.inf
        if len(given) != 2 or not 0 < given[0] < given[1] < most:
            raise InputError(
                f"The prior for {name} must be a range of two numbers with 0 < low < high"
                f"{' < 1' if name == 'w' else ''}, not {tuple(given)}."
            )
        floor, ceiling = bounds.get(name) or (0.0, math.inf)
        if given[1] <= floor or (not isinstance(ceiling, str) and given[0] >= ceiling):
            raise InputError(f"The prior for {name} lies outside its bounds, {floor} to {ceiling}.")
        ranges[name] = (float(given[0]), float(given[1]))
    if all(name in ranges for name in _LEVELS):
        raise InputError("The priors for mtbf and theta both set the failure rate; give only one.")
    return ranges


def prior_names(family: Family, partial: bool, covariates: bool) -> list[str]:
    """The priors that a model has."""
    optional = {"theta": "theta" in family.reported, "cv": partial, "effect": covariates}
    names = ["mtbf", *(each.name for each in family.parameters)]
    return names + [name for name, present in optional.items() if present]


def with_stated_prior(parameter: Parameter, ranges: Mapping[str, Range]) -> Parameter:
    """The parameter with the user's prior, if there is one, in place of its default."""
    if parameter.name == "b" and "effect" in ranges:
        return replace(parameter, log_prior=normal_in_logs(ranges["effect"]))
    if parameter.name not in ranges:
        return parameter
    if parameter.name == "w":
        logits = [math.log(share / (1 - share)) for share in ranges["w"]]
        return replace(parameter, log_prior=LogitNormal(normal_between(*logits)))
    return replace(parameter, log_prior=LogNormal(normal_in_logs(ranges[parameter.name])))


def sets_level(ranges: Mapping[str, Range]) -> bool:
    """Whether the failure rate has a proper prior, so that no failures are needed."""
    return any(name in ranges for name in _LEVELS)
