"""A pipeline of wide readings, in which failures take the place of a limit."""

import pandas as pd
import pytest

from benchmarks.simulated_readings import simulate_pumps

SETTINGS = """
[input]
conditions = ["speed"]

[signal]
method = "fleet"

[stopping]
lookahead = 2500
"""


@pytest.fixture
def pumps(site):
    site.configure(SETTINGS).drop("history.csv", simulate_pumps(12, 5, 20, seed=1)[0])
    site.run("update")
    return site


def test_a_failure_ends_a_commitment_and_new_readings_start_another_path(pumps):
    first = pumps.schedule()
    assert sorted(first.index) == ["P13", "P14", "P15", "P16", "P17"]
    unit, other = first.index[first["commitment"] == "new"][:2]
    age = first.loc[unit, "age"] + 100

    pumps.drop("failed.csv", f"unit,age,event\n{unit},{age},failure\n")
    assert f"Commitment ended by a failure: {unit}" in pumps.run("update").out
    assert unit not in pumps.schedule().index
    assert unit in pumps.summary()["failed_units"]
    assert pumps.schedule().loc[other, "overhaul_age"] == first.loc[other, "overhaul_age"]
    assert "ended by a failure" in pumps.run("history", unit).out
    assert "failed" in pumps.run("commit", unit, "--age=90000", "--reason=Why", status=2).err

    rebuilt = simulate_pumps(0, 1, 20, seed=9)[0].head(3)
    pumps.drop("rebuilt.csv", rebuilt.assign(unit=unit, age=rebuilt["age"] + age + 1))
    pumps.run("update", "--report")
    row = pumps.schedule().loc[unit]
    assert (row["decision"], row["readings"]) == ("monitor", 3)
    assert pd.isna(row["commitment"])
    page = (pumps.out / "report.html").read_text(encoding="utf-8")
    assert "vibration" in page
    assert "life distribution" in page


def test_a_fleet_that_has_all_failed_has_an_empty_schedule(site):
    site.configure(SETTINGS).drop("history.csv", simulate_pumps(8, 0, 20, seed=1)[0])
    site.run("update", "--report")
    assert site.schedule().empty
    assert site.summary()["validation"]["finished_paths"] == 8
