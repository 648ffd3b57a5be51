"""Checked sensor readings: what the degradation models read, whatever file they came from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from prognostics.records.account import Account
from prognostics.records.clock import dates_at
from prognostics.records.log import FailureLog
from prognostics.records.origin import Origin

if TYPE_CHECKING:
    from prognostics.records.formats.tables import Source


@dataclass(frozen=True, eq=False)
class Readings:
    """One signal, measured on the units of a fleet along each unit's total meter.

    Attributes
    ----------
    values
        Columns ``unit``, ``age`` and ``value``, sorted, with one reading at most at each age.
    overhauls
        Columns ``unit`` and ``age``, sorted.
    units, covariates, notes, account, age_unit
        As in `FailureLog`. ``units`` includes those with no readings.
    """

    values: pd.DataFrame
    overhauls: pd.DataFrame
    units: pd.DataFrame
    covariates: pd.DataFrame
    notes: tuple[str, ...] = ()
    account: Account = field(default_factory=Account)
    age_unit: str = ""
    origin: Origin | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.origin and self.origin.built is not self.values:  # a copy with other values
            object.__setattr__(self, "origin", None)

    def to_dates(self, ages: ArrayLike) -> pd.Series:
        """The day on which each unit reaches a meter age; NaT where that is unknown or never."""
        return dates_at(self.units, ages)

    def extended(self, new_records: Source | Readings, **options: Any) -> Readings:
        """These readings and more, read with the same options unless others are given."""
        from prognostics.records.extending import extend_readings

        return extend_readings(self, new_records, options)


def overhauls_of(records: FailureLog | Readings) -> pd.DataFrame:
    """The ``unit`` and ``age`` of each overhaul, in either kind of records."""
    if isinstance(records, Readings):
        return records.overhauls[["unit", "age"]]
    return records.events.loc[records.events["event"] == "overhaul", ["unit", "age"]]
