"""Opening the store: one writer at a time, in the present format, with errors in plain words."""

import errno
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeAlias

from prognostics.errors import InputError
from prognostics.store import locks, schema

Row: TypeAlias = dict[str, Any]
"""Values by column, whose types the schema gives."""


class Store:
    """An open store. Write to it within `transaction`. ``wait`` is its command's ``--wait``."""

    def __init__(self, path: Path, connection: sqlite3.Connection, wait: float = 0.0) -> None:
        self.path, self.connection, self.wait = path, connection, wait

    def rows(self, query: str, *values: object) -> list[Row]:
        cursor = self.connection.execute(query, values)
        names = [column[0] for column in cursor.description or ()]
        return [dict(zip(names, row, strict=True)) for row in cursor]

    def column(self, query: str, *values: object) -> list[Any]:
        return [row[0] for row in self.connection.execute(query, values)]

    def value(self, query: str, *values: object) -> Any:  # noqa: ANN401
        return next(iter(self.column(query, *values)), None)

    def execute(self, statement: str, *values: object) -> None:
        self.connection.execute(statement, values)

    def execute_each(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self.connection.executemany(statement, rows)

    def insert(self, table: str, **values: object) -> int:
        """Add one row, and give its number."""
        cursor = self.connection.execute(_insertion(table, list(values)), list(values.values()))
        return cursor.lastrowid or 0

    def insert_columns(self, table: str, columns: Mapping[str, Iterable[object]]) -> None:
        """Add many rows. They end with the shortest column, so the others may repeat for ever."""
        self.execute_each(_insertion(table, list(columns)), zip(*columns.values(), strict=False))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Keep all of what is written within, or none of it. Transactions nest."""
        outermost = not self.connection.in_transaction
        self.execute("BEGIN IMMEDIATE" if outermost else "SAVEPOINT part")
        try:
            yield
            self.execute("COMMIT" if outermost else "RELEASE part")
        except BaseException:
            if outermost:
                self.connection.rollback()
            elif self.connection.in_transaction:  # a full disk has rolled everything back already
                self.execute("ROLLBACK TO part")
                self.execute("RELEASE part")
            raise


@contextmanager
def writing(path: Path, *, wait: float = 0.0, create: bool = False) -> Iterator[Store]:
    """The store, for this process alone. Each lock that it meets is given ``wait`` seconds."""
    if create:
        path.parent.mkdir(parents=True, exist_ok=True)
    else:
        _require_present(path)
    with locks.sole_writer(path, wait), _opened(path, wait) as store:
        yield store


@contextmanager
def reading(path: Path) -> Iterator[Store]:
    """The store as of its last commit, while an update may be at work."""
    _require_present(path)
    with _opened(path) as store:
        store.execute("BEGIN")
        yield store


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@contextmanager
def _opened(path: Path, wait: float = 0.0) -> Iterator[Store]:
    try:
        with closing(locks.PatientConnection.to(path, wait)) as connection:
            store = Store(path, connection, wait)
            store.execute("PRAGMA foreign_keys = ON")
            _migrate(store)
            yield store
    except sqlite3.DatabaseError as error:
        if locks.is_busy(error):
            raise locks.held_by_another_program(path, wait) from error
        raise _explained(error, path) from error
    except OverflowError as error:
        if "longer than INT_MAX" in str(error):  # Python refuses 2 GiB before SQLite sees it
            raise _too_large(path) from error
        raise


def _migrate(store: Store) -> None:
    if _format_of(store) == len(schema.MIGRATIONS):
        return
    with store.transaction():
        for step in schema.MIGRATIONS[_format_of(store) :]:  # another process may have been first
            for statement in step:
                store.execute(statement)
        store.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
        store.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")


def _format_of(store: Store) -> int:
    if not store.value("SELECT count(*) FROM sqlite_master"):
        return 0
    if store.value("PRAGMA application_id") != schema.APPLICATION_ID:
        raise _foreign(store.path)
    found, newest = int(store.value("PRAGMA user_version")), len(schema.MIGRATIONS)
    if found > newest:
        raise InputError(
            f"{store.path} has format {found}, which is newer than this version of prognostics "
            f"reads (up to {newest}). Upgrade prognostics. The store was not touched."
        )
    return found


def _explained(error: sqlite3.DatabaseError, path: Path) -> Exception:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_TOOBIG:
        return _too_large(path)
    if code == sqlite3.SQLITE_NOTADB:
        return _foreign(path)
    if code == sqlite3.SQLITE_CORRUPT:
        return InputError(
            f"The store {path} is damaged ({error}). Restore it from a backup, or move it away "
            "and update to make a new one from the inbox, without its history and commitments."
        )
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        return OSError(
            errno.ENOSPC if code == sqlite3.SQLITE_FULL else errno.EIO,
            f"Cannot write {path}: {error}. The store is as it was; make room and run this again",
        )
    if code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
        return InputError(
            f"Cannot use {path} as the store: {error}. It must be a file that you may write, "
            "in a folder that you may write in."
        )
    return error


def _too_large(path: Path) -> InputError:
    return InputError(
        f"The run is too large for {path}, in which one group's fit, or the records of all groups, "
        "must stay within SQLite's limit of 1 GB to a row. The records and earlier runs are "
        "unharmed. Use fewer draws, a pooling other than none, or a pipeline for each fleet."
    )


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{path} is not a prognostics store. Give 'store' another name in the pipeline file."
    )


def _require_present(path: Path) -> None:
    if not path.exists():
        raise InputError(f"There is no store at {path} yet. Run `prognostics update` first.")


def _insertion(table: str, columns: Sequence[str]) -> str:
    names = ", ".join(f'"{name}"' for name in columns)
    return f"INSERT INTO {table} ({names}) VALUES ({', '.join('?' * len(columns))})"
