"""`signal`: sensor readings in; schedule, posterior and report out."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from prognostics._util.files import require_folder
from prognostics.cli import options
from prognostics.cli.console import JsonFlag, Seed, showing_progress
from prognostics.cli.reading import print_reading, with_reading_flags
from prognostics.cli.summary import finish
from prognostics.records.options import ReadOptions

Level = Annotated[float, typer.Option(help="A unit is due when its signal reaches this level.")]
Shape = Annotated[
    str, typer.Option(help="auto, linear, exponential, power or boxcox.", rich_help_panel="Model")
]
Direction = Annotated[
    str,
    typer.Option(
        help="auto, rising (to an upper limit) or falling (to a lower one).",
        rich_help_panel="Model",
    ),
]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="One-off analyses")(signal)


@with_reading_flags
def signal(
    context: typer.Context,
    readings: Annotated[Path, typer.Argument(help="The readings: unit, age or date, and value.")],
    limit: Level,
    out: options.Out,
    reading: ReadOptions,
    reliability: options.Reliability = 0.9,
    lookahead: options.Lookahead = None,
    path: Shape = "auto",
    direction: Direction = "auto",
    draws: options.Draws = 1000,
    seed: Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Fit sensor readings, and write a depot schedule, the posterior and a report."""
    from prognostics.analysis.results import Analysis, Planning, Results
    from prognostics.life.limit import Limit
    from prognostics.records.readings import read_readings
    from prognostics.report.outputs import write_outputs
    from prognostics.signals.fitting import fitted
    from prognostics.signals.specification import SignalRequest

    request = SignalRequest(path, limit, direction, seed, draws)
    planning = Planning(Limit(level=limit), reliability, lookahead)
    require_folder(out)
    records = read_readings(readings, reading)
    print_reading(records)
    with showing_progress():
        analysis = Analysis.checked(fitted(records, request), planning)
        results = Results({"": analysis}, records, readings.name, options.command_line(context))
        written = write_outputs(results, out)
    finish(results, written, as_json=as_json)
