"""Writing the latest run's files, from the run itself or from what the store holds of it."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING

from prognostics._util.commands import as_command
from prognostics._util.parallel import Workers
from prognostics.analysis.job import Job
from prognostics.analysis.results import Analysis, Results
from prognostics.analysis.terms import as_key
from prognostics.depot.track_record import TrackRecord
from prognostics.errors import InputError
from prognostics.errors.notices import input_error, worded
from prognostics.pipeline import archive
from prognostics.pipeline.config import Pipeline
from prognostics.records.fleet import FleetRecords
from prognostics.report.outputs import write_outputs
from prognostics.sampling.snapshot import Snapshot
from prognostics.store import runs
from prognostics.store.database import Store
from prognostics.store.records import account_from

if TYPE_CHECKING:
    from prognostics.validation.assessment import Checks


def completed_run(
    pipeline: Pipeline,
    job: Job,
    analyses: dict[str, Analysis],
    whole: FleetRecords,
    skipped: dict[str, str],
) -> tuple[Results, str | None]:
    """A run's results with policies and slots, and why the policies are missing if they are.

    A fault in a policy's own records is no reason to go without a schedule.
    """
    command = as_command("prognostics", "report", pipeline.path)
    results = Results(analyses, whole, pipeline.store.name, command, skipped, terms=as_key)
    standing = _oldest_commitments_first(results)
    keep = pipeline.store.with_name(f"{pipeline.store.name}.policies")
    try:
        return results.completed(job.planning, standing=standing, keep=keep), None
    except InputError as error:
        without = replace(job.planning, policies=())
        return results.completed(without, standing=standing), worded(str(error), as_key)


def _oldest_commitments_first(results: Results) -> list[tuple[str, str]]:
    made: list[tuple[int, str, str]] = []
    for group, analysis in results:
        rows = analysis.schedule[analysis.schedule["commitment"].isin(["standing", "disputed"])]
        made += zip(rows["committed_in_run"], repeat(group), rows["unit"])
    return [(group, unit) for _, group, unit in sorted(made)]


def restored(store: Store, pipeline: Pipeline) -> Results:
    """The latest run's results under the settings that it had, with nothing fitted again."""
    run = runs.require_run(store)
    as_run = Pipeline.of(pipeline.path, run.configuration | {"store": pipeline.settings.store})
    job, analyses = Job.of(as_run.settings, pipeline.path), {}
    for group, row in (fits := runs.latest_fits(store)).items():
        if row["run"] == run.run:
            fit = job.fit_class.from_stored(archive.stored_fit(row))
            summary = json.loads(row["summary"])
            analyses[group] = Analysis(
                fit,
                replace(job.planning.aimed(fit)[1], lookahead=row["lookahead"]),
                archive.stored_schedule(row),
                changes=tuple(summary["changes"]),
                track_record=TrackRecord.from_dict(summary.get("track_record")),
            )
    packed = store.value("SELECT records FROM runs WHERE run = ?", run.run)
    kept = Snapshot.from_bytes(packed) if packed else archive.stored_fit(fits[""]).records
    whole = kept.as_records(job.fit_class.records_class, account=account_from(run.account))
    whole = replace(whole, notes=fit.records.notes)  # type: ignore[type-var]
    return completed_run(pipeline, job, analyses, whole, run.skipped)[0]


def publish(
    store: Store, pipeline: Pipeline, results: Results, *, report: bool, workers: Workers
) -> tuple[Results, list[Path]]:
    """Write the latest run's files, and note in the store that they are there."""
    run = runs.require_run(store)
    checks, analyses = _checks(results, workers) if report else {}, {}
    for group, each in results:
        analyses[group] = replace(
            each,
            changes=(*run.changes, *(each.changes or ())),
            checks=checks.get(group),
            history=archive.history_of(store, group, pipeline.reading) if report else None,
        )
    results = replace(results, analyses=analyses)
    written = write_outputs(results, pipeline.out, report=report, wait=store.wait)
    with store.transaction():
        runs.set_outputs(store, run.run, {path.name: digest for path, digest in written.items()})
    return results, list(written)


def _checks(results: Results, workers: Workers) -> dict[str, Checks]:
    work = {group: partial(each.planning.check, each.fit) for group, each in results}
    if not results.grouped:
        return {"": work[""]()}
    outcomes = workers.run(work, "groups")
    for group, reason in outcomes.failures.items():
        raise input_error("The model of {} cannot be checked: {}", group, reason)
    return outcomes.results
