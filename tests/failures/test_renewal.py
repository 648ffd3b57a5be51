"""The renewal process, against SciPy's distributions and a plain simulation of parts."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

import prognostics as pg
from benchmarks.simulated_store import demands, life_table
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.lives import Lives
from prognostics.failures.life_distribution import LifeDistribution
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.failures.process import Process
from prognostics.sampling import kernels
from tests.validation.quick_fit import quick_fit, with_sample

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")
RENEWAL = {"repair_effect": "renewal", "pooling": "complete"}
TRUTH = {"beta": 2.5, "theta": 100.0}


def log_of(*rows, **options):
    return pg.read_log(pd.DataFrame(rows, columns=["unit", "age", "event"]), **options)


def lives_of(log):
    return Lives.of(Histories.from_log(log))


def known(fit, **parameters):
    """The fit with every draw at these parameters."""
    process = Process.from_parameters(fit.model, **parameters)
    values = {name: np.full((1, 1), each) for name, each in parameters.items()}
    values["log_M"] = np.log(process.expected_failures(fit.specification.reference_age))[None]
    point = fit.posterior.density_of(range(1)).to_points(values)
    return with_sample(fit, base_draws=np.broadcast_to(point, fit.samples[0].points.shape))


@pytest.fixture(scope="module")
def fit():
    table = pg.simulate(units=25, age=(300, 600), seed=1, repair_effect="renewal", **TRUTH)
    return quick_fit(table, draws=4000, **RENEWAL)


def test_a_log_is_cut_into_lives():
    lives = lives_of(
        log_of(
            *[("A", 30, "failure"), ("A", 30, "replaced"), ("A", 80, "replaced")],
            *[("A", 95, "failure"), ("A", 100, "end")],
            *[("fitted before", 40, "replaced"), ("fitted before", 50, "start")],
            *[("fitted before", 70, "failure"), ("fitted before", 75, "end")],
            *[("original", 0, "replaced"), ("original", 50, "start"), ("original", 60, "end")],
            *[("unknown", 50, "start"), ("unknown", 70, "failure"), ("unknown", 78, "end")],
            *[("unknown yet", 50, "start"), ("unknown yet", 62, "end")],
        )
    )
    assert np.column_stack([lives.unit, lives.entry, lives.end, lives.counts]).tolist() == [
        *[[0, 0, 30, 1], [0, 0, 50, 0], [0, 0, 15, 1], [0, 0, 5, 0]],
        *[[1, 10, 30, 1], [1, 0, 5, 0]],
        *[[2, 50, 60, 0], [3, 0, 8, 0], [4, 12, 12, 0]],
    ]
    assert lives.unseen.tolist() == [0, 0, 0, 0, 50]
    assert (lives.failures, lives.recorded.failures) == (3, 4)


@given(st.integers(0, 10_000))
def test_lives_keep_the_exposure_and_each_ends_in_at_most_one_failure(seed):
    table = pg.simulate(units=4, age=(50, 400), overhaul_every=130, seed=seed, **TRUTH)
    lives = lives_of(log := pg.read_log(table))
    assert (lives.end - lives.entry).sum() == pytest.approx(log.units["age"].sum())
    assert lives.failures == (table["event"] == "failure").sum()
    assert np.array_equal(lives.failure_age, lives.end[lives.counts == 1])
    assert (lives.origin + lives.end)[lives.current] == pytest.approx(log.units["age"].to_numpy())


@pytest.mark.parametrize(
    ("family", "parameters", "life"),
    [
        ("plp", {"beta": 1.7, "theta": 9.0}, stats.weibull_min(1.7, scale=9)),
        ("lognormal", {"sigma": 0.6, "theta": 9.0}, stats.lognorm(0.6, scale=9)),
        ("hpp", {"theta": 9.0}, stats.expon(scale=9)),
    ],
)
def test_the_likelihood_of_suspensions_late_entries_and_inspections(family, parameters, life):
    rows = [("a", 5, "failure", None), ("b", 7, "end", None), ("c", 3, "start", None)]
    rows += [("c", 8, "failure", None), ("d", 12, "failure", 4), ("e", 2, "failure", 0)]
    log = pg.read_log(pd.DataFrame(rows, columns=["unit", "age", "event", "after"]), layout="lives")
    exact = life.pdf(5) * life.sf(7) * life.pdf(8) / life.sf(3)
    exact *= (life.sf(4) - life.sf(12)) / 8 * life.cdf(2) / 2  # as densities over the intervals
    process = Process.from_parameters(family, **parameters)
    model = FleetModel(family, "complete", process.reference_age, repair_effect="renewal")
    density = FleetDensity(model, lives_of(log))
    point = density.to_points({name: each[None] for name, each in process.values.items()})
    assert density.log_likelihood_at(point).item() == pytest.approx(np.log(exact))


def test_the_lognormal_kernels_agree_with_scipy():
    z = np.array([-40.0, -8, -1, 0, 0.5, 6, 29, 31, 200])
    value, slope = kernels.log_normal_tail(z)
    assert value == pytest.approx(special.log_ndtr(-z), rel=1e-9, abs=1e-300)
    assert slope == pytest.approx(-np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z)), rel=1e-6)
    score, slope_of_score = kernels.normal_score(-value[1:])
    assert score == pytest.approx(z[1:], abs=1e-8)
    assert slope_of_score == pytest.approx(-1 / slope[1:], rel=1e-6)


def test_the_lognormal_posterior_is_students_under_jeffreys_prior():
    """With no suspension, the log of the median has a t distribution."""
    logs = np.random.default_rng(1).normal(3, 0.7, 9)
    fit = quick_fit(
        pg.read_log(pd.DataFrame({"age": np.exp(logs)}), layout="lives"), "lognormal", draws=8000
    )
    exact = stats.t(8, logs.mean(), stats.sem(logs)).ppf([0.05, 0.5, 0.95])
    assert np.log(fit.life.loc["median"]).to_numpy() == pytest.approx(exact, abs=0.03)


def test_an_effect_multiplies_a_lognormal_hazard():
    life, process = (
        stats.lognorm(0.6, scale=9),
        Process.from_parameters("lognormal", sigma=0.6, theta=9),
    )
    assert process.scaled(3).rate(5).item() == pytest.approx(3 * life.pdf(5) / life.sf(5))
    assert process.limit_age(life.sf(5) / life.pdf(5)).item() == pytest.approx(5)
    assert process.limit_age(1).item() == np.inf  # the hazard peaks below that


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("plp", {"beta": 2.5, "theta": 100}),
        ("lognormal", {"sigma": 0.4, "theta": 100}),
        ("splp", {"beta1": 0.5, "theta1": 5000, "beta2": 5, "theta2": 100}),
    ],
)
def test_each_units_replacement_age_is_that_of_quadrature(family, parameters):
    life = LifeDistribution.of(Process.from_parameters(family, **parameters))
    factors = np.array([0.3, 0.7, 1.0, 2.5])

    def cost_rate(age, factor):
        def survival(at):
            return np.exp(-factor * life.expected_failures(at).item())

        return (1 - 0.8 * survival(age)) / integrate.quad(survival, 0, age)[0]

    exact = [optimize.minimize_scalar(cost_rate, bounds=(10, 150), args=(f,)).x for f in factors]
    units = life.scaled(factors[:, None])
    assert units.economic_age(0.2)[:, 0] == pytest.approx(exact, rel=0.01)
    rates = units.cycle_to(np.full((1, 4, 1), 60.0)).cost_rate(0.2).ravel()
    assert rates == pytest.approx([cost_rate(60, factor) for factor in factors], rel=1e-4)
    assert np.isinf(units.economic_age(1.0)).all()


def test_a_hazard_that_does_not_rise_gives_no_replacement_age():
    life = LifeDistribution.of(Process.from_parameters("plp", beta=[0.3, 0.9, 1.0], theta=100))
    assert np.isinf(life.economic_age(0.01)).all()
    assert life.mean_life() == pytest.approx(100 * special.gamma(1 + 1 / np.array([0.3, 0.9, 1])))


def test_the_schedule_goes_by_the_parts_age(fit):
    plan = pg.schedule(known(fit, **TRUTH), repair_cost=5, overhaul_cost=1, horizon=30)
    plan, life = plan.set_index("unit").sort_index(), stats.weibull_min(2.5, scale=100)
    ages = fit.records.events.groupby("unit")["age"].agg(lambda each: np.diff(each)[-1])
    assert plan["age_since_renewal"].to_numpy() == pytest.approx(ages.to_numpy())
    assert plan["residual_life_q50"].to_numpy() == pytest.approx((49.3047 - ages).clip(0), abs=0.1)
    assert plan["failure_probability"].to_numpy() == pytest.approx(
        1 - life.sf(ages + 30) / life.sf(ages)
    )
    assert plan["mtbf_now"].to_numpy() == pytest.approx(life.mean(), rel=1e-3)


@pytest.mark.parametrize("model", ["plp", "mplp"])
def test_every_model_gives_the_chance_of_a_failure(model):
    fit = quick_fit(pg.simulate(units=6, age=(150, 300), seed=2, **TRUTH), model, draws=4000)
    plan = pg.schedule(fit, horizon=10).set_index("unit").sort_index()
    within = fit.residual_life().cdf(10)
    assert plan["failure_probability"].to_numpy() == pytest.approx(within.to_numpy(), abs=0.03)
    assert plan["age_since_renewal"].equals(plan["age"].rename("age_since_renewal"))


@pytest.mark.parametrize("planned", [False, True])
def test_the_outlook_is_that_of_a_plain_simulation(fit, planned):
    exact, rng = known(fit, **TRUTH), np.random.default_rng(1)
    plan = pg.schedule(exact, **{"repair_cost": 5, "overhaul_cost": 1} if planned else {})
    table = pg.outlook(exact, plan, step=40, steps=10).table
    ages, at = plan["age_since_renewal"].tolist(), 49.3047 if planned else np.inf
    times = np.concatenate([demands(2.5, 100, ages, 400, at, rng) for _ in range(600)])
    simulated = np.bincount((times // 40).astype(int)) / 600
    assert table["failures_mean"].to_numpy() == pytest.approx(simulated, abs=0.4)
    if planned:  # in the long run, Barlow and Proschan's cost rate
        assert table["cost_mean"][5:].sum() / 200 / 25 == pytest.approx(0.0346204, rel=0.02)


def test_a_plan_is_valued_by_its_long_run_cost_rate(fit):
    exact = known(fit, **TRUTH)
    plan = pg.schedule(exact, repair_cost=5, overhaul_cost=1)
    value = pg.outlook(exact, plan, current_interval="never").value
    assert value.fixed_interval == pytest.approx(49.3, rel=0.02)
    assert value.plan_cost_rate["q50"] == pytest.approx(0.0346204, rel=1e-3)
    unplanned = 5 / stats.weibull_min(2.5, scale=100).mean()
    assert value.saving_vs_current["q50"] == pytest.approx(1 - 0.0346204 / unplanned, rel=1e-3)


def test_a_part_of_unknown_age_is_averaged_over_its_age(fit):
    """Long after the machine was new, that age has the equilibrium distribution."""
    late = pd.DataFrame(
        [("Z", 3000, "start"), ("Z", 3020, "end")], columns=["unit", "age", "event"]
    )
    table = pd.concat([fit.records.events, late])
    both = known(quick_fit(table, draws=4000, **RENEWAL), **TRUTH)
    row = pg.schedule(both, horizon=30).set_index("unit").loc["Z"]
    beyond = [integrate.quad(stats.weibull_min(2.5, scale=100).sf, a, np.inf)[0] for a in (20, 50)]
    assert row["failure_probability"] == pytest.approx(1 - beyond[1] / beyond[0], abs=0.015)
    assert np.isnan(row["age_since_renewal"])
    assert "leaves out 1 part of unknown age" in " ".join(both.warnings)


def test_a_season_multiplies_the_hazard():
    dated = {"usage": 1, "as_of": "2025-12-31", "repair_effect": "renewal"}
    table = pg.simulate(units=60, age=1100, season=4, seed=1, **dated, **TRUTH)
    months = table.loc[table["event"] == "failure", "date"].dt.month
    fit = quick_fit(table, calendar="auto", **RENEWAL)
    assert fit.effects.loc["season", "q05"] < 4 < fit.effects.loc["season", "q95"]
    assert fit.life.loc["shape", "q05"] < 2.5 < fit.life.loc["shape", "q95"]
    ahead = pg.outlook(fit, step="quarter").table["failures_mean"]
    past = np.bincount((months - 1) // 3)
    assert (ahead / ahead.sum()).to_numpy() == pytest.approx(past / past.sum(), abs=0.05)


def test_unit_effects_and_covariates_outlast_each_part():
    table = pg.simulate(units=200, age=900, cv=0.5, seed=1, repair_effect="renewal", **TRUTH)
    effects = pd.Series(table.attrs["effects"])
    fit = quick_fit(table, repair_effect="renewal")
    assert fit.summary().loc["cv", "q05"] < 0.5 < fit.summary().loc["cv", "q95"]
    assert pg.checks.check(fit).ok
    assert not pg.checks.check(quick_fit(table, **RENEWAL)).ok
    limits = pg.schedule(fit, repair_cost=5, overhaul_cost=1).set_index("unit")
    cycles = limits["limit_age"] - limits["age"] + limits["age_since_renewal"]
    assert np.log(cycles).corr(np.log(effects)) < -0.75

    loads = pd.DataFrame({"unit": effects.index, "load": np.log(effects)})
    explained = quick_fit(pg.read_log(table, unit_table=loads, covariates=["load"]), **RENEWAL)
    assert explained.summary().loc["b[load]", "q50"] == pytest.approx(1, abs=0.15)


def test_a_bad_batch_fails_the_test_of_the_curve():
    rng = np.random.default_rng(1)
    sound, _ = life_table(2.5, 1000, rng.uniform(0, 1500, 300), rng)
    mixed = pd.concat([sound, life_table(6, 200, np.full(25, 1500), rng)[0]])
    checks = [pg.checks.check(quick_fit(pg.read_log(t, layout="lives"))) for t in (sound, mixed)]
    assert [each.findings["curve"].status for each in checks] == ["pass", "fail"]


@pytest.fixture(scope="module")
def replaced(fit):
    events = fit.records.events
    return pd.concat([events, events[events["event"] == "failure"].assign(event="replaced")])


@pytest.mark.parametrize("asked", [{}, {"repair_effect": "auto"}, {"repair_effect": "minimal"}])
def test_records_that_show_renewal_are_fitted_as_such(fit, replaced, asked):
    found = quick_fit(replaced, pooling="complete", draws=4000, **asked)
    assert found.repair_effect == "renewal"
    pd.testing.assert_frame_equal(found.life, fit.life)
    assert [each.code for each in found.notices] == ["renewal_on_record"]


@pytest.mark.parametrize("asked", [{"model": "mplp"}, {"repair_effect": "kijima1"}])
def test_another_effect_on_such_records_is_refused_by_naming_renewal(replaced, asked):
    with pytest.raises(pg.InputError, match=r'100% of the failures .* repair_effect="renewal"'):
        pg.fit(replaced, **asked)


def test_auto_blends_the_weibull_and_the_lognormal_until_the_records_choose():
    def weights(failures):
        ages = np.random.default_rng(1).lognormal(5, 1, failures)
        fit = quick_fit(pg.read_log(pd.DataFrame({"age": ages}), layout="lives"), "auto")
        return fit.facts()["life"]["weights"]

    assert weights(6) == pytest.approx({"weibull": 0.5, "lognormal": 0.5})
    assert weights(400)["lognormal"] > 0.9


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"model": "lognormal", "repair_effect": "minimal"}, "only for renewal"),
        ({"model": "mplp", "repair_effect": "renewal"}, "takes no renewal"),
        ({"model": "splp", "distribution": "weibull"}, "not both"),
        ({"distribution": "weibull", "repair_effect": "kijima1"}, "needs repair_effect"),
        ({"distribution": "gumbel"}, "Unknown distribution"),
    ],
)
def test_options_that_conflict_are_refused(fit, asked, message):
    with pytest.raises(pg.InputError, match=message):
        pg.fit(fit.records, **asked)


def test_lives_that_are_all_of_unknown_age_are_refused():
    rows = [(u, *row) for u in "AB" for row in ((50, "start"), (70, "failure"), (90, "end"))]
    with pytest.raises(pg.InputError, match="No failure is of a part of known age"):
        pg.fit(log_of(*rows), distribution="weibull")


def test_a_backtest_counts_every_failure_of_a_part_that_is_replaced(fit, replaced):
    asked = {"cutoffs": [200], "horizon": 100, "pooling": "complete"}
    past = pg.backtest(replaced, "plp", **asked)
    came = fit.records.events.query("event == 'failure' and 200 < age <= 300")
    assert (past.forecasts["span"] == 100).all()
    assert past.scores["observed"].tolist() == [len(came)] * 3
    expected = past.scores["expected"]
    assert expected["power_law_mle"] == pytest.approx(expected["posterior"], rel=0.03)
    assert past.scores["crps"]["posterior"] < 0.9 * past.scores["crps"]["constant_rate"]


def test_a_backtest_of_items_needs_dates_and_watches_each_to_the_end():
    rng, today = np.random.default_rng(1), pd.Timestamp("2026-01-01")
    watched = rng.integers(300, 900, 400)
    table, lives = life_table(2.5, 800, watched, rng)
    with pytest.raises(pg.InputError, match="needs dated records"):
        pg.backtest(pg.read_log(table, layout="lives"), "plp")
    born = today - pd.to_timedelta(watched, "D")
    dates = {"installed": born, "date": born + pd.to_timedelta(np.ceil(table["age"]), "D")}
    log = pg.read_log(table[["event"]].assign(**dates), layout="lives")
    past = pg.backtest(log, "plp", cutoffs=[(today - pd.Timedelta(days=200)).date()])
    came = ((lives > watched - 200) & (lives < watched)).sum()
    assert past.forecasts["span"].to_numpy() == pytest.approx(200, abs=1)
    assert past.scores["observed"].tolist() == [came] * 3
    ours, steady, weibull = past.scores["expected"][["posterior", "constant_rate", "power_law_mle"]]
    assert steady < came / 1.5
    assert ours == pytest.approx(weibull, rel=0.03)


@given(st.integers(0, 10_000))
def test_the_age_at_a_hazard_of_two_weibulls_gives_that_hazard_back(seed):
    rng = np.random.default_rng(seed)
    beta1, beta2 = np.sort(np.exp(rng.uniform(np.log(0.1), np.log(20), (2, 50))), axis=0)
    scales = {"theta1": rng.lognormal(3, 1, 50), "theta2": np.full(50, 20.0)}
    process = Process.from_parameters("splp", beta1=beta1, beta2=beta2, **scales)
    hazards = 10.0 ** rng.uniform(-6, 4, (20, 50))
    kept = np.abs(np.log(scales["theta1"] / 20)) * beta1 < 12  # or one's share is lost to rounding
    found = process.expected_failures(process.age_at(hazards))
    assert found[:, kept] == pytest.approx(hazards[:, kept], rel=1e-8)
    assert process.age_at(0.0).max() < 1e-9
    assert np.isinf(process.age_at(np.inf)).all()


@given(st.integers(0, 10_000))
def test_fleets_are_replicated_on_windows_that_the_failures_did_not_make(seed):
    table = pg.simulate(units=3, age=(50, 400), overhaul_every=130, seed=seed, **TRUTH)
    failures = table[table["event"] == "failure"]
    lives = lives_of(pg.read_log(pd.concat([table, failures.assign(event="replaced")])))
    assume((-failures["age"] % 130 > 1.01 * lives.resolution).all())  # or it mends the failure
    windows, planned = lives.windows(), Histories.from_log(pg.read_log(table))
    for name in ("unit", "origin", "entry", "end"):
        assert getattr(windows, name) == pytest.approx(getattr(planned, name))


@pytest.mark.study
def test_the_counts_of_regular_parts_are_seldom_called_outliers():
    def p_value(seed):
        table = pg.simulate(units=30, age=(150, 500), seed=seed, repair_effect="renewal", **TRUTH)
        fit = quick_fit(table, repair_effect="renewal")
        return pg.checks.check(fit).findings["counts"].p_value

    assert stats.kstest([p_value(seed) for seed in range(20)], "uniform").pvalue > 0.05


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("model", ["plp", "lognormal", "splp", "sllp"])
def test_a_horizon_in_which_no_draw_fails_is_forecast(fit, model):
    found = pg.forecast(quick_fit(fit.records, model, **RENEWAL), 1e-6)
    assert not found.total.any()
