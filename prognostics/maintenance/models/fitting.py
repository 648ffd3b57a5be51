"""From a policy's own records to its posterior."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from prognostics.errors import InputError, require_known
from prognostics.maintenance.models.base import RecordsModel
from prognostics.maintenance.models.fit import PolicyFit
from prognostics.maintenance.models.inspection import InspectionModel
from prognostics.maintenance.models.redundancy import RedundancyModel
from prognostics.maintenance.models.replacement_level import ReplacementLevelModel
from prognostics.records import policy_layouts
from prognostics.records.formats.tables import Source
from prognostics.records.options import ReadOptions
from prognostics.sampling.nuts import sample_density

_MODELS: dict[str, Any] = {
    "inspection": (policy_layouts.read_inspections, InspectionModel),
    "redundancy": (policy_layouts.read_load_sharing, RedundancyModel),
    "replacement-level": (policy_layouts.read_wear, ReplacementLevelModel),
}


def fit_records(
    policy: str,
    records: Source,
    *,
    seed: int = 0,
    load_law: str | None = None,
    keep: str | Path | None = None,
    **reading: Any,
) -> PolicyFit:
    """Fit the model of "inspection", "redundancy" or "replacement-level" to its records.

    Parameters
    ----------
    records
        A file or DataFrame in the policy's layout.
    load_law
        For redundancy: ``power`` (the default), ``arrhenius`` or ``eyring``.
    keep
        A file to save the fit in. If it holds the fit of these same records and options, that is
        returned, and PyMC is not loaded.
    **reading
        ``columns``, ``sheet``, ``decimal`` and ``encoding``, as for `read_log`.
    """
    require_known("policy with records of its own", policy, _MODELS)
    if load_law and policy != "redundancy":
        raise InputError(f"load_law belongs to the redundancy policy, not to {policy}.")
    read, build = _MODELS[policy]
    checked = read(records, ReadOptions().but(**reading))
    model: RecordsModel = build(checked.rows, *([load_law] if load_law else []))
    rows = pd.util.hash_pandas_object(checked.rows).to_numpy().tobytes()
    fingerprint = hashlib.sha256(rows + repr((policy, seed, model.settings)).encode()).hexdigest()

    if keep:
        with suppress(InputError):  # what cannot be reused is made again
            if (kept := PolicyFit.load(keep)).fingerprint == fingerprint:
                return replace(kept, notes=tuple(dict.fromkeys(checked.notes + kept.notes)))
    trace = sample_density(model, seed=seed)
    values = {name: each[..., 0] for name, each in model.to_values(trace.draws["point"]).items()}
    notes = (*checked.notes, *model.notes, *model.cautions(values))
    draws, settings = model.reported(values), dict(model.settings)
    fit = PolicyFit(policy, draws, trace.stats, trace.diagnostics, notes, settings, fingerprint)
    if keep:
        fit.save(keep)
    return fit
