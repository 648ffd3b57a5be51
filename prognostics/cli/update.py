"""`update` and `report`: take in the inbox, decide, and write the results."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics._util.parallel import Workers
from prognostics.cli.console import err, out, print_json, print_notices, warn
from prognostics.cli.flags import JsonFlag, PipelineFile, Wait
from prognostics.cli.history import described
from prognostics.cli.ingest import print_troubles, warn_of_inbox
from prognostics.cli.summary import print_reading, print_results, print_warnings
from prognostics.cli.waiting import showing_progress
from prognostics.errors import listed
from prognostics.store.database import writing
from prognostics.store.runs import latest_run

if TYPE_CHECKING:
    from prognostics.pipeline.config import Pipeline
    from prognostics.pipeline.intake import Intake
    from prognostics.pipeline.updating import Update
    from prognostics.store.runs import StoredRun


def update(
    path: PipelineFile,
    workers: Workers,
    report: Annotated[bool, typer.Option("--report", help="Write report.html too.")] = False,
    wait: Wait = 0,
    as_json: JsonFlag = False,
) -> None:
    """Take in the inbox, update the posterior, decide, and write the schedule."""
    from prognostics.pipeline import updating
    from prognostics.pipeline.config import Pipeline

    pipeline = Pipeline.read(path)
    warn_of_inbox(pipeline)
    with showing_progress(), writing(pipeline.store, wait=wait, create=True) as store:
        done = updating.update(store, pipeline, workers, report=report, announce=_print_intake)
        outdated = done.run and updating.report_is_outdated(store, pipeline, done.run.run)
        summary = _summary(done, pipeline) if as_json else None

    if done.is_new and done.results:
        print_reading(done.results.records)
    else:
        print_notices(each for each in done.intake.notices if each.is_warning)
        for line in done.run.held if done.run else ():
            err.print(line, style="yellow")
    if summary:
        print_json(summary)
        for group, analysis in done.results or ():
            print_warnings(group, analysis)
    else:
        _print_update(done, pipeline)
    if outdated and done.written:
        err.print("Note: report.html shows an earlier run, until `prognostics report` is run.")
    _exit(done.run, bad_input=bool(done.intake.refused))


def report(
    path: PipelineFile,
    workers: Workers,
    wait: Wait = 0,
    as_json: JsonFlag = False,
) -> None:
    """Check the latest run's model, and write its report. Nothing is fitted again."""
    from prognostics.pipeline import updating
    from prognostics.pipeline.config import Pipeline

    pipeline = Pipeline.read(path)
    with showing_progress(), writing(pipeline.store, wait=wait) as store:
        results, written = updating.report(store, pipeline, workers)
        run = latest_run(store)
        behind = run and updating.is_behind(store, pipeline, run)
    print_results(results, written, as_json=as_json)
    if behind:
        warn(
            "records, releases or settings have come since this run. "
            "`prognostics update --report` takes them in."
        )
    _exit(run, bad_input=False)


def _print_intake(intake: Intake) -> None:
    for file in intake.taken:
        err.print(f"Took in {described(file)}")
    print_troubles(intake)


def _print_update(done: Update, pipeline: Pipeline) -> None:
    run, results = done.run, done.results
    if run is None:
        out.print(f"There are no records yet. Put exports in {pipeline.inbox}.")
    elif results is None:
        out.print(f"Nothing new since run {run.run} of {run.time}.")
    else:
        again = "" if done.is_new else ", whose files had yet to be written"
        out.print(
            f"Run {run.run}{f', as of {run.as_of}' if run.as_of else ''}{again}", style="bold"
        )
        for sentence in run.changes:
            out.print("  " + sentence)
        for group, analysis in results:
            for sentence in (analysis.changes or ())[len(run.changes) :]:
                out.print((f"  {group}: " if group else "  ") + sentence)
        out.print()
        print_results(results, done.written, as_json=False)


def _summary(done: Update, pipeline: Pipeline) -> dict[str, object]:
    """``summary.json``, which is current whether or not this update wrote it, and what was done."""
    written = pipeline.out / "summary.json"
    summary = json.loads(written.read_bytes()) if done.run else {}
    if done.results:
        summary["schedule"] = done.results.schedule().to_dict("records")
    own = {"run": done.run and done.run.run, "updated": done.is_new, "files": done.intake.to_dict()}
    return own | summary


def _exit(run: StoredRun | None, *, bad_input: bool) -> None:
    """A fault shows in the status for as long as it lasts, and not only on the night it came."""
    if run and run.unsolved:
        err.print(f"Error: the policies were not solved. {run.unsolved}")
    if run and not run.ok:
        fault = f"left out {listed(run.skipped)}" if run.skipped else "failed its diagnostics"
        warn(f"run {run.run} {fault}.")
    if run and run.untrusted:
        warn(f"in run {run.run}, the fit behind {listed(run.untrusted)} failed its diagnostics.")
    if run and run.held:
        warn(f"run {run.run} is without some records, which are held back.")
    if bad_input or (run and (run.unsolved or run.held)):
        raise typer.Exit(2)
    if run and (not run.ok or run.untrusted):
        raise typer.Exit(3)
