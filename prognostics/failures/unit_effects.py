"""Draws of each unit's effect z, which the sampler never sees because it was integrated out."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.observations import Spans
from prognostics.failures.open_gaps import REACH, OpenGaps
from prognostics.failures.renewal import draw_gaps
from prognostics.sampling.namespace import NUMPY

_REJECTION_ROUNDS = 40
_GRID = np.linspace(*REACH, 97)


def draw_effects(likelihood: Likelihood, rng: np.random.Generator) -> Floats:
    """One z per draw and unit, given that draw's parameters and the unit's records."""
    seen = likelihood.seen
    shape, rate = np.broadcast_arrays(*likelihood.conjugate())
    effects = rng.standard_gamma(shape) / rate
    if (lone := seen.lone_open) is not None:
        by_position = replace(lone, unit=np.arange(len(lone.unit)))
        effects[:, lone.unit] = _given_survival(likelihood.open_gaps(by_position, lone.unit), rng)
    if seen.shared_open is not None:
        gaps = likelihood.open_gaps(seen.shared_open, seen.sharing_units)
        effects[:, seen.sharing_units] = _given_survival(gaps, rng)
    return effects


def _given_survival(by_draw: OpenGaps, rng: np.random.Generator) -> Floats:
    """Propose z from its gamma law, and keep it if simulated gaps outlast the open ones."""
    gaps = _flattened(by_draw)
    effects, pending = np.empty(gaps.rate.size), np.arange(gaps.rate.size)
    for _ in range(_REJECTION_ROUNDS):
        z = effects[pending] = rng.standard_gamma(gaps.shape) / gaps.rate
        owner = gaps.spans.unit
        ended = draw_gaps(gaps.k, gaps.spans.unanchored, rng) < z[owner] * gaps.shocks
        rejected = np.bincount(owner, ended, len(z)) > 0
        gaps, pending = _only(gaps, rejected), pending[rejected]
    if len(pending):
        effects[pending] = _from_grid(gaps, rng)
    return effects.reshape(by_draw.rate.shape)


def _flattened(gaps: OpenGaps) -> OpenGaps:
    """The same gaps, with each pair of a draw and a unit as a unit of its own."""
    draws, units = gaps.rate.shape
    owner = np.arange(draws)[:, None] * units + gaps.spans.unit
    flags = 0.0 if gaps.spans.unanchored is None else gaps.spans.unanchored
    k, unanchored = (np.broadcast_to(each, owner.shape).ravel() for each in (gaps.k, flags))
    spans = Spans(None, None, owner.ravel(), unanchored)
    return OpenGaps(NUMPY, k, gaps.shape.ravel(), gaps.rate.ravel(), gaps.shocks.ravel(), spans)


def _only(gaps: OpenGaps, units: Any) -> OpenGaps:
    kept = units[gaps.spans.unit]
    owner = (np.cumsum(units) - 1)[gaps.spans.unit][kept]
    spans = Spans(None, None, owner, np.asarray(gaps.spans.unanchored)[kept])
    return OpenGaps(
        NUMPY, gaps.k[kept], gaps.shape[units], gaps.rate[units], gaps.shocks[kept], spans
    )


def _from_grid(gaps: OpenGaps, rng: np.random.Generator) -> Floats:
    """Invert the distribution function on a grid, for gaps too long for rejection."""
    log_z, log_mass = gaps.on_grid(_GRID)
    mass = np.exp(log_mass - log_mass.max(axis=0))
    cells = mass[1:] + mass[:-1]
    below = np.cumsum(cells, axis=0)
    mark = rng.random(below.shape[1]) * below[-1]
    cell, unit = (below < mark).sum(axis=0), np.arange(len(mark))
    short = (below[cell, unit] - mark) / cells[cell, unit]
    return np.exp(short * log_z[cell, unit] + (1 - short) * log_z[cell + 1, unit])
