"""The policies that have a model, and records, of their own."""

from pathlib import Path
from typing import Annotated, Any

from prognostics.cli.console import JsonFlag, Seed
from prognostics.cli.optimize.shared import (
    CurrentInterval,
    Plot,
    Posterior,
    Save,
    answer,
    cost,
    data,
    numbers,
    plan,
    read,
    today,
)
from prognostics.errors import InputError

_PART = "RATE,EXPONENT[,COUNT[,COST]]"

Columns = Annotated[list[str] | None, read("The column for a role.", metavar="ROLE=NAME")]
Sheet = Annotated[str | None, read("A workbook's sheet, by name or number.", metavar="NAME")]
Decimal = Annotated[str | None, read("The decimal mark, if it is in doubt.", metavar=".|,")]
Encoding = Annotated[str | None, read("The text encoding, if guessed wrong.", metavar="NAME")]


def inspection(
    inspection_cost: Annotated[float, cost("An inspection, with any repair.")],
    failure_cost: Annotated[float, cost("A breakdown.")],
    loss_rate: Annotated[float, cost("A unit of time spent running with a defect.")] = 0,
    defect_rate: Annotated[float | None, numbers("Defects per unit of time.")] = None,
    delay_shape: Annotated[
        float | None, numbers("Weibull shape of the delay to breakdown.")
    ] = None,
    delay_scale: Annotated[float | None, numbers("Weibull scale of that delay.")] = None,
    posterior: Posterior = None,
    records: Annotated[Path | None, data("Records to fit: time, outcome.", metavar="FILE")] = None,
    save: Save = None,
    current_interval: CurrentInterval = None,
    plot: Plot = None,
    seed: Seed = 0,
    json: JsonFlag = False,
    column: Columns = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """How often to inspect for a hidden defect that leads to a breakdown."""
    answer("inspection", locals(), _reading(column, sheet, decimal, encoding))


def redundancy(
    part_cost: Annotated[float, cost("One part.")],
    failure_cost: Annotated[float, cost("What a failure of the whole group adds.")],
    inspection_cost: Annotated[float, cost("An inspection.")],
    base_rate: Annotated[float | None, numbers("A part's rate under the whole load.")] = None,
    load_exponent: Annotated[float | None, numbers("How steeply that rises with load.")] = None,
    candidate: Annotated[
        list[str] | None, numbers("Or, repeated, different parts to choose from.", metavar=_PART)
    ] = None,
    load_law: Annotated[str | None, plan("power (the default), arrhenius or eyring.")] = None,
    load: Annotated[
        float | None, plan("The load in service: as in the records, or times the whole load.")
    ] = None,
    parts: Annotated[int | None, plan("The number of parts.")] = None,
    max_parts: Annotated[int | None, plan("The most parts to consider; 12 by default.")] = None,
    posterior: Posterior = None,
    records: Annotated[
        Path | None, data("Records to fit: group, parts, load, time, event.", metavar="FILE")
    ] = None,
    save: Save = None,
    current_parts: Annotated[int | None, today("Today's number of parts.")] = None,
    current_interval: CurrentInterval = None,
    plot: Plot = None,
    seed: Seed = 0,
    json: JsonFlag = False,
    column: Columns = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """How many load-sharing parts to fit, and how often to inspect them."""
    candidates = [_part(text) for text in candidate] if candidate else None
    answer("redundancy", locals(), _reading(column, sheet, decimal, encoding))


def _part(text: str) -> dict[str, float]:
    try:
        values = [float(value) for value in text.split(",")]
    except ValueError:
        values = []
    if not 2 <= len(values) <= 4:
        raise InputError(f"--candidate takes {_PART}, such as 0.1,0.5,2, not '{text}'.")
    return dict(zip(("base_rate", "load_exponent", "count", "cost"), values, strict=False))


def replacement_level(
    replacement_cost: Annotated[float, cost("Any replacement.")],
    failure_penalty: Annotated[float, cost("What a failure adds to that.")],
    wear_shape: Annotated[float | None, numbers("alpha: wear grows as age^(1/alpha).")] = None,
    wear_rate: Annotated[float | None, numbers("theta: the mean of wear^alpha / age.")] = None,
    failure_shape: Annotated[float | None, numbers("Weibull shape of the failure level.")] = None,
    failure_scale: Annotated[float | None, numbers("Weibull scale of that level.")] = None,
    failure_level: Annotated[float | None, numbers("Or a fixed level at which units fail.")] = None,
    posterior: Posterior = None,
    records: Annotated[
        Path | None, data("Records to fit: unit, age, value, event.", metavar="FILE")
    ] = None,
    save: Save = None,
    current_level: Annotated[
        str | None, today("Today's level, or never.", metavar="NUMBER")
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    json: JsonFlag = False,
    column: Columns = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """The level of wear at which to replace a part."""
    answer("replacement-level", locals(), _reading(column, sheet, decimal, encoding))


def _reading(
    column: list[str] | None, sheet: str | None, decimal: str | None, encoding: str | None
) -> dict[str, Any]:
    pairs = [text.partition("=") for text in column or []]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("--column takes ROLE=NAME, such as time=Hours.")
    columns = {role.strip(): name.strip() for role, _, name in pairs}
    return {"columns": columns, "sheet": sheet, "decimal": decimal, "encoding": encoding}
