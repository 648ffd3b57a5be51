"""The `prognostics` command: its subcommands, and how errors become exit statuses."""

from __future__ import annotations

import pkgutil
import sys
from importlib import import_module

import typer

from prognostics.cli import commands
from prognostics.cli.console import err
from prognostics.errors import InputError, StoreBusyError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _options() -> None:
    """From a failure log to a depot date for every unit."""


for _module in pkgutil.iter_modules(commands.__path__):
    import_module(f"{commands.__name__}.{_module.name}").register(app)


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        app(arguments, prog_name="prognostics", obj=arguments)
    except (InputError, OSError) as error:
        err.print(f"Error: {error}")
        sys.exit(2)
    except StoreBusyError as error:
        err.print(f"Error: {error}")
        sys.exit(4)
