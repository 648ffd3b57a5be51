import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics._util.roots import solve_rising

RISING = {
    "straight": lambda at, p: p["slope"] * at,
    "steep": lambda at, p: np.exp(p["slope"] * at),
    "flat at both ends": lambda at, p: np.arctan(p["slope"] * (at - 3)),
    "kinked": lambda at, p: np.maximum(at, 50 * p["slope"] * at),
}


@given(st.sampled_from(list(RISING)), st.integers(0, 1000), st.floats(0.1, 4))
def test_it_inverts_a_rising_function(name, seed, spread):
    rng = np.random.default_rng(seed)
    p, roots = {"slope": rng.uniform(0.05, 5, 40)}, rng.normal(0, spread, (7, 40)).clip(-19, 19)
    found = solve_rising(RISING[name], p, RISING[name](roots, p), np.full(40, -20.0), 20.0)
    assert found == pytest.approx(roots, abs=1e-7)


def test_a_level_out_of_reach_has_an_infinite_root():
    levels = np.array([-np.inf, -9.0, 1.0, 9.0, np.inf])
    found = solve_rising(lambda at, _: at, {}, levels, np.array(-5.0), 5.0)
    assert found.tolist() == pytest.approx([-np.inf, -np.inf, 1.0, np.inf, np.inf])
