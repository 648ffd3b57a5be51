"""The arguments that the pipeline commands share, and their account of the files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics.cli.console import err
from prognostics.store.database import Row

if TYPE_CHECKING:
    from prognostics.pipeline.intake import Intake

PipelineFile = Annotated[Path, typer.Argument(metavar="PIPELINE.toml", help="The pipeline file.")]
Wait = Annotated[
    float,
    typer.Option(min=0, metavar="SECONDS", help="Wait this long for a store that is in use."),
]


def described(file: Row) -> str:
    counts = {"new": file["added"], "corrected": file["corrected"], "already known": file["known"]}
    parts = [f"{count:,} {name}" for name, count in counts.items() if count or name == "new"]
    return f"{file['name']}: {', '.join(parts)}"


def print_troubles(intake: Intake) -> None:
    for name, reason in intake.waiting.items():
        err.print(f"Left {name} for later: {reason}.", style="yellow")
    for name, reason in intake.refused.items():
        err.print(f"Error: refused {name}, and took nothing from it. {reason}")
