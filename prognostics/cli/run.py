"""`run` and `demo`: one log in; schedule, posterior and report out."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from prognostics._util.files import require_folder
from prognostics._util.parallel import Workers
from prognostics.cli import options
from prognostics.cli.console import JsonFlag, Seed, err, showing_progress
from prognostics.cli.reading import print_reading, with_reading_flags
from prognostics.cli.summary import finish
from prognostics.records.options import ReadOptions

if TYPE_CHECKING:
    from prognostics.analysis.results import Planning
    from prognostics.failures.model import Request


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="One-off analyses")(demo)
    app.command(rich_help_panel="One-off analyses")(run)


@with_reading_flags
def run(
    context: typer.Context,
    log: Annotated[Path, typer.Argument(help="The failure records: CSV, Excel, Parquet, ...")],
    out: options.Out,
    reading: ReadOptions,
    min_mtbf: options.MinMtbf = None,
    repair_cost: options.RepairCost = None,
    overhaul_cost: options.OverhaulCost = None,
    reliability: options.Reliability = 0.9,
    lookahead: options.Lookahead = None,
    horizon: options.Horizon = None,
    bays: options.Bays = None,
    visit_length: options.VisitLength = None,
    model: options.Model = "auto",
    pooling: options.Pooling = "auto",
    prior: options.Priors = None,
    reference_age: options.ReferenceAge = None,
    draws: options.Draws = 1000,
    workers: options.Processes = None,
    scheduler: options.Scheduler = None,
    seed: Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Fit a failure log, and write a depot schedule, the posterior and a report."""
    from prognostics.analysis.results import Planning
    from prognostics.failures.model import Request
    from prognostics.failures.priors import checked_ranges
    from prognostics.life.limit import Limit

    priors = checked_ranges(options.named_numbers(prior, "--prior"))
    request = Request(model, pooling, priors, reference_age, seed, draws)
    limit = Limit(min_mtbf, repair_cost, overhaul_cost)
    planning = Planning(limit, reliability, lookahead, horizon, (), bays, visit_length)
    _run(context, log, out, reading, request, planning, Workers(workers, scheduler), as_json)


def demo(
    context: typer.Context,
    out: options.Out = Path("reports/demo"),
    seed: Seed = 0,
    as_json: JsonFlag = False,
) -> None:
    """Run the whole job on a simulated fleet."""
    from prognostics.analysis import demo as example
    from prognostics.failures.model import Request

    log = example.write_fleet(out)
    err.print(f"The fleet is simulated: {example.DESCRIPTION}. Its log is {log}.")
    reading = example.READING
    _run(context, log, out, reading, Request(seed=seed), example.PLANNING, Workers(), as_json)


def _run(
    context: typer.Context,
    source: Path,
    out: Path,
    reading: ReadOptions,
    request: Request,
    planning: Planning,
    workers: Workers,
    as_json: bool,
) -> None:
    from prognostics.analysis.fleetwide import completed
    from prognostics.analysis.one_off import analyse_groups
    from prognostics.analysis.results import Results
    from prognostics.records.log import read_log
    from prognostics.report.outputs import write_outputs

    require_folder(out)
    log = read_log(source, **vars(reading))
    print_reading(log)
    with showing_progress():
        groups = analyse_groups(log, request, planning, workers)
        command = options.command_line(context)
        results = Results(groups.results, log, source.name, command, groups.failures)
        results = completed(results, planning)
        written = write_outputs(results, out)
    finish(results, written, as_json=as_json)
