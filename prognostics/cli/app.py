"""The `prognostics` command: its subcommands, and how errors become exit statuses."""

import sys
from typing import Annotated, NoReturn

import typer

from prognostics._util.interrupts import INTERRUPTED, end_the_process, interruptible
from prognostics._util.streams import forgiving_streams
from prognostics._util.version import __version__
from prognostics.analysis.terms import as_flags, as_key
from prognostics.cli import (
    analyses,
    backtest,
    doctor,
    history,
    ingest,
    inspect,
    optimize,
    simulate,
    update,
)
from prognostics.cli.console import err, in_terms, out
from prognostics.cli.flags import with_flags
from prognostics.cli.short_help import ShortHelp
from prognostics.errors import InputError, StoreBusyError
from prognostics.records.doubts import AmbiguousError
from prognostics.records.urls import is_url, without_secrets

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_ONE_OFF, _SCHEDULED = "One-off analyses", "Scheduled updates"
for _command in (
    analyses.demo,
    inspect.inspect,
    analyses.run,
    analyses.plan,
    analyses.life,
    analyses.signal,
    backtest.backtest,
    simulate.simulate,
):
    app.command(cls=ShortHelp, rich_help_panel=_ONE_OFF)(with_flags(_command))
for _step in (
    ingest.init,
    ingest.ingest,
    update.update,
    update.report,
    history.history,
    history.commit,
    history.release,
):
    # Their settings are the keys of a pipeline file.
    app.command(rich_help_panel=_SCHEDULED)(with_flags(in_terms(as_key)(_step)))
app.command(rich_help_panel="Installation")(doctor.doctor)
app.add_typer(
    typer.Typer(cls=optimize.Policies, no_args_is_help=True),
    name="optimize",
    help="One maintenance decision, from numbers, a posterior or records, and how sure it is.",
    rich_help_panel=_ONE_OFF,
)


def _print_version(asked: bool) -> None:
    if asked:
        out.print(f"prognostics {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """From a failure log to a depot date for every unit. Start with: prognostics demo"""


def main(arguments: list[str] | None = None) -> None:
    is_the_process = arguments is None
    try:
        with forgiving_streams(), interruptible():
            _run(sys.argv[1:] if arguments is None else arguments)
    except KeyboardInterrupt:
        if is_the_process:
            end_the_process()
        sys.exit(INTERRUPTED)


def _run(arguments: list[str]) -> None:
    try:
        # Any command would repeat it as the name of a missing file, password and all.
        has_secret = any(is_url(each) and without_secrets(each) != each for each in arguments)
        if has_secret and not any(each.startswith("--query") for each in arguments):
            raise InputError("A database's URL goes with --query, or in a pipeline's [source].")
        app(arguments, prog_name="prognostics", obj=arguments)
    except AmbiguousError as error:
        _stop(error.laid_out(as_flags), 2)
    except InputError as error:
        _stop(error, 2)
    except OSError as error:
        _stop(": ".join(str(part) for part in (error.filename, error.strerror) if part) or error, 2)
    except StoreBusyError as error:
        _stop(error, 4)


def _stop(cause: object, status: int) -> NoReturn:
    err.print("Error: " + str(cause))
    sys.exit(status)
