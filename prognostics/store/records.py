"""Records on their way into and out of the store, each with its file and line."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np
import pandas as pd

from prognostics._util.arrays import Indices, Mask
from prognostics._util.text import TEXT
from prognostics.errors.notices import from_stored, to_stored
from prognostics.records.account import Account
from prognostics.records.joining.exports import HELD
from prognostics.records.merging import Merge
from prognostics.records.rows import COLUMNS, Records, filled, is_event
from prognostics.store.database import Row, Store

_STORED = [name for name in COLUMNS if name != "source"]


@dataclass(frozen=True, eq=False)
class StoredRecords:
    """The records that stand, and the number of each in the store."""

    records: Records
    numbers: Indices


def load_records(
    store: Store, notes_after: int = 0, without: Collection[int] = ()
) -> StoredRecords:
    """The records, with the notes on the files that came after the file ``notes_after``.

    The files ``without`` are about to be joined again, and are no part of the account until then.
    """
    # Most logs fill a third of the columns, and fetching is paid for by the cell.
    counts = ", ".join(f'count("{name}") AS "{name}"' for name in _STORED)
    used = [name for name, count in store.rows(f"SELECT {counts} FROM records")[0].items() if count]
    names = ["record", "file", *used]
    quoted = ", ".join(f'"{name}"' for name in names)
    standing = "replaced_by IS NULL AND removed_by IS NULL"
    query = f"SELECT {quoted} FROM records WHERE {standing} ORDER BY record"
    table = pd.DataFrame.from_records(store.connection.execute(query).fetchall(), columns=names)

    files = store.rows(
        "SELECT id, name, kind, reading FROM files WHERE withdrawn IS NULL ORDER BY id"
    )
    files = [each for each in files if each["id"] not in without]
    sources = pd.Series({each["id"]: each["name"] for each in files}, dtype=TEXT)
    rows = Records.from_plain(table.assign(source=sources.reindex(table["file"]).array)).rows
    readings = {each["id"]: json.loads(each["reading"]) for each in files}
    notes = [n for file, each in readings.items() if file > notes_after for n in from_stored(each)]
    headers = [header for each in readings.values() for header in each["headers"]]
    left_out = sum((account_from(each["left_out"]) for each in readings.values()), Account())
    roles = {
        role: name for each in readings.values() for role, name in each.get("roles", {}).items()
    }
    logs = [readings[each["id"]] for each in files if each["kind"] != "units"]
    unexamined = [header for each in logs if "roles" not in each for header in each["headers"]]
    told = tuple(dict.fromkeys(notes))
    every, old = (tuple(dict.fromkeys(each)) for each in (headers, unexamined))
    renamed = {n: was for each in readings.values() for n, was in each.get("renamed", {}).items()}
    records = Records(rows, told, left_out, every, None, roles, old, renamed=renamed)
    return StoredRecords(records, table["record"].to_numpy(dtype=np.intp))


def add_records(
    store: Store, stored: StoredRecords, new: Records, merge: Merge, idle: Mask, file: Row
) -> StoredRecords:
    """Write a file and its merge into ``stored``, less the ``idle`` rows of the merged records.

    A ``file`` with an id is one of the store's, which is being joined again.
    """
    survivors = np.delete(stored.numbers, np.append(merge.replaced, merge.removed))
    entering = np.delete(np.arange(len(new)), merge.duplicates)
    first = (store.value("SELECT max(record) FROM records") or 0) + 1
    numbers = np.concatenate([survivors, first + entering])
    is_new = np.arange(len(numbers)) >= len(survivors)

    outdated = (idle & is_event(merge.records.rows, "end")).sum()
    left_out = merge.records.left_out.plus("merged", "outdated by a later end row", outdated)
    earlier = stored.records.left_out.counts
    own = Account({key: rows - earlier.get(key, 0) for key, rows in left_out.counts.items()})
    reading = facts_of(new, own) | {"renamed": dict(new.renamed)}
    repeated = int((idle & is_new).sum())
    outcome = {
        "reading": json.dumps(file["reading"] | reading, default=str),
        "added": max(len(merge.added) - repeated, 0),
        "known": len(merge.duplicates) + repeated,
        "corrected": len(merge.replacing),
        "removed": len(merge.removed),
        "held": new.left_out.counts.get(HELD, 0),
    }
    if number := file.get("id", 0):
        columns = ", ".join(f"{name} = ?" for name in outcome)
        store.execute(f"UPDATE files SET {columns} WHERE id = ?", *outcome.values(), number)
    else:
        number = store.insert("files", **file | outcome)
    store.execute_each(
        "UPDATE records SET removed_by = ? WHERE record = ?",
        zip(repeat(number), stored.numbers[merge.removed].tolist()),
    )
    written = is_new & (~idle | np.isin(numbers, first + merge.replacing))
    _insert(store, merge.records.rows[written], numbers[written], number)

    # The per-unit table states how things are now, so its earlier rows are not worth a trace.
    traced = ~is_event(stored.records.rows.iloc[merge.replaced], "unit")
    pairs = np.column_stack([first + merge.replacing, stored.numbers[merge.replaced]])
    store.execute_each(
        "UPDATE records SET replaced_by = ? WHERE record = ?", pairs[traced].tolist()
    )
    dropped = np.concatenate([pairs[~traced, 1], numbers[idle]])
    store.execute_each("DELETE FROM records WHERE record = ?", dropped[:, None].tolist())

    rows = merge.records.rows[~idle].reset_index(drop=True) if idle.any() else merge.records.rows
    return StoredRecords(replace(merge.records, rows=rows, left_out=left_out), numbers[~idle])


def facts_of(records: Records, left_out: Account) -> Row:
    """What reading a file gave besides its rows, for JSON."""
    return {
        **to_stored(records.notices),
        "headers": records.headers,
        "roles": dict(records.roles),
        "left_out": account_to(left_out),
    }


def account_to(account: Account) -> list[tuple[str, str, int]]:
    return [(outcome, reason, rows) for (outcome, reason), rows in account.counts.items() if rows]


def account_from(stored: list[tuple[str, str, int]]) -> Account:
    return Account({(outcome, reason): rows for outcome, reason, rows in stored})


def plain_values(column: pd.Series) -> list[object]:
    """A column as SQLite takes it: None for what is missing or empty, and dates as text."""
    values = column.astype(TEXT) if column.dtype.kind == "M" else column
    return values.astype(object).where(column.notna() & filled(column), None).tolist()


def _insert(store: Store, rows: pd.DataFrame, numbers: Indices, file: int) -> None:
    columns = {name: plain_values(rows[name]) for name in _STORED if filled(rows[name]).any()}
    store.insert_columns("records", {"record": numbers.tolist(), "file": repeat(file), **columns})
