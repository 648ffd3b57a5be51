import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.sampling.sample import importance_sample
from tests.fleets import agrees
from tests.pipeline.sites import export, history
from tests.validation.quick_fit import blended, fleet, quick_fit, with_sample

WEIGHTS = [0.5, 0.3, 0.2]


@pytest.fixture(scope="module")
def members():
    log = fleet(units=12)
    return quick_fit(log), quick_fit(log, "sllp"), quick_fit(log, "hpp", pooling="drifting")


@pytest.fixture(scope="module")
def blend(members):
    return blended(*members, weights=WEIGHTS)


def test_its_distributions_are_the_weighted_sums_of_its_members(blend, members):
    def answers(fit):
        counts = pg.forecast(fit, 100).draws
        due, failed = fit.residual_life(min_mtbf=25).cdf(600), fit.residual_life().cdf(40)
        return np.array([due, failed, (counts > 2).mean(axis=1)])

    mixed = np.tensordot(WEIGHTS, [answers(each) for each in members], axes=1)
    assert answers(blend) == pytest.approx(mixed, abs=0.08)
    assert np.abs(answers(members[0]) - mixed).max() > 0.15


def test_its_mtbf_lies_among_its_members(blend, members):
    each = [
        pg.schedule(fit).set_index("unit")["mtbf_now"].sort_index() for fit in (blend, *members)
    ]
    assert each[0].between(0.9 * np.min(each[1:], axis=0), 1.1 * np.max(each[1:], axis=0)).all()


def test_a_policy_minimises_the_weighted_cost(blend, members):
    policy, intervals = (
        pg.policies.Overhaul(repair_cost=1, overhaul_cost=10),
        np.arange(500, 1500, 10),
    )
    costs = [[policy.cost(at, fit).mean() for at in intervals] for fit in members]
    found = policy.optimize(blend)
    assert found.interval == pytest.approx(intervals[np.dot(WEIGHTS, costs).argmin()], rel=0.03)
    assert found.probability_never == pytest.approx(0.2, abs=0.01)
    assert agrees(blend.process().parameters["beta"], members[0].process().parameters["beta"])


def test_it_gets_slots(blend):
    schedule = pg.schedule(blend, repair_cost=1, overhaul_cost=15)
    plan = pg.policies.Depot(bays=1, visit_length=90).plan(schedule, blend)
    assert np.diff(np.sort(plan.schedule["slot_start"].dropna())).min() >= 90 - 1e-6
    assert plan.moved_earlier + plan.moved_later > 0


def test_its_report_shows_the_members_and_each_units_rate(blend, tmp_path):
    page = pg.checks.write_report(blend, tmp_path / "report.html", min_mtbf=20).read_text()
    for words in (
        "Members of the blend",
        "hpp drifting 20%",
        "rate over its life",
        "the fleet has",
    ):
        assert words in page


def test_a_forecast_has_the_units_and_spans_asked_for(members):
    fit, spans = members[0], pd.Series({"U07": 300.0, "U02": 0.0, "U03": 50.0})
    found, age = pg.forecast(fit, spans), fit.records.units["age"]["U07"]
    assert list(found.draws.index) == list(spans.index)
    assert not found.draws.loc["U02"].any()
    expected = np.diff(fit.process("U07").expected_failures([[age], [age + 300]]), axis=0).mean()
    assert found.summary().loc["U07", "mean"] == pytest.approx(expected, rel=0.06)


def test_the_schedules_total_is_the_forecasts(blend):
    total, stated = (
        pg.forecast(blend, 80).total,
        pg.schedule(blend, horizon=80).attrs["fleet_failures"],
    )
    assert stated["mean"] == pytest.approx(total.mean())
    assert stated["q95"] == total.quantile(0.95, interpolation="lower")


@pytest.mark.parametrize(
    ("horizon", "cause"),
    [
        (0, "above 0"),
        ([1, 2], "a number"),
        (pd.Series({"u01": 5}), "Did you mean 'U01'"),
        (pd.Series({"U01": np.nan}), "unit U01 must be a finite"),
        (pd.Series({"U01": "soon"}), "numbers"),
        (pd.Series([1, 2], ["U01", "U01"]), "more than once"),
    ],
)
def test_a_bad_horizon_is_named(blend, horizon, cause):
    with pytest.raises(pg.InputError, match=cause):
        pg.forecast(blend, horizon)


@pytest.mark.study
def test_auto_is_saved_whole_and_updated_without_a_sampler(tmp_path):
    log = fleet(units=25, beta=1.15, theta=110, age=(900, 1200)).round(1)
    fit = pg.fit(history(log, 200), seed=1)
    assert set(fit.blend["model"]) >= {"hpp", "plp"}
    assert fit.facts()["blend"][0] == {
        **fit.blend.iloc[0],
        "model": fit.model,
        "pooling": fit.pooling,
    }
    fit.save(tmp_path / "then.nc")
    export(log, 200, 0).to_csv(tmp_path / "new.csv", index=False)
    script = (
        "import sys, prognostics as pg; fit = pg.load_fit('then.nc').update('new.csv');"
        "pg.schedule(fit, min_mtbf=40); fit.save('now.nc');"
        "sys.exit('pymc' in sys.modules or 'nutpie' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert pg.forecast(pg.load_fit(tmp_path / "then.nc"), 50).draws.equals(
        pg.forecast(fit, 50).draws
    )
    updated, fresh = pg.load_fit(tmp_path / "now.nc"), pg.fit(log, seed=1)
    assert updated.diagnostics.ok
    assert agrees(pg.forecast(updated, 200).total, pg.forecast(fresh, 200).total, 0.3)


def test_a_member_that_takes_the_lead_gets_chains_without_a_sampler(members):
    wearing = members[0]
    (density,) = wearing.specification.densities(wearing.histories, wearing.covariates)
    follower = with_sample(wearing, **vars(importance_sample(density, seed=1)))
    fit = blended(quick_fit(wearing.records, "hpp"), follower)
    fit = replace(fit, request=replace(fit.request, model="auto", pooling="partial"))
    later = fit.update(pd.DataFrame({"unit": ["U01"], "age": [1201.0], "event": ["failure"]}))
    assert (later.model, later.method) == ("plp", "rejuvenated")
    assert later.diagnostics.ok


def test_importance_draws_pass_their_check_where_cv_may_vanish():
    """Its long tail escapes a proposal that is only fitted to the bulk."""
    for seed in range(5):
        fit = quick_fit(fleet(units=25, cv=0.15, seed=seed), draws=200)
        (density,) = fit.specification.densities(fit.histories, fit.covariates)
        assert importance_sample(density, seed=seed).diagnostics.min_ess >= 100


def test_a_blend_that_has_lost_all_but_the_constant_rate_rules_nothing_out():
    steady = quick_fit(fleet(beta=1, theta=100), "hpp")
    assert set(pg.schedule(steady, min_mtbf=10)["decision"]) == {"no_wear_out"}
    assert set(pg.schedule(blended(steady), min_mtbf=10)["decision"]) == {"monitor"}
