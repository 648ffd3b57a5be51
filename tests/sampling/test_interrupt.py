"""Ctrl-C while NUTS runs."""

import _thread
import itertools

import pytest

import prognostics as pg
from prognostics._util import progress
from prognostics.sampling import compiled

LOG = pg.simulate(units=3, age=1000, beta=2, theta=200, seed=1)


@pytest.fixture
def gradients(monkeypatch):
    """A count of the gradients of a normal density, during which Ctrl-C is pressed."""
    count = itertools.count()

    def normal(point):
        if next(count) == 500:
            _thread.interrupt_main()
        return -0.5 * point @ point, -point

    monkeypatch.setattr(compiled, "log_density_of", lambda density: normal)
    return count


def test_sampling_stops_and_is_not_tried_again(gradients):
    steps, draws = [], 100_000
    with progress.listening(steps.append), pytest.raises(KeyboardInterrupt):
        pg.fit(LOG, "plp", draws=draws, seed=1)
    assert steps == ["Sampling"]
    assert next(gradients) < 4 * draws


def test_a_command_ends_with_130_and_writes_nothing(gradients, cli, tmp_path):
    LOG.to_csv(tmp_path / "log.csv", index=False)
    options = ["--model", "plp", "--draws", 100_000, "--out", tmp_path / "out"]
    done = cli("run", tmp_path / "log.csv", *options)
    assert (done.status, done.out) == (130, "")
    assert done.err.endswith("Sampling ...\n")
    assert not (tmp_path / "out").exists()
