"""Sums over a tree of shared prefixes, against the same sums piece by piece."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import prognostics as pg
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.observations import LogAges
from prognostics.failures.data.pieces import Layout
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.sampling.namespace import NUMPY


@given(
    st.integers(0, 10_000), st.integers(0, 40), st.sampled_from([(1, 1), (1, 3), (3, 1), (3, 3)])
)
def test_totals_and_their_gradient_are_those_of_the_pieces(seed, owners, rows):
    """With two knots and two periods, many owners share pieces, in any order."""
    rng = np.random.default_rng(seed)
    owner = np.repeat(np.arange(owners), rng.integers(1, 6, owners))
    layout = Layout(rng.integers(2, size=(2, len(owner))), owner, rng.integers(2, size=len(owner)))
    heights, factors, slopes = (
        rng.random(shape) for shape in [(rows[0], 2), (rows[1], 2), (rows[1], owners)]
    )
    rises = heights[:, layout.ends[1]] - heights[:, layout.ends[0]]
    totals = rises * factors[:, layout.period] @ np.eye(owners)[owner]
    gradient = rises * slopes[:, owner] @ np.eye(2)[layout.period]
    np.testing.assert_allclose(layout.totals(NUMPY, heights, factors, None), totals, atol=1e-12)
    np.testing.assert_allclose(layout.gradient(heights, slopes, 2), gradient, atol=1e-12)


def test_units_that_started_together_share_all_but_their_last_piece():
    log = pg.read_log(pg.simulate("hpp", theta=300, units=200, age=(500, 1000), seed=1))
    histories = Histories.from_log(log)
    ages = LogAges(histories, 1000.0, grid=(grid := TimeGrid.of(histories)))
    layout = ages.by_history(histories.entry, histories.end).pieces.layout
    assert len(layout.owner) > 20 * 200
    assert len(layout.tree.parent) <= len(grid) + 200
