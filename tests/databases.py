"""Databases of work orders: a SQLite file, and a PostgreSQL server that the tests start."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
import sqlalchemy

PASSWORD = "s3cret-w0rd"


@dataclass
class Database:
    url: str

    def execute(self, statement):
        engine = sqlalchemy.create_engine(self.url, poolclass=sqlalchemy.NullPool)
        with engine.begin() as connection:
            result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None

    def load(self, name, frame):
        engine = sqlalchemy.create_engine(self.url, poolclass=sqlalchemy.NullPool)
        frame.to_sql(name, engine, index=False, if_exists="replace")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def postgresql():
    """Gives the URL of a new server, which asks for a password."""
    debians = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not (initdb := shutil.which("initdb") or (debians and debians[-1])):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("PostgreSQL is absent")
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    port, programs = free_port(), Path(initdb).resolve().parent

    with tempfile.TemporaryDirectory() as folder:

        def run(program, *arguments):
            command = [programs / program, "--pgdata=data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        run(
            "initdb",
            "-Uplanner",
            "-Ascram-sha-256",
            "--pwfile=password",
            "-EUTF8",
            "--no-sync",
            "--no-locale",
        )
        options = f"-p {port} -h 127.0.0.1 -k '' -F"
        run("pg_ctl", "start", "--wait", "--log=log", "-o", options)
        try:
            yield f"postgresql://planner:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "--mode=immediate")
