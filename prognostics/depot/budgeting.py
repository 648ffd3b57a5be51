"""A fit run forward under its schedule, which gives the outlook and the value of the plan."""

import zlib
from collections.abc import Iterator, Mapping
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
from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import counted
from prognostics.depot.demand import stock_for
from prognostics.depot.itinerary import Itinerary
from prognostics.depot.outlook import Outlook, Tally
from prognostics.depot.periods import MOST_STEPS, OutlookPeriods, as_step, running, today_of
from prognostics.depot.prices import Price, Prices
from prognostics.depot.stock import Stock
from prognostics.depot.value import Value, best_single_interval, rates_under
from prognostics.errors import InputError, listed
from prognostics.errors.notices import Notice
from prognostics.failures.processes.forecast import YOUNG
from prognostics.failures.processes.state import COUNTLESS
from prognostics.life.limit import REACH, Limit
from prognostics.life.prognosis import FailurePrognosis, FailuresAhead
from prognostics.life.schedule import FAR, default_lookahead
from prognostics.life.schedule import schedule as schedule_of
from prognostics.records.costs import RecordedCosts, outlook_warning
from prognostics.records.fleet import positions_of
from prognostics.records.log import FailureLog

_DRAWS = 2000
_CELLS, _FEWEST_DRAWS = 100_000, 200
"""Units times draws. With the fewest, a 5% quantile errs by under a twentieth of the interval."""
_SILENT_DAYS = 365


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

    def periods(self, log: FailureLog, span: float) -> OutlookPeriods:
        return OutlookPeriods.of(log, self.step, self.steps, span)

    def prices(self, log: FailureLog, limit: Limit) -> Prices:
        """Refuses options that these records and this limit would leave without effect."""
        if limit.overhaul_cost and (self.failure_cost or self.visit_cost):
            raise InputError(
                "The limit's own costs price the outlook. The failure cost and the visit cost are "
                "for a plan by minimum MTBF."
            )
        prices = Prices(
            Price.of(limit.repair_cost or self.failure_cost, log, "failure"),
            Price.of(limit.overhaul_cost or self.visit_cost, log, "overhaul"),
        )
        if self.visit_cost and not prices.failure:
            reason = RecordedCosts.of(log, "failure").why_unusable
            raise InputError(f"The visit cost needs the failure cost beside it. {reason}")
        if self.current_interval and not (limit and prices.failure and prices.visit):
            raise InputError(
                "To compare the plan with the current interval, give the repair and overhaul "
                "costs; or a minimum MTBF with the failure cost and the visit cost."
            )
        return prices

    def outlook(
        self,
        fit: FailurePrognosis,
        schedule: pd.DataFrame,
        periods: OutlookPeriods,
        group: str = "",
    ) -> Outlook:
        progress.step("Running the plan forward")
        run = _Run(self, fit, schedule, periods)
        # Groups share a seed, and their draws are added, so each has an order of its own.
        rng = np.random.default_rng([fit.request.seed, zlib.crc32(group.encode()), 8])
        found = run.outlook(rng)
        if not (self.lead_time and len(run.running)):
            return found
        progress.step("Stocking the spares")
        stock = replace(
            run.stock(self.lead_time, self.fill_rate, rng),
            price=self.price,
            group=fit.records.group,
        )
        return replace(found, stocks=(stock,), orders=_orders(found.visits, stock, periods))


class _Run:
    """One fit run forward. ``fixed_interval`` is None where the plan cannot be valued."""

    def __init__(
        self,
        options: Budgeting,
        fit: FailurePrognosis,
        schedule: pd.DataFrame,
        periods: OutlookPeriods,
    ) -> None:
        self.fit, self.current_interval = fit, options.current_interval
        self.limit = Limit(**schedule.attrs.get("limit", {}))
        self.lookahead = schedule.attrs.get("lookahead") or default_lookahead(fit)
        # One part follows another, so the records reach as far as the meters do.
        self.longest = max(fit.oldest, fit.records.units["age"].max() if fit.renews else 0.0)
        self.itinerary = Itinerary.of(fit.records, schedule, periods, REACH * self.longest)
        self.prices = options.prices(fit.records, self.limit)
        self.overdue_share = float((schedule["decision"] == "overdue").mean())
        self.running = self.itinerary.units[self.itinerary.units["usage"] > 0]
        self.beyond = periods.times[1:] > self.itinerary.until
        self.fixed_interval: float | None = None
        if self.limit and self.prices.failure and self.prices.visit and len(self.running):
            ratio = self.prices.visit.mean / self.prices.failure.mean
            units = self.running.index
            self.fixed_interval = best_single_interval(fit, self.lookahead, units, ratio)

    def outlook(self, rng: np.random.Generator) -> Outlook:
        draws = int(np.clip(_CELLS // len(self.itinerary.units), _FEWEST_DRAWS, _DRAWS))
        blocks = self.fit.map_draws(self._block, self.lookahead, draws)
        each_visits, totals, rates = zip(*blocks, strict=True)
        order, periods = rng.permutation(_DRAWS) % draws, self.itinerary.periods
        expected, counts, *moved = np.sum(totals, axis=0).clip(max=COUNTLESS)
        visits = pd.concat(each_visits).sort_values(["period", "date"], ignore_index=True)
        failures = Tally(expected.mean(axis=1), counts[:, order])
        listed = np.bincount(visits["period"], minlength=len(periods))[:, None].astype(float)
        made = moved[0] if moved else np.tile(listed, draws)
        cost = self._cost(failures, Tally(made.mean(axis=1), made[:, order]), rng)
        found = Outlook(
            periods,
            visits,
            made.mean(axis=1),
            self._within_reach(failures),
            self._within_reach(cost),
            leaves_out_visits=bool(len(visits)) and not self.prices.visit,
            value=self._value(np.sum(rates, axis=0), order, rng),
            prices=self.prices,
        )
        return replace(found, notices=(*self.prices.cautions(), *self._cautions(found)))

    def stock(self, lead_time: float, fill_rate: float, rng: np.random.Generator) -> Stock:
        log, periods = self.fit.records, self.itinerary.periods
        in_days = today_of(log) is not None
        pace = running(log)["usage"].median() if in_days and not periods.dated else 1.0

        def along(times: Floats, draws: int) -> tuple[Floats, Floats]:
            itinerary = replace(self.itinerary, until=times[-1])

            def block(forecast: FailuresAhead) -> tuple[Floats, ...]:
                own = itinerary.of_units(forecast.units)
                return self._along(forecast, own, times, self._cycle(forecast), refills=True)[1][:2]

            expected, counts = np.sum(
                list(self.fit.map_draws(block, self.lookahead, draws)), axis=0
            )
            return expected, counts

        until, units = self.itinerary.until, len(self.itinerary.units)
        found = stock_for(along, periods, until, lead_time * pace, fill_rate, units, rng)
        unit = "days" if in_days else log.age_unit
        return replace(found, lead_time=lead_time, time_unit=unit, of_parts=self.fit.renews)

    def _cycle(self, forecast: FailuresAhead) -> Floats:
        """From a renewal to the next visit. A unit with none in its plan has none later."""
        planned = np.isfinite(self.itinerary.units.loc[forecast.units, "ahead"].to_numpy())
        if not (self.limit and planned.any()):
            return np.full(len(planned), np.inf)
        # A unit that is beyond its limit when all but new would never leave the depot.
        cycle = forecast.cycle_after_overhaul(self.limit).time_at(0.5)
        return np.where(planned, cycle.clip(min=YOUNG * self.fit.oldest), np.inf)

    def _along(
        self,
        forecast: FailuresAhead,
        own: Itinerary,
        times: Floats,
        cycle: Floats,
        *,
        refills: bool,
    ) -> tuple[Floats, tuple[Floats, ...]]:
        """The times of some units' visits, and their failures between some ``times``."""
        course = own.course(times, starts := own.starts(cycle), 2 * REACH * self.longest)
        return starts, forecast.failures_along(replace(course, cycle=cycle, refills=refills))

    def _block(self, forecast: FailuresAhead) -> tuple[pd.DataFrame, Floats, Floats | float]:
        own, renews = self.itinerary.of_units(forecast.units), self.fit.renews
        cycle = (
            self._cycle(forecast) if own.has_visits or renews else np.full(len(own.units), np.inf)
        )
        starts, totals = self._along(
            forecast, own, own.periods.times, cycle, refills=bool(self.limit)
        )
        if (fixed := self.fixed_interval) is None:
            return own.visits(starts), np.array(totals), 0.0
        now = np.zeros(len(cycle)) if renews else forecast.cycle_age[:, 0]
        plan = cycle if renews else now + own.units["ahead"].to_numpy()
        rules = np.broadcast_arrays(plan, *filter(None, (fixed, self.current_interval)))
        cycles = np.where(own.units["usage"] > 0, rules, np.nan)
        rates = rates_under(forecast, cycles, now, self.fit.oldest)
        return own.visits(starts), np.array(totals), rates

    def _cost(self, failures: Tally, visits: Tally, rng: np.random.Generator) -> Tally:
        failure, visit = self.prices.failure, self.prices.visit
        if not failure:
            return Tally(np.nan * failures.mean, np.nan * failures.draws)
        cost = Tally(failure.mean * failures.mean, failure.totals(failures.draws, rng))
        if visit:
            cost += Tally(visit.mean * visits.mean, visit.totals(visits.draws, rng))
        return cost

    def _value(self, rates: Floats, order: Indices, rng: np.random.Generator) -> Value | None:
        failure, visit = self.prices.failure, self.prices.visit
        if self.fixed_interval is None or not failure or not visit:
            return None
        visits, failures = rates[..., order]
        return Value(
            visits * visit.means(_DRAWS, rng) + failures * failure.means(_DRAWS, rng),
            self.running.index,
            self.fixed_interval,
            self.current_interval,
            by_mtbf=bool(self.limit.min_mtbf),
            has_visits=bool(np.isfinite(self.running["ahead"]).any()),
            overdue_share=0.0 if self.fit.renews else self.overdue_share,
            age_unit=self.fit.records.age_unit,
        )

    def _within_reach(self, tally: Tally) -> Tally:
        unknown = np.where(self.beyond, np.nan, 0.0)
        return tally + Tally(unknown, unknown[:, None])

    def _cautions(self, found: Outlook) -> Iterator[Notice]:
        log, units = self.fit.records, self.running
        if beyond := int(self.beyond.sum()):
            yield outlook_warning(
                "beyond_reach",
                f"The outlook leaves {counted(beyond, 'period')} empty, as not within the "
                "records' reach.",
            )
        elif units["usage"].median() * self.itinerary.until > FAR * self.longest:
            yield outlook_warning(
                "extrapolation",
                "The outlook runs far beyond the ages on record, where only the model speaks.",
            )
        if found.has_cost and found.leaves_out_visits:
            yield outlook_warning(
                "no_visit_cost",
                "The outlook's cost leaves out the depot visits. Give the visit cost to add them.",
            )
        if not self.prices.failure and len((costs := RecordedCosts.of(log, "failure")).amounts):
            yield outlook_warning("costs_unusable", costs.why_unusable)
        if len(silent := units.index[units["read"] < -_SILENT_DAYS]):
            yield outlook_warning(
                "silent_unit",
                f"The outlook takes {listed(silent)} to be running still, after over a year with "
                "no record. Give a 'retired' row or date for any that has left service.",
            )
        if found.periods.dated and len(unrated := running(log).query("~(usage > 0)").index):
            yield outlook_warning(
                "no_usage", f"The outlook runs {listed(unrated)} at the fleet's median usage."
            )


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
    fit: FailurePrognosis,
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
    """The failures, visits and cost ahead of a fleet that follows a plan, and what that is worth.

    Parameters
    ----------
    fit : Fit
        A fit of failures.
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
    are replaced only under a plan, and for the spares.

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
    given = (
        as_age_or_never("current_interval", current_interval),
        failure_cost,
        visit_cost,
        lead_time,
        fill_rate,
        price,
    )
    options = Budgeting(step, steps, *given)
    if not isinstance(fit, FailurePrognosis):
        raise InputError(f"An outlook needs a fit of failures, not {type(fit).__name__}.")
    schedule = schedule_of(fit) if schedule is None else schedule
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
