"""Items that fail once, against published maxima and posteriors by quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import prognostics as pg
from prognostics.failures.estimation import Estimator
from prognostics.failures.specification import Request
from tests.validation.quick_fit import quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")

MAXIMA = [
    ("bearing_cage", "", 2.0353, 11_792),
    ("fans", "", 1.0585, 26_297),
    ("shock_absorbers", "", 3.1605, 27_719),
    ("shock_absorbers", "Mode1", 3.384, 31_206),
    ("shock_absorbers", "Mode2", 2.822, 40_866),
    ("rte_circuit_breakers", "", 3.7267, 81.15),
    ("heat_exchanger", "", 1.346, 23.62),
]
# The 5%, 50% and 95% of the shape and of B10, and the mean failures within a horizon.
POSTERIORS = {
    "bearing_cage": ((0.873, 1.717, 2.917), (2530, 5250, 34_400), 300, 4.59),
    "fans": ((0.588, 0.959, 1.436), (1530, 3090, 5300), 2000, 3.80),
    "shock_absorbers": ((1.856, 2.901, 4.206), (9580, 13_300, 16_650), 5000, 5.65),
    "rte_circuit_breakers": ((3.205, 3.684, 4.177), (42.6, 44.3, 45.9), 1, 26.2),
}


@pytest.mark.parametrize(("name", "mode", "shape", "scale"), MAXIMA)
def test_the_likelihood_peaks_at_the_published_maximum(field_data, name, mode, shape, scale):
    options = {"layout": "lives", "group": "mode" if mode else None}
    log = pg.read_log(field_data / f"lives/{name}.csv", **options).split()[mode]
    estimator = Estimator(log, Request(distribution="weibull"))
    (density,) = estimator.densities(model := estimator.leader())
    best = optimize.minimize(
        lambda point: -density.exact_log_likelihood(point[None]).item(),
        density.start(),
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    )
    found = model.curve(density.to_values(best.x)).parameters
    assert (found["beta"].item(), found["theta"].item()) == pytest.approx((shape, scale), rel=4e-4)


@pytest.mark.parametrize("name", POSTERIORS)
def test_the_posterior_and_the_failures_ahead_are_those_of_quadrature(field_data, name):
    shape, b10, horizon, ahead = POSTERIORS[name]
    log = pg.read_log(field_data / f"lives/{name}.csv", layout="lives")
    fit = quick_fit(log, draws=20_000)
    assert fit.life.loc["shape"].to_numpy() == pytest.approx(shape, rel=0.025)
    assert np.log(fit.life.loc["b10"]).to_numpy() == pytest.approx(np.log(b10), rel=0.01)
    plan = pg.schedule(fit, horizon=horizon)
    assert len(plan) == len(log.units) - fit.histories.failures
    assert plan["failure_probability"].sum() == pytest.approx(ahead, rel=0.04)
    assert plan.attrs["fleet_failures"]["mean"] == pytest.approx(ahead, rel=0.06)


@pytest.fixture(scope="module")
def table():
    ages = [410, 620, 790, 930, 1000, 500]
    return pd.DataFrame(
        {"unit": list("abcdef"), "age": ages, "event": ["failure"] * 4 + ["end"] * 2}
    )


def test_an_item_fails_once_unless_a_plan_replaces_it(table):
    fit = quick_fit(pg.read_log(table, layout="lives"), priors={"beta": (3, 4)})
    assert pg.forecast(fit, 5000).draws.loc[["e", "f"]].eq(1).all(axis=None)
    assert pg.outlook(fit, step=1000).total["failures_mean"] == pytest.approx(2)
    planned = pg.outlook(fit, pg.schedule(fit, repair_cost=2, overhaul_cost=1), step=1000).total
    assert planned["failures_mean"] + planned["visits"] > 10


def test_it_is_saved_and_updated(table, tmp_path):
    fit = quick_fit(pg.read_log(table.assign(after=table["age"] - 50), layout="lives"), draws=4000)
    fit.save(tmp_path / "life.nc")
    loaded = pg.load_fit(tmp_path / "life.nc")
    pd.testing.assert_frame_equal(loaded.life, fit.life)
    news = pd.DataFrame({"unit": ["f", "e"], "age": [700, 1100], "event": ["failure", "end"]})
    for later in (fit.update(news), loaded.update(news)):
        assert (later.histories.failures, later.histories.is_counted.sum()) == (5, 4)
        assert pg.schedule(later)[["unit", "age"]].values.tolist() == [["e", 1100]]
    with pytest.raises(pg.InputError, match="unit 'a' fails a second time"):
        loaded.update(pd.DataFrame({"unit": ["a"], "age": [900], "event": ["failure"]}))


def test_with_no_failure_the_error_gives_the_bound():
    """Of thirty lives of 1,000, Weibayes puts the scale over 1000 (30 / 2.996) ** (1 / shape)."""
    table = pd.DataFrame({"age": [1000], "event": "end", "count": 30})
    with pytest.raises(pg.InputError, match=r"Nothing has failed.* 10,014 .* 1,027 .* 1,018 "):
        pg.fit_life(table)


def test_a_life_table_that_is_fitted_as_repairable_is_pointed_to_life():
    table = pd.DataFrame({"unit": range(8), "age": range(10, 90, 10), "event": "failure"})
    assert "life_table" in [each.code for each in quick_fit(table, pooling="complete").notices]
    with pytest.raises(pg.InputError, match='Read it with layout="lives"'):
        pg.fit_life(pg.read_log(table))
