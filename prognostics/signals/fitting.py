"""Fitting sensor readings, and carrying a fit forward to more of them.

A pipeline calls `fitted` and `carried_forward` with a `SignalRequest`, as it does their namesakes
for failure logs. Both give a `SignalFit`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics.failures.estimation import with_warnings
from prognostics.records.readings import Readings, read_readings
from prognostics.sampling.covariates import terms_of
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.sample import Sample, draw_sample, update_sample
from prognostics.signals.fit import SignalFit
from prognostics.signals.model.density import SignalDensity
from prognostics.signals.model.paths import PATHS
from prognostics.signals.model.tracks import (
    Tracks,
    frame_for,
    is_possible,
    require_possible,
    with_origins,
)
from prognostics.signals.specification import SignalModel, SignalRequest, design_of

_MORE_READINGS = 1.5
"""This many times the readings may show a curve that was hidden, so the path is chosen again."""
_OUTGROWN = 0.25
"""Ages or readings this far outside the frame, as a share of it, need a new frame."""
_CONTRADICTED = 5.0
"""With log weights of this spread, the posterior has moved by about as many standard deviations."""


def fit_signal(
    readings: Any,
    path: str = "auto",
    *,
    limit: float | None = None,
    direction: str = "auto",
    seed: int = 0,
    draws: int = DRAWS,
) -> SignalFit:
    """Fit a degradation path to a fleet's sensor readings.

    Parameters
    ----------
    readings
        Readings from `read_readings`, or a file or DataFrame that it reads with no options.
    path
        "linear", "exponential", "power" or "boxcox". "auto" takes the one with the most evidence.
    limit
        The level that will be forecast, if it is known. It only rules out paths that cannot reach
        it, such as an exponential one where the limit is 0.
    direction
        "rising" for an upper limit and "falling" for a lower one. "auto" follows the readings.
    draws
        Draws for each of the four chains.
    """
    request = SignalRequest(path, limit, direction, seed, draws)
    return with_warnings(fitted(read_readings(readings), request))


def fitted(readings: Readings, request: SignalRequest) -> SignalFit:
    table = with_origins(readings)
    model = _choose(table, readings.covariates, request)
    density = model.density(table, readings.covariates)
    sample = draw_sample(density, seed=request.seed, draws=request.draws)
    return SignalFit(readings, request, model, sample)


def carried_forward(previous: SignalFit, readings: Readings, request: SignalRequest) -> SignalFit:
    """The fit to ``readings``, which are all there are, from an earlier fit's draws if they serve.

    ``previous.records`` is not read.
    """
    table, model = with_origins(readings), previous.specification
    reason = _why_choose_again(previous, table, readings.covariates, request)
    if reason is None:
        density = model.density(table, readings.covariates)
        if not _contradicts(density, previous.sample):
            sample = update_sample(previous.sample, density, seed=request.seed, draws=request.draws)
            return SignalFit(readings, request, model, sample)
        reason = "the new readings moved the posterior too far to reweight"
    fresh = fitted(readings, request)
    return replace(fresh, sample=replace(fresh.sample, method="refit", reason=reason))


def _choose(table: pd.DataFrame, covariates: pd.DataFrame, request: SignalRequest) -> SignalModel:
    if request.path == "auto":
        paths = [path for path in PATHS if is_possible(table, path, request.limit)]
    else:
        require_possible(table, request.path, request.limit)
        paths = [request.path]
    frames = [frame_for(table, path) for path in paths]
    terms = terms_of(covariates)
    design = design_of(covariates, terms)

    progress.step("Choosing the path" if len(paths) > 1 else "Finding the posterior mode")
    from prognostics.signals.screening import best, find_mode

    modes = [find_mode(each, Tracks.of(table, covariates.index, design, each)) for each in frames]
    mode = best(modes)
    evidence = {each.frame.path: each.log_evidence for each in modes}
    return SignalModel(mode.frame, terms, mode.whitening, len(table), evidence)


def _why_choose_again(
    previous: SignalFit, table: pd.DataFrame, covariates: pd.DataFrame, request: SignalRequest
) -> str | None:
    model, old = previous.specification, previous.specification.frame
    if (
        replace(request, limit=previous.request.limit, direction=previous.request.direction)
        != previous.request
    ):
        return "the configuration changed"
    if not is_possible(table, old.path, request.limit):
        return f"the {old.path} path cannot take a value of 0 or less"
    new = frame_for(table, old.path)
    moved = np.abs([new.age / old.age - 1, *(old.position([new.low, new.high]) - [0, 1])])
    names = [[term.name for term in terms] for terms in (terms_of(covariates), model.terms)]
    reasons = {
        "the last fit had failed its diagnostics": not previous.diagnostics.ok,
        "the covariates changed": names[0] != names[1],
        "the readings outgrew the range that the path was fitted to": moved.max() > _OUTGROWN,
        "there are half as many readings again": len(table) > _MORE_READINGS * model.readings,
    }
    return next((text for text, applies in reasons.items() if applies), None)


def _contradicts(density: SignalDensity, sample: Sample) -> bool:
    """A glance at a few draws. Far from the old posterior, its whitening would hinder NUTS."""
    few = np.s_[:, :: sample.anchor.shape[1] // 16]
    log_weights = density.log_posterior_at(sample.anchor[few]) - sample.anchor_log_density[few]
    return not np.isfinite(log_weights).all() or float(log_weights.std()) > _CONTRADICTED
