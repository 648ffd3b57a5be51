"""The files that were taken in, and the corrections they brought."""

from collections.abc import Iterable

from prognostics.errors import require_known
from prognostics.store.database import Row, Store, now

_LISTED = "id, name, kind, size, digest, time, added, known, corrected, withdrawn, read_again"


def all_files(store: Store) -> list[Row]:
    return store.rows(f"SELECT {_LISTED} FROM files ORDER BY id")


def signatures(store: Store) -> set[str]:
    """The names, sizes and times of files whose content is known, and need not be read again."""
    return set(store.column("SELECT signature FROM seen"))


def remember(store: Store, seen: Iterable[str]) -> None:
    store.execute_each("INSERT OR IGNORE INTO seen VALUES (?)", ([each] for each in seen))


def withdraw(store: Store, file: int) -> None:
    """Take back a file's records. Those that it had corrected stand again."""
    store.execute(
        """UPDATE records AS old
        SET replaced_by = (SELECT replaced_by FROM records WHERE record = old.replaced_by)
        WHERE replaced_by IN (SELECT record FROM records WHERE file = ?)""",
        file,
    )
    store.execute("DELETE FROM records WHERE file = ?", file)
    store.execute("UPDATE files SET withdrawn = ?, read_again = 0 WHERE id = ?", now(), file)
    store.execute(
        """UPDATE files SET read_again = 1
        WHERE id > ? AND known > 0 AND kind != 'units' AND withdrawn IS NULL""",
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
