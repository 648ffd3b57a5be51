"""Many failures, summed up by a few weighted ages."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.sampling.namespace import NUMPY
from tests.fleets import TRUTHS

LOG = pg.simulate("splp", units=1500, age=(700, 1200), seed=1, **TRUTHS["splp"])
HISTORIES = {n: Histories.from_log(pg.read_log(LOG.round({"age": n}))) for n in (9, 0)}


@given(st.sampled_from(["splp", "sllp"]), st.sampled_from(list(HISTORIES)), st.integers(0, 1000))
def test_they_give_the_sum_over_every_failure(model, decimals, seed):
    histories = HISTORIES[decimals]
    density = FleetDensity(FleetModel(model, "complete", 1200.0), histories)
    ages = histories.failure_age[histories.failure_age > 0]
    assert len(density.data.failure) < len(ages) / 5
    p = density.to_values(np.random.default_rng(seed).normal(0, 4, (20, 4)))  # up to the bounds
    exact = density.family.log_intensity(NUMPY, np.log(ages / 1200), p).sum(axis=1)
    errors = density.given(p).log_intensities()[:, 0] - exact
    assert np.abs(errors).max() < 1e-7 * len(ages)
