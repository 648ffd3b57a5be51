"""Histories rearranged into the arrays that the likelihood reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from prognostics._util.arrays import Floats, Indices, log_of
from prognostics.failures.histories import ROUNDING, Histories
from prognostics.sampling.namespace import Tensor

Record = TypeVar("Record")


@dataclass(frozen=True)
class Spans:
    """Stretches of age, sorted by unit.

    ``since`` is None where all begin at 0, and ``unit`` where there is exactly one to a unit.
    """

    since: Tensor | None
    until: Tensor
    unit: Tensor = None
    unanchored: Tensor | None = None
    """For open gaps: 1 where no failure, and no age 0, marks either end."""


@dataclass(frozen=True)
class Observations:
    """The data of the likelihood. Ages are log(t / tau), and a part that is absent is None.

    Leaving absent parts out keeps the PyTensor graph, and so the time to compile it, small.
    """

    log_reference_age: Tensor
    failures: Tensor
    failure: Tensor
    """The ages of the failures after age 0; `timed_failures` and `mean_failure` sum them up."""
    timed_failures: Tensor
    mean_failure: Tensor
    exposure: Spans
    """Where the unit effect is conjugate: all the window, or for `mplp` its closed gaps."""
    closed: Tensor
    """Per unit: the failures, less those that for `mplp` are the first after a late entry."""
    at_birth: Tensor | None = None
    """How many failures were recorded at age 0."""
    log_step: Tensor | None = None
    """The resolution of the records, as a log age."""
    covariates: Tensor | None = None
    """One row per covariate, one column per unit."""

    # Poisson families under partial pooling: for j = 0, 1, ..., the units with over j failures.
    depth: Tensor | None = None
    units_deeper: Tensor | None = None

    # The modulated family.
    gaps: Spans | None = None
    ties: Tensor | None = None
    late_firsts: Tensor | None = None
    """Per unit: the failures that were the first after a late entry."""
    lone_open: Spans | None = None
    """Open gaps that have a closed form: under partial pooling, a unit's only one."""
    shared_open: Spans | None = None
    """The other open gaps. Their ``unit`` is a position in `sharing_units`."""
    sharing_units: Tensor | None = None

    @classmethod
    def of(
        cls,
        histories: Histories,
        reference_age: float,
        *,
        modulated: bool,
        partial: bool,
        covariates: Floats | None = None,
    ) -> Observations:
        scale = _Scale(histories, reference_age)
        timed = scale.log_age(histories.failure_age[histories.failure_age > 0])
        at_birth = histories.failures - len(timed)
        seen = cls(
            log_reference_age=np.log(reference_age),
            failures=float(histories.failures),
            failure=timed,
            timed_failures=float(len(timed)),
            mean_failure=timed.mean() if len(timed) else 0.0,
            exposure=scale.spans(histories.entry, histories.end, histories.unit),
            closed=histories.unit_counts.astype(float),
            at_birth=float(at_birth) if at_birth else None,
            log_step=scale.log_age(histories.resolution),
            covariates=None if covariates is None else covariates.T,
        )
        if modulated:
            return _with_open_gaps(_with_closed_gaps(seen, scale), scale, partial)
        if partial:
            deeper = histories.units - np.cumsum(np.bincount(histories.unit_counts))
            depth = np.arange(len(deeper), dtype=float)
            return replace(seen, depth=depth, units_deeper=deeper.astype(float))
        return seen


def map_arrays(record: Record, convert: Callable[[str, Any], Any], prefix: str = "") -> Record:
    """A copy of nested dataclasses with ``convert(name, array)`` in place of each array."""
    converted = {}
    for field in fields(record):  # type: ignore[arg-type]
        name, value = prefix + field.name, getattr(record, field.name)
        if is_dataclass(value):
            converted[field.name] = map_arrays(value, convert, f"{name}_")
        elif value is not None:
            converted[field.name] = convert(name, value)
    return replace(record, **converted)  # type: ignore[type-var]


def named_arrays(record: Any) -> dict[str, Any]:
    """Every array in nested dataclasses, under the name that `map_arrays` gives it."""
    arrays: dict[str, Any] = {}
    map_arrays(record, arrays.setdefault)
    return arrays


@dataclass(frozen=True)
class _Scale:
    histories: Histories
    reference_age: float

    def log_age(self, age: Floats | float) -> Floats:
        return log_of(np.divide(age, self.reference_age))

    def spans(self, since: Floats, until: Floats, unit: Indices) -> Spans:
        return Spans(
            self.log_age(since) if since.any() else None,
            self.log_age(until),
            None if len(unit) == self.histories.units else unit,
        )


def _late_firsts(histories: Histories) -> Any:
    return histories.is_first & (histories.entry[histories.failure_history] > 0)


def _with_closed_gaps(seen: Observations, scale: _Scale) -> Observations:
    histories = scale.histories
    age, since, late = histories.failure_age, histories.gap_start, _late_firsts(histories)
    tied = histories.is_tied
    apart = ~late & ~tied
    closed_from = histories.entry.copy()
    closed_from[histories.failure_history[late]] = age[late]
    late_firsts = np.bincount(
        histories.unit[histories.failure_history[late]], minlength=histories.units
    ).astype(float)
    ties = age[tied & (age > 0)]
    return replace(
        seen,
        exposure=scale.spans(closed_from, histories.open_since, histories.unit),
        closed=seen.closed - late_firsts,
        gaps=Spans(scale.log_age(since[apart]), scale.log_age(age[apart])),
        ties=scale.log_age(ties) if len(ties) else None,
        late_firsts=late_firsts if late.any() else None,
    )


def _with_open_gaps(seen: Observations, scale: _Scale, partial: bool) -> Observations:
    """Add the gaps seen only in part: after the last failure, and after a late entry."""
    histories = scale.histories
    late = _late_firsts(histories)
    unit = np.concatenate([histories.unit, histories.unit[histories.failure_history[late]]])
    since = np.concatenate([histories.open_since, histories.gap_start[late]])
    until = np.concatenate([histories.end, histories.failure_age[late]])
    unanchored = np.zeros(len(unit), dtype=bool)
    unanchored[: len(histories.unit)] = (histories.entry > 0) & (histories.counts == 0)

    lasting = np.flatnonzero(until - since > ROUNDING * until)
    rows = lasting[np.argsort(unit[lasting], kind="stable")]
    several = np.bincount(unit[rows], minlength=histories.units) > 1
    shared = partial & (several[unit[rows]] | unanchored[rows])
    sharing_units, position = np.unique(unit[rows[shared]], return_inverse=True)

    def spans(rows: Indices, owner: Indices) -> Spans | None:
        if not len(rows):
            return None
        flags = unanchored[rows].astype(float) if unanchored[rows].any() else None
        return Spans(scale.log_age(since[rows]), scale.log_age(until[rows]), owner, flags)

    return replace(
        seen,
        lone_open=spans(rows[~shared], unit[rows[~shared]]),
        shared_open=spans(rows[shared], position),
        sharing_units=sharing_units if shared.any() else None,
    )
