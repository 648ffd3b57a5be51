import numpy as np
import pytest
from scipy import optimize, stats

from prognostics.signals.methods.regression import FREEDOM, StudentT, predictive


def line(count, seed):
    rng = np.random.default_rng(seed)
    terms = rng.normal(size=(count, 2))
    return terms, 1 + terms @ [0.5, -0.3] + 0.4 * rng.standard_t(FREEDOM, count), rng


def test_it_agrees_with_a_direct_maximum_of_the_censored_likelihood():
    terms, outcome, rng = line(2000, seed=0)
    bound = rng.normal(1.3, 0.6, len(outcome))
    censored, seen = outcome > bound, np.minimum(outcome, bound)
    weight = rng.uniform(0.5, 1.5, len(outcome))

    def misfit(point):
        law = stats.t(FREEDOM, point[0] + terms @ point[1:3], np.exp(point[3]))
        return -weight @ np.where(censored, law.logsf(seen), law.logpdf(seen))

    best = optimize.minimize(misfit, np.zeros(4)).x
    found = predictive(terms, seen, censored, weight, np.array([1.0, -1.0]))
    assert found.location == pytest.approx(best[0] + best[1] - best[2], abs=0.01)
    assert found.scale == pytest.approx(np.exp(best[3]), rel=0.02)


def test_extrapolation_may_shorten_a_life_but_not_lengthen_it():
    terms, outcome, _ = line(200, seed=1)
    low, edge, high = (
        predictive(terms, outcome, np.zeros(200, bool), np.ones(200), np.array([at, 0]))
        for at in (-30, terms[:, 0].max(), 30)
    )
    assert low.location == pytest.approx(1 - 15, rel=0.15)
    assert high.location == pytest.approx(edge.location)
    assert high.scale > 2 * edge.scale


@pytest.mark.parametrize("above", [-np.inf, 1.0, 9.0])
def test_draws_are_quantiles_of_the_law_beyond_a_bound(above):
    law = stats.t(4, 2, 0.5)
    chances = law.sf(StudentT(2, 0.5, 4).draws(100, above)) / law.sf(above)
    np.testing.assert_allclose(1 - chances, np.linspace(0.005, 0.995, 100), atol=0.002)
