"""The records that give four policies their posteriors: inspections, load sharing, wear and PM."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Mask
from prognostics._util.formatting import counted
from prognostics.errors import InputError, listed, require_known
from prognostics.errors.notices import Notes, Notice
from prognostics.records.formats.tables import Source, read_table
from prognostics.records.log import FailureLog, read_log, read_one_group
from prognostics.records.names import folded
from prognostics.records.options import ReadOptions
from prognostics.records.parsing.columns import READING_ROLES, Role, find_columns, heading_test
from prognostics.records.parsing.event_types import READING_TYPES
from prognostics.records.parsing.numbers import parse_numbers
from prognostics.records.problems import quoted
from prognostics.records.spelling import one_spelling

_OF_PM = "imperfect-pm"
_TIME = Role("age|hours|days|cycles|duration|elapsed|시간|경과시간")
_EVENT = Role("(event)?type|status|state|구분|상태")
_INSPECTION_ROLES = {
    "time": _TIME,
    "outcome": Role("result|finding|결과|검사결과", "event|status"),
    "count": Role("n|frequency|건수"),
}
_GROUP_ROLES = {
    "group": Role("group(id|no|name)|system|unit|그룹"),
    "parts": Role("(group)?size|n|부품수"),
    "load": Role("totalload|부하"),
    "time": _TIME,
    "event": _EVENT,
}
_WEAR_ROLES = {name: READING_ROLES[name] for name in ("unit", "age", "value")} | {"event": _EVENT}


def _words(*events: str, **more: tuple[str, ...]) -> dict[str, str]:
    usual = {word: event for word, event in READING_TYPES.items() if event in events}
    return usual | {word: event for event, words in more.items() for word in (event, *words)}


_OUTCOMES = _words(
    clean=("ok", "no defect", "정상"),
    defect=("defect found", "defective", "결함"),
    breakdown=("failure", "고장"),
)
_GROUP_EVENTS = _words("failure", "end")
_WEAR_EVENTS = _words("reading", "failure", removed=("end", "censored", "replaced", "교체"))


@dataclass(frozen=True, eq=False)
class PolicyRecords:
    """Checked rows in a fixed order, what was assumed in reading them, and whose they are."""

    kind: ClassVar = "policy records"

    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()
    policy: str = ""

    @property
    def notices(self) -> tuple[Notice, ...]:
        return Notes(self.notes).notices

    @staticmethod
    def read(policy: str, source: Source | FailureLog, **options: object) -> PolicyRecords:
        require_known("policy with records of its own", policy, [_OF_PM, *_READERS])
        if policy == _OF_PM:
            log = read_one_group(read_log(source, **options))  # type: ignore[arg-type]
            return PolicyRecords(log.events, log.notes, policy)
        if isinstance(source, FailureLog):
            raise InputError(f"The {policy} policy has records of its own, and not a failure log.")
        return replace(_READERS[policy](source, ReadOptions().but(**options)), policy=policy)

    def extended(self, new_records: Source, **options: object) -> PolicyRecords:
        """These rows and more. Inspections have no identity, so each new one counts."""
        if not self.policy:
            raise InputError("This fit was saved without its records. Fit all the records again.")
        if self.policy == _OF_PM:
            return self.read(_OF_PM, read_log(self.rows).extended(new_records, **options))
        new = self.read(self.policy, new_records, **options)
        both = [self.rows, new.rows]
        if "group" in self.rows:
            # A failure in both is one failure, and a later row outdates an end.
            both = [each.assign(repeat=each.groupby(list(each)).cumcount()) for each in both]
            rows = pd.concat(both, ignore_index=True).drop_duplicates().drop(columns="repeat")
            latest = rows["time"] == rows.groupby("group")["time"].transform("max")
            both = [rows[latest | (rows["event"] != "end")]]
        joined = self.read(self.policy, pd.concat(both, ignore_index=True))
        return replace(joined, notes=Notes(dict.fromkeys(self.notices + new.notices)))


def read_inspections(source: Source, options: ReadOptions | None = None) -> PolicyRecords:
    """Columns ``time`` (since the last inspection or breakdown), ``outcome`` and ``count``."""
    sheet = _Sheet(source, options, _INSPECTION_ROLES, optional=("count",))
    rows = pd.DataFrame(
        {
            "time": sheet.amounts("time"),
            "outcome": sheet.choices("outcome", _OUTCOMES),
            "count": sheet.amounts("count", zero=True, whole=True) if sheet.has("count") else 1.0,
        }
    )
    sheet.problems.stop_if_any()
    totals = rows[rows["count"] > 0].groupby(["time", "outcome"], as_index=False).sum()
    return sheet.finished(totals)


def read_load_sharing(source: Source, options: ReadOptions | None = None) -> PolicyRecords:
    """Columns ``group``, ``parts``, ``load``, ``time`` (since all were new) and ``event``."""
    sheet = _Sheet(source, options, _GROUP_ROLES, optional=("load",))
    rows = pd.DataFrame(
        {
            "group": sheet.names("group"),
            "parts": sheet.amounts("parts", whole=True),
            "load": sheet.amounts("load") if sheet.has("load") else 1.0,
            "time": sheet.amounts("time", zero=True),
            "event": sheet.choices("event", _GROUP_EVENTS),
        }
    )
    sheet.problems.stop_if_any()
    rows = rows.sort_values(["group", "time", "event"], ascending=[True, True, False])
    groups, failed = rows.groupby("group"), rows["event"] == "failure"
    failures = failed.groupby(rows["group"]).cumsum()
    ended = (~failed).groupby(rows["group"]).cumsum() - ~failed > 0
    anew = "Once parts are replaced or the load changes, give the group a new name."
    for name in ("parts", "load"):
        differs = rows[name] != groups[name].transform("first")
        sheet.refuse(differs, "group", f"has another {name} value in an earlier row", anew)
    sheet.refuse(failures > rows["parts"], "group", "has more failures than parts", anew)
    sheet.refuse(ended, "group", "has already ended", anew)
    sheet.problems.stop_if_any()

    last = rows.assign(working=rows["parts"] - failures).groupby("group").last()
    open_ended = last.index[(last["event"] == "failure") & (last["working"] > 0)]
    if len(open_ended):
        sheet.table.note(
            f"{counted(len(open_ended), 'group')} with working parts and no end row "
            f"({listed(open_ended)}) taken to be watched until the last failure only, which "
            "overstates the failure rate if they ran on"
        )
    return sheet.finished(rows)


def read_wear(source: Source, options: ReadOptions | None = None) -> PolicyRecords:
    """Columns ``unit``, ``age``, ``value`` (the wear since new) and ``event``."""
    sheet = _Sheet(source, options, _WEAR_ROLES, optional=("event",))
    rows = pd.DataFrame(
        {
            "unit": sheet.names("unit"),
            "age": sheet.amounts("age", zero=True),
            "value": sheet.numbers("value"),
            "event": sheet.choices("event", _WEAR_EVENTS) if sheet.has("event") else "reading",
        }
    )
    sheet.problems.stop_if_any()
    rows["last"] = rows["event"] != "reading"
    rows = rows.sort_values(["unit", "age", "last", "value"])
    last = rows.pop("last")
    worn = (rows["age"] > 0) & (rows["value"] > 0)
    sheet.refuse(
        (rows["age"] == 0) & (rows["value"] != 0),
        "unit",
        "has wear at age 0",
        "The value must be the wear since new, so subtract each unit's first reading.",
    )
    sheet.refuse(~worn & (rows["event"] == "failure"), "unit", "failed with no wear")
    sheet.refuse(
        last.groupby(rows["unit"]).cumsum() - last > 0,
        "unit",
        "has already failed or been removed",
        "Give the part that replaced it a name of its own, and count its age from new.",
    )
    sheet.problems.stop_if_any()
    if unworn := int((~worn & (rows["age"] > 0)).sum()):
        sheet.table.note(f"left out {counted(unworn, 'reading')} of no wear, or less")
    return sheet.finished(rows[worn].drop_duplicates())


_READERS = {
    "inspection": read_inspections,
    "redundancy": read_load_sharing,
    "replacement-level": read_wear,
}


class _Sheet:
    """A table whose columns are read by role, gathering the bad rows on the way."""

    def __init__(
        self,
        source: Source,
        options: ReadOptions | None,
        roles: Mapping[str, Role],
        optional: tuple[str, ...],
    ) -> None:
        options, required = options or ReadOptions(), [r for r in roles if r not in optional]
        self.table = table = read_table(source, options, heading_test(roles, options.columns))
        self.columns = find_columns(
            list(table.cells), roles, options.columns, source=table.name, required=required
        )
        self.problems = self.table.problems()
        for role, header in self.columns.items():
            if header.lower() != role:
                self.table.note(f"took column {quoted(header)} as the {role}")

    def has(self, role: str) -> bool:
        return role in self.columns

    def names(self, role: str) -> pd.Series:
        names = self.table.cells[self.columns[role]]
        self._add((names == "").to_numpy(), role, "is not a name")
        return one_spelling(names)[0]

    def numbers(self, role: str) -> Floats:
        values = parse_numbers(self.table, self.columns[role])
        self._add(np.isnan(values), role, "is not a number")
        return values

    def amounts(self, role: str, *, zero: bool = False, whole: bool = False) -> Floats:
        values = self.numbers(role)
        allowed = np.isfinite(values) & (values >= 0 if zero else values > 0)
        self._add(~allowed, role, "is below 0" if zero else "is not above 0")
        if whole:
            self._add(values != values.round(), role, "is not a whole number")
        return values

    def choices(self, role: str, words: Mapping[str, str]) -> pd.Series:
        cells = self.table.cells[self.columns[role]]
        chosen = cells.map({cell: words.get(folded(cell), "") for cell in cells.unique()})
        known = ", ".join(dict.fromkeys(words.values()))
        self._add((chosen == "").to_numpy(), role, f"is not one of {known}")
        return chosen

    def refuse(self, where: pd.Series, role: str, fault: str, advice: str = "") -> None:
        """Mark rows, in whatever order they come, for a fault of the unit or group they name."""
        self._add(where.sort_index().to_numpy(), role, fault, advice)

    def finished(self, rows: pd.DataFrame) -> PolicyRecords:
        return PolicyRecords(rows.reset_index(drop=True), Notes(self.table.notes))

    def _add(self, where: Mask, role: str, fault: str, advice: str = "") -> None:
        self.problems.add_cells(where, role, self.columns[role], fault, advice)
