"""Order types to events. A type that nobody has mapped is a bad row, never a failure."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from prognostics._util.arrays import Mask
from prognostics._util.formatting import counted
from prognostics._util.text import TEXT
from prognostics.errors import listed
from prognostics.errors.notices import Notice, say
from prognostics.records.formats.tables import Table
from prognostics.records.names import folded
from prognostics.records.parsing import words
from prognostics.records.problems import Problems, quoted, quoted_list
from prognostics.records.rows import is_event

LOG_TYPES = words.EVENTS
READING_TYPES = {**LOG_TYPES, **dict.fromkeys(("", "reading", "measurement", "측정"), "reading")}
TELLTALE_TYPES = (
    *LOG_TYPES,
    *("cm", "corrective", "planned", "unplanned", "scheduled", "unscheduled", "repair", "service"),
    *("inspection", "고장정비", "계획정비", "점검"),
)
"""Words that show a column to hold order types, whatever its heading."""


def with_usual(usual: Mapping[str, str], mapping: Mapping[str, str]) -> dict[str, str]:
    """The user's mapping over the usual words.

    Planned work is among "the rest" that ``*`` stands for, unless that would make it a failure.
    "replaced" always is, since an export may mean a repair by it.
    """
    if "*" not in mapping:
        usual = {**usual, "replaced": "overhaul"}
    if mapping.get("*", "failure") != "failure":
        usual = {word: event for word, event in usual.items() if event != "pm"}
    return {**usual, **mapping}


def _mapped(types: pd.Series, mapping: Mapping[str, str]) -> pd.Series:
    """The event of each type, or an empty text."""
    events = {folded(name): event for name, event in mapping.items()}
    codes, distinct = pd.factorize(types)
    found = pd.array([events.get(folded(name), "") for name in distinct], dtype=TEXT)
    return pd.Series(found.take(codes), index=types.index)


def remapped(rows: pd.DataFrame, mapping: Mapping[str, str]) -> pd.DataFrame:
    """Stored rows under a mapping that may have changed since they were read."""
    if not mapping:
        return rows
    read = ~is_event(rows, "dropped")
    types = [name for name in rows["type"][read].unique().tolist() if name]
    events = {folded(name): event for name, event in with_usual(READING_TYPES, mapping).items()}
    by_event: dict[str, list[str]] = {}
    for name in types:
        by_event.setdefault(events.get(folded(name), mapping.get("*", "")), []).append(name)
    for event, names in by_event.items():
        changed = rows["type"].isin(names) & (rows["event"] != event) & read
        if event and changed.any():
            rows = rows.assign(event=rows["event"].mask(changed, event))
    return rows


def unmatched(rows: pd.DataFrame, mapping: Mapping[str, str]) -> list[Notice]:
    """A warning if some of the types that the user mapped are in no row."""
    if not (names := [name for name in mapping if name not in ("*", "")]):
        return []
    dropped = is_event(rows, "dropped")
    types = rows["type"][~dropped] if dropped.any() else rows["type"]
    if set(map(folded, names)) <= set(map(folded, types.head(1000).unique())):
        return []
    found = [name for name in types.unique().tolist() if name]
    if not (missing := [n for n in names if folded(n) not in set(map(folded, found))]):
        return []
    text = say("No row has the type {}, which {events} maps. ", quoted_list(missing))
    text += f"The types found are {quoted_list(sorted(found), 20) or 'none'}."
    return [Notice("unmatched_type", text, "warning")]


def column_of_types(columns: pd.DataFrame, types: Iterable[str], share: float = 0) -> str:
    """The one column in which more than a share of the cells are these types, or an empty text."""
    wanted = {folded(name) for name in types} - {""}
    holding = []
    for header, cells in columns.head(1000).items():
        counts = cells.value_counts().to_dict()
        typed = sum(rows for cell, rows in counts.items() if folded(cell) in wanted)
        if typed > share * len(cells):
            holding.append(header)
    return holding[0] if len(holding) == 1 else ""


def read_events(
    table: Table, column: str, mapping: Mapping[str, str], problems: Problems, dropped: Mask
) -> pd.Series:
    types = table.cells[column]
    events = _mapped(types, mapping)
    events = events.mask(dropped, "dropped") if dropped.any() else events
    if (events != "").all():
        return events
    _find_shifted(table, column, mapping, (events == "").to_numpy(), problems)
    problems.add(
        (events == "") & (types == ""),
        "no order type",
        lambda _: f"column {quoted(column)} is empty",
        say("If such rows are all of one kind, say which, as in {events}.", events={"": "ignore"}),
    )
    if "*" in mapping:
        return events.mask(events == "", mapping["*"])
    unknown = (events == "").to_numpy() & ~problems.bad
    if not unknown.any():
        return events
    counts = types[unknown].value_counts()
    each = [
        f"{quoted(name)} ({counted(rows, 'row')}: "
        f"{table.word} {listed(table.lines[unknown & (types == name)].tolist(), 3)})"
        for name, rows in counts.head(30).items()
    ]
    example = "Among readings, an ordinary row is TYPE=reading. " if "reading" in mapping else ""
    problems.add(
        unknown,
        "unknown order type",
        lambda row: f"column {quoted(column)} has the unknown type {quoted(types.iloc[row])}",
        say(
            "Say what each is with {events}, or likewise as pm, overhaul or ignore; the type * "
            "stands for all the rest. {}If every row is a failure, give {columns:with no name}.",
            example,
            events={"TYPE": "failure"},
            columns={"event": ""},
        ),
        summary=f"Column {quoted(column)} has unknown types: {', '.join(each)}"
        f"{' and others' if len(counts) > len(each) else ''}.",
    )
    return events


def _find_shifted(
    table: Table, column: str, mapping: Mapping[str, str], unknown: np.ndarray, problems: Problems
) -> None:
    """A row whose type stands one column to the right has a separator too many."""
    headers = list(table.cells)
    if column == headers[-1] or not table.delimiter:
        return
    types, beside = table.cells[column], table.cells[headers[headers.index(column) + 1]]
    looks_like_type = (_mapped(beside, mapping) != "").to_numpy() & (beside != "").to_numpy()
    usual = types.value_counts().loc[lambda rows: rows > 1].index.difference([""])
    looks_like_type |= beside.isin(usual).to_numpy()
    if looks_like_type.mean() <= 0.5 and not (looks_like_type & ~unknown).any():
        problems.add(
            unknown & looks_like_type & ~types.isin(usual).to_numpy(),
            "shifted by a stray separator",
            lambda row: (
                f"the cells are shifted, probably by a stray {table.delimiter!r}: column "
                f"{quoted(column)} holds {quoted(types.iloc[row])} and the type "
                f"{quoted(beside.iloc[row])} stands in the next"
            ),
        )
