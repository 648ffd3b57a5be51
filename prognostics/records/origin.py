"""What a log remembers of how it was read, so that it can be split, cut and extended."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from prognostics.records.options import ReadOptions
from prognostics.records.rows import Records


@dataclass(frozen=True, eq=False)
class Groups:
    """A log's events with a ``group`` column, which is empty where a row belongs to all groups.

    ``of_units`` gives each unit's group, if the groups are sets of units.
    """

    events: pd.DataFrame
    of_units: pd.Series | None

    def names(self) -> list[str]:
        if self.of_units is not None:
            return sorted(self.of_units.unique())
        return sorted(self.events.loc[self.events["event"] == "failure", "group"].unique())

    def events_of(self, name: str) -> pd.DataFrame:
        if self.of_units is not None:
            kept = self.events["unit"].isin(self.of_units.index[self.of_units == name])
        else:
            kept = self.events["group"].isin([name, ""])
        events = self.events[kept].drop(columns="group")
        repeated = events.duplicated() & (events["event"] == "overhaul")
        return events[~repeated].reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class Origin:
    """The records and options that gave the table ``built``, and hold for that table only."""

    records: Records
    options: ReadOptions
    built: pd.DataFrame
    groups: Groups | None = None
