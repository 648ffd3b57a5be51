"""What is the same thing: spellings of a number, numbers used again, and names at two sites."""

import pandas as pd
import pytest

import prognostics as pg
from tests.records.samples import ages, case, noted, sums

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
HEAD = "WO,unit,date,hours\n"


def test_a_unit_saved_as_a_float_keeps_its_first_name(read, saved):
    for old, new in (("71", "71.0"), ("71.0", "71")):
        log = read(f"unit,age\n{old},5\n").extended(saved(f"unit,age\n{new},5\n{new},9\n"))
        assert (list(log.units.index), ages(log, old)) == ([old], [5, 9])
    assert len(read("unit,age\n1.1,5\n1.10,5\n007,1\n7,1\n").units) == 4


@pytest.mark.parametrize("again", ["001002", '"1002,0"', "1002.00"])
def test_an_order_is_known_however_its_number_is_padded(read, saved, again):
    log = read("WO,unit,age\n1002,A,5\n").extended(saved(f"WO,unit,age\n{again},A,6\n"))
    assert ages(log, "A") == [6]


def test_numbers_that_a_spreadsheet_rounded_or_lost_join_no_orders(read):
    log = read("WO,unit,age\n4.0001E+11,A,5\n4.0001E+11,A,6\n#REF!,A,7\n#REF!,A,8\n")
    assert ages(log, "A") == [5, 6, 7, 8]
    assert noted(log, "rounded the numbers")


def test_numbers_that_restart_in_the_next_file_are_asked_about(read, saved):
    first = HEAD + "1,A,2021-01-15,400\n2,B,2021-03-02,650\n"
    second = saved(HEAD + "1,A,2022-01-20,3100\n2,A,2022-04-11,3500\n")
    with pytest.raises(pg.InputError, match=r"line 2: column 'WO'.*ids-restart"):
        read(first).extended(second)
    log = read(first).extended(second, assume="ids-restart")
    assert ages(log, "A") == [400, 3100, 3500]
    assert ages(log.extended(saved(HEAD + "1,A,2022-01-21,3110\n")), "A") == [400, 3110, 3500]


@pytest.mark.parametrize(
    "rows",
    [
        "1,A,2021-01-15,400\n2,A,2021-03-02,650\n1,A,2022-01-20,3100\n",
        "1,A,2021-01-15,\n2,A,2021-01-25,\n1,A,2021-02-14,\n2,A,2021-02-27,\n",
    ],
)
def test_numbers_that_come_again_in_a_small_file_are_asked_about(refusal, rows):
    assert 'columns={"id": ""}' in refusal(HEAD + rows)
    if "2022" not in rows:
        assert 'columns={"id": ""}' in refusal(HEAD + rows, assume="ids-restart")


def test_a_mistyped_year_is_still_corrected(read, saved):
    first = HEAD + "1,A,2021-01-15,400\n2,A,2021-03-02,650\n"
    assert ages(read(first).extended(saved(first.replace("2021", "2022"))), "A") == [400, 650]


def test_a_bare_order_column_is_the_id_only_if_it_behaves_as_one(read):
    assert ages(read("Order,unit,age\n4001,A,5\n4001,A,5\n4002,A,9\n"), "A") == [5, 9]
    assert ages(read("Order,unit,age\n4001,A,5\n4001,A,9\n"), "A") == [5, 9]


@pytest.mark.parametrize("heading", ["Werk", "Location", "Foo"])
def test_a_name_with_an_end_at_each_of_two_sites_is_asked_about(answered, heading):
    for options in ({}, {"group": heading}):
        column, log = answered(case("same_name_two_sites.csv", "Site", heading), **options)
        assert (column, sums(log)) == (heading, (5, 3, 6800))
    assert {name: len(part.units) for name, part in log.split().items()} == {"North": 2, "South": 1}


def test_two_meters_under_one_name_are_not_a_unit_that_moved(read, answered):
    text = "Plant,Asset,Date,km\nN,P,2023-01-01,400\nN,P,2023-05-01,1500\n"
    text += "S,P,2023-0{},{}\nS,P,2023-08-01,2600\n"
    assert list(answered(text.format("2-01", 2000))[1].units.index) == ["N/P", "S/P"]
    moved = read(text.format("7-01", 2000))
    assert (len(moved.units), noted(moved, "taken as one machine")) == (1, True)


def test_the_unit_table_shares_a_key_of_two_columns(read):
    table = pd.DataFrame({"Site": ["South"], "Asset": ["Pump-9"], "Hours": [100]})
    log = read(case("same_name_two_sites.csv"), columns={"unit": "Site+Asset"}, unit_table=table)
    assert log.units.loc["South/Pump-9", "age"] == 100
