"""A group's fit with its prices, which is what units are ranked by."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from prognostics._util.arguments import require_positive
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.failures.fit import Fit
from prognostics.failures.processes.forecast import Failures
from prognostics.failures.prospects import Prospect
from prognostics.life.costing import Costing
from prognostics.life.limit import Limit
from prognostics.life.pricing import costing_of, require_terms_suit
from prognostics.life.schedule import default_lookahead
from prognostics.severity.severity import Severity

Fits: TypeAlias = Fit | Mapping[str, Fit]


@dataclass(frozen=True, eq=False)
class PricedFit:
    """Stated costs yield to a unit's own. ``terms`` has the price of downtime and the interest."""

    fit: Fit
    failure_cost: float | None
    visit_cost: float | None
    terms: Limit

    @classmethod
    def by_group(
        cls, fits: Fits, repair_cost: float | None, overhaul_cost: float | None, terms: Limit
    ) -> dict[str, Self]:
        """From a public function's arguments, which come before a group table."""
        require_positive(repair_cost=repair_cost, overhaul_cost=overhaul_cost)
        groups = dict(fits) if isinstance(fits, Mapping) else {"": fits}
        if not groups or not all(isinstance(each, Fit) for each in groups.values()):
            raise InputError("Give a fit of failures, or a dict with one for each group.")
        found = {}
        for group, fit in groups.items():
            require_terms_suit(terms, fit.records)
            own = fit.records.terms
            costs = repair_cost or own.get("repair_cost"), overhaul_cost or own.get("overhaul_cost")
            found[group or fit.records.group] = cls(fit, *costs, terms)
        return found

    @cached_property
    def failure(self) -> Severity | None:
        return self.fit.books.own_price(self.failure_cost)

    @cached_property
    def units(self) -> pd.Index:
        return self.fit.records.in_service

    @property
    def price(self) -> float:
        return self.failure.mean if self.failure else np.nan

    def visit_costs(self) -> Floats:
        """Of the ``units``, with NaN for unknown."""
        log, visit = self.fit.records, self.fit.books.own_price(self.visit_cost, "overhaul")
        if visit is None:
            own = log.own_prices("overhaul")
            return np.full(len(self.units), np.nan) if own is None else own[self.units].to_numpy()
        at = log.units.index.get_indexer(self.units)
        return visit.expected(visit.mean_of(at, log.units["age"].to_numpy()[at], 0.0 * at))

    def costing(self, of: Callable[[Severity], Severity] = lambda own: own) -> Costing:
        """In repairs, each of which has the ``price``."""
        if not self.failure:
            return Costing()
        return costing_of(self.fit.books, self.failure, None, self.terms, of)

    def undiscounted(self) -> Self:
        return replace(self, terms=replace(self.terms, discount_rate=None))

    def ahead(
        self, work: Callable[[Prospect], Iterable[Floats]], spans: Floats, draws: int
    ) -> Floats:
        """The arrays that ``work`` gives, for the ``units``, as (array, unit, draw).

        The ``spans`` are those of all units, retired ones too.
        """

        def of_block(forecast: Failures) -> Floats:
            members = Prospect.of_members(self.fit.posteriors, forecast, spans)
            found = np.dstack([np.stack(np.broadcast_arrays(*work(each))) for each in members])
            return found[:, self.units.get_indexer(forecast.units) >= 0]

        found = np.hstack(list(self.fit.map_draws(of_block, default_lookahead(self.fit), draws)))
        # Groups share a seed, and their draws are added, so each has an order of its own.
        rng = np.random.default_rng(zlib.crc32(self.fit.records.group.encode()))
        return found[..., rng.permutation(draws)]
