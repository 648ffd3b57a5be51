"""The jobs of `ingest`, `update`, `report` and `release`.

An update commits three times: the new records, then the run, then the fact that its outputs were
written. Each step looks at the store to see whether it is needed, so the next update finishes
whatever a killed one left. Heavy libraries load only once there is work for them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from prognostics._util.files import require_folder
from prognostics._util.parallel import Workers
from prognostics.errors import InputError, listed, unknown
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.inbox import Arrival, digest_of, files_in
from prognostics.pipeline.intake import Intake, sort_out, terms_of_joining
from prognostics.pipeline.source import query
from prognostics.store import commitments, files, runs
from prognostics.store.database import Row, Store

if TYPE_CHECKING:
    from prognostics.analysis.results import Results

REPORT = "report.html"


@dataclass(frozen=True)
class Update:
    """What an update did. ``run`` is the latest; ``results`` is None if nothing was written."""

    intake: Intake
    run: runs.StoredRun | None
    is_new: bool = False
    results: Results | None = None
    written: list[Path] = field(default_factory=list)


class Withdrawal(NamedTuple):
    """The files taken back, those that must be read again, and the units committed since."""

    withdrawn: list[str]
    read_again: list[str]
    commitments: list[str]


def update(
    store: Store,
    pipeline: Pipeline,
    workers: Workers,
    *,
    report: bool = False,
    announce: Callable[[Intake], None] = lambda intake: None,
) -> Update:
    """``announce`` hears what became of the files, before anything else can fail."""
    require_folder(pipeline.out)
    answers = query(pipeline)  # first, so that a server that is down changes nothing
    _follow_options(store, pipeline)
    intake, whole = sort_out(store, pipeline, files_in(pipeline), answers), None
    if intake.pending:
        from prognostics.analysis.job import Job
        from prognostics.pipeline.ingesting import take_in

        Job.of(pipeline.settings, pipeline.path)  # a mistake in the pipeline file stops everything
        whole = take_in(store, pipeline, intake, pipeline.settings.settle)
    announce(intake)

    last, basis = runs.latest_run(store), _basis(store, pipeline)
    if not files.in_use(store):
        return Update(intake, None)
    is_new = last is None or _is_outdated(store, last, pipeline, basis)
    if last and not is_new and _outputs_are_whole(store, last, pipeline, report):
        return Update(intake, last)

    from prognostics.pipeline.advancing import advance
    from prognostics.pipeline.publishing import publish, restored

    if is_new:
        results = advance(store, pipeline, whole, basis, intake.refused, workers)
    else:
        results = restored(store, pipeline)
    results, written = publish(store, pipeline, results, report=report, workers=workers)
    return Update(intake, runs.latest_run(store), is_new, results, written)


def report(store: Store, pipeline: Pipeline, workers: Workers) -> tuple[Results, list[Path]]:
    """Check the latest run's model, and write all its files again."""
    from prognostics.pipeline.publishing import publish, restored

    require_folder(pipeline.out)
    return publish(store, pipeline, restored(store, pipeline), report=True, workers=workers)


def ingest(store: Store, pipeline: Pipeline, paths: Sequence[Path], *, replace: bool) -> Intake:
    """Take in files by name. With none, take in the database, and the inbox before it settles."""
    answers = [] if paths else query(pipeline)
    _follow_options(store, pipeline)
    arrivals, unreadable = [] if paths else files_in(pipeline), {}
    for path in paths:
        if path.is_file():
            arrivals.append(Arrival.at(path))
        else:
            unreadable[str(path)] = "It is a folder." if path.is_dir() else "There is no such file."
    intake = sort_out(store, pipeline, arrivals, answers, by_hand=bool(paths), replace=replace)
    intake.refused |= unreadable
    if intake.pending:
        from prognostics.pipeline.ingesting import take_in

        take_in(store, pipeline, intake, settle=0.0)
    return intake


def withdraw(store: Store, pipeline: Pipeline, names: Sequence[str]) -> Withdrawal:
    """Take back the latest file of each name."""
    from prognostics.pipeline.ledger import rejoin

    with store.transaction():
        for name in names:
            files.withdraw_latest(store, name)
        rejoin(store, pipeline)
    again = [file["name"] for file in files.in_use(store) if file["read_again"]]
    standing = commitments.standing(store, pipeline.reading.name_of)
    units = [each["unit"] for each in standing if each["rests_on"]]
    return Withdrawal(list(names), again, list(dict.fromkeys(units)))


def release(
    store: Store, pipeline: Pipeline, unit: str, group: str | None, reason: str | None
) -> Row:
    """End a unit's commitment, and give it."""
    name_of = pipeline.reading.name_of
    standing, unit = commitments.standing(store, name_of), name_of(unit)
    own = [each for each in standing if each["unit"] == unit]
    if not own:
        if unit not in (known := runs.units(store)):
            raise unknown("unit", unit, known)
        committed = listed(dict.fromkeys(each["unit"] for each in standing)) or "none"
        raise InputError(f"Unit {unit} has no commitment to release. Committed units: {committed}.")
    groups = [each["group"] for each in own]
    if group is None and len(own) > 1:
        raise InputError(f"Unit {unit} is committed in {listed(groups)}. Choose one with --group.")
    if group is not None and group not in groups:
        raise InputError(f"Unit {unit} has no commitment in the group '{group}'.")
    chosen = next(each for each in own if group in (None, each["group"]))
    with store.transaction():
        commitments.end(store, [chosen["id"]], "release", reason)
    return chosen


def report_is_outdated(store: Store, pipeline: Pipeline, run: int) -> bool:
    written = runs.outputs(store).get(REPORT)
    return bool(written and written["run"] != run and (pipeline.out / REPORT).exists())


def is_behind(store: Store, pipeline: Pipeline, run: runs.StoredRun) -> bool:
    """Whether records, settings, or visits released or frozen by hand have come since a run."""
    return _is_outdated(store, run, pipeline, _basis(store, pipeline))


def _follow_options(store: Store, pipeline: Pipeline) -> None:
    """Bring the stored records and commitments under the options as they now are."""
    terms = terms_of_joining(pipeline)
    if any(each != terms for each in files.terms_of_kept(store)):
        from prognostics.pipeline.ledger import rejoin

        rejoin(store, pipeline)
    if pipeline.reading.aliases:
        with store.transaction():
            commitments.end_twins(store, pipeline.reading.name_of)


def _basis(store: Store, pipeline: Pipeline) -> Row:
    """What a run made now would have seen."""
    every = files.all_files(store)
    return {
        "files": max((file["id"] for file in every), default=0),
        "withdrawn": [file["id"] for file in every if file["withdrawn"]],
        "removed": [[file["id"], file["removed"]] for file in every if file["removed"]],
        "released": [each["id"] for each in commitments.released(store)],
        "by_hand": [each["id"] for each in commitments.by_hand(store)],
        "policy_files": {
            name: digest_of(path) if path.is_file() else None
            for name, path in pipeline.side_files.items()
        },
    }


def _is_outdated(store: Store, run: runs.StoredRun, pipeline: Pipeline, basis: Row) -> bool:
    since = [file for file in files.all_files(store) if file["id"] > run.basis["files"]]
    return (
        any(file[count] for file in since for count in files.CHANGES)
        or any(basis[key] != run.basis.get(key, []) for key in basis if key != "files")
        or Pipeline.of(pipeline.path, run.configuration).configuration != pipeline.configuration
    )


def _outputs_are_whole(store: Store, run: runs.StoredRun, pipeline: Pipeline, report: bool) -> bool:
    names = ["schedule.csv", "summary.json", "posterior.nc"]
    if pipeline.layout == "log":  # readings have none once every unit has failed
        names.append("outlook.csv")
    if report:
        names.append(REPORT)
    written = runs.outputs(store)
    names += [name for name, row in written.items() if row["run"] == run.run and name != REPORT]
    return all(_is_whole(pipeline.out / name, written.get(name), run.run) for name in names)


def _is_whole(path: Path, noted: Row | None, run: int) -> bool:
    if not (noted and noted["run"] == run and path.is_file()):
        return False
    return bool(digest_of(path) == noted["digest"])
