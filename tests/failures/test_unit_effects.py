import numpy as np
import pytest
from scipy import stats

from prognostics.failures.data.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.failures.process import Process
from tests.failures.test_likelihood import AWKWARD, as_log, given_effect
from tests.fleets import TRUTHS

UNITS = {**AWKWARD, "long_silence": [(0, [20, 35, 60, 70], 2500)]}


@pytest.mark.parametrize(
    ("model", "changed"), [("plp", {}), ("mplp", {}), ("mplp", {"k": 0.4, "theta": 420.0})]
)
def test_draws_follow_prior_times_likelihood(model, changed):
    cv, log, truth = 0.6, as_log(UNITS), TRUTHS[model] | changed
    process = Process.from_parameters(model, **truth)
    specification = FleetModel(model, "partial", process.reference_age)
    density = FleetDensity(specification, Histories.from_log(log))
    p = {name: np.full((20_000, 1), v) for name, v in {**process.values, "cv": cv}.items()}
    draws = density.unit_effect.draw(density.given(p), np.random.default_rng(1))

    z = np.geomspace(1e-3, 8, 200)
    for unit, drawn in zip(log.units.index, draws.T, strict=True):
        likelihood = [given_effect(UNITS[unit], model, truth, each) for each in z]
        weights = likelihood * stats.gamma.pdf(z, cv**-2, scale=cv**2) * z
        mean = np.average(z, weights=weights)
        sd = np.sqrt(np.average((z - mean) ** 2, weights=weights))
        assert (drawn.mean(), drawn.std()) == pytest.approx((mean, sd), abs=0.035 * sd), unit
