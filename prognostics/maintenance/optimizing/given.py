"""What a policy is given. A model parameter is an array of draws, even of one."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Protocol, TypeAlias, cast, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats
from prognostics.errors import InputError, require_known
from prognostics.errors.notices import Notice, argument, input_error, joined
from prognostics.failures.process import Process

if TYPE_CHECKING:
    from prognostics.failures.real_units import RealUnits
    from prognostics.life.limit import Limit
    from prognostics.sampling.diagnostics import Diagnostics


@runtime_checkable
class Diagnosed(Protocol):
    @property
    def diagnostics(self) -> Diagnostics: ...


@runtime_checkable
class FailureFit(Diagnosed, Protocol):
    """Any fit that gives draws of a failure process, for the fleet or for one unit."""

    @property
    def oldest(self) -> float: ...

    @property
    def usage(self) -> float | None:
        """The fleet's age per day, if that is known."""

    @property
    def learns_pm(self) -> bool: ...

    def with_pm_interval(self, interval: float) -> FailureFit: ...

    def real_units(self, unit: str | None = None) -> RealUnits: ...

    def aimed_at(self, limit: Limit) -> tuple[FailureFit, Limit]: ...

    def prices_in_words(self, limit: Limit) -> list[Notice]:
        """What the records show of the costs and downtimes that a limit takes from them."""

    def process_caveats(self) -> list[Notice]:
        """What the records show that the units' processes leave out."""


Posterior: TypeAlias = Diagnosed | Process | Mapping[str, ArrayLike] | None
Given: TypeAlias = Mapping[str, object]


def oldest_of(posterior: Posterior) -> float:
    """The greatest age on the records behind a failure process; infinite if there are none."""
    if isinstance(posterior, FailureFit):
        return posterior.oldest
    return getattr(posterior, "settings", {}).get("oldest", math.inf)


def as_draws(name: str, value: object, *, zero: bool = False, most: float = math.inf) -> Floats:
    """A number, or draws of any shape, as a flat array above 0 (or at it, if ``zero``)."""
    try:
        draws = np.asarray(value, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError(
            argument(name) + f" must be a number or an array of draws, not {value!r}."
        ) from None
    if not draws.size:
        raise InputError(argument(name) + " has no draws.")
    allowed = np.isfinite(draws) & (draws >= 0 if zero else draws > 0) & (draws <= most)
    if not allowed.all():
        bound = "a finite number, 0 or above" if zero else "a finite number above 0"
        bound = bound if math.isinf(most) else f"between 0 and {most:g}"
        raise InputError(argument(name) + f" must be {bound}, not {draws[~allowed][0]:g}.")
    return draws[:1] if (draws == draws[0]).all() else draws


def beta_shapes(given: tuple[float, float]) -> tuple[float, float]:
    if np.shape(given) != (2,):
        raise input_error("{arg.ineffective_prior} must be the two shapes of a Beta distribution.")
    as_draws("ineffective_prior", given)
    return float(given[0]), float(given[1])


def common_length(**lengths: int) -> int:
    """How many draws there are, given that each parameter has one value or one per draw."""
    if len(set(lengths.values()) - {1}) > 1:
        sizes = ", ".join(f"{name} has {size:,}" for name, size in lengths.items() if size > 1)
        raise InputError(f"Parameters need the same number of draws, but {sizes}.")
    return max(lengths.values())


def gather(source: Posterior, given: Given, known: Collection[str]) -> dict[str, object]:
    """The parameters that a posterior or mapping holds, overridden by those given by name."""
    for name in given:
        require_known("parameter", name, known)
    held = cast(Given, {} if source is None else getattr(source, "draws", source))
    if not hasattr(held, "keys") or (source is not None and not any(n in held for n in known)):
        raise InputError(
            f"This posterior holds none of {', '.join(known)}, so it was not fitted for this "
            "policy. Fit the policy's own records, or give the parameters as numbers."
        )
    found = {name: held[name] for name in known if name in held}
    return found | {name: value for name, value in given.items() if value is not None}


def require_given(found: Given, *names: str) -> None:
    if missing := [name for name in names if name not in found]:
        wanted = joined(" and ", map(argument, missing))
        raise input_error("Give {}, or {arg.posterior}, or {arg.records} to fit.", wanted)


def need(found: Given, *names: str) -> list[Floats]:
    """The named positive parameters, as draws of one length."""
    require_given(found, *names)
    draws = {name: as_draws(name, found[name]) for name in names}
    length = common_length(**{name: len(values) for name, values in draws.items()})
    return [np.broadcast_to(values, length) for values in draws.values()]
