import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st

from prognostics.sampling.weights import Weights


@given(st.floats(0.1, 4), st.sampled_from([500, 4000]), st.integers(0, 1000))
def test_weights_and_pareto_k_equal_those_of_arviz(spread, draws, seed):
    log_ratios = np.random.default_rng(seed).normal(0, spread, draws)
    log_weights, pareto_k = array_stats.psislw(-log_ratios)  # which takes a left-out likelihood
    ours = Weights.of(log_ratios)
    assert ours.pareto_k == pytest.approx(pareto_k, abs=0.03)
    assert ours.values == pytest.approx(np.exp(log_weights), rel=0.05)


@pytest.mark.parametrize("rest", [-np.inf, -1e6, np.nan])
def test_one_draw_with_all_the_weight_is_never_trusted(rest):
    weights = Weights.of(np.append(np.full(999, rest), 0.0))
    assert weights.pareto_k > 1
    assert weights.efficiency == pytest.approx(0.001)


def test_resampling_keeps_each_draw_in_proportion():
    weights = Weights.of(np.random.default_rng(1).normal(0, 1, 1000))
    kept = np.bincount(weights.resample(np.random.default_rng(2)), minlength=1000)
    assert np.abs(kept - 1000 * weights.values).max() < 1
