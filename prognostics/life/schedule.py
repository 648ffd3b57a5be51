"""The schedule: one row per unit, most urgent first.

It takes any fit that offers the `Prognosis` protocol, so failure logs and sensor readings share
the stopping rule, the columns and the order.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arguments import require_positive
from prognostics._util.arrays import Floats
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife
from prognostics.life.stopping import DECISIONS, StoppingRule

if TYPE_CHECKING:
    from prognostics.sampling.diagnostics import Diagnostics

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


@dataclass(frozen=True, eq=False)
class Outlook:
    """A fit's view of some consecutive units.

    Attributes
    ----------
    age
        Each unit's age since new or since its last overhaul.
    life
        The time to the limit, or None where there is no limit.
    columns
        The schedule's columns that only this kind of fit can fill, and any of its own.
    """

    age: Floats
    life: ResidualLife | None
    columns: Mapping[str, Any]


class Prognosis(Protocol):
    """What a fit must offer to be scheduled."""

    @property
    def records(self) -> Any:
        """The failure log or readings: ``units`` with each one's ``age``, and ``to_dates``."""

    @property
    def diagnostics(self) -> Diagnostics: ...

    @property
    def oldest(self) -> float:
        """The greatest age on record, counted from new or from an overhaul."""

    def outlooks(self, limit: Limit, horizon: float) -> Iterator[Outlook]:
        """Every unit in order, a block at a time, so that memory stays bounded."""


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
    horizon = horizon or rule.lookahead
    progress.step("Forecasting each unit")
    blocks = [_columns(outlook, rule) for outlook in fit.outlooks(limit, horizon)]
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


def add_note(table: pd.DataFrame, where: Any, note: str) -> None:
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


def _columns(outlook: Outlook, rule: StoppingRule) -> dict[str, Any]:
    columns = {"in_cycle": outlook.age, **outlook.columns}
    if (life := outlook.life) is None:
        return columns
    return {
        **columns,
        **quantile_columns("residual_life", life),
        "to_limit": life.time_at(0.5),
        "reliability": rule.reliability_of(life),
        "decision": rule.decide(life),
    }
