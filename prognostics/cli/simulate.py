"""`simulate`: a fleet with known parameters."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, cast

import typer

from prognostics._util.formatting import counted
from prognostics._util.options import Option
from prognostics.cli.console import err
from prognostics.cli.flags import Flags, Seed, named_numbers, numbers_in
from prognostics.cli.waiting import showing_progress

_PANEL = "Parameters of the model"
_USUAL = ("beta", "theta", "k", "sigma")
_SUPERPOSED = ("beta1", "theta1", "beta2", "theta2", "a1", "b1", "a2", "b2")
_DRIFT = ("memory", "carry_over", "fleet_cv", "fleet_memory")
_REPAIRS = ("rho", "rho_pm", "ineffective_prob")
_NAMES = (*_USUAL, *_SUPERPOSED, *_DRIFT, *_REPAIRS)
_PARAMETERS = Flags([Option(name, float) for name in _NAMES], panel=_PANEL)


def simulate(
    units: Annotated[int, typer.Option(help="The size of the fleet.")],
    age: Annotated[str, typer.Option(metavar="AGE|LOW:HIGH", help="The units' age today.")],
    parameters: Annotated[dict, _PARAMETERS],
    model: Annotated[str, typer.Option(help="hpp, plp, mplp, splp, sllp or lognormal.")] = "plp",
    parameter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Any other.", rich_help_panel=_PANEL),
    ] = None,
    cv: Annotated[float, typer.Option(help="How much the units' rates differ.")] = 0.0,
    late_entry: Annotated[float, typer.Option(help="The share of life before records.")] = 0.0,
    overhaul_every: Annotated[float | None, typer.Option(help="The age between overhauls.")] = None,
    pm_every: Annotated[float | None, typer.Option(help="The age between PMs.")] = None,
    repair_effect: Annotated[str, typer.Option(help="Or kijima1, kijima2, renewal.")] = "minimal",
    usage: Annotated[float | None, typer.Option(help="Age per day, for dated records.")] = None,
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="Today, with --usage.")] = None,
    season: Annotated[float, typer.Option(help="January's rate over July's, with dates.")] = 1.0,
    steps: Annotated[
        list[str] | None,
        typer.Option("--step", metavar="DATE=RATIO", help="A lasting change in the fleet's rate."),
    ] = None,
    decimals: Annotated[int | None, typer.Option(help="Round ages to this many places.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Or standard output.")] = None,
    seed: Seed = 0,
) -> None:
    """Write the failure log of a simulated fleet with known parameters."""
    from prognostics.failures import simulation
    from prognostics.records.export import write_csv

    parameters |= named_numbers(parameter, "--parameter")
    with showing_progress("Simulating"):
        log = simulation.simulate(
            model,
            units=units,
            age=numbers_in(age, "--age"),
            cv=cv,
            late_entry=late_entry,
            overhaul_every=overhaul_every,
            pm_every=pm_every,
            repair_effect=repair_effect,
            usage=usage,
            as_of=as_of,
            seed=seed,
            season=season,
            steps=cast(dict, named_numbers(steps, "--step")),
            **parameters,
        )
    with showing_progress(f"Writing {out.name}") if out else nullcontext():
        write_csv(log if decimals is None else log.round({"age": decimals}), out or sys.stdout)
    failures = int((log["event"] == "failure").sum())
    err.print(f"Simulated {counted(failures, 'failure')} on {counted(units, 'unit')}.")
