"""Readings with a column for each sensor."""

import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics.errors import InputError
from prognostics.records.parsing.sensors import pack, unpack
from prognostics.records.readings import read_readings

WIDE = """unit,age,speed,heat,flow,remark,event
A,0,900,40.5,120,,
A,10,1450,,118,oil changed,
A,20,900,47,,,failure
B,0,1450,41,121,,
"""


def test_every_numeric_column_without_a_role_is_a_sensor(saved):
    readings = read_readings(saved(WIDE))
    assert list(readings.sensors) == ["flow", "heat", "speed"]
    np.testing.assert_array_equal(readings.sensors["heat"], [40.5, np.nan, 47, 41])
    assert list(readings.in_service) == ["B"]
    assert "not used: 'remark'" in " ".join(readings.notes)


def test_named_sensors_and_conditions_are_the_only_ones(saved):
    readings = read_readings(saved(WIDE), signals=["Heat", "flow"], conditions=["speed"])
    assert list(readings.sensors) == ["flow", "heat"]
    assert readings.conditions["speed"].tolist() == [900, 1450, 900, 1450]


def test_one_named_sensor_is_the_value(saved):
    readings = read_readings(saved(WIDE), signals=["heat"])
    assert readings.values["value"].tolist() == [40.5, 47, 41]
    assert readings.sensors.empty


def test_a_value_column_leaves_the_others_alone(saved):
    assert read_readings(saved(WIDE.replace("heat", "value"))).sensors.empty


@pytest.mark.parametrize("header", ["RUL", "remaining_cycles", "time to failure", "Unnamed: 0"])
def test_a_label_or_a_row_number_is_no_sensor(saved, header):
    assert list(read_readings(saved(WIDE.replace("speed", header))).sensors) == ["flow", "heat"]


def test_a_setting_is_a_condition(saved):
    readings = read_readings(saved(WIDE.replace("speed", "op_setting_1")))
    assert (list(readings.conditions), len(readings.sensors.columns)) == (["op_setting_1"], 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signals": ["haet", "flow"]}, "Did you mean 'heat'"),
        ({"conditions": ["sped"]}, "Did you mean 'speed'"),
        ({"signals": ["heat", "flow"], "conditions": ["flow"]}, "both a signal and a condition"),
    ],
)
def test_a_wrong_name_is_explained(saved, options, message):
    with pytest.raises(InputError, match=message):
        read_readings(saved(WIDE), **options)


def test_text_among_a_sensor_s_numbers_is_a_bad_row(saved):
    with pytest.raises(InputError, match=r"Line 2: '4o\.5' in column 'heat'"):
        read_readings(saved(WIDE.replace("40.5", "4o.5")))


def test_a_later_file_may_add_a_sensor_or_hold_failures_alone(saved):
    readings = read_readings(saved(WIDE)).extended(saved("unit,age,heat,noise\nB,10,42,3\n"))
    readings = readings.extended(saved("unit,age,event\nB,15,failure\n"))
    assert readings.sensors.iloc[-1].dropna().to_dict() == {"heat": 42, "noise": 3}
    assert readings.failures.to_numpy().tolist() == [["A", 20], ["B", 15]]


def test_a_gzipped_file_is_the_same_and_half_of_one_is_refused(saved, tmp_path):
    (packed := tmp_path / "wide.csv.gz").write_bytes(whole := gzip.compress(WIDE.encode()))
    assert read_readings(packed).sensors.equals(read_readings(saved(WIDE)).sensors)
    packed.write_bytes(whole[:-20])
    with pytest.raises(InputError, match=r"wide\.csv\.gz"):
        read_readings(packed)


@given(
    st.dictionaries(
        st.text(st.characters(exclude_categories=["Cs"]), min_size=1),
        st.tuples(
            st.floats(allow_nan=False, allow_infinity=False), st.floats(allow_infinity=False)
        ),
        min_size=1,
        max_size=3,
    )
)
def test_any_name_and_number_come_back_as_they_were_packed(cells):
    table = pd.DataFrame(cells)
    assert unpack(pack(dict(table.items()))).equals(table[sorted(table)])
