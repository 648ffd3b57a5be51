"""Ctrl-C and progress while NUTS runs."""

import _thread

import pytest

import prognostics as pg
from prognostics._util import progress
from prognostics.sampling import nuts

LOG = pg.simulate(units=3, age=1000, beta=2, theta=200, seed=1)


@pytest.fixture
def sampled(monkeypatch):
    """The shares of the draws that are reported done. Ctrl-C is pressed at the first report."""
    shares = []
    pg.fit(LOG, "plp")  # so that it is compiled

    def interrupted(share):
        shares.append(share)
        _thread.interrupt_main()

    monkeypatch.setattr(progress, "done", interrupted)
    return shares


def test_sampling_stops_and_is_not_tried_again(sampled):
    steps, draws = [], 100_000
    with progress.listening(steps.append), pytest.raises(KeyboardInterrupt):
        pg.fit(LOG, "plp", draws=draws, seed=1)
    assert steps == ["Sampling"]
    assert len(sampled) == 1
    assert sampled[0] < 1


def test_a_command_ends_with_130_and_writes_nothing(sampled, cli, tmp_path):
    LOG.to_csv(tmp_path / "log.csv", index=False)
    options = ["--model", "plp", "--draws", 100_000, "--out", tmp_path / "out"]
    done = cli("run", tmp_path / "log.csv", *options)
    assert (done.status, done.out) == (130, "")
    assert done.err.endswith("Sampling ...\n")
    assert not (tmp_path / "out").exists()


@pytest.mark.study
def test_a_long_run_says_how_far_it_has_come(monkeypatch):
    shares = []
    monkeypatch.setattr(nuts, "_BETWEEN_REPORTS", 0.005)
    with progress.listening(None, shares.append):
        pg.fit(LOG, "plp", draws=10_000, seed=1)
    assert shares[0] < 0.5 < shares[-1] <= 1
