import numpy as np
import pandas as pd
import pytest

import prognostics as pg

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")


@pytest.fixture
def read(tmp_path):
    def read(*lines, **options):
        (path := tmp_path / "log.csv").write_text("\n".join(lines))
        return pg.read_log(path, **options)

    return read


def hours(log):
    return log.downtimes["downtime"].round(6).tolist()


def codes(log):
    return {each.code for each in log.notices}


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("downtime", "1.5"),
        ("Down time (h)", "1.5"),
        ("Hours down", "1.5"),
        ("Downtime [min]", "90"),
        ("downtime_minutes", "90"),
        ("Minutes lost", "90"),
        ("Outage duration (s)", "5400"),
        ("Downtime (days)", "0.0625"),
        ("Downtime", "1:30"),
        ("Downtime (hh:mm:ss)", "01:30:00"),
        ("Downtime (mm:ss)", "90:00"),
        ("Ausfallzeit (Min.)", "90"),
        ("정지시간(분)", "90"),
        ("정지일수", "0.0625"),
        ("DowntimeMinutes", "90"),
        ("DOWNTIMEMINS", "90"),
        ("outageinminutes", "90"),
        ("Outage hours", "1.5"),
        ("Outage duration", "1.5"),
        ("Downtime", "1.5 hrs"),
        ("Downtime", '"1,5 Std."'),
        ("Downtime", "90 min"),
        ("Downtime", "1h 30m"),
        ("Downtime", '"1 hour, 30 minutes"'),
        ("Downtime", "1시간 30분"),
        ("Downtime", "1:30 h"),
        ("Downtime", "0 days 01:30:00"),
        ("Downtime (min)", "1.5 h"),
    ],
)
def test_downtime_is_in_hours_however_it_is_written(read, heading, cell):
    log = read(f"unit,age,{heading}", f"A,10,{cell}", "A,20,0", "A,30,")
    assert hours(log) == pytest.approx([1.5, 0, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "heading", ["Outages", "Terminal stop", "Section stop", "Hours lost per day", "Operator's stop"]
)
def test_a_unit_within_another_word_is_none(read, heading):
    assert hours(read(f"unit,age,{heading}", "A,10,2", columns={"downtime": heading})) == [2]


@pytest.mark.parametrize("heading", ["Time down", "Outage time"])
def test_what_may_be_a_time_of_day_is_not_taken_for_a_duration(read, heading):
    log = read(f"unit,age,{heading}", "A,10,14:30")
    assert log.downtimes is None
    assert f"not used: '{heading}'" in " ".join(log.notes)


@pytest.mark.parametrize("measure", ["$", "%", "shifts", "hrs"])
def test_a_measure_that_is_no_known_time_is_warned_of(read, measure):
    log = read(f"unit,age,Downtime ({measure})", "A,10,5")
    assert ("downtime_unit_unknown" in codes(log)) == (measure != "hrs")


def test_a_failure_with_no_time_of_day_is_not_down_from_midnight(read):
    lines = ["A,10,2026-01-01,2026-01-01 18:00", "A,99,2026-02-01,2026-02-03 15:00"]
    log = read("unit,hours,date,restored", *lines)
    assert (hours(log), "downtime_in_days" in codes(log)) == ([0, 48], True)


def test_each_cell_may_have_a_unit_of_its_own_and_an_unknown_one_is_named(read):
    cells = ["2 days", "3", "2 shifts", "1 h 2 shifts", "15 min", "1 month"]
    log = read("unit,age,downtime", *(f"A,{99 * at + 1},{cell}" for at, cell in enumerate(cells)))
    assert hours(log) == pytest.approx([48, 3, np.nan, np.nan, 0.25, np.nan], nan_ok=True)
    assert "3 cells of column 'downtime' held no amount, such as '2 shifts'" in " ".join(log.notes)


def test_overlapping_orders_count_once_on_one_unit_and_each_on_two(read):
    log = read(
        "unit,hours,date,Returned to service",
        "A,10,2026-01-01 08:00,2026-01-01 18:00",
        "A,10,2026-01-01 09:00,2026-01-01 11:00",
        "A,10,2026-01-01 16:00,2026-01-01 21:00",
        "B,20,2026-01-01 09:00,2026-01-01 11:00",
    )
    assert hours(log) == [10, 0, 3, 2]
    assert "overlapping_orders" in codes(log)


@pytest.mark.parametrize("seed", range(5))
def test_the_hours_of_any_orders_are_those_of_their_union(seed):
    rng = np.random.default_rng(seed)
    starts, lengths = rng.integers(1, 400, 40), rng.integers(0, 30, 40)
    dates = pd.Timestamp("2026-01-01") + pd.to_timedelta(starts, "h")
    table = pd.DataFrame({"unit": "A", "age": starts, "date": dates, "downtime": lengths})
    down = {
        hour
        for start, length in zip(starts, lengths, strict=True)
        for hour in range(start, start + length)
    }
    for ties in ("keep", "merge"):
        assert sum(hours(pg.read_log(table, ties=ties))) == pytest.approx(len(down))


def test_with_no_time_of_day_only_what_must_have_overlapped_does(read):
    rows = "A,1,2026-01-01,3", "A,2,2026-01-01,5", "A,3,2026-02-01,100", "A,3,2026-02-03,40"
    assert sorted(hours(read("unit,age,date,downtime", *rows))) == [3, 5, 12, 100]


def test_a_return_before_the_failure_is_named_and_left_blank(read):
    rows = "A,10,2026-01-02 08:00,2026-01-01 18:00", "A,20,2026-01-05 08:00,2026-01-05 10:00"
    log = read("unit,hours,date,restored", *rows)
    assert hours(log) == pytest.approx([np.nan, 2], nan_ok=True)
    (warning,) = (each for each in log.notices if each.is_warning)
    assert (warning.code, "line 2 of log.csv" in warning.text) == ("negative_downtime", True)


def test_a_last_order_with_no_return_is_open_and_an_earlier_one_is_blank(read):
    rows = [
        "unit,hours,date,restored",
        "A,10,2026-01-01 00:00,",
        "A,20,2026-01-05 00:00,2026-01-09 04:00",
        "A,30,2026-01-30 12:00,",
        "B,30,2026-01-02 12:00,",
    ]
    log = read(*rows, as_of="2026-01-31")
    assert hours(log) == pytest.approx([np.nan, 100, 36, np.nan], nan_ok=True)
    assert log.downtimes["open"].tolist() == [0, 0, 1, 0]
    assert hours(log.until("2026-01-06"))[1] == 48


def test_an_order_that_was_never_closed_is_warned_of(read):
    rows = "A,10,2026-01-01 00:00,2026-01-01 05:00", "A,30,2026-01-30 12:00,"
    found = (
        read("unit,hours,date,restored", *rows, as_of=day) for day in ("2026-01-29", "2026-03-01")
    )
    assert ["stale_order" in codes(log) for log in found] == [False, True]


@pytest.mark.parametrize("from_a_saved_fit", [False, True])
def test_a_later_export_closes_an_open_order(read, from_a_saved_fit):
    head, first = "unit,hours,date,restored", "A,10,2026-01-01 00:00,2026-01-01 05:00"
    log = read(head, first, "A,30,2026-01-30 12:00,")
    log = log.without_origin() if from_a_saved_fit else log
    later = log.extended(read(head, "A,30,2026-01-30 12:00,2026-02-02 12:00"))
    assert (hours(later), later.downtimes["open"].sum()) == ([5, 72], 0)


def test_a_heading_of_restored_over_anything_else_is_read_as_before(read):
    assert (
        read("unit,age,date,Restored", "A,5,2026-01-01,yes", "A,9,2026-02-01,no").downtimes is None
    )
    assert read("unit,Restored date", "A,2026-01-01", "A,2026-01-11").units["age"]["A"] == 10
    with pytest.raises(pg.InputError, match="no 'date' column for 'restored'"):
        read("unit,age,back", "A,5,2026-01-01", columns={"restored": "back"})
