"""Fitting a failure log, and carrying a fit forward to a longer one."""

from __future__ import annotations

import warnings
import zlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from prognostics.errors import PrognosticsWarning
from prognostics.failures.comparison import Comparison, compare
from prognostics.failures.fit import Fit
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetModel, Request
from prognostics.failures.priors import Stated, checked_ranges
from prognostics.failures.specification import specify
from prognostics.records.log import read_one_group
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.sample import Sample, draw_sample, update_sample

if TYPE_CHECKING:
    from prognostics.records.log import FailureLog
    from prognostics.signals.fit import SignalFit

AnyFit = TypeVar("AnyFit", Fit, "SignalFit")

_OUTGROWN = 4.0
"""A fleet this many times its default reference age needs a new one, and so a fresh fit."""


def fit(
    log: Any,
    model: str = "auto",
    *,
    pooling: str = "auto",
    priors: Stated | None = None,
    reference_age: float | None = None,
    seed: int = 0,
    draws: int = DRAWS,
) -> Fit:
    """Fit a failure process to a fleet.

    Parameters
    ----------
    log
        A log from `read_log`, or a path or DataFrame that it reads with no options.
    model
        "hpp", "plp", "mplp", "splp" or "sllp". "auto" takes the simplest that predicts about as
        well as the best.
    pooling
        "complete" for one process, "partial" for units that differ in rate, "none" for each unit
        alone. "auto" is partial from three units on.
    priors
        Ranges that hold a parameter with 90% probability, such as ``{"beta": (1, 3)}``, in place
        of Jeffreys' priors. "mtbf" is the mean MTBF from new to the reference age.
    reference_age
        The age at which the priors of "mtbf", splp and sllp are stated; by default the oldest.
    draws
        Draws for each of the four chains.
    """
    request = Request(model, pooling, checked_ranges(priors), reference_age, seed, draws)
    return with_warnings(fitted(read_one_group(log), request))


def build_model(
    log: Any,
    model: str = "plp",
    *,
    pooling: str = "auto",
    priors: Stated | None = None,
    reference_age: float | None = None,
) -> Any:
    """The ``pm.Model`` that `fit` samples. ``log_M`` is the log count by the reference age."""
    from prognostics.sampling import pymc_model

    records = read_one_group(log)
    histories = Histories.from_log(records)
    request = Request(model, pooling, checked_ranges(priors), reference_age)
    specification, _ = _choose(request, histories, records)
    first, *others = densities = specification.densities(histories, records.covariates)
    return pymc_model.build_side_by_side(densities) if others else pymc_model.build(first)


def with_warnings(result: AnyFit) -> AnyFit:
    for sentence in result.warnings:
        warnings.warn(sentence, PrognosticsWarning, stacklevel=3)
    return result


def fitted(log: FailureLog, request: Request) -> Fit:
    return _afresh(log, request, *_choose(request, Histories.from_log(log), log))


def carried_forward(previous: Fit, log: FailureLog, request: Request) -> Fit:
    """The fit to ``log``, which holds all the records, from an earlier fit's draws if they serve.

    Of ``previous.records`` only the units' names are read.
    """
    histories, old = Histories.from_log(log), previous.specification
    reconfigured = request != previous.request
    outgrown = not request.reference_age and histories.oldest > _OUTGROWN * old.reference_age
    anchored = replace(request, reference_age=request.reference_age or old.reference_age)
    if reconfigured or outgrown:
        new, screening = _choose(request, histories, log)
    else:
        new, screening = _choose(anchored, histories, log, previous.screening)

    reasons = {
        "the configuration changed": reconfigured,
        "the fleet outgrew the reference age": outgrown,
        f"{new.family_name} now predicts better": new.family_name != old.family_name,
        f"the pooling became {new.pooling}": new.pooling != old.pooling,
        "the covariates changed": [t.name for t in new.terms] != [t.name for t in old.terms],
    }
    if reason := next((text for text, applies in reasons.items() if applies), None):
        fresh = _afresh(log, request, new, screening)
        samples = tuple(replace(each, method="refit", reason=reason) for each in fresh.samples)
        return replace(fresh, samples=samples)
    earlier = dict(zip(_owners(old, previous.records), previous.samples, strict=True))
    return _or_runner_up(Fit(log, request, old, _sampled(old, log, request, earlier), screening))


def _afresh(
    log: FailureLog, request: Request, model: FleetModel, screening: Comparison | None
) -> Fit:
    return _or_runner_up(Fit(log, request, model, _sampled(model, log, request, {}), screening))


def _or_runner_up(result: Fit) -> Fit:
    """Under "auto", a family that fails its diagnostics gives way to the next best."""
    if result.diagnostics.ok or result.screening is None:
        return result
    screening = result.screening.without(result.model, "failed its diagnostics when sampled")
    if not screening.scored:
        return result
    log, request = result.records, result.request
    model = specify(screening.chosen, request, result.histories, log.covariates)
    runner_up = _afresh(log, request, model, screening)
    return runner_up if runner_up.diagnostics.ok else result


def _choose(
    request: Request, histories: Histories, log: FailureLog, earlier: Comparison | None = None
) -> tuple[FleetModel, Comparison | None]:
    if request.model != "auto":
        return specify(request.model, request, histories, log.covariates), None
    if earlier is None or not earlier.still_holds(histories):
        earlier = compare(request, histories, log.covariates)
    return specify(earlier.chosen, request, histories, log.covariates), earlier


def _owners(model: FleetModel, log: FailureLog) -> list[str]:
    """Whom each sample describes: a unit, or the whole fleet."""
    return list(log.units.index) if model.pooling == "none" else [""]


def _sampled(
    model: FleetModel, log: FailureLog, request: Request, earlier: dict[str, Sample]
) -> tuple[Sample, ...]:
    densities = model.densities(Histories.from_log(log), log.covariates)
    samples = []
    for owner, density in zip(_owners(model, log), densities, strict=True):
        settings = {"seed": request.seed + zlib.crc32(owner.encode()), "draws": request.draws}
        if owner in earlier:
            samples.append(update_sample(earlier[owner], density, **settings))
        elif earlier:
            new = draw_sample(density, **settings)
            samples.append(replace(new, method="refit", reason=f"unit {owner} is new"))
        else:
            samples.append(draw_sample(density, **settings))
    return tuple(samples)
