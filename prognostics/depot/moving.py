"""What it costs to move a unit's depot visit from the time that the schedule wants."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from prognostics._util.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

    from prognostics.failures.forecast import Forecast
    from prognostics.life.limit import Limit
    from prognostics.life.residual import ResidualLife

# Without costs, life given up by an early visit counts for this much of time run past the limit.
EARLY_WEIGHT = 0.1
_QUANTILES = 200
_CELLS = 20_000  # units times draws that are priced at once
_DEAREST = 1e9  # in overhauls: steep wear overflows far out, and the solver needs finite costs
_AROUND_LIMIT = np.geomspace(1 / 8, 2, 41)


@dataclass(frozen=True, eq=False)
class Prospects:
    """Some units' lives, as evenly spaced quantiles, and their processes if there are costs."""

    units: pd.Index
    lives: Floats
    forecast: Forecast | None = None

    def costs(self, rows: np.ndarray, wanted: Floats, times: Floats, limit: Limit) -> Floats:
        """The cost of each of the ``times`` (columns) over that of the wanted one; never below 0.

        Times are in operating time from each unit's last reading, a row for each of ``rows``.
        """
        every = np.column_stack([wanted, times])
        if self.forecast is None:
            past = time_past(self.lives[rows], every)
            later = past[:, 1:] - past[:, :1]
            earlier = wanted[:, None] - times + later
            return np.where(times > wanted[:, None], later, EARLY_WEIGHT * earlier)
        excess = self._excess_cost(self.forecast, rows, every, limit)
        return (excess[:, 1:] - excess[:, :1]).clip(min=0)

    def _excess_cost(
        self, forecast: Forecast, rows: np.ndarray, times: Floats, limit: Limit
    ) -> Floats:
        """overhaul + repair failures(T) - g T, where g is the least mean cost rate of the unit.

        That is what one cycle of length T adds to the long-run total, if later cycles are best.
        """
        assert limit.overhaul_cost is not None
        assert limit.repair_cost is not None
        now = forecast.age[rows]
        median = now + self.lives[rows, _QUANTILES // 2, None]
        centre = np.where(np.isfinite(median) & (median > 0), median, now + times[:, :1])
        ages = np.zeros((len(self.units), times.shape[1] + len(_AROUND_LIMIT)))
        ages[rows] = np.hstack([now + times, centre * _AROUND_LIMIT])
        process = forecast.process[:: max(1, len(forecast.process) * len(self.units) // _CELLS)]
        most = _DEAREST * limit.overhaul_cost / limit.repair_cost
        failures = process.expected_failures(ages.T[..., None]).clip(max=most).mean(axis=-1).T
        spent = limit.overhaul_cost + limit.repair_cost * failures[rows]
        with np.errstate(divide="ignore"):
            best_rate = (spent / ages[rows].clip(min=0)).min(axis=1, keepdims=True)
        return (spent - best_rate * ages[rows])[:, : times.shape[1]]


def prospects_of(fit: Any, limit: Limit) -> Iterator[Prospects]:
    """Every unit of a fit of failures or of signals, a block at a time."""
    if fit.kind == "failures":
        for forecast in fit.posterior.forecasts():
            priced = forecast if limit.repair_cost else None
            yield Prospects(forecast.units, _quantiles(forecast.to_limit(limit)), priced)
    else:
        for outlook in fit.outlooks(limit, fit.oldest):
            yield Prospects(outlook.life.units, _quantiles(outlook.life))


def time_past(lives: Floats, times: Floats) -> Floats:
    """For each unit (rows) and time: the expected time it runs past its limit, from now to then."""
    return (times[..., None] - lives[:, None].clip(min=0)).clip(min=0).mean(axis=-1)


def _quantiles(life: ResidualLife) -> Floats:
    return np.column_stack([life.time_at((rank + 0.5) / _QUANTILES) for rank in range(_QUANTILES)])
