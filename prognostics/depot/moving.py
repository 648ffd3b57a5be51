"""What it costs to move a unit's depot visit from the time that the schedule wants."""

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.life.limit import Limit
from prognostics.life.prognosis import FailuresAhead, Forecast

# Without costs, life given up by an early visit counts for this much of time run past the limit.
EARLY_WEIGHT = 0.1
QUANTILES = 200
_CELLS = 20_000  # units times draws that are priced at once
_DEAREST = 1e9  # in overhauls: steep wear overflows far out, and the solver needs finite costs
_AROUND_LIMIT = np.geomspace(1 / 8, 2, 41)


def life_quantiles(forecast: Forecast, limit: Limit) -> Floats:
    """Each unit's time to the limit, as evenly spaced quantiles."""
    life = forecast.to_limit(limit)
    return np.column_stack([life.time_at((rank + 0.5) / QUANTILES) for rank in range(QUANTILES)])


def move_costs(
    forecast: Forecast, limit: Limit, rows: Indices, lives: Floats, times: Floats
) -> Floats:
    """The cost of each of the ``times`` over that of the first, which is wanted; never below 0.

    Times are in operating time from the last reading. They and the ``lives`` have a row for each
    of ``rows``, which are places among the forecast's units.
    """
    if limit.repair_cost and limit.overhaul_cost and isinstance(forecast, FailuresAhead):
        excess = _excess_cost(forecast, limit.repair_cost, limit.overhaul_cost, rows, lives, times)
        return (excess[:, 1:] - excess[:, :1]).clip(min=0)
    return time_lost(lives, times)


def time_lost(lives: Floats, times: Floats) -> Floats:
    """`move_costs` without money: the time run past the limit, or a share of the life given up."""
    past, wanted, others = time_past(lives, times), times[:, :1], times[:, 1:]
    later = past[:, 1:] - past[:, :1]
    return np.where(others > wanted, later, EARLY_WEIGHT * (wanted - others + later))


def time_past(lives: Floats, times: Floats) -> Floats:
    """For each unit (rows) and time: the expected time it runs past its limit, from now to then."""
    ordered = lives.clip(min=0)
    passed = np.array([row.searchsorted(at) for row, at in zip(ordered, times, strict=True)], int)
    passed = passed.reshape(times.shape)
    lived = np.take_along_axis(np.pad(ordered.cumsum(axis=1), ((0, 0), (1, 0))), passed, axis=1)
    return (passed * times - lived) / QUANTILES


def _excess_cost(
    forecast: FailuresAhead,
    repair: float,
    overhaul: float,
    rows: Indices,
    lives: Floats,
    times: Floats,
) -> Floats:
    """overhaul + repair failures(T) - g T, where g is the least mean cost rate of the unit.

    That is what one cycle of length T adds to the long-run total, if later cycles are best.
    """
    now = forecast.cycle_age[rows]
    median = now + lives[:, QUANTILES // 2, None]
    centre = np.where(np.isfinite(median) & (median > 0), median, now + times[:, :1])
    ages = np.zeros((len(forecast.units), times.shape[1] + len(_AROUND_LIMIT)))
    ages[rows] = np.hstack([now + times, centre * _AROUND_LIMIT])
    draws = forecast.expected_failures(ages.T[..., None], _CELLS)
    spent = overhaul + repair * draws.clip(max=_DEAREST * overhaul / repair).mean(axis=-1).T[rows]
    with np.errstate(divide="ignore"):
        rates = spent / ages[rows].clip(min=0)
    # Not over the other times, or a move's cost would depend on which others were asked about.
    best_rate = np.minimum(rates[:, :1], rates[:, times.shape[1] :].min(axis=1, keepdims=True))
    return (spent - best_rate * ages[rows])[:, : times.shape[1]]
