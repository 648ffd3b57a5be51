"""Settings, checked: what is to be fitted, and how decisions are to be drawn from it."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self, cast

from prognostics._util.parallel import Workers
from prognostics.analysis.planning import Planning
from prognostics.analysis.policy_job import PolicyJob
from prognostics.analysis.results import Analysis, Results
from prognostics.analysis.settings import ModelSettings, Settings
from prognostics.depot.capacity import Depot
from prognostics.errors import InputError
from prognostics.failures.fit import Fit
from prognostics.failures.specification import Request
from prognostics.life.prognosis import Prognosis, Seeded
from prognostics.records.fleet import FleetRecords
from prognostics.sampling.posterior_file import Stored
from prognostics.sampling.sampled_fit import SampledFit
from prognostics.signals.fit import SignalFit
from prognostics.signals.specification import SignalRequest

_SHARED_WITH_SIGNALS = ("seed", "draws")


@dataclass(frozen=True)
class Job:
    """``request`` is whatever ``fit_class`` takes."""

    fit_class: type[SampledFit]
    request: Seeded
    planning: Planning

    @classmethod
    def of(cls, settings: Settings, file: Path | None = None) -> Self:
        """Settings that came from a ``file`` are blamed by its name and tables."""

        def blaming(place: str) -> AbstractContextManager[None]:
            return _blaming(place) if file else nullcontext()

        signal, model = settings.signal, settings.model
        with blaming(f"{file}:"):
            request: Seeded
            if signal:
                _require_fit_for_readings(model)
                with blaming("[signal]"):
                    request = SignalRequest(**vars(signal), seed=model.seed, draws=model.draws)
            else:
                with blaming("[model]"):
                    options = vars(model).copy()
                    request = Request(options.pop("family"), **options)
            level = signal.limit if signal else None
            planning = replace(
                Planning.of(**vars(settings.limit), **vars(settings.stopping), limit=level),
                policies=tuple(_policies(settings, file.parent if file else Path())),
                depot=Depot(**vars(settings.depot)) if settings.depot else None,
            )
        return cls(SignalFit if signal else Fit, request, planning)

    @property
    def records_class(self) -> type[FleetRecords]:
        return cast(type[FleetRecords], self.fit_class.records_class)

    def fit(self, records: FleetRecords, earlier: Stored | None = None) -> Prognosis:
        """The fit to one group's records: afresh, or carried forward from an earlier one."""
        if earlier is None:
            return cast(Prognosis, self.fit_class.fitted(records, self.request))
        previous = self.fit_class.from_stored(earlier)
        return cast(Prognosis, previous.carried_forward(records, self.request))

    def restored(self, stored: Stored) -> Prognosis:
        return cast(Prognosis, self.fit_class.from_stored(stored))

    def run(self, records: FleetRecords, workers: Workers, source: str, command: str) -> Results:
        """Every group fitted, checked and scheduled, and then the decisions across groups."""
        jobs = {name: partial(self._analysis, part) for name, part in records.split().items()}
        groups = workers.run_groups(jobs)
        results = Results(groups.results, records, source, command, groups.failures)
        return results.completed(self.planning)

    def _analysis(self, records: FleetRecords) -> Analysis:
        return Analysis.checked(self.fit(records), self.planning)


def _require_fit_for_readings(model: ModelSettings) -> None:
    for key, usual in vars(ModelSettings()).items():
        if key not in _SHARED_WITH_SIGNALS and getattr(model, key) != usual:
            raise InputError(f"[model] {key} is for failure records, and [signal] for readings.")


def _policies(settings: Settings, folder: Path) -> Iterator[PolicyJob]:
    for place, table in enumerate(settings.policy, start=1):
        with _blaming(f"[[policy]] number {place}:"):
            job = PolicyJob.of(table, folder)
            if job.uses_fleet_fit and settings.signal:
                raise InputError(
                    f"{job.name} needs a model of failures, which readings do not give. "
                    "Give it records, a posterior or its parameters."
                )
            if job.uses_fleet_fit and settings.input.group and not job.for_group:
                raise InputError("The records are read in groups. Name one with for_group.")
        yield job


@contextmanager
def _blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place} {error}") from None
