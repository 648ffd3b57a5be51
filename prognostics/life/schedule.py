"""The schedule: one row per unit, most urgent first, with the same columns for any kind of fit."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from prognostics._util import progress
from prognostics._util.arguments import as_number, require_positive
from prognostics._util.arrays import LEVELS, Floats, Mask, named_quantiles
from prognostics._util.text import TEXT
from prognostics.life.limit import REACH, Limit
from prognostics.life.pricing import at_own_prices, own_overhaul_cost
from prognostics.life.prognosis import Forecast, Prognosis
from prognostics.life.residual import ResidualLife
from prognostics.life.stopping import DECISIONS, StoppingRule
from prognostics.life.undecided import UNDECIDED, at_stake, summed_stakes
from prognostics.records.clock import dates_at

COLUMNS = (
    *("unit", "age", "failures", "mtbf_now"),
    *(f"next_failure_{level}" for level in LEVELS),
    *("expected_failures", "failures_q05", "failures_q95", "limit_age"),
    *(f"residual_life_{level}" for level in LEVELS),
    *("reliability", "decision", "overhaul_age", "overhaul_date", "note"),
    "wear_out_probability",
)
TOTAL = "fleet_failures"
"""Among a forecast's columns, joint draws of each unit's count; in ``attrs``, the fleet's total."""
RISK = "failure_before_visit_probability"
"""The column of a schedule whose limit ends a life."""
_TIMES = ("in_cycle", "to_limit", "to_visit")
_COUNTS = ("failures", "failures_q05", "failures_q95")
_WAITS = ("mtbf_now", *(f"next_failure_{level}" for level in LEVELS))
_CANNOT_TELL = "the records cannot tell whether it will wear out"
_BAD_UNIT = (
    "always below the minimum MTBF: a bad unit, not a worn one, so an overhaul would not help"
)
NO_VISIT_PAYS = "at these costs no visit pays, so it runs to failure"
_UNEXPLAINED = "below the minimum MTBF today, but the records do not show that wear is the cause"
FAR = 2.0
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
    downtime_cost: float | None = None,
    discount_rate: float | None = None,
) -> pd.DataFrame:
    """Which unit goes to the depot when, and how sure that is.

    For a failure log give one depot limit: a least MTBF, or the costs. With none it has forecasts
    and no decisions, unless its ``group_table`` or its units' own prices give one.

    Parameters
    ----------
    fit : Fit or SignalFit
        The fleet's fit.
    min_mtbf : float, optional
        A unit is due when its mean time between failures falls to this, in units of age.
    repair_cost, overhaul_cost : float, optional
        A unit is due at the age that minimises its cost rate. If the log has costs, the repair cost
        may be left out, and failures are then priced by unit and age. Under renewal they are the
        costs of a failure and of a planned replacement. For readings they are those of a failure,
        or of reaching the ``limit`` in service, and of a visit before that.
    limit : float, optional
        For readings, the level of the signal at which a unit is due. By default it is the one that
        they were fitted with, or else units are due at failure.
    reliability : float, default 0.9
        A unit is committed once its chance of lasting the lookahead is below this. For readings
        with no costs, it is also the chance of lasting until the depot age.
    lookahead : float, optional
        The notice that the depot needs, in units of age. By default a tenth of the oldest age on
        record.
    horizon : float, optional
        The span of age over which failures are counted. By default the lookahead.
    downtime_cost : float, optional
        For a limit from costs: that of an hour out of service, by the log's downtimes.
    discount_rate : float, optional
        For a limit from costs: a year's, net of inflation, such as 0.08.

    Returns
    -------
    DataFrame
        The rows of ``schedule.csv``, most urgent first. Each unit has a ``decision``, an
        ``overhaul_age`` and ``overhaul_date``, and quantiles such as ``residual_life_q05``.
        ``attrs`` holds the limit, reliability, lookahead and horizon, and ``fleet_failures``: the
        mean and quantiles of the fleet's total within the horizon. Its ``undecided`` says what is
        at stake for units that are due if they wear out, where the records cannot tell.

    Notes
    -----
    With F the distribution of a unit's time to the limit::

        reliability = (1 - F(lookahead)) / (1 - F(0))

    A unit is "overdue" if F(0) is at least a half, and "no_wear_out" if the records rule the limit
    out. Otherwise it is "commit" if its reliability is too low or its median time is within the
    lookahead, and else "monitor". Its depot age is its age plus that median. A median of over ten
    times the oldest age on record gives no depot age and no commitment, and a fit that failed its
    diagnostics commits no unit.

    For readings the limit ends a unit's life, so its depot age comes before that: where the chance
    of lasting falls to the reliability or, with costs, where the expected cost rate is least.
    ``failure_before_visit_probability`` is the chance that the life ends sooner.

    Where a blend gives "never" a chance q of over 0.2, the quantile 0.5 + 1.5 (q - 0.2) takes the
    median's place. So from q = 0.32 on the records cannot tell, and the unit is monitored.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> plan = pg.schedule(fit, min_mtbf=50, lookahead=200)
    >>> some = plan[plan["unit"].isin(["U02", "U09", "U19"])]
    >>> print(some[["unit", "decision", "overhaul_age"]].round(-2).to_string(index=False))
    unit decision  overhaul_age
     U02  overdue        1500.0
     U09   commit        1400.0
     U19  monitor        1400.0
    """
    in_table = fit.records.terms.keys() & {"min_mtbf", "overhaul_cost"}
    if min_mtbf is None and overhaul_cost is None and not in_table:
        overhaul_cost = own_overhaul_cost(fit.records, repair_cost)
    depot_limit = Limit(
        min_mtbf, repair_cost, overhaul_cost, limit, None, downtime_cost, discount_rate
    )
    depot_limit = at_own_prices(depot_limit or depot_limit.under(fit.records.terms), fit.records)
    return schedule_for(fit, depot_limit.checked(), reliability, lookahead, horizon)


def schedule_for(
    fit: Prognosis, limit: Limit, reliability: float, lookahead: float | None, horizon: float | None
) -> pd.DataFrame:
    require_positive(horizon=horizon)
    fit, limit = fit.aimed_at(limit)
    lookahead = default_lookahead(fit) if lookahead is None else lookahead
    rule = StoppingRule(reliability, lookahead, fit.is_hedged)
    horizon = as_number("horizon", horizon or rule.lookahead)
    progress.step("Forecasting each unit")
    rows = partial(_rows, partial(_columns, limit, rule, horizon, fit), set(fit.records.retired))
    blocks = list(fit.map_forecasts(rows, rule.lookahead))
    blocks = blocks or [dict.fromkeys(_TIMES, np.empty(0))]  # none in service
    found = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    times = [found.pop(name) for name in _TIMES if name in found]
    totals, stakes = found.pop(TOTAL, None), found.pop(UNDECIDED, None)

    units = fit.records.units.loc[fit.records.in_service]
    table = pd.DataFrame({"unit": units.index, "age": units["age"].to_numpy(), **found})
    table = table.reindex(columns=[*COLUMNS, *(name for name in found if name not in COLUMNS)])
    table = table.astype(
        {"decision": TEXT, "note": TEXT, "overhaul_date": "datetime64[s]"}
        | dict.fromkeys(_COUNTS, "Int64")
    )
    # A wait is absurd only beside all that the fleet has run, since failures may well be rare.
    _blank_beyond(table, _WAITS, REACH * max(units["age"].sum(), fit.oldest))
    if limit:
        _add_visits(table, fit, limit, *times)
    if limit.ends_life:
        table = with_risks(table.assign(**{RISK: np.nan}), fit)
    if not fit.diagnostics.ok:
        table["decision"] = table["decision"].mask(table["decision"] == "commit", "monitor")
        note = f"the fit failed its {fit.diagnostics.what_failed}"
        add_note(table, np.ones(len(table), dtype=bool), note)

    table = most_urgent_first(table)
    table.attrs = {
        "limit": limit.to_dict(),
        "reliability": rule.reliability,
        "lookahead": rule.lookahead,
        "horizon": horizon,
        TOTAL: None if totals is None else _summed_up(totals.sum(axis=0)),
        UNDECIDED: None if stakes is None else summed_stakes(stakes, found["wear_out_probability"]),
    }
    return table


def _add_visits(
    table: pd.DataFrame,
    fit: Prognosis,
    limit: Limit,
    in_cycle: Floats,
    to_limit: Floats,
    to_visit: Floats,
) -> None:
    """The depot age and date of each unit whose limit is within reach, or else why it has none."""
    reach = REACH * fit.oldest
    _blank_beyond(table, [f"residual_life_{level}" for level in LEVELS], reach)
    units = fit.records.onward.loc[table["unit"]]
    due = np.where(to_visit > reach, np.nan, np.maximum(to_visit, 0.0))
    table["limit_age"] = table["age"] + np.where(to_limit > reach, np.inf, to_limit)
    table["overhaul_age"] = table["age"] + due
    table["overhaul_date"] = np.asarray(dates_at(units, table["overhaul_age"].to_numpy()))
    add_note(table, in_cycle + due > FAR * fit.oldest, "far beyond the oldest age on record")
    never = np.isinf(to_limit)
    add_note(table, (to_limit <= reach) & (to_visit > reach), NO_VISIT_PAYS)
    add_note(table, (to_limit > reach) & ~never, "its limit is not within the records' reach")
    below = table["mtbf_now"] < (limit.min_mtbf or 0)
    bad = below & never & (table["wear_out_probability"] <= 0.5)
    add_note(table, bad, _BAD_UNIT)
    add_note(table, below & ~never & (table["decision"] == "monitor"), _UNEXPLAINED)
    if fit.drifts and (table["decision"] == "overdue").any():  # what befell one may befall another
        table["decision"] = table["decision"].mask(
            (table["decision"] == "no_wear_out") & ~bad, "monitor"
        )
    add_note(table, never & ~bad & (table["decision"] == "monitor"), _CANNOT_TELL)


def _blank_beyond(table: pd.DataFrame, columns: Sequence[str], most: float) -> None:
    table[list(columns)] = table[list(columns)].mask(lambda times: times > most, np.inf)


def default_lookahead(fit: Prognosis) -> float:
    return fit.oldest / 10


def aimed_by(schedule: pd.DataFrame, fit: Prognosis) -> tuple[Prognosis, Limit]:
    """The fit and the limit by which its schedule was made."""
    limit = Limit(**schedule.attrs.get("limit", {}))
    return fit.aimed_at(limit) if limit.is_costed or limit.ends_life else (fit, limit)


def risks_before(fit: Prognosis, ages: pd.Series) -> pd.Series:
    """The chance that a life ends before each of some ages, which are indexed by unit.

    The fit is aimed at its limit already.
    """
    ahead = (ages - fit.records.units["age"]).clip(lower=0)

    def risks(forecast: Forecast) -> pd.Series:
        own = ahead[forecast.units]
        chances = forecast.to_limit(Limit()).share_within(own.to_numpy())
        return own.where(own.isna(), chances)

    return pd.concat([ages.iloc[:0], *fit.map_forecasts(risks)]).reindex(ages.index)


def with_risks(schedule: pd.DataFrame, fit: Prognosis) -> pd.DataFrame:
    """With any column `RISK` as it is for the visits now in the schedule: the slots, if any."""
    if RISK not in schedule:
        return schedule
    ages = schedule.get("slot_age", schedule["overhaul_age"]).set_axis(schedule["unit"])
    return schedule.assign(**{RISK: risks_before(fit, ages).to_numpy()})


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


def _rows(
    columns_of: Callable[[Forecast], dict[str, ArrayLike]], retired: set[str], forecast: Forecast
) -> dict[str, np.ndarray]:
    """The columns for a block's units that are in service, with one row for their total."""
    kept = [unit not in retired for unit in forecast.units] if retired else slice(None)
    columns = {name: np.asarray(each)[kept] for name, each in columns_of(forecast).items()}
    if TOTAL in columns:
        columns[TOTAL] = columns[TOTAL].sum(axis=0, keepdims=True)
    return columns


def _columns(
    limit: Limit, rule: StoppingRule, horizon: float, fit: Prognosis, forecast: Forecast
) -> dict[str, ArrayLike]:
    columns = {"in_cycle": forecast.cycle_age[:, 0], **forecast.columns(limit, horizon)}
    if not limit:
        return columns
    life = forecast.to_limit(limit)
    to_visit = forecast.to_visit(life, limit, rule)
    return {
        **columns,
        **quantile_columns("residual_life", life),
        **({UNDECIDED: at_stake(forecast, life, rule)} if rule.wary else {}),
        "to_limit": rule.time_to_depot(life),
        "to_visit": to_visit,
        "reliability": rule.reliability_of(life),
        "decision": rule.decide(life, fit.oldest, fit.negligible_chance, to_visit),
        "wear_out_probability": np.isfinite(life.times).mean(axis=1),
    }


def _summed_up(total: Floats) -> dict[str, float]:
    levels = {level: int(each) for level, each in named_quantiles(total).items()}
    return {"mean": float(total.mean()), **levels}
