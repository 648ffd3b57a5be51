"""A visit that the planner freezes, whatever the stopping rule and the checks say."""

import json
from datetime import date

import pandas as pd

from prognostics._util.arguments import require_positive
from prognostics._util.formatting import number
from prognostics.errors import InputError, listed, require_known, unknown
from prognostics.pipeline import archive
from prognostics.pipeline.commitments import overhauls_of
from prognostics.records.clock import dates_at
from prognostics.records.log import FailureLog
from prognostics.records.options import ReadOptions
from prognostics.records.readings import Readings
from prognostics.store import commitments, runs
from prognostics.store.database import Row, Store, now


def commit(
    store: Store,
    reading: ReadOptions,
    unit: str,
    group: str | None,
    *,
    age: float | None,
    day: str | None,
    reason: str | None,
) -> Row:
    """Add the commitment, and give it. With no age or day, it takes the latest schedule's."""
    if age is not None and day is not None:
        raise InputError("Give --age or --date, not both: each follows from the other.")
    require_positive(age=age)
    unit = reading.name_of(unit)
    fit, row = _scheduled(store, unit, group)
    standing = commitments.standing(store, reading.name_of)
    if (fit["group"], unit) in [(each["group"], each["unit"]) for each in standing]:
        raise InputError(f"Unit {unit} is committed already. To move its visit, release it first.")
    kept = archive.stored_fit(fit).records
    records = kept.as_records(FailureLog if kept.header["kind"] == FailureLog.kind else Readings)
    own = records.onward.loc[[unit]]
    age = _age_on(day, unit, own.iloc[0]) if day is not None else age or float(row["overhaul_age"])
    if pd.isna(age):
        raise InputError(f"The schedule has no depot age for unit {unit}. Give --age or --date.")
    if age < row["age"]:
        raise InputError(
            f"Unit {unit} is past {number(age)} already: its meter reads {number(row['age'])}. "
            "Give the age on its total meter, or record the overhaul if it has been done."
        )
    when = pd.Timestamp(day) if day is not None else dates_at(own, [age]).iloc[0]
    overhauls = overhauls_of(records).loc[unit]
    made = {
        "group": fit["group"],
        "unit": unit,
        "run": fit["run"],
        "overhaul_age": float(age),
        "overhaul_date": None if pd.isna(when) else f"{when:%Y-%m-%d}",
        "overhauls": int(overhauls["overhauls"]),
        "last_overhaul": float(overhauls["last_overhaul"]),
        "by_hand": now(),
        "made_because": reason,
    }
    with store.transaction():
        store.insert("commitments", **made)
    return made


def _scheduled(store: Store, unit: str, group: str | None) -> tuple[Row, pd.Series]:
    """The latest fit that holds the unit, and the unit's row of its schedule."""
    runs.require_run(store)
    fits = runs.latest_fits(store)
    if group is not None:
        require_known("group", group, fits)
    names = [group] if group is not None else list(fits)
    schedules = {name: archive.stored_schedule(fits[name]).set_index("unit") for name in names}
    holding = [name for name, schedule in schedules.items() if unit in schedule.index]
    if not holding:
        summaries = [json.loads(fit["summary"]) for fit in fits.values()]
        if any(unit in each.get("retired_units", ()) for each in summaries):
            raise InputError(f"Unit {unit} is retired.")
        if any(unit in each.get("failed_units", ()) for each in summaries):
            raise InputError(f"Unit {unit} has failed, and has not been read or overhauled since.")
        raise unknown("unit", unit, [name for each in schedules.values() for name in each.index])
    if len(holding) > 1:
        raise InputError(f"Unit {unit} is in {listed(holding)}. Choose one with --group.")
    return fits[holding[0]], schedules[holding[0]].loc[unit]


def _age_on(day: str, name: str, unit: pd.Series) -> float:
    try:
        when = pd.Timestamp(date.fromisoformat(day))
    except ValueError:
        raise InputError(f"Give the date as YYYY-MM-DD, not as '{day}'.") from None
    if pd.isna(unit["date"]) or pd.isna(unit["usage"]):
        raise InputError(f"Unit {name} has no dated meter and usage to place a day by. Give --age.")
    if when < unit["date"].normalize():
        raise InputError(f"{day} is past: unit {name} has records up to {unit['date']:%Y-%m-%d}.")
    return float(unit["age"] + max((when - unit["date"]) / pd.Timedelta(days=1), 0) * unit["usage"])
