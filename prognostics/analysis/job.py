"""Settings, checked: what is to be fitted, and how decisions are to be drawn from it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

from prognostics._util.parallel import Workers
from prognostics.analysis.planning import NO_LIMIT_FOR_SLOTS, Planning
from prognostics.analysis.results import Analysis, Results
from prognostics.analysis.saved import Saved
from prognostics.analysis.settings import ModelSettings, Settings, SignalSettings
from prognostics.analysis.terms import as_flag
from prognostics.depot.budgeting import Budgeting
from prognostics.errors import InputError
from prognostics.errors.notices import input_error, say
from prognostics.failures.fit import Fit
from prognostics.failures.processes import RENEWAL
from prognostics.failures.specification import Request
from prognostics.life.limit import NEEDS_BOTH
from prognostics.life.pricing import priced
from prognostics.life.prognosis import Prognosis
from prognostics.priorities.funding import NO_AVERAGE
from prognostics.records.fleet import FleetRecords
from prognostics.records.log import FailureLog
from prognostics.sampling.posterior_file import Stored

if TYPE_CHECKING:  # each is loaded only by a job that asks for it
    from prognostics.analysis.policy_job import PolicyJob
    from prognostics.depot.capacity import Depot
    from prognostics.signals.fit import SignalFit
    from prognostics.signals.specification import SignalRequest

_SHARED_WITH_SIGNALS = ("seed", "draws")


@dataclass(frozen=True)
class Job:
    """The request and the records are those of ``fit_class``, which no annotation can say."""

    fit_class: type[Fit] | type[SignalFit]
    request: Any
    planning: Planning
    model: ModelSettings
    awaits_prices: bool = False
    """Whether a repair cost was given alone, for the units' own prices to complete."""

    @classmethod
    def of(cls, settings: Settings, file: Path | None = None, *, has_tables: bool = False) -> Self:
        """Errors name the ``file``, if there is one, and the TOML table.

        Records that ``has_tables`` may bring prices of their own, as may those that will be read
        with a table of groups or of units.
        """
        with _located(file, f"{file}:"):
            request = _request(settings, file)
            level = settings.signal.limit if settings.signal else None
            limit, outlook, reading = settings.limit, settings.outlook, settings.input
            has_tables = bool(has_tables or reading.group_table or reading.unit_table)
            has_tables &= not settings.signal
            if has_tables and limit.repair_cost and not limit.overhaul_cost:
                # A table may hold the other cost. Until it does, this one prices the outlook.
                outlook = replace(outlook, failure_cost=limit.repair_cost)
                limit = replace(limit, repair_cost=None)
            options = vars(limit) | vars(settings.stopping) | vars(settings.plan)
            planning = Planning.of(**options, limit=level)
            planning = replace(
                planning,
                limit=planning.limit.for_readings(level) if settings.signal else planning.limit,
                policies=tuple(_policies(settings, file)),
                depot=_depot(settings),
                budgeting=Budgeting(**vars(outlook)),
            )
            if planning.depot and not (planning.limit or has_tables):
                raise InputError(NO_LIMIT_FOR_SLOTS)
            if settings.signal and planning.funding:
                raise input_error("{budget} is for failure records, not readings.")
            if planning.renewal == "replace" and settings.model.pooling == "none":
                raise InputError(NO_AVERAGE)
        if not settings.signal:
            alone = settings.limit.repair_cost and not (planning.limit or planning.funding)
            return cls(Fit, request, planning, settings.model, bool(alone))
        from prognostics.signals.fit import SignalFit

        return cls(SignalFit, request, planning, settings.model)

    @classmethod
    def for_saved(cls, saved: Saved, settings: Settings, level: float | None) -> Self:
        """Readings keep the limit that they were fitted with, unless a ``level`` is given."""
        if isinstance(saved.records, FailureLog):
            if level is not None:
                raise input_error("{limit} is a level of a signal, and this fit is of failures.")
            logs = [each.records for each in saved.fits.values()]
            return cls.of(settings, has_tables=any(e.terms or e.prices is not None for e in logs))
        (fit,) = cast(Collection["SignalFit"], saved.fits.values())
        signal = SignalSettings(fit.request.limit if level is None else level)
        return cls.of(replace(settings, signal=signal))

    def require_suits(self, records: FleetRecords, groups: Mapping[str, FleetRecords]) -> None:
        """Refuse what these records cannot give, before any time goes on fitting."""
        self._require_plannable(records, groups)
        for group, each in groups.items():
            try:
                self._request_for(each)
            except InputError as error:
                raise input_error("In the group table, for '{}': {}", group, error) from None

    def fit(self, records: Any, earlier: Stored | None = None) -> Prognosis:  # noqa: ANN401
        """The fit to one group's records: afresh, or carried forward from an earlier one."""
        if self.planning.limit.event:  # before any time goes on fitting
            from prognostics.signals.lives import require_an_end

            require_an_end(records, None)
        planning = self.planning.for_records(records)
        planning.budgeting.require_suits(records, priced(planning.limit, records))
        request = self._request_for(records)
        if earlier is None:
            return self.fit_class.fitted(records, request)
        return self.fit_class.from_stored(earlier).carried_forward(records, request)

    def run(self, records: FleetRecords, workers: Workers, source: str, command: str) -> Results:
        """Every group fitted, checked and scheduled, and then the decisions across groups."""
        self.require_suits(records, parts := records.split())
        # Each group would otherwise take the rows of all to its worker, and bring a copy back.
        parts = {name: part.without_origin() if name else part for name, part in parts.items()}
        jobs = {name: partial(self._analysis, part) for name, part in parts.items()}
        groups = workers.run_groups(jobs)
        results = Results(groups.results, records, source, command, groups.failures, terms=as_flag)
        return results.completed(self.planning)

    def replanned(self, saved: Saved, workers: Workers, command: str) -> Results:
        """The same as `run`, from the fits that an earlier one left."""
        self._require_plannable(saved.records, {g: f.records for g, f in saved.fits.items()})
        jobs = {g: partial(Analysis.checked, fit, self.planning) for g, fit in saved.fits.items()}
        groups = workers.run_groups(jobs)
        skipped = saved.skipped | groups.failures
        results = Results(
            groups.results, saved.records, saved.source, command, skipped, terms=as_flag
        )
        return replace(results, replanned_from=saved.file).completed(self.planning)

    def _require_plannable(self, records: FleetRecords, groups: Mapping[str, FleetRecords]) -> None:
        self.planning.require_suits(records, groups)
        completed = (
            each.terms or self.planning.for_records(each).limit for each in groups.values()
        )
        if self.awaits_prices and not any(completed):
            raise InputError(NEEDS_BOTH)

    def _request_for(self, records: FleetRecords) -> Any:  # noqa: ANN401
        if not (effect := records.terms.get("repair_effect")):
            return self.request
        distribution = self.model.distribution if effect == RENEWAL else None
        return _of_failures(replace(self.model, repair_effect=effect, distribution=distribution))

    def _analysis(self, records: FleetRecords) -> Analysis:
        return Analysis.checked(self.fit(records), self.planning)


def _request(settings: Settings, file: Path | None) -> Request | SignalRequest:
    if not settings.signal:
        with _located(file, "[model]"):
            return _of_failures(settings.model)
    from prognostics.signals.specification import SignalRequest

    model, usual = dict(vars(settings.model)), vars(ModelSettings())
    shared = {key: model.pop(key) for key in _SHARED_WITH_SIGNALS}
    if stated := [key for key in model if model[key] != usual[key]]:
        raise InputError(f"[model] {stated[0]} is for failure records, and [signal] for readings.")
    with _located(file, "[signal]"):
        return SignalRequest(**vars(settings.signal), **shared)


def _of_failures(settings: ModelSettings) -> Request:
    model = dict(vars(settings))
    return Request(model.pop("family"), **model)


def _depot(settings: Settings) -> Depot | None:
    if not settings.depot:
        return None
    from prognostics.depot.capacity import Depot

    return Depot(**vars(settings.depot))


def _policies(settings: Settings, file: Path | None) -> Iterator[PolicyJob]:
    for place, table in enumerate(settings.policy, start=1):
        from prognostics.analysis.policy_job import PolicyJob

        with _located(file, f"[[policy]] number {place}:"):
            job = PolicyJob.of(table, file.parent if file else Path())
            if job.uses_fleet_fit and settings.signal:
                raise InputError(
                    f"{job.name} needs a model of failures, which readings do not give. "
                    "Give it records, a posterior or its parameters."
                )
            if job.uses_fleet_fit and settings.input.group and not job.for_group:
                raise InputError("The records are read in groups. Name one with for_group.")
        yield job


@contextmanager
def _located(file: Path | None, place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(say("{} {}", place, error) if file else str(error)) from None
