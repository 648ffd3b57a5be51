"""A checked failure log: what every model reads, whatever file it came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from prognostics.errors import InputError
from prognostics.records.account import Account
from prognostics.records.clock import dates_at
from prognostics.records.origin import Origin

if TYPE_CHECKING:
    from prognostics.records.formats.tables import Source


@dataclass(frozen=True, eq=False)
class FailureLog:
    """Failures, overhauls and observation windows of a fleet, on each unit's total meter.

    Attributes
    ----------
    events
        Columns ``unit`` (text), ``age`` and ``event``, one row per event, sorted by unit and age.
        At one age the order is start, failure, overhaul, end. Every unit has exactly one ``end``,
        its last row, and at most one ``start``. No failure precedes the start; an overhaul may.
    units
        Indexed by unit name, in the order of ``events``: ``age`` (the meter at its end), ``date``
        (the day of that reading, or NaT) and ``usage`` (age per day, or NaN).
    covariates
        Numeric or text columns without gaps, indexed like ``units``. It may have no columns.
    resolution
        The step in which ages were recorded, where the reader knows it (a day's usage, say).
    notes
        What was inferred or assumed in reading, as sentences for the user.
    account
        What became of every row that was read.
    age_unit
        What ages are measured in ("hours"), or empty if unknown.
    group
        The group's name, in a log that came from `split`.
    """

    events: pd.DataFrame
    units: pd.DataFrame
    covariates: pd.DataFrame
    resolution: float | None = None
    notes: tuple[str, ...] = ()
    account: Account = field(default_factory=Account)
    age_unit: str = ""
    group: str = ""
    origin: Origin | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.origin and self.origin.built is not self.events:  # a copy with other events
            object.__setattr__(self, "origin", None)

    def to_dates(self, ages: ArrayLike) -> pd.Series:
        """The day on which each unit reaches a meter age; NaT where that is unknown or never."""
        return dates_at(self.units, ages)

    def split(self) -> dict[str, FailureLog]:
        """A log for each group. A log that was read without groups is its own, named ""."""
        origin = self.origin
        if not origin or not origin.groups or not origin.groups.names():
            return {self.group: self}
        parts = {}
        for name in origin.groups.names():
            events = origin.groups.events_of(name)
            kept = self.units.index.isin(events["unit"].unique())
            parts[name] = replace(
                self,
                events=events,
                units=self.units[kept],
                covariates=self.covariates[kept],
                group=name,
                origin=Origin(origin.records, origin.options, events),
            )
        return parts

    def extended(self, new_records: Source | FailureLog, **options: Any) -> FailureLog:
        """This log with more records, read with the same options unless others are given.

        What both hold is counted once, and a work order with a known id replaces the old one.
        """
        from prognostics.records.extending import extend_log

        return self._own_part(extend_log(self, new_records, options))

    def until(self, day: date | str) -> FailureLog:
        """The log as it stood at the end of a day, from the records dated up to then."""
        from prognostics.records.extending import cut_log

        return self._own_part(cut_log(self, day))

    def _own_part(self, whole: FailureLog) -> FailureLog:
        parts = whole.split() if self.group else {"": whole}
        if "" in parts:
            return replace(whole, group=self.group)
        if self.group not in parts:
            raise InputError(f"No failure is left in group '{self.group}'.")
        return parts[self.group]
