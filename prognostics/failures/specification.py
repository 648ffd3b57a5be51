"""From what the user asked for to a model that the records can support, or the reason why not."""

from __future__ import annotations

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics.errors import InputError, listed
from prognostics.failures import priors
from prognostics.failures.families import family_named
from prognostics.failures.families.base import Family
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetModel, Request
from prognostics.sampling.covariates import terms_of

LEAST_UNITS_TO_DIFFER = 3
_MOST_TIED = 0.5


def pooling_for(request: Request, units: int) -> str:
    if request.pooling == "auto":
        return "partial" if units >= LEAST_UNITS_TO_DIFFER else "complete"
    # One unit's effect cannot be told from the fleet's rate, and its forecasts are the same.
    return "complete" if request.pooling == "partial" and units == 1 else request.pooling


def specify(
    name: str, request: Request, histories: Histories, covariates: pd.DataFrame
) -> FleetModel:
    """The model of family ``name``. Raises `InputError` where it does not suit the records."""
    family, pooling = family_named(name), pooling_for(request, histories.units)
    if pooling == "none" and len(covariates.columns):
        raise InputError(
            "Covariates compare units, and with no pooling each unit is fitted alone. "
            "Use partial pooling, or leave the covariates out."
        )
    known = priors.prior_names(family, pooling == "partial", bool(len(covariates.columns)))
    ranges = {prior: stated for prior, stated in request.priors.items() if prior in known}
    unused = [prior for prior in request.priors if prior not in ranges]
    if request.model != "auto" and (unused := [prior for prior in unused if prior != "cv"]):
        raise InputError(
            f"This {name} model has no {listed(unused)} to put a prior on. "
            f"Its priors are {listed(known, 9)}."
        )
    if priors.sets_level(request.priors) and not priors.sets_level(ranges):
        raise InputError(f"{name} has no theta to put a prior on; state the prior as an mtbf.")

    _require_exposure(histories, request, ranges)
    _require_failures(family, pooling, histories, covariates.index, ranges)
    if family.modulated and histories.is_tied.sum() > _MOST_TIED * histories.failures:
        raise InputError(
            f"mplp does not suit these records: it learns from the gaps between failures, and "
            f"{histories.is_tied.mean():.0%} of those are zero. Merge the ties (--ties merge), "
            "or use plp."
        )
    reference_age = request.reference_age or histories.oldest
    return FleetModel(name, pooling, reference_age, ranges, terms_of(covariates))


def _require_exposure(
    histories: Histories, request: Request, ranges: dict[str, priors.Range]
) -> None:
    from_priors_alone = request.reference_age and priors.sets_level(ranges)
    if not (histories.end > histories.entry).any() and not from_priors_alone:
        raise InputError(
            "No unit was observed for any length of time, so there is no failure rate to "
            "estimate. Check the ages, and give each unit an end row with its present age."
        )


def _require_failures(
    family: Family,
    pooling: str,
    histories: Histories,
    names: pd.Index,
    ranges: dict[str, priors.Range],
) -> None:
    """Jeffreys' priors are improper, so each one that is left needs failures to pin it down."""
    left = sum(each.name not in ranges for each in family.parameters)
    needed = min(family.least_failures, left + (not priors.sets_level(ranges)))
    remedy = (
        "state what you know as priors, such as --prior mtbf=500:5000"
        f"{' --prior beta=1:3' if 'beta' in family.reported else ''}."
    )
    if histories.failures < needed:
        raise InputError(
            f"Too few failures: {family.name} needs {needed} under these priors, and the records "
            f"have {histories.failures}. Add records, or {remedy}"
        )
    if pooling == "none" and len(short := np.flatnonzero(histories.unit_counts < needed)):
        raise InputError(
            f"Too few failures: with no pooling, {family.name} needs {needed} from each unit, "
            f"which {counted(len(short), 'unit')} cannot give ({listed(names[short])}). "
            f"Use partial pooling, or {remedy}"
        )
