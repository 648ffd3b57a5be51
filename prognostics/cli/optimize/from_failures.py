"""The policies whose model is a failure process."""

from pathlib import Path
from typing import Annotated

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
    today,
)
from prognostics.cli.reading import with_reading_flags
from prognostics.records.options import ReadOptions

Shape = Annotated[float | None, numbers("Power-law shape; above 1 is wear-out.")]
Scale = Annotated[float | None, numbers("Power-law scale: the age with one expected failure.")]
RepairCost = Annotated[float, cost("A minimal repair.")]
Log = Annotated[Path | None, data("A failure log to fit first.", metavar="FILE")]
Unit = Annotated[str | None, data("Decide for this unit, not for the fleet.")]
ForGroup = Annotated[str | None, data("Decide for this group, where there are several.")]
Model = Annotated[str | None, data("For --records: auto, hpp, plp, mplp, splp or sllp.")]
Pooling = Annotated[str | None, data("For --records: auto, complete, partial or none.")]


@with_reading_flags
def overhaul(
    repair_cost: RepairCost,
    overhaul_cost: Annotated[float, cost("An overhaul to new.")],
    shape: Shape = None,
    scale: Scale = None,
    posterior: Posterior = None,
    records: Log = None,
    unit: Unit = None,
    model: Model = None,
    pooling: Pooling = None,
    for_group: ForGroup = None,
    save: Save = None,
    current_interval: CurrentInterval = None,
    plot: Plot = None,
    seed: Seed = 0,
    json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """The age at which to overhaul a unit that is repaired at each failure."""
    answer("overhaul", locals(), vars(reading))


@with_reading_flags
def imperfect_pm(
    repair_cost: RepairCost,
    pm_cost: Annotated[float, cost("A preventive maintenance (PM).")],
    replacement_cost: Annotated[float, cost("A replacement.")],
    shape: Shape = None,
    scale: Scale = None,
    ineffective_prob: Annotated[float | None, numbers("The chance that a PM does nothing.")] = None,
    ineffective_prior: Annotated[
        tuple[float, float] | None, numbers("Or a Beta prior on that chance.", metavar="A B")
    ] = None,
    interval: Annotated[float | None, plan("The time between PMs.")] = None,
    periods: Annotated[
        str | None, plan("The periods to a replacement, or never.", metavar="NUMBER")
    ] = None,
    max_life: Annotated[float | None, plan("The longest service life allowed.")] = None,
    posterior: Posterior = None,
    records: Log = None,
    unit: Unit = None,
    model: Model = None,
    pooling: Pooling = None,
    for_group: ForGroup = None,
    save: Save = None,
    current_interval: CurrentInterval = None,
    current_periods: Annotated[
        str | None, today("Today's periods to a replacement, or never.", metavar="NUMBER")
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """How often to do a PM that sometimes achieves nothing, and when to replace instead."""
    answer("imperfect-pm", locals(), vars(reading))


@with_reading_flags
def depot_lcc(
    life_years: Annotated[float, plan("The service life.")],
    annual_hours: Annotated[float, plan("Operating time in a year, in the units of the MTBF.")],
    mtbf: Annotated[float | None, numbers("The MTBF without depot work.")] = None,
    target_mtbf: Annotated[float | None, numbers("Simple growth: the MTBF with it.")] = None,
    growth_rate: Annotated[float | None, numbers("Or Duane growth, usually 0.1 to 0.6.")] = None,
    repair_hours: Annotated[float, cost("The duration of a repair.")] = 0,
    repair_crew: Annotated[float, cost("The people on a repair.")] = 1,
    wage: Annotated[float, cost("An hour of one person.")] = 0,
    repair_materials: Annotated[float, cost("The materials for a repair.")] = 0,
    opportunity_cost: Annotated[float, cost("What else is lost at a failure.")] = 0,
    depot_hours: Annotated[float, cost("The duration of a depot visit.")] = 0,
    depot_crew: Annotated[float, cost("The people on a visit.")] = 1,
    depot_wage: Annotated[float | None, cost("The wage at the depot, if it differs.")] = None,
    depot_materials: Annotated[float, cost("The materials for a visit.")] = 0,
    opportunity_cost_with_depot: Annotated[
        float | None, cost("The opportunity cost once there is depot work, if it differs.")
    ] = None,
    posterior: Posterior = None,
    records: Log = None,
    model: Model = None,
    pooling: Pooling = None,
    for_group: ForGroup = None,
    save: Save = None,
    current_cycle_years: Annotated[
        str | None, today("Today's cycle, or never.", metavar="NUMBER")
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    json: JsonFlag = False,
    *,
    reading: ReadOptions,
) -> None:
    """Life-cycle cost with no depot work, and with a visit every 1, 2, ... years."""
    answer("depot-lcc", locals(), vars(reading))
