"""A policy named with its options, as on the command line or in a pipeline file."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from prognostics.errors import InputError, PrognosticsWarning, listed, require_known, unknown
from prognostics.maintenance.depot_lcc import DepotLCC
from prognostics.maintenance.imperfect_pm import ImperfectPM
from prognostics.maintenance.inspection import Inspection
from prognostics.maintenance.load_sharing import Part
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.policy import Policy
from prognostics.maintenance.overhaul import Overhaul
from prognostics.maintenance.redundancy import Redundancy
from prognostics.maintenance.replacement_level import ReplacementLevel


@dataclass(frozen=True)
class _Kind:
    """A policy's class and its model's parameters.

    ``from_failures`` lists the parameters that a fit of the fleet's failures stands in for. It is
    empty for a policy that has records of its own.
    """

    policy: Any
    parameters: tuple[str, ...]
    decisions: tuple[str, ...]
    from_failures: tuple[str, ...] = ()

    @property
    def terms(self) -> dict[str, bool]:
        """The policy's own options, and whether each is required."""
        return {f.name: f.default is MISSING for f in fields(self.policy) if f.name != "loss"}

    @property
    def options(self) -> list[str]:
        fitting = ["model", "pooling", "for_group"] if self.from_failures else []
        current = [f"current_{decision}" for decision in self.decisions]
        return [*self.terms, *self.parameters, *current, "posterior", "records", "seed", *fitting]


_PLP = ("shape", "scale")
_WEAR = ("wear_shape", "wear_rate", "failure_shape", "failure_scale", "failure_level")
KINDS = {
    "overhaul": _Kind(Overhaul, (*_PLP, "unit"), ("interval",), _PLP),
    "imperfect-pm": _Kind(ImperfectPM, (*_PLP, "unit"), ("interval", "periods"), _PLP),
    "inspection": _Kind(Inspection, ("defect_rate", "delay_shape", "delay_scale"), ("interval",)),
    "redundancy": _Kind(
        Redundancy, ("base_rate", "load_exponent", "candidates"), ("interval", "parts")
    ),
    "replacement-level": _Kind(ReplacementLevel, _WEAR, ("level",)),
    "depot-lcc": _Kind(
        DepotLCC, ("mtbf", "target_mtbf", "growth_rate"), ("cycle_years",), ("mtbf",)
    ),
}


@dataclass(frozen=True, eq=False)
class PolicyRequest:
    """A checked policy, and where its model is to come from."""

    name: str
    policy: Policy[Any]
    parameters: dict[str, Any]
    current: dict[str, float] | None
    posterior: Path | None
    records: Path | None
    fitting: dict[str, Any]
    for_group: str | None = None

    @property
    def uses_fleet_fit(self) -> bool:
        """Whether it brings no model of its own, and so is solved on the pipeline's fit."""
        stands_for = KINDS[self.name].from_failures
        has_own = self.posterior or self.records or self.parameters.keys() & stands_for
        return bool(stands_for and not has_own)


def check_policy(table: Mapping[str, Any], folder: Path = Path()) -> PolicyRequest:
    """Check a ``[[policy]]`` table: ``name``, and the command's options with underscores.

    No file is read. Paths are taken relative to ``folder``.
    """
    options = {key: value for key, value in table.items() if value is not None}
    if "name" not in options:
        raise InputError(f"A policy needs a name, one of: {', '.join(KINDS)}.")
    name = str(options.pop("name"))
    require_known("policy", name, KINDS)
    kind = KINDS[name]
    for key in options:
        require_known(f"{name} option", key, kind.options)
    options = {key: _READERS.get(key, _number)(key, value) for key, value in options.items()}
    if missing := [key for key, needed in kind.terms.items() if needed and key not in options]:
        raise InputError(f"Give {' and '.join(missing)} for the {name} policy.")
    if "posterior" in options and "records" in options:
        raise InputError("Give posterior or records, not both.")
    if "records" not in options and options.keys() & {"model", "pooling"}:
        raise InputError("Give model and pooling only with records, which they fit.")

    if options.keys() & {"posterior", "records"} and options.keys() & set(kind.from_failures):
        numbers = " and ".join(kind.from_failures)
        raise InputError(f"Give {numbers}, or a fit of the failures, not both.")

    def pick(keys: Any) -> dict[str, Any]:
        return {key: options[key] for key in keys if key in options}

    current = pick(f"current_{decision}" for decision in kind.decisions)
    request = PolicyRequest(
        name=name,
        policy=kind.policy(**pick(kind.terms)),
        parameters=pick(kind.parameters),
        current={key.removeprefix("current_"): value for key, value in current.items()} or None,
        posterior=folder / options["posterior"] if "posterior" in options else None,
        records=folder / options["records"] if "records" in options else None,
        fitting={"seed": 0} | pick(["seed", "model", "pooling"]),
        for_group=options.get("for_group"),
    )
    if request.current:
        request.policy._checked(request.current)
    if not (request.posterior or request.records or request.uses_fleet_fit):
        if request.for_group:
            raise InputError("for_group needs a fit of the failures, from a posterior or records.")
        request.policy._model(None, request.parameters)
    return request


def solve_policy(
    request: PolicyRequest,
    fit: Any = None,
    *,
    keep: Path | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Decision:
    """Solve a checked policy.

    Parameters
    ----------
    fit
        The fleet's fit, for a request that has no model of its own; or a mapping from each group
        to its fit, from which the request's ``for_group`` chooses.
    keep
        Where to save the posterior fitted to ``records``. A policy with records of its own reuses
        that file, without PyMC, for as long as the records and the seed stay the same.
    reading
        Options for the reader of ``records``.
    """
    if keep and not request.records:
        raise InputError("Give records to fit: without them there is no posterior to save.")
    optimize = partial(request.policy.optimize, current=request.current, **request.parameters)
    if request.uses_fleet_fit:
        return optimize(_of_group(fit, request.for_group) if isinstance(fit, Mapping) else fit)
    if not (request.posterior or request.records):
        return optimize()
    fetch = _failure_fit if KINDS[request.name].from_failures else _policy_fit
    own, notes = fetch(request, keep, dict(reading or {}))
    decision = optimize(own)
    facts = {"parameters": own.summary().to_dict("index"), "diagnostics": own.diagnostics.to_dict()}
    model = f"{own.model}, pooling {own.pooling}" if hasattr(own, "model") else own.policy
    return replace(
        decision,
        details={**decision.details, "model": getattr(own, "model", request.name), **facts},
        notes=(f"The model is {model} ({own.diagnostics}).", *notes, *decision.notes),
    )


def _of_group(groups: Mapping[str, Any], name: str | None) -> Any:
    if name is None and len(groups) > 1:
        raise InputError(f"The records are in groups: {listed(groups)}. Give for_group.")
    if name is not None and list(groups) == [""]:
        raise InputError("for_group needs records that are read in groups.")
    if name is not None and name not in groups:
        raise unknown("group", name, groups)
    return groups[next(iter(groups)) if name is None else name]


def _failure_fit(
    request: PolicyRequest, keep: Path | None, reading: dict[str, Any]
) -> tuple[Any, tuple[str, ...]]:
    if request.posterior:
        from prognostics.sampling.posterior_file import load_fit

        fit = load_fit(request.posterior, request.for_group)
        if fit.kind != "failures":
            raise InputError(f"{request.posterior} is a fit of readings, not of a failure log.")
        return fit, fit.warnings
    from prognostics.failures.estimation import fit as fit_log
    from prognostics.records.log import read_log

    assert request.records
    log = _of_group(read_log(request.records, **reading).split(), request.for_group)
    with warnings.catch_warnings(action="ignore", category=PrognosticsWarning):  # they are notes
        fit = fit_log(log, **request.fitting)
    if keep:
        fit.save(keep)
    return fit, (*log.notes, *fit.warnings)


def _policy_fit(
    request: PolicyRequest, keep: Path | None, reading: dict[str, Any]
) -> tuple[Any, tuple[str, ...]]:
    if request.posterior:
        from prognostics.maintenance.models.fit import PolicyFit

        fit = PolicyFit.load(request.posterior)
    else:
        from prognostics.maintenance.models.fitting import fit_records

        assert request.records
        law = getattr(request.policy, "load_law", None)
        options = request.fitting | reading
        fit = fit_records(request.name, request.records, keep=keep, load_law=law, **options)
    return fit, fit.notes


def _number(key: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{key} must be a number, not {value!r}.")
    return value


def _number_or_never(key: str, value: Any) -> float:
    if not isinstance(value, str):
        return _number(key, value)
    try:
        return math.inf if value.strip().lower() == "never" else float(value)
    except ValueError:
        raise InputError(f"{key} must be a number or never, not {value!r}.") from None


def _whole(key: str, value: Any) -> int:
    if not (0 <= _number(key, value) < math.inf and value == int(value)):
        raise InputError(f"{key} must be a whole number, not {value}.")
    return int(value)


def _text(key: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Path | int):
        raise InputError(f"{key} must be text, not {value!r}.")
    return str(value)


def _pair(key: str, value: Any) -> tuple[float, ...]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{key} must be two numbers, such as [2, 6], not {value!r}.")
    return tuple(_number(key, item) for item in value)


def _parts(key: str, value: Any) -> list[Part]:
    known = [field.name for field in fields(Part)]
    if not isinstance(value, list | tuple) or not all(isinstance(p, Mapping) for p in value):
        raise InputError(f"{key} must be a list of tables with the keys {', '.join(known)}.")
    for part in value:
        if extra := [name for name in part if name not in known]:
            raise unknown("key of a candidate", extra[0], known)
        if not {"base_rate", "load_exponent"} <= part.keys():
            raise InputError("Each candidate needs a base_rate and a load_exponent.")
        for name, item in part.items():
            _number(name, item)
    return [Part(**part) for part in value]


_READERS: dict[str, Any] = {
    **dict.fromkeys(["unit", "for_group", "load_law", "model", "pooling"], _text),
    **dict.fromkeys(["posterior", "records"], _text),
    **dict.fromkeys(["seed", "parts", "max_parts", "current_parts"], _whole),
    **dict.fromkeys(
        ["periods", "current_periods", "current_interval", "current_level", "current_cycle_years"],
        _number_or_never,
    ),
    "ineffective_prior": _pair,
    "candidates": _parts,
}
