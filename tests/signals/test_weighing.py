"""Validation on the fleet's own history, and what `auto` makes of it."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import prognostics as pg
from benchmarks.simulated_readings import simulate_knees, simulate_wear
from prognostics.life.limit import Limit
from prognostics.signals.hindcast import Hindcast
from prognostics.signals.lives import Lives, Threshold
from prognostics.signals.preparation.signal import Signal
from prognostics.signals.validation import LIFE, Validation

SPREAD = 0.2


class Oracle:
    """Knows each life's true law, which is log-normal about its own centre, and may misstate it."""

    def __init__(self, centres, shift=0.0, spread=SPREAD):
        self.centres, self.shift, self.spread = centres, shift, spread

    def ends(self, question, draws):
        law = stats.lognorm(self.spread, scale=self.centres[question.path] * np.exp(self.shift))
        shares = (np.arange(draws) + 0.5) / draws
        return law.isf(np.outer(np.maximum(law.sf(question.lasted), 1e-12), shares))


@cache
def history(censor_at):
    """A fleet with empty readings, whose failures are known only to the oracle."""
    rng = np.random.default_rng(0)
    centres = 100 * np.exp(0.3 * rng.normal(size=80))
    rows = []
    for unit, life in enumerate(centres * np.exp(SPREAD * rng.normal(size=80))):
        end = min(life, censor_at * rng.uniform(0.5, 1.5))
        rows += [(f"{unit:02}", age, 1.0, "") for age in np.arange(0, end, 8)]
        rows += [(f"{unit:02}", end, None, "failure" if end == life else "end")]
    readings = pg.read_readings(pd.DataFrame(rows, columns=["unit", "age", "value", "event"]))
    return Lives.of(Signal.of(readings, None), Threshold(1, 1, 0.1)), centres


@pytest.mark.parametrize("censor_at", [np.inf, 100])
def test_the_truth_scores_best_and_holds_even_where_long_lives_are_unseen(censor_at):
    lives, centres = history(censor_at)
    wrong = {
        "early": {"shift": -0.2},
        "late": {"shift": 0.2},
        "narrow": {"spread": 0.05},
        "wide": {"spread": 0.6},
    }
    methods = {name: Oracle(centres, **fault) for name, fault in (wrong | {"true": {}}).items()}
    past = Hindcast.of(lives, methods)
    assert min(methods, key=lambda name: past.score({name: 1})) == "true"
    assert past.coverage({"true": 1}) == pytest.approx(0.9, abs=0.06)
    assert [Validation({name: 1}, 80, past).ok for name in ("true", "narrow")] == [True, False]


@pytest.mark.parametrize(
    ("path", "fleet", "weights"),
    [(0, 0.8, {"path": 1}), (-0.15, 0.15, {"path": 0.5, "fleet": 0.5}), (-0.9, 0.9, {LIFE: 1})],
)
def test_weights_go_by_merit_and_to_the_life_distribution_if_it_beats_both(path, fleet, weights):
    lives, centres = history(np.inf)
    methods = {"path": Oracle(centres, path), "fleet": Oracle(centres, fleet)}
    methods[LIFE] = Oracle(np.full(80, 100), spread=np.hypot(0.3, SPREAD))
    found = Validation.weighing(Hindcast.of(lives, methods), ["path", "fleet"], seed=0)
    assert found.weights == pytest.approx(weights, abs=0.2)
    told = [(each.code, "age alone" in each.text) for each in found.cautions()]
    assert told == ([("age_alone", True)] if LIFE in weights else [])


def test_with_no_finished_path_auto_is_the_path_and_says_that_nothing_validated_it(cracks):
    fit, _ = cracks.aimed_at(Limit(level=60))
    assert (fit.validation.weights, fit.validation.ok) == ({"path": 1}, True)
    assert "nothing could validate" in fit.validation.verdict


@pytest.fixture(scope="module")
def knees():
    """Thirty finished paths, and ten that are close to their limits."""
    table, lives = simulate_knees(40, 14, seed=2)
    return table[table["age"] <= table["unit"].map(0.92 * lives.iloc[30:]).fillna(np.inf)]


@pytest.mark.study
def test_auto_turns_to_the_fleet_at_a_knee_and_keeps_to_it_when_updated(knees, tmp_path):
    newest = knees.index == knees.index[-1]
    pg.fit_signal(knees[~newest], limit=1).save(tmp_path / "knees.nc")
    fit = pg.load_fit(tmp_path / "knees.nc").update(knees[newest])
    assert (fit.method, fit.forecast_method, fit.diagnostics.ok) == ("reweighted", "fleet", True)
    scores = fit.validation.table["score"]
    assert scores["fleet"] < 0.6 * min(scores["path"], scores[LIFE])
    assert "commit" in set(pg.schedule(fit)["decision"])


def test_a_fit_that_misses_its_own_history_commits_nothing(cli, tmp_path):
    """Units wear steadily toward the limit, but twelve have failed at half of it."""
    table = simulate_wear(15, 16, limit=1, noise=0.01, seed=1)[0].query("value < 0.5")
    failures = table.groupby("unit").tail(1).head(12)[["unit", "age"]].assign(event="failure")
    table = pd.concat([table, failures])
    table.to_csv(source := tmp_path / "readings.csv", index=False)
    done = cli("signal", source, "--limit=1", "--path=linear", "--lookahead=900", "--out", tmp_path)
    assert done.status == 3
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["validation"]["ok"], summary["diagnostics"]["ok"]) == (False, False)
    plan = pd.read_csv(tmp_path / "schedule.csv")
    assert set(plan.loc[plan["reliability"] < 0.9, "decision"]) == {"monitor"}
    assert "own history" in (tmp_path / "report.html").read_text(encoding="utf-8")
