"""The options of an outlook, and the outlook of a fit under its schedule."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arguments import (
    as_age_or_never,
    as_probability,
    as_whole,
    make_numbers_plain,
    require_positive,
)
from prognostics.depot.outlook import Outlook
from prognostics.depot.periods import MOST_STEPS, OutlookPeriods, as_step
from prognostics.depot.prices import Prices
from prognostics.depot.run import Run
from prognostics.depot.stock import Stock
from prognostics.errors import InputError
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import RISK, aimed_by
from prognostics.life.schedule import schedule as schedule_of
from prognostics.life.stopping import StoppingRule
from prognostics.records.fleet import FleetRecords, positions_of
from prognostics.records.log import FailureLog
from prognostics.severity.books import Books, usual_price
from prognostics.severity.recorded import Recorded


@dataclass(frozen=True)
class Budgeting:
    """The options of `outlook`. Making one checks them."""

    step: str | float | None = None
    steps: int | None = None
    current_interval: float | None = None
    failure_cost: float | None = None
    visit_cost: float | None = None
    lead_time: float | None = None
    fill_rate: float = 0.95
    price: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "step", as_step(self.step))
        interval = as_age_or_never("current_interval", self.current_interval)
        object.__setattr__(self, "current_interval", interval)
        make_numbers_plain(self)
        require_positive(
            failure_cost=self.failure_cost,
            visit_cost=self.visit_cost,
            lead_time=self.lead_time,
            price=self.price,
        )
        as_probability("fill_rate", self.fill_rate, 0.95)
        if self.steps is not None:
            as_whole("outlook_steps", self.steps, 1, MOST_STEPS)

    def under(self, terms: Mapping[str, Any], limit: Limit) -> Self:
        """As a group's row of the group table changes them, given the limit that it then has."""
        own = {n: terms[n] for n in ("current_interval", "lead_time", "price") if n in terms}
        for name, term in (("failure_cost", "repair_cost"), ("visit_cost", "overhaul_cost")):
            own[name] = None if limit.overhaul_cost else terms.get(term, getattr(self, name))
        return replace(self, **own) if terms else self

    def periods(self, log: FleetRecords, span: float) -> OutlookPeriods:
        return OutlookPeriods.of(log, self.step, self.steps, span)

    def stated_costs(self, limit: Limit) -> tuple[float | None, float | None]:
        """Of a failure and of a visit: the limit's, or else these."""
        return limit.stated_repair_cost or self.failure_cost, limit.overhaul_cost or self.visit_cost

    def require_suits(self, log: FleetRecords, limit: Limit) -> None:
        """Refuse options that these records and this limit would leave without effect."""
        if limit.overhaul_cost and (self.failure_cost or self.visit_cost):
            raise InputError(
                "The limit's own costs price the outlook. The failure cost and the visit cost are "
                "for a plan by minimum MTBF."
            )
        (failure, visit), reason = self.stated_costs(limit), ""
        if isinstance(log, FailureLog):
            failure, visit = failure or usual_price(log), visit or usual_price(log, "overhaul")
            reason = f" {Recorded.of(log).why_unusable}" if self.visit_cost and not failure else ""
        if self.visit_cost and not failure:
            raise InputError(f"The visit cost needs the failure cost beside it.{reason}")
        if self.current_interval and not (limit and failure and visit):
            raise InputError(
                "To compare the plan with the current interval, give the repair and overhaul "
                "costs; or a minimum MTBF with the failure cost and the visit cost."
            )

    def prices(self, books: Books, limit: Limit) -> Prices:
        self.require_suits(books.log, limit)
        failure, visit = self.stated_costs(limit)
        stays = Recorded.of(books.log, "downtime", "overhaul")
        return Prices(
            books.log,
            books.own_price(failure),
            books.own_price(visit, "overhaul"),
            books.severity("downtime"),
            stays.mean if stays else None,
        )

    def outlook(
        self,
        fit: Prognosis,
        schedule: pd.DataFrame,
        periods: OutlookPeriods,
        group: str = "",
    ) -> Outlook:
        progress.step("Running the plan forward")
        fit, limit = aimed_by(schedule, fit)
        rule = StoppingRule(schedule.attrs["reliability"], schedule.attrs["lookahead"])
        fleet = fit.under_plan(limit, rule)
        prices = self.prices(fleet.books, limit)
        run = Run(fleet, schedule, periods, limit, prices, self.current_interval, rule.lookahead)
        # Groups share a seed, and their draws are added, so each has an order of its own.
        rng = np.random.default_rng([fit.request.seed, zlib.crc32(group.encode()), 8])
        found = run.outlook(rng)
        if not (self.lead_time and len(run.running)):
            return found
        progress.step("Stocking the spares")
        stock = replace(
            run.stock(self.lead_time, self.fill_rate, rng),
            price=self.price,
            group=fleet.records.group,
        )
        notices = (*found.notices, *run.on_short_notice(self.lead_time))
        orders = _orders(found.visits, stock, periods)
        return replace(found, stocks=(stock,), orders=orders, notices=notices)


def _orders(visits: pd.DataFrame, stock: Stock, periods: OutlookPeriods) -> pd.DataFrame | None:
    """A part for each planned replacement, to be ordered a lead time before it, or at once."""
    if not stock.of_parts or visits.empty:
        return None
    orders = visits[["unit", "age", "date"]].assign(order_age=np.nan, order_date=pd.NaT)
    if periods.dated:
        ordered = (visits["date"] - pd.Timedelta(days=stock.lead_time)).dt.floor("D")
        orders["order_date"] = ordered.clip(lower=periods.edges[0])
    elif stock.time_unit != "days" or periods.age_unit == "days":
        orders["order_age"] = (visits["age"] - stock.lead_time).clip(lower=0)
    return orders.assign(group=stock.group)[["group", *orders]]


def outlook(
    fit: Prognosis,
    schedule: pd.DataFrame | None = None,
    *,
    step: str | float | None = None,
    steps: int | None = None,
    current_interval: float | str | None = None,
    failure_cost: float | None = None,
    visit_cost: float | None = None,
    lead_time: float | None = None,
    fill_rate: float = 0.95,
    price: float | None = None,
) -> Outlook:
    """The failures, visits, cost and downtime ahead under a plan, and what the plan is worth.

    Parameters
    ----------
    fit : Fit or SignalFit
        For readings, a unit that reaches the limit in service counts as a failure.
    schedule : DataFrame, optional
        What `schedule` or a depot's plan made of the fit. Edit ``overhaul_age`` and
        ``overhaul_date`` to try another plan. With none, no unit is overhauled.
    step : {"month", "quarter", "year"} or float, optional
        The length of a period; a number is a span of age. By default a month or, with no dates,
        the schedule's horizon.
    steps : int, optional
        How many periods, up to 120. By default a year of them, or four spans of age.
    current_interval : float or "never", optional
        The age at which units are overhauled today, to compare the plan with.
    failure_cost, visit_cost : float, optional
        The cost of one, for a schedule whose limit is not from costs. They move no date. By default
        they are those in the log, if it has any.
    lead_time : float, optional
        For `Outlook.spares`: from an order to its delivery, in days if the records are dated and
        otherwise in age.
    fill_rate : float, default 0.95
        The share of failures that should find a spare on the shelf.
    price : float, optional
        Of a spare.

    Returns
    -------
    Outlook

    Notes
    -----
    Each posterior draw runs the whole fleet forward. A unit comes back new from a visit, and is due
    again after its median time from new to the limit. The plan and the usage are taken as fixed.
    Under renewal a failure starts that time again, so the visits are a mean. Items that fail once
    are replaced only under a plan, and for the spares. For readings, a date that is not yet
    committed moves with the readings to come.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> plan = pg.schedule(fit, repair_cost=1, overhaul_cost=10)
    >>> planned, idle = (pg.outlook(fit, each, step=250).total for each in (plan, None))
    >>> planned["period_end"], round(planned["failures_mean"] / idle["failures_mean"], 1)
    (1000.0, 0.3)
    """
    age = as_age_or_never("current_interval", current_interval)
    options = Budgeting(step, steps, age, failure_cost, visit_cost, lead_time, fill_rate, price)
    if not hasattr(fit, "under_plan"):
        raise InputError(
            f"An outlook needs a fit of failures or readings, not {type(fit).__name__}."
        )
    if schedule is None:
        schedule = schedule_of(fit)
        if RISK in schedule:  # readings always have a limit
            schedule[["overhaul_age", "overhaul_date"]] = np.nan, pd.NaT
    if not isinstance(schedule, pd.DataFrame) or "horizon" not in schedule.attrs:
        raise InputError("An outlook needs the table that `schedule` or a depot's plan gave.")
    positions_of(schedule["unit"], fit.records.units.index)  # refuses another fleet's schedule
    stated = {"repair_cost": failure_cost, "overhaul_cost": visit_cost, **vars(options)}
    terms = {name: each for name, each in fit.records.terms.items() if not stated.get(name)}
    options = options.under(terms, Limit(**schedule.attrs.get("limit", {})))
    found = options.outlook(fit, schedule, options.periods(fit.records, schedule.attrs["horizon"]))
    for notice in found.notices:
        notice.warn(stacklevel=2)
    return found
