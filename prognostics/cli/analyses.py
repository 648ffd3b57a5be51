"""`run`, `life`, `signal` and `demo`: a file of records in; schedule, posterior and report out."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from prognostics._util.commands import as_command
from prognostics._util.files import require_folder
from prognostics._util.parallel import Workers
from prognostics.analysis.settings import (
    DepotSettings,
    LimitSettings,
    ModelSettings,
    OutlookSettings,
    Settings,
    SignalSettings,
    StoppingSettings,
)
from prognostics.cli.console import err
from prognostics.cli.flags import JsonFlag, LogOptions, Out, Seed
from prognostics.cli.summary import print_reading, print_results
from prognostics.cli.waiting import showing_progress
from prognostics.errors import InputError
from prognostics.records.options import ReadOptions


def run(
    context: typer.Context,
    log: Annotated[Path, typer.Argument(help="The failure records: CSV, Excel, Parquet, ...")],
    out: Out,
    limit: LimitSettings,
    stopping: StoppingSettings,
    depot: DepotSettings | None,
    outlook: OutlookSettings,
    model: ModelSettings,
    workers: Workers,
    reading: LogOptions,
    as_json: JsonFlag = False,
) -> None:
    """Fit a failure log, and write a depot schedule, an outlook, the posterior and a report."""
    settings = Settings(
        reading, model, limit=limit, stopping=stopping, depot=depot, outlook=outlook
    )
    _analyse(context, log, out, settings, workers, as_json)


def life(
    context: typer.Context,
    table: Annotated[Path, typer.Argument(help="A row for each item: its age, and if it failed.")],
    out: Out,
    model: Annotated[ModelSettings, "distribution", "priors", "calendar", "draws", "seed"],
    limit: LimitSettings,
    stopping: StoppingSettings,
    outlook: OutlookSettings,
    workers: Workers,
    reading: LogOptions,
    as_json: JsonFlag = False,
) -> None:
    """Fit the life of items that fail once, and forecast those that still run."""
    model = replace(
        model, distribution=model.distribution or "auto", calendar=model.calendar or "none"
    )
    settings = Settings(
        reading.but(layout="lives"), model, limit=limit, stopping=stopping, outlook=outlook
    )
    _analyse(context, table, out, settings, workers, as_json)


def signal(
    context: typer.Context,
    readings: Annotated[Path, typer.Argument(help="The readings: unit, age or date, and sensors.")],
    out: Out,
    signal: SignalSettings,
    stopping: Annotated[StoppingSettings, "reliability", "lookahead"],
    model: Annotated[ModelSettings, "draws", "seed"],
    reading: ReadOptions,
    as_json: JsonFlag = False,
) -> None:
    """Fit sensor readings, and write a depot schedule, the posterior and a report."""
    settings = Settings(reading, model, signal, stopping=stopping)
    _analyse(context, readings, out, settings, Workers(), as_json)


def demo(
    context: typer.Context,
    out: Out = Path("reports/demo"),
    seed: Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Run the whole job on a simulated fleet."""
    from prognostics.analysis.demo import DESCRIPTION, SETTINGS, write_fleet

    log = write_fleet(out)
    err.print(f"The fleet is simulated: {DESCRIPTION}. Its log is {log}.")
    settings = replace(SETTINGS, model=replace(SETTINGS.model, seed=seed))
    _analyse(context, log, out, settings, Workers(), as_json)


def _analyse(
    context: typer.Context,
    source: Path,
    out: Path,
    settings: Settings,
    workers: Workers,
    as_json: bool,
) -> None:
    from prognostics.analysis.job import Job
    from prognostics.report.outputs import SPARES, write_outputs

    job = Job.of(settings)
    require_folder(out)
    for read in filter(None, (source, settings.input.group_table)):
        if Path(str(read)).resolve() == (out / SPARES).resolve():
            raise InputError(f"The results would replace {read}. Choose another folder for them.")
    with showing_progress(f"Reading {source.name}"):
        records = job.fit_class.records_class.read(source, settings.input)
    print_reading(records)
    with showing_progress():
        results = job.run(records, workers, source.name, as_command("prognostics", *context.obj))
        written = list(write_outputs(results, out))
    print_results(results, written, as_json=as_json)
    if not results.ok:
        raise typer.Exit(3)
