"""A store that another program has open."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from prognostics._util import files
from prognostics.errors import StoreBusyError
from prognostics.store import schema
from prognostics.store.database import writing
from tests._util.holding import on_waiting

READING = "BEGIN; SELECT * FROM seen"


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE", 0)
    with writing(tmp_path / "fleet.db", create=True) as store:
        return store.path


@pytest.fixture
def other(path):
    with closing(sqlite3.connect(path)) as connection:
        yield connection


def add_rows(path, wait):
    with writing(path, wait=wait) as store, store.transaction():
        store.execute("PRAGMA cache_size = 1")  # so that the rows want the file before COMMIT
        store.insert_columns("seen", {"signature": (f"{n:0500}" for n in range(1000))})


@pytest.mark.parametrize("migrating", [False, True])
@pytest.mark.parametrize("hold", [READING, "BEGIN IMMEDIATE", "BEGIN EXCLUSIVE"])
def test_any_lock_is_waited_for_if_that_is_asked(path, other, monkeypatch, hold, migrating):
    if migrating:
        monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, ("CREATE TABLE new (a)",)))
    before = path.read_bytes()
    other.executescript(hold)
    with pytest.raises(StoreBusyError, match=r"another program.*dashboard.*give --wait SECONDS"):
        add_rows(path, wait=0)
    with pytest.raises(StoreBusyError, match=r"--wait more than 0\.01 seconds"):
        add_rows(path, wait=0.01)
    assert path.read_bytes() == before

    on_waiting(monkeypatch, other.rollback)
    add_rows(path, wait=300)
    assert other.execute("SELECT count(*) FROM seen").fetchall() == [(1000,)]


def test_a_query_by_pandas_waits_too(path, other, monkeypatch):
    with writing(path, wait=300) as store:
        other.execute("BEGIN EXCLUSIVE")
        on_waiting(monkeypatch, other.rollback)
        assert pd.read_sql_query("SELECT * FROM seen", store.connection).empty


@pytest.mark.skipif(not Path("/proc/locks").exists(), reason="needs Linux")
def test_the_holder_is_named(path, other):
    other.executescript(READING)
    with pytest.raises(StoreBusyError, match=rf"another program \(.*, process {os.getpid()}\)"):
        add_rows(path, wait=0)
    with writing(path), pytest.raises(StoreBusyError, match=r"prognostics command \(.*, process"):
        add_rows(path, wait=0)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_the_wait_and_keeps_nothing(path, other):
    script = """if True:
        import pathlib, signal, sys
        from prognostics._util import progress
        from prognostics.store.database import writing
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with progress.listening(lambda step: print(step, flush=True)):
            with writing(pathlib.Path(sys.argv[1]), wait=300) as store, store.transaction():
                store.insert("seen", signature="a")
    """
    other.executescript(READING)
    with subprocess.Popen([sys.executable, "-c", script, path], stdout=subprocess.PIPE) as waiting:
        assert waiting.stdout.readline().startswith(b"Waiting up to 300 seconds")
        waiting.send_signal(signal.SIGINT)
        assert waiting.wait(100) == -signal.SIGINT
    other.rollback()
    assert other.execute("SELECT * FROM seen").fetchall() == []
