import numpy as np
import pandas as pd
import pytest

import prognostics as pg
from prognostics.depot.prices import Price


@pytest.mark.parametrize("jobs", [1, 20, 5000])
def test_the_spread_of_a_total_is_the_bayesian_bootstraps(jobs):
    """A Polya urn has the variance N s^2 (N + n) / (n + 1)."""
    rng = np.random.default_rng(1)
    costs = rng.lognormal(6, 1.3, 400)
    log = pg.read_log(pd.DataFrame({"unit": "A", "age": np.arange(1, 401), "cost": costs}))
    totals = Price.of(None, log, "failure").totals(np.full((1, 40_000), jobs), rng)
    assert totals.mean() == pytest.approx(jobs * costs.mean(), rel=0.03)
    assert totals.std() == pytest.approx(costs.std() * np.sqrt(jobs * (jobs + 400) / 401), rel=0.05)


def test_a_stated_cost_overrules_the_records_and_has_no_spread():
    log = pg.read_log(pd.DataFrame({"unit": "A", "age": [1, 2], "cost": [5, 50]}))
    price = Price.of(7, log, "failure")
    assert price.totals(np.array([[3, 3]]), np.random.default_rng(0)).tolist() == [[21, 21]]
    assert Price.of(None, log, "overhaul") is None
