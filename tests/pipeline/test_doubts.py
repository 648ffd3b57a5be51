"""A doubt about new records refuses their file; one about held records is a warning."""

import shutil
from pathlib import Path

import pytest

from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.ledger import Ledger
from prognostics.store.database import writing
from tests.records.samples import CASES, case, noted, sums, windows

OLD = Path(__file__).parents[1] / "released" / "misread"


def held(site):
    with writing(site.store) as store:
        return Ledger.load(store, Pipeline.read(site.toml)).built()


@pytest.fixture
def upgraded(site):
    """The pipeline, with a store that the first release filled from some of the cases."""

    def copy(name):
        shutil.copy(OLD / f"{name}.db", site.store)
        return site

    return copy


def test_a_doubtful_file_is_refused_with_keys_that_settle_it(site):
    site.drop("orders.csv", case("cancelled_orders.csv"))
    key = 'drop = { "WO Status" = ["Cancelled"] }'
    assert key in site.run("ingest", status=2).err
    assert not site.ages()
    site.edit("[model]", f"[input]\n{key}\n[model]")
    site.run("ingest")
    assert sums(held(site)) == (4, 2, 2200)
    site.drop("later.csv", case("cancelled_orders.csv", "Open", "Cancelled"))
    site.run("ingest")
    assert sums(held(site)) == (3, 2, 2200)


def test_an_old_fleet_is_asked_about_before_anything_is_stored(site):
    site.drop("orders.csv", case("old_fleet_short_export.csv"))
    assert "since = 2024-01-01" in site.run("ingest", status=2).err
    assert not site.ages()


def test_windows_and_periods_are_stored_whole(site):
    for month, (start, end) in enumerate(
        [(0, 100), (100, 200), (300, 400), (400, 500), (500, 600), (600, 700)]
    ):
        site.drop(f"{month}.csv", f"unit,age,event\nC,{start},start\nC,{end},end\n")
        site.run("ingest")
    site.drop("months.csv", case("counts_per_month.csv"))
    site.run("ingest")
    site.drop("may.csv", "unit,month,failures,hours\nA,2024-05,2,100\n")
    site.run("ingest")
    assert windows(held(site)) == [("A", 0, 1300), ("B", 0, 800), ("C", 0, 200), ("C", 300, 700)]
    assert held(site).events["earliest"].count() == 12


def test_numbers_stored_as_floats_are_not_doubled_and_twins_are_joined(upgraded):
    site = upgraded("floats")  # the two files of orders, and then units 71 and 71.0
    assert len(site.ages()) == 6 + 2
    assert sums(held(site)) == (4 + 1, 3, 2050)
    site.drop("third.csv", case("float_ids_second.csv", ".0", "") + "1005,71,40,failure\n")
    site.run("ingest")
    assert sums(held(site)) == (4 + 2, 3, 2050)


def test_held_orders_in_doubt_are_a_warning_and_new_ones_are_refused(upgraded):
    site = upgraded("cancelled_orders")
    assert noted(held(site), "Warning: Stored records were read without column 'WO Status'")
    site.drop("again.csv", case("cancelled_orders.csv") + "509,K2,990,Breakdown,Closed\n")
    assert "Warning: again.csv, lines 3, 6" in site.run("ingest").err
    site.drop("new.csv", case("cancelled_orders.csv") + "510,K2,995,Breakdown,Cancelled\n")
    site.run("ingest", status=2)
    assert len(site.ages()) == 7


def test_a_held_meter_in_doubt_is_a_warning(upgraded):
    site = upgraded("labour_hours")
    site.drop("more.csv", case("labour_hours.csv") + "M2,2023-01-01,2023-12-01,T1,5\n")
    site.run("ingest")
    assert noted(held(site), 'columns={"age": ""}')


def test_an_old_fleet_that_is_held_keeps_running(upgraded):
    site = upgraded("old_fleet_short_export")
    site.drop("more.csv", "Asset,Date,Hours\nT1,2024-11-26,21300\n")
    finished = site.cli("update", site.toml)
    assert finished.status in (0, 3)
    assert "Warning: old_fleet_short_export.csv, lines 2, 5, 8" in finished.err
    assert "since = 2024-01-01" in finished.err
    assert len(site.schedule()) == 3


def test_names_that_were_stored_garbled_get_no_twins(upgraded):
    site = upgraded("names_polish")
    (site.inbox / "more.csv").write_bytes(
        (CASES / "names_polish.csv").read_bytes().replace(b"750", b"800")
    )
    site.run("ingest", site.inbox / "more.csv")
    assert sums(held(site)) == (3, 2, 2100)


def test_months_are_not_added_to_their_own_misreading(upgraded):
    site = upgraded("counts_per_month")
    path = site.drop("counts_per_month.csv", case("counts_per_month.csv") + "A,2024-05,1,100\n")
    assert "--replace" in site.run("ingest", status=2).err
    site.run("ingest", path, "--replace")
    assert sums(held(site)) == (11, 2, 2100)
    assert not noted(held(site), "Warning")
