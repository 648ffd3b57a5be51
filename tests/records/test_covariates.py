"""Covariates that change, sizes, and the dates of changes, as they are read."""

from datetime import date

import pandas as pd
import pytest

import prognostics as pg

LOADS = """\
    unit,age,event,load,make
    A,10,failure,1,x
    A,20,pm,2,x
    A,30,failure,2,x
    A,40,failure,3,x
    A,50,end,3,x
    B,25,failure,5,y
    B,60,end,5,y
"""
DATED = "unit,date,duty\nA,2024-02-01,light\nA,2024-05-01,hard\nB,2024-03-01,light\n"
YEAR = {"since": "2024-01-01", "as_of": "2024-12-31"}


def spells(log, name):
    return log.covariate_history[name].reset_index().to_numpy().tolist()


def codes(log):
    return {each.code for each in log.notices}


def test_a_value_holds_from_its_row_and_the_last_one_today(read):
    log = read(LOADS, covariates=["load", "make"])
    assert spells(log, "load") == [["A", 10, 1], ["A", 20, 2], ["A", 40, 3]]
    assert log.covariates.to_dict("list") == {"load": [3, 5], "make": ["x", "y"]}
    assert "covariate_changes" in codes(log)
    assert "covariate_missing" not in codes(log)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_rows_does_not_matter(read, saved, seed):
    shuffled = pd.read_csv(saved(LOADS)).sample(frac=1, random_state=seed)
    ours, theirs = (
        pg.read_log(each, covariates=["load", "make"]) for each in (shuffled, saved(LOADS))
    )
    pd.testing.assert_frame_equal(ours.covariate_history, theirs.covariate_history)
    pd.testing.assert_frame_equal(ours.covariates, theirs.covariates)


def test_in_rows_with_a_start_and_a_stop_a_value_holds_from_the_start(read):
    log = read(
        "unit,start,stop,event,load\nA,0,10,1,1\nA,10,30,1,2\nA,30,40,0,2\n", covariates="load"
    )
    assert spells(log, "load") == [["A", 0, 1], ["A", 10, 2]]


def test_a_row_that_is_ignored_still_gives_its_value(read):
    log = read(LOADS, covariates="load", events={"pm": "ignore"})
    assert spells(log, "load")[1] == ["A", 20, 2]


def test_a_blank_in_a_covariate_that_changes_is_warned_of(read):
    with pytest.warns(pg.PrognosticsWarning, match="'load' has no value in 1 row of 1 unit"):
        log = read(LOADS.replace("30,failure,2", "30,failure,"), covariates="load")
    assert spells(log, "load") == spells(read(LOADS, covariates="load"), "load")


def test_a_blank_is_only_noted_if_nothing_changes_and_unremarked_in_rows_that_never_have_one(read):
    (note,) = (
        n
        for n in read(LOADS.replace("2,x", "2,"), covariates="make").notices
        if n.code == "covariate_missing"
    )
    assert (note.severity, note.text[:28]) == ("note", "'make' has no value in 1 row")
    sparse = "unit,age,event,load\nA,0,pm,1\nA,5,failure,\nA,9,pm,2\nA,12,failure,\n"
    assert "covariate_missing" not in codes(read(sparse, covariates="load"))


def test_a_word_among_numbers_is_warned_of(read):
    with pytest.warns(pg.PrognosticsWarning, match="read as categories because of 'about 2'"):
        read(LOADS.replace("pm,2", "pm,about 2"), covariates="load")


def test_a_unit_with_no_value_is_named(refusal):
    assert "'load' has no value for unit 'B'" in refusal(
        LOADS.replace(",5,", ",,"), covariates="load"
    )


def test_a_log_that_is_cut_at_a_day_knows_no_later_value(read):
    log = read(DATED, covariates="duty", **YEAR)
    assert log.covariates["duty"].tolist() == ["hard", "light"]
    assert log.until("2024-04-01").covariates["duty"].tolist() == ["light", "light"]
    assert log.until("2024-01-15").covariates["duty"].tolist() == ["light", "light"]


@pytest.mark.parametrize("keeps_rows", [True, False])
def test_a_later_export_changes_a_value_only_from_its_row_on(read, saved, keeps_rows):
    log = read(
        LOADS, covariates=["load", "make"], events={"*": "failure", "pm": "pm", "end": "end"}
    )
    later = saved("unit,age,event,load,make\nB,70,failure,6,y\nA,80,end,3,x\n")
    whole = (log if keeps_rows else log.without_origin()).extended(later)
    assert [row[1:] for row in spells(whole, "load") if row[2] in (2, 3, 6)] == [
        [20, 2],
        [40, 3],
        [70, 6],
    ]
    assert [row[2] for row in spells(whole, "load")] == [1, 2, 3, 5, 6]
    assert (whole.events["event"] == "failure").sum() == 5


def test_each_position_has_its_units_history_and_dates(read):
    table = pd.DataFrame({"unit": ["A", "B"], "refit": ["2024-06-01", ""]})
    rows = "unit,date,duty,part,position\nA,2024-02-01,light,p,L\nA,2024-05-01,hard,p,R\n"
    options = {"covariates": "duty", "changes": "refit", "group": "part", "unit_table": table}
    with pytest.warns(pg.PrognosticsWarning, match="taken to describe the whole unit"):
        log = read(rows + "B,2024-03-01,light,p,L\n", **options, **YEAR).split()["p"]
    assert [row[0] for row in spells(log, "duty")] == ["A/L", "A/L", "A/R", "A/R"]
    assert log.changes["refit"].isna().to_dict() == {"A/L": 0, "A/R": 0, "B/L": 1, "B/R": 1}


@pytest.mark.parametrize("written", ["2024-06-15", "15/06/2024", "15 Jun 2024", "45458"])
def test_a_change_is_a_date_or_a_column_of_dates(read, saved, written):
    table = saved(f"unit,Refit date\nA,{written}\nB,\n")
    log = read(DATED, unit_table=table, changes=[date(2024, 3, 1), "refit date"], **YEAR)
    assert log.changes.astype(str).fillna("").to_dict("list") == {
        "2024-03-01": ["2024-03-01"] * 2,
        "refit date": ["2024-06-15", ""],
    }
    assert (
        log.without_origin()
        .extended(saved("unit,date\nA,2025-01-05\n"))
        .changes.equals(log.changes)
    )


@pytest.mark.parametrize(
    ("cells", "options", "told"),
    [
        ("yes", {"changes": "x"}, "'yes' in column 'x' is not a date"),
        ("", {"changes": "01/03/2024"}, "neither a date, such as 2024-03-31, nor a column"),
        ("", {"changes": "2024-02-30"}, "must be a date such as"),
        ("1", {"changes": "x", "covariates": "x"}, "cannot be a covariate"),
        ("0", {"size": "x"}, "must be a number above 0, and it is '0' for unit 'B'"),
        ("long", {"size": "x"}, "must be a number above 0, and it is 'long' for unit 'B'"),
        ("inf", {"size": "x"}, "must be a number above 0, and it is 'inf' for unit 'B'"),
        ("#DIV/0!", {"covariates": "x"}, "has no value for unit 'B'"),
        ("", {"size": "x"}, "has no value for unit 'B'"),
    ],
)
def test_what_cannot_be_a_change_or_a_size_is_refused(refusal, saved, cells, options, told):
    table = saved(f"unit,x\nA,{'2024-06-01' if 'changes' in options else 4}\nB,{cells}\n")
    assert told in refusal(DATED, unit_table=table, **options, **YEAR)


def test_readings_take_neither_changes_nor_changing_covariates(saved):
    readings = saved("unit,age,value,load\nA,1,0.1,1\nA,2,0.2,2\n")
    with pytest.raises(pg.InputError, match="Line 3: unit 'A' has 'load'"):
        pg.read_readings(readings, covariates="load")
    with pytest.raises(pg.InputError, match="for failure records, not readings"):
        pg.read_readings(readings, size="load")
