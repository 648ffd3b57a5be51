"""The schedule: one row per unit, most urgent first, with the same columns for any kind of fit."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util import progress
from prognostics._util.arguments import as_number, require_positive
from prognostics._util.arrays import Floats, Mask
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Forecast, Prognosis
from prognostics.life.residual import ResidualLife
from prognostics.life.stopping import DECISIONS, StoppingRule

LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
COLUMNS = (
    *("unit", "age", "failures", "mtbf_now"),
    *(f"next_failure_{level}" for level in LEVELS),
    *("expected_failures", "failures_q05", "failures_q95", "limit_age"),
    *(f"residual_life_{level}" for level in LEVELS),
    *("reliability", "decision", "overhaul_age", "overhaul_date", "note"),
)
_COUNTS = ("failures", "failures_q05", "failures_q95")
_FAR = 2.0
"""A depot age this many times the oldest on record is flagged as an extrapolation."""


def schedule(
    fit: Prognosis,
    *,
    min_mtbf: float | None = None,
    repair_cost: float | None = None,
    overhaul_cost: float | None = None,
    limit: float | None = None,
    reliability: float = 0.9,
    lookahead: float | None = None,
    horizon: float | None = None,
) -> pd.DataFrame:
    """Which unit goes to the depot when, and how sure that is.

    Parameters
    ----------
    min_mtbf, repair_cost, overhaul_cost, limit
        The depot limit: a least MTBF, or the two costs, or for readings the signal's level. With
        none, the table holds forecasts and no decisions.
    reliability, lookahead
        A unit is committed once its chance of lasting the lookahead is below this reliability.
        The lookahead defaults to a tenth of the oldest age on record.
    horizon
        The span of the failure counts; by default the lookahead.

    Returns
    -------
    The rows of ``schedule.csv``. ``attrs`` holds the limit, reliability, lookahead and horizon.
    """
    depot_limit = Limit(min_mtbf, repair_cost, overhaul_cost, limit)
    return schedule_for(fit, depot_limit, reliability, lookahead, horizon)


def schedule_for(
    fit: Prognosis, limit: Limit, reliability: float, lookahead: float | None, horizon: float | None
) -> pd.DataFrame:
    require_positive(horizon=horizon)
    rule = StoppingRule(reliability, default_lookahead(fit) if lookahead is None else lookahead)
    horizon = as_number("horizon", horizon or rule.lookahead)
    progress.step("Forecasting each unit")
    blocks = list(fit.map_forecasts(partial(_columns, limit, rule, horizon)))
    found = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    in_cycle, to_limit = found.pop("in_cycle"), found.pop("to_limit", None)

    units = fit.records.units
    table = pd.DataFrame({"unit": units.index, "age": units["age"].to_numpy(), **found})
    table = table.reindex(columns=[*COLUMNS, *(name for name in found if name not in COLUMNS)])
    table = table.astype(
        {"decision": "str", "note": "str", "overhaul_date": "datetime64[s]"}
        | dict.fromkeys(_COUNTS, "Int64")
    )
    if to_limit is not None:
        due = np.where(np.isinf(to_limit), np.nan, np.maximum(to_limit, 0.0))
        table["limit_age"] = table["age"] + to_limit
        table["overhaul_age"] = table["age"] + due
        table["overhaul_date"] = np.asarray(fit.records.to_dates(table["overhaul_age"].to_numpy()))
        far = in_cycle + due > _FAR * fit.oldest
        add_note(table, far, "far beyond the oldest age on record")
        if limit.min_mtbf is not None:
            poor = (table["decision"] == "no_wear_out") & (table["mtbf_now"] < limit.min_mtbf)
            add_note(table, poor, "below the minimum MTBF, but an overhaul would not help")
    if not fit.diagnostics.ok:
        table["decision"] = table["decision"].mask(table["decision"] == "commit", "monitor")
        add_note(table, np.ones(len(table), dtype=bool), "the fit failed its diagnostics")

    table = most_urgent_first(table)
    table.attrs = {
        "limit": limit.to_dict(),
        "reliability": rule.reliability,
        "lookahead": rule.lookahead,
        "horizon": horizon,
    }
    return table


def default_lookahead(fit: Prognosis) -> float:
    return fit.oldest / 10


def add_note(table: pd.DataFrame, where: pd.Series | Mask, note: str) -> None:
    earlier = (table["note"] + "; ").fillna("")
    table["note"] = table["note"].mask(where, earlier + note)


def most_urgent_first(table: pd.DataFrame) -> pd.DataFrame:
    """By decision; then by date or time to the depot, time past the limit, and failures ahead."""
    due = table["overhaul_age"].notna()
    dated = table["overhaul_date"].notna()[due].all()
    keys = pd.DataFrame(
        {
            "decision": table["decision"].map({name: at for at, name in enumerate(DECISIONS)}),
            "date": table["overhaul_date"].where(dated & (table["decision"] != "overdue")),
            "time": table["overhaul_age"] - table["age"],
            "past": table["limit_age"] - table["age"],
            "failures": -table["expected_failures"],
        }
    ).reset_index(drop=True)
    return table.iloc[keys.sort_values(list(keys), kind="stable").index].reset_index(drop=True)


def quantile_columns(name: str, life: ResidualLife) -> dict[str, Floats]:
    return {f"{name}_{level}": np.maximum(life.time_at(p), 0.0) for level, p in LEVELS.items()}


def _columns(
    limit: Limit, rule: StoppingRule, horizon: float, forecast: Forecast
) -> dict[str, ArrayLike]:
    columns = {"in_cycle": forecast.cycle_age[:, 0], **forecast.columns(limit, horizon)}
    if not limit:
        return columns
    life = forecast.to_limit(limit)
    return {
        **columns,
        **quantile_columns("residual_life", life),
        "to_limit": life.time_at(0.5),
        "reliability": rule.reliability_of(life),
        "decision": rule.decide(life),
    }
