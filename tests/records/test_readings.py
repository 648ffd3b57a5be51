"""Sensor readings through the common reader."""

import pandas as pd
import pytest

from prognostics.errors import InputError
from prognostics.records.readings import Readings, read_readings

TEXT = "unit,age,value,event\nA,20,-1.5,\nA,0,0,\nA,0,0,\nA,25,,overhaul\nA,30,,\n"


def test_readings_overhauls_and_units_without_readings(saved):
    readings = read_readings(saved(TEXT), unit_table=saved("unit,meter\nB,12\n"))
    assert readings.values.to_numpy().tolist() == [["A", 0, 0], ["A", 20, -1.5]]
    assert readings.overhauls.to_numpy().tolist() == [["A", 25]]
    assert readings.units["age"].to_dict() == {"A": 30, "B": 12}
    assert (readings.account.used, readings.account.merged, readings.account.ignored) == (3, 1, 1)


def test_dated_readings_keep_the_first_and_give_dates(saved):
    readings = read_readings(saved("asset,date,wear\nA,2021-01-01,1\nA,2021-01-11,2\n"), usage=3)
    assert readings.values["age"].tolist() == [0, 30]
    assert readings.to_dates([60]).tolist() == [pd.Timestamp("2021-01-21")]


def test_different_readings_at_one_age_give_their_median_and_are_named(saved):
    readings = read_readings(saved(TEXT + "A,20,-1.4,\nA,20,30,\n", "a.csv"))
    assert readings.values["value"].tolist() == [0, -1.4]
    assert "age 20 (line 2 of a.csv, line 7 of a.csv" in " ".join(readings.notes)


def test_two_sensors_in_one_column_are_not_taken_for_repeats(saved):
    rows = [f"A,{age},{level + age}" for age in range(6) for level in (0, 100)]
    with pytest.raises(InputError, match="differ too much to be repeats"):
        read_readings(saved("\n".join(["unit,age,value", *rows])))


@pytest.mark.parametrize("event", ["overhaul", "failure"])
@pytest.mark.parametrize("pair", [(9, 1), (1, 9)])
def test_readings_before_and_after_a_renewal_stay_apart_in_either_order(saved, event, pair):
    rows = "".join(f"A,20,{value},\n" for value in pair)
    readings = read_readings(saved(f"unit,age,value,event\nA,10,8,\n{rows}A,20,,{event}\n"))
    assert readings.values["value"].tolist() == [8, 9, 1]


@pytest.mark.parametrize(
    ("later", "in_service"),
    [("", False), ("A,30,,end", False), ("A,25,0.1,", True), ("A,20,,overhaul", True)],
)
def test_a_failed_unit_is_out_of_service_until_it_is_read_or_overhauled(saved, later, in_service):
    readings = read_readings(saved(f"unit,age,value,event\nA,0,0,\nA,20,5,failure\n{later}\n"))
    assert readings.failures.to_numpy().tolist() == [["A", 20]]
    assert readings.values["value"].tolist()[:2] == [0, 5]
    assert ("A" in readings.in_service) == in_service


def test_readings_extend_with_or_without_their_records(saved):
    read = read_readings(saved(TEXT))
    for old in (read, Readings(read.values, read.overhauls, read.units, read.covariates)):
        longer = old.extended(saved("unit,age,value\nA,20,-1.5\nA,40,2\n"))
        assert longer.values["age"].tolist() == [0, 20, 40]
        assert longer.overhauls.equals(read.overhauls)
        again = old.extended(saved("unit,age,value\nA,20,-1.7\n"))
        assert again.values["value"].tolist() == [0, -1.6]
