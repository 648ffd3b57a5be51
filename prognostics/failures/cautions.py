"""What the user of a fit should be told, beyond its numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from prognostics.failures.families.base import BETA_BOUNDS
from prognostics.failures.priors import UNIT_SPREAD

if TYPE_CHECKING:
    from prognostics.failures.fit import Fit

_EDGE = 0.05
"""The share of a parameter's range, in logs, that counts as being at a bound."""
_PILED_UP = 0.05


def cautions_about(fit: Fit) -> Iterator[str]:
    if not fit.diagnostics.ok:
        yield (
            f"The fit failed its diagnostics, even with stricter settings "
            f"({'; '.join(fit.diagnostics.problems)}), so no unit is committed. {_remedy(fit)}"
        )
    if fit.request.pooling == "partial" and fit.pooling != "partial":
        yield "A single unit has no others to differ from, so the pooling is complete."
    yield from _at_bounds(fit)


def _remedy(fit: Fit) -> str:
    if "w" in fit.posterior.values:
        return (
            f"{fit.model} has two components, and does not suit records in which they cannot be "
            "told apart. Try plp, or auto."
        )
    return "The records say too little about this model. Try a simpler one, or state priors."


def _at_bounds(fit: Fit) -> Iterator[str]:
    for parameter in (*fit.specification.family.parameters, UNIT_SPREAD):
        draws = fit.posterior.values.get(parameter.name)
        if draws is None or parameter.bounds is None or parameter.name == "w":
            continue
        low, high = parameter.bounds
        high = BETA_BOUNDS[1] if isinstance(high, str) else high
        margin = (high / low) ** _EDGE
        near = {high: draws > high / margin}
        if parameter is not UNIT_SPREAD:  # whose lower bound means only that units are alike
            near[low] = draws < low * margin
        for bound, at_bound in near.items():
            if (share := at_bound.mean(axis=(0, 1)).max()) > _PILED_UP:
                yield (
                    f"{share:.0%} of the posterior of {parameter.name} lies at its bound of "
                    f"{bound:g}, so the bound and not the records decides it. State a prior for "
                    f"{parameter.name}, or use a simpler model."
                )
