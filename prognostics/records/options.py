"""Every choice in reading records: the flags, the `[input]` table and `read_log`'s keywords."""

import math
import os
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from fnmatch import fnmatchcase
from functools import cache
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args, get_origin
from zoneinfo import ZoneInfo

from prognostics._util.arguments import make_numbers_plain, require_positive
from prognostics._util.options import Help, Option, options_of
from prognostics.errors import InputError, require_known, unknown
from prognostics.errors.notices import input_error, option
from prognostics.records.names import present_names

if TYPE_CHECKING:
    from pydantic import TypeAdapter

EVENTS = ("failure", "pm", "overhaul", "start", "end", "retired", "ignore", "reading")
OF_READINGS = ("signals", "conditions")
"""The options that a failure log does not take."""
ASSUMPTIONS = (
    *("from-new", "no-gaps", "true-meters", "one-unit", "corrections", "ids-restart"),
    *("deletions", "true-names"),
)
"""Answers to the reader's doubts, where no other option gives them."""
_A_DAY = re.compile(r"\d{4}-\d\d?-\d")


@dataclass(frozen=True)
class ReadOptions:
    """How to read a log, sensor readings and the per-unit table."""

    panel: ClassVar = "Reading records"

    columns: Annotated[
        dict[str, str],
        Help(
            "The column for a role, such as age. A+B joins two, and no name means none. "
            "FILE:ROLE is for one table.",
            "ROLE=NAME",
            "--column",
        ),
    ] = field(default_factory=dict)
    events: Annotated[
        dict[str, str],
        Help(
            "An order type as failure, pm, overhaul (or replaced) or ignore; * is the rest.",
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
        tuple[str, ...], Help("A column that may bear on a unit's rate.", "NAME", "--covariate")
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
    layout: Annotated[
        Literal["log", "lives"],
        Help("Units that are repaired, or items that fail once.", "log|lives"),
    ] = "log"
    group_table: Annotated[
        str | dict[str, dict[str, float | str]] | None,
        Help(
            "A row per group: its repair effect, costs, lead time and so on.", "FILE", written=str
        ),
    ] = None
    size: Annotated[
        str | None, Help("A column, such as a length, to which the rate is in proportion.", "NAME")
    ] = None
    changes: Annotated[
        tuple[str, ...],
        Help(
            "A modification: of the fleet on a date, or of each unit on its date in a column.",
            "DATE|COLUMN",
            "--change",
        ),
    ] = ()
    file_events: Annotated[
        dict[str, str],
        Help(
            "What every row of one table is: failure, pm, replaced, or a meter's reading.",
            "FILE=EVENT",
            "--file-event",
        ),
    ] = field(default_factory=dict)
    tags: Annotated[
        dict[str, str | tuple[str, ...]],
        Help(
            "Make a column 'tag' from words in free text, to group or filter by.",
            "COLUMN:NAME=WORD,WORD",
            "--tag",
        ),
    ] = field(default_factory=dict)

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        for each in options_of(ReadOptions):
            object.__setattr__(self, each.name, _validated(each, getattr(self, each.name)))
        # NaN is no reading in any case, and JSON cannot store it.
        object.__setattr__(self, "placeholders", tuple(filter(math.isfinite, self.placeholders)))
        self._check()

    def but(self, **changes: object) -> Self:
        """A copy with some options changed."""
        for name in changes:
            require_known("reading option", name, vars(self))
        return replace(self, **changes)  # type: ignore[arg-type]

    @property
    def of_lives(self) -> bool:
        return self.layout == "lives"

    @property
    def covariate_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (*self.covariates, self.size))))

    @property
    def change_columns(self) -> tuple[str, ...]:
        return tuple(name for name in self.changes if not _A_DAY.match(name))

    @property
    def describing_columns(self) -> tuple[str, ...]:
        return *self.covariate_columns, *self.change_columns

    @property
    def name_of(self) -> Callable[[str], str]:
        """Gives a unit's present name, by the ``aliases``."""
        return present_names(self.aliases)

    def pattern_of(self, table: str) -> str:
        """The key of ``file_events`` that names a table, or an empty text."""
        return next((each for each in self.file_events if names_table(each, table)), "")

    def event_of(self, table: str) -> str:
        return self.file_events.get(self.pattern_of(table), "")

    def _check(self) -> None:
        require_positive(usage=self.usage, rollover=self.rollover)
        for word in self.assume:
            require_known("assumption", word, ASSUMPTIONS)
        for event in (*self.events.values(), *self.file_events.values()):
            require_known("event", event, EVENTS)
        for key, words in self.tags.items():
            if not (all(key.rpartition(":")) and words and all(w.strip("*") for w in words)):
                example = {"Description:bucket": ["bucket", "tooth"]}
                raise input_error("A tag needs a column, a name and words: {tags}.", tags=example)
        if self.group_table and not self.group:
            raise input_error("{group_table} needs {group}, the column that names the groups.")
        if both := [name for name in self.changes if name in self.covariate_columns]:
            raise input_error("'{}' is given to {changes}, so it cannot be a covariate.", both[0])
        if not all([*self.aliases, *self.aliases.values()]):
            raise InputError("An alias needs two names, the old and the new.")
        present_names(self.aliases)  # which refuses a circle
        if self.since and self.as_of and self.since > self.as_of:
            raise input_error("{since} is later than {as_of}.", since=self.since, as_of=self.as_of)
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


def names_table(pattern: str, table: str) -> bool:
    """Whether FILE in an option means a table. It may have the folder, and * for any text."""
    wanted, name = (PurePath(each.casefold().replace("[", "\0")) for each in (pattern, table))
    return all(map(fnmatchcase, reversed(name.parts), reversed(wanted.parts))) and bool(pattern)


def _validated(each: Option, given: object) -> object:
    """A field's value in its declared type."""
    if get_origin(each.kind) is dict and not given:
        return {}
    if given is each.default or each.kind is float:
        return given  # so that `--help`, which makes the defaults, does not load pydantic
    from pydantic import ValidationError

    try:
        return _adapter(each.kind).validate_python(_tidied(each, given))
    except ValidationError as error:
        fault = error.errors()[0]
    if fault["type"] == "literal_error":
        raise unknown("value for " + option(each.name), given, get_args(each.kind))
    wanted = fault["msg"].removeprefix("Input").partition(",")[0]
    raise input_error("{}{}, not {}.", option(each.name), wanted, reprlib.repr(fault["input"]))


@cache
def _adapter(kind: Any) -> "TypeAdapter":  # noqa: ANN401
    from pydantic import TypeAdapter

    return TypeAdapter(kind, config={"coerce_numbers_to_str": True})


def _tidied(each: Option, given: object) -> object:
    """With the shorthands that Python's callers may use written out."""
    if each.kind is date:
        return _day(each.name, given)
    if each.name == "changes":
        return _names(_day(each.name, n) if _A_DAY.match(n) else n for n in _names(given))
    if get_origin(each.kind) is tuple:
        return _names(given)
    if each.name == "group_table" and hasattr(given, "__arrow_c_stream__"):  # keyed as a file is
        import pandas as pd

        frame = given if isinstance(given, pd.DataFrame) else pd.DataFrame.from_arrow(given)
        given = frame.set_index("group" if "group" in frame else frame.columns[0]).to_dict("index")
    if isinstance(given, Mapping):
        tidy = _ENTRIES.get(each.name, lambda name, value: (name, "" if value is None else value))
        return dict(tidy(str(name), value) for name, value in given.items())
    return os.fspath(given) if isinstance(given, os.PathLike) else given


def _names(given: object) -> tuple[str, ...]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(dict.fromkeys(map(str, given)))
    return () if given is None else (str(given),)


def _words(given: object) -> tuple[str, ...]:
    return tuple(filter(None, (w.strip() for each in _names(given) for w in each.split(","))))


_ENTRIES: dict[str, Callable[[str, object], tuple[str, object]]] = {
    **dict.fromkeys(
        ("events", "file_events"),
        lambda key, event: (key, str(event).lower().replace("replaced", "overhaul")),
    ),
    "tags": lambda key, words: (key, _words(words)),
    "group_table": lambda group, row: (group, _without_blanks(row)),
    "aliases": lambda old, new: (old.strip(), " ".join(str(new).split())),
    **dict.fromkeys(("only", "drop"), lambda column, values: (column, _names(values))),
}


def _without_blanks(row: object) -> object:
    if not isinstance(row, Mapping):
        return row
    filled = {name: cell for name, cell in row.items() if cell is not None and cell == cell}
    return {name: "never" if cell == math.inf else cell for name, cell in filled.items()}


def _day(name: str, value: object) -> date:
    """pydantic would take a number for seconds since 1970, and refuse a time of day."""
    try:
        return datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        raise input_error(
            "{} must be a date such as 2024-03-31, not '{}'.", option(name), value
        ) from None
