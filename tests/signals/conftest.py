import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from tests.conftest import ROOT


def lining_table():
    """Linings that thin from 20 by about 0.01 an hour, faster under load. They are due at 8.

    Besides the ordinary ones there is a unit past the limit, one that was relined, and a spare.
    """
    rng = np.random.default_rng(4)
    rows = []
    units = {f"u{at:02}": 400 + 25 * at for at in range(14)} | {"worn": 1600, "relined": 1300}
    for at, (name, today) in enumerate(units.items()):
        load = at % 3 - 1.0 if name[0] == "u" else 0.0
        rate = 0.01 * np.exp(0.3 * load) * (1 + 0.08 * rng.normal())
        for age in np.unique([0, *rng.integers(1, today, 11), today]):
            in_use = age - 1000 if name == "relined" and age > 1000 else age
            rows.append([name, age, "reading", 20 - rate * in_use + 0.1 * rng.normal(), load])
    rows += [["relined", 1000, "overhaul", None, 0.0], ["spare", 0, "end", None, 0.0]]
    return pd.DataFrame(rows, columns=["unit", "age", "event", "value", "load"])


@pytest.fixture(scope="session")
def linings():
    return pg.fit_signal(pg.read_readings(lining_table(), covariates=["load"]), limit=8, seed=1)


@pytest.fixture(scope="session")
def crack_table():
    return pd.read_csv(ROOT / "data" / "signals" / "cracks.csv")


@pytest.fixture(scope="session")
def cracks(crack_table):
    return pg.fit_signal(crack_table, seed=1)
