"""What was observed: windows, start and stop rows, periods, and exports that begin late."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prognostics as pg
from benchmarks.questions import outcome, simulated_export, with_incidentals
from prognostics.records.log import FailureLog
from tests.records.samples import ages, case, events, noted, sums, windows

DATED = """\
    unit,date,event
    A,2023-01-01,start
    A,2023-01-10,failure
    A,2023-01-31,end
    A,2023-06-01,start
    A,2023-06-10,failure
    A,2023-07-01,end
    """
MONTHS = case("counts_per_month.csv")


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(1, 9), st.booleans()), min_size=1), st.data()
)
def test_start_and_stop_rows_cover_what_they_say_in_any_order_and_any_two_files(steps, data):
    rows, at = [], 0
    for skipped, length, failed in steps:
        rows.append(("A", at + skipped, at := at + skipped + length, int(failed)))
    table = pd.DataFrame(
        data.draw(st.permutations(rows)), columns=["unit", "start", "stop", "failed"]
    )
    options = {"columns": {"age": "stop", "from": "start"}}
    log = pg.read_log(table, **options)
    assert sums(log) == (table["failed"].sum(), 1, (table["stop"] - table["start"]).sum())
    assert len(log.windows) == 1 + sum(skipped > 0 for skipped, *_ in steps[1:])
    cut = data.draw(st.integers(1, len(table)))
    assert events(pg.read_log(table[:cut], **options).extended(table[cut - 1 :])) == events(log)


@pytest.mark.parametrize(
    "headings",
    [
        "tstart,tstop,status",
        "t0,t1,d",
        "time1,time2,status",
        "Von,Bis,Ausfall",
        "entry,time,event",
        "Start hours,Stop hours,Failed",
    ],
)
def test_start_and_stop_under_other_headings(read, headings):
    assert sums(read(case("start_stop.csv", "start,stop,event", headings))) == (4, 3, 3100)


def test_dated_spans_are_windows_only_if_they_follow_on(read, answered):
    head = "unit,Start date,End date,failed\n"
    spans = "A,2023-01-01,2023-01-31,1\nA,2023-01-31,2023-03-02,0\nA,2023-04-01,2023-05-01,1\n"
    assert windows(read(head + spans)) == [("A", 0, 60), ("A", 90, 120)]
    repairs = "A,2023-01-01,2023-01-03,1\nA,2023-02-01,2023-02-02,1\n"
    assert answered(head + repairs)[0] == "Start date"
    assert sums(read(head.replace("End date", "End") + repairs)) == (1, 1, 31)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [(0, 30), (151, 181)]),
        ({"as_of": "2023-03-01"}, [(0, 30)]),
        ({"as_of": "2023-06-06"}, [(0, 30), (151, 156)]),
        ({"since": "2023-03-01"}, [(151, 181)]),
        ({"since": "2023-01-21"}, [(20, 30), (151, 181)]),
        ({"assume": "no-gaps"}, [(0, 181)]),
    ],
)
def test_windows_are_cut_to_the_days_covered(read, options, expected):
    assert [each[1:] for each in windows(read(DATED, **options))] == expected


def test_exports_of_one_month_after_another_leave_no_gap(read, saved):
    january = read("unit,date,event\nA,2023-01-01,start\nA,2023-01-31,end\n")
    later = "unit,date,event\nA,2023-0{0}-01,start\nA,2023-0{0}-28,end\n"
    assert windows(january.extended(saved(later.format(2)))) == [("A", 0, 58)]
    assert windows(january.extended(saved(later.format(3)))) == [("A", 0, 30), ("A", 59, 86)]


def test_a_failure_between_windows_is_asked_about(refusal):
    assert "line 16: a failure lies between" in refusal(
        case("two_windows.csv") + "A,3000,failure\n"
    )


@pytest.mark.parametrize(
    "swaps",
    [
        ("unit,month,failures,hours", "Anlage,Monat,Ausfälle,Betriebsstunden"),
        ("2024-01", "Jan 2024", "2024-02", "févr. 2024", "2024-03", "03/2024", "2024-04", "Apr-24"),
        ("month", "date", *(text for n in "1234" for text in (f"-0{n},", f"-0{n}-01,"))),
        ("2024-0", "2024,", "month", "year,month"),
        ("2024-0", "2024-Q", "month", "quarter"),
        ("2024-0", "2024-W0", "month", "week"),
        ("2024-0", "202", "month", "year"),
        ("2024-0", ""),
        (
            "0,280",
            "0,580",
            "3,320",
            "3,900",
            "04,1,300",
            "04,1,1200",
            "2,250",
            "2,450",
            "0,150",
            "0,600",
            "04,1,200",
            "04,1,800",
        ),
    ],
)
def test_periods_however_they_are_written(read, swaps):
    log = read(case("counts_per_month.csv", *swaps))
    assert sums(log) == (10, 2, 2000)
    assert log.events["latest"].dropna().tolist()[:6] == [300, 300, 900, 900, 900, 1200]


def test_periods_with_no_meter_are_in_days(read):
    assert sums(read(MONTHS, columns={"age": ""})) == (10, 2, 242)
    spans = "unit,Period start,Period end,failures\n"
    spans += "A,2024-01-01,2024-01-31,3\nA,2024-02-01,2024-02-29,2\n"
    assert (
        sums(read(spans))
        == sums(read(spans.replace("01-31", "02-01").replace("02-29", "03-01")))
        == (5, 1, 60)
    )


def test_only_whole_periods_count(read):
    assert sums(read(MONTHS, as_of="2024-04-15")) == (8, 2, 1500)
    assert sums(read(MONTHS, since="2024-01-15")) == (7, 2, 1500)
    uneven = (
        "unit,date,count,In service\nA,2024-01-10,2,2024-01-01\nA,2024-01-17,1,\nA,2024-02-09,3,\n"
    )
    assert sums(read(uneven, counts="period", since="2024-01-13")) == (3, 1, 23)


def test_a_missing_period_is_unobserved_only_where_zeros_are_listed(read):
    sparse = "unit,month,failures\nA,2023-01,2\nA,2023-04,1\n"
    assert windows(read(sparse)) == [("A", 0, 120)]
    assert noted(read(sparse), "No period has a count of 0")
    assert windows(read(sparse + "A,2023-02,0\n")) == [("A", 0, 59), ("A", 90, 120)]


def test_hours_run_are_added_to_the_age_that_a_unit_had(read):
    table = pd.DataFrame(
        {"unit": ["A", "B"], "meter": [9200, None], "in_service": [None, "2023-09-02"]}
    )
    assert windows(read(MONTHS, unit_table=table)) == [("A", 8000, 9200), ("B", 800, 1600)]


@pytest.mark.parametrize("bare", [False, True])
def test_a_month_at_a_time_gives_the_whole(read, saved, bare):
    head, *rows = MONTHS.splitlines(keepends=True)
    log = read("".join([head, *(row for row in rows if "-04" not in row)]))
    if bare:
        log = FailureLog(log.events, log.units, log.covariates)
    april = saved("".join([head, *(row for row in rows if "-04" in row)]))
    longer = log.extended(april, **{"columns": {"gap": "hours"}} if bare else {})
    pd.testing.assert_frame_equal(longer.events, read(MONTHS).events)


def test_a_month_that_was_still_running_is_corrected(read, saved):
    longer = read(MONTHS).extended(saved("unit,month,failures,hours\nA,2024-04,4,350\n"))
    assert sums(longer) == (13, 2, 2050)


@pytest.mark.parametrize("heading", ["failures", "Viat"])
def test_tallies_under_another_heading_are_asked_about(answered, heading):
    column, log = answered(case("counts_per_period.csv", "failure count", heading))
    assert (column, sums(log), log.events["earliest"].count()) == (heading, (80, 4, 16000), 80)


def test_a_year_alone_does_not_make_periods(read, refusal):
    assert "no 'age' column" in refusal("unit,Year,Tunnit\nA,2015,410\nA,2015,980\nB,2018,220\n")
    orders = "unit,age,event,Year,Qty\nA,300,failure,2022,1\nA,900,end,2023,0\nB,800,end,2023,0\n"
    assert ages(read(orders), "A") == [300]


def test_counts_at_irregular_ages_are_still_ties(read):
    assert ages(read("unit,age,count\nA,130,2\nA,170,1\nA,420,1\nA,455,3\n"), "A")[:3] == [
        130,
        130,
        170,
    ]


def test_since_starts_the_clock_only_of_units_with_no_earlier_record(read):
    log = read(
        "unit,date\nA,2023-12-22\nA,2024-01-11\nB,2024-01-01\nB,2024-01-11\n", since="2024-01-01"
    )
    assert (ages(log, "A", "start"), ages(log, "A"), ages(log, "B")) == ([10], [20], [0, 10])


@pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
def test_simulated_exports_are_questioned_only_if_they_begin_late():
    rng = np.random.default_rng(1)
    for beta in np.linspace(0.7, 3, 12):
        assert outcome(with_incidentals(simulated_export(rng, 8, 6, beta), rng)) == "read"
        assert outcome(simulated_export(rng, 8, 6, beta, covered=0.2)) == "Hours"


def test_two_failures_each_at_the_end_of_long_lives_are_asked_about(answered):
    rows = "A,2024-02-01,250000\nA,2024-09-01,271000\nB,2024-03-01,180000\nB,2024-11-01,201000\n"
    assert sums(answered("unit,date,km\n" + rows)[1])[2] < 50_000


def test_an_old_fleet_shows_by_its_in_service_dates_too(read, refusal):
    days = pd.date_range("2020-01-05", periods=40, freq="3D")
    orders = pd.DataFrame({"unit": "A", "date": days, "In service": "2010-01-01"}).to_csv(
        index=False
    )
    assert "'In service'" in refusal(orders)
    assert windows(read(orders, since="2020-01-01")) == [("A", 3652, 3773)]
