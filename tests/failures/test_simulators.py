"""Each process has one simulator. Its quicker ways to count failures must agree with that."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.processes.state import State
from prognostics.life.course import Course
from tests.failures.test_in_arviz import CASES, known_posterior
from tests.fleets import log_from

UNITS, DRAWS = 4, 8000


@pytest.mark.parametrize("case", CASES)
def test_counts_along_a_course_are_those_of_the_failures_that_are_simulated(case):
    posterior, _ = known_posterior(case, units=UNITS, draws=DRAWS)
    forecast, rng = posterior.forecast(range(UNITS), DRAWS, 100.0), np.random.default_rng(1)
    edges = np.array([20.0, 120, 300, 700])[:, None] + np.zeros(UNITS)
    course = Course.through(edges, np.array([[0.0, 120, 200, np.inf]]))
    windows, periods = forecast.histories.ahead(course)
    windows = forecast.plan.within(windows)

    _, quick = forecast.state.counts(windows, periods, 3, rng)
    _, simulated = State.counts(forecast.state, windows, periods, 3, rng)
    errors = np.hypot(quick.std(axis=1), simulated.std(axis=1)) / np.sqrt(DRAWS)
    assert (abs(quick.mean(axis=1) - simulated.mean(axis=1)) < 3.5 * errors).all()
    assert quick.std(axis=1) == pytest.approx(simulated.std(axis=1), rel=0.06)
    assert simulated.mean(axis=1).min() > 1


@given(seed=st.integers(0, 10_000), visits=st.integers(0, 5))
def test_the_windows_ahead_put_all_running_in_its_period_and_life(seed, visits):
    rng = np.random.default_rng(seed)
    edges, times = (np.sort(rng.integers(0, 20, (n, 3)), axis=0) * 1.0 for n in (4, visits))
    log = log_from(a=[("end", 7)], b=[("overhaul", 3), ("end", 3)], c=[("overhaul", 2), 4.5])
    today = Histories.from_log(log)
    windows, period = today.ahead(Course.through(edges, times))
    run = np.bincount(period + 1, windows.end - windows.entry, minlength=4)
    assert run[1:] == pytest.approx(np.diff(edges, axis=0).sum(axis=1))

    lives, _ = windows.joined()
    for unit, meter in enumerate(log.units["age"]):
        overhauls = meter + times[times[:, unit] < edges[-1, unit], unit]
        own = (lives.unit == unit) & (lives.end > lives.entry)
        assert set(lives.origin[own]) <= {today.origin[today.current[unit]], *overhauls}
        since, until = (lives.origin + np.stack([lives.entry, lives.end]))[:, own, None]
        assert not ((since < overhauls) & (overhauls < until)).any()


def test_pms_ahead_keep_their_interval_across_periods_and_start_again_at_an_overhaul():
    today = Histories.from_log(log_from(a=[("end", 50)], b=[("end", 50)]))
    course = Course.through(np.array([[0.0, 0], [25, 25], [70, 70]]), np.array([[30.0, np.inf]]))
    plan = PmPlan(interval=np.array([15.0, np.inf]), next_in=np.array([10.0, np.inf]))
    windows = plan.within(today.ahead(course)[0])
    assert (windows.origin[windows.pm_history] + windows.pm_age).tolist() == [60, 75, 95, 110]
