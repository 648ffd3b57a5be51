"""A fleet's posterior in the groups that ArviZ reads."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from prognostics.inference.fleet_posterior import FleetPosterior
from prognostics.inference.sequential import Sample

MOST_UNIT_EFFECTS = 250
"""For larger fleets z is left out, at 32 kB a unit; `Fit.process` draws any unit's on demand."""


def datasets(posterior: FleetPosterior, samples: Sequence[Sample]) -> dict[str, xr.Dataset]:
    reported = posterior.reported()
    chains, draws, _ = posterior.values["log_M"].shape
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    variables = {}
    for name, values in reported.items():
        if (labels := posterior.labels(name)) is None:
            variables[name] = xr.DataArray(values[..., 0], coords)
        else:
            along = "covariate" if name == "b" else "unit"
            variables[name] = xr.DataArray(values, {**coords, along: labels})

    names = list(posterior.covariates.index)
    if "cv" in reported and len(names) <= MOST_UNIT_EFFECTS:
        effects = posterior.effects(range(len(names))).reshape(chains, draws, -1)
        variables["z"] = xr.DataArray(effects, {**coords, "unit": names})
    groups = {"posterior": xr.Dataset(variables)}
    if len(samples) == 1:
        stats = {name: xr.DataArray(each, coords) for name, each in samples[0].draw_stats.items()}
        groups["sample_stats"] = xr.Dataset(stats)
    return groups
