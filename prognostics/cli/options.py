"""Options that several commands share."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from prognostics.errors import InputError

_MODEL, _LIMIT, _WORK = "Model", "Depot limit and stopping rule", "Parallel work"

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]

Model = Annotated[
    str, typer.Option(help="auto, hpp, plp, mplp, splp or sllp.", rich_help_panel=_MODEL)
]
Pooling = Annotated[
    str,
    typer.Option(
        help="auto, complete (one process), partial (units differ in rate) or none (each alone).",
        rich_help_panel=_MODEL,
    ),
]
Priors = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=LOW:HIGH",
        help="A 90% range in place of Jeffreys' prior, such as beta=1:3 or mtbf=500:5000.",
        rich_help_panel=_MODEL,
    ),
]
ReferenceAge = Annotated[
    float | None,
    typer.Option(
        help="The age at which priors are stated; by default the oldest.", rich_help_panel=_MODEL
    ),
]
Draws = Annotated[int, typer.Option(help="Draws for each of four chains.", rich_help_panel=_MODEL)]

MinMtbf = Annotated[
    float | None,
    typer.Option(help="A unit is due when its MTBF falls to this.", rich_help_panel=_LIMIT),
]
RepairCost = Annotated[
    float | None, typer.Option(help="The cost of one failure.", rich_help_panel=_LIMIT)
]
OverhaulCost = Annotated[
    float | None,
    typer.Option(
        help="With --repair-cost: a unit is due at its cheapest age.", rich_help_panel=_LIMIT
    ),
]
Reliability = Annotated[
    float,
    typer.Option(
        help="Commit a unit when its chance of lasting the lookahead is below this.",
        rich_help_panel=_LIMIT,
    ),
]
Lookahead = Annotated[
    float | None,
    typer.Option(
        help="The notice the depot needs, in age; by default a tenth of the oldest age.",
        rich_help_panel=_LIMIT,
    ),
]
Horizon = Annotated[
    float | None,
    typer.Option(
        help="The span of the failure counts; by default the lookahead.", rich_help_panel=_LIMIT
    ),
]
Bays = Annotated[
    int | None,
    typer.Option(help="How many units the depot holds at once.", rich_help_panel=_LIMIT),
]
VisitLength = Annotated[
    float | None,
    typer.Option(
        help="With --bays: days in the depot, or age if there are no dates.", rich_help_panel=_LIMIT
    ),
]

Processes = Annotated[
    int | None,
    typer.Option(
        "--workers", min=1, help="Local processes; by default one per core.", rich_help_panel=_WORK
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_WORK),
]


def numbers_in(text: str, option: str) -> float | tuple[float, float]:
    """One number, or a range written LOW:HIGH."""
    try:
        low, colon, high = text.partition(":")
        return (float(low), float(high)) if colon else float(low)
    except ValueError:
        raise InputError(f"{option} takes a number or LOW:HIGH, not '{text}'.") from None


def named_numbers(
    pairs: Iterable[str] | None, option: str
) -> dict[str, float | tuple[float, float]]:
    """Values written NAME=NUMBER or NAME=LOW:HIGH."""
    named = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{option} needs a name and a value, as in beta=1:3, not '{pair}'.")
        named[name.strip()] = numbers_in(value, f"{option} {name}")
    return named


def command_line(context: typer.Context) -> str:
    """The command as it was given, for a report to say how it is reproduced."""
    return shlex.join(["prognostics", *context.obj])
