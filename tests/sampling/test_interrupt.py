"""Ctrl-C while NUTS runs."""

import _thread

import pytest

import prognostics as pg
from prognostics._util import progress, spare_time
from prognostics.sampling import compiled

LOG = pg.simulate(units=3, age=1000, beta=2, theta=200, seed=1)


@pytest.fixture
def sampled(monkeypatch):
    """The densities that are sampled. Ctrl-C is pressed once the chains have begun."""
    densities, real = [], compiled.CompiledDensity
    pg.fit(LOG, "plp")  # so that it is compiled

    def noted(*code):
        densities.append(real(*code))
        return densities[-1]

    monkeypatch.setattr(compiled, "CompiledDensity", noted)
    monkeypatch.setattr(spare_time, "use", _thread.interrupt_main)
    return densities


def test_sampling_stops_and_is_not_tried_again(sampled):
    steps, draws = [], 100_000
    with progress.listening(steps.append), pytest.raises(KeyboardInterrupt):
        pg.fit(LOG, "plp", draws=draws, seed=1)
    assert steps == ["Sampling"]
    assert sampled[0].drawn < draws


def test_a_command_ends_with_130_and_writes_nothing(sampled, cli, tmp_path):
    LOG.to_csv(tmp_path / "log.csv", index=False)
    options = ["--model", "plp", "--draws", 100_000, "--out", tmp_path / "out"]
    done = cli("run", tmp_path / "log.csv", *options)
    assert (done.status, done.out) == (130, "")
    assert done.err.endswith("Sampling ...\n")
    assert not (tmp_path / "out").exists()
