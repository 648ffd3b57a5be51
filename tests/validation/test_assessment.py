import json
import pickle

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics._util.formatting import to_json
from prognostics.checks import check
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.validation import predictive
from prognostics.validation.sensitivity import prior_shifts
from tests.validation.quick_fit import blended, fleet, quick_fit, with_sample


def statuses(checks):
    return checks.table()["status"].to_dict()


def with_rivals(fit, *names):
    return blended(fit, *(quick_fit(fit.records, name) for name in names))


def test_a_plain_power_law_on_halfbeak_is_flagged(field_data):
    checks = check(quick_fit(field_data / "halfbeak.csv"), min_mtbf=1)
    assert not checks.ok
    assert statuses(checks)["curve"] == "fail"
    assert "poor fit" in checks.verdict
    assert 'model="auto"' in checks.warnings[0]


@pytest.mark.study
def test_a_correct_model_is_flagged_at_about_the_nominal_rate(monkeypatch):
    monkeypatch.setattr(predictive, "_CELLS", 1)  # the fewest simulated fleets
    fits = (quick_fit(fleet(units=12, seed=seed), draws=200, seed=seed) for seed in range(400))
    runs = [predictive.predictive_tests(fit.posterior) for fit in fits]
    assert 7 <= sum(bool(run.failed) for run in runs) <= 33
    for name in ("curve", "gaps", "counts"):  # a conservative test would have few small p-values
        assert 0.19 <= np.mean([run.outcomes[name].p_value < 0.25 for run in runs]) <= 0.32


def test_a_correct_drifting_model_is_seldom_flagged_and_a_wrong_one_is(monkeypatch):
    monkeypatch.setattr(predictive, "_CELLS", 1)

    def tested(seed, **truth):
        log = fleet(units=12, seed=seed, **truth)
        return predictive.predictive_tests(quick_fit(log, pooling="drifting", draws=200).posterior)

    runs = [tested(seed, memory=200, overhaul_every=700, carry_over=0.3) for seed in range(20)]
    assert sum(bool(run.failed) for run in runs) <= 3
    assert 0.3 < np.mean([run.outcomes["gaps"].p_value for run in runs]) < 0.7
    assert tested(1, model="mplp", k=3, theta=120).failed == ["gaps"]


def test_units_observed_to_their_fifth_failure_are_no_misfit():
    table = fleet(age=3000, cv=0.3, units=100).query("event == 'failure'").groupby("unit").head(5)
    found = statuses(check(quick_fit(table)))
    assert (found["curve"], found["gaps"], found["counts"]) == ("pass", "pass", "untested")


@pytest.mark.parametrize(
    ("truth", "fitted", "test", "words"),
    [
        ({}, {"model": "hpp"}, "curve", 'model="auto"'),
        ({}, {"pooling": "complete"}, "counts", 'pooling="partial"'),
        ({"model": "mplp", "k": 3, "theta": 170}, {}, "gaps", "evenly spaced"),
        ({"model": "mplp", "k": 0.4, "theta": 470}, {}, "gaps", "bursts"),
        ({"units": 3, "age": 2000}, {"model": "hpp", "pooling": "none"}, "curve", "build up"),
    ],
)
def test_each_misfit_is_named_with_what_to_try(truth, fitted, test, words):
    checks = check(quick_fit(fleet(**truth), **fitted))
    assert checks.findings[test].status == "fail"
    assert words in str(checks.findings[test])
    assert str(checks.findings[test]) in checks.warnings


def test_repeated_orders_point_to_merging_ties():
    table = fleet()
    repeats = table[table["event"] == "failure"].iloc[::2]
    checks = check(quick_fit(pd.concat([table, repeats])))
    assert 'ties="merge"' in checks.findings["gaps"].advice
    (notice,) = [each for each in checks.notices if each.code == "check_gaps"]
    assert (notice.severity, notice.options) == ("warning", [("ties", "merge")])


def test_covariates_explain_counts_that_fail_without_them():
    light = fleet(cv=0, units=15)
    heavy = fleet(cv=0, units=15, theta=170, seed=2).assign(unit=lambda rows: "H" + rows["unit"])
    table = pd.concat([light.assign(duty="light"), heavy.assign(duty="heavy")])
    assert statuses(check(quick_fit(table, pooling="complete")))["counts"] == "fail"
    log = pg.read_log(table, covariates=["duty"])
    assert statuses(check(quick_fit(log, pooling="complete")))["counts"] == "pass"


def test_the_unit_of_age_changes_no_finding():
    table = fleet(late_entry=0.2, overhaul_every=700)
    hours = check(quick_fit(table), min_mtbf=60).table()
    millis = check(quick_fit(table.assign(age=table["age"] * 3.6e6)), min_mtbf=60 * 3.6e6).table()
    assert hours["status"].equals(millis["status"])
    np.testing.assert_allclose(hours["p_value"], millis["p_value"], atol=0.02)


def test_no_family_fits_a_rate_that_rises_and_falls():
    ages = np.random.default_rng(1).normal(500, 120, (10, 25)).clip(1, 999)
    rows = [(f"u{unit}", age, "failure") for unit, own in enumerate(ages) for age in own]
    rows += [(f"u{unit}", 1000, "end") for unit in range(10)]
    log = pd.DataFrame(rows, columns=["unit", "age", "event"])
    checks = check(quick_fit(log, "auto", pooling="partial", calendar="none"))
    assert checks.no_family_fits
    assert checks.verdict.startswith("No family fits")


def test_a_rival_that_fits_is_offered_in_place_of_one_that_does_not():
    checks = check(with_rivals(quick_fit(fleet(), "hpp"), "plp"))
    assert not checks.no_family_fits
    assert checks.findings["family"].advice == 'Try model="plp".'


def test_a_constant_rate_warns_of_a_member_that_wears_out():
    fit = with_rivals(quick_fit(fleet(beta=1.4, theta=180), "hpp"), "plp")
    checks = check(fit, min_mtbf=70)
    assert "plp (weight 50%) would send" in checks.findings["rivals"].verdict
    assert checks.rivals[0].wear_out > 0.99
    assert str(checks.findings["rivals"]) in checks.warnings


def test_rivals_that_agree_raise_no_warning():
    improving = quick_fit(fleet(beta=0.9, theta=100), "hpp")
    assert statuses(check(with_rivals(improving, "plp"), min_mtbf=100))["rivals"] == "pass"
    checks = check(with_rivals(quick_fit(fleet()), "mplp"), min_mtbf=50)
    assert statuses(checks)["rivals"] == "pass"
    assert checks.rivals[0].units == 30


def test_a_power_law_is_told_that_a_bathtub_would_send_the_dump_truck_earlier(field_data):
    fit = with_rivals(quick_fit(field_data / "dump_truck.csv"), "splp")
    finding = check(fit, min_mtbf=100).findings["rivals"]
    assert finding.status == "caution"
    assert "earlier" in finding.verdict


def test_prior_shift_matches_the_normal_conjugate_case():
    # A N(0, 1) prior and a N(2, 1/9) likelihood: the mean is 18 / (9 + weight), the sd 10^-0.5.
    draws = np.random.default_rng(0).normal(1.8, 10**-0.5, 40_000)
    shift = prior_shifts(-(draws**2) / 2, {"x": draws})["x"]
    assert shift == pytest.approx(-18 / 10**2 * 10**0.5, rel=0.03)


def test_the_prior_is_blamed_only_when_it_matters():
    assert statuses(check(quick_fit(fleet(), priors={"beta": (1, 3)})))["prior"] == "pass"
    checks = check(quick_fit(fleet(), priors={"beta": (0.99, 1.01)}))
    assert "contradict" in checks.findings["prior"].verdict
    assert not checks.ok


def test_a_prior_that_expects_billions_of_failures_is_blamed_without_simulating_them():
    fit = quick_fit(fleet(), priors={"mtbf": (1e-8, 1e-7)})
    points = fit.samples[0].base_draws.copy()
    points[..., 0] = 23  # log_M
    checks = check(with_sample(fit, base_draws=points))
    assert "contradict" in checks.findings["prior"].verdict


def test_too_few_failures_are_said_to_be_unchecked():
    checks = check(quick_fit(fleet(units=1, cv=0, age=600, beta=1, theta=120)))
    assert not checks.tested
    assert "too few failures" in checks.verdict


def test_failed_sampling_overrides_the_verdict():
    checks = check(with_sample(quick_fit(fleet()), base_diagnostics=Diagnostics(1.3, 20, 5)))
    assert not checks.ok
    assert checks.verdict.startswith("Do not act")


def test_checks_repeat_travel_between_processes_and_are_strict_json():
    fit = with_rivals(quick_fit(fleet(), "hpp"), "plp")
    first, second = (to_json(check(fit, min_mtbf=60).to_dict()) for _ in range(2))
    assert first == second == to_json(pickle.loads(pickle.dumps(check(fit, min_mtbf=60))).to_dict())
    assert json.loads(first)["trend_tests"]["Laplace"]["trend"] == "increasing"


def test_a_misspelt_option_is_named():
    with pytest.raises(pg.InputError, match="Did you mean 'min_mtbf'"):
        check(quick_fit(fleet()), min_mtfb=50)
