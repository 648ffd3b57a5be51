"""Writing the latest run's files, from the run itself or from what the store holds of it."""

from __future__ import annotations

import json
import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from prognostics._util.parallel import Workers
from prognostics.analysis.job import Job
from prognostics.analysis.results import Analysis, Results
from prognostics.errors import InputError
from prognostics.pipeline import archive
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.inbox import digest_of
from prognostics.report.outputs import write_outputs
from prognostics.store import runs
from prognostics.store.database import Store


def results_of(
    pipeline: Pipeline, analyses: dict[str, Analysis], whole: Any, skipped: dict[str, str]
) -> Results:
    command = shlex.join(["prognostics", "report", str(pipeline.path)])
    return Results(analyses, whole, pipeline.store.name, command, skipped)


def restored(store: Store, pipeline: Pipeline) -> Results:
    """The latest run's results under the settings that it had, with nothing fitted again."""
    run = _latest(store)
    as_run = Pipeline.of(pipeline.path, run.configuration | {"store": pipeline.settings.store})
    job, analyses = Job.of(as_run), {}
    for group, row in runs.latest_fits(store).items():
        if row["run"] == run.run:
            analyses[group] = Analysis(
                archive.stored_fit(row, run.account),
                replace(job.planning, lookahead=row["lookahead"]),
                archive.stored_schedule(row),
                changes=tuple(json.loads(row["summary"])["changes"]),
            )
    packed = store.value("SELECT records FROM runs WHERE run = ?", run.run)
    whole = archive.unpacked_records(packed, run.account) if packed else analyses[""].fit.records
    return job.completed(results_of(pipeline, analyses, whole, run.skipped))[0]


def publish(
    store: Store, pipeline: Pipeline, results: Results, *, report: bool, workers: Workers
) -> tuple[Results, list[Path]]:
    """Write the latest run's files, and note in the store that they are there."""
    run = _latest(store)
    analyses = {
        group: replace(each, changes=(*run.changes, *(each.changes or ())))
        for group, each in results
    }
    if report:
        checks = _checks(results, workers)
        analyses = {
            group: replace(each, checks=checks.get(group), history=archive.history_of(store, group))
            for group, each in analyses.items()
        }
    results = replace(results, analyses=analyses)
    written = write_outputs(results, pipeline.out, report=report)
    with store.transaction():
        runs.set_outputs(store, run.run, {path.name: digest_of(path) for path in written})
    return results, written


def _checks(results: Results, workers: Workers) -> dict[str, Any]:
    from prognostics.validation.assessment import assess

    work = {group: partial(assess, each.fit, each.planning) for group, each in results}
    return workers.run(work, "groups").results if results.grouped else {"": work[""]()}


def _latest(store: Store) -> runs.Run:
    if run := runs.latest_run(store):
        return run
    raise InputError(f"{store.path} holds no run yet. Run `prognostics update` first.")
