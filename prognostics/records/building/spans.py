"""The rows that cover a span of time, and where each of those lies on the meter."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.errors.notices import Notice, say
from prognostics.records.clock import Clock, to_days
from prognostics.records.rows import filled, is_event, is_span


class RowSpans:
    """Per row of a timeline.

    Attributes
    ----------
    bounding
        Whether it says that its unit was observed from ``age``, or ``day``, up to its own time.
    counted
        Whether it counts the failures of that span.
    """

    def __init__(self, rows: pd.DataFrame, unit: Indices, day: Floats, age: Floats) -> None:
        """A period lasts through its last day, so its ``day`` is moved on by one."""
        self._unit, self._count = unit, rows["count"].to_numpy()
        self.bounding, self.counted = is_span(rows), filled(rows["timing"])
        self.day, self.age = to_days(rows["from_date"]), rows["from_age"].to_numpy(copy=True)
        if not self.counted.any():
            return
        self.counted &= is_event(rows, "failure")
        day[self.bounding & (day % 1 == 0)] += 1
        unopened = self.counted & np.isnan(self.day) & np.isnan(self.age)
        dated = np.isnan(age)
        for opened, closed, own in ((self.day, day, dated), (self.age, age, ~dated)):
            if (unopened & own).any():
                own &= self.counted
                opened[unopened & own] = _openings(unit[own], closed[own])[unopened[own]]
        self.age = self.age.clip(min=0)

    def place(self, clock: Clock) -> Mask:
        """Give an age to each beginning that has only a day. Returns those that get none."""
        by_day = np.isnan(self.age) & ~np.isnan(self.day)
        self.age[by_day] = clock.age_on(self._unit[by_day], self.day[by_day]).clip(min=0)
        return by_day & np.isnan(self.age)

    def begin_before(self, age: Floats) -> Mask:
        """The counted periods that do, by more than rounding."""
        return self.counted & (self.age < age * (1 - 1e-9))

    def open_periods(self, age: Floats, start: Floats) -> list[Notice]:
        """A first period of unknown length reaches back to its unit's ``start``, or to new.

        Periods bound no window in a file that leaves out those with no failure. A note says so.
        """
        unopened = self.counted & np.isnan(self.age)
        self.age[unopened] = np.fmin(np.nan_to_num(start), age)[unopened]
        own = pd.DataFrame({"unit": self._unit, "since": self.age, "until": age})[self.bounding]
        own = own.round(6).drop_duplicates().sort_values("until")
        skips = (own["since"] > own.groupby("unit")["until"].shift()).any()
        if not skips or (self.bounding & ((self._count == 0) | ~self.counted)).any():
            return []
        self.bounding = self.bounding & ~self.counted
        text = say(
            "No period has a count of 0, so those that are not listed are taken as free of "
            "failures. Give {since} and {as_of} if the first or the last are missing too."
        )
        return [Notice("unlisted_periods", text)]


def _openings(unit: Indices, closed: Floats) -> Floats:
    """For periods known only by when they ``closed``: when each began.

    On a regular grid each is one step long. Otherwise it begins as the one before it closes, and a
    unit's first is left open.
    """
    rows = pd.DataFrame({"unit": unit, "closed": closed})
    ends = rows.drop_duplicates().sort_values("closed")
    before = ends.groupby("unit")["closed"].shift()
    lengths = (ends["closed"] - before).round(9)
    steps, step = lengths.dropna(), lengths.min()
    is_grid = len(steps) > 1 and np.allclose((steps / step).round(), steps / step)
    if is_grid and (steps == step).mean() >= 0.5:
        before = before.where(lengths == step, ends["closed"] - step)
    return rows.merge(ends.assign(opened=before), how="left")["opened"].to_numpy()


def with_summed_periods(rows: pd.DataFrame) -> pd.DataFrame:
    """Ages for the periods that give only what was run in them."""
    own = filled(rows["gap"]) & ~filled(rows["age"]) & filled(rows["date"])
    if not own.any():
        return rows
    key = ["unit", "date"]
    # A period with a row for each kind of failure repeats its hours on each.
    periods = rows[own].groupby(key).agg(run=("gap", "max"), opened=("from_date", "min"))
    periods = periods.reset_index()
    periods["days"] = to_days(periods["date"]) + 1 - to_days(periods["opened"])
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
    dated = readings.dropna(subset="date")
    last = dated.groupby("unit")[["age", "date"]].last().reindex(units.index)
    before = to_days(units["opened"]) - to_days(last["date"])
    after = to_days(last["date"]) - to_days(units["closed"])
    by_meter = (last["age"] - units["run"] - usage * after).where(
        after >= 0, last["age"] + usage * before
    )
    born = pd.concat([others, periods]).groupby("unit")["in_service"].last().reindex(units.index)
    by_birth = usage * (to_days(units["opened"]) - to_days(born))
    return by_meter.fillna(by_birth).fillna(0.0).clip(lower=0)
