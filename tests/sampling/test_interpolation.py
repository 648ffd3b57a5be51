"""A polynomial replaces an expensive log-likelihood only where exact values bear it out."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling import nuts
from prognostics.sampling.approximate import around_modes
from prognostics.sampling.interpolation import Interpolation, allowance
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.surrogate import Surrogate
from tests.fleets import TRUTHS, agrees

POINTS = np.random.default_rng(1).standard_t(6, (4000, 3))
FLEET = pg.simulate(units=2000, age=1000, beta=2, theta=600, seed=1)


def interpolating(function, at=POINTS):
    """The interpolation of a function, and the places at which that was evaluated."""
    asked = []

    def exactly(places):
        asked.extend(places)
        return function(at[places])

    return Interpolation(at, np.zeros(len(at)), exactly), asked


def normal(at):
    return -0.5 * (at**2).sum(axis=1)


def is_within_its_allowance(found, exact, times=1.0):
    return (np.abs(found - exact) <= times * allowance(exact.max() - exact)).all()


@given(st.integers(0, 1000), st.integers(200, 10**6))
def test_a_gamma_likelihood_needs_few_exact_values(seed, records):
    at = np.random.default_rng(seed).standard_t(6, (4000, 3)) / np.sqrt(records)

    def gamma(at):
        mixed = at @ [[1.0, 0.4, 0.0], [0.0, 1.0, 0.4], [0.0, 0.0, 1.0]]
        return records * (mixed - np.exp(mixed)).sum(axis=1)

    interpolation, asked = interpolating(gamma, at)
    assert is_within_its_allowance(interpolation.log_likelihood(), gamma(at), times=2)
    assert len(asked) == len(set(asked)) < 300


@pytest.mark.parametrize(
    "function",
    [
        lambda at: normal(at) + 0.3 * np.sin(9 * at[:, 0]),
        lambda at: normal(at) - np.abs(at[:, 1]),
        lambda at: np.where(at[:, 2] > 1, -np.inf, normal(at)),
        lambda at: np.full(len(at), -np.inf),
        lambda at: normal(at - 300),
    ],
    ids=["ripples", "a kink", "a wall", "impossible", "far from its peak"],
)
def test_what_no_polynomial_follows_is_evaluated_exactly(function):
    np.testing.assert_array_equal(interpolating(function)[0].log_likelihood(), function(POINTS))


def test_points_that_do_not_spread_are_evaluated_exactly():
    flat = POINTS * [1, 1, 0]
    np.testing.assert_array_equal(interpolating(normal, flat)[0].log_likelihood(), normal(flat))


def test_it_falls_away_beyond_its_points_whatever_its_terms_would_do():
    polynomial = interpolating(lambda at: normal(at) + 0.003 * at[:, 0] ** 3)[0].polynomial()
    heights = polynomial(NUMPY, np.array([[20.0], [200.0], [2000.0]]) * [1, 0, 0])[:, 0]
    assert heights[0] < -20
    assert (np.diff(heights) < 0).all()


@settings(max_examples=12)
@given(st.sampled_from(["plp", "mplp", "splp"]), st.sampled_from([0.0, 0.6]), st.integers(0, 1000))
def test_a_large_fleets_density_is_all_but_its_exact_one(model, cv, seed):
    log = pg.simulate(model, units=150, age=(700, 1200), cv=cv, seed=seed, **TRUTHS[model])
    density = FleetDensity(FleetModel(model, "partial", 1e3), Histories.from_log(pg.read_log(log)))
    points = around_modes(density).draw(1000, np.random.default_rng(seed))
    density.is_expensive = True
    found = density.log_posterior_at(points)
    density.is_expensive = False
    exact = density.log_posterior_at(points)
    assert np.average((found - exact) ** 2, weights=np.exp(exact - exact.max())) < 0.01**2
    assert is_within_its_allowance(found, exact, times=5)  # which binds only the points checked


@pytest.fixture
def sampled(monkeypatch):
    """The kinds of density that NUTS is given."""
    kinds, real = [], nuts.sample

    def noted(density, **settings):
        kinds.append(type(density))
        return real(density, **settings)

    monkeypatch.setattr(nuts, "sample", noted)
    return kinds


def has_the_gamma_posterior(fit, log):
    """That of beta, where all units are alike and equally old."""
    ages = log.loc[log["event"] == "failure", "age"]
    exact = stats.gamma(len(ages) - 1, scale=1 / np.log(1000 / ages).sum())
    return agrees(fit.process().parameters["beta"], exact.rvs(50_000, random_state=1), 0.12)


def test_a_large_fleet_is_sampled_by_nuts_on_the_polynomial_and_then_updated(sampled):
    late = (FLEET["event"] == "failure") & (FLEET.index % 150 == 0)
    fit = pg.fit(FLEET[~late], "plp", pooling="complete", seed=1)
    assert has_the_gamma_posterior(fit, FLEET[~late])
    assert fit.diagnostics.ok
    assert {"lp", "diverging", "energy"} <= set(fit.idata.sample_stats)
    updated = fit.update(FLEET[late])
    assert updated.method == "reweighted"
    assert has_the_gamma_posterior(updated, FLEET)
    assert sampled == [Surrogate]
    assert fit.diagnostics.sampler == updated.diagnostics.sampler == "surrogate_nuts"


@pytest.mark.parametrize(("tilt", "efficiency"), [(0.5, (0.5, 0.95)), (3.0, (1.0, 1.0))])
def test_draws_from_a_wrong_polynomial_are_weighted_or_else_dropped(
    sampled, monkeypatch, tilt, efficiency
):
    real = Surrogate.__init__

    def tilted(self, exact, polynomial):
        error = tilt * (np.arange(len(polynomial.coefficients)) == 2)  # the term in beta
        real(self, exact, replace(polynomial, coefficients=polynomial.coefficients + error))

    monkeypatch.setattr(Surrogate, "__init__", tilted)
    fit = pg.fit(FLEET, "plp", pooling="complete", seed=1)
    assert set(sampled) == {Surrogate}
    assert fit.diagnostics.sampler == ("metropolis" if efficiency[0] == 1 else "surrogate_nuts")
    assert efficiency[0] <= fit.samples[0].efficiency <= efficiency[1]
    assert has_the_gamma_posterior(fit, FLEET)
