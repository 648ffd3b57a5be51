"""A calendar that is given, for `simulate`."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from prognostics._util.arguments import as_number, require_positive
from prognostics.errors.notices import input_error
from prognostics.failures.calendar.path import Path
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.time_grid import YEAR, TimeGrid
from prognostics.records.clock import to_days

_PEAK = 14.5  # days into the year
_PERIODS_IN_A_YEAR = 24


def known_path(
    lives: Histories, season: float, steps: Mapping[date | str | float, float], other: Path | None
) -> Path | None:
    """A sine in the log of the rate, and some steps, on top of any ``other`` factor."""
    require_positive(season=(season := as_number("season", season)))
    if season != 1 and not lives.clock:
        raise input_error("A {arg.season} needs dates: give {arg.usage} and {arg.as_of}.")
    if not isinstance(steps, Mapping):
        raise input_error("Give {arg.steps} as days, each with its ratio, not as {}.", repr(steps))
    if season == 1 and not steps:
        return other
    times = np.array([_time_of(when, dated=bool(lives.clock)) for when in steps])
    ratios = np.array([as_number("The ratio of a step", each) for each in steps.values()])
    require_positive(steps=ratios.min(initial=1.0))
    start, end = lives.times.min(), lives.times.max()
    even = np.arange(start, end, YEAR / _PERIODS_IN_A_YEAR) if season != 1 else np.zeros(0)
    edges = np.unique([start, *even, *times, *(other.grid.edges if other else ()), end])
    middles, size = (edges[1:] + edges[:-1]) / 2, np.log(season) / 2
    factors = np.exp(size * np.cos(2 * np.pi * (middles - _PEAK) / YEAR)) / np.i0(size)
    factors *= np.where(middles[:, None] > times, ratios, 1.0).prod(axis=1)
    if other:
        factors *= other.factors[other.grid.period_of(middles), 0]
    grid = TimeGrid(edges, end - start, 1e-12 * lives.oldest, dated=bool(lives.clock))
    return Path(grid, factors[:, None])


def _time_of(when: date | str | float, *, dated: bool) -> float:
    try:
        if not dated:
            time = float(when)  # type: ignore[arg-type]
        else:
            time = to_days(np.datetime64(date.fromisoformat(str(when)[:10]))).item()
            time -= 0.5  # dates are rounded
    except (TypeError, ValueError):
        time = np.nan
    if not np.isfinite(time):
        wanted = "a date, as YYYY-MM-DD" if dated else "a meter, since there are no dates"
        raise input_error("Each of {arg.steps} needs {}, not '{}'.", wanted, when)
    return time
