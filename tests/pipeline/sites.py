"""A pipeline's folder as its user handles it, and simulated exports to put in it."""

import json
import os
import sqlite3
import time
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from prognostics.failures.simulation import simulate

SETTINGS = """
[model]
family = "plp"
pooling = "partial"
seed = 1

[limit]
min_mtbf = 220

[stopping]
lookahead = 500
"""
_SECONDS = count()


@dataclass
class Site:
    folder: Path
    cli: object = None

    @property
    def toml(self):
        return self.folder / "fleet.toml"

    @property
    def store(self):
        return self.folder / "fleet.db"

    @property
    def inbox(self):
        return self.folder / "inbox"

    @property
    def out(self):
        return self.folder / "reports"

    def configure(self, text=SETTINGS):
        self.inbox.mkdir(parents=True, exist_ok=True)
        self.toml.write_text(text, encoding="utf-8")
        return self

    def edit(self, old, new):
        assert old in self.toml.read_text()
        self.configure(self.toml.read_text().replace(old, new))

    def drop(self, name, content):
        """Put a file in the inbox, as if it had come long ago, but after those before it."""
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (path := self.inbox / name).write_text(text, encoding="utf-8")
        when = time.time() - 86_400 + next(_SECONDS)
        os.utime(path, (when, when))
        return path

    def run(self, command, *arguments, status=0):
        finished = self.cli(command, self.toml, *arguments)
        assert finished.status == status, finished.err
        return finished

    def json(self, command, *arguments, status=0):
        return json.loads(self.run(command, *arguments, "--json", status=status).out)

    def schedule(self):
        return pd.read_csv(self.out / "schedule.csv", dtype={"unit": str}).set_index("unit")

    def summary(self):
        return json.loads((self.out / "summary.json").read_text())

    def query(self, statement, *values):
        with closing(sqlite3.connect(self.store)) as connection, connection:
            return connection.execute(statement, values).fetchall()

    def ages(self, event="failure"):
        standing = "SELECT unit, age FROM records WHERE event = ? AND replaced_by IS NULL"
        return sorted(self.query(standing, event))

    def snapshot(self):
        paths = [self.store, *self.out.glob("*"), *self.inbox.glob("*")]
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in paths}


def fleet(model="plp", units=25, seed=3, **parameters):
    """A simulated fleet at ages 6,000 to 9,000, on whole tenths."""
    parameters = parameters or {"beta": 2.2, "theta": 2400}
    log = simulate(model, units=units, age=(6000, 9000), cv=0.45, seed=seed, **parameters)
    return log.round({"age": 1})


def export(log, since, until):
    """The records from ``since`` to ``until`` hours before the log's end, with the meters then."""
    end = log.groupby("unit")["age"].transform("max")
    failed = (log["event"] == "failure") & (log["age"] > end - since) & (log["age"] <= end - until)
    ends = log[log["event"] == "end"]
    return pd.concat([log[failed], ends.assign(age=(ends["age"] - until).round(1))])


def history(log, until):
    return export(log, np.inf, until)


def rows(*records):
    return "".join(f"{','.join(map(str, row))}\n" for row in [("unit", "age", "event"), *records])
