import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prognostics as pg
from prognostics.life.residual import ResidualLife
from prognostics.life.stopping import StoppingRule

NEVER = np.inf


def life_of(shares):
    """One unit's life from {time: percentage of the draws}."""
    times = np.repeat(list(shares), list(shares.values())).astype(float)
    return ResidualLife(pd.Index(["a"]), times[None])


@pytest.mark.parametrize(
    ("shares", "reliability", "decision"),
    [
        ({-5: 100}, 0.0, "overdue"),
        ({0: 50, NEVER: 50}, 1.0, "overdue"),
        ({-1: 20, 5: 29, NEVER: 51}, 51 / 80, "monitor"),
        ({5: 4, NEVER: 96}, 0.96, "no_wear_out"),
        ({9000: 5, NEVER: 95}, 1.0, "monitor"),
        ({1e9: 40, NEVER: 60}, 1.0, "no_wear_out"),
        ({5: 30, 2000: 70}, 0.7, "monitor"),
        ({5: 11, 500: 89}, 0.89, "commit"),
        ({5: 10, 500: 90}, 0.90, "monitor"),
        ({-1: 40, 5: 3, 500: 57}, 0.95, "monitor"),
        ({-1: 49, 5: 2, 500: 49}, 49 / 51, "commit"),
    ],
)
def test_the_table_of_decisions(shares, reliability, decision):
    rule, life = StoppingRule(reliability=0.9, lookahead=10), life_of(shares)
    assert rule.reliability_of(life) == pytest.approx([reliability])
    assert rule.decide(life, oldest=100, negligible=0.05) == [decision]


@given(st.lists(st.floats(-100, 100) | st.just(NEVER), min_size=1), st.floats(0.01, 0.99))
def test_a_quantile_is_the_least_time_with_that_probability(times, probability):
    life = ResidualLife(pd.Index(["a"]), np.array([times]))
    time = life.quantile(probability)["a"]
    assert time >= 0
    assert life.cdf(time)["a"] >= probability - 1e-9
    assert life.cdf(np.nextafter(time, -1))["a"] < probability + 1e-9


@pytest.mark.parametrize(("reliability", "lookahead"), [(90, 1), (0, 1), (0.9, -1), (0.9, np.nan)])
def test_an_impossible_rule_is_refused(reliability, lookahead):
    with pytest.raises(pg.InputError):
        StoppingRule(reliability, lookahead)


@given(st.integers(0, 99))
def test_a_blend_goes_from_overdue_to_never_only_by_way_of_cannot_tell(never):
    def decision(share):
        life = life_of({-5: 100 - share, NEVER: share})
        return StoppingRule(0.9, 10, wary=True).decide(life, 100, 0.05).item()

    assert {decision(never), decision(never + 1)} != {"overdue", "no_wear_out"}
    assert decision(never) == "monitor" or not 35 <= never <= 90
    assert decision(never) == "overdue" or never > 30
