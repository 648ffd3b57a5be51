"""What a store can tell of the past: of all its runs, or of one unit."""

import json
from collections.abc import Collection

from prognostics.errors import unknown
from prognostics.store import runs
from prognostics.store.database import Row, Store
from prognostics.store.files import all_files

_NAMED = "IN (SELECT value FROM json_each(?))"
_COMPARED = (
    "unit",
    "event",
    "age",
    "date",
    "group",
    "count",
    "cost",
    "downtime",
    "restored",
    "value",
)


def history_of_fleet(store: Store) -> Row:
    return {
        "runs": _fits(store),
        "files": all_files(store),
        "corrections": _corrections(store),
        "removals": _removals(store),
    }


def history_of_unit(store: Store, unit: str, other_names: Collection[str] = ()) -> Row:
    names = json.dumps([unit, *other_names])
    decisions = store.rows(
        f"""SELECT time, as_of, decisions.* FROM runs JOIN fits USING (run)
        CROSS JOIN decisions USING (run, "group") WHERE unit {_NAMED} ORDER BY "group", run""",
        names,
    )
    if not decisions:
        raise unknown("unit", unit, runs.units(store))
    query = f"SELECT * FROM commitments WHERE unit {_NAMED} ORDER BY id"
    return {
        "unit": unit,
        "runs": decisions,
        "commitments": store.rows(query, names),
        "corrections": _corrections(store, names),
        "removals": _removals(store, names),
    }


def _fits(store: Store) -> list[Row]:
    """Every run's fit of each group, oldest first, without its draws."""
    rows = store.rows(
        """SELECT run, time, as_of, "group", seed, ok, method, reason, versions, summary
        FROM runs JOIN fits USING (run) ORDER BY run, "group" """
    )
    for row in rows:
        summary = json.loads(row.pop("summary"))
        row |= {"ok": bool(row["ok"]), "versions": json.loads(row["versions"])} | summary
    return rows


def _removals(store: Store, names: str | None = None) -> list[Row]:
    """Each record that a complete export lacked."""
    query = f"""SELECT records.id, unit, event, age, date, was.name AS old_file, line AS old_line,
            now.name AS file, now.time
        FROM records JOIN files AS was ON was.id = file JOIN files AS now ON now.id = removed_by
        WHERE event NOT IN ('unit', 'start', 'ignore', 'dropped') AND (? IS NULL OR unit {_NAMED})
        ORDER BY removed_by, record"""
    return store.rows(query, names, names)


def _corrections(store: Store, names: str | None = None) -> list[Row]:
    """Each replaced record: where it and its correction came from, and what differs."""
    pairs = ", ".join(f'old."{name}" AS "old_{name}", new."{name}"' for name in _COMPARED)
    query = f"""SELECT new.id, was.name AS old_file, old.line AS old_line,
            now.name AS file, new.line, now.time, {pairs}
        FROM records AS old JOIN records AS new ON new.record = old.replaced_by
        JOIN files AS was ON was.id = old.file JOIN files AS now ON now.id = new.file
        WHERE old.replaced_by IS NOT NULL
        AND (? IS NULL OR old.unit {_NAMED} OR new.unit {_NAMED}) ORDER BY new.record"""
    rows = store.rows(query, names, names, names)
    for row in rows:
        both = {name: (row.pop(f"old_{name}"), row.pop(name)) for name in _COMPARED}
        row["unit"] = both["unit"][1]
        row["changed"] = {name: pair for name, pair in both.items() if pair[0] != pair[1]}
    return rows
