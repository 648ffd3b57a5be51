import numpy as np
import pandas as pd

from benchmarks.signal_false_alarms import WRONG, flags
from prognostics.checks import check
from prognostics.validation.readings import _runs
from tests.validation.quick_fit import quick_signal_fit, wear


def test_straight_paths_with_noise_pass():
    checks = check(quick_signal_fit(wear()), limit=10)
    assert checks.ok
    assert checks.tested


def test_a_season_that_all_units_share_is_flagged():
    table = wear()
    table["value"] += 0.6 * np.sin(table["age"] / 3)
    checks = check(quick_signal_fit(table), limit=10)
    assert checks.findings["shape"].status == "fail"
    assert "poor fit" in checks.verdict


def test_wear_that_sets_in_at_each_units_own_age_gives_runs_of_errors():
    case = WRONG["linear with each unit's own onset of wear"]
    assert sum(flags(*case, seed)["runs"] for seed in range(5)) >= 3


def test_a_few_readings_are_said_to_be_unchecked():
    table = pd.DataFrame(
        {"unit": list("aaabbb"), "age": [1, 2, 3] * 2, "value": [1, 2, 4, 1, 3, 4]}
    )
    checks = check(quick_signal_fit(table), limit=10)
    assert not checks.tested
    assert "too few readings" in checks.verdict


def test_errors_that_persist_are_told_from_independent_ones():
    shocks, history = np.random.default_rng(0).normal(size=604), np.arange(600) // 20
    assert _runs(shocks[:600], history).status == "pass"
    assert _runs(np.convolve(shocks, np.ones(5), "valid"), history).status == "fail"
