"""`run`, `life`, `signal`, `demo` and `plan`: records or a posterior in, and the results out."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics._util.commands import as_command
from prognostics._util.files import require_folder
from prognostics._util.options import options_of
from prognostics._util.parallel import Workers
from prognostics.analysis.settings import (
    DepotSettings,
    LimitSettings,
    ModelSettings,
    OutlookSettings,
    PlanSettings,
    Settings,
    SignalSettings,
    StoppingSettings,
)
from prognostics.cli.console import err, print_notices, warn
from prognostics.cli.flags import Flags, JsonFlag, LogOptions, Out, Queries, Seed, tables
from prognostics.cli.summary import print_reading, print_results
from prognostics.cli.waiting import showing_progress
from prognostics.errors import InputError, listed
from prognostics.records.options import ReadOptions
from prognostics.records.urls import is_url, without_secrets

if TYPE_CHECKING:
    from prognostics.analysis.results import Results

_OF_TABLES = "unit_table unit_columns unit_sheet group_table decimal date_order encoding"
_Tables = Annotated[
    ReadOptions,
    Flags(
        [each for each in options_of(ReadOptions) if each.name in _OF_TABLES.split()],
        partial(ReadOptions, group="group"),  # the posterior knows its groups
        "Other prices",
    ),
]


def run(
    context: typer.Context,
    log: Annotated[list[str], tables("The failure records: CSV, Excel, Parquet, ...")],
    out: Out,
    limit: LimitSettings,
    stopping: StoppingSettings,
    depot: DepotSettings | None,
    outlook: OutlookSettings,
    spending: PlanSettings,
    model: ModelSettings,
    workers: Workers,
    reading: LogOptions,
    queries: Queries,
    as_json: JsonFlag = False,
) -> None:
    """Fit a failure log, and write a depot schedule, an outlook, the posterior and a report."""
    settings = Settings(
        reading, model, limit=limit, stopping=stopping, depot=depot, outlook=outlook, plan=spending
    )
    _analyse(context, log, queries, out, settings, workers, as_json)


def plan(
    context: typer.Context,
    posterior: Annotated[Path, typer.Argument(metavar="POSTERIOR.nc", help="From an earlier job.")],
    out: Out,
    limit: LimitSettings,
    stopping: StoppingSettings,
    depot: DepotSettings | None,
    outlook: OutlookSettings,
    spending: PlanSettings,
    model: Annotated[ModelSettings, "pm_interval"],
    signal: Annotated[SignalSettings, "limit"],
    prices: _Tables,
    workers: Workers,
    as_json: JsonFlag = False,
) -> None:
    """Ask what if: the outputs of `run` under other limits, prices or budgets, with no new fit."""
    from prognostics.analysis.job import Job
    from prognostics.analysis.saved import Saved

    _require_out(out, prices.unit_table, prices.group_table)
    with showing_progress(f"Reading {posterior.name}"):
        saved = Saved.read(posterior).under(prices, model.pm_interval)
    settings = Settings(limit=limit, stopping=stopping, depot=depot, outlook=outlook, plan=spending)
    job = Job.for_saved(saved, settings, signal.limit)
    err.print(f"Planning from the fit of {saved.source}.")
    print_notices(each for each in saved.records.notices if each.is_warning)
    _finish(partial(job.replanned, saved, workers, _command(context)), out, as_json)


def life(
    context: typer.Context,
    table: Annotated[list[str], tables("A row for each item: its age, and if it failed.")],
    out: Out,
    model: Annotated[ModelSettings, "distribution", "priors", "calendar", "draws", "seed"],
    limit: LimitSettings,
    stopping: StoppingSettings,
    outlook: OutlookSettings,
    spending: PlanSettings,
    workers: Workers,
    reading: LogOptions,
    queries: Queries,
    as_json: JsonFlag = False,
) -> None:
    """Fit the life of items that fail once, and forecast those that still run."""
    model = replace(
        model, distribution=model.distribution or "auto", calendar=model.calendar or "none"
    )
    settings = Settings(
        reading.but(layout="lives"),
        model,
        limit=limit,
        stopping=stopping,
        outlook=outlook,
        plan=spending,
    )
    _analyse(context, table, queries, out, settings, workers, as_json)


def signal(
    context: typer.Context,
    readings: Annotated[list[str], tables("The readings: unit, age or date, and sensors.")],
    out: Out,
    signal: SignalSettings,
    costs: Annotated[LimitSettings, "repair_cost", "overhaul_cost"],
    stopping: Annotated[StoppingSettings, "reliability", "lookahead"],
    depot: DepotSettings | None,
    outlook: OutlookSettings,
    usage: Annotated[PlanSettings, "usage_factor"],
    model: Annotated[ModelSettings, "draws", "seed"],
    reading: ReadOptions,
    queries: Queries,
    as_json: JsonFlag = False,
) -> None:
    """Fit sensor readings, and write a depot schedule, an outlook, the posterior and a report."""
    settings = Settings(reading, model, signal, costs, stopping, depot, outlook, plan=usage)
    _analyse(context, readings, queries, out, settings, Workers(), as_json)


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
    # Starting other processes would take as long as these two small fits.
    _analyse(context, [str(log)], {}, out, settings, Workers(workers=1), as_json)


def _analyse(
    context: typer.Context,
    sources: list[str],
    queries: dict,
    out: Path,
    settings: Settings,
    workers: Workers,
    as_json: bool,
) -> None:
    from prognostics.analysis.job import Job
    from prognostics.records.sources import shown_names

    job, name = Job.of(settings), shown_names(sources)
    _require_out(out, *sources, settings.input.unit_table, settings.input.group_table)
    with showing_progress(f"Reading {name}"):
        records = job.fit_class.records_class.read(sources, settings.input, **queries)
    print_reading(records)
    _finish(partial(job.run, records, workers, name, _command(context)), out, as_json)


def _command(context: typer.Context) -> str:
    return as_command("prognostics", *(without_secrets(w) if is_url(w) else w for w in context.obj))


def _require_out(out: Path, *inputs: object) -> None:
    from prognostics.report.outputs import OPTIONAL, WORKBOOK

    require_folder(out)
    written = {(out / name).resolve() for name in (*OPTIONAL, WORKBOOK)}
    for read in filter(None, inputs):
        if Path(str(read)).resolve() in written:
            raise InputError(f"The results would replace {read}. Choose another folder for them.")


def _finish(work: Callable[[], "Results"], out: Path, as_json: bool) -> None:
    from prognostics.report.outputs import OPTIONAL, write_outputs

    with showing_progress():
        written = list(write_outputs(results := work(), out))
    print_results(results, written, as_json=as_json)
    if stale := [name for name in OPTIONAL if (out / name).exists() and out / name not in written]:
        warn(f"this job did not write {listed(stale)}, which {out} holds from before.")
    if not results.ok:
        raise typer.Exit(3)
