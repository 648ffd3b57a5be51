"""Inspection for a hidden defect that leads to a breakdown (Kim's two-stage failures)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, ClassVar

import numpy as np

from prognostics._util.arguments import make_numbers_plain, require_not_negative, require_positive
from prognostics._util.arrays import Floats
from prognostics._util.discounting import present_value
from prognostics._util.formatting import number
from prognostics.errors import InputError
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
class DelayTime:
    """The delay-time model: Poisson defects, each followed by a delay to breakdown."""

    defect_rate: Floats
    delay: Distribution


@dataclass(frozen=True, kw_only=True)
class Inspection(Discounted[DelayTime]):
    """How often to inspect for a hidden defect that leads to a breakdown.

    An inspection every T finds and repairs any defect.

    `Policy.optimize` takes the result of ``fit_records("inspection", ...)``. Or it takes
    ``defect_rate``, and either ``delay_shape`` and ``delay_scale`` (Weibull) or ``delay``, any
    frozen ``scipy.stats`` distribution. It decides ``interval``.

    Parameters
    ----------
    inspection_cost : float
        The cost of an inspection, with any repair.
    failure_cost : float
        The cost of a breakdown.
    loss_rate : float, default 0
        The cost of a unit of time spent running with a defect.
    loss : callable, optional
        In place of that, the whole loss from a defect that has lasted y, for an array of y.
    discount_rate : float, optional
        A year's, net of inflation, such as 0.08.
    usage : float, optional
        For that: the time that passes in a day.

    Notes
    -----
    A defect arrives after an exponential time X, and causes a breakdown after a further delay Y.
    With G the cdf of X + Y, the cost rate is::

        (inspection + (failure - inspection) G(T) + E[loss]) / integral_0^T (1 - G)

    Examples
    --------
    >>> import prognostics as pg
    >>> policy = pg.policies.Inspection(inspection_cost=200, failure_cost=5000, loss_rate=2)
    >>> policy.optimize(defect_rate=0.002, delay_shape=2, delay_scale=150)
    <Decision: Inspect every 95.7; cost rate 3.38>
    """

    inspection_cost: Annotated[float, cost("An inspection, with any repair.")]
    failure_cost: Annotated[float, cost("A breakdown.")]
    loss_rate: Annotated[float, cost("A unit of time spent running with a defect.")] = 0.0
    loss: Callable[[Floats], Floats] | None = None

    listing: ClassVar = Listing(
        Wording("inspection", "interval", "interval", "never inspecting"),
        "How often to inspect for a hidden defect that leads to a breakdown.",
        {
            "defect_rate": "Defects per unit of time.",
            "delay_shape": "Weibull shape of the delay to breakdown.",
            "delay_scale": "Weibull scale of that delay.",
        },
        records="time, outcome",
    )

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        self._check_discounting()
        require_positive(inspection_cost=self.inspection_cost, failure_cost=self.failure_cost)
        require_not_negative(loss_rate=self.loss_rate)
        if self.loss is not None and self.loss_rate:
            raise input_error("Give {arg.loss_rate} or {arg.loss}, not both.")

    def _model(self, posterior: Posterior, parameters: Given) -> DelayTime:
        found = gather(posterior, parameters, [*self.listing.parameters, "delay"])
        if "delay" not in found:
            rate, shape, scale = need(found, "defect_rate", "delay_shape", "delay_scale")
            return DelayTime(rate, weibull(shape, scale))
        if parameters.keys() & {"delay_shape", "delay_scale"}:
            raise input_error(
                "Give {arg.delay}, or {arg.delay_shape} and {arg.delay_scale}, not both."
            )
        (rate,) = need(found, "defect_rate")
        delay, delays = checked_distribution("delay", found["delay"])
        draws = common_length(defect_rate=len(rate), delay=delays)
        return DelayTime(np.broadcast_to(rate, draws), delay)

    def _cost(self, model: DelayTime, choice: Choice) -> Floats:
        return self._table(model, choice["interval"]).costs[-1]

    def _tabulate(self, model: DelayTime, search: Search) -> None:
        search.enter(self._table(model, math.inf))

    def _explain(self, model: DelayTime, decision: Decision) -> Decision:
        if math.isinf(decision.interval):
            return replace(decision, advice="Never inspect: run to breakdown.")
        return replace(decision, advice=f"Inspect every {number(decision.interval)}.")

    @np.errstate(over="ignore")  # a steep loss or Weibull hazard, where the survival is 0
    def _table(self, model: DelayTime, longest: float) -> CostTable:
        """Costs up to the longest interval, or to one by which a breakdown is certain."""
        rate, delay = model.defect_rate, model.delay
        longest = min(longest, far_tail(delay) + 40 / rate.min())
        # No cycle costs less than the cheaper event, so intervals far below this cannot beat never.
        worst = self.failure_cost + self._loss(np.array([np.max(delay.isf(0.01))]))[0]
        shortest = min(self.inspection_cost, self.failure_cost) / (worst * rate.max()) / 30
        grid = grid_around(delay, shortest, longest, grid_points(len(rate), 360, 3000))
        broken, breakdowns, loss, length = extrapolated(partial(self._cycle, model), grid)
        inspections = (1 - broken) * np.exp(-self._force * grid[::2, None])
        costs = (
            self.inspection_cost * inspections + self.failure_cost * breakdowns + loss
        ) / length
        return CostTable(grid[::2], costs, costs[-1])

    def _cycle(self, model: DelayTime, grid: Floats) -> Floats:
        """At each interval T: G(T), and the present values of that, of the loss and of the length.

        The mean length of a cycle is E min(Y, T) + G(T)/rate.
        """
        times = np.concatenate([[0.0], grid])
        broken = np.broadcast_to(
            model.delay.cdf(times[:, None]), (len(times), len(model.defect_rate))
        )
        survival = model.delay.sf(times[:, None])
        running = (survival[1:] + survival[:-1]) / 2
        losses = self._loss(times)
        lost = np.full(broken.shape, losses[0])
        lost[1:] += np.cumsum(running * np.diff(losses)[:, None], axis=0)
        delayed = np.cumsum(running * np.diff(times)[:, None], axis=0)
        after = _after_defect(np.stack([broken, lost], axis=1), times, model.defect_rate)
        so_far = after[:, 0], after[:, 1], delayed + after[:, 0] / model.defect_rate
        valued = (present_value(each, grid[:, None], self._force) for each in so_far)
        return np.stack([after[:, 0], *valued])

    def _loss(self, durations: Floats) -> Floats:
        if self.loss is None:
            return self.loss_rate * durations
        losses = np.broadcast_to(np.asarray(self.loss(durations), float), durations.shape)
        if not (losses >= 0).all():
            raise InputError("loss must give a number, 0 or above, for every duration.")
        return losses.clip(max=1e300)


def _after_defect(values: Floats, times: Floats, rate: Floats) -> Floats:
    """E[f(T - X); X < T] at each time but the first, exactly if f is linear between the times."""
    arrivals = np.diff(times)[:, None] * rate
    arrived = -np.expm1(-arrivals)
    # The weight of the step's later end; its closed form cancels when few defects arrive.
    few = arrivals.clip(max=1e-4)
    late = np.where(arrivals < 1e-4, few / 2 - few**2 / 6, 1 - arrived / arrivals)
    means = late[:, None] * values[1:] + (arrived - late)[:, None] * values[:-1]
    clean = 1 - arrived
    for row in range(1, len(means)):
        means[row] += clean[row] * means[row - 1]
    return means
