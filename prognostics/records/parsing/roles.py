"""What each column of a table is for, by its heading and by what it holds."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from prognostics.errors.notices import input_error, say
from prognostics.records.doubts import AmbiguousError, Answer, Doubt
from prognostics.records.formats.tables import Table
from prognostics.records.names import squeezed
from prognostics.records.parsing import columns, words
from prognostics.records.parsing.columns import header_named
from prognostics.records.parsing.contents import CLOCK, kinds_in
from prognostics.records.parsing.date_parts import as_clock, dates_in_parts, times_of_day, with_time
from prognostics.records.parsing.event_types import TELLTALE_TYPES, column_of_types
from prognostics.records.parsing.filters import filtered_columns
from prognostics.records.parsing.life_table import find_life_roles
from prognostics.records.parsing.measures import measures_in
from prognostics.records.parsing.periods import find_period, is_period_numbered
from prognostics.records.parsing.reshaping import joined_column, parts_of, unstarred
from prognostics.records.parsing.sensors import Wide, with_sensors
from prognostics.records.parsing.start_stop import find_span
from prognostics.records.parsing.tags import TAG, tagged_columns
from prognostics.records.parsing.units import require_one_machine, stacked
from prognostics.records.problems import quoted, quoted_list
from prognostics.records.rows import Records, filled

Layout: TypeAlias = Literal["log", "readings", "units"]

ROLES = {"log": columns.LOG_ROLES, "readings": columns.READING_ROLES, "units": columns.UNIT_ROLES}
_TIMES = {*columns.TIMES, "period"}
_SAMPLE = 20_000
_ORDER = words.Words("order|notification|auftrag|meldung|ordre|orden|ordem|ordine|zlecenie|오더")


@dataclass(frozen=True, eq=False)
class Roles:
    """A table in the shape of one row to a record, and the header that plays each role.

    Attributes
    ----------
    others
        What each column with no role is used for, if anything.
    """

    table: Table
    found: dict[str, str]
    wide: Wide
    others: Mapping[str, str]

    @property
    def uses(self) -> dict[str, str]:
        return {**self.others, **{header: role for role, header in self.found.items()}}

    @property
    def unused(self) -> list[str]:
        uses = self.uses
        return [header for header in self.table.cells if header not in uses]

    def note(self, kind: Layout) -> None:
        found, rest = self.found, quoted_list(self.unused, 8)
        if any(squeezed(h) != squeezed(role) for role, h in found.items() if role != "group"):
            pairs = (f"{r} = {quoted(found[r])}" for r in (*ROLES[kind], "group") if r in found)
            unused = f"; not used: {rest}" if rest else ""
            self.table.note(f"columns {', '.join(pairs)}{unused}", "columns")
        elif rest and kind == "log":
            self.table.note(f"not used: {rest}", "columns")
        counts_failures = "count" in found and not self.table.options.of_lives
        if kind == "log" and "event" not in found and not (counts_failures or self.table.event):
            self.table.note(
                "there is no event column, so every row is a failure", "no_event_column"
            )


def find_roles(table: Table, kind: Layout, known: Records | None) -> Roles:
    """What the user named comes first, then the headings that the cells bear out."""
    search = _RoleSearch(table, kind)
    search.with_times_of_day()
    search.by_name()
    search.for_dates()
    if kind != "units":
        search.for_time(known)
    search.for_measures()
    search.require_unit_and_time()
    if kind == "log" and not search.of_meters:
        search.for_order_number()
        search.for_types()
    return search.finished()


class _RoleSearch:
    def __init__(self, table: Table, kind: Layout) -> None:
        options, self.kind = table.options, kind
        self.chosen, self.of_lives = dict(options.columns), kind == "log" and options.of_lives
        self.of_meters = kind == "log" and table.event == "reading"
        if kind == "log" and options.unit_per_column and not header_named(table.cells, "unit"):
            table, self.chosen = stacked(table, options.unit_per_column), {}
        self.table = table = unstarred(table, self.chosen)
        self.wide = Wide.named(table, options) if kind == "readings" else Wide()
        self.headers = list(table.cells)
        covariates = [header_named(table.cells, name) for name in options.describing_columns]
        self.group = header_named(table.cells, options.group or "")
        self.reserved = [*covariates, self.group]
        self.others = dict.fromkeys(tagged_columns(table), "text to tag")
        self.others |= dict.fromkeys(filtered_columns(table), "filter")
        self.others |= dict.fromkeys(filter(None, covariates), "covariate")
        self._take([*self.wide.sensors, *self.wide.conditions])
        self._take([TAG] if tagged_columns(table) else [], "tags")
        for role, name in self.chosen.items():
            if parts := parts_of(list(table.cells), name):
                self._join(role, name, parts)
        self.kind_of = kinds_in(self.table.cells)
        self.found: dict[str, str] = {}

    @property
    def free(self) -> list[str]:
        return [h for h in self.headers if h not in (*self.found.values(), *self.reserved)]

    @property
    def bounds(self) -> list[str]:
        return [h for h in self.headers if words.FROM.head(h) or words.TO.head(h)]

    def lacks(self, role: str) -> bool:
        return role not in self.found and role not in self.chosen

    def _take(self, headers: Collection[str], use: str = "") -> None:
        """Put some columns out of the search, unless the user has given them a role."""
        taken = [header for header in headers if header not in self.chosen.values()]
        self.headers = [header for header in self.headers if header not in taken]
        self.others |= dict.fromkeys(taken if use else (), use)

    def _join(self, role: str, name: str, parts: list[str]) -> None:
        self.table = self.table.with_cells({name: joined_column(self.table.cells, role, parts)})
        self.kind_of = kinds_in(self.table.cells)
        self._take(parts, "part of the unit's name" if role == "unit" else f"part of the {role}")
        self.headers.append(name)

    def with_times_of_day(self) -> None:
        cells, named = self.table.cells, (*self.chosen.values(), *self.reserved)
        for day, time in times_of_day(cells, self.headers, self.kind_of).items():
            if not header_named(named, time):
                clock = as_clock(time, cells[time])
                clock = clock.where(clock.str.match(CLOCK), "")  # unasked, it makes no row bad
                self.table = self.table.with_cells({day: with_time(cells[day], clock)})
                self._take([time], "time of day")
                text = f"column {quoted(time)} gives the time of day for {quoted(day)}"
                self.table.note(text, "time_of_day")

    def by_name(self) -> None:
        table, chosen = self.table, self.chosen
        chosen |= {"value": ""} if self.wide.sensors else {}
        if self.kind != "units" and self.lacks("event") and not header_named(self.headers, "event"):
            by_values = column_of_types(table.cells[self.headers], table.options.events)
            chosen |= {"event": by_values} if by_values else {}
        if "gap" in chosen:
            chosen.setdefault("age", "")
        pair = self.bounds if self.kind == "log" and len(self.bounds) == 2 else []
        stages = [h for h in self.headers if words.STATUS.head(h) and self.kind_of(h) == "stages"]
        self.found = found = columns.find_columns(
            self.headers,
            columns.METER_TABLE_ROLES if self.of_meters else ROLES[self.kind],
            chosen,
            source=table.name,
            reserved=[*self.reserved, *pair, *stages],
            named_by="unit_columns" if self.kind == "units" else "columns",
            kind_of=self.kind_of,
        )
        if self.lacks("unit") and squeezed(found.get("id", "")) == "id":
            found["unit"] = found.pop("id")
        if self.lacks("unit"):
            found |= columns.by_rarer_names(self.free, ["unit"])
        if "age" in found:
            found.pop("gap", None)
        if "position" in found and "position" not in chosen and not table.options.group:
            header = found.pop("position")  # of a fault on the machine, for all that is known
            given = say("{columns}", columns={"position": header})
            table.note("for a row in the schedule for each position, give " + given, "positions")

    def for_dates(self) -> None:
        """From their parts. A month with no day is a period, unless it dates a meter."""
        roles, found = ROLES[self.kind], self.found
        month = found.get("date", "") if self.of_meters else ""
        for heading, parts in dates_in_parts(self.table.cells, [*self.free, month]).items():
            wanted = [r for r in columns.DATES if self.lacks(r) or found.get(r) == parts["month"]]
            names = {role: roles[role] for role in wanted if role in roles}
            for role in columns.find_columns([heading], names, source=self.table.name):
                if len(parts) > 1 and ("day" in parts or role == "in_service" or self.of_meters):
                    found[role] = "+".join(parts.values())
                    self._join(role, found[role], list(parts.values()))
        if "restored" in found and "restored" not in self.chosen and self.lacks("date"):
            only = [found.pop("restored")]
            found |= columns.find_columns(only, {"date": roles["date"]}, source=self.table.name)

    def for_measures(self) -> None:
        """A column of km and h says what the meter is in, or else the downtime."""
        found, order = self.found, list(self.table.cells)
        for header in self.headers:
            if header in found.values() or self.kind_of(header) != "measures":
                continue
            before = order[order.index(header) - 1]
            if "downtime" in found and (before == found["downtime"] or "down" in header.lower()):
                parts = [found["downtime"], header]
                found["downtime"] = "+".join(parts)
                self._join("downtime", found["downtime"], parts)
            elif self.lacks("measure") and not words.OF_A_JOB.head(header):
                meter = found.get("age") or found.get("gap")
                is_distance = measures_in(self._top(header)).isin(["km", "miles"]).any()
                is_of_it = before == meter or is_distance or words.OF_A_METER.head(header)
                if is_of_it and (meter or self.kind == "units"):
                    found["measure"] = header

    def for_time(self, known: Records | None) -> None:
        table, is_log = self.table, self.kind == "log" and not self.of_meters
        if self.of_lives:
            self.found |= find_life_roles(
                self.found, self.free, list(filter(self.lacks, ROLES["log"]))
            )
        elif "after" in self.found:
            raise input_error("The role 'after' is for {layout}.", layout="lives")
        if is_log:
            self.found |= find_span(table, self.found, self.free)
            if self.found.keys() >= {"from", "after"}:
                raise input_error(
                    "{} has both late entries and inspections. Give each late entry as a 'start' "
                    "row, and not in a column.",
                    table.name,
                )
            if self.lacks("date") and "from" not in self.found:  # a repair's start and finish
                left = [header for header in self.bounds if header in self.free]
                self.found |= columns.find_columns(
                    left, {"date": ROLES["log"]["date"]}, source=table.name
                )
        if not self.found.keys() & _TIMES:
            wanted = filter(self.lacks, ("age", "date", "event", "id"))
            self.found |= columns.by_rarer_names(self.free, wanted)
        if is_log and not self.of_lives:
            self.found = found = find_period(table, self.found, self.free, known)
            if found.keys() & _TIMES == {"period"} and is_period_numbered(table, found["period"]):
                found["age"] = found["period"]

    def require_unit_and_time(self) -> None:
        name, found = self.table.name, self.found
        if "unit" not in found and self.kind == "units":
            raise columns.missing_column(name, "unit", self.headers, "unit_columns")
        if "unit" not in found and not self.of_lives:
            require_one_machine(self.table, found, [h for h in self.free if h not in self.others])
        if "restored" in found and "date" not in found:
            raise columns.missing_column(
                name, "date", self.headers, also=" for 'restored' to follow"
            )
        if self.kind != "units" and not found.keys() & _TIMES:
            self._ask_for_time()
            raise columns.missing_column(name, "age", self.headers, also=", and no 'date' or 'gap'")
        for role in ("age", "date") if self.of_meters else ():
            if role not in found or not filled(self.table.cells[found[role]]).any():
                raise columns.missing_column(name, role, self.headers, also=" with any readings")

    def _ask_for_time(self) -> None:
        """Offer each column that holds dates, and each numbered set that is named as a meter."""
        dated = [h for h in self.free if self.kind_of(h) == "dates" and self.lacks("date")]
        answers = [
            Answer(f"If {quoted(h)} is when each happened", {"columns": {"date": h}}) for h in dated
        ]
        sets = Counter(re.sub(r"\d+", "*", header, count=1) for header in self.free)
        answers += [
            Answer(f"If each {quoted(name)} is the meter at an event", {"columns": {"age": name}})
            for name, size in sets.items()
            if size > 1 and words.OF_A_METER.head(name)
        ]
        if answers:
            finding = "no heading is known as that of an 'age', a 'date' or a 'gap'"
            raise AmbiguousError([Doubt(self.table.name, "", finding, tuple(answers))])

    def for_order_number(self) -> None:
        """A bare "Order" is the id only if it has long numbers, each of one time."""
        named = [header for header in self.free if _ORDER.head(header)]
        if not self.lacks("id") or not named:
            return
        times = dict.fromkeys(self.found[role] for role in _TIMES & self.found.keys())
        top = self.table.cells[[named[0], *times]].head(_SAMPLE)
        ids = top[filled(top[named[0]])].drop_duplicates()[named[0]]
        if ids.str.contains(r"\d{4}").mean() > 0.9 and ids.is_unique:
            self.found["id"] = named[0]

    def for_types(self) -> None:
        """Before every row is taken for a failure, look for types under an unusual heading."""
        table = self.table
        if not self.lacks("event") or table.options.unit_per_column:
            return
        if table.options.events:
            raise columns.missing_column(table.name, "event", list(table.cells))
        free = [
            h for h in self.free if not words.FOUND_BY.head(h) and "AM" not in set(self._top(h))
        ]
        if by_values := column_of_types(table.cells[free], TELLTALE_TYPES, share=0.3):
            self.found["event"] = by_values

    def finished(self) -> Roles:
        table, found, wide, options = self.table, self.found, self.wide, self.table.options
        if self.group:
            found["group"] = self.group
        elif options.group and self.kind != "units" and not options.unit_table:
            raise columns.no_column(table.name, "group", options.group, self.headers)
        if self.kind == "readings":
            found, wide = with_sensors(table, found, wide, taken=self.others)
        self.others |= dict.fromkeys(wide.sensors, "sensor")
        self.others |= dict.fromkeys(wide.conditions, "condition")
        return Roles(table, found, wide, self.others)

    def _top(self, header: str) -> pd.Series:
        return self.table.cells[header].head(200)
