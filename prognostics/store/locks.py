"""Waiting for the store: for another of our own commands, and for any program that has it open."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from prognostics._util.files import when_free
from prognostics.errors import StoreBusyError, listed


class PatientConnection(sqlite3.Connection):
    """Repeats a statement that finds the database locked, COMMIT included.

    SQLite's own timeout is deaf to Ctrl-C, and a large write would sit it out for every row.
    """

    name, wait = "the store", 0.0

    @classmethod
    def to(cls, path: Path, wait: float) -> Self:
        connection = sqlite3.connect(path, timeout=0, isolation_level=None, factory=cls)
        connection.name, connection.wait = str(path), wait
        return connection

    def cursor(self) -> sqlite3.Cursor:  # type: ignore[override]
        return super().cursor(_RetryingCursor)

    def execute(self, statement: str, values: Any = (), /) -> sqlite3.Cursor:  # noqa: ANN401
        return self.cursor().execute(statement, values)


class _RetryingCursor(sqlite3.Cursor):
    connection: PatientConnection

    def execute(self, statement: str, values: Any = (), /) -> Self:  # noqa: ANN401
        name, wait = self.connection.name, self.connection.wait
        return when_free(partial(super().execute, statement, values), is_busy, wait, name)


def is_busy(error: Exception) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


@contextmanager
def sole_writer(path: Path, wait: float) -> Iterator[None]:
    """Keep our other commands from writing. The system frees the lock if the process is killed."""
    from filelock import FileLock, Timeout

    lock = FileLock(f"{path.resolve()}.lock")
    try:
        held = when_free(
            partial(lock.acquire, blocking=False),
            lambda error: isinstance(error, Timeout),
            wait,
            str(path),
            least=0,
        )
    except Timeout:
        raise StoreBusyError(
            f"{path} is in use by another prognostics command{_holders(Path(lock.lock_file))}. "
            f"Try again when it has finished, or {_longer(wait)}."
        ) from None
    with held:
        yield


def held_by_another_program(path: Path, wait: float) -> StoreBusyError:
    return StoreBusyError(
        f"{path} is in use by another program{_holders(path)}. Look for a dashboard, a database "
        "browser or a backup with a query or transaction open, or an update that is waiting for "
        f"one. Nothing is lost: close it and run this again, or {_longer(wait)}."
    )


def _longer(wait: float) -> str:
    return f"give --wait more than {wait:g} seconds" if wait else "give --wait SECONDS"


def _holders(path: Path) -> str:
    """The processes that have a lock on a file, where the system shows that (Linux)."""
    names = {}
    with suppress(OSError):
        locks, status = Path("/proc/locks").read_text("ascii").splitlines(), path.stat()
        file = f"{os.major(status.st_dev):02x}:{os.minor(status.st_dev):02x}:{status.st_ino}"
        for *_, process, locked, _, _ in map(str.split, locks):
            if locked == file:
                names[process] = Path("/proc", process, "comm").read_text("utf-8", "replace")
    each = [f"{name.strip()}, process {process}" for process, name in names.items()]
    return f" ({listed(each)})" if each else ""
