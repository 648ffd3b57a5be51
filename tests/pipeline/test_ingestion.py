import os
import sys
import threading
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.ledger import Ledger
from prognostics.pipeline.updating import ingest
from prognostics.records.log import read_log
from prognostics.store.database import reading, writing
from tests.pipeline.sites import SETTINGS, Site, export, rows

ORDERS = "unit,age,event,id\n"


def built(site):
    with reading(site.store) as store:
        return Ledger.load(store, Pipeline.read(site.toml)).built()


def test_overlapping_exports_count_each_failure_once_and_keep_real_ties(site):
    tie = [("007", 10, "failure")] * 2
    first = site.drop("a.csv", rows(*tie, ("007", 20, "end")))
    site.drop("copy of a.csv", first.read_text())
    site.drop("b.csv", rows(*tie, ("007", 25, "failure"), ("007", 30, "end")))
    site.run("ingest")

    assert "in the store already" in site.run("ingest", first).out
    assert site.ages() == [("007", 10), ("007", 10), ("007", 25)]
    assert built(site).units["age"].to_dict() == {"007": 30}
    assert built(site).account.rows == 7
    origin = "SELECT name, line FROM records JOIN files ON files.id = file WHERE age = 25"
    assert site.query(origin) == [("b.csv", 4)]


@settings(max_examples=6)
@given(
    failures=st.lists(st.tuples(st.sampled_from("AB"), st.integers(1, 12)), min_size=1),
    windows=st.lists(st.tuples(st.integers(0, 11), st.integers(1, 12)), max_size=4),
)
def test_any_windows_on_a_log_add_up_to_the_log(failures, windows):
    with TemporaryDirectory() as folder:
        site = Site(Path(folder)).configure()
        for place, (low, span) in enumerate([*windows, (6, 6), (0, 6)]):
            end = min(low + span, 12)
            within = [(unit, age, "failure") for unit, age in failures if low < age <= end]
            site.drop(f"{place}.csv", rows(*within, ("A", end, "end"), ("B", end, "end")))
        with writing(site.store, create=True) as store:
            assert not ingest(store, Pipeline.read(site.toml), [], replace=False).refused
        assert Counter(site.ages()) == Counter(failures)
        assert list(built(site).units["age"]) == [12, 12]


def test_a_correction_replaces_the_order_and_leaves_a_trace(site):
    site.drop("z.csv", ORDERS + "A,10,failure,W1\nA,50,end,\n")
    site.drop("correction.csv", ORDERS + "A,12,failure,W1\n")
    assert "1 corrected" in site.run("ingest").out
    site.run("ingest", site.inbox / "z.csv")

    assert site.ages() == [("A", 12)]
    (trace,) = site.json("history")["corrections"]
    assert (trace["id"], trace["old_file"], trace["changed"]) == ("W1", "z.csv", {"age": [10, 12]})
    assert "age 10 to 12 (correction.csv line 2 replaced z.csv line 2)" in site.run("history").out


def test_a_bad_file_is_refused_whole_while_the_good_one_goes_in(running, log):
    running.drop("bad.csv", rows(("NEW", 5, "failure"), ("NEW", -7, "failure")))
    running.drop("good.csv", export(log, 600, 400))
    inbox = {path: each for path, each in running.snapshot().items() if path.parent.name == "inbox"}

    finished = running.run("update", status=2)
    assert "refused bad.csv" in finished.err
    assert "Line 3" in finished.err
    assert "NEW" not in running.schedule().index
    assert "from good.csv" in running.summary()["changes"][0]
    assert inbox.items() <= running.snapshot().items()

    before = running.snapshot()
    assert "bad.csv" in running.run("update", status=2).err
    assert running.snapshot() == before
    running.drop("bad.csv", rows(("NEW", 5, "failure"), ("NEW", 7, "failure")))
    assert "New in the fleet: NEW" in running.run("update").out


def test_a_file_that_clashes_only_with_the_store_is_the_one_refused(site):
    site.drop("a.csv", "unit,hours\nA,100\nA,500\n")
    site.run("ingest")
    site.drop("miles.csv", "unit,miles\nA,600\nB,9\n")
    site.drop("c.csv", "unit,hours\nA,700\n")
    assert list(site.json("ingest", status=2)["refused"]) == ["miles.csv"]
    assert site.ages() == [("A", 100), ("A", 500), ("A", 700)]


def test_files_that_are_not_exports_are_passed_over(running):
    for name in ("a.csv.part", ".hidden.csv", "~$book.xlsx", "Thumbs.db", "b.crdownload"):
        running.drop(name, "half a fi")
    (running.inbox / "archive").mkdir()
    assert "Nothing new" in running.run("update").out
    running.drop("README.txt", "Exports go here.\n")
    running.run("update", status=2)
    running.edit("[model]", 'pattern = "*.csv"\n[model]')
    assert "Nothing new" in running.run("update").out


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows who has a file open")
def test_a_file_that_is_open_for_writing_waits(running):
    path = running.drop("new.csv", rows(("NEW", 5, "failure")))
    with path.open("a"):
        assert list(running.json("update")["files"]["waiting"]) == ["new.csv"]
    assert running.json("update")["updated"]


def test_a_growing_file_waits(running):
    running.edit("[model]", "settle = 1\n[model]")
    path, done = running.inbox / "new.csv", threading.Event()
    path.write_text(rows(("NEW", 5, "failure")))

    def copy_slowly():
        while not done.wait(0.05):
            with path.open("a") as file:
                file.write("NEW,5,failure\n")

    (copying := threading.Thread(target=copy_slowly)).start()
    try:
        assert "still being written" in running.run("update").err
    finally:
        done.set()
        copying.join()
    assert "NEW" not in dict(running.ages())


def test_a_long_settling_time_leaves_a_fresh_file_for_the_next_update(running):
    running.edit("[model]", "settle = 300\n[model]")
    (running.inbox / "new.csv").write_text(rows(("NEW", 5, "failure")))
    assert "in the last 300 seconds" in running.run("update").err


def test_a_copy_that_stalled_in_mid_line_waits_and_is_mended_if_it_was_taken(running):
    whole = "event,unit,age\nfailure,NEW,1000\nfailure,NEW,2345\nend,NEW,3000\n"
    path = running.drop("new.csv", whole[: whole.index("45")])
    os.utime(path, (time.time() - 60,) * 2)
    assert "last line is not ended" in running.run("update").err

    running.run("ingest", path)
    assert ("NEW", 23) in running.ages()
    running.drop("new.csv", whole)
    running.run("update")
    assert [age for unit, age in running.ages() if unit == "NEW"] == [1000, 2345]


@pytest.mark.parametrize("still_kept", [True, False])
def test_withdrawing_a_file_undoes_it_and_keeps_what_other_files_say(site, still_kept):
    site.drop("a.csv", ORDERS + "A,10,failure,W1\nA,20,end,\n")
    site.drop("typo.csv", ORDERS + "A,11,failure,W1\nA,30,failure,W2\nA,99999,end,\n")
    site.drop("c.csv", ORDERS + "A,30,failure,W2\nA,40,failure,W3\nA,50,end,\n")
    site.drop("d.csv", ORDERS + "A,41,failure,W3\n")
    site.run("ingest")
    if not still_kept:
        site.query("DELETE FROM exports")
    again = site.json("ingest", "typo.csv", "--withdraw")["read_again"]
    assert again == ([] if still_kept else ["c.csv"])

    site.run("ingest")
    assert site.ages() == [("A", 10), ("A", 30), ("A", 41)]
    assert list(built(site).units["age"]) == [50]
    assert "Nothing new" in site.run("ingest").out
    site.run("ingest", "c.csv", "--withdraw")
    assert site.ages() == [("A", 10), ("A", 41)]
    assert "Did you mean 'd.csv'" in site.run("ingest", "dd.csv", "--withdraw", status=2).err


def test_replace_reads_a_file_again_under_new_options(site):
    site.configure('[input]\ndate_order = "mdy"' + SETTINGS)
    path = site.drop("a.csv", "unit,date,age\nA,01/02/2024,10\n")
    site.run("ingest")
    site.edit("mdy", "dmy")
    site.run("ingest", path, "--replace")
    assert site.query("SELECT date FROM records") == [("2024-02-01",)]

    site.drop("a.csv", "unit,date,age\nA,01/02/2024,-1\n")
    site.run("ingest", path, "--replace", status=2)
    assert site.ages() == [("A", 10)]


def test_nightly_meters_do_not_pile_up_or_change_the_log(site):
    days = pd.date_range("2024-01-01", periods=12)
    nights = [
        pd.DataFrame({"unit": ["A", "B"], "age": 100 + night**1.5, "event": "end", "date": day})
        for night, day in enumerate(days)
    ]
    nights[0].loc[2] = ["A", 50, "failure", pd.Timestamp("2023-12-01")]
    nights[4].loc[2] = ["B", None, "failure", days[3] + pd.Timedelta(hours=12)]
    for place, night in enumerate(nights):
        site.drop(f"{place}.csv", night)
    site.run("ingest")

    direct, stored = read_log(pd.concat(nights)), built(site)
    assert len(site.ages("end")) <= 14
    pd.testing.assert_frame_equal(stored.events, direct.events)
    pd.testing.assert_frame_equal(stored.units, direct.units)
    assert stored.account.rows == direct.account.rows


def test_the_unit_table_is_followed_as_it_changes(site):
    site.configure('[input]\nunit_table = "inbox/units.csv"' + SETTINGS)
    site.drop("a.csv", "unit,age\nA,10\n")
    for meter in (50, 70, 50):
        site.drop("units.csv", f"unit,age\nA,{meter}\nIDLE,5\n")
        site.run("ingest")
        assert built(site).units["age"].to_dict() == {"A": meter, "IDLE": 5}
    assert site.query("SELECT count(*) FROM records") == [(3,)]


def test_as_of_latest_runs_every_unit_on_to_the_newest_record(site):
    site.configure('[input]\nas_of = "latest"\nusage = 10' + SETTINGS)
    site.drop("a.csv", "unit,age,date\nA,100,2024-01-01\nB,50,2024-01-21\n")
    site.run("ingest")
    assert built(site).units["age"].to_dict() == {"A": 300, "B": 50}


def test_a_missing_file_is_named_and_the_rest_go_in(site):
    good = site.drop("a.csv", rows(("A", 10, "failure")))
    assert "nowhere.csv" in site.run("ingest", "nowhere.csv", good, status=2).err
    assert site.ages() == [("A", 10)]


def test_too_few_failures_keeps_the_records_for_when_there_are_more(site, log):
    site.drop("a.csv", rows(("FIRST", 10, "failure"), ("FIRST", 20, "end")))
    assert "Too few failures" in site.run("update", status=2).err
    site.drop("b.csv", log)
    site.run("update")
    assert site.schedule().loc["FIRST", "failures"] == 1


def test_the_copy_of_a_refused_file_is_not_taken_for_known(site):
    bad = site.drop("bad.csv", rows(("A", -1, "failure")))
    site.drop("copy.csv", bad.read_text())
    site.drop("good.csv", rows(("A", 10, "failure")))
    site.run("ingest", status=2)
    bad.unlink()
    assert list(site.json("ingest", status=2)["refused"]) == ["copy.csv"]


def test_records_wait_for_a_unit_table_that_is_refused(site):
    site.configure('[input]\nunit_table = "inbox/units.csv"' + SETTINGS)
    site.drop("a.csv", "unit,age\nA,10\n")
    site.drop("units.csv", "unit,age\nA,-50\n")
    fates = site.json("ingest", status=2)
    assert (list(fates["refused"]), list(fates["waiting"])) == (["units.csv"], ["a.csv"])
