"""Every choice in reading records: the flags, the `[input]` table and `read_log`'s keywords."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from prognostics.errors import InputError, require_positive, unknown

EVENTS = ("failure", "overhaul", "start", "end", "ignore")


@dataclass(frozen=True)
class ReadOptions:
    """How to read a log, sensor readings and the per-unit table.

    Attributes
    ----------
    columns, unit_columns
        Role to column name, in the records and in the per-unit table. An empty name says that
        no column has the role.
    events
        Order type to ``failure``, ``overhaul``, ``start``, ``end`` or ``ignore``. The type
        ``*`` stands for all the rest.
    unit_table
        A file with a row per unit: in-service date, usage, current meter, covariates.
    covariates
        Columns, of either table, that describe a unit.
    group
        The column whose values are analysed separately.
    ties
        Whether a unit's failures on one day (undated: at one age) are kept or merged.
    since, as_of
        The first and last day that the records cover.
    usage
        Age per calendar day, for units that have no rate of their own.
    age_unit
        What ages are measured in, for labels.
    sheet, unit_sheet
        A workbook's sheet, by name or by number from 1.
    date_order, time_zone, decimal, encoding
        What a file leaves ambiguous.
    rejects
        A CSV file to take bad rows, which then do not stop the job.
    """

    columns: dict[str, str] = field(default_factory=dict)
    events: dict[str, str] = field(default_factory=dict)
    unit_table: str | None = None
    unit_columns: dict[str, str] = field(default_factory=dict)
    covariates: tuple[str, ...] = ()
    group: str | None = None
    ties: Literal["keep", "merge"] = "keep"
    since: date | None = None
    as_of: date | None = None
    usage: float | None = None
    age_unit: str | None = None
    sheet: str | int | None = None
    unit_sheet: str | int | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_zone: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    rejects: str | None = None

    def __post_init__(self) -> None:
        names = [self.covariates] if isinstance(self.covariates, str) else self.covariates or ()
        tidied = {
            "covariates": tuple(dict.fromkeys(names)),
            "columns": dict(self.columns or {}),
            "unit_columns": dict(self.unit_columns or {}),
            "events": {str(name): str(to).lower() for name, to in (self.events or {}).items()},
            "since": _day("since", self.since),
            "as_of": _day("as_of", self.as_of),
            "unit_table": self.unit_table and os.fspath(self.unit_table),
            "rejects": self.rejects and os.fspath(self.rejects),
        }
        for name, value in tidied.items():
            object.__setattr__(self, name, value)
        self._check()

    def but(self, **changes: Any) -> ReadOptions:
        """A copy with some options changed."""
        known = [option.name for option in fields(self)]
        for name in changes:
            if name not in known:
                raise unknown("reading option", name, known)
        return replace(self, **changes)

    def _check(self) -> None:
        require_positive(usage=self.usage)
        for kind, value, choices in (
            ("way to treat ties", self.ties, ("keep", "merge")),
            ("date order", self.date_order, ("dmy", "mdy", "ymd")),
            ("decimal mark", self.decimal, (".", ",")),
            *(("event", event, EVENTS) for event in self.events.values()),
        ):
            if value is not None and value not in choices:
                raise unknown(kind, value, choices)
        if self.since and self.as_of and self.since > self.as_of:
            raise InputError(f"--since {self.since} is later than --as-of {self.as_of}.")
        try:
            if self.time_zone:
                ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            raise InputError(
                f"Unknown time zone '{self.time_zone}'. Give a name such as Asia/Seoul or UTC."
            ) from None
        try:
            "a".encode(self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f"Unknown encoding '{self.encoding}'. Give a name such as utf-8, cp949 or cp1252."
            ) from None


def _day(name: str, value: object) -> date | None:
    if value is None:
        return None
    try:
        return datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        flag = name.replace("_", "-")
        raise InputError(f"--{flag} must be a date such as 2024-03-31, not '{value}'.") from None
