"""The path's posterior, and the readings under it, as ArviZ's groups."""

from functools import partial

import numpy as np

from prognostics.sampling.netcdf import Group, along, group_of, labels_of, require_room
from prognostics.sampling.nuts import CHAINS
from prognostics.signals.model import kalman
from prognostics.signals.model.paths import straighten
from prognostics.signals.posterior import SignalPosterior


def sampled_groups(posterior: SignalPosterior) -> dict[str, Group]:
    draws = {name: each.reshape(CHAINS, -1) for name, each in posterior.parameters.items()}
    names = [term.name for term in posterior.model.terms]
    effects = [draws.pop(f"b[{name}]") for name in names]
    group = group_of(draws)
    if names:
        group |= along("covariate", names, {"b": np.stack(effects, axis=-1)})
    density = partial(posterior.model.density, posterior.table, posterior.covariates)
    stats = posterior.sample.with_present_lp(density).draw_stats
    return {"posterior": group, "sample_stats": group_of(stats)}


def log_likelihood(posterior: SignalPosterior) -> Group:
    """Of each unit's readings together. A unit with none is no observation."""
    tracks, points = posterior.tracks, posterior.points
    require_room(len(tracks.design), "unit", len(points))
    read = np.diff(tracks.bounds) > 0
    found = kalman.log_likelihood(points, posterior.frame, tracks)[read].T
    found = found.reshape(CHAINS, -1, read.sum())
    names = list(posterior.covariates.index[read])
    return labels_of(found) | along("unit", names, {"readings": found})


def predicted_readings(posterior: SignalPosterior, seed: int) -> Group:
    """Each reading drawn from its unit's earlier ones, on which the size of its noise rests."""
    tracks, frame, rng = posterior.tracks, posterior.frame, np.random.default_rng([seed, 8])
    require_room(len(tracks.position), "reading", len(posterior.points))
    fleet, pace = kalman.unpack(posterior.points, frame, tracks.design)
    found = np.empty((len(posterior.points), len(tracks.position)))
    for now in kalman.run_filter(fleet, pace, tracks):
        expected = straighten(tracks.position[now.rows, None], fleet.bend) - now.error
        found[:, now.rows] = frame.reading(rng.normal(expected, now.variance**0.5), fleet.bend).T
    by_chain = found.reshape(CHAINS, -1, found.shape[-1])
    return labels_of(by_chain) | along("reading", _labels(posterior), {"value": by_chain})


def observed_readings(posterior: SignalPosterior) -> Group:
    return along("reading", _labels(posterior), {"value": posterior.table["value"].to_numpy()}, ())


def _labels(posterior: SignalPosterior) -> list[str]:
    """Each reading's unit, and its place among that unit's."""
    units = posterior.table["unit"]
    return list(units + ":" + units.groupby(units).cumcount().astype(str))
