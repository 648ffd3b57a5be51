"""Every choice in reading records: the flags, the `[input]` table and `read_log`'s keywords."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Annotated, ClassVar, Literal, Self
from zoneinfo import ZoneInfo

from prognostics._util.arguments import make_numbers_plain, require_positive
from prognostics._util.options import Help
from prognostics.errors import InputError, require_known, unknown
from prognostics.records.names import present_names

EVENTS = ("failure", "pm", "overhaul", "start", "end", "retired", "ignore", "reading")
OF_READINGS = ("signals", "conditions")
"""The options that a failure log does not take."""
ASSUMPTIONS = (
    *("from-new", "no-gaps", "true-meters", "one-unit", "corrections", "ids-restart"),
    "deletions",
)
"""Answers to the reader's doubts, where no other option gives them."""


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
    only: Annotated[
        dict[str, str | tuple[str, ...]],
        Help("Read only the rows with such a value; * is any text.", "COLUMN=VALUE"),
    ] = field(default_factory=dict)
    drop: Annotated[
        dict[str, str | tuple[str, ...]],
        Help("Leave out the rows with such a value.", "COLUMN=VALUE"),
    ] = field(default_factory=dict)
    counts: Annotated[
        Literal["period", "event"] | None,
        Help("Whether a row's failures are a period's, or came at its time.", "period|event"),
    ] = None
    placeholders: Annotated[
        tuple[float, ...], Help("A meter reading that means unknown.", "NUMBER", "--placeholder")
    ] = ()
    replaced_meters: Annotated[
        tuple[str, ...],
        Help(
            "A unit whose meter was replaced where it falls; * is all.", "UNIT", "--replaced-meter"
        ),
    ] = ()
    rollover: Annotated[
        float | None, Help("The reading at which meters return to 0.", "NUMBER")
    ] = None
    unit_per_column: Annotated[
        Literal["age", "gap", "date"] | None,
        Help("Each column is a unit, and holds these of its failures.", "age|gap|date"),
    ] = None
    assume: Annotated[
        tuple[str, ...], Help("Answer a doubt, by the word that its message gives.", "WORD")
    ] = ()
    aliases: Annotated[
        dict[str, str],
        Help("Two names of one unit, which goes by the second.", "OLD=NEW", "--alias"),
    ] = field(default_factory=dict)
    exports: Annotated[
        Literal["partial", "complete"],
        Help("Whether a later export removes what it lacks; for pipelines.", "partial|complete"),
    ] = "partial"

    def __post_init__(self) -> None:
        lists = ("covariates", *OF_READINGS, "replaced_meters", "assume")
        tidied = {
            **{name: _names(getattr(self, name)) for name in lists},
            **{name: _filter(name, getattr(self, name)) for name in ("only", "drop")},
            "placeholders": tuple(map(_placeholder, _names(self.placeholders))),
            "columns": dict(self.columns or {}),
            "unit_columns": dict(self.unit_columns or {}),
            "events": {str(name): str(to).lower() for name, to in (self.events or {}).items()},
            "aliases": _aliases(self.aliases),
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

    @property
    def name_of(self) -> Callable[[str], str]:
        """Gives a unit's present name, by the ``aliases``."""
        return present_names(self.aliases)

    def _check(self) -> None:
        require_positive(usage=self.usage, rollover=self.rollover)
        for kind, value, choices in (
            ("way to treat ties", self.ties, ("keep", "merge")),
            ("kind of exports", self.exports, ("partial", "complete")),
            ("date order", self.date_order, ("dmy", "mdy", "ymd")),
            ("decimal mark", self.decimal, (".", ",")),
            ("meaning of counts", self.counts, ("period", "event")),
            ("content of a unit's column", self.unit_per_column, ("age", "gap", "date")),
            *(("assumption", word, ASSUMPTIONS) for word in self.assume),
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


def _names(given: object) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    each = given if several else [] if given is None else [given]
    return tuple(dict.fromkeys(map(str, each)))  # type: ignore[call-overload]


def _filter(name: str, given: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(given := given or {}, Mapping):
        raise InputError(f"{name} takes values by column, as in {{'Status': ['Closed']}}.")
    return {str(column): _names(values) for column, values in given.items()}


def _aliases(given: object) -> dict[str, str]:
    if not isinstance(given := given or {}, Mapping):
        raise InputError("aliases takes each old name with the new, as in {'T1': 'TRK-01'}.")
    aliases = {str(old).strip(): " ".join(str(new).split()) for old, new in given.items()}
    if not all([*aliases, *aliases.values()]):
        raise InputError("An alias needs two names, the old and the new.")
    present_names(aliases)  # which refuses a circle
    return aliases


def _placeholder(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--placeholder takes a number such as 999999, not '{text}'.") from None


def _day(name: str, value: object) -> date | None:
    if value is None:
        return None
    try:
        return datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        flag = name.replace("_", "-")
        raise InputError(f"--{flag} must be a date such as 2024-03-31, not '{value}'.") from None
