import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

import prognostics as pg
from prognostics.sampling.compiled import CompiledDensity
from prognostics.sampling.namespace import NUMPY
from prognostics.signals.model import kalman
from prognostics.signals.model.parameters import COORDINATES, LEAST_NOISE_SD, constants, fleet_at
from prognostics.signals.model.paths import PATHS, straighten, unstraighten
from prognostics.signals.model.tracks import Tracks, frame_for, with_origins

ONE_UNIT = pd.DataFrame(
    {
        "unit": "a",
        "age": [1.0, 2.5, 3, 7, 9, 12, 13.5],
        "origin": [0.0, 0, 0, 0, 8, 8, 8],
        "value": [2.0, 2.6, 2.9, 5.5, 2.1, 3.3, 4.4],
    }
)


def dense_log_density(point, frame, pace):
    """The readings as one multivariate normal, its covariance found by the midpoint rule."""
    fleet = fleet_at(point, constants(frame))
    clock = ((ONE_UNIT["age"] - ONE_UNIT["origin"]).to_numpy() / frame.age) ** fleet.power
    edges = np.unique([*np.linspace(0, clock.max(), 1500), *clock])
    middles = (edges[1:] + edges[:-1]) / 2
    weights = (middles < clock[:, None]) * np.diff(edges)
    wander = weights @ np.exp(-abs(middles - middles[:, None]) / fleet.wander_time) @ weights.T
    within = fleet.start_var + fleet.diffusion * np.minimum.outer(clock, clock)
    within += fleet.wander_var * pace**2 * wander
    covariance = within * np.equal.outer(*[ONE_UNIT["origin"].to_numpy()] * 2)
    covariance += fleet.rate_var * pace**2 * np.outer(clock, clock)
    covariance += (fleet.noise_var + LEAST_NOISE_SD**2) * np.eye(len(clock))

    exponent = {"exponential": 1e-7, "boxcox": point[COORDINATES.index("box_cox")]}.get(
        frame.path, 1.0
    )
    value, span = ONE_UNIT["value"].to_numpy(), frame.high**exponent - frame.low**exponent
    level = (value**exponent - frame.low**exponent) / span
    normal = multivariate_normal(fleet.start + fleet.rate * pace * clock, covariance)
    return normal.logpdf(level) + np.log(exponent * value ** (exponent - 1) / span).sum()


@pytest.mark.parametrize("path", PATHS)
def test_the_filter_equals_a_dense_normal_density(path):
    frame = frame_for(ONE_UNIT, path)
    point = np.array([0.1, -2, 0.9, -1, 0.5, -1, -3, 0.3, 0, 0, -0.7, 0.2, 0.4])
    tracks = Tracks.of(ONE_UNIT, pd.Index(["a"]), np.array([[0.5]]), frame)
    found = kalman.log_likelihood(point[None], frame, tracks).item()
    assert found == pytest.approx(dense_log_density(point, frame, np.exp(0.4 * 0.5)), abs=1e-4)


@pytest.mark.parametrize("name", ["linings", "cracks"])
def test_the_pymc_model_and_its_gradient_equal_the_numpy_density(name, request):
    fit = request.getfixturevalue(name)
    density = fit.specification.density(fit.posterior.table, fit.records.covariates)
    points = fit.sample.points[0, :4]
    values, gradients = zip(*map(CompiledDensity(density), points), strict=True)
    assert np.ptp(values - density.log_posterior_at(points)) < 1e-6
    nudged = points[:, None] + 1e-5 * np.array([1, -1])[:, None, None, None] * np.eye(len(points.T))
    ahead, behind = density.log_posterior_at(nudged)
    np.testing.assert_allclose(gradients, (ahead - behind) / 2e-5, atol=1e-5)


def test_the_whitening_accounts_for_its_jacobian(cracks):
    whitening, points = cracks.specification.whitening, cracks.sample.points[0, :5]
    nudges = 1e-5 * np.eye(points.shape[1])
    ahead, behind = (whitening.point(NUMPY, points[:, None] + side * nudges) for side in (1, -1))
    measured = np.linalg.slogdet((ahead - behind) / 2e-5)[1]
    assert np.ptp(measured) > 0.01
    assert np.ptp(measured - whitening.log_jacobian(NUMPY, points)[:, 0]) < 1e-6


@given(st.floats(-0.5, 1.5), st.just(0.0) | st.floats(0.001, 6) | st.floats(-6, -0.001))
def test_straightening_can_be_undone(position, bend):
    assert unstraighten(straighten(position, bend), bend) == pytest.approx(position, abs=1e-7)


@pytest.mark.parametrize(("value", "origin"), [(9.0, 0), (1.0, 30)])
def test_a_reading_at_an_overhaul_goes_with_the_side_it_is_nearer_to(value, origin):
    table = pd.DataFrame(
        {
            "unit": "a",
            "age": [0, 20, 30, 30, 40],
            "event": ["reading", "reading", "reading", "overhaul", "reading"],
            "value": [1, 6, value, None, 3],
        }
    )
    assert with_origins(pg.read_readings(table))["origin"].tolist() == [0, 0, origin, 30]
