"""The options of a work list, and what renewing each unit today would cost and save."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arguments import make_numbers_plain, require_not_negative, require_positive
from prognostics._util.arrays import Floats
from prognostics._util.formatting import age_text, amount_of, claimed, counted
from prognostics.errors import InputError, listed, require_known
from prognostics.errors.notices import Notice, say
from prognostics.failures.prospects import Prospect
from prognostics.life.limit import Limit
from prognostics.life.schedule import default_lookahead
from prognostics.priorities.priced import Fits, PricedFit
from prognostics.priorities.worklist import DONE, WorkList
from prognostics.severity.recorded import outlook_warning
from prognostics.severity.severity import Severity

_CELLS, _FEWEST_DRAWS, _MOST_DRAWS = 4_000_000, 200, 2000
_ROUNDING = 1e-9
NO_PRICE = say(
    "A work list needs the price of the work. Give {overhaul_cost}, or {visit_cost} under a "
    "minimum MTBF, or a column overhaul_cost in {unit_table}."
)
NO_AVERAGE = say(
    "A replaced unit is an average one, and under {pooling} there is none. Pool the units, or "
    "overhaul them.",
    pooling="none",
)


@dataclass(frozen=True)
class Funding:
    """The options of `worklist`. Making one checks them."""

    budget: float
    renewal: str = "overhaul"

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_not_negative(budget=self.budget)
        require_known("renewal", self.renewal, DONE)

    def worklist(self, groups: Mapping[str, PricedFit], horizon: float) -> WorkList:
        """All groups have one ``horizon``, or their savings could not be compared."""
        progress.step("Choosing the work")
        costs = np.concatenate([each.visit_costs() for each in groups.values()])
        if len(costs) and not (costs > 0).any():
            raise InputError(NO_PRICE)
        draws = int(np.clip(_CELLS // max(len(costs), 1), _FEWEST_DRAWS, _MOST_DRAWS))
        benefits = np.hstack([self._benefits(each, horizon, draws) for each in groups.values()])
        avoided, saving = benefits.mean(axis=-1)
        table = pd.concat(pd.DataFrame({"unit": e.units, "group": n}) for n, e in groups.items())
        table = table.reset_index(drop=True).assign(
            cost=np.where(costs > 0, costs, np.nan),
            failures_avoided=avoided,
            saving=saving if all(each.failure for each in groups.values()) else np.nan,
        )
        table = table.assign(**table[["failures_avoided", "saving"]].map(claimed))
        notices = tuple(self._notices(groups, horizon, table))
        age_unit = next(iter(groups.values())).fit.records.age_unit
        verb = "renew" if any(each.fit.renews for each in groups.values()) else self.renewal
        span = f"the next {amount_of(horizon, age_unit)}"
        return WorkList(table, benefits, self.budget, self.renewal, verb, span, notices)

    def _benefits(self, priced: PricedFit, horizon: float, draws: int) -> Floats:
        """The failures avoided and the saving, each as (unit, draw)."""
        fit, replaces = priced.fit, self.renewal == "replace"
        if replaces and not fit.specification.unit_effect.pooled:
            raise InputError(NO_AVERAGE)
        as_it_is, watched = priced.costing(), fit.histories.watched_ages
        if_new = priced.costing(Severity.replaced) if replaces else as_it_is

        def benefits(left: Prospect) -> Iterator[Floats]:
            renewed = (left.average() if replaces else left).renewed(watched)
            before, after = left.failures(), renewed.failures()
            yield _less(before, after)
            yield priced.price * _less(before * left.price(as_it_is), after * renewed.price(if_new))

        return priced.ahead(benefits, np.full(len(fit.records.units), horizon), draws)

    def _notices(
        self, groups: Mapping[str, PricedFit], horizon: float, table: pd.DataFrame
    ) -> Iterator[Notice]:
        if len(unpriced := table["unit"][table["cost"].isna()].unique()):
            which = f"{counted(len(unpriced), 'unit')} ({listed(unpriced)})"
            text = f"The work list cannot choose {which}, for want of a price for the work."
            yield outlook_warning("work_unpriced", text)
        if not all(each.failure for each in groups.values()):
            text = "A failure has no price, so the work list goes by failures avoided."
            yield Notice("work_by_failures", text, about="outlook")
        for group, each in groups.items():
            if young := each.fit.histories.watched_ages[0]:
                age = age_text(min(young, horizon), each.fit.records.age_unit)
                text = (
                    f"Few units{group and f' in {group}'} were seen from new, so one that is "
                    f"{DONE[self.renewal]} is credited with the fleet's best rate up to age {age}."
                )
                yield Notice("best_rate_credited", text, about="outlook")
        if all(each.fit.pooling == "complete" for each in groups.values()):
            return
        if self.renewal == "overhaul":
            text = say(
                "An overhauled unit is as young as new, and as prone to fail as it was. For new "
                "units, give {renewal}.",
                renewal="replace",
            )
        else:
            text = say("A new unit is an average one of the old one's kind.")
        yield Notice("renewal", text, about="outlook")


def _less(before: Floats, after: Floats) -> Floats:
    """At a constant rate the two differ only by rounding, which must buy no overhaul."""
    return np.where(abs(before - after) > _ROUNDING * before, before - after, 0.0)


def worklist(
    fit: Fits,
    budget: float,
    *,
    renewal: str = "overhaul",
    horizon: float | None = None,
    repair_cost: float | None = None,
    overhaul_cost: float | None = None,
    downtime_cost: float | None = None,
    discount_rate: float | None = None,
) -> WorkList:
    """Which units to renew now, to save most within a budget.

    Parameters
    ----------
    fit : Fit, or dict of str to Fit
        A fit of failures, or one for each of the groups that share the budget.
    budget : float
        The sum to spend.
    renewal : {"overhaul", "replace"}, default "overhaul"
        Both start a unit's age again. An overhauled unit keeps its effect, and a replaced one is
        an average one with the same covariates.
    horizon : float, optional
        The span of age over which savings count. By default a tenth of the oldest on record.
    repair_cost, overhaul_cost : float, optional
        The prices of a failure and of the work, for units with none of their own in the per-unit
        table. By default they are those on record. With no price for a failure, the list goes by
        failures avoided.
    downtime_cost, discount_rate : float, optional
        As for `schedule`.

    Returns
    -------
    WorkList

    Notes
    -----
    A unit's saving is the expected cost of its failures if it is left alone, less that if it is
    renewed today. At ages below those at which enough units were watched, a renewed unit has the
    best rate that the curve has within them. The chosen set has the greatest total saving, which
    need not be the top of the list.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> work = pg.worklist(pg.fit(log, "plp"), 25, repair_cost=1, overhaul_cost=10, horizon=500)
    >>> work.table["chosen"].head(3).tolist(), work.gap
    ([True, True, False], 0.0)
    """
    require_positive(horizon=horizon)
    options, terms = (
        Funding(budget, renewal),
        Limit(downtime_cost=downtime_cost, discount_rate=discount_rate),
    )
    groups = PricedFit.by_group(fit, repair_cost, overhaul_cost, terms)
    span = horizon or max(default_lookahead(each.fit) for each in groups.values())
    found = options.worklist(groups, float(span))
    for notice in found.notices:
        if notice.is_warning:
            notice.warn(stacklevel=2)
    return found
