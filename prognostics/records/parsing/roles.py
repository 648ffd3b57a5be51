"""What each column of a table is for, by its heading and by what it holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import pandas as pd

from prognostics.errors.notices import input_error, say
from prognostics.records.formats.tables import Table
from prognostics.records.names import folded, squeezed
from prognostics.records.parsing import columns, words
from prognostics.records.parsing.columns import header_named
from prognostics.records.parsing.dates import looks_dated
from prognostics.records.parsing.event_types import LOG_TYPES, TELLTALE_TYPES, column_of_types
from prognostics.records.parsing.filters import filtered_columns
from prognostics.records.parsing.life_table import find_life_roles
from prognostics.records.parsing.periods import find_period, is_period_numbered
from prognostics.records.parsing.sensors import Wide, with_sensors
from prognostics.records.parsing.start_stop import find_span
from prognostics.records.parsing.units import key_columns, require_one_machine, stacked, with_key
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
    def unused(self) -> list[str]:
        used = {*self.found.values(), *self.others}
        return [header for header in self.table.cells if header not in used]

    def note(self, kind: Layout) -> None:
        found, rest = self.found, quoted_list(self.unused, 8)
        if any(squeezed(h) != squeezed(role) for role, h in found.items() if role != "group"):
            pairs = (f"{r} = {quoted(found[r])}" for r in (*ROLES[kind], "group") if r in found)
            unused = f"; not used: {rest}" if rest else ""
            self.table.note(f"columns {', '.join(pairs)}{unused}", "columns")
        elif rest and kind == "log":
            self.table.note(f"not used: {rest}", "columns")
        counts_failures = "count" in found and not self.table.options.of_lives
        if kind == "log" and "event" not in found and not counts_failures:
            self.table.note(
                "there is no event column, so every row is a failure", "no_event_column"
            )


def find_roles(table: Table, kind: Layout, known: Records | None) -> Roles:
    """What the user named comes first, then the usual headings, then the evidence of the cells."""
    search = _RoleSearch(table, kind)
    search.by_name()
    if kind != "units":
        search.for_time(known)
    search.require_unit_and_time()
    if kind == "log":
        search.for_order_number()
        search.for_types()
    return search.finished()


class _RoleSearch:
    def __init__(self, table: Table, kind: Layout) -> None:
        options, self.kind = table.options, kind
        self.chosen, self.of_lives = dict(options.columns), kind == "log" and options.of_lives
        if kind == "log" and options.unit_per_column and not header_named(table.cells, "unit"):
            table, self.chosen = stacked(table, options.unit_per_column), {}
        key = key_columns(table, self.chosen.get("unit", ""))
        self.table = table = with_key(table, self.chosen["unit"]) if key else table
        self.wide = Wide.named(table, options) if kind == "readings" else Wide()
        taken = {*self.wide.sensors, *self.wide.conditions, *key} - {*self.chosen.values()}
        self.headers = [header for header in table.cells if header not in taken]
        covariates = [header_named(table.cells, name) for name in options.describing_columns]
        self.group = header_named(table.cells, options.group or "")
        self.reserved = [*covariates, self.group]
        self.others = dict.fromkeys(filtered_columns(table), "filter")
        self.others |= dict.fromkeys(filter(None, covariates), "covariate")
        self.others |= dict.fromkeys(key, "part of the unit's name")
        self.bounds = [h for h in self.headers if words.FROM.head(h) or words.TO.head(h)]
        self.found: dict[str, str] = {}

    @property
    def free(self) -> list[str]:
        return [h for h in self.headers if h not in (*self.found.values(), *self.reserved)]

    def lacks(self, role: str) -> bool:
        return role not in self.found and role not in self.chosen

    def by_name(self) -> None:
        table, chosen = self.table, self.chosen
        chosen |= {"value": ""} if self.wide.sensors else {}
        if self.kind != "units" and self.lacks("event") and not header_named(self.headers, "event"):
            by_values = column_of_types(table.cells, table.options.events)
            chosen |= {"event": by_values} if by_values else {}
        if "gap" in chosen:
            chosen.setdefault("age", "")
        pair = self.bounds if self.kind == "log" and len(self.bounds) == 2 else []
        self.found = found = columns.find_columns(
            self.headers,
            ROLES[self.kind],
            chosen,
            source=table.name,
            reserved=[*self.reserved, *pair, *filter(self._is_status, self.headers)],
            named_by="unit_columns" if self.kind == "units" else "columns",
        )
        if self.lacks("unit") and squeezed(found.get("id", "")) == "id":
            found["unit"] = found.pop("id")
        if self.lacks("unit"):
            found |= columns.in_other_languages(self.free, ["unit"])
        if squeezed(found.get("age", "")) == "time" and looks_dated(table.cells[found["age"]]):
            found.setdefault("date", found.pop("age"))
        if "age" in found:
            found.pop("gap", None)
        if "position" in found and "position" not in chosen and not table.options.group:
            header = found.pop("position")  # of a fault on the machine, for all that is known
            given = say("{columns}", columns={"position": header})
            table.note("for a row in the schedule for each position, give " + given, "positions")
        if "restored" in found and "restored" not in chosen:
            self._question_restored()
        failed = header_named(self.headers, "failed")  # says whether, or when
        if failed and self.lacks("date") and self._top(failed).str.contains(r"\d.{3,}\d").any():
            self.found = {role: h for role, h in found.items() if h != failed} | {"date": failed}

    def _question_restored(self) -> None:
        """The heading may be over a yes or a no, or over the only date that there is."""
        cells = self.table.cells[header := self.found["restored"]]
        if self.lacks("date"):
            del self.found["restored"]
            if columns.matches_name(ROLES["log"]["date"].loose, header):
                self.found["date"] = header
        elif filled(cells).any() and not cells.head(_SAMPLE).str.contains(r"\d.{3,}\d").any():
            del self.found["restored"]

    def for_time(self, known: Records | None) -> None:
        table, is_log = self.table, self.kind == "log"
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
            self.found |= columns.in_other_languages(self.free, wanted)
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
            raise columns.missing_column(name, "age", self.headers, also=", and no 'date' or 'gap'")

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

    def _is_status(self, header: str) -> bool:
        """Whether it says how far an order has got, which is not what kind of work it is."""
        cells = self._top(header).tolist() if words.STATUS.head(header) else []
        if any(folded(cell) in LOG_TYPES or words.ENDED.occur_in(cell) for cell in set(cells)):
            return False
        stages = sum(words.PROGRESS.occur_in(c) or words.CANCELLED.occur_in(c) for c in cells)
        return stages > len(cells) / 2
