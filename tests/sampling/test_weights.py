import numpy as np
import pytest

from prognostics.sampling.weights import Weights


@pytest.mark.parametrize("shape", [0.3, 0.9])
def test_pareto_k_is_the_shape_of_the_ratios_tail_and_the_weights_follow_them(shape):
    log_ratios = shape * np.random.default_rng(1).exponential(size=100_000)
    weights, bulk = Weights.of(log_ratios), log_ratios < shape
    assert weights.pareto_k == pytest.approx(shape, abs=0.12)
    assert weights.values.sum() == pytest.approx(1)
    assert np.ptp(np.log(weights.values[bulk]) - log_ratios[bulk]) < 1e-9


@pytest.mark.parametrize("rest", [-np.inf, -1e6, np.nan])
def test_one_draw_with_all_the_weight_is_never_trusted(rest):
    weights = Weights.of(np.append(np.full(999, rest), 0.0))
    assert weights.pareto_k > 1
    assert weights.efficiency == pytest.approx(0.001)


def test_resampling_keeps_each_draw_in_proportion():
    weights = Weights.of(np.random.default_rng(1).normal(0, 1, 1000))
    kept = np.bincount(weights.resample(np.random.default_rng(2)), minlength=1000)
    assert np.abs(kept - 1000 * weights.values).max() < 1
