"""Where periods lie on the meter, when the records give only what was run in each."""

import pandas as pd

from prognostics.records.clock import to_days
from prognostics.records.rows import filled, is_event


def with_summed_periods(rows: pd.DataFrame) -> pd.DataFrame:
    """Ages for the periods that give only what was run in them."""
    own = filled(rows["gap"]) & ~filled(rows["age"]) & filled(rows["date"])
    if not own.any():
        return rows
    key = ["unit", "date"]
    # A period with a row for each kind of failure repeats its hours on each.
    periods = rows[own].groupby(key).agg(run=("gap", "max"), opened=("from_date", "min"))
    periods = periods.reset_index().assign(
        days=lambda p: to_days(p["date"]) + 1 - to_days(p["opened"])
    )
    offset = _meter_before(periods, rows[~own]).reindex(periods["unit"]).to_numpy()
    periods["age"] = (offset + periods.groupby("unit")["run"].cumsum()).round(9)
    periods["from_age"] = periods.groupby("unit")["age"].shift().fillna(pd.Series(offset)).round(9)
    placed = rows.loc[own, key].merge(periods, on=key, how="left").set_axis(rows.index[own])
    return rows.assign(**{name: rows[name].fillna(placed[name]) for name in ("age", "from_age")})


def _meter_before(periods: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Per unit: its age as its first period began, from any reading or in-service date; else 0."""
    units = periods.groupby("unit").agg(
        run=("run", "sum"), days=("days", "sum"), opened=("opened", "min"), closed=("date", "max")
    )
    usage = units["run"] / units["days"]
    readings = others[filled(others["age"])].sort_values("age")
    current = is_event(readings, "unit", "end") & ~filled(readings["date"])
    closed = units["closed"].reindex(readings["unit"]).to_numpy()
    readings = readings.assign(date=readings["date"].mask(current, closed))
    last = (
        readings.dropna(subset="date").groupby("unit")[["age", "date"]].last().reindex(units.index)
    )
    before = to_days(units["opened"]) - to_days(last["date"])
    after = to_days(last["date"]) - to_days(units["closed"])
    by_meter = (last["age"] - units["run"] - usage * after).where(
        after >= 0, last["age"] + usage * before
    )
    born = pd.concat([others, periods]).groupby("unit")["in_service"].last().reindex(units.index)
    by_birth = usage * (to_days(units["opened"]) - to_days(born))
    return by_meter.fillna(by_birth).fillna(0.0).clip(lower=0)
