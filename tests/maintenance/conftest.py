import csv
from pathlib import Path

import pytest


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
