"""What the default spends on its members."""

import numpy as np
import pytest

import prognostics as pg
from prognostics.failures import estimation, joint
from prognostics.failures.estimation import Estimator
from prognostics.failures.fleet import Fleet
from prognostics.failures.model import Form
from prognostics.failures.selection.comparison import METHOD, Comparison
from prognostics.failures.specification import Request
from prognostics.sampling import nuts
from prognostics.sampling.budget import OverBudgetError, limited_to
from prognostics.sampling.sample import draw_sample
from tests.validation.quick_fit import fleet

LOG = pg.read_log(fleet(units=12))


def density_of(log, **request):
    estimator = Estimator(log, Request("plp", **request))
    return estimator.densities(estimator.leader())[0]


def test_work_is_counted_in_evaluations_and_only_within_the_limit():
    density = density_of(LOG)
    points = np.tile(density.start(), (10, 1))
    with limited_to(25 * density.records):
        first, second = density.log_posterior_at(points), density.log_posterior_at(points)
        with pytest.raises(OverBudgetError):
            density.log_posterior_at(points)
    np.testing.assert_array_equal([first, second], [density.log_posterior_at(points)] * 2)


def test_nuts_is_not_begun_where_it_would_exceed_the_budget():
    density = density_of(LOG)
    with limited_to(10_000 * density.records), pytest.raises(OverBudgetError):
        draw_sample(density, seed=1, draws=1000)


@pytest.mark.parametrize("lead", [1.0, 9.0], ids=["follower", "leader"])
def test_a_member_over_its_budget_is_named_and_the_simple_ones_have_none(monkeypatch, lead):
    scores = {Form("plp"): [0.0, 0.0], Form("hpp"): [0.0, -3.0], Form("mplp"): [0.0, lead]}
    comparison = Comparison(METHOD, 0, scores, {})
    assert (next(iter(comparison.weights)) == Form("mplp")) == (lead > 1)
    monkeypatch.setattr(estimation, "compare", lambda *_: comparison)
    assert "mplp" in set(pg.fit(LOG, calendar="none").blend["model"])

    monkeypatch.setattr(Fleet, "budget", lambda *_: 100.0)
    with pytest.warns(pg.ModelWarning, match="leaves out mplp, since it would take too long"):
        fit = pg.fit(LOG, calendar="none")
    assert list(fit.blend["model"]) == ["plp", "hpp"]
    assert fit.blend["weight"].sum() == pytest.approx(1)


def test_the_last_member_left_has_no_budget(monkeypatch):
    comparison = Comparison(METHOD, 0, {Form("mplp"): [0.0, 1.0]}, {})
    monkeypatch.setattr(estimation, "compare", lambda *_: comparison)
    monkeypatch.setattr(Fleet, "budget", lambda *_: 100.0)
    assert pg.fit(LOG, calendar="none").model == "mplp"


def test_a_model_over_its_budget_is_not_scored(monkeypatch):
    monkeypatch.setattr(Fleet, "budget", lambda *_: 100.0)
    _, comparison = Estimator(LOG, Request()).choose(Request())
    assert {form.family for form in comparison.scored} == {"plp", "hpp"}
    assert "too long" in comparison.unscored[Form("mplp")]


def test_the_default_fits_each_calendar_once_and_compiles_no_model(monkeypatch):
    fitted, real = [], joint.fit_calendar

    def noted(density, *start):
        fitted.append((density.density.model.form, density.histories.failures))
        return real(density, *start)

    monkeypatch.setattr(joint, "fit_calendar", noted)
    monkeypatch.delattr(nuts, "sample")
    fit = pg.fit(LOG, seed=1)
    assert (fit.specification.form, fit.histories.failures) in fitted
    assert len(set(fitted)) == len(fitted)
    assert fit.diagnostics.ok
    assert set(fit.idata.sample_stats) == {"lp", "energy", "diverging"}


@pytest.mark.parametrize("seed", range(3))
def test_metropolis_follows_the_curved_ridge_of_the_mains(field_data, monkeypatch, seed):
    """Their beta piles up at its bound. The reference is quadrature on a grid."""
    log = pg.read_log(field_data / "water_mains_cast_iron.csv")
    fit = joint.LaplaceFit(density := density_of(log, pooling="complete"))
    monkeypatch.delattr(nuts, "sample")
    sample = draw_sample(density, seed=seed, draws=1000, near=fit.peak)

    # The failures expected in all are gamma, and independent of beta, under the prior 1 / theta.
    histories, beta = density.histories, np.geomspace(*density.parameters[1].bounds, 4000)
    scaled = np.stack([histories.entry, histories.end]) / histories.oldest
    exposure = np.diff(scaled[..., None] ** beta, axis=0).sum(axis=(0, 1))
    logs = np.log(histories.failure_age / histories.oldest).sum()
    log_mass = histories.failures * np.log(beta / exposure) + beta * logs - np.log(beta)
    below = np.cumsum(np.exp(log_mass - log_mass.max()))
    draws = density.to_values(sample.points)["beta"]
    levels = np.array([0.05, 0.5, 0.95, 0.99])
    found = np.interp(np.quantile(draws, levels), beta, below / below[-1])
    error = np.sqrt(levels * (1 - levels) / sample.diagnostics.min_ess)
    assert (np.abs(found - levels) < 4 * error).all()
