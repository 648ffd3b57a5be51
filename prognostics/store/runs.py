"""The runs of a pipeline: what each had seen, what it fitted and decided, and what it wrote."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from prognostics.errors import InputError
from prognostics.store.database import Row, Store

RECENT_RUNS = 31
"""This many runs are kept in full, and of the older ones the last of each month."""

_JSON = ("configuration", "basis", "account", "skipped", "changes", "held")


@dataclass(frozen=True)
class StoredRun:
    """A row of ``runs``.

    Attributes
    ----------
    held
        The warnings on rows that it held back.
    ok, untrusted
        Whether every group was fitted and passed its diagnostics; the policies whose fit did not.
    """

    run: int
    time: str
    as_of: str | None
    configuration: Row
    basis: Row
    account: list[tuple[str, str, int]]
    skipped: dict[str, str]
    changes: list[str]
    held: list[str]
    unsolved: str | None
    ok: bool
    untrusted: list[str]


def latest_run(store: Store) -> StoredRun | None:
    columns = ", ".join(["run", "time", "as_of", "unsolved", *_JSON])
    for row in store.rows(f"SELECT {columns} FROM runs ORDER BY run DESC LIMIT 1"):
        row |= {name: json.loads(row[name]) for name in _JSON}
        passed = store.value("SELECT min(ok) FROM fits WHERE run = ?", row["run"])
        policies = store.column(
            "SELECT json_extract(summary, '$.policies') FROM fits WHERE run = ?", row["run"]
        )
        untrusted = [p["policy"] for each in policies for p in json.loads(each) if not p["trusted"]]
        return StoredRun(**row, ok=bool(passed) and not row["skipped"], untrusted=untrusted)
    return None


def require_run(store: Store) -> StoredRun:
    if run := latest_run(store):
        return run
    raise InputError(f"{store.path} holds no run yet. Run `prognostics update` first.")


def add_run(store: Store, **columns: object) -> None:
    store.execute("UPDATE runs SET records = NULL WHERE records IS NOT NULL")
    as_json = {name: json.dumps(columns[name]) for name in (*_JSON, "versions")}
    store.insert("runs", **columns | as_json)


def add_fit(store: Store, group: str, **columns: object) -> None:
    store.execute(
        'UPDATE fits SET records = NULL, schedule = NULL WHERE "group" = ? AND records IS NOT NULL',
        group,
    )
    store.insert("fits", group=group, **columns)


def latest_fits(store: Store) -> dict[str, Row]:
    """Each group's latest fit, which is older than the latest run if that skipped the group."""
    rows = store.rows("SELECT * FROM fits WHERE records IS NOT NULL ORDER BY rowid")
    return {row["group"]: row for row in rows}


def outlooks(store: Store, group: str) -> list[Row]:
    """What a group's trusted runs forecast, newest first: the last run on each month's records.

    Thinned runs are passed over, since they no longer list every unit.
    """
    return store.rows(
        """SELECT max(run) AS run, outlook FROM runs JOIN fits USING (run)
        WHERE "group" = ? AND ok AND outlook IS NOT NULL AND posterior IS NOT NULL
        GROUP BY coalesce(substr(as_of, 1, 7), run) ORDER BY run DESC""",
        group,
    )


def thin(store: Store) -> None:
    """Drop old runs' draws and unchanged decisions, so that nightly runs can go on for years."""
    old = store.rows(
        """SELECT run, "group" FROM fits
        WHERE posterior IS NOT NULL AND records IS NULL
        AND run <= (SELECT max(run) FROM runs) - ?
        AND run NOT IN (SELECT max(run) FROM runs GROUP BY substr(time, 1, 7))""",
        RECENT_RUNS,
    )
    keys = [(fit["run"], fit["group"]) for fit in old]
    store.execute_each('UPDATE fits SET posterior = NULL WHERE run = ? AND "group" = ?', keys)
    store.execute_each('DELETE FROM decisions WHERE run = ? AND "group" = ? AND NOT changed', keys)


def units(store: Store) -> list[str]:
    """The units of the latest run."""
    return store.column(
        "SELECT DISTINCT unit FROM decisions WHERE run = (SELECT max(run) FROM runs)"
    )


def outputs(store: Store) -> dict[str, Row]:
    """By file name: the run that an output was last written from, and its digest."""
    return {row["name"]: row for row in store.rows("SELECT * FROM outputs")}


def set_outputs(store: Store, run: int, digests: Mapping[str, str]) -> None:
    rows = [(name, run, digest) for name, digest in digests.items()]
    store.execute_each("INSERT OR REPLACE INTO outputs VALUES (?, ?, ?)", rows)
