"""What a plan is worth: its cost rate, against that of overhauling every unit at one interval.

A unit's cost rate is (overhaul + repair x expected failures from its last overhaul to the visit) /
(the age between them), and the fleet's is the mean over its units. Under any rule, a visit that is
due in the past happens now. Parts that are renewed on failure have many cycles ahead, so theirs is
the long-run rate of age replacement. Failures are priced, and all is discounted, as in the limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, log_of, named_quantiles, quantiles_of
from prognostics._util.formatting import age_text, number, share_text
from prognostics.life.costing import Costing
from prognostics.life.limit import REACH
from prognostics.life.prognosis import FailurePrognosis, FailuresAhead, Monitored, valued_cycles

_WORTH_HAVING, _ROUNDING = 0.01, 1e-3
_INTERVALS = np.geomspace(1e-3, REACH, 25)  # of the oldest age
_FINE_INTERVALS = np.geomspace(1e-2, REACH, 400)
_CELLS, _FEWEST_DRAWS, _MOST_DRAWS = 5_000, 15, 200


def best_single_interval(
    fit: FailurePrognosis,
    lookahead: float,
    units: pd.Index,
    cost_ratio: float,
    costing: Costing,
    *,
    finely: bool = False,
) -> float:
    """The cheapest for all these units in the long run, or inf for never.

    It is the median of each draw's own, as a unit's depot age is, so neither side of the comparison
    hedges more than the other. Lives that are nearly certain need the ages tried ``finely``.
    """
    ages = fit.oldest * (_FINE_INTERVALS if finely else _INTERVALS)

    def total(forecast: FailuresAhead) -> Floats:
        grid = np.broadcast_to(ages[:, None, None], (len(ages), len(forecast.units), 1))
        visits, failures, length = costing.of_units(forecast.units).valued(
            forecast.cycle_to(grid), grid
        )
        each = np.stack([visits, failures]) * (grid / length)
        return each[:, :, forecast.units.isin(units)].sum(axis=2)

    draws = int(np.clip(_CELLS // len(units), _FEWEST_DRAWS, _MOST_DRAWS))
    visits, failures = np.sum(list(fit.map_draws(total, lookahead, draws)), axis=0) / len(units)
    return float(quantiles_of(_cheapest(ages, visits, failures, cost_ratio), 0.5))


def _cheapest(ages: Floats, visits: Floats, failures: Floats, cost_ratio: float) -> Floats:
    """Each draw's best age, from the counts in so long a time, interpolated on log scales."""
    from scipy.interpolate import PchipInterpolator

    fine = np.geomspace(ages[0], ages[-1], 2000)
    visits, failures = (
        np.exp(PchipInterpolator(np.log(ages), log_of(each))(np.log(fine)))
        for each in (visits, failures)
    )
    costs = (cost_ratio * visits + failures) / fine[:, None]
    pays = costs.min(axis=0) < (1 - _ROUNDING) * costs[-1]
    return np.where(pays, fine[costs.argmin(axis=0)], np.inf)


def rates_under(
    forecast: FailuresAhead, costing: Costing, cycles: Floats, now: Floats, oldest: float
) -> Floats:
    """Per rule (rule, unit): the units' summed visits, then failures, per unit of age, by draw.

    A unit that does not go within the records' reach from its age ``now`` is followed that far,
    and is charged no overhaul. One whose cycle is NaN is left out.
    """
    ages = np.fmax(np.fmax(np.minimum(cycles, now + REACH * oldest), now), _INTERVALS[0] * oldest)
    found = np.array(np.broadcast_arrays(*valued_cycles(forecast, costing, ages[..., None])))
    if isinstance(forecast, Monitored):  # the first rule is the plan
        found[:, :1] = forecast.cycle_following_readings(ages[:1, :, None])
    visits, failures, length = found
    goes, counted = (cycles <= now + REACH * oldest)[..., None], ~np.isnan(cycles)[..., None]
    return np.stack([(each / length).sum(axis=1) for each in (goes * visits, counted * failures)])


@dataclass(frozen=True, eq=False)
class Value:
    """A plan's cost rate, and the share that it saves. It is the ``value`` of an `Outlook`.

    Attributes
    ----------
    plan_cost_rate : dict
        ``q05``, ``q50`` and ``q95`` of a unit's mean cost per unit of age, in its present cycle.
    fixed_interval : float
        The best single age at which to overhaul every unit. It is inf for never, and NaN for
        groups, which each have their own.
    saving_vs_fixed : dict
        The same quantiles of the share saved against that interval. Below 0, the plan costs more.
    saving_vs_current : dict or None
        Those against the ``current_interval``, if one was given.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> plan = pg.schedule(fit, repair_cost=1, overhaul_cost=10)
    >>> value = pg.outlook(fit, plan, current_interval=2000).value
    >>> round(value.fixed_interval, -2), round(value.saving_vs_current["q50"], 1)
    (1100.0, 0.2)
    """

    rates: Floats
    units: pd.Index
    fixed_interval: float
    current_interval: float | None
    by_mtbf: bool
    has_visits: bool
    overdue_share: float
    age_unit: str

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """A unit that is in several groups has the sum of their cost rates.

        A group with no current interval claims no saving against one.
        """
        intervals = {each.current_interval for each in parts}
        return replace(
            parts[0],
            rates=np.sum(
                [each.rates[[0, 1, 2 if each.current_interval else 0]] for each in parts], 0
            ),
            current_interval=intervals.pop() if len(intervals) == 1 else np.nan,
            units=parts[0].units.append([each.units for each in parts[1:]]).unique(),
            fixed_interval=parts[0].fixed_interval if len(parts) == 1 else np.nan,
            has_visits=any(each.has_visits for each in parts),
            overdue_share=float(np.mean([each.overdue_share for each in parts])),
        )

    @property
    def plan_cost_rate(self) -> dict[str, float]:
        return named_quantiles(self.rates[0] / len(self.units))

    @property
    def saving_vs_fixed(self) -> dict[str, float]:
        return self._saving(1)

    @property
    def saving_vs_current(self) -> dict[str, float] | None:
        return self._saving(2) if self.current_interval else None

    def to_dict(self) -> dict[str, object]:
        names = ("plan_cost_rate", "fixed_interval", "saving_vs_fixed", "saving_vs_current")
        return {name: getattr(self, name) for name in names}

    def __str__(self) -> str:
        return "\n".join(self.sentences())

    def sentences(self) -> list[str]:
        """The savings, and then the cost rate."""
        lines = []
        if self.current_interval and (saving := self.saving_vs_current):
            rival = "each group's current interval, where it has one"
            if np.isfinite(self.current_interval):
                rival = f"the current interval of {age_text(self.current_interval, self.age_unit)}"
            elif np.isinf(self.current_interval):
                rival = "today's practice of running to failure"
            lines.append(_compared(saving, rival, "changing to the plan"))
        lines.append(self._against_fixed())
        if self.by_mtbf and self.has_visits and self.saving_vs_fixed["q50"] < _WORTH_HAVING:
            lines.append("The plan goes by a minimum MTBF, and a limit from costs may do better.")
        if self.overdue_share > 0.5:
            lines.append(
                "Most units are overdue and go now under any rule, so this says little about their "
                "later cycles."
            )
        low, middle, high = map(number, self.plan_cost_rate.values())
        per = self.age_unit.removesuffix("s") or "unit of age"
        span = "" if self.has_visits else f", over {REACH} times the oldest age on record"
        rate = f"Under the plan a unit costs {middle} per {per} (90%: {low} to {high}){span}."
        return [*lines, rate]

    def _against_fixed(self) -> str:
        rival = "the best single interval for each group"
        if np.isfinite(self.fixed_interval):
            rival = f"the best single interval, {age_text(self.fixed_interval, self.age_unit)}"
        elif np.isinf(self.fixed_interval):
            rival = "never overhauling, which is cheaper than any single interval"
        if not self.has_visits and abs(self.saving_vs_fixed["q50"]) < _WORTH_HAVING:
            return (
                "There is nothing to gain from overhauls, as far as the records tell: the plan "
                "has no visit, and no single interval would pay."
            )
        return _compared(self.saving_vs_fixed, rival, "a date for each unit")

    def _saving(self, rule: int) -> dict[str, float]:
        plan, rival = self.rates[0], self.rates[rule]
        return named_quantiles(1 - np.divide(plan, rival, out=np.ones_like(plan), where=rival > 0))


def _compared(saving: dict[str, float], rival: str, change: str) -> str:
    low, middle, high = saving.values()
    unsure = ", as far as the records tell" if high > 3 * _WORTH_HAVING else ""
    no_gain = f"There is nothing to gain from {change}{unsure}"
    if middle <= -_WORTH_HAVING:
        interval = f"(90%: {share_text(-high)} to {share_text(-low)})"
        return f"{no_gain}: it costs {share_text(-middle)} more {interval} than {rival}."
    saves = f"{share_text(middle)} (90%: {share_text(low)} to {share_text(high)}) against {rival}"
    if middle < _WORTH_HAVING:
        return f"{no_gain}: it saves {saves}."
    doubt = " The records cannot rule out that it saves nothing." if low <= 0 else ""
    return f"The plan saves {saves}.{doubt}"
