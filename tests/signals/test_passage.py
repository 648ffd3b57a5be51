import numpy as np
import pytest
from scipy.stats import invgauss, ks_2samp, kstest

from prognostics.signals.model.kalman import KalmanState
from prognostics.signals.model.parameters import FleetParameters
from prognostics.signals.model.paths import Frame
from prognostics.signals.passage import Particles, first_passage, sample_state

DRAWS = 20_000
FRAME = Frame("linear", 0, 1, 1, 1, 0.1, 0.5)


def passages(rate, *, sign=1, horizon=100.0, **changes):
    """Times from level 0 to a limit 1 away."""
    values = (
        dict.fromkeys(FleetParameters._fields, 0.0) | {"wander_time": 0.3, "power": 1.0} | changes
    )
    ones = np.ones(DRAWS)
    fleet = FleetParameters(**{name: value * ones for name, value in values.items()})
    paths, rng = Particles(0 * ones, 0 * ones, rate * ones), np.random.default_rng(0)
    return first_passage(FRAME, fleet, ones, paths, sign * ones, sign, horizon * ones, rng)


@pytest.mark.parametrize("sign", [1, -1])
def test_brownian_passage_is_inverse_gaussian(sign):
    times = passages(2.0 * sign, sign=sign, diffusion=0.5)
    assert kstest(times, invgauss(0.5 / 2, scale=2).cdf).statistic < 0.012


def test_a_drift_away_from_the_limit_reaches_it_as_often_as_theory_says():
    reached = np.isfinite(passages(-0.4, diffusion=0.5)).mean()
    assert reached == pytest.approx(np.exp(-2 * 0.4 / 0.5), abs=0.01)


def test_passage_with_wander_matches_a_fine_euler_simulation():
    rng, step = np.random.default_rng(1), 0.002
    level, wander, times = np.zeros(8000), np.zeros(8000), np.full(8000, np.inf)
    for elapsed in np.arange(1, 1500) * step:
        halfway = level + (1 + wander) * step / 2
        variance = 0.25 * np.exp(2 * 0.5 * (halfway.clip(0, 1) - 0.5))
        wander += -wander * step / 0.3 + np.sqrt(2 * variance * step / 0.3) * rng.normal(size=8000)
        level += (1 + wander) * step
        times[(level >= 1) & np.isinf(times)] = elapsed
    found = passages(1.0, wander_var=0.25, process_growth=0.5, horizon=3.0)
    assert ks_2samp(found, times).statistic < 0.025


def test_sampled_states_have_the_belief_s_moments():
    covariance = np.array([[2.0, 0.5, -0.3], [0.5, 1.0, 0.2], [-0.3, 0.2, 0.7]])
    parts = [1.0, 2.0, 3.0, *covariance[np.triu_indices(3)]]
    paths = sample_state(KalmanState(*np.outer(parts, np.ones(DRAWS))), np.random.default_rng(0))
    np.testing.assert_allclose(np.mean(paths, axis=1), [1, 2, 3], atol=0.04)
    np.testing.assert_allclose(np.cov(paths), covariance, atol=0.05)
