"""plan.xlsx, as another library reads it."""

import io
from dataclasses import replace
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import prognostics as pg
from prognostics.report.workbook import workbook
from tests.report.conftest import results_of
from tests.validation.quick_fit import fleet, quick_fit

NAMES = {
    "U01": "=1+1",
    "U02": "007",
    "U03": "http://example.org",
    "U04": "{=SUM(A1)}",
    "U05": "굴착기",
}


@pytest.fixture(scope="module")
def planned():
    table = fleet(usage=1, as_of="2026-06-30").replace({"unit": NAMES})
    fit = quick_fit(pg.read_log(table.assign(downtime=5), age_unit="hours"))
    found = results_of(fit, repair_cost=100, overhaul_cost=900, budget=3000, lead_time=20)
    return replace(found, source="=cmd|\x07x", command="=HYPERLINK(1)")


@pytest.fixture(scope="module")
def book(planned):
    return openpyxl.load_workbook(io.BytesIO(workbook(planned)))


def frame(sheet):
    headings, *rows = sheet.values
    return pd.DataFrame(rows, columns=headings)


def test_every_sheet_has_filters_and_frozen_headings_and_no_formula(book):
    assert book.sheetnames == [
        *("Summary", "Schedule", "Outlook", "Work list", "Other budgets", "Spares", "Bad actors")
    ]
    for sheet in book:
        assert sheet.freeze_panes.endswith("2")
        assert sheet.auto_filter.ref == sheet.calculate_dimension()
        assert not any(c.data_type in "fe" or c.hyperlink for row in sheet for c in row)
    assert set(NAMES.values()) <= set(frame(book["Schedule"])["Unit"])


def test_dates_are_dates_and_numbers_are_those_of_the_tables(book, planned):
    rows, schedule = frame(book["Schedule"]), planned.schedule()
    assert isinstance(book["Schedule"]["C2"].value, datetime)
    assert rows["Depot date"].tolist() == schedule["overhaul_date"].tolist()
    assert rows["Age (hours)"].tolist() == pytest.approx(schedule["age"].tolist())
    assert rows["Why"].str.startswith("It is due when an overhaul (900)").all()
    ahead = frame(book["Outlook"])
    assert ahead["Downtime, mean (hours)"].sum() == pytest.approx(
        planned.outlook.total["downtime_mean"]
    )
    assert frame(book["Work list"]).query("Chosen == 'Yes'")["Cost (money)"].sum() == 2700
    assert frame(book["Spares"])["Lead time (days)"].tolist() == [20]


def test_the_assumptions_and_every_caution_travel_with_it(book, planned):
    told = frame(book["Summary"]).groupby("Topic")["Statement"].agg(" ".join)
    assert "100 a failure and 900 a visit" in told["Assumption"]
    assert "availability leaves out the depot visits" in told["Caution"]
    assert 'give renewal="replace"' in told["Assumption"]
    assert frame(book["Summary"])["Figure"].dropna().iloc[-1] == 2700
    assert told["How far to trust it"].startswith("Caution. ")
    assert workbook(planned) == workbook(planned)
