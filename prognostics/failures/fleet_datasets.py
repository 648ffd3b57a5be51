"""A fleet's posterior in the groups that ArviZ reads."""

from __future__ import annotations

from collections.abc import Sequence

from prognostics.failures.posterior import FleetPosterior
from prognostics.sampling.netcdf import Group, along, group_of
from prognostics.sampling.sample import Sample

MOST_UNIT_EFFECTS = 250
"""For larger fleets z is left out, at 32 kB a unit; `Fit.process` draws any unit's on demand."""


def datasets(posterior: FleetPosterior, samples: Sequence[Sample]) -> dict[str, Group]:
    reported, names = posterior.reported(), list(posterior.covariates.index)
    draws = group_of({name: values[..., 0] for name, values in reported.items()})
    for name, values in reported.items():
        if (labels := posterior.labels(name)) is not None:
            draws |= along("covariate" if name == "b" else "unit", labels, {name: values})
    if "cv" in reported and len(names) <= MOST_UNIT_EFFECTS:
        effects = posterior.effects(range(len(names))).reshape(*reported["cv"].shape[:2], -1)
        draws |= along("unit", names, {"z": effects})
    if len(samples) > 1:
        return {"posterior": draws}
    return {"posterior": draws, "sample_stats": group_of(samples[0].draw_stats)}
