import csv
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import prognostics as pg


@pytest.fixture(scope="session")
def reference():
    """The rows of a table of expected values, as numbers. Never is infinity."""

    def rows(name):
        with (Path(__file__).parent / "reference" / f"{name}.csv").open() as file:
            return [
                {column: float(cell.replace("never", "inf")) for column, cell in row.items()}
                for row in csv.DictReader(file)
            ]

    return rows


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parents[2] / "data" / "policies"


@pytest.fixture(scope="session")
def simulator(samples):
    """The names in the script that made the samples."""
    return SimpleNamespace(**runpy.run_path(str(samples / "simulate.py")))


@pytest.fixture(scope="session")
def fleet():
    """A fit of 14 simulated units: overdue, committed and far from their limit."""
    log = pg.simulate("plp", beta=2.5, theta=500, units=14, age=(300, 1500), seed=1)
    return pg.fit(log, "plp", pooling="complete", seed=1)


@pytest.fixture(scope="session")
def most_at_once():
    """The most visits under way together, counted just after each one starts."""

    def count(starts, length=1.0):
        starts = np.asarray(starts) / length
        moments = starts[:, None] + 1e-5
        return ((starts <= moments) & (moments < starts + 1)).sum(axis=1).max()

    return count
