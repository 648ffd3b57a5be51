"""A long wait is named, and says how far it has come."""

import threading

import pytest

from prognostics._util import progress
from prognostics.cli import waiting


@pytest.fixture
def clock(monkeypatch):
    """The seconds for which the present step seems to have lasted."""
    now = [0.0]
    monkeypatch.setattr(waiting._Status, "seconds", property(lambda _: now[0]))
    return now


def test_a_log_gets_ever_fewer_lines_on_a_long_step_and_none_on_a_short_one(clock, capsys):
    with waiting.showing_progress():
        progress.step("Sampling")
        for second in range(1, 20):
            clock[0] = second
            progress.done(second / 20)
        progress.step("Forecasting")
        clock[0] = 0.5
        progress.done(0.5)
    shares = [f"Sampling: {share}% ..." for share in (10, 20, 40, 80)]
    assert capsys.readouterr().err.splitlines() == ["Sampling ...", *shares, "Forecasting ..."]


def test_a_log_names_a_step_once_however_many_groups_take_it(capsys):
    with waiting.showing_progress():
        for step in ["Planning", "Stocking"] * 3:
            progress.step(step)
    assert capsys.readouterr().err.splitlines() == ["Planning ...", "Stocking ..."]


def test_work_with_no_steps_is_named_only_if_it_lasts(monkeypatch):
    lines, printed = [], threading.Event()
    monkeypatch.setattr(waiting.err, "print", lambda line: (lines.append(line), printed.set()))
    with waiting.showing_progress("Reading small.csv"):
        pass
    monkeypatch.setattr(waiting, "PATIENCE", 0.01)
    with waiting.showing_progress("Reading large.csv"):
        printed.wait(60)
    assert lines == ["Reading large.csv ..."]


def test_a_spinner_adds_the_share_and_the_time_once_a_step_is_long(clock):
    status = waiting._Status("Reading [bold].csv", share=0.25)
    assert status.__rich__().plain == "Reading [bold].csv"
    clock[0] = 7.2
    assert status.__rich__().plain == "Reading [bold].csv (25%, 7 s)"
