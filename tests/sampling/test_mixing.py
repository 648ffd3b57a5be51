import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from prognostics.sampling import mixing


def autoregressive(seed, chains, draws, correlation):
    noise = np.random.default_rng(seed).standard_normal((chains, draws))
    return lfilter([1.0], [1.0, -correlation], noise)


@given(
    st.integers(0, 1000),
    st.integers(2, 4),
    st.integers(10, 600),
    st.floats(-0.9, 0.99),
    st.sampled_from([0.0, 0.3, 3.0]),
    st.sampled_from([0, 8]),
)
def test_they_are_those_of_arviz(seed, chains, draws, correlation, apart, decimals):
    sample = autoregressive(seed, chains, draws, correlation) + apart * np.arange(chains)[:, None]
    sample = sample.round(decimals)  # with ties, as a Metropolis chain has
    assert mixing.rhat(sample) == pytest.approx(array_stats.rhat(sample))
    assert mixing.bulk_ess(sample) == pytest.approx(array_stats.ess(sample, method="bulk"))
    tail = array_stats.ess(sample, method="tail", prob=(0.05, 0.95))
    assert mixing.tail_ess(sample) == pytest.approx(tail)


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.8])
def test_the_effective_size_of_an_autoregression_is_known(correlation):
    share = mixing.bulk_ess(sample := autoregressive(1, 4, 20_000, correlation)) / sample.size
    assert share == pytest.approx((1 - correlation) / (1 + correlation), rel=0.06)


@pytest.mark.parametrize("sample", [np.zeros((4, 100)), np.eye(3), np.full((4, 9), np.nan)])
def test_stuck_or_too_few_draws_have_no_rhat(sample):
    assert np.isnan(mixing.rhat(sample))
