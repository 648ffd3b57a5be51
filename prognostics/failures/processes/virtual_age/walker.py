"""The process run forward from failure to failure, compiled by Numba.

A *cell* is one unit at one draw of the parameters, and a *path* is one future of a cell. Any family
is read from a table of its cumulative intensity, which is exact for a power law.

Once a path has had many failures, one simulated gap stands for several, so that the work grows
with the logarithm of the failures ahead. PM periods far ahead are sampled in the same way.
"""

import math
from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.machine_code import cached_njit
from prognostics.sampling.namespace import Tensor

CELL = np.dtype(
    [
        *((name, np.int64) for name in ("row", "plan", "cursor")),
        *((name, float) for name in ("log_level", "rho", "rho_pm", "age", "settled")),
        ("type_ii", bool),
    ],
    align=True,
)
"""Its row of the table and of the plans, its place among the waits, and its virtual age: now, and
just after its last repair or PM."""
LEG = np.dtype(
    [
        *((name, float) for name in ("since", "span")),
        *((name, np.int64) for name in ("row", "piece")),
        *((name, bool) for name in ("serviced", "renews")),
    ],
    align=True,
)
"""A span of age, the row of its failures (none if below 0), its row of the calendar's log
factors, and any PM or overhaul at its end."""
_STATE = ("age", "settled", "wait", "cumulative", "fails_at", "passed", "in_period")
_PATH = np.dtype([("cursor", np.int64), *((name, float) for name in _STATE)])
"""``wait`` is the summed intensity to its next failure, which comes at the age ``fails_at``.
That and the ``cumulative`` intensity at its age are found again when the latter is NaN. ``passed``
counts its failures, and ``in_period`` those expected since its last PM."""

WAITS_OF_A_PATH = 64
ROUGH, FINE = 8.0, 500.0
"""The failures that are simulated one by one: for an expected curve, and for a draw of a count.
Past these, one simulated gap stands for several, which keeps the mean and widens the interval."""
_MOST_SHARE, _MOST_LEAP = 0.1, 0.3
"""Of the whole age: what a repair, or a PM period, may take off where it stands for several."""
_FORGOTTEN = 3.0  # e-folds of the starting age, after which the rate has levelled off
_COUNTLESS = 1e12
_MOST_PERIODS = 500

walk = cached_njit(error_model="numpy", nogil=True)
step = cached_njit(error_model="numpy", inline="always")


class LogCurves(NamedTuple):
    """Logs of the cumulative intensity at a level of 1, at evenly spaced logs of age."""

    logs: Floats
    lowest: float
    spacing: float


@step
def _cumulative(table: LogCurves, cell: Tensor, age: float) -> float:
    if age <= 0:
        return 0.0
    logs, place = table.logs, (math.log(age) - table.lowest) / table.spacing
    knot = int(min(max(place, 0.0), logs.shape[1] - 2))
    below, above = logs[cell.row, knot], logs[cell.row, knot + 1]
    return math.exp(cell.log_level + below + (place - knot) * (above - below))


@step
def _age_at(table: LogCurves, cell: Tensor, cumulative: float) -> float:
    logs, wanted = table.logs, math.log(cumulative) - cell.log_level
    low, high = 0, logs.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if logs[cell.row, middle] < wanted else (low, middle)
    below, above = logs[cell.row, low], logs[cell.row, high]
    return math.exp(table.lowest + table.spacing * (low + (wanted - below) / (above - below)))


@step
def _turned_back(cell: Tensor, age: float, settled: float, share: float) -> float:
    return age - share * (age if cell.type_ii else age - settled)


@step
def _most_at_once(cell: Tensor, share: float) -> float:
    return max(1.0, _MOST_SHARE / share) if cell.type_ii else math.inf


@walk
def _begin(path: Tensor, cell: Tensor, cursor: int, waits: Floats) -> None:
    path.age, path.settled, path.passed, path.in_period = cell.age, cell.settled, 0.0, 0.0
    path.cumulative, path.cursor, path.wait = math.nan, cursor, waits[cursor % len(waits)]


@step
def _run(
    path: Tensor, cell: Tensor, table: LogCurves, waits: Floats, span: float, exact: float
) -> tuple[float, float]:
    """Run a path over a span with no PM. Gives the intensity summed over it, and the failures."""
    exposure = failures = 0.0
    most = _most_at_once(cell, cell.rho)
    while path.passed < _COUNTLESS:
        # Many gaps at once move the age as few would, which is right once it has levelled off.
        few = min(max(1.0, path.passed / exact), most)
        many = max(few, (path.passed - 2 * _FORGOTTEN / _MOST_SHARE * most) / exact)
        pace = few if cell.type_ii else few - (few - 1) * cell.rho
        if math.isnan(path.cumulative):
            path.cumulative = _cumulative(table, cell, path.age)
            path.fails_at = _age_at(table, cell, path.cumulative + pace * path.wait)
        gap, used = max(path.fails_at - path.age, 0.0) / pace, path.wait
        fails = many * gap < span
        if not fails:
            gap, before = span / many, path.cumulative
            path.cumulative = _cumulative(table, cell, path.age + pace * gap)
            used = min((path.cumulative - before) / pace, used)
        path.age += pace * gap
        path.settled += (pace - 1) * gap
        exposure += many * used
        if not fails:
            path.wait -= used
            break
        share = few * cell.rho if cell.type_ii else cell.rho
        path.age = path.settled = _turned_back(cell, path.age, path.settled, share)
        path.cumulative, path.cursor = math.nan, path.cursor + 1
        path.wait = waits[path.cursor % len(waits)]
        path.passed, failures, span = path.passed + many, failures + many, span - many * gap
    path.in_period += exposure
    return exposure, failures


@walk
def _service(path: Tensor, cell: Tensor, exact: float) -> None:
    path.age = path.settled = _turned_back(cell, path.age, path.settled, cell.rho_pm)
    # The next period takes at least four steps, and follows the recovery from this PM.
    path.passed = min(path.passed, exact * min(path.in_period / 4, _most_at_once(cell, cell.rho)))
    path.cumulative, path.in_period = math.nan, 0.0


@walk
def counts(
    cells: Tensor,
    table: LogCurves,
    waits: Floats,
    legs: Tensor,
    bounds: Indices,
    log_factors: Floats,
    rows: int,
    exact: float,
) -> Floats:
    """One path of each of the cells (unit, draw): its summed intensity, and then its failures.

    Each is shaped (row, draw). ``bounds`` says where each unit's ``legs`` begin.
    """
    found, path = np.zeros((2, rows, cells.shape[1])), np.zeros(1, _PATH)[0]
    for unit in range(len(cells)):
        for draw, cell in enumerate(cells[unit]):
            _begin(path, cell, cell.cursor, waits)
            usual = cell.log_level
            for leg in legs[bounds[unit] : bounds[unit + 1]]:
                cell["log_level"], path.cumulative = usual + log_factors[leg.piece, draw], math.nan
                if leg.span > 0:
                    exposure, failures = _run(path, cell, table, waits, leg.span, exact)
                    if leg.row >= 0:
                        found[0, leg.row, draw] += exposure
                        found[1, leg.row, draw] += failures
                if leg.serviced:
                    _service(path, cell, exact)
                if leg.renews:
                    path.age = path.settled = path.passed = path.in_period = 0.0
                    path.cumulative = math.nan
    return found


@walk
def first_failures(cells: Tensor, table: LogCurves, waits: Floats, plans: Floats) -> Floats:
    """The time in which each cell's summed intensity reaches its wait, through any PMs.

    A plan is the time to the next PM, and the interval.
    """
    times = np.zeros(len(cells))
    for at, cell in enumerate(cells):
        age, settled, wait, due = cell.age, cell.settled, waits[at], plans[cell.plan, 0]
        for period in range(_MOST_PERIODS + 1):
            here = _cumulative(table, cell, age)
            used = _cumulative(table, cell, age + due) - here if due < math.inf else math.inf
            if not used < wait:
                times[at] += max(_age_at(table, cell, here + wait) - age, 0.0)
                break
            if period == _MOST_PERIODS:
                times[at] += due * wait / used
                break
            age = settled = _turned_back(cell, age + due, settled, cell.rho_pm)
            times[at], wait, due = times[at] + due, wait - used, plans[cell.plan, 1]
    return times


@walk
def expected_failures(
    cells: Tensor,
    table: LogCurves,
    waits: Floats,
    plans: Tensor,
    size: int,
    enough: Floats,
    cost_ratio: float,
) -> Floats:
    """The mean over ``size`` paths of the summed intensity, by the end of each stretch.

    A cell goes on at its last rate once that has levelled off, or has risen well past both
    ``enough`` and the cost rate so far of a cycle whose overhaul costs ``cost_ratio``.
    """
    found, paths = np.zeros((len(cells), plans.shape[1])), np.zeros(size, _PATH)
    has_pm = [plan.serviced.any() for plan in plans]
    for at, cell in enumerate(cells):
        for place in range(size):
            _begin(paths[place], cell, cell.cursor + place * WAITS_OF_A_PATH, waits)
        time = total = faded = slope = leap = rate = 0.0
        checked, levelled, done = (0.0, 0.0), (math.inf, 0.0, 0.0), False
        for mark, stretch in enumerate(plans[cell.plan]):
            time += stretch.span * stretch.repeats
            if done:
                found[at, mark] = total = total + rate * stretch.span * stretch.repeats
                continue
            # The period that is run lies in the middle of those that it stands for.
            skipped = (min(stretch.repeats, max(leap, 1.0)) - 1) / 2
            mean, slope = _run_all(paths, cell, table, waits, stretch, skipped, slope)
            found[at, mark] = total = total + stretch.repeats * mean
            fading = cell.rho * mean + cell.rho_pm * stretch.serviced
            faded += cell.type_ii * fading * (1 + 2 * skipped)
            leap = _MOST_LEAP / fading if cell.type_ii else math.inf
            if has_pm[cell.plan] and not stretch.serviced:
                continue  # rates are compared over whole periods
            before, rate = rate, (total - checked[1]) / (time - checked[0])
            checked = (time, total)
            if faded > _FORGOTTEN and time < levelled[0]:
                levelled = (time, total, faded)
            if faded > levelled[2] + 2 * _FORGOTTEN and time > 1.5 * levelled[0]:
                rate, done = (total - levelled[1]) / (time - levelled[0]), True
            elif total > 2 and rate > before:
                done = rate > 1.3 * max(enough[at], (cost_ratio + total) / time)
    return found


@walk
def _run_all(
    paths: Tensor,
    cell: Tensor,
    table: LogCurves,
    waits: Floats,
    stretch: Tensor,
    skipped: float,
    slope: float,
) -> tuple[float, float]:
    """The paths' mean summed intensity over a stretch, and the mean change in their age.

    Their ages leap over ``skipped`` such stretches on either side: before it by the last ``slope``.
    """
    exposure = change = 0.0
    for path in paths:
        _leap(path, skipped * slope)
        change -= path.age
        exposure += _run(path, cell, table, waits, stretch.span, ROUGH)[0]
        if stretch.serviced:
            _service(path, cell, ROUGH)
        change += path.age
    for path in paths:
        _leap(path, skipped * change / len(paths))
    return exposure / len(paths), change / len(paths)


@walk
def _leap(path: Tensor, by: float) -> None:
    if by:
        path.age, path.settled = max(path.age + by, 0.0), max(path.settled + by, 0.0)
        path.cumulative = math.nan


@walk
def failure_ages(
    cells: Tensor,
    table: LogCurves,
    legs: Tensor,
    bounds: Indices,
    log_factors: Floats,
    most: int,
    rng: np.random.Generator,
) -> tuple[Indices, Floats]:
    """Every failure of the cells (unit, draw), one by one, up to ``most`` in all.

    Gives each one's row, counted on through the draws, and its age.
    """
    owners: list[int] = []
    ages: list[float] = []
    rows = legs[-1].row + 1
    for draw in range(cells.shape[1]):
        for unit, cell in enumerate(cells[:, draw]):
            age, settled, usual = cell.age, cell.settled, cell.log_level
            for leg in legs[bounds[unit] : bounds[unit + 1]]:
                time, cell["log_level"] = 0.0, usual + log_factors[leg.piece, draw]
                while len(ages) < most:
                    reached = _cumulative(table, cell, age) + rng.standard_exponential()
                    gap = max(_age_at(table, cell, reached) - age, 0.0)
                    if not time + gap < leg.span:
                        break
                    time += gap
                    owners.append(draw * rows + leg.row)
                    ages.append(leg.since + time)
                    age = settled = _turned_back(cell, age + gap, settled, cell.rho)
                age += leg.span - time
                if leg.serviced:
                    age = settled = _turned_back(cell, age, settled, cell.rho_pm)
                if leg.renews:
                    age = settled = 0.0
    return np.array(owners), np.array(ages)
