"""Columns and order types, the errors they give, and the account of every row."""

import pandas as pd
import pytest

from prognostics.errors import InputError
from prognostics.records.log import read_log
from prognostics.records.options import ReadOptions
from tests.records.samples import ages, noted


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        (b"\xef\xbb\xbf\n\n", "is empty"),
        ("unit,age,event\n", "a header but no rows"),
        ("unit,event\nA,failure\n", "no 'age' column"),
        ("age,event\n5,failure\n", "no 'unit' column"),
        ("unit,age\nA,5\nA,-3\n", "Line 3: '-3' in column 'age' is negative"),
        ("unit,age\nA,inf\n", "'inf' in column 'age' is not a number"),
        ("unit,age\nA,\n", "column 'age' has no value"),
        ("unit,age\n,5\n", "names no unit"),
        ("unit,age\nA,5,3\n", "3 cells and the header has 2"),
        ("unit,age,event\nA,5,\n", "column 'event' is empty"),
        ("unit,date\nA,2021-02-30\n", "'2021-02-30' in column 'date' is not a date"),
        ("unit,age,event\nA,12,failure\nA,10,end\n", "Line 2: the failure at age 12 comes after"),
        ("unit,age,event\nA,1,failure\nA,2,start\n", "before the start of unit 'A' at 2"),
        ("unit,age,age\nA,1,2\n", "could be in 'age' or 'age (3)'"),
        ("asset,serial,age\nA,B,1\n", 'columns={"unit": "NAME"}'),
        ('// export\n{"unit": "A", "age": 1}\n', "Line 1: it is not a whole JSON object"),
        ("<html><table></table></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text table"),
    ],
)
def test_bad_input_names_its_cause(refusal, text, words):
    assert words in refusal(text)


def test_a_missing_file_or_a_folder_is_an_input_error(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="Cannot read"):
            read_log(path)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"tie": "merge"}, "Did you mean 'ties'"),
        ({"ties": "join"}, "keep, merge"),
        ({"as_of": "31/03/2024"}, "2024-03-31"),
        ({"usage": 0}, "above 0"),
        ({"time_zone": "Mars/Base"}, "time zone"),
        ({"encoding": "runes"}, "encoding"),
        ({"events": {"PM": "skip"}}, "Unknown event"),
        ({"columns": {"aeg": "age"}}, "Did you mean 'age'"),
        ({"columns": {"date": "when"}}, "Unknown column 'when'"),
        ({"covariates": ["bach"]}, "Did you mean 'batch'"),
        ({"group": "bach"}, "Did you mean 'batch'"),
    ],
)
def test_bad_options_name_their_cause(refusal, options, words):
    assert words in refusal("unit,age,batch\nA,5,1\n", **options)


def test_all_bad_rows_are_listed(refusal):
    message = refusal("unit,age\nA,1\n" + "A,-1\n" * 8 + "A,x\n")
    assert "9 bad rows" in message
    assert "Likewise line 8, 9, 10." in message
    assert "Line 11: 'x'" in message


def test_columns_can_be_named_and_the_choice_is_reported(read):
    log = read("Rig,Labour hours,SMU,Hours\nA,2,500,7\n", columns={"unit": "rig", "age": "SMU"})
    assert ages(log, "A") == [500]
    assert noted(log, "unit = 'Rig', age = 'SMU'; not used: 'Labour hours', 'Hours'")
    assert noted(log, "every row is a failure")


@pytest.mark.parametrize(
    "text",
    [
        "unit,age,event\nA,1,failure\nA,2,planned\n",
        "unit,age,Klasse\nA,1,CM\nA,2,PM\n",
        "id,time,censored\nA,1,0\nA,2,2\n",
    ],
)
def test_an_unknown_type_is_never_a_failure(refusal, text):
    assert "unknown types" in refusal(text)


def test_types_are_mapped_in_any_case_and_find_their_column(read):
    log = read(
        "unit,age,Z\nA,1,zf\nA,2,ZO\nA,3,other\nA,oops,other\n,,other\n",
        events={"ZF": "failure", "zo": "overhaul", "*": "ignore"},
    )
    assert (ages(log, "A"), ages(log, "A", "overhaul"), ages(log, "A", "end")) == ([1], [2], [3])
    assert (log.account.used, log.account.ignored) == (2, 3)


ORDERS = """\
    WO,unit,age,event
    1,A,10,failure
    1,A,10,failure
    2,A,10,failure
    3,A,-4,failure
    4,A,20,=cmd()
    5,A,30,ignore

    Total,,66,
    """


def test_every_row_is_accounted_for(read, tmp_path):
    log = read(ORDERS, ties="merge", rejects=tmp_path / "out" / "rejects.csv")
    account = log.account.to_dict()
    assert [account[key] for key in ("rows", "used", "merged", "ignored", "rejected")] == [
        8,
        1,
        2,
        3,
        2,
    ]
    assert sum(entry["rows"] for entry in account["reasons"]) == 8
    rejects = pd.read_csv(tmp_path / "out" / "rejects.csv").set_index("rejected_line")
    assert rejects.loc[5, "age"] == -4
    assert rejects.loc[6, "event"] == "'=cmd()"


def test_the_rejects_file_holds_the_latest_reading_of_each_source(saved, tmp_path):
    rejects = tmp_path / "rejects.csv"
    for name, bad in (("a.csv", "A,-1\n"), ("b.csv", "A,-2\n"), ("b.csv", "A,-2\n"), ("a.csv", "")):
        read_log(saved(f"unit,age\nA,1\n{bad}", name), rejects=rejects)
    assert pd.read_csv(rejects)["rejected_from"].tolist() == ["b.csv"]


def test_rejects_never_overwrite_another_file(saved):
    path = saved("unit,age\nA,1\nA,-1\n")
    with pytest.raises(InputError, match="not a rejects file"):
        read_log(path, rejects=path)
    assert path.read_text() == "unit,age\nA,1\nA,-1\n"


def test_counts_repeat_a_failure(read):
    assert ages(read("unit,age,count\nA,1,2\nA,2,0\nA,3,\n"), "A") == [1, 1, 3]


def test_the_excavator_export_is_read_with_options_alone(field_data, tmp_path):
    path = field_data / "excavator_work_orders.csv"
    options = ReadOptions(events={"PM01": "failure", "*": "ignore"}, ties="merge")
    with pytest.raises(InputError, match=r"1 bad row\. Line 3454: the cells are shifted"):
        read_log(path, options)
    log = read_log(path, options, rejects=tmp_path / "rejects.csv")
    assert (log.account.rows, log.account.rejected) == (5485, 1)
    assert noted(log, "2012-12-13")

    orders = pd.read_csv(path, parse_dates=["BscStartDate"])
    days = orders["BscStartDate"] - orders.groupby("Asset")["BscStartDate"].transform("min")
    repairs = orders.assign(age=days.dt.days).query("PMType == 'PM01' and age > 0")
    for unit, own in repairs.groupby("Asset"):
        assert ages(log, unit) == sorted(set(own["age"]))
    assert log.to_dates(log.units["age"] + 1)["A"] == pd.Timestamp("2008-12-09")
