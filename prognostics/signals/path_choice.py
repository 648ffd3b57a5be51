"""Choosing and sampling the path for some readings, and carrying it forward while it holds."""

from functools import partial

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.threads import in_threads
from prognostics.sampling.covariates import terms_of
from prognostics.sampling.sample import Sample, draw_sample, update_sample
from prognostics.signals.model.density import SignalDensity
from prognostics.signals.model.paths import PATHS
from prognostics.signals.model.tracks import Tracks, frame_for, is_possible, require_possible
from prognostics.signals.specification import SignalModel, SignalRequest, design_of

# Fixing an exponent drops its uncertainty from every forecast, so a path must earn that: each
# exponent it fixes has to be backed by a Bayes factor of 3. Readings too few or too early to show
# the curvature leave the factor near 1, and the exponents free.
_LOG_ODDS_PER_FREE_EXPONENT = np.log(3)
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
    frames = {path: frame_for(table, path) for path in paths}
    terms = terms_of(covariates)
    design = design_of(covariates, terms)

    progress.step("Choosing the path" if len(paths) > 1 else "Finding the posterior mode")
    from prognostics.signals.laplace import whitening_and_evidence

    tracks = {path: Tracks.of(table, covariates.index, design, frames[path]) for path in paths}
    found = in_threads(lambda path: whitening_and_evidence(frames[path], tracks[path]), paths)
    fits = dict(zip(paths, found, strict=True))
    evidence = {path: log_evidence for path, (_, log_evidence) in fits.items()}
    best = max(paths, key=lambda p: evidence[p] + _LOG_ODDS_PER_FREE_EXPONENT * len(PATHS[p].free))
    return SignalModel(frames[best], terms, fits[best][0], len(table), evidence)


def sample_path(
    table: pd.DataFrame, covariates: pd.DataFrame, request: SignalRequest, why_again: str = ""
) -> tuple[SignalModel, Sample]:
    model = choose_path(table, covariates, request)
    sample = draw_sample(model.density(table, covariates), seed=request.seed, draws=request.draws)
    return model, sample.as_refit(why_again) if why_again else sample


def update_path(
    model: SignalModel,
    sample: Sample,
    table: pd.DataFrame,
    covariates: pd.DataFrame,
    request: SignalRequest,
) -> tuple[SignalModel, Sample]:
    """A path and its sample carried forward to these readings, or else chosen afresh."""
    refit = partial(sample_path, table, covariates, request)
    if not sample.diagnostics.ok:
        return refit("the last fit had failed its diagnostics")
    if reason := _why_choose_again(model, table, covariates, request.limit):
        return refit(reason)
    if _contradicts(density := model.density(table, covariates), sample):
        return refit("the new readings moved the posterior too far to reweight")
    return model, update_sample(sample, density, seed=request.seed, draws=request.draws)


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
