"""Every choice in reading records: the flags, the `[input]` table and `read_log`'s keywords."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Annotated, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

from prognostics._util.arguments import make_numbers_plain, require_positive
from prognostics._util.options import Help
from prognostics.errors import InputError, require_known, unknown

EVENTS = ("failure", "pm", "overhaul", "start", "end", "ignore", "reading")
OF_READINGS = ("signals", "conditions")
"""The options that a failure log does not take."""


@dataclass(frozen=True)
class ReadOptions:
    """How to read a log, sensor readings and the per-unit table."""

    panel: ClassVar = "Reading records"

    columns: Annotated[
        dict[str, str],
        Help("The column for a role, such as age. No name means none.", "ROLE=NAME", "--column"),
    ] = field(default_factory=dict)
    events: Annotated[
        dict[str, str],
        Help(
            "An order type as failure, pm, overhaul or ignore; * is the rest.",
            "TYPE=EVENT",
            "--event",
        ),
    ] = field(default_factory=dict)
    unit_table: Annotated[
        str | None, Help("A row per unit: in-service date, usage, meter, covariates.", "FILE")
    ] = None
    unit_columns: Annotated[
        dict[str, str], Help("As --column, for the unit table.", "ROLE=NAME", "--unit-column")
    ] = field(default_factory=dict)
    covariates: Annotated[
        tuple[str, ...], Help("A column that describes each unit.", "NAME", "--covariate")
    ] = ()
    group: Annotated[str | None, Help("Analyse each value of this column apart.", "NAME")] = None
    ties: Annotated[
        Literal["keep", "merge"],
        Help("Keep a unit's failures on one day, or merge them.", "keep|merge"),
    ] = "keep"
    since: Annotated[date | None, Help("The first day that the records cover.", "DATE")] = None
    as_of: Annotated[date | None, Help("The last day that the records cover.", "DATE")] = None
    usage: Annotated[float | None, Help("Age per day, for units that state none.", "RATE")] = None
    age_unit: Annotated[str | None, Help("What ages are in, such as hours.", "NAME")] = None
    sheet: Annotated[str | int | None, Help("A workbook's sheet: name or number.", "NAME")] = None
    unit_sheet: Annotated[str | int | None, Help("As --sheet, for the unit table.", "NAME")] = None
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Help("How to read 01/02/03.", "dmy|mdy|ymd")
    ] = None
    time_zone: Annotated[str | None, Help("The fleet's zone, such as Asia/Seoul.", "ZONE")] = None
    decimal: Annotated[
        Literal[".", ","] | None, Help("The decimal mark, where 1,234 could be either.", ".|,")
    ] = None
    encoding: Annotated[str | None, Help("The text encoding, if guessed wrong.", "NAME")] = None
    rejects: Annotated[str | None, Help("Set bad rows aside in this CSV and go on.", "FILE")] = None
    signals: Annotated[
        tuple[str, ...],
        Help("A sensor's column; by default value, or every numeric one.", "NAME", "--signal"),
    ] = ()
    conditions: Annotated[
        tuple[str, ...],
        Help("A column of operating conditions, whose effect is removed.", "NAME", "--condition"),
    ] = ()

    def __post_init__(self) -> None:
        tidied = {
            **{name: _names(getattr(self, name)) for name in ("covariates", *OF_READINGS)},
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
        make_numbers_plain(self)
        self._check()

    def but(self, **changes: object) -> Self:
        """A copy with some options changed."""
        for name in changes:
            require_known("reading option", name, vars(self))
        return replace(self, **changes)  # type: ignore[arg-type]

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


def _names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys([given] if isinstance(given, str) else given or ()))


def _day(name: str, value: object) -> date | None:
    if value is None:
        return None
    try:
        return datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        flag = name.replace("_", "-")
        raise InputError(f"--{flag} must be a date such as 2024-03-31, not '{value}'.") from None
