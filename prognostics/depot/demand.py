"""The failures of a fleet under its plan, drawn around the lead time in which they peak."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import number
from prognostics.depot.periods import OutlookPeriods
from prognostics.depot.stock import Stock, require_modest

Along = Callable[[Floats, int], tuple[Floats, Floats]]
"""Between some times, at so many draws: the failures expected, and a count, as (step, draw)."""

_STEPS_IN_A_LEAD_TIME, _MOST_STEPS = 4, 48
_DEMANDS, _FEWEST_DRAWS, _MOST_DRAWS = 20_000, 2000, 40_000
"""So many demands, or draws, put a fill rate within about half a point."""
_CELLS, _FEWEST_OF_MANY_UNITS = 4_000_000, 400


def stock_for(
    along: Along,
    periods: OutlookPeriods,
    until: float,
    lead_time: float,
    target: float,
    units: int,
    rng: np.random.Generator,
) -> Stock:
    """For the busiest lead time up to the time ``until``, or within two if that is longer."""
    affordable = max(_CELLS // units, _FEWEST_OF_MANY_UNITS)
    span = max(until, 2 * lead_time)
    steps = min(int(np.ceil(span / lead_time * _STEPS_IN_A_LEAD_TIME)), _MOST_STEPS)
    times = np.linspace(0, span, steps + 1)
    expected, _ = along(times, min(_MOST_DRAWS, affordable) // 4)
    so_far = np.append(0.0, expected.mean(axis=1).cumsum())
    starts = np.linspace(0, span - lead_time, 4 * steps)
    demand = np.interp(starts + lead_time, times, so_far) - np.interp(starts, times, so_far)
    require_modest(demand.max())

    start = float(starts[demand.argmax()])
    leads = 3 if start < lead_time else 2  # the store starts full, which flatters the first
    marks = np.arange(leads * _STEPS_IN_A_LEAD_TIME + 1) / _STEPS_IN_A_LEAD_TIME - 1
    draws = np.clip(_DEMANDS / (demand.max() + 1e-9), _FEWEST_DRAWS, _MOST_DRAWS)
    _, counts = along((start + marks * lead_time).clip(min=0), int(min(draws, affordable)))
    found = Stock.for_draws(
        counts.reshape(leads, _STEPS_IN_A_LEAD_TIME, -1), lead_time, target, rng
    )
    when = f"starting {number(start)} from now" if start else "starting now"
    if periods.dated:
        when = f"from {periods.edges[0] + pd.Timedelta(days=start):%Y-%m-%d}"
    return replace(found, busiest=when)
