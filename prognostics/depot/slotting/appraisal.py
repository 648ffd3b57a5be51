"""The moves of every group's visits, each priced by its own fit and its own limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.depot.slotting.moving import (
    QUANTILES,
    life_quantiles,
    money_lost,
    time_lost,
    time_past,
)
from prognostics.depot.slotting.visits import Visits
from prognostics.errors import InputError
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Forecast, Prognosis
from prognostics.life.schedule import aimed_by

_TIE_BREAK = 1e-6
_FEW = 200  # visits, for which a finer table of costs takes no time to speak of


@dataclass(frozen=True, eq=False)
class Appraisal:
    """`curves` comes first: it fills in each visit's quantiles of life and its best cost rate."""

    groups: Mapping[str, tuple[pd.DataFrame, Prognosis]]
    limits: dict[str, Limit]
    visits: Visits
    lives: Floats
    best_rates: Floats

    @classmethod
    def of(cls, groups: Mapping[str, tuple[pd.DataFrame, Prognosis]], length: float) -> Self:
        aimed = {name: aimed_by(*each) for name, each in groups.items()}
        limits = {name: limit for name, (_, limit) in aimed.items()}
        groups = {name: (groups[name][0], fit) for name, (fit, _) in aimed.items()}
        if not any(limits.values()):
            raise InputError(
                "Depot slots need a schedule with a depot limit: a minimum MTBF, or the repair "
                "and overhaul costs, or the level of a signal."
            )
        visits = Visits.of(groups, length)
        lives, best_rates = (np.zeros((len(visits.wanted), width)) for width in (QUANTILES, 1))
        return cls(groups, limits, visits, lives, best_rates)

    @property
    def in_money(self) -> bool:
        """Money cannot be weighed against time, so it counts only if every limit has costs."""
        return all(limit.repair_cost for limit in self.limits.values() if limit)

    def curves(self, length: float, least: float, reach: float) -> tuple[Floats, Floats]:
        """Moves from ``least`` to ``reach`` either way, and what each costs each visit (rows)."""
        few = len(self.visits.wanted) <= _FEW
        ratio, least = (1.15, max(least, length / 200)) if few else (1.3, max(least, length / 16))
        side = least * ratio ** np.arange(np.log(max(reach / least, 1)) / np.log(ratio) + 2)
        side = np.unique((side / least).round()) * least
        earlier = side[: side.searchsorted(self.visits.wanted.max(initial=0)) + 1]
        offsets = np.concatenate([-earlier[::-1], [0], side])
        costs = self._priced((self.visits.wanted[:, None] + offsets).clip(min=0))
        return offsets, _with_ties_broken(costs, offsets / length)

    def extra_costs(self, starts: Floats) -> Floats:
        """Priced afresh, as lines between the curves' points overstate a convex cost."""
        if not self.in_money:
            return np.full(len(starts), np.nan)
        return self._priced(starts[:, None], again=True)[:, 0]

    def added_by_delays(self, starts: Floats) -> tuple[float, float]:
        """To the expected time run past the limit, and to the units expected to pass it."""
        wanted = self.visits.wanted
        delayed = self.visits.running_time(np.column_stack([wanted, np.maximum(starts, wanted)]))
        passed = (self.lives[:, None] <= delayed[..., None]).mean(axis=-1)
        return float(np.diff(time_past(self.lives, delayed)).sum()), float(np.diff(passed).sum())

    def _priced(self, starts: Floats, again: bool = False) -> Floats:
        """The cost of moving each unit (rows) to each of the starts."""
        visits = self.visits
        times = np.column_stack([visits.ahead, visits.running_time(starts)])
        costs = np.zeros(starts.shape)

        def price(members: pd.Series, limit: Limit, forecast: Forecast) -> None:
            found = members.reindex(forecast.units).to_numpy()
            rows = np.flatnonzero(found >= 0)
            own = found[rows].astype(int)
            if not again:
                self.lives[own] = life_quantiles(forecast, limit)[rows]
            if self.in_money:
                known = self.best_rates[own] if again else None
                costs[own], self.best_rates[own] = money_lost(
                    forecast, limit, rows, self.lives[own], times[own], known
                )
            else:
                costs[own] = time_lost(self.lives[own], times[own])

        for group, (schedule, fit) in self.groups.items():
            if (own := np.flatnonzero(visits.groups == group)).size:
                members = pd.Series(own, visits.rows["unit"].iloc[own])
                work = partial(price, members, self.limits[group])
                list(fit.map_forecasts(work, schedule.attrs.get("lookahead")))
        return costs


def _with_ties_broken(costs: Floats, moves: Floats) -> Floats:
    """Costs that rise on both sides, with ties going to small moves and then to urgent units.

    The ``moves`` are in lengths of a visit.
    """
    middle = moves.searchsorted(0)
    earlier = np.maximum.accumulate(costs[:, middle::-1], axis=1)[:, :0:-1]
    rising = np.hstack([earlier, np.maximum.accumulate(costs[:, middle:], axis=1)])
    delays = rising[:, moves.searchsorted(1)]
    typical = np.median(delays[delays > 0]) if delays.any() else 1.0
    urgency = 1 + _TIE_BREAK * np.linspace(1, 0, len(costs))[:, None]
    return (rising / typical + _TIE_BREAK * abs(moves)) * urgency
