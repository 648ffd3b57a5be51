import numpy as np
import pytest
from scipy.signal import lfilter

from prognostics.sampling.diagnostics import Diagnostics


def autoregressive(seed, chains, draws, correlation):
    noise = np.random.default_rng(seed).standard_normal((chains, draws))
    return lfilter([1.0], [1.0, -correlation], noise)


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_the_effective_size_of_an_autoregression_is_known(correlation):
    found = Diagnostics.of([sample := autoregressive(1, 4, 20_000, correlation)])
    share = (1 - correlation) / (1 + correlation)
    assert found.min_ess / sample.size == pytest.approx(share, rel=0.06)
    assert found.ok


@pytest.mark.parametrize("fault", [lambda chain: chain + 1, lambda chain: 3 * chain])
def test_one_chain_of_one_variable_that_differs_in_place_or_spread_fails(fault):
    draws = np.stack([autoregressive(seed, 4, 1000, 0.0) for seed in range(3)], axis=-1)
    assert Diagnostics.of([draws]).ok
    draws[2, :, 1] = fault(draws[2, :, 1])
    assert Diagnostics.of([draws]).max_rhat > 1.05


@pytest.mark.parametrize("sample", [np.zeros((4, 100)), np.eye(3), np.full((4, 9), np.nan)])
def test_stuck_or_too_few_draws_fail(sample):
    assert Diagnostics.of([sample]).max_rhat == np.inf


def test_several_samples_name_each_sampler_once():
    each = [Diagnostics(1.0, 900, sampler=name) for name in ("nuts", "", "metropolis", "nuts")]
    assert Diagnostics.worst(each).to_dict()["sampler"] == "nuts, metropolis"
