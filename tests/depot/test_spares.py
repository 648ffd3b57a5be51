"""Stocks, against the Poisson distribution and a store that is simulated event by event."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import prognostics as pg
from benchmarks import simulated_store
from prognostics.depot.stock import Stock, fill_against_value
from tests.conftest import first_and_studies
from tests.validation.quick_fit import fleet, quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::prognostics.PrognosticsWarning")


def test_the_reference_value(cli):
    flags = ["--rate=0.01", "--lead-time=300", "--fill-rate=0.95", "--json"]
    found = json.loads(cli("optimize", "spares", *flags).out)
    assert (found["stock"], round(found["fill_rate"], 4)) == (7, 0.9665)


@given(st.floats(1e-4, 1e4), st.floats(0.05, 0.9999))
def test_the_stock_is_the_least_that_reaches_the_fill_rate(demand, target):
    found = pg.policies.Spares(lead_time=1, fill_rate=target).optimize(rate=demand)
    fewer, advised = stats.poisson(demand).cdf([found.stock - 2, found.stock - 1])
    assert fewer < target <= advised == pytest.approx(found.fill_rate)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--rate=1 --lead-time=5 --fill-rate=1", "--fill-rate must lie between 0 and 1"),
        ("--rate=1 --lead-time=5 --fill-rate=95", "such as 0.95"),
        ("--rate=-1 --lead-time=5", "--rate must be a finite number above 0"),
        ("--rate=1 --lead-time=0", "--lead-time must be a finite number above 0"),
        ("--lead-time=5", "Give either --rate"),
        ("--rate=1e9 --lead-time=5", "the limit is 1,000,000"),
    ],
)
def test_bad_numbers_are_refused(cli, flags, message):
    finished = cli("optimize", "spares", *flags.split())
    assert finished.status == 2
    assert message in finished.err


def test_doubt_about_the_rate_lowers_the_fill_rate():
    """Demands come where the rate is high, which adds one to the shape of its gamma."""
    rng = np.random.default_rng(1)
    counts = rng.poisson(rng.gamma(2, 1.5, 40_000) / 4, (2, 4, 40_000))
    found = Stock.for_draws(counts, 1.0, 0.95, rng)
    assert found.fill_rates[1:15] == pytest.approx(stats.nbinom(3, 0.4).cdf(range(14)), abs=0.006)


@pytest.mark.parametrize("parts", first_and_studies(*reversed(simulated_store.STORES)))
def test_the_advised_stock_fills_a_simulated_store_as_stated(parts):
    def fit_life(table):
        return quick_fit(pg.read_log(table, layout="lives"), draws=2000)

    fit, stock, *plan = simulated_store.advised(parts, 40, 1, fit_life)
    advised, fewer = simulated_store.fill_rates(fit, stock, *plan, 3000, np.random.default_rng(1))
    assert advised == pytest.approx(stock.fill_rate, abs=0.02)
    assert fewer == pytest.approx(stock.fill_rates[stock.stock - 1], abs=0.02)
    assert stock.fill_rates[stock.stock - 1] < 0.95 <= stock.fill_rate


@pytest.fixture(scope="module")
def dated():
    return {"usage": 10, "as_of": "2025-12-31"}


def test_repair_orders_are_called_so_and_a_lead_time_is_in_days(dated):
    fit = quick_fit(fleet(beta=1, theta=100, cv=0, age=5000, **dated), "hpp", pooling="complete")
    for step in ("month", 500):
        ahead = pg.outlook(fit, step=step, lead_time=2, price=3)
        (row,) = ahead.spares.itertuples()
        rate = fit.process().rate(1).mean() * 30 * 10
        assert row.demand_mean == pytest.approx(2 * rate, rel=0.03)
        assert row.fill_rate == pytest.approx(stats.poisson(2 * rate).cdf(row.stock - 1), abs=0.01)
        assert (row.counts, row.stock_value, ahead.orders) == ("repair orders", 3 * row.stock, None)
        assert "These are repair orders, not parts" in str(ahead)


def test_a_planned_replacement_is_an_order_with_a_date(dated):
    table = fleet(beta=4, theta=2000, cv=0, age=(3000, 6000), repair_effect="renewal", **dated)
    fit = quick_fit(table, repair_effect="renewal", pooling="complete")
    plan = pg.schedule(fit, repair_cost=10, overhaul_cost=1)
    planned, unplanned = (pg.outlook(fit, each, lead_time=30) for each in (plan, None))
    assert planned.stocks[0].stock < unplanned.stocks[0].stock / 2
    first = planned.orders.drop_duplicates("unit").set_index("unit")
    assert first["date"].eq(plan.set_index("unit")["overhaul_date"].reindex(first.index)).all()
    wanted = (first["date"] - pd.Timedelta(days=30)).clip(lower=pd.Timestamp("2025-12-31"))
    assert first["order_date"].eq(wanted).all()


def test_each_sum_of_money_buys_the_best_mix_of_two_parts():
    stocks = [
        pg.policies.Spares(lead_time=lead_time, price=price).optimize(rate=rate)
        for rate, lead_time, price in ((1.0, 4, 10), (0.5, 2, 70))
    ]
    cheap, dear = np.indices((25, 12)).reshape(2, -1)
    filled = (stats.poisson(4).cdf(cheap - 1) + 0.5 * stats.poisson(1).cdf(dear - 1)) / 1.5
    for value, fill_rate in fill_against_value(stocks).to_numpy():
        assert fill_rate == pytest.approx(filled[10 * cheap + 70 * dear <= value].max(), abs=1e-3)
