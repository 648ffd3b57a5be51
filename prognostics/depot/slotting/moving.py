"""What it costs to move a unit's depot visit from the time that the schedule wants."""

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Forecast, valued_cycles

# Without costs, life given up by an early visit counts for this much of time run past the limit.
EARLY_WEIGHT = 0.1
QUANTILES = 200
_CELLS = 20_000  # units times draws that are priced at once
_MOST_COST = 1e9  # in overhauls: steep wear overflows far out, and the solver needs finite costs
_AROUND_LIMIT = np.geomspace(1 / 8, 2, 41)


def life_quantiles(forecast: Forecast, limit: Limit) -> Floats:
    """Each unit's time to the limit, as evenly spaced quantiles."""
    life = forecast.to_limit(limit)
    return np.column_stack([life.time_at((rank + 0.5) / QUANTILES) for rank in range(QUANTILES)])


def time_lost(lives: Floats, times: Floats) -> Floats:
    """For each of the ``times`` after the first, which is wanted: what the move to it loses.

    That is time run past the limit, or a share of the life given up. Times are in operating time
    from the last reading. They and the ``lives`` have a row for each unit.
    """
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


def money_lost(
    forecast: Forecast,
    limit: Limit,
    rows: Indices,
    lives: Floats,
    times: Floats,
    best_rate: Floats | None = None,
) -> tuple[Floats, Floats]:
    """`time_lost` in money, for some ``rows`` of the forecast's units; and each one's best rate g.

    A cycle adds its cost less g times its length to the long-run total, if later cycles are
    best. A move loses the rise in that, and never gains. Most of the work is to find g,
    the least mean cost rate, so a second call can be given it.
    """
    now, count = forecast.cycle_age[rows], times.shape[1]
    median = now + lives[:, QUANTILES // 2, None]
    centre = np.where(np.isfinite(median) & (median > 0), median, now + times[:, :1])
    ages = np.hstack([now + times, centre * (_AROUND_LIMIT if best_rate is None else [])])
    spent, length, reached = _cycles(forecast, limit, rows, np.hstack([ages, now]))
    if best_rate is None:
        # Not over the other times, or a move's cost would depend on which others were asked about.
        with np.errstate(divide="ignore"):
            rates = np.delete((spent / length.clip(min=0))[:, :-1], np.s_[1:count], axis=1)
        best_rate = rates.min(axis=1, keepdims=True)
    excess = (spent - best_rate * length) / reached[:, -1:].clip(min=1e-9)  # as it has, until now
    return (excess[:, 1:count] - excess[:, :1]).clip(min=0), best_rate


def _cycles(
    forecast: Forecast, limit: Limit, rows: Indices, ages: Floats
) -> tuple[Floats, Floats, Floats]:
    """With its visit at each age: a cycle's mean cost and length, and its chance to get there."""
    every = np.zeros((len(forecast.units), ages.shape[1]))
    every[rows] = ages
    cycle = valued_cycles(forecast, limit.costing, every.T[..., None], _CELLS)
    cycle = cycle._replace(failures=cycle.failures.clip(max=_MOST_COST * limit.cost_ratio))
    visits, failures, length = (each.mean(axis=-1).T[rows] for each in cycle)
    spent = (limit.cost_ratio * visits + failures) * (limit.repair_cost or 0)
    own = np.broadcast_to(limit.costing.of_units(forecast.units).visits, (len(every), 1))
    return spent, length, visits / own[rows]
