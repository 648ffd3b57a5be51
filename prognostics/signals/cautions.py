"""What the user of a fit to readings should be told, beyond its numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from prognostics._util.formatting import counted
from prognostics.errors import listed

if TYPE_CHECKING:
    from prognostics.signals.fit import SignalFit

_JUMP = 6.0
"""Standard deviations from its forecast at which a reading is out of line."""
_FEW_UNITS = 3
_FEW_STEPS = 10


def cautions_about(fit: SignalFit) -> Iterator[str]:
    posterior = fit.posterior
    if not fit.diagnostics.ok:
        yield (
            "The fit failed its diagnostics, even with stricter settings "
            f"({'; '.join(fit.diagnostics.problems)}), so no unit is committed. Check the readings "
            "for slips, or try more draws or the linear path."
        )
    size = np.abs(posterior.survey.surprise)
    jumps = posterior.table.iloc[np.argsort(-size)[: np.count_nonzero(size > _JUMP)]]
    if len(jumps):
        where = (f"unit '{r.unit}' reads {r.value:g} at age {r.age:g}" for r in jumps.itertuples())
        yield (
            f"The path cannot explain {counted(len(jumps), 'reading')}: {listed(where, 3)}. A slip "
            "or an unrecorded overhaul distorts every unit's forecast, so check the records."
        )
    units = posterior.table["unit"].nunique()
    if np.count_nonzero(~posterior.tracks.restart) < _FEW_STEPS:
        yield (
            f"Fewer than {_FEW_STEPS} readings follow an earlier one of the same unit, so the "
            "forecasts rest largely on the priors."
        )
    elif units < _FEW_UNITS:
        yield (
            f"Only {counted(units, 'unit')} had readings, so how much units differ rests largely "
            "on the prior."
        )
