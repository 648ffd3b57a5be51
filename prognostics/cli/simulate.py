"""`simulate`: a fleet with known parameters."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from prognostics._util.formatting import counted
from prognostics.cli.console import Seed, err
from prognostics.cli.options import numbers_in

Parameter = Annotated[float | None, typer.Option(rich_help_panel="Parameters of the model")]


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="One-off analyses")(simulate)


def simulate(
    units: Annotated[int, typer.Option(help="The size of the fleet.")],
    age: Annotated[str, typer.Option(metavar="AGE|LOW:HIGH", help="The units' age today.")],
    model: Annotated[str, typer.Option(help="hpp, plp, mplp, splp or sllp.")] = "plp",
    beta: Parameter = None,
    theta: Parameter = None,
    k: Parameter = None,
    beta1: Parameter = None,
    theta1: Parameter = None,
    beta2: Parameter = None,
    theta2: Parameter = None,
    a1: Parameter = None,
    b1: Parameter = None,
    a2: Parameter = None,
    b2: Parameter = None,
    cv: Annotated[float, typer.Option(help="How much the units' rates differ.")] = 0.0,
    late_entry: Annotated[float, typer.Option(help="The share of life before records.")] = 0.0,
    overhaul_every: Annotated[float | None, typer.Option(help="The age between overhauls.")] = None,
    usage: Annotated[float | None, typer.Option(help="Age per day, for dated records.")] = None,
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="Today, with --usage.")] = None,
    decimals: Annotated[int | None, typer.Option(help="Round ages to this many places.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Or standard output.")] = None,
    seed: Seed = 0,
) -> None:
    """Write the failure log of a simulated fleet with known parameters."""
    from prognostics.failures import simulation
    from prognostics.records.export import write_csv

    given = {"beta": beta, "theta": theta, "k": k, "a1": a1, "b1": b1, "a2": a2, "b2": b2}
    given |= {"beta1": beta1, "theta1": theta1, "beta2": beta2, "theta2": theta2}
    log = simulation.simulate(
        model,
        units=units,
        age=numbers_in(age, "--age"),
        cv=cv,
        late_entry=late_entry,
        overhaul_every=overhaul_every,
        usage=usage,
        as_of=as_of,
        seed=seed,
        **{name: value for name, value in given.items() if value is not None},
    )
    if out is not None:
        out.parent.mkdir(parents=True, exist_ok=True)
    write_csv(log if decimals is None else log.round({"age": decimals}), out or sys.stdout)
    failures = int((log["event"] == "failure").sum())
    err.print(f"Simulated {counted(failures, 'failure')} on {counted(units, 'unit')}.")
