"""Stores written by released versions must open for ever.

Each folder of ``stores/`` is a simulated pipeline as that version left it, with the schedule it
wrote. Never write one again; when the format changes, add one with ``write_stores.py``.
"""

import shutil

import pandas as pd
import pytest

from prognostics.store import schema
from tests.pipeline.sites import Site, rows
from tests.released.write_stores import RELEASED


def test_there_is_a_store_of_the_present_format():
    assert (RELEASED / f"format{len(schema.MIGRATIONS)}_failures" / "fleet.db").is_file()


@pytest.fixture(params=sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)
def old(request, tmp_path, cli):
    site = Site(shutil.copytree(request.param, tmp_path / "site"), cli)
    site.inbox.mkdir()
    return site


def test_its_outputs_are_written_again_and_its_posterior_is_carried_on(old):
    then = pd.read_csv(old.folder / "schedule.csv", index_col="unit")
    ((last,),) = old.query("SELECT max(run) FROM runs")
    assert not old.json("update")["updated"]
    pd.testing.assert_frame_equal(old.schedule()[then.columns], then)

    committed = then.index[then["commitment"].notna()]
    unit = committed[0]
    old.drop("later.csv", f"unit,age,event,value\n{unit},{then.loc[unit, 'age'] + 1},end,\n")
    lacks_calendar = old.summary().get("calendar") == "none" and old.summary()["comparison"]
    assert old.json("update")["method"] == ("refit" if lacks_calendar else "reweighted")
    assert old.schedule().loc[committed, "overhaul_age"].equals(then.loc[committed, "overhaul_age"])
    runs = [run["run"] for run in old.json("history", unit)["runs"]]
    assert runs == list(range(1, last + 2))


def test_migration_keeps_every_cell(old):
    tables = [name for (name,) in old.query("SELECT name FROM sqlite_master WHERE type = 'table'")]
    before = {table: old.query(f"SELECT * FROM {table}") for table in tables}
    old.run("history")
    assert old.query("PRAGMA user_version") == [(len(schema.MIGRATIONS),)]
    assert not old.query("PRAGMA foreign_key_check")
    for table, kept in before.items():
        now = old.query(f"SELECT * FROM {table}")
        assert [new[: len(row)] for new, row in zip(now, kept, strict=True)] == kept


def test_the_first_format_takes_aliases_and_complete_exports(tmp_path, cli):
    old = Site(shutil.copytree(RELEASED / "format1_failures", tmp_path / "site"), cli)
    then = pd.read_csv(old.folder / "schedule.csv", index_col="unit")
    unit = then.index[then["commitment"].notna()][0]
    ages = [age for name, age in old.ages() if name == unit]
    keys = f'[input]\nexports = "complete"\naliases = {{ {unit} = "NEW" }}\n'
    old.configure(old.toml.read_text() + keys)
    old.drop("new.csv", rows(*(("NEW", age, "failure") for age in ages if age != ages[1])))
    old.run("update")
    now = old.schedule().loc["NEW"]
    assert (now["failures"], now["overhaul_age"]) == (len(ages) - 1, then.loc[unit, "overhaul_age"])
    old.run("ingest", "new.csv", "--withdraw")
    assert old.query("SELECT count(removed_by) FROM records") == [(0,)]


def test_its_last_file_can_be_withdrawn(old):
    first = "SELECT unit, event, age FROM records WHERE file = 1 ORDER BY 1, 2, 3"
    before = old.query(first)
    old.run("ingest", old.query("SELECT name FROM files WHERE id = 2")[0][0], "--withdraw")
    assert old.query(first.replace("WHERE file = 1", "")) == before
