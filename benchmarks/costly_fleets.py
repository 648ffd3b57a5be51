"""Simulated fleets that fail at a steady rate, and whose failures take money and time.

A unit runs day and night while it is up, and neither ages nor fails while it is down.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq

TODAY, OLDEST, YEAR = pd.Timestamp("2026-06-30"), 60_000.0, 8766.0
"""Times are in hours."""
Shape = Callable[[float], float]
SHAPES: dict[str, Shape] = {
    "flat": lambda age: 1.0,
    "linear": lambda age: 1 + 3 * age / OLDEST,
    "exponential": lambda age: np.exp(1.5 * age / OLDEST),
    "power": lambda age: 0.2 + (age / OLDEST) ** 0.7,
}


@dataclass(frozen=True)
class CostlyFleet:
    """The shapes go by the age since the last overhaul, or by the meter if that ``goes_on``."""

    cost_by_age: Shape = SHAPES["flat"]
    downtime_by_age: Shape = SHAPES["flat"]
    units: int = 20
    mtbf: float = 1500.0
    cost: float = 1000.0
    downtime: float = 40.0
    spread: float = 0.8
    inflation: float = 0.0
    youngest: float = 0.3
    overhaul_every: float = np.inf
    goes_on: bool = False

    def table(self, seed: int, years_on: float = 0.0) -> pd.DataFrame:
        """The failures up to today, or so much later, and each unit's meter then."""
        rng, rows = np.random.default_rng(seed), []
        for place, owned in enumerate(OLDEST * rng.uniform(self.youngest, 1, self.units)):
            own = self._history(np.random.default_rng([seed, place]), -owned, years_on * YEAR)
            rows += [(f"U{place:02}", *row) for row in own]
        table = pd.DataFrame(rows, columns=["unit", "hours", "event", "date", "cost", "downtime"])
        dates = TODAY + pd.to_timedelta(table["date"] + 23.99, "h")
        return table.assign(date=dates.dt.floor("s"))

    def _history(self, rng: np.random.Generator, now: float, until: float) -> list[tuple]:
        rows, meter, renewed = [], 0.0, 0.0
        while True:
            gap, due = rng.exponential(self.mtbf), renewed + self.overhaul_every - meter
            if now + min(gap, due) > until:
                return [*rows, (meter + max(until - now, 0), "end", until, np.nan, np.nan)]
            now, meter = now + min(gap, due), meter + min(gap, due)
            if due < gap:
                renewed = meter
                rows.append((meter, "overhaul", now, np.nan, np.nan))
                continue
            age = meter if self.goes_on else meter - renewed
            luck = rng.lognormal(-(self.spread**2) / 2, self.spread, 2)
            cost = self.cost * self.cost_by_age(age) * (1 + self.inflation) ** (now / YEAR)
            hours = self.downtime * self.downtime_by_age(age) * luck[1]
            rows.append((meter, "failure", now, cost * luck[0], hours))
            now += hours

    def overhaul_cost(self, best: float, downtime_cost: float = 0.0, force: float = 0.0) -> float:
        """That at which an age is the ``best``: where the spending equals the cycle's mean."""

        def spending(age: float) -> float:
            lost = downtime_cost * self.downtime * self.downtime_by_age(age)
            return (self.cost * self.cost_by_age(age) + lost) / self.mtbf

        return quad(lambda age: (spending(best) - spending(age)) * np.exp(-force * age), 0, best)[0]

    def availability_ahead(self, table: pd.DataFrame) -> float:
        """The mean over the next year, of the units as the table leaves them."""

        def run(meter: float) -> float:
            def passed(hours: float) -> float:
                lost = quad(self.downtime_by_age, meter, meter + hours)[0]
                return hours + lost * self.downtime / self.mtbf - YEAR

            return brentq(passed, 0, YEAR)

        return table.query("event == 'end'")["hours"].map(run).mean() / YEAR
