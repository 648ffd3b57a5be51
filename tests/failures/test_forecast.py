"""Forecasts with known parameters, against quadrature and against running the process on."""

import numpy as np
import pytest
from scipy import integrate, stats

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.spells import Covariates
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.process import Process
from tests.fleets import TRUTHS, agrees, log_from
from tests.validation.quick_fit import quick_fit

DRAWS = 20_000


def forecast_of(model, log, **parameters):
    """From a posterior whose every draw has these parameters."""
    process, histories = Process.from_parameters(model, **parameters), Histories.from_log(log)
    specified = FleetModel(model, "complete", process.reference_age)
    points = np.tile(FleetDensity(specified, histories).to_points(process.values), (1, DRAWS, 1))
    posterior = FleetPosterior(specified, histories, Covariates.of(log), [points], seed=1)
    return posterior.forecast(range(histories.units), DRAWS, 1.0)


@pytest.mark.parametrize("age", [1e-9, 40.0, 900.0])
@pytest.mark.parametrize(("beta", "k"), [(2.0, 1.0), (0.6, 0.3), (3.0, 4.0)])
def test_the_mtbf_is_the_mean_of_the_next_gap(beta, k, age):
    def time(shocks):
        return 100 * (shocks + (age / 100) ** beta) ** (1 / beta) - age

    exact = integrate.quad(lambda p: time(stats.gamma.ppf(p, k)), 0, 1)[0]
    forecast = forecast_of("mplp", log_from(a=[("end", age)]), beta=beta, theta=100, k=k)
    assert forecast.mtbf() == pytest.approx([exact], rel=1e-3)


@pytest.mark.parametrize("model", ["plp", "mplp"])
def test_forecasts_match_the_process_run_on_from_its_last_failure(model):
    p, (last, now, horizon) = TRUTHS[model], (500, 560, 300)
    gaps = np.random.default_rng(2).gamma(p.get("k", 1), size=(3 * DRAWS, 40))
    ages = p["theta"] * ((last / p["theta"]) ** p["beta"] + gaps.cumsum(1)) ** (1 / p["beta"])
    ages = ages[ages[:, 0] > now]
    counts = (ages <= now + horizon).sum(axis=1)

    # The overhaul shows that ages count from it, and not from new.
    events = [70, ("overhaul", 1000), 1000 + last, ("end", 1000 + now)]
    forecast = forecast_of(model, log_from(a=events), **p)
    expected, drawn, _ = forecast.failures_within(horizon)
    expected = expected.mean(axis=1)
    assert agrees(forecast.to_next_failure().times, ages[:, 0] - now, tolerance=0.06)
    assert expected == pytest.approx([counts.mean()], rel=0.015)
    assert drawn.std() == pytest.approx(counts.std(), rel=0.03)


@pytest.mark.parametrize("model", ["hpp", "plp", "mplp"])
def test_the_first_failure_of_a_fleet_comes_as_soon_as_independent_units_give_it(model):
    p, units = {"beta": 1.0, "k": 1.0} | TRUTHS[model], list("abcdefghij")
    log = log_from(**{unit: [500] for unit in units})
    times = forecast_of(model, log, **TRUTHS[model]).to_next_failure().times

    gaps = np.random.default_rng(2).gamma(p["k"], size=(len(units), DRAWS))
    run_on = p["theta"] * ((500 / p["theta"]) ** p["beta"] + gaps) ** (1 / p["beta"]) - 500
    assert agrees(times.min(axis=0), run_on.min(axis=0), tolerance=0.08)
    assert np.abs(np.corrcoef(times) - np.eye(len(units))).max() < 0.04


def test_a_fits_draws_give_the_fleets_first_failure_across_blocks_of_units():
    """Under a constant rate and Jeffreys' prior it is Lomax: n failures in T, over the fleet."""
    log = pg.read_log(pg.simulate("hpp", theta=100, units=60, age=500, seed=1))
    fit = quick_fit(log, "hpp", pooling="complete", draws=4000)
    first = fit.residual_life().draws.min()
    exact = stats.lomax(fit.histories.failures, scale=500)
    assert len(list(fit.map_forecasts(lambda block: block.units))) > 1
    assert stats.kstest(first, exact.cdf).pvalue > 0.01
