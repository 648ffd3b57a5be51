"""Checked sensor readings: what the degradation models read, whatever file they came from."""

from dataclasses import dataclass, field
from typing import ClassVar, Self

import pandas as pd

from prognostics.errors import InputError, listed
from prognostics.records.account import Account
from prognostics.records.building.cautions import common_cautions
from prognostics.records.building.timeline import Timeline
from prognostics.records.fleet import FleetRecords, Origin
from prognostics.records.formats.tables import Source
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.checked_rows import Layout
from prognostics.records.parsing.consistency import shown
from prognostics.records.problems import quoted
from prognostics.records.rows import Records, filled


@dataclass(frozen=True, eq=False)
class Readings(FleetRecords):
    """One signal, measured on the units of a fleet along each unit's total meter.

    Attributes
    ----------
    values
        Columns ``unit``, ``age`` and ``value``, sorted, with one reading at most at each age.
    overhauls, units, covariates, notes, account, age_unit
        As in `FleetRecords`. ``units`` includes those with no readings.
    """

    kind: ClassVar = "readings"
    layout: ClassVar[Layout] = "readings"

    values: pd.DataFrame
    overhauls: pd.DataFrame
    units: pd.DataFrame
    covariates: pd.DataFrame
    notes: tuple[str, ...] = ()
    account: Account = field(default_factory=Account)
    age_unit: str = ""
    origin: Origin | None = field(default=None, repr=False)

    def tracks(self) -> pd.DataFrame:
        return self.values[["unit", "age", "value"]]

    @property
    def _table(self) -> pd.DataFrame:
        return self.values

    @classmethod
    def _on(cls, timeline: Timeline, records: Records) -> Self:
        if timeline.options.group:
            raise InputError("--group is for failure logs. Put each signal in a file of its own.")
        values, overhauls = _values_on(timeline)
        origin = Origin(records, timeline.options, values)
        return cls(values, overhauls, origin=origin, **timeline.of_fleet())

    def _event_rows(self) -> pd.DataFrame:
        parts = [self.values.assign(event="reading"), self.overhauls.assign(event="overhaul")]
        return pd.concat(parts)


def read_readings(
    source: Source | Readings, options: ReadOptions | None = None, **changes: object
) -> Readings:
    """Read sensor readings (``unit``, ``age`` or ``date``, ``value``), as `read_log` reads logs."""
    return Readings.read(source, options, **changes)


def _values_on(timeline: Timeline) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Account for every row, and give the tables of readings and of overhauls."""
    rows = timeline.rows
    measured = timeline.are("reading") & filled(rows["value"])
    timeline.settle(timeline.are("reading") & ~measured, "ignored", "no value")
    too_early = timeline.day < timeline.since[timeline.unit]
    timeline.settle(measured & too_early, "ignored", "too early")
    table = pd.DataFrame({"unit": rows["unit"], "age": timeline.age, "value": rows["value"]})
    repeated = table[measured & timeline.open].duplicated().reindex(table.index, fill_value=False)
    timeline.settle(repeated.to_numpy(), "merged", "same reading")
    values = table[timeline.settle(measured, "used", "reading")].sort_values(["unit", "age"])
    _refuse_rival_readings(values, rows)
    overhauls = table.loc[timeline.settle(timeline.are("overhaul"), "used", "overhaul")]
    for event in ("failure", "pm"):
        timeline.settle(timeline.are(event), "ignored", event)
    timeline.settle(timeline.open, "used", "start or end of observation")
    timeline.notes += common_cautions(timeline)
    overhauls = overhauls[["unit", "age"]].drop_duplicates()
    return values.reset_index(drop=True), overhauls.sort_values(["unit", "age"], ignore_index=True)


def _refuse_rival_readings(values: pd.DataFrame, rows: pd.DataFrame) -> None:
    rivals = values[values.duplicated(["unit", "age"], keep=False)]
    if rivals.empty:
        return
    places = "line " + rows["line"].astype("str") + " of " + rows["source"]
    cases = [
        f"unit {quoted(unit)} at age {shown(age)} reads "
        + listed(f"{shown(value)} ({places[row]})" for row, value in same["value"].items())
        for (unit, age), same in rivals.head(200).groupby(["unit", "age"])
    ]
    raise InputError(
        f"Two different readings at one age: {'; '.join(cases[:5])}"
        f"{', and more' if len(cases) > 5 else ''}. Keep one of each, or their mean. If the file "
        "holds several sensors, give each a file of its own."
    )
