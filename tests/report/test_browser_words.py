"""What the first screen and the captions say, on a desk and on a phone."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from prognostics.errors.notices import Notice, say
from prognostics.report.fleet_curves import draw_failures_by_age, draw_mtbf_by_age
from prognostics.report.page import render
from prognostics.report.signal_paths import draw_hindcast
from tests.report.conftest import ROWS, facts, results_of
from tests.validation.quick_fit import fleet, quick_fit, quick_signal_fit, wear


def caption(page, title):
    return page.locator("figure", has_text=title).locator("figcaption").first.text_content()


def test_each_group_has_its_own_price_and_its_standing(open_page, parts_html):
    page = open_page(parts_html)
    note = page.text_content("#schedule")
    due = "a unit is due when an overhaul (5,000) pays for itself in repairs"
    assert f"In Engine, {due} (840 each)" in note
    assert f"In Hydraulics, {due} (975 each)" in note
    assert page.locator("#verdict .status").all_text_contents() == ["Fail", "Pass"]
    assert page.get_attribute("#verdict", "class") == "fail"


def test_a_unit_that_waits_for_monday_is_not_said_to_wait_for_a_bay(open_page, parts_html):
    page = open_page(parts_html)
    assert "must wait for the depot to open" in page.text_content("#depot")
    assert "wait for a bay" not in page.text_content("main")
    assert re.match(
        r"Send when the depot opens: U\d+ \(Engine\) on 2026-06-29", page.text_content("#next")
    )
    assert re.search(r"an expected [\d.,]+ hours past the limit", page.text_content("#outlook"))
    page.locator(ROWS).first.click()
    assert facts(page)["Slot moved by"] == "1 day later"


def test_the_budget_and_the_bad_actors_have_their_tables_and_pictures(open_page, parts, parts_html):
    page = open_page(parts_html)
    assert parts.worklist.headline in page.text_content("#spend")
    assert page.locator("#jobs td:last-child").all_text_contents() == ["Yes"] * 3 + ["No"] * 3
    assert page.locator("#bad-units .status").first.text_content() == "Bad"
    assert page.locator(":is(#worklist, #bad-actors) figure h4").all_text_contents() == [
        "What each further sum would buy",
        *(
            f"{title}, by {noun}"
            for title in ("Pareto chart", "Frequency against downtime")
            for noun in ("group", "unit")
        ),
    ]


def test_a_skipped_group_turns_the_verdict_red_and_says_why(open_page, parts):
    engine = {"Engine": parts.analyses["Engine"]}
    page = open_page(render(replace(parts, analyses=engine, skipped={"Cab": "It has 1 failure."})))
    assert page.get_attribute("#verdict", "class") == "fail"
    page.click("#verdict summary")
    assert page.get_by_text("It has 1 failure.").is_visible()


def test_a_poor_fit_is_red_and_an_outlooks_caution_amber_and_first(open_page, results):
    page = open_page(render(results_of(quick_fit(fleet(beta=3), "hpp"), min_mtbf=35)))
    assert page.get_attribute("#verdict", "class") == "fail"
    assert "poor fit" in page.text_content("#verdict .lead")
    sound = results_of(quick_fit(fleet(), "plp"))
    assert open_page(render(sound)).get_attribute("#verdict", "class") == "pass"
    doubt = Notice("doubt", say("Costs are few. Give {failure_cost}."), "warning", "outlook")
    own = replace(own := sound.analyses[""], outlook=replace(own.outlook, notices=(doubt,)))
    page = open_page(render(replace(sound, analyses={"": own})))
    assert page.get_attribute("#verdict", "class") == "caution"
    assert page.text_content("#verdict .lead") == "Costs are few."
    assert page.text_content("#verdict code") == "failure_cost"


def test_the_history_of_runs_is_in_an_opened_row_and_in_the_track_record(open_page, html):
    page = open_page(html)
    page.locator(ROWS).first.click()
    assert page.locator(".opened h4").last.text_content() == "Depot age, run by run (hours)"
    assert page.locator("#track-record tbody tr:not(.remark)").count() == 3


@pytest.mark.parametrize(
    ("report", "figure"),
    [("html", "Slot"), ("parts_html", "Slot"), ("pipes_html", "Failures ahead")],
)
def test_a_phone_shows_the_verdict_first_and_cuts_nothing(open_page, request, report, figure):
    page = open_page(request.getfixturevalue(report), width=390)
    box = page.locator("#verdict p").first.bounding_box()
    assert box["y"] + box["height"] < 720
    place = page.locator("#units th").all_text_contents().index(figure)
    assert page.locator(ROWS).first.locator("td").nth(place).is_visible()
    page.locator(ROWS).first.click()
    cut = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText)"
    assert page.eval_on_selector_all("html, .scroll", cut) == []
    lines = """cells => cells.filter(cell => /^\\w+$/.test(cell.textContent)).map(cell => {
        const range = new Range();
        range.selectNodeContents(cell);
        return range.getClientRects().length;
    })"""
    assert set(page.eval_on_selector_all("#units :is(td.name, td.text)", lines)) == {1}


def test_the_riskiest_pipes_all_have_a_dot_and_the_sample_is_named(open_page, pipes, pipes_html):
    rows = pipes.schedule()
    draw_mtbf_by_age(axes := Figure().add_subplot(), pipes.analyses[""].fit, rows)
    assert set(rows["mtbf_now"].head(15)) <= set(axes.collections[-1].get_offsets()[:, 1])
    assert "300 of the 700 units (the riskiest" in caption(open_page(pipes_html), "MTBF by age")


def test_curves_start_where_enough_pipes_were_watched(open_page, pipes, pipes_html):
    draw_failures_by_age(axes := Figure().add_subplot(), pipes.analyses[""].fit)
    records, model = (line.get_ydata()[-1] for line in axes.lines)
    assert model == pytest.approx(records, rel=0.15)
    windows = pipes.records.windows
    for text in axes.texts:
        age = text.get_position()[0]
        assert (
            int(text.get_text().split()[0])
            == ((windows["start"] <= age) & (age < windows["end"])).sum()
        )
    assert axes.texts[0].get_text().strip() == "30 at risk"
    told = caption(open_page(pipes_html), "Failures by age")
    assert "units at risk" in told
    assert "too few were watched" in told


def test_readings_say_what_is_not_drawn_and_name_the_limit(open_page, monkeypatch):
    monkeypatch.setattr("prognostics.report.signal_paths._MOST_UNITS", 2)
    page = open_page(render(results_of(quick_signal_fit(wear()), limit=10)))
    assert "For the other 6, open a row" in caption(page, "readings and forecast")
    assert "limit 10" in page.locator("figure", has_text="The fleet's readings").text_content()
    page.locator(ROWS).first.click()
    assert "the limit, 10" in page.text_content(".opened figcaption")


def test_a_forecast_that_is_off_the_picture_is_marked():
    class Past:
        finished, truth = np.ones(3, bool), np.array([10.0, 20, 30])

        def mixed(self, weights):
            return np.array([[11.0], [500], [np.inf]]) * np.linspace(0.9, 1.1, 21)

    told = draw_hindcast(axes := Figure().add_subplot(), Past(), {}, "")
    assert axes.lines[1].get_xdata().tolist() == [20, 30]
    assert "Red triangles mark 2 medians above the picture" in told
