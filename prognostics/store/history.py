"""What a store can tell of the past: of all its runs, or of one unit."""

import json

from prognostics.errors import unknown
from prognostics.store import runs
from prognostics.store.database import Row, Store
from prognostics.store.files import all_files

_COMPARED = ("unit", "event", "age", "date", "group", "count", "cost", "value")


def history_of_fleet(store: Store) -> Row:
    return {"runs": _fits(store), "files": all_files(store), "corrections": _corrections(store)}


def history_of_unit(store: Store, unit: str) -> Row:
    decisions = store.rows(
        """SELECT time, as_of, decisions.* FROM runs JOIN fits USING (run)
        CROSS JOIN decisions USING (run, "group") WHERE unit = ? ORDER BY "group", run""",
        unit,
    )
    if not decisions:
        raise unknown("unit", unit, runs.units(store))
    return {
        "unit": unit,
        "runs": decisions,
        "commitments": store.rows("SELECT * FROM commitments WHERE unit = ? ORDER BY id", unit),
        "corrections": _corrections(store, unit),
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


def _corrections(store: Store, unit: str | None = None) -> list[Row]:
    """Each replaced record: where it and its correction came from, and what differs."""
    pairs = ", ".join(f'old."{name}" AS "old_{name}", new."{name}"' for name in _COMPARED)
    rows = store.rows(
        f"""SELECT new.id, was.name AS old_file, old.line AS old_line,
            now.name AS file, new.line, now.time, {pairs}
        FROM records AS old JOIN records AS new ON new.record = old.replaced_by
        JOIN files AS was ON was.id = old.file JOIN files AS now ON now.id = new.file
        WHERE old.replaced_by IS NOT NULL AND coalesce(? IN (old.unit, new.unit), 1)
        ORDER BY new.record""",
        unit,
    )
    for row in rows:
        both = {name: (row.pop(f"old_{name}"), row.pop(name)) for name in _COMPARED}
        row["unit"] = both["unit"][1]
        row["changed"] = {name: pair for name, pair in both.items() if pair[0] != pair[1]}
    return rows
