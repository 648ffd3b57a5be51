"""Exports that are easy to misread: each is read rightly, or stops and says how to read it."""

import json
import shlex
import tomllib

import pytest

import prognostics as pg
from prognostics.pipeline.config import Pipeline
from tests.records.samples import CASES, ages, events, sums, windows

SAP = {"events": {"PM01": "failure", "PM02": "ignore"}}
CLEAR = [
    ("two_windows.csv", {}, (6, 2, 4000)),
    ("start_stop.csv", {}, (4, 3, 3100)),
    (
        "start_stop.csv",
        {"columns": {"age": "stop"}, "events": {1: "failure", 0: "end"}},
        (4, 3, 3100),
    ),
    ("flag_named_no.csv", {}, (5, 4, 2500)),
    ("flag_is_censored.csv", {}, (5, 4, 2500)),
    ("counts_per_month.csv", {}, (10, 2, 2000)),
    ("sap_order_list.csv", SAP, (3, 2, 400)),
    ("since_dates_only.csv", {"since": "2024-01-01", "as_of": "2024-10-27"}, (6, 3, 900)),
    ("space_separated.txt", {}, (3, 2, 2050)),
    ("single_system.csv", {}, (5, 1, 1120)),
    ("web_table.xls", {}, (3, 2, 2050)),
    ("hidden_sheet.xlsx", {}, (3, 2, 2050)),
    ("names_portuguese.csv", {}, (3, 2, 2050)),
    ("names_polish.csv", {}, (3, 2, 2050)),
]
# What the message names, and the result of each reading that it offers, in order.
AMBIGUOUS = {
    "types_under_class.csv": ("'Class'", "--event", [(3, 2, 1750), (10, 2, 1750)]),
    "counts_per_period.csv": ("'failure count'", "--counts", [(80, 4, 16000)] * 2),
    "labour_hours.csv": ("'Hours'", "--column age=", [(5, 2, 550), (5, 2, 7)]),
    "age_in_years.csv": ("'Age'", "--column age=", [(5, 3, 766), (8, 3, 37)]),
    "odometer_placeholders.csv": (
        "lines 4, 5: column 'Odometer (km)'",
        "--placeholder",
        [(6, 2, 54000), (6, 2, 1023999)],
    ),
    "cancelled_orders.csv": (
        "lines 3, 6: column 'WO Status'",
        "--drop",
        [(4, 2, 2200), (3, 2, 2200), (6, 2, 2200)],
    ),
    "order_numbers_reused.csv": (
        "'WO'",
        "--column id=",
        [(7, 2, 10600), (7, 2, 10600), (4, 2, 10600)],
    ),
    "same_name_two_sites.csv": ("'Site'", "unit=Site+Asset", [(5, 3, 6800), (5, 2, 4800)]),
    "replacement_quantity.csv": ("'Qty replaced'", "--column count=", [(6, 2, 1900), (3, 2, 1900)]),
    "old_fleet_short_export.csv": ("'Hours'", "--since 2024-01-01", [(9, 3, 9000), (9, 3, 64000)]),
    "column_per_unit.csv": (
        "'Press A', 'Press B'",
        "--unit-per-column",
        [(9, 3, 2760), (9, 3, 5415)],
    ),
    "meter_replaced.csv": ("line 6: column 'hours'", "--replaced-meter A", [(6, 2, 12000)]),
}


@pytest.mark.parametrize(("name", "options", "expected"), CLEAR)
def test_a_clear_file_is_read(name, options, expected):
    log = pg.read_log(CASES / name, **options)
    assert sums(log) == expected
    assert not [note for note in log.notes if note.startswith("Warning")]


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_an_ambiguous_file_stops_and_each_option_can_be_pasted(cli, tmp_path, name):
    column, option, results = AMBIGUOUS[name]
    stopped = cli("run", CASES / name, "--out", tmp_path / "out")
    assert stopped.status == 2
    assert column in stopped.err
    assert option in stopped.err
    assert not list(tmp_path.glob("out/*"))
    offered = [line for line in stopped.err.splitlines() if line.startswith("    --")]
    for flags, expected in zip(offered[: len(results)], results, strict=True):
        shown = cli("inspect", CASES / name, "--json", *shlex.split(flags))
        found = json.loads(shown.out)
        assert (shown.status, found["failures"], found["units"], found["exposure"]) == (
            0,
            *expected,
        )

        # The table that it prints is a pipeline's, and reads the file in the same way.
        table = cli("inspect", CASES / name, *shlex.split(flags)).out.partition("\n[input]")[2]
        reading = Pipeline.of(tmp_path / "fleet.toml", tomllib.loads(f"[input]{table}")).reading
        assert sums(pg.read_log(CASES / name, reading)) == expected


def test_the_windows_and_ages_are_the_right_ones():
    def read(name, **options):
        return pg.read_log(CASES / name, **options)

    assert windows(read("two_windows.csv")) == [
        ("A", 0, 1000),
        ("A", 5000, 6000),
        ("B", 500, 1500),
        ("B", 6000, 7000),
    ]
    assert windows(read("start_stop.csv")) == [
        ("A", 0, 1200),
        ("B", 500, 1000),
        ("B", 2000, 2600),
        ("C", 300, 1100),
    ]
    old = read("old_fleet_short_export.csv", since="2024-01-01")
    assert old.windows["start"].tolist() == [18000, 20000, 17000]
    unknown = read("odometer_placeholders.csv", placeholders=[0, 999999])
    assert (ages(unknown, "V1")[-1], ages(unknown, "V2")[0]) == (30000, 8000)
    assert ages(read("meter_replaced.csv", replaced_meters="A"), "A") == [
        1000,
        3000,
        4000,
        4100,
        5000,
    ]
    months = read("counts_per_month.csv").events.dropna().query("unit == 'A'")
    assert months["earliest"].tolist() == [0, 0, 580, 580, 580, 900]
    assert months["latest"].tolist() == [300, 300, 900, 900, 900, 1200]
    assert list(read("names_portuguese.csv").units.index) == ["ESTAÇÃO", "INJEÇÃO"]
    assert list(read("names_polish.csv").units.index) == ["Dźwig", "Sprężarka"]


def test_totals_and_a_repeated_order_are_accounted_for():
    account = pg.read_log(CASES / "sap_order_list.csv", **SAP).account
    assert account.lines("ignored", "total row") == [7, 11, 12]
    assert account.lines("merged", "same work order") == [4]


def test_a_mapping_that_matches_no_row_is_warned_of():
    mapping = {"CORR": "failure", "EMRG": "failure", "*": "ignore"}
    with pytest.warns(pg.PrognosticsWarning, match="'EMRG'.*found are 'CORR', 'PREV'"):
        assert sums(pg.read_log(CASES / "types_under_class.csv", events=mapping)) == (3, 2, 1750)


def test_error_cells_are_bad_rows():
    with pytest.raises(
        pg.InputError, match=r"2 bad rows. Row 3: '#REF!'.*'hours'.*Row 7.*`rejects`"
    ):
        pg.read_log(CASES / "error_cells.xlsx")


def test_an_order_number_saved_as_a_float_is_the_same_order():
    first, second = (CASES / f"float_ids_{each}.csv" for each in ("first", "second"))
    joined = pg.read_log(first).extended(second)
    assert sums(joined) == (4, 2, 2000)
    assert events(pg.read_log(second).extended(first)) == events(joined)
    assert joined.account.reasons("merged") == {"already read": 2}
