"""What each row is: by its type, by a flag, or dropped by a filter."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics._util.text import TEXT
from prognostics.records.names import folded
from prognostics.records.parsing.event_types import (
    LOG_TYPES,
    READING_TYPES,
    read_events,
    with_usual,
)
from prognostics.records.parsing.filters import left_out
from prognostics.records.parsing.flags import NAMES, FlagColumns, two_values
from prognostics.records.parsing.life_table import LIFE_TYPES
from prognostics.records.parsing.roles import Layout, Roles
from prognostics.records.parsing.units import unit_names
from prognostics.records.problems import Problems, quoted
from prognostics.records.rows import Records, filled, is_event, repeated

_BOUNDS = ("start", "end", "retired")
_DEFAULT_EVENT = {"log": "failure", "readings": "reading", "units": "unit"}


class RowEvents:
    """In two steps, since the sense of a flag shows only once the rows have their times."""

    def __init__(self, roles: Roles, kind: Layout, known: Records | None) -> None:
        self._roles, self._kind, self._known = roles, kind, known
        self._table, self._header = roles.table, roles.found.get("event")
        self._units = unit_names(roles.table, roles.found)
        self._is_typed = bool(self._header) and not (kind == "log" and self._is_unmapped_flag())

    def by_type(self, problems: Problems) -> dict[str, pd.Series]:
        """Each row's ``unit``, ``event`` and ``type``."""
        table, size = self._table, len(self._units)
        if not self._header or not self._is_typed:
            stated = table.event
            events, types = repeated(stated or _DEFAULT_EVENT[self._kind], size), repeated("", size)
            may_end = stated in _BOUNDS if stated else self._kind == "log"  # a flag may say so
            why = self._filtered(np.full(size, may_end))
        else:
            usual = READING_TYPES if self._kind == "readings" else LOG_TYPES
            usual = usual | LIFE_TYPES if table.options.of_lives else usual
            mapping, types = with_usual(usual, table.options.events), table.cells[self._header]
            bounds = [folded(name) for name, event in mapping.items() if event in _BOUNDS]
            why = self._filtered(types.str.casefold().isin(bounds) if self._filters else None)
            events = read_events(table, self._header, mapping, problems, filled(why))
        return {"unit": self._units, **_with_dropped(events, types, why)}

    def by_flag(self, rows: pd.DataFrame, among: Mask) -> pd.DataFrame:
        """A log's rows, with their events from a column of yes and no if one gives them."""
        if self._is_typed or self._table.event:
            return rows
        table, flags = self._table, FlagColumns(self._table, rows, among)
        for header in self._possible_flags():
            asked = len(table.doubts)
            if sense := flags.meaning(header, self._known, is_event=header == self._header):
                self._roles.found["event"], cells = header, table.cells[header]
                events = cells.map(sense).fillna("failure").astype(TEXT)
                rows = rows.assign(event=events, type=cells)
                if len(table.doubts) == asked:
                    table.inferred["events"] = sense
                    told = ", ".join(f"{quoted(value)} as {to}" for value, to in sense.items())
                    table.note(
                        f"column {quoted(header)} is a flag, and is read {told}", "flag_column"
                    )
                break
        if not self._filters:
            return rows
        why = self._filtered(is_event(rows, "end"))
        return rows.assign(**_with_dropped(rows["event"], rows["type"], why))

    @property
    def _filters(self) -> bool:
        return bool(self._table.options.only or self._table.options.drop)

    def _filtered(self, bounds: Mask | None) -> pd.Series:
        if not self._filters:
            return repeated("", len(self._units))
        strict = not self._known and self._kind != "units"
        return left_out(self._table, self._units, np.asarray(bounds), strict=strict)

    def _is_unmapped_flag(self) -> bool:
        values = set(map(folded, two_values(self._table.cells[self._header])))
        mapped = set(map(folded, self._table.options.events))
        if self._table.options.of_lives and values <= LIFE_TYPES.keys():
            return False  # an F with no T is a failure
        return bool(values) and not mapped & {"*", *values}

    def _possible_flags(self) -> list[str]:
        """Those that are named as flags come first."""
        if self._header:
            return [self._header]
        options = self._table.options
        if "event" in options.columns or ("count" in self._roles.found and not options.of_lives):
            return []
        return sorted(self._roles.unused, key=lambda h: [not each.head(h) for each in NAMES])


def _with_dropped(events: pd.Series, types: pd.Series, why: pd.Series) -> dict[str, pd.Series]:
    if not (dropped := filled(why)).any():
        return {"event": events, "type": types}
    return {"event": events.mask(dropped, "dropped"), "type": types.mask(dropped, why)}
