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


def test_two_different_readings_at_one_age_are_both_named(saved):
    with pytest.raises(InputError, match=r"age 20 reads -1.5 \(line 2 of a.csv\), 3 \(line 7"):
        read_readings(saved(TEXT + "A,20,3,\n", "a.csv"))


def test_readings_extend_with_or_without_their_records(saved):
    read = read_readings(saved(TEXT))
    for old in (read, Readings(read.values, read.overhauls, read.units, read.covariates)):
        longer = old.extended(saved("unit,age,value\nA,20,-1.5\nA,40,2\n"))
        assert longer.values["age"].tolist() == [0, 20, 40]
        assert longer.overhauls.equals(read.overhauls)
        with pytest.raises(InputError, match="Two different readings"):
            old.extended(saved("unit,age,value\nA,20,9\n"))
