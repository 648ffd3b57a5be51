"""What results show in a notebook."""

import subprocess
import sys
from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics._util.formatting import number, rounded
from prognostics._util.notebook import to_html
from prognostics.failures.counts import Counts
from prognostics.life.residual import ResidualLife
from prognostics.validation.backtesting.lives import LifeBacktest

NAME = "<script>"
OUR_TAGS = {"div", "p", "strong", "em", "table", "thead", "tbody", "tr", "th", "td", "img"}


class Shown(HTMLParser):
    """The paragraphs, table rows and images of a result, or of some HTML."""

    def __init__(self, result):
        super().__init__()
        self.lines, self.rows, self.images = [], [], []
        self.html = result if isinstance(result, str) else result._repr_html_()
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        assert tag in OUR_TAGS
        if tag == "tr":
            self.rows.append([])
        elif tag == "img":
            self.images.append(dict(attributes))
        elif tag in ("p", "th", "td"):
            self.open = self.lines if tag == "p" else self.rows[-1]
            self.open.append("")

    def handle_data(self, data):
        if data.strip():
            self.open[-1] += data

    def row(self, first):
        return next(row[1:] for row in self.rows if row[0] == first)


@pytest.fixture(scope="module")
def fit():
    table = pg.simulate("plp", beta=2.5, theta=500, units=10, age=(300, 1500), seed=1)
    oldest = table.loc[table["age"].idxmax(), "unit"]
    return pg.fit(table.replace({oldest: NAME}), "plp", pooling="complete", seed=1)


@pytest.fixture(scope="module")
def plan(fit):
    return pg.schedule(fit, repair_cost=1, overhaul_cost=8)


def test_every_text_is_escaped():
    text = f'"{NAME}&amp;'
    table = pd.DataFrame({text: [text]}, pd.Index([text], name=text))
    shown = Shown(to_html(text, text, warnings=[text], tables={text: table}, svg="<svg/>"))
    assert shown.lines == [text] * 4
    assert shown.rows == [[text, text]] * 2
    assert shown.images[0]["alt"] == text


def test_values_are_written_as_people_read_them():
    table = pd.DataFrame(
        {
            "float": [12345.678, 0.053512, np.nan, np.inf],
            "whole": [1200, 0, 1, 2],
            "flag": [True, False, True, True],
            "day": pd.to_datetime(["2026-07-08", None, None, None]),
            "share": [0.5, np.nan, 1, 1],
        }
    )
    tables = {"t": table, "none": None, "empty": table[:0]}
    shown = Shown(to_html("h", "", tables=tables, formats={"share": "{:.0%}".format}))
    assert shown.lines == ["h", "t"]
    assert shown.rows[1] == ["12,346", "1,200", "yes", "2026-07-08", "50%"]
    assert shown.rows[2] == ["0.0535", "0", "no", "", ""]
    assert [row[0] for row in shown.rows[3:]] == ["", "inf"]


def test_what_is_long_is_cut_and_counted():
    many = ["x" * 10_000] * 1000
    shown = Shown(to_html(*many, warnings=many, tables={"t": pd.DataFrame(np.ones((500, 40)))}))
    assert len(shown.html) < 40_000
    assert {"And 987 more notes.", "And 988 more warnings."} < set(shown.lines)
    assert shown.lines[-1] == "t (first 12 of 500 rows, first 12 of 40 columns)"


def test_a_large_fleet_shows_no_more_than_a_small_one():
    units = pd.Index([f"U{each}" for each in range(50_000)])
    draws = np.arange(len(units), 0, -1)[:, None] + np.zeros(20)
    rows = pd.DataFrame({"unit": units.repeat(2), "age": [1, 2] * len(units)})
    results = [
        pg.read_log(rows.assign(event=["failure", "end"] * len(units))),
        pg.read_readings(rows.assign(value=rows["age"] / 2)),
        ResidualLife(units, draws),
        Counts(pd.DataFrame(draws, units)),
    ]
    for result in results:
        assert len(result._repr_html_()) < 10_000
        assert len(repr(result)) < 120
        assert "50,000 units" in repr(result)
    assert Shown(results[2]).rows[1] == ["U49999", "1", "1", "1"]


def test_a_log_shows_its_extent_notes_and_units(fit):
    log = replace(fit.records, notes=("Assumed.", "Warning: Doubted."), group=NAME)
    shown = Shown(log)
    assert shown.lines[0] == f"FailureLog of {NAME}: {log.extent}"
    assert shown.lines[1:4] == [f"Read {log.account}.", "Assumed.", "Doubted."]
    assert shown.row(NAME) == [number(log.events["age"][0], 4), "failure"]


def test_readings_show_their_sensors():
    table = pd.DataFrame({"unit": "A", "age": [1, 2, 3], NAME: [4.0, 5.5, 7], "heat": [9, 8, 6]})
    assert Shown(pg.read_readings(table)).rows[:2] == [
        ["unit", "age", NAME, "heat"],
        ["A", "1", "4", "9"],
    ]


def test_residual_life_shows_its_quantiles(fit):
    life = fit.residual_life()
    assert Shown(life).row(NAME) == list(map(number, life.quantile([0.05, 0.5, 0.95]).loc[NAME]))
    never = ResidualLife(pd.Index(["A"]), np.array([[-1.0, 2.0, np.inf]]))
    assert Shown(never).row("A") == ["0", "2", "never"]
    assert not Shown(life.of([])).rows


def test_a_forecast_shows_the_total_and_the_worst_unit_first(fit):
    counts = pg.forecast(fit, 200)
    shown = Shown(counts)
    assert shown.lines[0].startswith(f"Expect {rounded(counts.total.mean())} failures (90%: ")
    assert shown.rows[1] == [NAME, *map(number, counts.summary().loc[NAME])]


def test_a_decision_shows_its_sentences_and_its_curve(fit):
    decision = pg.policies.Overhaul(repair_cost=1, overhaul_cost=8).optimize(fit)
    shown = Shown(decision)
    assert shown.lines == decision.sentences()
    svg = b64decode(shown.images[0]["src"].partition(",")[2]).decode()
    assert f"best: {number(decision.interval)}" in svg
    assert "not to be trusted" in repr(replace(decision, trusted=False))


def test_an_outlook_shows_each_period(fit, plan):
    ahead = replace(pg.outlook(fit, plan, step=100, steps=3), notices=(pg.Notice("any", NAME),))
    shown = Shown(ahead)
    assert shown.lines[0] == ahead.headline
    assert {*ahead.sentences(), NAME} < set(shown.lines)
    assert shown.row("200")[2] == rounded(ahead.table["failures_mean"][2])


def test_a_depot_plan_shows_its_visits_in_order(fit, plan):
    slots = pg.policies.Depot(bays=1, visit_length=50).plan(plan, fit)
    shown = Shown(slots)
    assert shown.lines[:-1] == slots.sentences()
    assert [row[0] for row in shown.rows[1:]] == list(
        slots.schedule.sort_values("slot_start")["unit"]
    )


def test_checks_show_every_finding(fit):
    checks = pg.checks.check(fit)
    shown = Shown(checks)
    assert shown.lines[0] == checks.verdict
    assert [row[:2] for row in shown.rows[1:]] == [
        [name, each.status] for name, each in checks.findings.items()
    ]


def test_a_backtest_shows_its_scores(fit):
    past = pg.backtest(fit.records, "plp", pooling="complete", cutoffs=1)
    ours = past.scores.loc["posterior"]
    assert Shown(past).row("posterior")[1:3] == [f"{ours['coverage']:.0%}", number(ours["crps"])]


def test_a_backtest_of_lives_warns_of_what_failed():
    about = {"cutoff": 5.0, "unit": "A", "method": "path", "diagnostics_ok": False, "covered": True}
    rows = pd.DataFrame({"forecaster": ["posterior", "fleet_median"], "error": [1.0, 4.0]} | about)
    shown = Shown(LifeBacktest(rows, {"fold 2": "Too few."}))
    assert shown.row("posterior") == ["1", "100%", "1", "0.25"]
    assert shown.lines[2:4] == [
        "Some of the fits failed their diagnostics.",
        "No forecast from fold 2. Too few.",
    ]


def test_a_decision_from_plain_numbers_loads_neither_pandas_nor_matplotlib():
    script = (
        "import sys, prognostics as pg\n"
        "policy = pg.policies.Overhaul(repair_cost=1, overhaul_cost=8)\n"
        "repr(policy.optimize(shape=2, scale=100))\n"
        "assert not {'pandas', 'matplotlib'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
