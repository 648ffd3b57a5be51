"""One update in a forked process, which may be killed or find its disk full."""

import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from prognostics.cli.app import main

KILLED = -signal.SIGALRM
"""Unhandled, it ends a process as SIGKILL does, and a timer can send it within a system call."""

_BALLAST, _HANGING = "ballast", 600


@dataclass(frozen=True)
class Mishap:
    """A kill ``delay`` seconds after a mark, or a disk that has ``room`` bytes left from there on.

    A mark is the start; a transaction's first write or its commit, with the words that it began
    with; or something done to the outputs, with its number: "os.rename 2".
    """

    mark: str
    delay: float | None = None
    room: int | None = None
    spills: bool = False
    """Whether unfinished writes reach the store's file, as those of a large fleet do."""


@dataclass(frozen=True)
class Attempt:
    status: int
    said: str
    seconds: float
    marks: dict[str, float]
    """When it passed each, in seconds from its start, if it was left alone."""


@contextmanager
def small_disk(folder: Path) -> Iterator[str]:
    """Make the folder a file system that can be filled, if we may; and say how it is filled."""
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", str(folder)]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        yield "RLIMIT_FSIZE, since no tmpfs could be mounted"
        return
    try:
        yield "a tmpfs, filled up"
    finally:
        subprocess.run(["umount", "--lazy", str(folder)], check=True)


def attempt(site: Path, mishap: Mishap | None = None) -> Attempt:
    """Update the pipeline in a folder, which lies directly on the `small_disk`."""
    reader, writer = os.pipe()  # a limit on files must not cut off what it says
    with tempfile.TemporaryFile() as marks:
        sys.stdout.flush()
        start = time.perf_counter()
        if not (child := os.fork()):
            for stream in (1, 2):
                os.dup2(writer, stream)
            _update(site, mishap, marks.fileno())
        os.close(writer)
        with os.fdopen(reader, errors="replace") as pipe:
            said = pipe.read()
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        seconds = time.perf_counter() - start
        marks.seek(0)
        passed = json.loads(marks.read() or "{}")
    (site.parent / _BALLAST).unlink(missing_ok=True)
    return Attempt(status, said, seconds, passed)


def update_here(site: Path) -> int:
    try:
        main(["update", str(site / "fleet.toml"), "--workers", "1"])
    except SystemExit as stopped:
        return int(stopped.code or 0)
    return 0


def _update(site: Path, mishap: Mishap | None, marks_file: int) -> NoReturn:
    marks: dict[str, float] = {}
    start = time.perf_counter()

    def passing(mark: str) -> None:
        is_first = mark not in marks
        marks.setdefault(mark, time.perf_counter() - start)
        if is_first and mishap and mishap.mark == mark:
            if mishap.room is not None:
                _fill(site, mishap.room)
            if mishap.delay is not None:
                signal.setitimer(signal.ITIMER_REAL, mishap.delay)

    status = 1
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(_HANGING)
        _watch(site / "reports", passing, spills=bool(mishap and mishap.spills))
        passing("start")
        status = update_here(site)
        if not mishap:
            os.write(marks_file, json.dumps(marks).encode())
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stderr.flush()
        os._exit(status)


def _watch(out: Path, passing: Callable[[str], None], *, spills: bool) -> None:
    connect, events, began = sqlite3.connect, Counter(), ""

    def on_statement(statement: str) -> None:
        nonlocal began
        if not began and statement.startswith(("CREATE", "INSERT", "UPDATE", "DELETE")):
            began = " ".join(statement.partition("(")[0].split()[:5])
            passing(f"write {began}")
        elif statement == "COMMIT":
            passing(f"commit {began}")
            began = ""

    def on_event(event: str, about: tuple[object, ...]) -> None:
        if event in ("open", "os.rename", "os.remove") and str(about[0]).startswith(f"{out}/"):
            events[event] += 1
            passing(f"{event} {events[event]}")

    def watched(*arguments: object, **options: object) -> sqlite3.Connection:
        connection = connect(*arguments, **options)
        if spills:
            connection.execute("PRAGMA cache_size = 1")
        connection.set_trace_callback(on_statement)
        return connection

    sqlite3.connect = watched
    sys.addaudithook(on_event)


def _fill(site: Path, room: int) -> None:
    if os.path.ismount(disk := site.parent):
        status = os.statvfs(disk)
        with (disk / _BALLAST).open("wb") as ballast, suppress(OSError):  # it may be full enough
            os.posix_fallocate(ballast.fileno(), 0, status.f_bavail * status.f_frsize - room)
    else:
        store = site / "fleet.db"
        most = room + (store.stat().st_size if store.exists() else 0)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
