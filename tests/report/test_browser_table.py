"""The schedule in a browser: its controls, its keys, its columns and its opened rows."""

import re

import pandas as pd
import pytest

import prognostics as pg
from prognostics.report.page import render
from prognostics.report.unit_data import _by_unit
from tests.report.conftest import ROWS, facts, names, results_of
from tests.validation.quick_fit import fleet, quick_fit


def sort_by(page, title):
    page.locator("#units th").get_by_role("button", name=re.compile(f"^{title}")).click()


def test_after_going_back_the_table_matches_its_controls(open_page, html, results):
    page, schedule = open_page(html), results.schedule()
    page.select_option("#decision", "overdue")
    page.fill("#search", "U")
    sort_by(page, "Age")
    page.goto("about:blank")
    page.go_back()
    wanted = schedule[(schedule["decision"] == "overdue") & schedule["unit"].str.startswith("U")]
    assert (page.input_value("#decision"), page.input_value("#search")) == ("overdue", "U")
    assert [name for name in names(page) if name.startswith("U")] == wanted.sort_values("age")[
        "unit"
    ].tolist()
    assert set(page.locator(f"{ROWS} td.decision").all_text_contents()) == {"Overdue"}


def test_the_least_reliable_are_the_overdue_and_the_hint_says_so(open_page, html, results):
    page, overdue = open_page(html), results.analyses[""].decisions["overdue"]
    assert page.text_content("#order") == "Most urgent first."
    sort_by(page, "Reliability")
    assert set(page.locator(f"{ROWS} td.decision").all_text_contents()[:overdue]) == {"Overdue"}
    assert page.text_content("#order") == "By Reliability, lowest first."


def test_the_usual_keys_work(open_page, html):
    page = open_page(html)

    def focused():
        return page.evaluate("document.activeElement.firstChild?.textContent")

    page.fill("#search", "U07")
    page.keyboard.press("Enter")
    assert focused() == "U07"
    page.keyboard.press("Space")
    assert page.locator(".opened").count() == 1
    page.keyboard.press("Escape")
    assert page.locator(".opened").count() == 0
    page.focus("#search")
    for _ in range(3):
        page.keyboard.press("Tab")
    assert focused() == "U07"
    page.fill("#search", "")
    shown = len(names(page))
    page.press("#more", "Enter")
    assert not page.is_visible("#more")
    assert focused() == names(page)[shown]
    page.keyboard.press("ArrowUp")
    assert focused() == names(page)[shown - 1]


def test_an_opened_row_gives_the_figure_and_the_limit(open_page, html, results):
    page, rows = (
        open_page(html),
        results.schedule().groupby("decision").head(1).set_index("decision"),
    )
    for decision, words in {
        "overdue": f"It probably got there at {rows['limit_age']['overdue']:,.0f} hours",
        "commit": f"is {int(100 * rows['reliability']['commit'])}%, below the 90% required",
        "monitor": "which meets the 90% required",
    }.items():
        page.select_option("#decision", decision)
        page.locator(ROWS).first.click()
        why = page.text_content(".why")
        assert why.startswith("It is due when the MTBF falls to 35. Its MTBF is now ")
        assert f"{rows['mtbf_now'][decision]:.3g} hours" in why
        assert words in why


def test_pipes_show_their_risk_and_no_column_that_says_nothing(open_page, pipes_html):
    page = open_page(pipes_html)
    titles = page.locator("#units th").all_text_contents()
    assert titles == ["Unit", "Age", "Failures", "MTBF now", "Chance of failure", "Failures ahead"]
    ahead = [
        float(each.split()[0]) for each in page.locator(f"{ROWS} td:last-child").all_text_contents()
    ]
    assert ahead == sorted(ahead, reverse=True)
    assert page.text_content("#order") == "Most failures ahead first."


def test_the_mtbf_of_a_pipe_that_never_broke_agrees_with_its_forecast(open_page, pipes, pipes_html):
    page, rows = open_page(pipes_html), pipes.schedule()
    quiet = rows.iloc[-1]
    assert quiet["mtbf_now"] > 10 * rows.attrs["horizon"] / quiet["expected_failures"]
    page.fill("#search", quiet["unit"])
    page.locator(ROWS).first.click()
    mtbf = float(facts(page)["MTBF now (years)"].replace(",", ""))
    assert mtbf == pytest.approx(rows.attrs["horizon"] / quiet["expected_failures"], rel=0.01)


def test_the_very_name_comes_first(open_page, pipes_html, parts_html):
    page = open_page(pipes_html)
    page.fill("#search", "m8")
    assert names(page)[0] == "M8"
    assert len(names(page)) > 9
    page = open_page(parts_html)
    page.fill("#search", "U04 (Engine)")
    assert page.locator(ROWS).first.text_content().startswith("U04Engine")


def test_a_late_entry_outlives_the_thinning_of_a_large_fleet(open_page, monkeypatch):
    monkeypatch.setattr("prognostics.report.unit_data._POINTS_IN_ALL", 1)  # as with 30,000 units
    log = pg.read_log(fleet(units=3, theta=100, late_entry=0.5, age=1000))
    page = open_page(render(results_of(quick_fit(log))))
    page.locator(ROWS).first.click()
    assert facts(page)["Records begin at age"] == "500"
    assert "records begin at age 500" in page.locator(".opened figcaption").first.text_content()
    assert "drawn together" in page.locator(".opened figcaption").first.text_content()


@pytest.mark.parametrize("size", [1, 2, 4, 5, 9, 100])
def test_thinning_keeps_both_ends(size):
    kept = _by_unit(pd.DataFrame({"unit": "A", "age": range(size)}), 4)["A"]
    assert (kept[0], kept[-1], len(kept)) == (0, size - 1, min(size, 4))
