"""Units that are due if they wear out, where the records cannot tell: what is at stake each way."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.formatting import age_text, counted, number
from prognostics.life.prognosis import Forecast, Repaired
from prognostics.life.residual import ResidualLife
from prognostics.life.stopping import DOUBT, StoppingRule

UNDECIDED = "undecided"
"""Among a schedule's ``attrs``, and in ``summary.json``."""


def at_stake(forecast: Forecast, life: ResidualLife, rule: StoppingRule) -> Floats:
    """Per unit: the failures that an overhaul now would spare over the lookahead, if it wears out.

    It is NaN unless the unit is left without a depot age, and would most likely be due if it wore.
    """
    wears, due = np.isfinite(life.times), life.times <= rule.lookahead
    is_left = np.isinf(rule.time_to_depot(life)) & (wears.mean(axis=1) > DOUBT)
    is_left &= 2 * due.sum(axis=1) > wears.sum(axis=1)
    if not is_left.any():
        return np.full(len(is_left), np.nan)
    now = forecast.cycle_age
    ages = np.stack(np.broadcast_arrays(now + rule.lookahead, now, rule.lookahead))
    later, so_far, if_new = cast(Repaired, forecast).failures_by(ages)
    spared = np.where(wears, later - so_far - if_new, 0.0).sum(axis=1) / wears.sum(axis=1).clip(1)
    return np.where(is_left, spared, np.nan)


def summed_stakes(spared: Floats, chance: Floats) -> dict[str, float] | None:
    if not (left := ~np.isnan(spared)).any():
        return None
    return {
        "units": int(left.sum()),
        "wear_out_probability": float(chance[left].mean()),
        "failures_spared": max(float(spared[left].sum()), 0.0),
    }


def stakes_in_words(attrs: Mapping[Any, Any], age_unit: str) -> str:
    """From a schedule's ``attrs``; nothing if no unit is undecided."""
    if not (stakes := attrs.get(UNDECIDED)):
        return ""
    units, spared, limit = stakes["units"], stakes["failures_spared"], attrs["limit"]
    wasted, lost = counted(units, "overhaul"), f"about {number(spared, 2)} more failures"
    if "repair_cost" in limit:
        wasted += f" ({number(units * limit['overhaul_cost'])})"
        lost += f" ({number(spared * limit['repair_cost'], 2)})"
    span = age_text(attrs["lookahead"], age_unit)
    return (
        f"The records cannot tell whether {counted(units, 'unit')} will wear out: the chance is "
        f"{stakes['wear_out_probability']:.0%}. With wear the visit is due, and waiting costs "
        f"{lost} in the next {span} alone. Without it, going in wastes {wasted}."
    )
