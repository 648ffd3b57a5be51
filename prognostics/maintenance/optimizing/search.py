"""Minimising the posterior expected cost, and each draw's own cost."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from prognostics._util.arrays import Floats, quantiles_of
from prognostics.failures.life_distribution import WORTHWHILE
from prognostics.maintenance.optimizing.cost_table import CostTable
from prognostics.maintenance.optimizing.optimum import CostCurve

Choice: TypeAlias = dict[str, float]

NEAR = 1.01
_TIE = 1 - 1e-9  # of two options that cost the same, the first tried is kept


class Search:
    """Compares a policy's tables, one for each value of its discrete decisions, as they come.

    It keeps the table with the least mean cost, and each draw's own best decision among them all.
    """

    table: CostTable
    choice: Choice
    cost: float

    def __init__(self, decision: str) -> None:
        self.decision = decision
        self.entries: list[tuple[float, Choice]] = []
        self.never_cost = math.inf
        self.own_cost: Floats = np.array([math.inf])
        self.own_choice: dict[str, Floats] = {}

    def enter(self, table: CostTable) -> float:
        """Add a table, and return its least mean cost."""
        mean = table.mean()
        value, cost = (float(found[0]) for found in mean.minima())
        value = int(value) if table.whole and math.isfinite(value) else value
        choice = {self.decision: value, **table.held}
        if not self.entries or cost < self.cost * _TIE:
            self.table, self.choice, self.cost = table, choice, cost
        self.entries.append((cost, choice))
        self.never_cost = min(self.never_cost, float(mean.never[0]))

        values, costs = table.minima()
        better = costs < self.own_cost * _TIE
        for name, own in {**choice, self.decision: values}.items():
            self.own_choice[name] = np.where(better, own, self.own_choice.get(name, own))
        self.own_cost = np.where(better, costs, self.own_cost)
        return cost

    def value_of_information(self) -> float:
        chosen = self.table.at(np.array([self.choice[self.decision]]))[0]
        gain = chosen > self.own_cost * (1 + WORTHWHILE)
        return float((chosen[gain] - self.own_cost[gain]).sum() / len(chosen))

    def near_best(self) -> dict[str, tuple[float, float]]:
        near = [choice for cost, choice in self.entries if cost <= self.cost * NEAR]
        held = {name: [choice[name] for choice in near] for name in self.table.held}
        ranges = {name: (min(values), max(values)) for name, values in held.items()}
        return {self.decision: self._near_best_range(), **ranges}

    def _near_best_range(self) -> tuple[float, float]:
        """The range of the main decision, around the best, that costs within 1% of it."""
        mean, best = self.table.mean(), self.choice[self.decision]
        values = np.union1d(mean.grid, [best])
        if mean.never[0] < math.inf:
            values = np.union1d(values, [math.inf])
        near = (mean.at(values)[:, 0] <= self.cost * NEAR) | (values == best)

        def edge(step: int) -> float:
            row = int(np.searchsorted(values, best))
            while 0 <= row + step < len(values) and near[row + step]:
                row += step
            inside, outside = values[[row, np.clip(row + step, 0, len(values) - 1)]]
            if mean.whole or math.isinf(inside) or math.isinf(outside):
                return float(inside)
            trials = np.geomspace(inside, outside, 512)
            beyond = mean.at(trials)[1:, 0] > self.cost * NEAR
            return float(trials[beyond.argmax()])

        return edge(-1), edge(1)

    def curve(self, also: float | None) -> CostCurve:
        """The part of the best table that is worth drawing, reaching ``also`` if it can."""
        table, mean = self.table, self.table.mean()
        centre = self.choice[self.decision]
        if math.isinf(centre):
            settled = table.grid[mean.costs[:, 0] <= 1.1 * self.cost]
            centre = settled[0] if len(settled) else np.median(table.grid)
        shown = [centre / 6, centre * 6]
        if also is not None and math.isfinite(also):
            shown += [also / 1.2, also * 1.2]
        if table.whole:
            values = table.grid[table.grid <= max(*shown, 12)]
        else:
            first, last = np.clip([min(shown), max(shown)], table.grid[0], table.grid[-1])
            values = np.geomspace(first, last, 121)
        costs = table.at(values)
        low, high = quantiles_of(costs, (0.05, 0.95))
        with np.errstate(over="ignore"):
            return CostCurve(values, costs.mean(1), low, high, table.whole)


def search_counts(cost_of: Callable[[int], float], coarse: Iterable[int]) -> list[int]:
    """Try some counts, then bisect around each promising local minimum. Returns all tried."""
    costs = {count: cost_of(count) for count in coarse}
    while True:
        counts, least = sorted(costs), min(costs.values())
        untried = [
            (low + count) // 2 if count - low > high - count else (count + high) // 2
            for low, count, high in zip(counts, counts[1:], counts[2:], strict=False)
            if high - low > 2
            and costs[count] <= min(costs[low], costs[high], 1.02 * least)
            and costs[count] < max(costs[low], costs[high]) * _TIE
        ]
        if not untried:
            return counts
        costs |= {count: cost_of(count) for count in untried}
