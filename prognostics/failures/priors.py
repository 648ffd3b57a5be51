"""The priors that a user states in place of Jeffreys', as plain ranges."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from prognostics._util.arguments import as_number
from prognostics.errors import InputError, require_known
from prognostics.failures.effects import UNIT_EFFECTS
from prognostics.failures.effects.base import UnitEffect
from prognostics.failures.families import FAMILIES
from prognostics.failures.families.base import Family
from prognostics.failures.repairs import REPAIR_EFFECTS
from prognostics.failures.repairs.base import RepairEffect
from prognostics.sampling.parameters import Parameter, Range

Stated: TypeAlias = Mapping[str, float | Sequence[float]]


_DESIGN_VALUE_FACTOR = 3.0


def checked_ranges(stated: Stated | None) -> dict[str, Range]:
    """The user's priors as 90% ranges. One number stands for a third of it to three times it."""
    parts: list[Family | RepairEffect | UnitEffect]
    parts = [*FAMILIES.values(), *REPAIR_EFFECTS.values(), *UNIT_EFFECTS.values()]
    parameters = {each.name: each for part in parts for each in part.parameters}
    ranges = {}
    for name, given in (stated or {}).items():
        require_known("prior", name, [*_levels(), *parameters, "effect"])
        ranges[name] = _checked_range(parameters.get(name, Parameter(name)), given)
    if len(levels := [name for name in _levels() if name in ranges]) > 1:
        both = " and ".join(levels)
        raise InputError(f"The priors for {both} both set the failure rate; give only one.")
    return ranges


def _checked_range(parameter: Parameter, given: float | Sequence[float]) -> Range:
    name = parameter.name
    ends = [as_number(f"The prior for {name}", each) for each in np.array(given, object, ndmin=1)]
    if np.ndim(given) == 0:
        ends = [ends[0] / _DESIGN_VALUE_FACTOR, ends[0] * _DESIGN_VALUE_FACTOR]
    if len(ends) != 2 or not 0 < ends[0] < ends[1] < (1 if parameter.is_share else math.inf):
        raise InputError(
            f"The prior for {name} must be a range of two numbers with 0 < low < high"
            f"{' < 1' if parameter.is_share else ''}, not {tuple(ends)}."
        )
    floor, ceiling = parameter.bounds or (0.0, math.inf)
    if ends[1] <= floor or (not isinstance(ceiling, str) and ends[0] >= ceiling):
        raise InputError(f"The prior for {name} lies outside its bounds, {floor} to {ceiling}.")
    return float(ends[0]), float(ends[1])


def sets_level(ranges: Mapping[str, Range]) -> bool:
    """Whether the failure rate has a proper prior, so that no failures are needed."""
    return any(name in ranges for name in _levels())


def _levels() -> list[str]:
    return list(dict.fromkeys(name for family in FAMILIES.values() for name in family.levels))
