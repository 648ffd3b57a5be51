"""One fit run forward under its schedule, a block of units at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import counted, number
from prognostics.depot.demand import stock_for
from prognostics.depot.itinerary import Itinerary
from prognostics.depot.last import Last
from prognostics.depot.outlook import Outlook
from prognostics.depot.periods import OutlookPeriods, running, today_of
from prognostics.depot.prices import Legs, Prices, amounts_on
from prognostics.depot.stock import Stock
from prognostics.depot.tally import DRAWS, Tally
from prognostics.depot.upkeep import upkeep_ahead
from prognostics.depot.uptime import Hours, machines, spread, usual_availability
from prognostics.depot.value import Value, best_single_interval, rates_under
from prognostics.errors import listed
from prognostics.errors.notices import Notice, say
from prognostics.failures.processes.forecast import YOUNG
from prognostics.failures.processes.state import COUNTLESS
from prognostics.life.course import Course
from prognostics.life.limit import REACH, Limit
from prognostics.life.pricing import costing_of
from prognostics.life.prognosis import FailurePrognosis, FailuresAhead
from prognostics.life.schedule import FAR
from prognostics.severity.recorded import Recorded, outlook_warning
from prognostics.severity.severity import Severity

_CELLS, _FEWEST_DRAWS = 100_000, 200
"""Units times draws. With the fewest, a 5% quantile errs by under a twentieth of the interval."""
_SILENT_DAYS = 365


class _Block(NamedTuple):
    """Some units' visits, their ``totals`` as in `Run._along`, and their `rates_under` each rule.

    ``sums`` are the `Legs.sums` of each severity that was fitted.
    """

    visits: pd.DataFrame
    totals: Floats
    rates: Floats | float
    sums: list[Floats]

    @classmethod
    def joined(cls, blocks: Iterable["_Block"]) -> "_Block":
        visits, totals, rates, sums = zip(*blocks, strict=True)
        return cls(
            pd.concat(visits).sort_values(["period", "date"], ignore_index=True),
            np.sum(totals, axis=0).clip(max=COUNTLESS),
            np.sum(rates, axis=0),
            [np.sum(each, axis=0) for each in zip(*sums, strict=True)],
        )


class Run:
    """``fixed_interval`` is None where the plan cannot be valued."""

    def __init__(
        self,
        fit: FailurePrognosis,
        schedule: pd.DataFrame,
        periods: OutlookPeriods,
        limit: Limit,
        prices: Prices,
        current_interval: float | None,
        lookahead: float,
    ) -> None:
        self.fit, self.periods, self.limit, self.prices = fit, periods, limit, prices
        self.current_interval = current_interval
        self.visit_length = schedule.attrs.get("visit_length")
        self.lookahead = lookahead
        # One part follows another, so the records reach as far as the meters do.
        self.longest = max(fit.oldest, fit.records.units["age"].max() if fit.renews else 0.0)
        self.itinerary = Itinerary.of(fit.records, schedule, periods, REACH * self.longest)
        self.overdue_share = float((schedule["decision"] == "overdue").mean())
        self.running = self.itinerary.units[self.itinerary.units["usage"] > 0]
        self.draws = int(np.clip(_CELLS // len(self.itinerary.units), _FEWEST_DRAWS, DRAWS))
        self.beyond = periods.times[1:] > self.itinerary.until
        self.fitted = [each for each in (prices.failure, prices.downtime) if each and each.varies]
        self.fixed_interval: float | None = None
        if limit and prices.failure and prices.visit and len(self.running):
            self.costing = costing_of(fit.books, prices.failure, prices.visit, limit)
            ratio = (prices.visit.mean + self.costing.visit) / prices.failure.mean
            self.fixed_interval = best_single_interval(
                fit, self.lookahead, self.running.index, ratio, self.costing, finely=limit.ends_life
            )

    def outlook(self, rng: np.random.Generator) -> Outlook:
        log, periods, prices = self.fit.records, self.periods, self.prices
        blocks = self.fit.map_draws(self._block, self.lookahead, self.draws)
        visits, (expected, counts, *moved), rates, sums = _Block.joined(blocks)
        order, hours = rng.permutation(DRAWS) % self.draws, Hours.of(log, periods)
        planned = np.bincount(visits["period"], minlength=len(periods)).astype(float)
        made = Tally(moved[0].mean(axis=1), moved[0][:, order]) if moved else Tally.sure(planned)
        failures = Tally(expected.mean(axis=1), counts[:, order])

        def on_failures(severity: Severity | None) -> Tally:
            means = (
                sums[self.fitted.index(severity)] / sums[-1] if severity in self.fitted else None
            )
            return amounts_on(failures, severity, means, periods, rng)

        if prices.downtime:
            lost = on_failures(prices.downtime).mean
            failures = hours.while_up(failures, lost, usual_availability(log), rng)
        repairs, downtime = on_failures(prices.failure), on_failures(prices.downtime)
        visit = prices.visit or Severity.stated(0.0)
        overhauls = amounts_on(made, visit, self._visit_means(visits), periods, rng)
        stays = self._stays(visits) * made.mean.sum() / max(planned.sum(), 1)
        found = Outlook(
            periods,
            visits.drop(columns=["time", "stay"]),
            made.mean,
            failures=self._within_reach(failures),
            cost=self._within_reach(repairs + overhauls),
            downtime=self._within_reach(downtime + self._unfinished()),
            visit_cost=overhauls.mean,
            stays=stays,
            upkeep=upkeep_ahead(log, periods, rng),
            hours=hours,
            in_service=len(log.in_service),
            last=Last.of(log, periods, prices) if Last.applies(log, periods) else None,
            leaves_out_visits=bool(len(visits)) and not prices.visit,
            value=self._value(np.asarray(rates), order),
            prices=prices,
            fails_at_a_limit=self.limit.level is not None,
        )
        return replace(found, notices=(*prices.cautions(), *self._cautions(found)))

    def stock(self, lead_time: float, fill_rate: float, rng: np.random.Generator) -> Stock:
        log, periods = self.fit.records, self.itinerary.periods
        span = lead_time if periods.dated else self._age_run_in(lead_time)

        def cycle_of(forecast: FailuresAhead) -> pd.Series:
            return pd.Series(self._cycle(forecast), forecast.units)

        cycles = pd.concat(self.fit.map_draws(cycle_of, self.lookahead, self.draws))

        def along(times: Floats, draws: int) -> tuple[Floats, Floats]:
            itinerary = replace(self.itinerary, until=times[-1])

            def block(forecast: FailuresAhead) -> tuple[Floats, ...]:
                own, cycle = itinerary.of_units(forecast.units), cycles[forecast.units].to_numpy()
                return self._along(forecast, own, times, cycle, refills=True)[2][:2]

            expected, counts = np.sum(
                list(self.fit.map_draws(block, self.lookahead, draws)), axis=0
            )
            return expected, counts

        until, units = self.itinerary.until, len(self.itinerary.units)
        found = stock_for(along, periods, until, span, fill_rate, units, rng)
        unit = "days" if today_of(log) else log.age_unit
        return replace(found, lead_time=lead_time, time_unit=unit, of_parts=self.fit.renews)

    def on_short_notice(self, lead_time: float) -> Iterator[Notice]:
        if self.limit.ends_life and (age := self._age_run_in(lead_time)) > self.lookahead:
            text = say(
                "A part takes longer to come than the notice of a visit, so readings may bring a "
                "visit forward to before its part is there. The stock is for failures alone. Give "
                "a {lookahead} of {} or more, or keep the next planned orders on the shelf too.",
                number(age),
            )
            yield outlook_warning("lead_time_over_notice", text)

    def _age_run_in(self, lead_time: float) -> float:
        """By a typical unit. A lead time is in days if the records are dated, and else in age."""
        log = self.fit.records
        return lead_time * (running(log)["usage"].median() if today_of(log) else 1.0)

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
    ) -> tuple[Floats, Course, tuple[Floats, ...]]:
        """When some units' visits start, their course, and its failures between some ``times``."""
        course = own.course(times, starts := own.starts(cycle), 2 * REACH * self.longest)
        course = replace(
            course, cycle=cycle, planned=own.units["ahead"].to_numpy(), refills=refills
        )
        return starts, course, forecast.failures_along(course)

    def _block(self, forecast: FailuresAhead) -> _Block:
        own = self.itinerary.of_units(forecast.units)
        goes = own.has_visits or self.fit.renews
        cycle = self._cycle(forecast) if goes else np.full(len(own.units), np.inf)
        starts, course, totals = self._along(
            forecast, own, own.periods.times, cycle, refills=bool(self.limit)
        )
        sums = []
        if self.fitted:  # the last sum is of the failures themselves
            legs = Legs.of(course, forecast, self.fit.records)
            sums = [legs.sums(each) for each in (*self.fitted, Severity.stated(1.0))]
        return _Block(own.visits(starts), np.array(totals), self._rates(forecast, own, cycle), sums)

    def _rates(self, forecast: FailuresAhead, own: Itinerary, cycle: Floats) -> Floats | float:
        if (fixed := self.fixed_interval) is None:
            return 0.0
        now = np.zeros(len(cycle)) if self.fit.renews else forecast.cycle_age[:, 0]
        plan = cycle if self.fit.renews else now + own.units["ahead"].to_numpy()
        rules = np.broadcast_arrays(plan, *filter(None, (fixed, self.current_interval)))
        cycles = np.where(own.units["usage"] > 0, rules, np.nan)
        return rates_under(forecast, self.costing, cycles, now, self.fit.oldest)

    def _visit_means(self, visits: pd.DataFrame | None = None) -> Floats | None:
        """Draws of a visit's mean cost today: on the units that run, or on each period's own."""
        if not ((visit := self.prices.visit) and len(self.running)):
            return None
        names = self.fit.records.units.index
        if visit.terms:
            units = names.get_indexer(self.running.index)
            return visit.of_units(units, self.running["age"].to_numpy()).mean(axis=0)
        if visits is None or not visit.varies:
            return np.array([visit.mean])
        own = pd.Series(visit.levels[names.get_indexer(visits["unit"]), 0])
        means = own.groupby(visits["period"]).mean().reindex(range(len(self.periods)))
        return means.fillna(visit.levels.mean()).to_numpy()[:, None]

    def _stays(self, visits: pd.DataFrame) -> Floats:
        """Each period's hours in the depot: as long as the slots, or else as those on record."""
        log, hours = self.fit.records, np.full(len(visits), self.prices.stay or 0.0)
        if length := self.visit_length:
            of_age = Hours.to_a_unit(log, self.periods) / machines(log)
            hours[:] = length * (24 if today_of(log) else of_age.median())
            # A slot may last over a weekend, and its dates say nothing of a part of a day.
            hours = np.fmax(hours, 24 * visits["stay"].to_numpy() * (length >= 1))
        return spread(visits["time"].to_numpy(), hours, self.periods)

    def _unfinished(self) -> Tally:
        """The hours that are still to come of the orders that are open."""
        if not ((downtime := self.prices.downtime) and downtime.unfinished):
            return Tally.sure(np.zeros(len(self.periods)))
        hours = spread(np.zeros(1), np.array(downtime.unfinished), self.periods)
        return Tally(hours.mean(axis=1), hours[:, downtime.draws(DRAWS)])

    def _value(self, rates: Floats, order: Indices) -> Value | None:
        failure, visit, means = self.prices.failure, self.prices.visit, self._visit_means()
        if self.fixed_interval is None or not failure or not visit or means is None:
            return None
        visits, failures = rates[..., order]
        each_visit = (means * visit.rest.means)[visit.draws(DRAWS)] + self.costing.visit
        return Value(
            visits * each_visit + failures * failure.mean,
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
        if not self.prices.failure and len((costs := Recorded.of(log)).amounts):
            yield outlook_warning("costs_unusable", costs.why_unusable)
        if log.downtimes is not None and not self.prices.downtime:
            text = "No failure here has a downtime, so the fleet's cannot be forecast."
            yield outlook_warning("downtimes_unusable", text)
        elif found.downtime and np.isnan(found.hours.hours).any():
            text = say(
                "The availability needs to know how long an age takes. Give dates or {usage}, or "
                "{age_unit} if the ages are in hours of running.",
                age_unit="hours",
            )
            yield outlook_warning("no_availability", text)
        elif found.downtime and len(found.visits) and not found.stays.any():
            text = say(
                "The availability leaves out the depot visits. Give {bays} and {visit_length}, or "
                "the downtime of the overhauls on record."
            )
            yield outlook_warning("no_visit_length", text)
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
