"""The models that may join a blend, each scored on the fleet or on a part of it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.spells import Covariates
from prognostics.failures.families import FAMILIES
from prognostics.failures.fleet import MOST_FAILURES, Fleet
from prognostics.failures.joint import LaplaceFit
from prognostics.failures.model import FleetModel, Form
from prognostics.failures.processes import MINIMAL, RENEWAL, rivals_of_minimal_repair
from prognostics.failures.selection import held_out
from prognostics.failures.selection.comparison import (
    METHOD,
    NO_BETTER,
    SIMPLE,
    SIMPLE_LIVES,
    TOO_FEW,
    Comparison,
)
from prognostics.failures.specification import Request, default_repairs, pooling_for, specify
from prognostics.sampling.budget import limited_to

_CLEARLY = 2.0
"""The lead in log-likelihood, or in score, that makes a costly model worth scoring."""
_SEED = 0
"""The weights are a function of the records alone, whatever seed the draws then take."""


def candidates(
    request: Request, histories: Histories, covariates: Covariates
) -> tuple[dict[Form, FleetModel], dict[Form, str]]:
    """The models that suit the records, and why each other one does not."""
    first, *_ = asked = list(_variants(request))
    specify(*first, histories, covariates)  # records too poor for it are an error
    models, unsuited = {}, {}
    for name, variant in asked:
        try:
            if name == "hpp" and "beta" in (request.priors or {}):
                raise InputError("it fixes beta at 1, whatever the stated prior")
            model = specify(name, variant, histories, covariates)
            models[model.form] = model
        except InputError as error:
            unsuited[Form(name, variant.repairs)] = str(error)
    return models, unsuited


def _variants(request: Request) -> Iterator[tuple[str, Request]]:
    """Each family with the choices left open made in each way. The first is the one to beat."""
    simple = [form.family for form in _simple(request.repairs)]
    others = [name for name in FAMILIES if default_repairs(name) in (MINIMAL, request.repairs)]
    names = [*dict.fromkeys([*simple, *others])] if request.model == "auto" else [request.model]
    may_drift = request.model == request.pooling == "auto" and request.repairs == MINIMAL
    for name in names:
        yield name, request
        if may_drift and name in simple:
            yield name, replace(request, pooling="drifting")
    for effect in rivals_of_minimal_repair() if request.repair_effect == "auto" else ():
        yield names[0], replace(request, repair_effect=effect)


def _simple(repairs: str) -> tuple[Form, ...]:
    return SIMPLE_LIVES if repairs == RENEWAL else SIMPLE


def compare(
    models: Mapping[Form, FleetModel],
    unsuited: Mapping[Form, str],
    fleet: Fleet,
) -> Comparison:
    """Score every model, on the fleet's sample. One that cannot be scored is noted."""
    first, plain = next(iter(models.items()))
    simple = (first.lasting, *_simple(first.repair_effect)[1:])
    plainest = [form for form in models if form.lasting in simple]
    histories, sample = fleet.histories, fleet.sample
    scored, unscored = {}, dict(unsuited)
    for form, model in models.items() if _is_testable(sample) else ():
        progress.step(f"Comparing models: {form}")
        try:
            with limited_to(math.inf if form in plainest else sample.budget()):
                if form not in plainest:
                    _require_worth_scoring(sample, model, plain)
                scored[form] = _scores(sample, model).tolist()
        except (InputError, np.linalg.LinAlgError) as error:
            unscored[form] = str(error)
    # Without plp to speak for wear-out, a score would only lend hpp a certainty it has not earned.
    if not any(form.lasting == simple[0] for form in scored):
        scored = {form: [] for form in plainest}
        unscored = {n: unscored.get(n, TOO_FEW) for n in [*models, *unscored] if n not in scored}
    lost = tuple(form for form in plainest if form not in scored)
    pms = len(histories.pm_age)
    return Comparison(METHOD, histories.failures, scored, unscored, simple, pms, lost)


def _is_testable(fleet: Fleet) -> bool:
    return len(held_out.window_ends(fleet.histories)) > held_out.WINDOWS


def _scores(fleet: Fleet, model: FleetModel) -> Floats:
    scores = held_out.score_windows(_pooled(fleet, model), np.random.default_rng(_SEED))
    if not np.isfinite(scores).all():
        raise InputError("it finds some later records impossible")
    return scores


def _require_worth_scoring(fleet: Fleet, model: FleetModel, plain: FleetModel) -> None:
    """A repair effect must find wear and fit better; an expensive model, win on few units."""
    if model.repair_effect != plain.repair_effect:
        best, at = _best_fit(fleet, model)
        minimal, _ = _best_fit(fleet, replace(model, repair_effect=MINIMAL, learns_pm=False))
        if best < minimal + _CLEARLY:
            raise InputError(NO_BETTER)
        # A falling rate would explain bursts, and so deny any wear behind them.
        if np.all(model.family.turning_point(at) == np.inf):
            raise InputError("a virtual age finds only that failures follow work closely")
        return
    share = MOST_FAILURES / _pooled(fleet, model).plain.records
    few = fleet.part(share) if share < 0.5 else fleet
    if few is not fleet and _is_testable(few):
        simpler = replace(model, family_name=SIMPLE[0].family)
        if _scores(few, model).sum() < _scores(few, simpler).sum() + _CLEARLY:
            raise InputError(f"it forecast no better than plp on {few.histories.units} units")


def _best_fit(fleet: Fleet, model: FleetModel) -> tuple[float, dict[str, Floats]]:
    """The log-likelihood at the mode, and the parameters there."""
    fit = _pooled(fleet, model)
    mode = fit.plain_peak.centres[0]
    return float(fit.plain.log_likelihood_at(mode)), fit.plain.to_values(mode)


def _pooled(fleet: Fleet, model: FleetModel) -> LaplaceFit:
    """A unit that is fitted alone has too few early failures to start from."""
    if not model.unit_effect.pooled:
        model = replace(model, pooling=pooling_for(Request(), fleet.histories.units))
    return fleet.fits(model)[0]
