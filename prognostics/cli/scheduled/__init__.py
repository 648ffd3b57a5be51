"""The commands that work on a pipeline file."""

import typer

from prognostics.cli.scheduled.history import history, release
from prognostics.cli.scheduled.ingest import ingest, init
from prognostics.cli.scheduled.update import report, update


def register(app: typer.Typer) -> None:
    for command in (init, ingest, update, report, history, release):
        app.command(rich_help_panel="Scheduled updates")(command)
