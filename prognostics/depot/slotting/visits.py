"""The rows of some schedules that want a depot visit, and their clocks against the depot's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import add_note
from prognostics.records.fleet import positions_of

_FARTHEST = 1e8  # in visits; beyond it, floating point cannot tell one slot from the next
_LAST_DAY = np.datetime64("9999-12-31")


@dataclass(frozen=True, eq=False)
class Visits:
    """One visit for each of ``rows``, which is indexed by group and place in its schedule.

    Attributes
    ----------
    wanted
        When the schedule wants the visit: in calendar days from ``today``, or else in age from now.
    ahead, usage
        The time that a unit runs from its last reading until then, and in one such day or unit.
    today
        The latest day on record, or None for schedules without dates.
    """

    rows: pd.DataFrame
    wanted: Floats
    ahead: Floats
    usage: Floats
    today: date | None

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
        wanted, run, usages = (
            each[due].to_numpy(float) for each in (time.clip(lower=0), ahead, usage)
        )
        return cls(rows[due], wanted, run, usages, None if today is None else today.date())

    @property
    def groups(self) -> pd.Index:
        return self.rows.index.get_level_values(0)

    def decided(self, decision: str) -> Mask:
        return (self.rows["decision"] == decision).to_numpy()

    def committed(self, standing: Collection[tuple[str, str]]) -> Indices:
        """The committed visits: the ``standing`` ones in their order, and then the most urgent."""
        committed = np.flatnonzero(self.decided("commit"))
        names = pd.MultiIndex.from_arrays([self.groups, self.rows["unit"]])[committed]
        claims = {name: place for place, name in enumerate(standing)}
        return committed[np.argsort([claims.get(n, len(claims)) for n in names], kind="stable")]

    def running_time(self, starts: Floats) -> Floats:
        """The operating time from each unit's (rows) last reading to these starts."""
        later = self.usage[:, None] * (starts - self.wanted[:, None])
        return (self.ahead[:, None] + later).clip(min=0)

    def slots(self, starts: Floats, ends: Floats) -> pd.DataFrame:
        """The schedule's columns for these times, indexed like ``rows``."""
        columns = {
            "slot_start": starts.round(9),
            "slot_age": self.rows["age"] + self.running_time(starts[:, None])[:, 0],
            "slot_date": self._dates(starts),
            "slot_end_date": self._dates(ends),
            "slot_shift": (starts - self.wanted).round(9),
        }
        return pd.DataFrame(columns, index=self.rows.index)

    def _dates(self, times: Floats) -> NDArray[np.datetime64]:
        days = np.floor(times.round(9)) if self.today else np.zeros(len(times))
        dates = np.datetime64(self.today or "NaT", "D") + days.astype("timedelta64[D]")
        dates[dates > _LAST_DAY] = np.datetime64("NaT", "D")
        return dates.astype("datetime64[s]")


def with_slots(schedule: pd.DataFrame, slots: pd.DataFrame, notes: pd.DataFrame) -> pd.DataFrame:
    """A copy of a schedule with its group's slots. Each column of ``notes`` says where it holds."""
    slots = slots.droplevel(0).reindex(range(len(schedule)))
    table = schedule.drop(columns=slots.columns, errors="ignore")
    for name in slots:
        table.insert(table.columns.get_loc("note"), name, slots[name].to_numpy())
    for note, where in notes.droplevel(0).reindex(slots.index, fill_value=False).items():
        add_note(table, where.to_numpy(bool), str(note))
    guessed = table["slot_date"].notna() & table["overhaul_date"].isna()
    add_note(table, guessed, "its slot date assumes the fleet's median usage")
    return table


def _with_usage(schedule: pd.DataFrame, fit: Prognosis) -> pd.DataFrame:
    units = fit.records.onward.iloc[positions_of(schedule["unit"], fit.records.units.index)]
    needed = schedule[["unit", "age", "decision", "overhaul_age", "overhaul_date"]]
    return needed.reset_index(drop=True).join(units[["date", "usage"]].reset_index(drop=True))
