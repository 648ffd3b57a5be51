"""The files that were taken in, and the corrections they brought."""

import json
from collections.abc import Iterable

from prognostics.errors import require_known
from prognostics.errors.notices import Notice, from_stored
from prognostics.store.database import Row, Store, now

CHANGES = ("added", "corrected", "removed", "held")
"""The counts of a file's rows that bear on a run."""
_LISTED = f"id, name, kind, size, digest, time, {', '.join(CHANGES)}, known, withdrawn, read_again"


def all_files(store: Store) -> list[Row]:
    return store.rows(f"SELECT {_LISTED} FROM files ORDER BY id")


def notices_on(store: Store, numbers: Iterable[int]) -> list[Notice]:
    """What reading and joining some files gave to tell."""
    readings = (store.value("SELECT reading FROM files WHERE id = ?", each) for each in numbers)
    return list(dict.fromkeys(n for each in readings for n in from_stored(json.loads(each))))


def signatures(store: Store) -> set[str]:
    """The names, sizes and times of files whose content is known, and need not be read again."""
    return set(store.column("SELECT signature FROM seen"))


def remember(store: Store, seen: Iterable[str]) -> None:
    store.execute_each("INSERT OR IGNORE INTO seen VALUES (?)", ([each] for each in seen))


def kept(store: Store) -> list[int]:
    """The files whose rows are in ``exports``: the latest of those in use."""
    return store.column("SELECT file FROM exports ORDER BY file")


def terms_of_kept(store: Store) -> list[Row]:
    """The options under which the kept files were joined."""
    # An earlier release may have written NaN, which SQLite does not take for JSON.
    readings = store.column("SELECT reading FROM exports JOIN files ON files.id = file")
    return [json.loads(each)["joined"] for each in readings]


def unjoin(store: Store, numbers: Iterable[int]) -> None:
    """Take out some files' records. Those that they had corrected or removed stand again."""
    among = "IN (SELECT value FROM json_each(?))"
    given, theirs = json.dumps(list(numbers)), f"IN (SELECT record FROM records WHERE file {among})"
    skip_one = f"""UPDATE records AS old
        SET replaced_by = (SELECT replaced_by FROM records WHERE record = old.replaced_by)
        WHERE replaced_by {theirs}"""
    while store.connection.execute(skip_one, [given]).rowcount:  # a correction may have its own
        pass
    store.execute(f"UPDATE records SET removed_by = NULL WHERE removed_by {among}", given)
    store.execute(f"DELETE FROM records WHERE file {among}", given)


def withdraw(store: Store, file: int) -> None:
    """Take back a file. The kept files must then be joined again, and the other later ones read."""
    unjoin(store, [file])
    store.execute("DELETE FROM exports WHERE file = ?", file)
    store.execute("UPDATE files SET withdrawn = ?, read_again = 0 WHERE id = ?", now(), file)
    store.execute(
        """UPDATE files SET read_again = 1
        WHERE id > ? AND known > 0 AND kind != 'units' AND withdrawn IS NULL
        AND id NOT IN (SELECT file FROM exports)""",
        file,
    )
    store.execute(
        """UPDATE commitments SET rests_on = (SELECT name FROM files WHERE id = ?)
        WHERE ended IS NULL AND by_hand IS NULL
        AND run IN (SELECT run FROM runs WHERE json_extract(basis, '$.files') >= ?)""",
        file,
        file,
    )
    store.execute("DELETE FROM seen")


def in_use(store: Store) -> list[Row]:
    """The files of records, as opposed to per-unit tables, that have not been withdrawn."""
    return [each for each in all_files(store) if each["kind"] != "units" and not each["withdrawn"]]


def withdraw_latest(store: Store, name: str) -> None:
    """Withdraw the latest file of this name, however many times it was read."""
    digests = {each["name"]: each["digest"] for each in in_use(store)}
    require_known("file in the store", name, digests)
    for each in in_use(store):
        if each["digest"] == digests[name]:
            withdraw(store, each["id"])


def mark_read(store: Store, digest: str) -> None:
    store.execute("UPDATE files SET read_again = 0 WHERE digest = ?", digest)
