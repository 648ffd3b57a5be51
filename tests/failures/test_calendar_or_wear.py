"""What a planner is told of simulated fleets with a fix, a winter or a campaign."""

import json

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from benchmarks import disturbed_fleets as disturbed
from prognostics.failures.process import Process
from tests.validation.quick_fit import quick_fit

LIMITS = {"min_mtbf": disturbed.MIN_MTBF, "lookahead": disturbed.LOOKAHEAD}
FLEET = {"beta": 2, "theta": 300, "cv": 0.4, "units": 40, "age": (600, 1500)}
DATES = {"usage": 1, "as_of": "2025-01-31"}


def case(name):
    curve, bought, end, options = disturbed.CASES[name]
    return disturbed.fleet(np.random.default_rng(7), curve, bought, end, **options)


@pytest.fixture(scope="module")
def seasonal():
    return pg.simulate(season=4, **FLEET, **DATES)


@pytest.mark.parametrize(
    ("name", "effect", "truth"),
    [
        ("a fix a year ago", "step 202", 0.2),
        ("one batch, a campaign", "campaign 2025-11-16", None),
        ("one batch, ending in winter", "season", None),
        ("wear, ending in summer", "season", None),
        ("one batch that wears", None, None),
    ],
)
def test_the_worn_are_called_in_and_the_sound_are_not(name, effect, truth):
    log, rate = case(name)
    fit = quick_fit(log, "auto")
    decisions = pg.schedule(fit, **LIMITS).set_index("unit")["decision"][rate.index]
    called = decisions.isin(["overdue", "commit"])
    assert called[rate["later"] < 1 / (1.5 * disturbed.MIN_MTBF)].sum() <= 1  # by its bad luck
    assert called[rate["now"] > 1.5 / disturbed.MIN_MTBF].all()
    assert [each.startswith(effect) for each in fit.effects.index] == [True] * bool(effect)
    assert truth is None or fit.effects["q05"].item() < truth < fit.effects["q95"].item()
    assert any("cannot separate age" in each for each in fit.warnings) == ("batch" in name)


def test_the_option_that_a_campaign_names_drops_it():
    log, _ = case("one batch, a campaign")
    (sentence,) = quick_fit(log, "hpp", calendar="auto").effects["sentence"]
    assert "2025-11-16*" in sentence
    without = pg.read_log(log.astype({"date": str}), drop={"date": ["2025-11-16*"]})
    assert quick_fit(without, "hpp", calendar="auto").effects.empty


def test_the_outlook_follows_the_season_and_depot_dates_do_not(seasonal):
    fit = quick_fit(seasonal, calendar="auto")
    july, january, next_july = pg.outlook(fit, steps=18).table["failures_mean"][[5, 11, 17]]
    assert january / np.sqrt(july * next_july) == pytest.approx(4, rel=0.25)
    effects = pd.Series(seasonal.attrs["effects"])
    truth = Process.from_parameters("plp", beta=2, theta=300).scaled(effects.to_numpy())
    plan = pg.schedule(fit, min_mtbf=30).set_index("unit").loc[effects.index]
    assert np.median(plan["limit_age"] / truth.limit_age(30)) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_a_fleet_with_no_season_is_given_none(seed):
    fit = quick_fit(pg.simulate(seed=seed, **FLEET, **DATES), calendar="auto")
    assert fit.effects.empty
    assert fit.summary().loc["season", "q50"] == 1


@pytest.mark.parametrize(
    ("disturbance", "words"),
    [({"season": 3}, "time of year"), ({"steps": {"2024-03-01": 0.3}}, "than it expects")],
)
def test_a_model_that_misses_the_calendar_fails_its_test(disturbance, words):
    table = pg.simulate(**FLEET, **DATES, **disturbance)
    blind, seeing = (
        pg.checks.check(quick_fit(table, calendar=each)).findings for each in ("none", "auto")
    )
    assert blind["calendar"].status == "fail"
    assert words in blind["calendar"].verdict
    assert seeing["calendar"].status == "pass"


def test_a_saved_fit_is_the_same_and_its_update_agrees_with_a_refit(seasonal, tmp_path):
    log = pg.read_log(seasonal)
    earlier = pg.fit(log.until("2024-12-31"), "plp", calendar="auto")
    earlier.save(tmp_path / "fit.nc")
    loaded = pg.load_fit(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(*(pg.outlook(each).table for each in (earlier, loaded)))

    updated, afresh = loaded.update(seasonal), pg.fit(log, "plp", calendar="auto")
    assert updated.method != "refit"
    gaps = (updated.summary()["mean"] - afresh.summary()["mean"]) / afresh.summary()["sd"]
    assert gaps.abs().max() < 0.2
    ours, theirs = (pg.outlook(each).table["failures_mean"] for each in (updated, afresh))
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=0.04)


def test_the_season_shows_in_the_console_the_summary_and_the_report(cli, tmp_path):
    fleet = "--units 40 --age 1200 --beta 2 --theta 300 --usage 1 --as-of 2025-01-31"
    assert cli("simulate", *fleet.split(), "--season", 4, "--out", tmp_path / "f.csv").status == 0
    options = "--model plp --calendar auto --min-mtbf 30"
    ran = cli("run", tmp_path / "f.csv", *options.split(), "--out", tmp_path)
    (season,) = json.loads((tmp_path / "summary.json").read_text())["effects"]
    assert season["name"] == "season"
    assert season["ratio"]["q05"] < 4 < season["ratio"]["q95"]
    assert "Failures follow a season" in ran.out
    report = (tmp_path / "report.html").read_text()
    assert season["sentence"] in report
    assert "Failures by month" in report
