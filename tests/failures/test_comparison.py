from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import prognostics as pg
from prognostics.failures import estimation
from prognostics.failures.data.histories import Histories
from prognostics.failures.joint import LaplaceFit
from prognostics.failures.model import FleetDensity, FleetModel, Form
from prognostics.failures.selection import comparison, held_out
from prognostics.failures.specification import Request
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.weights import Weights
from tests.fleets import TRUTHS, log_from
from tests.validation.quick_fit import quick_fit

HPP, PLP = Form("hpp"), Form("plp")
FORMS = [*map(Form, TRUTHS), Form("hpp", drifting=True), Form("plp", drifting=True)]


def weights(source, **request):
    """By family, the leader's first."""
    _, screening = estimation.Estimator(pg.read_log(source), Request(**request)).choose(
        Request(**request)
    )
    shares = pd.Series(screening.weights)
    return shares.groupby(lambda form: form.family, sort=False).sum()


def test_the_members_on_real_logs(field_data):
    assert set(weights(field_data / "proschan_aircon.csv").index) == {"hpp", "plp"}
    truck = quick_fit(field_data / "dump_truck.csv", "auto").comparison  # a known bathtub
    assert truck.index[0] == "splp"
    assert truck.loc["splp", "weight"] > 0


@pytest.mark.parametrize("model", TRUTHS)
def test_the_true_family_leads_with_most_weight_for_units_that_differ(model):
    found = weights(
        pg.simulate(model, units=150, age=(700, 1200), cv=0.65, seed=1, **TRUTHS[model])
    )
    assert found.index[0] == model
    assert found[model] > 0.5


@given(
    st.dictionaries(st.sampled_from(FORMS), st.floats(-40, 40), min_size=1), st.integers(0, 9999)
)
def test_weights_are_shares_in_order_and_a_better_score_never_drops_the_leader(scores, failures):
    def weighed(scores):
        return comparison.Comparison("", failures, {n: [s] for n, s in scores.items()}, {}).weights

    found = weighed(scores)
    assert sum(found.values()) == pytest.approx(1)
    assert list(found.values()) == sorted(found.values(), reverse=True)
    leader = next(iter(found))
    assert leader in weighed({**scores, leader: scores[leader] + 5})


@given(
    st.dictionaries(st.sampled_from(FORMS), st.floats(-140, -100), min_size=2),
    st.sampled_from(FORMS),
)
def test_no_weight_jumps_with_a_score(scores, moved):
    def weighed(scores):
        scored = {form: [score] for form, score in scores.items()}
        return pd.Series(comparison.Comparison("", 50, scored, {}).weights).rename(str)

    nudged = {form: score + 0.01 * (form == moved) for form, score in scores.items()}
    assert weighed(scores).sub(weighed(nudged), fill_value=0).abs().max() < 0.015


def test_the_weights_are_the_same_under_any_seed():
    table = pg.simulate(units=12, age=(300, 900), beta=1.4, theta=300, seed=2)
    pd.testing.assert_series_equal(weights(table, seed=1), weights(table, seed=2))


def test_a_calendar_on_the_first_few_failures_does_not_flatter_regular_gaps(field_data):
    assert "mplp" not in weights(field_data / "valve_seats.csv")


def test_bursts_let_mplp_lead():
    bursts = pg.simulate("mplp", units=40, age=1000, beta=1.5, theta=300, k=0.3, cv=0.3, seed=1)
    found = weights(bursts)
    assert found.index[0] == "mplp"


def test_a_lead_by_spacing_is_in_doubt_by_what_drift_gains():
    def of_mplp(lead, drift):
        scored = {
            PLP: [-drift - 1.0],
            Form("plp", drifting=True): [-1.0],
            Form("mplp"): [lead - 1.0],
        }
        return comparison.Comparison("", 50, scored, {}).weights.get(Form("mplp"), 0)

    assert of_mplp(lead=100, drift=0) == pytest.approx(1)
    assert 0.5 < of_mplp(lead=100, drift=60) < 0.7
    assert of_mplp(lead=100, drift=150) == 0


def test_a_model_is_dropped_only_when_far_behind():
    def weighed(behind):
        return comparison.Comparison("", 50, {PLP: [0.0], HPP: [-behind]}, {}).weights

    assert 0.3 < weighed(3)[HPP] < 0.4
    assert weighed(20) == {PLP: 1.0}


@pytest.mark.parametrize(("behind", "leader"), [(-1, "hpp"), (1, "hpp"), (2, "plp")])
def test_the_constant_rate_leads_only_where_it_ties(behind, leader):
    scored = {PLP: [0.0], HPP: [-behind]}
    assert next(iter(comparison.Comparison("", 50, scored, {}).weights)) == Form(leader)


def log_evidence(failures, exposure):
    """Of a constant rate under the prior 1 / rate."""
    return special.gammaln(failures) - failures * np.log(exposure)


def test_held_out_scores_equal_the_closed_form_for_a_constant_rate():
    log = pg.read_log(pg.simulate("hpp", theta=100, units=10, age=(400, 900), seed=1))
    histories, rng = Histories.from_log(log), np.random.default_rng(1)
    model = FleetModel("hpp", "complete", histories.oldest)
    first, *_, whole = (histories.until(age) for age in held_out.window_ends(histories))
    before, after = (log_evidence(each.failures, each.end.sum()) for each in (first, whole))
    # The 300 draws of a screening leave a Monte Carlo error of 0.13, and these one of 0.007.
    scores = held_out.score_windows(LaplaceFit(FleetDensity(model, histories)), rng, draws=100_000)
    assert scores.sum() == pytest.approx(after - before, abs=0.03)


def test_an_early_calendar_that_fits_worse_than_none_need_not_be_regular(monkeypatch):
    log = pg.read_log(pg.simulate("hpp", theta=100, units=10, age=(400, 900), seed=1))
    histories, real = Histories.from_log(log), held_out.approximate
    model = FleetModel("hpp", "complete", histories.oldest, has_calendar=True)

    def score(shift):
        def irregular(density, rng, **settings):
            found = real(density, rng, **settings)
            if not density.calendar or density.histories is histories:
                return found
            one_draw = Weights(np.eye(len(found.points))[0], np.inf)
            return replace(found, log_ratios=found.log_ratios + shift, weights=one_draw)

        monkeypatch.setattr(held_out, "approximate", irregular)
        fit = LaplaceFit(FleetDensity(model, histories))
        return held_out.score_windows(fit, np.random.default_rng(1)).sum()

    assert score(-50) == score(-90)
    with pytest.raises(pg.InputError, match="too irregular"):
        score(50)


@pytest.mark.parametrize("form", [*FORMS, Form("plp", "kijima2")], ids=str)
def test_a_form_is_stored_as_its_text(form):
    assert Form.from_stored(str(form)) == form


def test_dated_records_are_scored_in_calendar_order():
    table = pg.simulate(units=9, age=(300, 2000), usage=2, as_of="2025-01-01", **TRUTHS["plp"])
    histories = Histories.from_log(pg.read_log(table, usage=2))
    days = (table.query("event == 'failure'")["date"] - pd.Timestamp("2025-01-01")).dt.days
    today = (pd.Timestamp("2025-01-01") - pd.Timestamp(0)).days
    assert histories.until_time(today - 100.5).failures == (days < -100.5).sum()


def test_too_few_failures_to_compare_keep_the_doubt_about_wear_out():
    found = weights(log_from(a=[3, 9, 11]))
    assert list(found.index) == ["plp", "hpp"]


def test_a_stated_shape_rules_out_the_constant_rate():
    assert list(weights(log_from(a=[3, 9, 11]), priors={"beta": (2, 3)}).index) == ["plp"]


def test_a_family_that_does_not_suit_is_noted_and_the_rest_are_scored():
    table = quick_fit(log_from(a=list(np.repeat(np.arange(1.0, 21), 3))), "auto").comparison
    assert "does not suit" in table.loc["mplp", "note"]
    assert table["score"].notna().sum() == 4
    assert table["weight"].sum() == pytest.approx(1)


def test_a_winner_that_fails_its_diagnostics_gives_way(monkeypatch):
    real = estimation.draw_sample

    def hpp_diverges(density, **settings):
        sample = real(density, **settings)
        failed = replace(sample, base_diagnostics=Diagnostics(1.3, 10, 50))
        return failed if density.family.name == "hpp" else sample

    monkeypatch.setattr(estimation, "draw_sample", hpp_diverges)
    log = pg.simulate("hpp", units=40, age=(700, 1200), cv=0.4, seed=1, **TRUTHS["hpp"])
    with pytest.warns(pg.PrognosticsWarning, match="leaves out hpp, since it failed its diagnos"):
        fit = pg.fit(log, pooling="partial")
    assert "diagnostics" in fit.facts()["comparison"]["left_out"]["hpp"]
    assert fit.model != "hpp"
    assert fit.diagnostics.ok
    assert "diagnostics" in fit.comparison.loc["hpp", "note"]
