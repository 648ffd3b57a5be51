"""The calendar's likelihood and posterior, against calculations that share none of its code."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import prognostics as pg
from prognostics.failures.calendar import prior
from prognostics.failures.calendar.variances import Quadratic, Variances
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import MONTH, TimeGrid, cut
from prognostics.failures.estimation import Estimator
from prognostics.failures.joint import JointDensity
from prognostics.failures.specification import Request
from prognostics.sampling.compiled import CompiledDensity
from tests.fleets import TRUTHS
from tests.validation.quick_fit import quick_fit

DATED = {"usage": 2, "as_of": "2025-06-30", "cv": 0.4, "units": 12, "age": (500, 1400)}
MODELS = {
    "plp": (TRUTHS["plp"] | {"late_entry": 0.2, "overhaul_every": 900}, {}),
    "splp": (TRUTHS["splp"], {}),
    "mplp": (TRUTHS["mplp"], {}),
    "plp drifting": (TRUTHS["plp"] | {"memory": 200}, {"pooling": "drifting"}),
    "plp kijima2": (TRUTHS["plp"] | {"pm_every": 300}, {"repair_effect": "kijima2"}),
}


def estimator_of(name, **changes):
    (truth, options), family = MODELS[name], name.split()[0]
    log = pg.read_log(pg.simulate(family, season=3, **DATED | truth | changes))
    return Estimator(log, Request(family, calendar="auto", **options))


def joint_of(estimator):
    model, histories = estimator.leader(), estimator.histories
    design = model.predictor.design(estimator.covariates)
    return JointDensity(model, histories, design, TimeGrid.of(histories))


def test_the_likelihood_is_that_of_a_rate_with_a_factor_by_month():
    table = pg.simulate(**DATED | TRUTHS["plp"] | {"cv": 0})
    estimator = Estimator(pg.read_log(table, usage=2), Request("plp", "complete", calendar="auto"))
    joint, model, histories = joint_of(estimator), estimator.leader(), estimator.histories
    logs = np.random.default_rng(0).normal(0, 0.5, len(joint.grid))
    point = estimator.densities(model)[0].start()
    values = estimator.densities(model)[0].to_values(point)
    beta, scale = values["beta"].item(), np.exp(values["log_M"].item())
    today = (pd.Timestamp(DATED["as_of"]) - pd.Timestamp(0)).days

    def log_factor(age, end):
        return logs[np.searchsorted(joint.grid.edges[1:-1], today - (end - age) / 2)]

    gained = log_factor(histories.failure_age, histories.end[histories.failure_history]).sum()
    for end in histories.end:
        ages = np.linspace(0, end, 200_001)
        rises = np.diff(scale * (ages / model.reference_age) ** beta)
        gained -= rises @ np.expm1(log_factor((ages[1:] + ages[:-1]) / 2, end))
    with_factors, without = joint.log_posterior(point[None], np.stack([logs, 0 * logs]))
    # A month's edge is rounded to 1/256 of it.
    assert with_factors - without == pytest.approx(gained, abs=0.1)


@pytest.mark.parametrize("name", MODELS)
def test_the_scores_are_the_gradient_in_the_log_factors(name):
    joint = joint_of(estimator := estimator_of(name))
    point = estimator.densities(estimator.leader())[0].start()[None]
    logs = np.random.default_rng(0).normal(0, 0.3, (1, len(joint.grid)))
    nudges = 1e-5 * np.eye(len(joint.grid))
    up, down = (joint.log_posterior(point, logs + each) for each in (nudges, -nudges))
    # Under mplp a unit's effect is taken at its mode, where the gradient has its mean.
    error = 0.1 if name == "mplp" else 1e-4
    assert joint.scores(point, logs)[0] == pytest.approx((up - down) / 2e-5, abs=error)


@pytest.mark.parametrize("name", ["plp", "plp drifting"])
def test_the_pymc_model_has_the_same_calendar(name):
    estimator = estimator_of(name)
    (density,) = estimator.densities(estimator.leader())
    points = density.start() + np.random.default_rng(0).normal(0, 0.2, (3, len(density.start())))
    compiled = [value for value, _ in map(CompiledDensity(density), points)]
    assert np.diff(compiled) == pytest.approx(np.diff(density.log_posterior_at(points)))


def test_integrating_the_calendar_out_agrees_with_averaging_over_its_prior():
    """With a constant rate, the monthly totals hold all that the records say of the calendar."""
    table = pg.simulate("hpp", theta=500, units=30, age=300, usage=1, as_of="2025-06-30", season=3)
    fit = quick_fit(table, "hpp", pooling="complete", calendar="auto", draws=4000)
    calendar, rng, paths = fit.posterior.calendar, np.random.default_rng(0), 300_000
    terms = prior.Terms.of(calendar.grid, calendar.watch)
    variance = np.zeros((paths, len(terms.kind)))
    for kind, spread in prior.SPREADS.items():
        drawn = rng.choice(prior.VARIANCES, (paths, 1), p=np.exp(spread.log_prior))
        variance += (terms.kind == kind) * terms.weight * drawn
    for kind, jumps in prior.JUMPS.items():
        jumped = rng.random(variance.shape) < jumps.rate * terms.exposure * (terms.kind == kind)
        variance[jumped] += rng.choice(jumps.sizes, jumped.sum(), p=jumps.shares) ** 2
    logs = rng.normal(0, np.sqrt(variance)) @ terms.basis.T
    counts = calendar.grid.totals(fit.histories.failure_time)
    log_shares = special.log_softmax(logs + np.log(calendar.watch.at_risk), axis=1)
    weights = special.softmax(log_shares @ counts)

    ours = fit.posterior.calendar_draws.factors[:, : len(counts)]
    ours = special.softmax(ours + np.log(calendar.watch.at_risk), axis=1)
    mean = weights @ np.exp(log_shares)
    spread = np.sqrt(weights @ (np.exp(log_shares) - mean) ** 2)
    assert np.abs((ours.mean(axis=0) - mean) / spread).max() < 0.3
    assert (ours.std(axis=0) / spread).mean() == pytest.approx(1, abs=0.15)


def test_the_draws_of_a_variance_follow_its_posterior():
    rng, periods = np.random.default_rng(0), 12
    seen = rng.normal(0, 0.4, periods)
    kind, ones = np.full(periods, prior.UNREST), np.ones(periods)
    variances = Variances(prior.Terms(np.eye(periods), kind, ones, 0 * ones))
    drawn = []
    for _ in range(1500):
        variances.sweep(Quadratic(25 * np.eye(periods), 25 * seen), rng)
        drawn.append(variances.spreads[prior.UNREST])
    fits = stats.norm.logpdf(seen, 0, np.sqrt(prior.VARIANCES[:, None] + 1 / 25)).sum(axis=1)
    posterior = special.softmax(prior.SPREADS[prior.UNREST].log_prior + fits)
    assert np.mean(np.sqrt(drawn)) == pytest.approx(posterior @ np.sqrt(prior.VARIANCES), rel=0.03)


@given(st.integers(0, 999), st.sampled_from([None, 0.5, 8.0]))
def test_the_pieces_of_a_history_fill_it_and_lie_in_their_periods(seed, usage):
    dates = {"usage": usage, "as_of": "2025-03-17"} if usage else {}
    table = pg.simulate(units=4, age=(50, 900), late_entry=0.3, seed=seed, **TRUTHS["plp"], **dates)
    histories = Histories.from_log(pg.read_log(table, usage=usage))
    grid = TimeGrid.of(histories)
    span, period, _, since, until = cut(
        grid, histories, np.arange(4), histories.entry, histories.end
    )
    assert np.bincount(span, until - since) == pytest.approx(histories.end - histories.entry)
    long = until - since > 2 * grid.step
    assert (grid.period_of(histories.time_of(span, (since + until) / 2)) == period)[long].all()


def test_a_unit_that_stood_idle_is_not_at_risk_of_that_season():
    days = pd.to_datetime(["2024-01-01", "2024-04-01", "2024-10-01", "2024-12-31"])
    rows = {"unit": "A", "date": days, "hours": [0, 900, 901, 1800]}
    table = pd.DataFrame(rows | {"event": ["start", "failure", "failure", "end"]})
    histories = Histories.from_log(pg.read_log(table))
    grid = TimeGrid.of(histories)
    _, period, _, since, until = cut(grid, histories, np.arange(1), histories.entry, histories.end)
    hours = np.bincount(period, until - since)
    assert hours[3:9].sum() < 3
    assert hours[[0, 1, 2, 9, 10, 11]] == pytest.approx(900 / 91 * MONTH, rel=0.06)


def test_a_named_model_has_no_calendar_unless_it_is_asked_for():
    calendars = [Request(*each).calendar for each in (["plp"], ["auto"], ["auto", "none"])]
    assert calendars == ["none", "auto", "none"]
    with pytest.raises(pg.InputError, match="shared by the whole fleet"):
        Request("plp", "none", calendar="auto")
    with pytest.raises(pg.InputError, match="calendar"):
        Request(calendar="monthly")


def test_a_simulated_season_and_step_have_their_ratios():
    dates = {"usage": 1, "as_of": "2025-12-31", "season": 4, "steps": {"2025-01-01": 0.5}}
    table = pg.simulate("hpp", theta=10, units=2000, age=730, **dates)
    days = table.query("event == 'failure'")["date"].dt
    by_month = pd.crosstab(days.month, days.year)
    assert by_month.sum().tolist() == pytest.approx([73_000, 36_500], rel=0.015)
    assert by_month.loc[1].sum() / by_month.loc[7].sum() == pytest.approx(3.93, rel=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"season": 2}, "needs dates"),
        ({"steps": {"May": 2}}, "a meter"),
        ({"steps": {5: 0}}, "above 0"),
    ],
)
def test_a_calendar_that_cannot_be_simulated_is_refused(options, message):
    with pytest.raises(pg.InputError, match=message):
        pg.simulate(units=3, age=100, **TRUTHS["plp"], **options)
