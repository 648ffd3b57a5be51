"""`init` and `ingest`: start a pipeline, and put files into its store by name."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics._util.commands import as_command
from prognostics.cli.console import err, out, print_json, print_notices, warn
from prognostics.cli.flags import JsonFlag, PipelineFile, Wait
from prognostics.cli.history import described
from prognostics.cli.waiting import showing_progress
from prognostics.errors import InputError, listed
from prognostics.store.database import writing

if TYPE_CHECKING:
    from prognostics.pipeline.config import Pipeline
    from prognostics.pipeline.intake import Intake
    from prognostics.pipeline.updating import Withdrawal


def init(path: PipelineFile) -> None:
    """Write a commented pipeline file, and make its inbox."""
    from prognostics.pipeline.config import Pipeline

    pipeline = Pipeline.start(path)
    out.print(
        f"Wrote {path}. Set the depot limit in it, put exports in {pipeline.inbox}, and run:\n"
        f"  prognostics update {as_command(path)}"
    )


def ingest(
    path: PipelineFile,
    files: Annotated[
        list[Path] | None, typer.Argument(help="The exports; by default those in the inbox.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="In place of earlier files of the same names.")
    ] = False,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Take these files' records back out of the store.")
    ] = False,
    wait: Wait = 0,
    as_json: JsonFlag = False,
) -> None:
    """Add records to the store. What it holds already is counted once."""
    from prognostics.pipeline import updating
    from prognostics.pipeline.config import Pipeline

    pipeline = Pipeline.read(path)
    if withdraw:
        if replace or not files:
            raise InputError("--withdraw takes the names of files, and not --replace.")
        with writing(pipeline.store, wait=wait) as store:
            done = updating.withdraw(store, pipeline, [file.name for file in files])
        _print_withdrawal(done, as_json)
        return

    if not files:
        warn_of_inbox(pipeline)
    with showing_progress(), writing(pipeline.store, wait=wait, create=True) as store:
        intake = updating.ingest(store, pipeline, files or [], replace=replace)
    if as_json:
        print_json(intake.to_dict())
    else:
        for file in intake.taken:
            out.print(described(file))
        for arrival in intake.known if files else ():
            out.print(f"{arrival.name}: in the store already")
        if not (intake.taken or files):
            out.print("Nothing new.")
    print_notices([*intake.notices, *intake.held])
    print_troubles(intake)
    if intake.refused or intake.held or (files and intake.waiting):
        raise typer.Exit(2)


def _print_withdrawal(done: Withdrawal, as_json: bool) -> None:
    if as_json:
        print_json(done._asdict())
        return
    out.print(f"Withdrew {listed(done.withdrawn)}. The next update decides without those records.")
    if done.commitments:
        out.print(
            f"Committed with them in view: {listed(done.commitments, 20)}. The next update ends "
            "each commitment that the other records do not bear out."
        )
    if again := done.read_again:
        out.print(
            f"Some of them may also be in {listed(again, 20)}. The next update reads those again "
            "if they are in the inbox; otherwise ingest them again."
        )


def warn_of_inbox(pipeline: Pipeline) -> None:
    from prognostics.pipeline.inbox import all_passed_over

    if not (pipeline.inbox.exists() or pipeline.settings.source):
        warn(f"the inbox {pipeline.inbox} is not there.")
    print_notices(filter(None, [all_passed_over(pipeline)]))


def print_troubles(intake: Intake) -> None:
    for name, reason in intake.waiting.items():
        err.print(f"Left {name} for later: {reason}.", style="yellow")
    for name, reason in intake.refused.items():
        err.print(f"Error: refused {name}, and took nothing from it. {reason}")
