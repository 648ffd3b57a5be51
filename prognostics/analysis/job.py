"""What a pipeline file asks for, checked: the model, and how decisions are drawn from it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import repeat
from types import ModuleType
from typing import Any

from prognostics.analysis.fleetwide import completed
from prognostics.analysis.results import Planning, Results
from prognostics.errors import InputError
from prognostics.life.limit import Limit
from prognostics.pipeline.config import Pipeline, Settings

_SHARED_WITH_SIGNALS = ("seed", "draws")


@dataclass(frozen=True)
class Job:
    """``request`` is a `Request` for failure records, or a `SignalRequest` for readings."""

    pipeline: Pipeline
    request: Any
    planning: Planning

    @classmethod
    def of(cls, pipeline: Pipeline) -> Job:
        settings = pipeline.settings
        level = settings.signal.limit if settings.signal else None
        with _blaming(f"{pipeline.path}:"):
            request = _signal_request(settings) if settings.signal else _request(settings)
            planning = Planning(
                Limit(**settings.limit.model_dump(), level=level),
                **settings.stopping.model_dump(),
                **(settings.depot.model_dump() if settings.depot else {}),
                policies=tuple(_policies(pipeline)),
            )
        return cls(pipeline, request, planning)

    def parts(self, whole: Any) -> dict[str, Any]:
        """The records by group, which is "" where there are none."""
        return {"": whole} if self.pipeline.settings.signal else whole.split()

    def fit(self, records: Any, previous: Any) -> Any:
        if previous is None:
            return self._fitting().fitted(records, self.request)
        return self._fitting().carried_forward(previous, records, self.request)

    def completed(self, results: Results) -> tuple[Results, str | None]:
        """The results with policies and slots, and why the policies are missing if they are.

        A fault in a policy's own records is no reason to go without a schedule.
        """
        standing = _oldest_commitments_first(results)
        keep = self.pipeline.store.with_name(f"{self.pipeline.store.name}.policies")
        try:
            return completed(results, self.planning, standing=standing, keep=keep), None
        except InputError as error:
            without = replace(self.planning, policies=())
            return completed(results, without, standing=standing), str(error)

    def _fitting(self) -> ModuleType:
        if self.pipeline.settings.signal:
            from prognostics.signals import fitting as of_readings

            return of_readings
        from prognostics.failures import estimation

        return estimation


def _oldest_commitments_first(results: Results) -> list[tuple[str, str]]:
    made: list[tuple[int, str, str]] = []
    for group, analysis in results:
        rows = analysis.schedule[analysis.schedule["commitment"].isin(["standing", "disputed"])]
        made += zip(rows["committed_in_run"], repeat(group), rows["unit"])
    return [(group, unit) for _, group, unit in sorted(made)]


def _request(settings: Settings) -> Any:
    from prognostics.failures.model import Request
    from prognostics.failures.priors import checked_ranges

    model = settings.model
    with _blaming("[model]"):
        priors = checked_ranges(model.priors)
        return Request(
            model.family, model.pooling, priors, model.reference_age, model.seed, model.draws
        )


def _signal_request(settings: Settings) -> Any:
    from prognostics.signals.specification import SignalRequest

    assert settings.signal
    model = settings.model.model_dump(exclude_defaults=True)
    if extra := [key for key in model if key not in _SHARED_WITH_SIGNALS]:
        raise InputError(f"[model] {extra[0]} is for failure records, and [signal] for readings.")
    with _blaming("[signal]"):
        return SignalRequest(**settings.signal.model_dump(), **model)


def _policies(pipeline: Pipeline) -> Iterator[Any]:
    for place, table in enumerate(pipeline.settings.policy, start=1):
        from prognostics.analysis.policy_job import check_policy

        with _blaming(f"[[policy]] number {place}:"):
            request = check_policy(table, pipeline.path.parent)
            if request.uses_fleet_fit and pipeline.settings.signal:
                raise InputError(
                    f"{request.name} needs a model of failures, which readings do not give. "
                    "Give it records, a posterior or its parameters."
                )
            if request.uses_fleet_fit and pipeline.reading.group and not request.for_group:
                raise InputError("The records are read in groups. Name one with for_group.")
        yield request


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place} {error}") from None
