"""Any policy over a posterior: minimise the mean cost, and say how sure the answer is."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from prognostics._util.arrays import Floats
from prognostics._util.formatting import number
from prognostics.errors import InputError, require_known
from prognostics.maintenance.optimizing.cost_table import WORTHWHILE, CostTable
from prognostics.maintenance.optimizing.decision import CostCurve, Decision, Wording

Model = TypeVar("Model")
Choice = dict[str, float]

NEAR = 1.01
_FAR = 2.0  # times the oldest age on record
_TIE = 1 - 1e-9  # of two options that cost the same, the first tried is kept


class Contest:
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
        """Take in one more table, and return its least mean cost."""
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
        return {self.decision: self._valley(), **ranges}

    def _valley(self) -> tuple[float, float]:
        """The stretch of the main decision, around the best, that costs within 1% of it."""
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
        anchor = self.choice[self.decision]
        if math.isinf(anchor):
            settled = table.grid[mean.costs[:, 0] <= 1.1 * self.cost]
            anchor = settled[0] if len(settled) else np.median(table.grid)
        shown = [anchor / 6, anchor * 6]
        if also is not None and math.isfinite(also):
            shown += [also / 1.2, also * 1.2]
        if table.whole:
            values = table.grid[table.grid <= max(*shown, 12)]
        else:
            first, last = np.clip([min(shown), max(shown)], table.grid[0], table.grid[-1])
            values = np.geomspace(first, last, 121)
        costs = table.at(values)
        low, high = _quantiles(costs, 0.05, 0.95)
        with np.errstate(over="ignore"):
            return CostCurve(values, costs.mean(1), low, high, table.whole)


def search_counts(cost_of: Callable[[int], float], ladder: Iterable[int]) -> list[int]:
    """Try a ladder of counts, then close in on each promising dip. Returns all that were tried."""
    costs = {count: cost_of(count) for count in ladder}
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


class Policy(ABC, Generic[Model]):
    """What the policies share. Each supplies its model, its cost function and its tables."""

    def optimize(
        self,
        posterior: Any = None,
        /,
        *,
        current: float | Mapping[str, float] | None = None,
        **parameters: Any,
    ) -> Decision:
        """The decision d that minimises the posterior mean cost, mean over draws of C(d | draw).

        Parameters
        ----------
        posterior
            A fit, or a mapping of parameter names to draws.
        current
            Today's practice, to compare with: a value of the main decision, or a mapping of
            decisions such as ``{"interval": 500, "periods": 4}``.
        **parameters
            The model's parameters, as numbers or arrays of draws. The policy's class names them.
        """
        model = self._model(posterior, parameters)
        today = None if current is None else self._checked(current)
        wording = self._wording
        contest = Contest(wording.decision)
        self._tabulate(model, contest)
        costs = self._cost(model, contest.choice)
        low, high = _quantiles(costs, 0.05, 0.95)
        decision = Decision(
            wording=wording,
            advice="",
            choice=contest.choice,
            cost=float(costs.mean()),
            cost_q05=float(low),
            cost_q95=float(high),
            draws=len(contest.own_cost),
            own_optima={name: _spread(own) for name, own in contest.own_choice.items()},
            near_best=contest.near_best(),
            never_cost=contest.never_cost,
            value_of_information=contest.value_of_information(),
            curve=contest.curve(today[wording.decision] if today else None),
            current=today,
            current_cost=None if today is None else float(self._cost(model, today).mean()),
            trusted=getattr(getattr(posterior, "diagnostics", None), "ok", True),
        )
        if math.isinf(contest.choice[wording.decision]):  # the same figure, free of rounding
            decision = replace(decision, never_cost=decision.cost)
        decision = self._explain(model, decision)
        cautions = _cautions(decision, self._age_reached(decision.choice), posterior)
        return replace(decision, notes=(*decision.notes, *cautions))

    def cost(
        self, decision: float | Mapping[str, float], posterior: Any = None, /, **parameters: Any
    ) -> Floats:
        """The cost of one decision for each draw. The arguments are those of `optimize`."""
        return self._cost(self._model(posterior, parameters), self._checked(decision))

    def _checked(self, decision: float | Mapping[str, float]) -> Choice:
        given = decision if isinstance(decision, Mapping) else {self._wording.decision: decision}
        defaults = self._decisions()
        for name, value in given.items():
            require_known("decision", name, defaults)
            if not value > 0:
                raise InputError(f"The {name} to cost must be above 0, or inf, not {value}.")
        choice = {name: given.get(name, default) for name, default in defaults.items()}
        if missing := [name for name, value in choice.items() if value is None]:
            raise InputError(f"To cost a practice, state its {' and '.join(missing)} too.")
        return {name: value for name, value in choice.items() if value is not None}

    def _decisions(self) -> dict[str, float | None]:
        """The names of the decisions, with the value of any that the user has fixed."""
        return {self._wording.decision: None}

    def _age_reached(self, choice: Choice) -> float:
        """How far a choice relies on a fitted failure process, if it uses one."""
        return 0.0

    @property
    @abstractmethod
    def _wording(self) -> Wording: ...

    @abstractmethod
    def _model(self, posterior: Any, parameters: dict[str, Any]) -> Model:
        """The checked model that the arguments of `optimize` describe."""

    @abstractmethod
    def _cost(self, model: Model, choice: Choice) -> Floats:
        """Each draw's cost for one choice."""

    @abstractmethod
    def _tabulate(self, model: Model, contest: Contest) -> None:
        """Enter a table for each value of the discrete decisions."""

    @abstractmethod
    def _explain(self, model: Model, decision: Decision) -> Decision:
        """The decision with its advice, and whatever else this policy has to add."""


def _cautions(decision: Decision, age: float, posterior: Any) -> Iterable[str]:
    if _FAR * getattr(posterior, "oldest", math.inf) < age < math.inf:
        yield (
            f"This relies on the fitted curve up to age {number(age)}, far beyond the oldest on "
            f"record, {number(posterior.oldest)}."
        )
    if not decision.trusted:
        yield "The fit failed its diagnostics. Do not act on this decision."


def _quantiles(values: Floats, *levels: float) -> Floats:
    # Interpolating between draws would turn infinite values into NaN.
    return np.quantile(values, levels, axis=-1, method="inverted_cdf")


def _spread(optima: Floats) -> dict[str, float]:
    low, median, high = _quantiles(optima, 0.05, 0.5, 0.95).tolist()
    return {"q05": low, "q50": median, "q95": high, "never": float(np.isinf(optima).mean())}
