"""A fit run forward under its schedule, which gives the outlook and the value of the plan."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arguments import as_whole, make_numbers_plain, require_positive
from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import counted
from prognostics.depot.itinerary import Itinerary
from prognostics.depot.outlook import Outlook, Tally
from prognostics.depot.periods import MOST_STEPS, OutlookPeriods, as_step, running
from prognostics.depot.prices import Price, Prices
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "step", as_step(self.step))
        make_numbers_plain(self)
        require_positive(
            current_interval=self.current_interval,
            failure_cost=self.failure_cost,
            visit_cost=self.visit_cost,
        )
        if self.steps is not None:
            as_whole("outlook_steps", self.steps, 1, MOST_STEPS)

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
        return run.outlook(np.random.default_rng([fit.request.seed, zlib.crc32(group.encode()), 8]))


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
        self.itinerary = Itinerary.of(fit.records, schedule, periods, REACH * fit.oldest)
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
        expected, counts = np.sum(totals, axis=0).clip(max=COUNTLESS)
        visits = pd.concat(each_visits).sort_values(["period", "date"], ignore_index=True)
        failures = Tally(expected.mean(axis=1), counts[:, order])
        cost = self._cost(failures, np.bincount(visits["period"], minlength=len(periods)), rng)
        found = Outlook(
            periods,
            visits,
            self._within_reach(failures),
            self._within_reach(cost),
            leaves_out_visits=bool(len(visits)) and not self.prices.visit,
            value=self._value(np.sum(rates, axis=0), order, rng),
            prices=self.prices,
        )
        return replace(found, notices=(*self.prices.cautions(), *self._cautions(found)))

    def _block(self, forecast: FailuresAhead) -> tuple[pd.DataFrame, Floats, Floats | float]:
        own, oldest = self.itinerary.of_units(forecast.units), self.fit.oldest
        cycle = np.full(len(forecast.units), np.inf)
        if self.limit and own.has_visits:
            # A unit that is beyond its limit when all but new would never leave the depot.
            cycle = forecast.cycle_after_overhaul(self.limit).time_at(0.5).clip(min=YOUNG * oldest)
        starts = own.starts(cycle)
        totals = forecast.failures_along(own.course(starts, 2 * REACH * oldest))
        if (fixed := self.fixed_interval) is None:
            return own.visits(starts), np.array(totals), 0.0
        plan = forecast.cycle_age[:, 0] + own.units["ahead"].to_numpy()
        rules = np.broadcast_arrays(plan, *filter(None, (fixed, self.current_interval)))
        cycles = np.where(own.units["usage"] > 0, rules, np.nan)
        return own.visits(starts), np.array(totals), rates_under(forecast, cycles, oldest)

    def _cost(self, failures: Tally, visits: Indices, rng: np.random.Generator) -> Tally:
        failure, visit = self.prices.failure, self.prices.visit
        if not failure:
            return Tally(np.nan * failures.mean, np.nan * failures.draws)
        cost = Tally(failure.mean * failures.mean, failure.totals(failures.draws, rng))
        if visit:
            counts = visits.astype(float)
            cost += Tally(visit.mean * counts, visit.totals(np.tile(counts[:, None], _DRAWS), rng))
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
            overdue_share=self.overdue_share,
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
        elif units["usage"].median() * self.itinerary.until > FAR * self.fit.oldest:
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


def outlook(
    fit: FailurePrognosis,
    schedule: pd.DataFrame | None = None,
    *,
    step: str | float | None = None,
    steps: int | None = None,
    current_interval: float | None = None,
    failure_cost: float | None = None,
    visit_cost: float | None = None,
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
    current_interval : float, optional
        The age at which units are overhauled today, to compare the plan with.
    failure_cost, visit_cost : float, optional
        The cost of one, for a schedule whose limit is not from costs. They move no date. By default
        they are those in the log, if it has any.

    Returns
    -------
    Outlook

    Notes
    -----
    Each posterior draw runs the whole fleet forward. A unit comes back new from a visit, and is due
    again after its median time from new to the limit. The plan and the usage are taken as fixed.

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
    options = Budgeting(step, steps, current_interval, failure_cost, visit_cost)
    if not isinstance(fit, FailurePrognosis):
        raise InputError(f"An outlook needs a fit of failures, not {type(fit).__name__}.")
    schedule = schedule_of(fit) if schedule is None else schedule
    if not isinstance(schedule, pd.DataFrame) or "horizon" not in schedule.attrs:
        raise InputError("An outlook needs the table that `schedule` or a depot's plan gave.")
    positions_of(schedule["unit"], fit.records.units.index)  # refuses another fleet's schedule
    found = options.outlook(fit, schedule, options.periods(fit.records, schedule.attrs["horizon"]))
    for notice in found.notices:
        notice.warn(stacklevel=2)
    return found
