import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prognostics as pg
from prognostics._util.figures import shortened, width_of
from prognostics.checks import write_report
from prognostics.report.fleet_curves import _mean_cumulative
from prognostics.report.page import render
from prognostics.sampling.diagnostics import Diagnostics
from tests.report.conftest import results_of
from tests.validation.quick_fit import fleet, quick_fit, with_sample


def text_of(html):
    visible = re.sub(r"<(script|style)\b.*?</\1>", "", html, flags=re.S)
    return " ".join(re.sub(r"<[^>]*>", " ", visible).split())


def data_of(html):
    return json.loads(re.search(r'id="data">(.*?)</script>', html, flags=re.S)[1])


def test_the_same_results_give_the_same_file(results, html):
    assert render(results) == html


def test_every_part_is_there_in_order(html):
    parts = [
        *("Since the last run", "Can the model be trusted?", "Slot", "Residual life of the most"),
        *("Work for the depot", "Failures by age", "MTBF by age", "Depot ages, run by run"),
        *("Policies", "Time-rescaled residuals", "Families compared by", "Lewis-Robinson"),
        *("Prior against posterior", "Trace", "Rank", "Pairs", "The input", "To reproduce"),
    ]
    assert re.search(".*".join(map(re.escape, parts)), text_of(html))


def test_the_cells_and_unit_records_are_the_schedules(results, html):
    analysis, data = results.analyses[""], data_of(html)
    cells = pd.DataFrame({column["title"]: column["cells"] for column in data["columns"]})
    overdue = analysis.schedule["decision"] == "overdue"
    rows = analysis.schedule[ahead := ~overdue & (analysis.schedule["residual_life_q95"] < 5000)]
    assert len(rows) > 10
    assert cells["Depot date"][ahead].tolist() == rows["overhaul_date"].astype(str).tolist()
    assert set(cells["Depot date"][overdue]) == {"now"}
    # The fleet runs one hour a day.
    latest = pd.to_datetime(cells["90% interval"][ahead].str[-10:]) - pd.Timestamp("2026-06-30")
    np.testing.assert_allclose(latest.dt.days, rows["residual_life_q95"], atol=1, rtol=0.02)
    assert [record[-1] for record in data["record"]] == analysis.schedule["failures"].tolist()


@pytest.mark.parametrize(
    ("changes", "fitted", "planning", "words"),
    [
        ({}, {}, {}, "Forecasts only"),
        ({"overhaul_every": 500, "late_entry": 0.3}, {}, {"min_mtbf": 60}, "since new or overhaul"),
        ({"units": 3, "age": 1500}, {"pooling": "none"}, {"min_mtbf": 20}, "which sampled worst"),
        ({"beta": 0.6, "theta": 20}, {}, {"min_mtbf": 20}, "shows no wear-out"),
        ({"units": 1, "cv": 0, "age": 2500}, {"model": "hpp"}, {"min_mtbf": 20}, "is a poor fit"),
        (
            {"theta": 1e5},
            {"priors": {"mtbf": (1e4, 1e6), "beta": (1, 3)}},
            {"min_mtbf": 500},
            "too few",
        ),
    ],
)
def test_each_kind_of_fleet_is_reported(changes, fitted, planning, words):
    text = text_of(render(results_of(quick_fit(fleet(**changes), **fitted), **planning)))
    assert words in text
    assert not re.search(r"\b(nan|NaT|None|inf)\b", text)


def test_the_fitted_curve_follows_the_records_through_late_entry_and_covariates():
    early = fleet(units=150, cv=0, age=600).assign(duty="light")
    late = fleet(units=150, cv=0, theta=200, age=1000, late_entry=0.5).assign(duty="heavy")
    table = pd.concat([early, late.assign(unit="H" + late["unit"])])
    fit = quick_fit(pg.read_log(table, covariates=["duty"]))
    drawn = np.median(_mean_cumulative(np.linspace(0, 1000, 101), fit.posterior, 400)[-1])
    light, heavy = np.diff((np.array([0, 500, 600, 1000]) / [[300], [200]]) ** 2)
    assert drawn == pytest.approx(light[0] + (light[1] + heavy[1]) / 2 + heavy[2], rel=0.04)


def test_failed_diagnostics_take_the_headline_and_show_the_divergences():
    fit, rng = quick_fit(fleet()), np.random.default_rng(0)
    stats = {"energy": rng.normal(size=(4, 100)), "diverging": rng.random((4, 100)) < 0.1}
    poor = with_sample(fit, stats=stats, base_diagnostics=Diagnostics(1.3, 20, 40))
    html = render(results_of(poor, min_mtbf=35))
    assert re.search("<h1[^>]*>Do not act", html)
    assert "BFMI" in html
    assert "Send now" not in html
    assert "#b3261e" in html[html.index("<h4>Pairs") : html.index("<h4>Energy")]


def test_slight_wear_out_gives_no_absurd_age_and_says_that_it_is_in_doubt():
    fit = quick_fit(fleet(beta=1, theta=60, usage=1, as_of="2026-06-30", seed=11))
    rows = (results := results_of(fit, min_mtbf=50)).analyses[""].schedule
    assert fit.residual_life(min_mtbf=50).quantile(0.5).between(1e9, 1e300).any()
    assert rows["overhaul_age"].isna().all()
    text = text_of(render(results))
    assert "far off" in text
    assert "cannot tell when any unit will need the depot" in text
    assert not re.search(r"\de\+?\d|\d,\d{3},\d{3}", text)


def test_groups_share_one_schedule_and_a_skipped_one_is_named():
    pump = results_of(quick_fit(fleet()), min_mtbf=35)
    valve = results_of(quick_fit(fleet(), "hpp"), min_mtbf=35)
    analyses = {
        "pump": replace(pump.analyses[""], changes=("Took in 9 records.", "Now overdue: U01.")),
        "<b>valve": replace(valve.analyses[""], changes=("Took in 9 records.",)),
    }
    html = render(replace(pump, analyses=analyses, skipped={"hose": "Too few failures."}))
    assert len(data_of(html)["decisions"]) == 60
    assert "last run Took in 9 records. pump: Now overdue: U01. Can" in text_of(html)
    assert "Not in the schedule: hose hose : Too few failures." in text_of(html)
    assert html.index("&lt;b&gt;valve</b>") < html.index("pump</b>")  # the poor fit comes first


def test_five_thousand_units_with_a_year_of_weekly_runs_stay_under_10_mb():
    table = fleet(units=5000, theta=185, usage=1, as_of="2026-06-30")
    results = results_of(quick_fit(table, draws=200), min_mtbf=15)
    analysis = results.analyses[""]
    history = pd.concat(analysis.schedule.assign(run=run) for run in range(1, 53))
    html = render(replace(results, analyses={"": replace(analysis, history=history)}))
    assert analysis.fit.histories.failures > 100_000
    assert len(data_of(html)["decisions"]) == 5000
    assert len(html.encode()) < 10_000_000


def test_a_report_is_written_from_python(tmp_path):
    path = write_report(quick_fit(fleet()), tmp_path / "new" / "r.html", min_mtbf=35, lookahead=77)
    text = text_of(path.read_text(encoding="utf-8"))
    assert "the MTBF falls to 35" in text
    assert "lasts another 77" in text


@given(st.text(max_size=60))
def test_any_name_is_shortened_to_its_margin(name):
    assert width_of(shortened(name, 12)) <= 12
