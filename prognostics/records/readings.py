"""Checked sensor readings: what the degradation models read, whatever file they came from."""

from dataclasses import dataclass, field
from typing import ClassVar, Self

import pandas as pd

from prognostics.errors import InputError
from prognostics.records.account import Account
from prognostics.records.building.timeline import Timeline
from prognostics.records.building.values import values_on
from prognostics.records.fleet import FleetRecords, Origin
from prognostics.records.formats.tables import Source
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.checked_rows import Layout
from prognostics.records.rows import Records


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
        values, overhauls = values_on(timeline)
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
