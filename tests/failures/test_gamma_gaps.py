import numpy as np
import pytest
from scipy import integrate, special, stats

from prognostics.failures.processes.modulated.gamma_gaps import draw_waits, run_on

DRAWS = 20_000


@pytest.mark.parametrize(("k", "shocks"), [(0.3, 2.0), (1.0, 7.0), (4.0, 1.5), (2.5, 900.0)])
def test_counts_follow_sums_of_gamma_gaps(k, shocks):
    rng, shapes = np.random.default_rng(1), np.full(DRAWS, k)
    counts, _ = run_on(shapes, rng.standard_gamma(shapes), np.full(DRAWS, shocks), rng)
    levels = np.arange(1, counts.max() + 1)
    at_least = (counts[:, None] >= levels).mean(axis=0)
    assert at_least == pytest.approx(stats.gamma.cdf(shocks, levels * k), abs=0.012)


@pytest.mark.parametrize("unanchored", [False, True])
@pytest.mark.parametrize(("k", "survived"), [(0.4, 0.1), (3.0, 2.0), (3.0, 25.0)])
def test_waits_follow_the_conditional_survival(k, survived, unanchored):
    def survival(x):
        if not unanchored:
            return special.gammaincc(k, x)
        return integrate.quad(lambda s: special.gammaincc(k, s), x, x + 80, epsabs=0)[0]

    rng = np.random.default_rng(2)
    waits = draw_waits(np.array(k), np.full(DRAWS, survived), np.array(unanchored), rng)
    for wait in (0.1, 1.0, 3.0):
        expected = survival(survived + wait) / survival(survived)
        assert (waits > wait).mean() == pytest.approx(expected, abs=0.012)
