"""Run an update again and again, each time killed one step later: killing.py FOLDER.

Each attempt works on its own copy, FOLDER-1, FOLDER-2 and so on, and the last runs to its end.
Forking spares each the imports. The steps are every commit, the first insert into some tables,
and every rename of an output.
"""

import os
import shutil
import signal
import sqlite3
import sys
from itertools import count

import h5netcdf  # noqa: F401
import xarray  # noqa: F401

import prognostics.failures.estimation
import prognostics.pipeline.advancing  # noqa: F401
from prognostics.cli.app import main


def update_until(last, folder):
    steps, connect = count(1), sqlite3.connect
    unvisited = {"INSERT INTO records", "INSERT INTO decisions"}

    def step():
        if next(steps) == last:
            os.kill(os.getpid(), signal.SIGKILL)

    def on_statement(statement):
        start = statement.partition(" (")[0]
        if statement == "COMMIT" or start in unvisited:
            unvisited.discard(start)
            step()

    def connect_and_watch(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute("PRAGMA cache_size = 1")  # so that unfinished writes reach the file
        connection.set_trace_callback(on_statement)
        return connection

    sqlite3.connect = connect_and_watch
    sys.addaudithook(lambda event, about: event == "os.rename" and folder in str(about) and step())
    main(["update", f"{folder}/fleet.toml"])


for attempt in count(1):
    copy = shutil.copytree(sys.argv[1], f"{sys.argv[1]}-{attempt}")
    if not (child := os.fork()):
        update_until(attempt, copy)
    if (status := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) != -signal.SIGKILL:
        print(attempt)
        sys.exit(status)
