"""Choosing the path for some readings, and whether an earlier choice still stands."""

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.threads import in_threads
from prognostics.sampling.covariates import terms_of
from prognostics.sampling.sample import Sample
from prognostics.signals.model.density import SignalDensity
from prognostics.signals.model.paths import PATHS
from prognostics.signals.model.tracks import Tracks, frame_for, is_possible, require_possible
from prognostics.signals.specification import SignalModel, SignalRequest, design_of

_MORE_READINGS = 1.5
"""This many times the readings may show a curve that was hidden, so the path is chosen again."""
_OUTGROWN = 0.25
"""Ages or readings this far outside the frame, as a share of it, need a new frame."""
_CONTRADICTED = 5.0
"""With log weights of this spread, the posterior has moved by about as many standard deviations."""


def choose_path(
    table: pd.DataFrame, covariates: pd.DataFrame, request: SignalRequest
) -> SignalModel:
    if request.path == "auto":
        paths = [path for path in PATHS if is_possible(table, path, request.limit)]
    else:
        require_possible(table, request.path, request.limit)
        paths = [request.path]
    frames = [frame_for(table, path) for path in paths]
    terms = terms_of(covariates)
    design = design_of(covariates, terms)

    progress.step("Choosing the path" if len(paths) > 1 else "Finding the posterior mode")
    from prognostics.signals.laplace import best, find_mode

    tracks = {each: Tracks.of(table, covariates.index, design, each) for each in frames}
    modes = list(in_threads(lambda frame: find_mode(frame, tracks[frame]), frames))
    mode = best(modes)
    evidence = {each.frame.path: each.log_evidence for each in modes}
    return SignalModel(mode.frame, terms, mode.whitening, len(table), evidence)


def why_refit(
    model: SignalModel,
    sample: Sample,
    table: pd.DataFrame,
    covariates: pd.DataFrame,
    limit: float | None,
) -> str | None:
    """Why a path and its sample cannot be carried forward to these readings, if they cannot."""
    if not sample.diagnostics.ok:
        return "the last fit had failed its diagnostics"
    if reason := _why_choose_again(model, table, covariates, limit):
        return reason
    if _contradicts(model.density(table, covariates), sample):
        return "the new readings moved the posterior too far to reweight"
    return None


def _why_choose_again(
    model: SignalModel, table: pd.DataFrame, covariates: pd.DataFrame, limit: float | None
) -> str | None:
    old = model.frame
    if not is_possible(table, old.path, limit):
        return f"the {old.path} path cannot take a value of 0 or less"
    new = frame_for(table, old.path)
    moved = np.abs([new.age / old.age - 1, *(old.position([new.low, new.high]) - [0, 1])])
    names = [[term.name for term in terms] for terms in (terms_of(covariates), model.terms)]
    reasons = {
        "the covariates changed": names[0] != names[1],
        "the readings outgrew the range that the path was fitted to": moved.max() > _OUTGROWN,
        "there are half as many readings again": len(table) > _MORE_READINGS * model.readings,
    }
    return next((text for text, applies in reasons.items() if applies), None)


def _contradicts(density: SignalDensity, sample: Sample) -> bool:
    """A glance at a few draws. Far from the old posterior, its whitening would hinder NUTS."""
    few = np.s_[:, :: sample.base_draws.shape[1] // 16]
    log_weights = density.log_posterior_at(sample.base_draws[few]) - sample.base_log_density[few]
    return not np.isfinite(log_weights).all() or float(log_weights.std()) > _CONTRADICTED
