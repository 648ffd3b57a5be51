"""Overlapping exports, corrections and increments."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics.errors import InputError
from prognostics.records.files import read_records
from prognostics.records.log import FailureLog, read_log
from prognostics.records.merging import merge_records
from prognostics.records.options import ReadOptions
from prognostics.records.rows import Records
from prognostics.store.records import plain_values
from tests.records.samples import CLEAN, ages, as_frame, events, noted


def bare(log):
    """A log as it comes back from a posterior file."""
    return FailureLog(log.events, log.units, log.covariates)


either = pytest.mark.parametrize("kept", [lambda log: log, bare], ids=["with records", "bare"])


@either
def test_the_same_file_twice_changes_nothing(kept):
    log = kept(read_log(as_frame()))
    for again in (as_frame(), read_log(as_frame()), bare(log)):
        assert events(log.extended(again)) == CLEAN


@either
def test_an_increment_may_pass_the_old_end_and_name_only_some_units(kept, saved):
    log = kept(read_log(as_frame()))
    longer = log.extended(saved("unit,age,event\n7,3500,failure\nna,2700,end\nnew,4,failure\n"))
    assert longer.units["age"].to_dict() == {"007": 12500, "7": 3500, "NA": 2700, "new": 4}
    assert noted(longer, "past the last known end")
    assert events(log) == CLEAN


def test_a_later_start_row_keeps_the_earlier_exposure(read, saved):
    log = read("unit,age,event\nA,100,end\n")
    longer = log.extended(saved("unit,age,event\nA,100,start\nA,200,end\n"))
    assert events(longer) == [("A", 200, "end")]


@settings(max_examples=12)
@given(st.lists(st.tuples(st.sampled_from("AB"), st.integers(0, 9)), min_size=1), st.data())
def test_overlapping_exports_equal_one_whole_export(failures, data):
    whole = pd.DataFrame(failures, columns=["unit", "age"])
    low, high = sorted(data.draw(st.sampled_from(whole["age"].tolist())) for _ in range(2))
    early, late = whole[whole["age"] <= high], whole[whole["age"] >= low]
    merged = read_log(late).extended(early)
    assert events(merged) == events(read_log(whole))
    assert (merged.account.rows, merged.account.used) == (len(early) + len(late), len(whole))


def test_the_merge_reports_the_fate_of_each_row(saved):
    options = ReadOptions(events={"PM": "ignore"})
    head = "id,unit,age,event\n"
    old = "1,A,10,failure\n2,A,20,failure\n3,A,30,failure\n4,A,40,failure\n"
    new = "5,A,10,failure\n1,A,10,failure\n3,A,30,PM\n2,A,25,failure\n4,B,40,failure\n"
    merge = merge_records(*(read_records(saved(head + rows), options) for rows in (old, new)))
    assert (merge.added.tolist(), merge.duplicates.tolist()) == ([0], [1])
    assert dict(zip(merge.replacing, merge.replaced, strict=True)) == {2: 2, 3: 1, 4: 3}
    log = FailureLog.build(merge.records, options)
    assert (ages(log, "A"), ages(log, "B"), log.account.rows) == ([10, 10, 25], [40], 9)


@pytest.mark.parametrize(
    "other", ["unit,age\nA,10\n", "unit,date\nA,2021-01-05\n", "unit,age,mode\nA,10.0,pump\n"]
)
def test_exports_with_different_columns_still_overlap(read, saved, other):
    full = "id,unit,age,date\nW1,A,10,2021-01-05\n"
    assert ages(read(full).extended(saved(other)), "A") == [10]
    assert ages(read(other).extended(saved(full)), "A") == [10]


def test_ids_counted_per_unit_are_not_corrections(read, saved):
    log = read("id,unit,age\n1,A,10\n").extended(saved("id,unit,age\n1,B,20\n"))
    assert (ages(log, "A"), ages(log, "B")) == ([10], [20])


def test_row_numbers_are_not_taken_for_work_orders():
    first = pd.DataFrame({"id": range(1, 31), "unit": "A", "age": range(30)})
    second = pd.DataFrame({"id": range(1, 41), "unit": "A", "age": range(100, 140)})
    with pytest.raises(InputError, match="row numbers"):
        read_log(first).extended(second)


def test_gaps_must_come_as_whole_histories(read, saved):
    log = read("unit,gap\nA,5\nA,7\n")
    assert ages(log.extended(saved("unit,gap\nA,5\nA,7\nA,1\n")), "A") == [5, 12, 13]
    with pytest.raises(InputError, match="whole history"):
        log.extended(saved("unit,gap\nA,1\n"))


def test_meters_in_two_measures_are_refused(read, saved):
    with pytest.raises(InputError, match="in km and in miles"):
        read("unit,km\nA,5\n").extended(saved("unit,miles\nA,7\n"))


@either
def test_a_dated_log_runs_on_with_its_increment(kept, read, saved):
    units = saved("unit,in_service,usage,site\nA,2021-01-01,10,north\nB,2021-01-01,2,south\n")
    text = "unit,date\nA,2021-01-11\nA,2021-01-31\n"
    log = kept(read(text, unit_table=units, covariates=["site"], as_of="2021-01-31"))
    longer = log.extended(saved(text + "A,2021-02-10\n"), as_of="2021-03-02")
    assert ages(longer, "A") == [100, 300, 400]
    assert longer.units["age"].tolist() == [600, 120]
    assert longer.covariates.equals(log.covariates)
    assert ages(log.extended(saved("unit,date\nB,2021-02-10\n")), "B") == [80]


def test_a_new_unit_table_corrects_the_old(read):
    table = pd.DataFrame({"unit": ["A"], "meter": [9999]})
    log = read("unit,age\nA,5\n", unit_table=table)
    again = log.extended(as_frame([("A", 5, "failure")]), unit_table=table.assign(meter=99))
    assert events(again) == [("A", 5, "failure"), ("A", 99, "end")]


def test_a_copy_with_other_events_forgets_the_records():
    log = read_log(as_frame())
    shorter = replace(log, events=log.events.drop(index=0))
    assert ages(shorter.extended(as_frame(CLEAN[3:4])), "007") == [1800.5]


def test_records_survive_a_database_and_follow_a_new_mapping(saved):
    options = ReadOptions(events={"CM": "failure", "X": "failure"}, covariates=("site",))
    path = saved("unit,age,date,type,site\n007,1,2021-01-05 08:30,CM,북\n007,2,,X,\n")
    records = read_records(path, options)
    with closing(sqlite3.connect(":memory:")) as database:
        plain = {name: plain_values(column) for name, column in records.rows.items()}
        pd.DataFrame(plain).to_sql("records", database)
        back = Records.from_plain(pd.read_sql("select * from records", database))
    pd.testing.assert_frame_equal(back.rows, records.rows)
    assert merge_records(back, records).duplicates.tolist() == [0, 1]
    assert merge_records(Records.from_plain(pd.DataFrame()), records).added.tolist() == [0, 1]
    assert ages(
        FailureLog.build(back, options.but(events={"CM": "failure", "*": "ignore"})), "007"
    ) == [1]
