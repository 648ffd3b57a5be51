"""Replacement at a wear level, under Weibull deterioration (Kong and Park)."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar

import numpy as np

from prognostics._util.arguments import make_numbers_plain, require_not_negative, require_positive
from prognostics._util.arrays import Floats
from prognostics._util.discounting import annuity, before, mean_discount
from prognostics._util.formatting import number
from prognostics.errors.notices import input_error
from prognostics.maintenance.optimizing.cost_table import CostTable, extrapolated, grid_points
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.maintenance.optimizing.discounted import Discounted
from prognostics.maintenance.optimizing.distributions import (
    Distribution,
    checked_distribution,
    far_tail,
    grid_around,
    weibull,
)
from prognostics.maintenance.optimizing.given import Given, Posterior, common_length, gather, need
from prognostics.maintenance.optimizing.listing import Listing, Wording, cost
from prognostics.maintenance.optimizing.search import Choice, Search


@dataclass(frozen=True, eq=False)
class Wear:
    shape: Floats
    rate: Floats
    failure: Distribution | float


@dataclass(frozen=True, kw_only=True)
class ReplacementLevel(Discounted[Wear]):
    """The level of wear at which to replace a part, unless it fails first.

    `Policy.optimize` takes the result of ``fit_records("replacement-level", ...)``. Or it takes
    ``wear_shape`` (alpha), ``wear_rate`` (theta), and either ``failure_shape`` and
    ``failure_scale`` (Weibull) or ``failure_level``, which is a fixed threshold or any frozen
    ``scipy.stats`` distribution. It decides ``level``.

    Parameters
    ----------
    replacement_cost : float
        The cost of any replacement.
    failure_penalty : float
        What a failure adds to that.
    discount_rate : float, optional
        A year's, net of inflation, such as 0.08.
    usage : float, optional
        For that: the time that passes in a day.

    Notes
    -----
    Wear has P(Y(t) > y) = exp(-y^alpha/(theta t)), and failure comes at a level with cdf H. For
    replacement at the level r, the cost rate is::

        (replacement + penalty H(r)) / ((alpha/theta) integral_0^r y^(alpha - 1) (1 - H(y)) dy)

    That is on the nominal clock, which reaches level y at time y^alpha/theta. Use it to compare
    levels, and not as a budget.

    Examples
    --------
    >>> import prognostics as pg
    >>> policy = pg.policies.ReplacementLevel(replacement_cost=100, failure_penalty=900)
    >>> policy.optimize(wear_shape=2, wear_rate=0.5, failure_shape=6, failure_scale=10).advice
    'Replace when wear reaches 6.18.'
    """

    replacement_cost: Annotated[float, cost("Any replacement.")]
    failure_penalty: Annotated[float, cost("What a failure adds to that.")]

    listing: ClassVar = Listing(
        Wording("replacement-level", "level", "level", "running to failure"),
        "The level of wear at which to replace a part.",
        {
            "wear_shape": "alpha: wear grows as age^(1/alpha).",
            "wear_rate": "theta: the mean of wear^alpha / age.",
            "failure_shape": "Weibull shape of the failure level.",
            "failure_scale": "Weibull scale of that level.",
            "failure_level": "Or a fixed level at which units fail.",
        },
        records="unit, age, value, event",
    )

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        self._check_discounting()
        require_positive(replacement_cost=self.replacement_cost)
        require_not_negative(failure_penalty=self.failure_penalty)

    def _model(self, posterior: Posterior, parameters: Given) -> Wear:
        found = gather(posterior, parameters, self.listing.parameters)
        shape, rate = need(found, "wear_shape", "wear_rate")
        if "failure_level" not in found:
            if not found.keys() & {"failure_shape", "failure_scale"}:
                raise input_error(
                    "Nothing says at what wear units fail. Give {arg.failure_shape} and "
                    "{arg.failure_scale}, a fixed {arg.failure_level}, or {arg.records} that "
                    "include failures."
                )
            shape, rate, *shape_and_scale = need(
                found, "wear_shape", "wear_rate", "failure_shape", "failure_scale"
            )
            return Wear(shape, rate, weibull(*shape_and_scale))
        if parameters.keys() & {"failure_shape", "failure_scale"}:
            raise input_error(
                "Give {arg.failure_level}, or {arg.failure_shape} and {arg.failure_scale}, "
                "not both."
            )
        failure = found["failure_level"]
        if isinstance(failure, int | float | np.number):
            require_positive(failure_level=float(failure))
            return Wear(shape, rate, float(failure))
        failure, levels = checked_distribution("failure_level", failure)
        draws = common_length(wear=len(shape), failure_level=levels)
        return Wear(np.broadcast_to(shape, draws), np.broadcast_to(rate, draws), failure)

    def _cost(self, model: Wear, choice: Choice) -> Floats:
        table = self._table(model, choice["level"])
        return table.never if choice["level"] > table.grid[-1] else table.costs[-1]

    def _tabulate(self, model: Wear, search: Search) -> None:
        search.enter(self._table(model, math.inf))

    def _explain(self, model: Wear, decision: Decision) -> Decision:
        if math.isinf(decision.level):
            return replace(decision, advice="Never replace early: run to failure.")
        when = "just before" if decision.level == model.failure else "when"
        return replace(decision, advice=f"Replace {when} wear reaches {number(decision.level)}.")

    @np.errstate(over="ignore")  # a steep Weibull's hazard, where its survival is 0
    def _table(self, model: Wear, highest: float) -> CostTable:
        """Costs up to the highest level, or to one by which failure is certain."""
        failure = model.failure
        if isinstance(failure, float):
            grid = np.geomspace(1e-2, 1, 101) * min(highest, failure)
            life = _clock(model, grid)
            pace = np.exp(-self._force * life) / annuity(life, self._force)
            never = (self.replacement_cost + self.failure_penalty) * pace[-1]
            return CostTable(grid, self.replacement_cost * pace, never)

        # Below this level, the replacements alone cost more than running to failure.
        share = self.replacement_cost / (self.replacement_cost + self.failure_penalty)
        lowest = np.min(failure.isf(0.5) * (share / 2) ** (1 / model.shape)) / 3
        points = grid_points(len(model.shape), 360, 40_000)
        grid = grid_around(failure, lowest, min(highest, far_tail(failure)), points)
        with np.errstate(divide="ignore"):
            life, failed = extrapolated(partial(self._cycle, model, failure), grid)
            replaced = (1 - self._force * life).clip(min=0)
            costs = (self.replacement_cost * replaced + self.failure_penalty * failed) / life
        return CostTable(grid[::2], costs, costs[-1])

    def _cycle(self, model: Wear, failure: Distribution, levels: Floats) -> Floats:
        """For each level: the present values of the life, by trapezia, and of a failure."""
        clock, marks = _clock(model, levels), np.concatenate([[0.0], levels])[:, None]
        steps, survival = np.diff(clock, axis=0, prepend=0), failure.sf(marks)
        worth = mean_discount(before(clock), clock, self._force)
        lived, failed = (
            steps * (survival[1:] + survival[:-1]) / 2,
            np.diff(failure.cdf(marks), axis=0),
        )
        failed[0] += failure.cdf(0.0)
        return np.cumsum(np.broadcast_arrays(worth * lived, worth * failed), axis=1)


def _clock(model: Wear, levels: Floats) -> Floats:
    """The nominal time at which each level is reached."""
    return np.exp((model.shape * np.log(levels[:, None]) - np.log(model.rate)).clip(-690, 690))
