import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.validation.backtesting import baselines
from prognostics.validation.backtesting.backtest import scored
from prognostics.validation.backtesting.cutoffs import split
from tests.fleets import TRUTHS, log_from

FLEET = pg.simulate(
    units=80, age=(800, 1200), cv=0.65, usage=1, as_of="2025-12-31", seed=1, **TRUTHS["plp"]
)
UNDATED = FLEET.drop(columns="date")
FORECAST = ["unit", "forecaster", "model", "expected_failures", "failures_q05", "failures_q95"]


def test_the_posterior_is_calibrated_and_beats_both_baselines():
    scores = pg.backtest(UNDATED, "plp", cutoffs=3).scores
    assert 0.88 <= scores.loc["posterior", "coverage"] <= 0.98
    assert list(scores["crps"].sort_values().index) == [
        "posterior",
        "power_law_mle",
        "constant_rate",
    ]


@pytest.mark.parametrize(("column", "cutoff"), [("age", 600.0), ("date", date(2025, 3, 1))])
def test_no_failure_after_a_cutoff_changes_its_forecast(column, cutoff):
    log = FLEET if column == "date" else UNDATED
    later = log[column] > (pd.Timestamp(cutoff) if column == "date" else cutoff)
    tripled = pd.concat([log, *[log[later & (log["event"] == "failure")]] * 2])
    true, altered = (
        pg.backtest(each, "plp", cutoffs=[cutoff]).forecasts for each in (log, tripled)
    )
    assert altered["observed"].sum() == 3 * true["observed"].sum() > 0
    pd.testing.assert_frame_equal(true[FORECAST], altered[FORECAST])


def test_no_meter_after_a_dated_cutoff_changes_its_forecast():
    later = FLEET["date"] > "2025-03-01"
    worked_harder = FLEET.assign(age=FLEET["age"].mask(later, 3 * FLEET["age"]))
    true, altered = (
        pg.backtest(each, "plp", cutoffs=["2025-03-01"]).forecasts
        for each in (FLEET, worked_harder)
    )
    columns = [*FORECAST, "age", "span"]
    pd.testing.assert_frame_equal(true[columns], altered[columns])
    assert true["span"].median() == pytest.approx(305, rel=0.01)


def test_a_dated_span_is_the_days_watched_at_the_usage_known_then():
    rows = [
        ("busy", "2025-01-01", 100, "failure"),
        ("busy", "2025-01-11", 200, "failure"),
        ("busy", "2025-01-25", 900, "failure"),
        ("busy", "2025-01-26", 910, "overhaul"),
        ("busy", "2025-01-28", 950, "failure"),
        ("busy", "2025-03-01", 2000, "end"),
        ("idle", "2025-03-01", 30, "end"),
    ]
    units = pd.DataFrame({"unit": ["idle"], "in_service": ["2025-01-16"]})
    log = pg.read_log(
        pd.DataFrame(rows, columns=["unit", "date", "age", "event"]), unit_table=units
    )
    parts = split(log, date(2025, 1, 21), date(2025, 2, 10))
    assert parts.known.units["age"].to_dict() == {"busy": 300, "idle": 50}
    assert (parts.span.tolist(), parts.observed.tolist()) == ([50, 200], [1, 0])


def test_a_span_ends_at_an_overhaul_or_with_the_record():
    log = log_from(
        full=[10, 50, 60, 100, 101, ("end", 200)],
        overhauled=[55, ("overhaul", 70), 80, ("end", 200)],
        stops_at_a_failure=[20, 65, 90],
        retired=[5, ("end", 30)],
        unborn=[("start", 60), 70, ("end", 99)],
    )
    parts = split(log, 50.0, 100.0)
    found = dict(
        zip(parts.known.units.index, zip(parts.span, parts.observed, strict=True), strict=True)
    )
    assert found == {
        "full": (50, 2),
        "overhauled": (20, 1),
        "retired": (0, 0),
        "stops_at_a_failure": (40, 1),
    }
    assert Histories.from_log(parts.known).failure_age.tolist() == [10, 50, 5, 20]


def test_the_power_law_baseline_gives_crows_estimate(field_data):
    histories = Histories.from_log(pg.read_log(field_data / "crow_three_systems.csv"))
    beta = baselines.most_likely_beta(histories)
    assert beta == pytest.approx(0.615, abs=5e-4)
    ahead = baselines.Baseline(histories, beta).expected(slice(3), np.full(3, 100.0))
    assert ahead == pytest.approx(0.461 * (300**0.615 - 200**0.615), rel=0.005)


def test_the_crps_equals_its_definition_by_the_distribution_function():
    draws, counts = np.random.default_rng(1).poisson(4.0, (1, 200_000)), np.arange(60)
    exact = ((stats.poisson.cdf(counts, 4.0) - (counts >= 7)) ** 2).sum()
    assert scored(draws, np.array([7.0]))["crps"] == pytest.approx([exact], rel=0.01)


def test_the_command_writes_scores_and_names_a_cutoff_it_could_not_use(cli, tmp_path):
    UNDATED.to_csv(path := tmp_path / "log.csv", index=False)
    options = ["--model", "plp", "--workers", 1, "--cutoff", 1, "--cutoff", 700]
    done = cli("backtest", path, "--out", tmp_path, *options)
    assert done.status == 0
    assert "cut-off 1. Too few failures" in done.err
    rows = pd.read_csv(tmp_path / "backtest.csv").query("forecaster == 'posterior'")
    assert rows["observed"].sum() == len(UNDATED.query("age > 700 and event == 'failure'"))
    scores = json.loads((tmp_path / "backtest.json").read_text())["scores"]
    assert scores["posterior"]["crps"] == pytest.approx(rows["crps"].mean())
    total = json.loads((tmp_path / "backtest.json").read_text())["totals"][0]
    assert total["observed"] == rows["observed"].sum()
    assert total["expected_failures"] == pytest.approx(rows["expected_failures"].sum())
    assert f"{total['failures_q05']} to {total['failures_q95']}" in done.out


def test_the_command_tells_a_warning_once_and_with_flags(cli, tmp_path, recwarn):
    (path := tmp_path / "log.csv").write_text("unit,age,event\nA,5,failure\nA,9,end\n")
    done = cli("backtest", path, "--event=wash=ignore", "--cutoff=-1", "--out", tmp_path)
    assert done.err.count("'wash', which --event maps") == 1
    assert not [each for each in recwarn if issubclass(each.category, pg.PrognosticsWarning)]
