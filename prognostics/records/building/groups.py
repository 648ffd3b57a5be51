"""The parts of a log that are analysed apart: subsystems, failure modes or fleets."""

from dataclasses import dataclass

import pandas as pd

from prognostics.errors import InputError, unknown
from prognostics.records.building.timeline import Timeline
from prognostics.records.rows import filled

NO_GROUP = "(none)"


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


def groups_of_units(timeline: Timeline) -> pd.Series | None:
    """Each unit's group, where groups are sets of units (fleets) and not kinds of failure."""
    rows, name = timeline.rows, timeline.options.group
    if not name:
        return None
    labelled = filled(rows["group"])
    if not labelled.any():
        raise InputError(
            f"No row has a group. {unknown('or empty column', name, timeline.headers)}"
        )
    listing = labelled & timeline.are("unit")
    chosen = listing if listing.any() else labelled
    by_unit = rows["group"][chosen].groupby(rows["unit"][chosen])
    if not listing.any():
        if (by_unit.nunique() > 1).any():
            return None
        if not timeline.has(labelled & timeline.are("end"))[timeline.present].all():
            timeline.notes.append(
                f"No unit has more than one value of '{name}', yet every unit counts as at risk in "
                "every group. If the groups are separate fleets, give the column in --unit-table."
            )
            return None
    timeline.notes.append(f"'{name}' describes whole units, so each group holds only its own.")
    return by_unit.last().reindex(timeline.names[timeline.present], fill_value=NO_GROUP)
