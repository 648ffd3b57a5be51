"""The rows of some schedules that want a depot visit, and their clocks against the depot's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.errors import unknown
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import add_note

_FARTHEST = 1e9  # in visits; beyond it, floating point cannot tell one slot from the next
_LAST_DAY = np.datetime64("9999-12-31")


@dataclass(frozen=True, eq=False)
class Visits:
    """One visit for each of ``rows``, which is indexed by group and place in its schedule.

    Attributes
    ----------
    wanted
        When the schedule wants the visit, in lengths of a visit from now.
    ahead, pace
        The time that a unit runs from its last reading until then, and in the length of a visit.
    today
        The latest day on record, or None for schedules without dates.
    """

    rows: pd.DataFrame
    wanted: Floats
    ahead: Floats
    pace: Floats
    length: float
    today: pd.Timestamp | None

    @classmethod
    def of(cls, groups: Mapping[str, tuple[pd.DataFrame, Prognosis]], length: float) -> Self:
        rows = pd.concat({name: _with_usage(*each) for name, each in groups.items()})
        ahead = rows["overhaul_age"] - rows["age"]
        today, usage, time = None, pd.Series(1.0, rows.index), ahead
        if rows["overhaul_date"].notna().any():
            today = rows["date"].max().normalize()
            usage = rows["usage"].fillna(rows["usage"].median())
            time = (rows["overhaul_date"].dt.normalize() - today).dt.days
            time = time.fillna((ahead / usage).mask(ahead <= 0, 0.0).round())
        due = (time / length < _FARTHEST) & ahead.notna()
        ahead = (ahead - usage * time.clip(upper=0)).clip(lower=0)
        columns = (time.clip(lower=0) / length, ahead, usage * length)
        wanted, run, pace = (each[due].to_numpy(float) for each in columns)
        return cls(rows[due], wanted, run, pace, length, today)

    @property
    def groups(self) -> pd.Index:
        return self.rows.index.get_level_values(0)

    def running_time(self, starts: Floats) -> Floats:
        """The operating time from each unit's (rows) last reading to these starts."""
        later = self.pace[:, None] * (starts - self.wanted[:, None])
        return (self.ahead[:, None] + later).clip(min=0)

    def slots(self, starts: Floats) -> pd.DataFrame:
        """The schedule's columns for these starts, indexed like ``rows``."""
        start = (starts * self.length).round(9)
        today = np.datetime64("NaT" if self.today is None else self.today.date(), "D")
        dates = today + np.floor(start).astype("timedelta64[D]")
        dates[dates > _LAST_DAY] = np.datetime64("NaT", "D")
        columns = {
            "slot_start": start,
            "slot_age": self.rows["age"] + self.running_time(starts[:, None])[:, 0],
            "slot_date": dates.astype("datetime64[s]"),
            "slot_shift": ((starts - self.wanted) * self.length).round(9),
        }
        return pd.DataFrame(columns, index=self.rows.index)


def with_slots(schedule: pd.DataFrame, slots: pd.DataFrame) -> pd.DataFrame:
    """A copy of a schedule with its group's slots, placed before the notes."""
    slots = slots.droplevel(0).reindex(range(len(schedule)))
    table = schedule.drop(columns=slots.columns, errors="ignore")
    for name in slots:
        table.insert(table.columns.get_loc("note"), name, slots[name].to_numpy())
    broken = (table["decision"] == "commit") & (table["slot_shift"].fillna(0) != 0)
    add_note(table, broken, "other commitments fill the depot at its committed time")
    guessed = table["slot_date"].notna() & table["overhaul_date"].isna()
    add_note(table, guessed, "its slot date assumes the fleet's median usage")
    return table


def _with_usage(schedule: pd.DataFrame, fit: Prognosis) -> pd.DataFrame:
    units = fit.records.units
    if strange := list(schedule["unit"][~schedule["unit"].isin(units.index)]):
        raise unknown("unit", strange[0], units.index)
    needed = schedule[["unit", "age", "decision", "overhaul_age", "overhaul_date"]]
    return needed.reset_index(drop=True).join(units[["date", "usage"]], on="unit")
