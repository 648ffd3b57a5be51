"""A policy that can take the cost of a failure, at each age, from a fit's records."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, NamedTuple

import numpy as np

from prognostics._util.arguments import make_numbers_plain, require_positive
from prognostics._util.arrays import COUNTLESS, Floats
from prognostics.errors.notices import Notice, argument, input_error
from prognostics.failures.process import Process
from prognostics.failures.real_units import RealUnits
from prognostics.life.costing import Costing
from prognostics.life.limit import REACH, Limit
from prognostics.maintenance.optimizing.discounted import Discounted
from prognostics.maintenance.optimizing.given import FailureFit, Posterior
from prognostics.maintenance.optimizing.listing import cost
from prognostics.maintenance.optimizing.policy import Model


class Priced(NamedTuple):
    """Some units, what a ``failure`` of theirs costs, and a planned renewal in such failures."""

    units: RealUnits
    failure: float
    cost_ratio: float
    costing: Costing
    notices: tuple[Notice, ...] = ()


def sustained(failures: Floats, ages: Floats, costing: Costing) -> Floats:
    """The failures by a column of rising ages, at a rate that stops falling beyond the reach.

    Or a shape just under 1 would in the end outweigh any rise in costs, and make never the best.
    """
    if not costing.oldest:
        return failures
    row = np.searchsorted(ages[:, 0], REACH * costing.oldest).clip(1, len(ages) - 1)
    earlier, so_far = failures[row - 1 : row + 1].clip(max=COUNTLESS)
    steadily = so_far + (so_far - earlier) / (ages[row] - ages[row - 1]) * (ages - ages[row])
    return np.where(ages > ages[row], np.maximum(failures, steadily), failures)


def rate_if_never(process: Process, costing: Costing, so_far: Floats) -> Floats:
    """The cost rate in repairs with no planned renewal, given that ``so_far`` at a great age."""
    if costing.force:
        return so_far
    at_last = process.long_run_rate() * costing.price(math.inf, len(process))
    return np.maximum(at_last, so_far) if costing.oldest else at_last


@dataclass(frozen=True, kw_only=True, eq=False)
class Costed(Discounted[Model]):
    """A stated cost of a failure overrules the records."""

    downtime_cost: Annotated[float | None, cost("An hour out of service, as on record.")] = None

    _of_a_failure: ClassVar[str] = "repair_cost"
    """The name of the field that holds its cost."""

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        self._check_discounting()
        require_positive(downtime_cost=self.downtime_cost)

    @property
    @abstractmethod
    def _prices(self) -> tuple[float | None, float]:
        """Of a failure if that is stated, and of a planned renewal."""

    @property
    def _limit(self) -> Limit:
        return Limit(None, *self._prices, downtime_cost=self.downtime_cost)

    def _priced(self, units: RealUnits, posterior: Posterior) -> Priced:
        limit, notices = self._limit, []
        if isinstance(posterior, FailureFit):
            limit = posterior.aimed_at(limit)[1]
            notices = posterior.prices_in_words(limit)
        elif self.downtime_cost:
            raise input_error("{arg.downtime_cost} needs a fit of records that have downtimes.")
        if limit.repair_cost is None:
            raise input_error(
                "Give {}, or {arg.records} that have costs.", argument(self._of_a_failure)
            )
        costing = replace(limit.costing.of_units(units.names).averaged(), force=self._force)
        return Priced(units, limit.repair_cost, limit.cost_ratio, costing, tuple(notices))
