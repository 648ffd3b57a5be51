"""Dates, meters and gaps, and the way back from ages to dates."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics.records.files import read_records
from prognostics.records.log import read_log
from prognostics.records.options import ReadOptions
from prognostics.records.sorting import sort_order
from tests.records.samples import ages, events, noted

DAYS = pd.to_datetime(["2021-03-04", "2021-12-25"])


def dates_read(saved, texts, **options):
    path = saved("unit;date\n" + "".join(f"A;{text}\n" for text in texts))
    return read_records(path, ReadOptions(**options)).rows["date"].tolist()


@pytest.mark.parametrize(
    "layout",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y. %m. %d.", "%Y년 %m월 %d일", "%Y-%m-%dT00:00:00Z"),
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%m/%d/%Y 12:00:00 AM", "%Y%m%d000000"),
        *("%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y", "%Y-%m-%d 오전 12:00"),
    ],
)
def test_date_layouts(saved, layout):
    assert dates_read(saved, [day.strftime(layout) for day in DAYS]) == list(DAYS)


def test_serial_dates_match_the_spreadsheets(saved):
    assert dates_read(saved, ["44259", "44555,5"]) == [DAYS[0], DAYS[1] + pd.Timedelta(hours=12)]


def test_typed_dates(tmp_path):
    frame = pd.DataFrame({"unit": "A", "date": DAYS})
    frame.to_excel(tmp_path / "log.xlsx", index=False)
    zoned = frame.assign(date=DAYS.tz_localize("Asia/Seoul"))
    for source in (frame, zoned, frame.assign(date=DAYS.date), tmp_path / "log.xlsx"):
        assert read_records(source).rows["date"].tolist() == list(DAYS)


def test_an_open_day_month_order_is_asked_about(saved, refusal):
    assert "03 April 2021 or 04 March 2021" in refusal("unit,date\nA,03/04/2021\nA,05/06/2021\n")
    assert 'date_order="dmy"' in refusal("unit,date\nA,13/04/2021\nA,04/13/2021\nA,05/06/2021\n")
    assert dates_read(saved, ["03/04/2021"], date_order="mdy") == [DAYS[0]]
    assert dates_read(saved, ["21-03-04"], date_order="ymd") == [DAYS[0]]


def test_time_zones(saved):
    same = ["2021-03-03T23:30:00Z", "2021-03-04T08:30:00+09:00", "2021-03-03 18:00 -0530"]
    assert set(dates_read(saved, same)) == {pd.Timestamp("2021-03-03 23:30")}
    assert set(dates_read(saved, same, time_zone="Asia/Seoul")) == {
        pd.Timestamp("2021-03-04 08:30")
    }
    summer = ["2021-01-01T00:00+01:00", "2021-07-01T00:00+02:00"]
    assert dates_read(saved, summer) == list(pd.to_datetime(["2021-01-01", "2021-07-01"]))


DATED = "unit,date\nA,2021-01-11\nA,2021-01-31\nB,2021-02-10\n"
UNITS = """\
    Asset,In service,Hours per day,Site
    A,2021-01-01,10,north
    B,2021-01-21,2,south
    C,2021-02-01,5,north
    """


def test_dates_become_ages_through_the_unit_table(read, saved):
    log = read(DATED, unit_table=saved(UNITS), covariates=["site"], as_of="2021-03-02")
    assert (ages(log, "A"), ages(log, "B"), ages(log, "C")) == ([100, 300], [40], [])
    assert log.units["age"].tolist() == [600, 80, 145]
    assert log.covariates["site"].tolist() == ["north", "south", "north"]
    assert (log.age_unit, log.resolution, log.account.rows) == ("hours", 6, 3)
    expected = pd.to_datetime(["2021-03-12", "2021-02-10", None])
    assert log.to_dates([705, 40, np.inf]).tolist() == list(expected)
    assert log.to_dates([1e300, -1e9, np.nan]).isna().all()


def test_a_listed_unit_with_no_record_adds_its_exposure(read, saved):
    log = read(DATED, unit_table=saved(UNITS))
    assert log.units["age"].tolist() == [300, 40, 45]
    assert noted(log, "without failure until 2021-02-10")


def test_current_meters_give_the_usage_and_the_end(read):
    units = pd.DataFrame({"unit": ["A", "B"], "in_service": "2021-01-01", "meter": [600, 120]})
    log = read(DATED, unit_table=units, as_of="2021-03-02")
    assert (ages(log, "A"), ages(log, "B")) == ([100, 300], [80])
    assert log.units["usage"].tolist() == [10, 2]
    cut = log.until("2021-02-15")
    assert cut.units["age"].tolist() == [450, 90]


def test_with_no_in_service_date_the_first_record_starts_the_clock(read):
    log = read(DATED)
    assert events(log) == [("A", 20, "failure"), ("A", 20, "end"), ("B", 0, "end")]
    assert log.age_unit == "days"
    assert noted(log, "No in-service date")
    assert noted(log, "observed to its last record")
    assert ages(read(DATED, usage=3), "A") == [60]


def test_as_of_cuts_later_records_and_later_units(read, saved):
    log = read(DATED, unit_table=saved(UNITS), as_of="2021-01-26")
    assert events(log) == [("A", 100, "failure"), ("A", 250, "end"), ("B", 10, "end")]
    assert log.account.reasons("ignored") == {"after the as-of date": 2}
    assert events(read(DATED, unit_table=saved(UNITS)).until("2021-01-26")) == events(log)


def test_since_is_a_late_entry(read, saved):
    log = read(DATED, unit_table=saved(UNITS), since="2021-01-16")
    assert (ages(log, "A", "start"), ages(log, "A"), ages(log, "B", "start")) == ([150], [300], [])


def test_a_retired_unit_stops_and_gets_no_date(read, saved):
    units = "unit,in_service,retired\nA,2021-01-01,2021-02-01\nB,2021-01-01,9999-12-31\n"
    log = read(DATED, unit_table=saved(units), as_of="2021-03-02")
    assert log.units["age"].tolist() == [31, 60]
    assert log.to_dates([100, 100]).isna().tolist() == [True, False]


def test_contradictions_with_the_unit_table_are_refused(refusal, saved):
    late = saved("unit,in_service\nA,2021-01-20\n")
    assert "Line 2: 2021-01-11 is before unit 'A' entered" in refusal(DATED, unit_table=late)
    assert "unit 'A' has no usage rate" in refusal(DATED, unit_table=saved("unit,usage\nB,8\n"))
    assert "listed above" in refusal(DATED, unit_table=saved("unit,usage\nA,8\nA,9\n"))
    gap = saved("unit,site\nA,north\n")
    assert "no value for unit 'B'" in refusal(DATED, unit_table=gap, covariates=["site"])


def test_a_missing_meter_is_interpolated_between_its_neighbours(read):
    log = read(
        "unit,date,km\nA,2021-01-01,100\nA,2021-01-03,\nA,2021-01-11,600\n", as_of="2021-01-13"
    )
    assert (ages(log, "A"), ages(log, "A", "end"), log.age_unit) == ([100, 200, 600], [700], "km")


def test_an_undated_log_takes_its_dates_from_as_of_and_usage(read):
    log = read("unit,age,event\nA,5,failure\nA,50,end\nB,7,failure\n", usage=2, as_of="2021-01-01")
    assert log.to_dates([70, 9]).tolist() == list(pd.to_datetime(["2021-01-11", "2021-01-02"]))
    assert noted(log, "No end of observation for 1 unit (B)")
    assert read("unit,age\nA,5\n").to_dates([9]).isna().all()
    assert noted(read("unit,age\nA,5\n", usage=2), "Give the right day with `as_of`")


@pytest.mark.parametrize(
    ("meters", "line"), [("10 9999 30 40", 3), ("10 20 3 40", 4), ("99 20 30 40", 2)]
)
def test_the_one_meter_out_of_line_is_blamed(refusal, meters, line):
    rows = [f"A,2021-01-0{day},{meter}\n" for day, meter in enumerate(meters.split(), 1)]
    message = refusal("unit,date,meter\n" + "".join(rows))
    assert f"1 bad row. Line {line}: the meter of unit 'A' runs backwards" in message


def test_gaps_are_summed_within_each_unit(read, tmp_path):
    log = read("unit,TBF,event\nA,0.1,failure\nB,5,failure\nA,0.2,failure\nA,1,end\n")
    assert (ages(log, "A"), ages(log, "A", "end"), ages(log, "B")) == ([0.1, 0.3], [1.3], [5])
    broken = read("unit,gap\nA,1\nA,?\nA,2\nB,4\n", rejects=tmp_path / "rejects.csv")
    assert (ages(broken, "A"), broken.account.rejected) == ([1], 2)


def test_ties_merge_by_day_where_there_are_dates(read):
    text = "unit,date,age\nA,2021-01-05 17:00,18\nA,2021-01-05 08:00,10\nA,2021-01-06,18\n"
    assert ages(read(text), "A") == [10, 18, 18]
    assert ages(read(text, ties="merge"), "A") == [10, 18]


def test_suspicious_windows_are_pointed_out():
    days = pd.date_range("2020-01-01", periods=40, freq="3D")
    orders = pd.DataFrame({"unit": "A", "date": days})
    assert noted(read_log(orders, as_of="2023-01-01"), "stop long before")
    assert not noted(read_log(orders, as_of="2020-05-01"), "stop long before")


@given(st.lists(st.tuples(st.integers(-(2**40), 3), st.floats(allow_nan=False), st.booleans())))
def test_sort_order_equals_lexsort(rows):
    keys = [np.array([row[at] for row in rows * 2]) for at in range(3)]
    assert sort_order(*keys).tolist() == np.lexsort(keys[::-1]).tolist()


def test_sort_order_survives_keys_too_wide_to_pack():
    keys = np.random.default_rng(0).choice([0, 5, 2**30], size=(5, 300))
    assert sort_order(*keys).tolist() == np.lexsort(keys[::-1]).tolist()


def test_ages_by_unit_get_their_own_units_dates_in_any_order():
    table = pd.DataFrame(
        {"unit": ["A", "B", "C"], "age": [100, 200, 300], "event": "end", "date": "2026-03-01"}
    )
    dates = read_log(table, usage=10).to_dates(pd.Series({"C": 310, "A": 150}))
    assert dates.dropna().dt.day.to_dict() == {"A": 6, "C": 2}
