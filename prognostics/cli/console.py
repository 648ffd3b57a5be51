"""Where the command line prints: results to standard output, everything else to standard error."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from rich.console import Console

from prognostics._util import progress
from prognostics._util.formatting import to_json

# Markup is off because unit names and file names are the user's text.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed and input give the same output.")]


def print_json(result: Any) -> None:
    typer.echo(to_json(result))


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show each step of long work: a spinner on a terminal, a line per step in a log."""
    if err.is_terminal:
        from rich.text import Text

        with (
            err.status("Starting") as status,
            progress.listening(lambda step: status.update(Text(step))),
        ):
            yield
    else:
        with progress.listening(lambda step: err.print(f"{step} ...")):
            yield
