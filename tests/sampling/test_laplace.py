import numpy as np
import pytest

from prognostics.sampling.laplace import covariance_root, mode_near, with_numeric_gradient

SHAPES = np.array([3.0, 400.0])
MIXING = np.array([[1.0, 0.0], [0.7, 1.0]])


@with_numeric_gradient
def log_gammas(points):
    """The logs of two gamma variables, mixed. Undefined a little way beyond the mode."""
    logs = points @ MIXING.T
    return np.where(logs[:, 1] < 6.2, (SHAPES * logs - np.exp(logs)).sum(axis=1), -np.inf)


def test_the_mode_and_covariance_of_log_gamma_variables_are_known():
    mode, gain = mode_near(log_gammas, np.zeros(2), np.eye(2))
    assert MIXING @ mode == pytest.approx(np.log(SHAPES), abs=1e-3)
    assert gain == pytest.approx((SHAPES * np.log(SHAPES) - SHAPES + 1).sum())
    root = MIXING @ covariance_root(log_gammas, mode, 0.1 * np.eye(2), np.full(2, 9.0))
    assert root @ root.T == pytest.approx(np.diag(1 / SHAPES), rel=1e-3, abs=1e-6)


def test_a_flat_direction_is_held_to_the_widest_allowed():
    flat_in_second = with_numeric_gradient(lambda points: -2 * points[:, 0] ** 2)
    root = covariance_root(flat_in_second, np.zeros(2), np.eye(2), np.array([3.0, 5.0]))
    assert root == pytest.approx(np.diag([0.5, 5.0]))
