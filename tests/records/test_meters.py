"""What the meter is: whether a column is one, and placeholders, replacements and rollovers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prognostics as pg
from tests.records.samples import ages, case, noted, sums


def metered(readings, days=None, heading="Hours", **more):
    days = np.arange(len(readings)) * 50 if days is None else days
    dates = pd.Timestamp("2023-01-01") + pd.to_timedelta(days, unit="D")
    return pd.DataFrame({"unit": "A", "date": dates, heading: readings, **more})


def text(*arguments, **more):
    return metered(*arguments, **more).to_csv(index=False)


@pytest.mark.parametrize("heading", ["Hrs", "Time (h)", "Total hours", "Days"])
def test_the_length_of_a_job_is_no_meter(answered, heading):
    column, log = answered(case("labour_hours.csv", "Hours", heading))
    assert (column, sums(log)) == (heading, (5, 2, 550))


def test_long_jobs_and_lone_ones_are_no_meter_either(answered):
    assert answered(text([8, 24, 72]))[0] == "Hours"
    lone = "Asset,In service,Date,Hours\nA,2023-01-01,2023-03-02,4\nB,2023-01-01,2023-07-20,2\n"
    assert sums(answered(lone)[1]) == (2, 2, 260)


def test_a_column_that_rises_and_falls_is_no_meter_even_with_rejects(answered, tmp_path):
    column, log = answered(
        text([300, 120, 450, 80, 500, 130, 220]), rejects=tmp_path / "rejects.csv"
    )
    assert (column, sums(log)) == ("Hours", (6, 1, 300))


def test_a_standby_unit_may_run_little(read):
    assert ages(read(text([4, 9, 14, 19])), "A") == [4, 9, 14, 19]
    assert ages(read(text([4, 5, 14, 15], heading="Operating hours")), "A") == [4, 5, 14, 15]


@pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
def test_a_meter_is_held_against_itself_and_the_clock(read, refusal):
    assert "the same at every failure" in refusal("unit,age\n" + "A,12\n" * 3 + "B,7\n" * 3)
    gaps = "unit,hours\n" + "".join(f"A,{hours}\n" for hours in (90, 20, 70, 10, 80, 30, 60))
    assert noted(read(gaps), 'columns={"gap": "hours"}')
    assert noted(read(text([3000, 6000, 9000, 12000])), "gains about 60 a day")


@pytest.mark.parametrize(
    "readings",
    [
        [500, 1000, 99999.9, 2000],
        [500, 1000, 1500, 9999999],
        [500, 0, 0, 2000],
        [0, 1000, 1500, 2000],
        [500, 9999, 1500, 9999],
    ],
    ids=str,
)
def test_a_placeholder_is_worked_out_from_the_dates(answered, readings):
    assert ages(answered(text(readings))[1], "A") == [500, 1000, 1500, 2000]


def test_a_negative_placeholder_has_the_same_option(read, refusal):
    assert "`placeholders`" in refusal(text([500, -1, 1500]))
    assert ages(read(text([500, -1, 1500]), placeholders=-1), "A") == [500, 1000, 1500]
    assert "no date to go by" in refusal("unit,age\nA,5\nA,999\n", placeholders=999)


def test_true_zeros_and_nines_are_believed(read):
    assert ages(read(text([0, 500, 1000])), "A") == [0, 500, 1000]
    assert ages(read(text([40000, 70000, 99999], heading="km")), "A")[-1] == 99999
    unread = text([500, 0, 0, 2000], event=["failure", "ignore", "ignore", "failure"])
    assert ages(read(unread), "A") == [500, 2000]


@given(st.lists(st.integers(20, 90), min_size=5, max_size=12), st.data())
def test_a_replaced_meter_gives_the_ages_of_an_unbroken_one(steps, data):
    days = np.cumsum(steps)
    fitted = 10 * data.draw(st.integers(days[2], days[-2] - 1))
    readings = np.where(10 * days > fitted, 10 * days - fitted, 10 * days)
    table = metered(readings, days)
    if (np.diff(readings) < -readings[:-1] / 2).any():
        assert ages(pg.read_log(table, replaced_meters="*"), "A") == pytest.approx(10 * days)
        later = pg.read_log(table[:3], replaced_meters="a").extended(table[3:])
        assert ages(later, "A") == pytest.approx(10 * days)


def test_a_replacement_may_be_logged_as_two_readings_on_a_day(read):
    log = read(text([500, 1000, 0, 500], [0, 50, 50, 100]), replaced_meters="A")
    assert ages(log, "A") == [500, 1000, 1000, 1500]


def test_a_rollover_is_offered_and_a_current_meter_follows_it(answered):
    table = pd.DataFrame({"unit": ["A"], "km": [9000]})
    km = text([90000, 96000, 2000, 8000], heading="km", event=["start", *["failure"] * 3])
    log = answered(km, unit_table=table)[1]
    assert (ages(log, "A"), ages(log, "A", "end")) == ([96000, 102000, 108000], [109000])


@pytest.mark.parametrize("slip", [15000, 150, 990])
def test_a_slip_is_no_replacement(refusal, slip):
    for options in ({}, {"replaced_meters": "*"}):
        assert "1 bad row" in refusal(text([500, 1000, slip, 2000, 2500]), **options)
