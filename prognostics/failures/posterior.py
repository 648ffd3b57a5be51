"""From sampled points to the failure process of the fleet and of each unit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError
from prognostics.failures.calendar.path import Path
from prognostics.failures.calendar.posterior import Calendar, CalendarDraws
from prognostics.failures.data.design import LEVELS, Design
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.data.spells import Covariates
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.likelihood import CALENDAR, Likelihood
from prognostics.failures.model import LEVEL, FleetDensity, FleetModel
from prognostics.failures.process import Process
from prognostics.failures.processes.base import Draws
from prognostics.failures.processes.drift.fleet_factor import FleetFactor
from prognostics.failures.processes.forecast import FailureForecast
from prognostics.failures.processes.state import State
from prognostics.sampling.density import finite_or_impossible
from prognostics.sampling.namespace import NUMPY

_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class FleetPosterior:
    """Draws of a `FleetModel`, whether from NUTS or an approximation.

    ``points`` holds one array shaped (chain, draw, coordinate): for the fleet or, with no pooling,
    for each unit. ``pm_interval`` is that of the PMs ahead: None for as recorded, and infinite for
    none.
    """

    model: FleetModel
    histories: Histories
    covariates: Covariates
    points: Sequence[Floats]
    seed: int = 0
    pm_interval: float | None = None
    calendar: Calendar | None = None

    @cached_property
    def values(self) -> dict[str, Floats]:
        """The sampled parameters as (chain, draw, n): n is 1, or the covariates, or the units."""
        fewest = min(each.shape[1] for each in self.points)
        layout = self.density_of(range(1))
        each = [
            layout.to_values(one[:, :: one.shape[1] // fewest][:, :fewest]) for one in self.points
        ]
        return {name: np.concatenate([one[name] for one in each], axis=-1) for name in each[0]}

    def reported(self) -> dict[str, Floats]:
        """The parameters as the user reads them, shaped like `values`."""
        values, model = self.values, self.model
        named = model.curve(values).parameters | model.family.also_reported(values)
        for each in (*model.process_parameters, *model.unit_effect.parameters):
            named[each.name] = values[each.name] * (self.span if each.is_age else 1.0)
        for name, draws in self._of_predictor.items():
            named[name] = np.stack(list(draws.values()), -1).reshape(*values["log_M"].shape[:2], -1)
        shared = self.fleet_factor.reported() if self.fleet_factor else {}
        if self.calendar:
            shared = self.calendar.reported(self.calendar_draws, self._level_today(self._flat))
        return named | {name: each.reshape(values["log_M"].shape) for name, each in shared.items()}

    def labels(self, name: str) -> list[str] | None:
        """What lies along a parameter's last axis, or None for a scalar."""
        if name in self._of_predictor:
            return list(self._of_predictor[name])
        return None if self.model.unit_effect.pooled else list(self.covariates.units)

    def by_label(self) -> dict[str, Floats]:
        """Each scalar's draws, under names such as ``beta`` and ``b[load]``."""
        return {
            name if label is None else f"{name}[{label}]": draws[..., place]
            for name, draws in self.reported().items()
            for place, label in enumerate(self.labels(name) or [None])
        }

    @property
    def draws(self) -> int:
        return self.values["log_M"][..., 0].size

    @cached_property
    def oldest(self) -> float:
        return self.histories.oldest or self.model.reference_age

    @property
    def span(self) -> float:
        """The age in multiples of which any ages among the parameters were sampled."""
        return self.model.drift_span

    @cached_property
    def design(self) -> Design:
        return self.model.predictor.design(self.covariates)

    @cached_property
    def plan(self) -> PmPlan:
        """The PMs ahead. In a model that has not learned what they do there are none."""
        return PmPlan.of(self.histories, self.pm_interval if self.model.learns_pm else np.inf)

    @cached_property
    def calendar_draws(self) -> CalendarDraws:
        """One for each draw, of a model that has a calendar."""
        assert self.calendar
        return self.calendar.draw(self._features, np.random.default_rng([self.seed, 9]))

    @cached_property
    def fleet_factor(self) -> FleetFactor | None:
        """A single machine has none."""
        is_wanted = (
            self.model.unit_effect.of_fleet and not self.calendar and self.histories.units > 1
        )
        return FleetFactor.fitted(self, self.model.as_stated) if is_wanted else None

    def path(self, units: range, draws: int) -> Path | None:
        """The factors as they were and may go on, at the `thinned` draws, on units' `curves`."""
        kept, path = self.kept(draws), self.fleet_factor.path(draws) if self.fleet_factor else None
        if self.calendar:
            level = self.calendar_draws.level[np.ix_(kept, self._periods_today[units])]
            factors = np.exp(self.calendar_draws.factors[kept].T)
            path = Path(self.calendar.onward, factors, np.exp(level.T))
        return self._with_past(path, units, kept)

    def _with_past(self, path: Path | None, units: Indices | range, kept: Indices) -> Path | None:
        if not self.histories.spells:
            return path
        past = self.design.of_units(units).past({n: each[kept] for n, each in self._flat.items()})
        return replace(path or self._steady, past=past)

    @cached_property
    def _steady(self) -> Path:
        return Path(grid := TimeGrid.of(self.histories), np.ones((len(grid), 1)))

    def risen_together(self, units: range, draws: int) -> Floats | float:
        """The level's rise in each unit's present life, as far as that may be the units' own wear.

        It may all be in a fleet of one age, where each unit starts to wear in its own time.
        """
        if not (calendar := self.calendar):
            return 1.0
        then = calendar.grid.period_of(self.histories.times[0, self.histories.current[units]])
        level = self.calendar_draws.level[self.kept(draws)].T
        risen = np.maximum(level[self._periods_today[units]] - level[then], 0.0)
        return np.exp((1 - calendar.watch.ages_apart) * risen)

    def on_record(self, draws: int) -> tuple[Floats, Path | None]:
        """Factors on `of_fleet`: each unit's today, and those over time at the `kept` draws."""
        p, path = self.thinned(draws), None
        if self.calendar:
            path = Path(self.calendar.grid, np.exp(p[CALENDAR].T) / self._level_today(p))
        at_mean = {name: each.mean(axis=0, keepdims=True) for name, each in p.items()}
        logs = self.design.now().log_factor(at_mean) - self._log_usual(at_mean)
        every = range(self.histories.units)
        today = np.exp(logs).ravel() * np.ones(len(every))
        return today, self._with_past(path, every, self.kept(draws))

    def mean_rates(self, history: Indices, age: Floats) -> Floats:
        """As in `PointProcess`, at the level and the covariates of the time."""
        rates, histories = self.model.process.mean_rates(self, history, age), self.histories
        at_mean = {name: each.mean(axis=0, keepdims=True) for name, each in self._flat.items()}
        if past := self.design.past(at_mean):
            rates = rates * past(histories.spell_at(history, age))[:, 0]
        if not self.calendar:
            return rates
        level = at_mean[LEVEL][0]
        then = self.calendar.grid.period_of(histories.time_of(history, age))
        return rates * np.exp(level[then] - level[self._periods_today[histories.unit[history]]])

    def mean_path(self, units: Indices, draw: int) -> Path | None:
        """Some units' factors on record at one draw, with the calendar at its mean given that."""
        path = None
        if self.calendar:
            log_factors, _ = self.calendar.mode.at(NUMPY, self._features[draw])
            path = Path(self.calendar.grid, np.exp(log_factors)[:, None])
        return self._with_past(path, units, np.array([draw]))

    def thinned(self, draws: int) -> Draws:
        """So many evenly spaced draws. Some repeat if there are too few."""
        kept = self.kept(draws)
        return {name: each[kept] for name, each in self._flat.items()}

    def curves(self, units: Indices | range, p: Draws) -> Process:
        """Some units' curves at an effect of 1, with the predictor and any level today applied."""
        if not self.model.unit_effect.pooled:
            return self.model.curve({name: each[:, units].T for name, each in p.items()})
        levels = p["log_M"] + self.design.of_units(units).now().log_factor(p)
        if LEVEL in p:
            levels = levels + p[LEVEL][:, self._periods_today[units]]
        curve = self.model.curve({name: each[:, 0] for name, each in p.items()})
        return replace(curve, values={**curve.values, "log_M": levels.T})

    def of_units(self, units: Indices | range, p: Draws) -> Process:
        """The same with their effects, given their records."""
        curves = self.curves(units, p)
        return curves.scaled(self.effects(units, p).T) if self.model.unit_effect.pooled else curves

    def effects(self, units: Indices | range, p: Draws | None = None) -> Floats:
        """Draws of z shaped (draw, unit), which the sampler never sees."""
        rng = np.random.default_rng([self.seed, units[0], 0])
        return self.model.unit_effect.draw(self.likelihood(units, p or self._flat), rng)

    def likelihood(self, units: Indices | range, p: Draws) -> Likelihood:
        """The parts of some units' likelihood."""
        return self.density_of(units).given(p)

    def in_blocks(self, p: Draws, work: Callable[[Likelihood], Floats]) -> Floats:
        """``work`` on the whole fleet's likelihood at some draws, which gives a row for each."""
        density = self.density_of(range(self.histories.units))
        return np.concatenate([work(density.given(each)) for each in _blocks(p, density)])

    def density_of(self, units: Indices | range) -> FleetDensity:
        """The density of some units' records, which has the whole fit's parameters and priors."""
        own = self.histories.of_units(units), self.design.of_units(units)
        return FleetDensity(self.model, *own, self.calendar, len(units) / self.histories.units)

    @cached_property
    def of_fleet(self) -> Process:
        """The mean function of a unit with an effect of 1 and average covariates, today."""
        if len(self.points) > 1:
            raise InputError("With no pooling there is no fleet process. Name a unit.")
        curve = self.model.curve({name: each.ravel() for name, each in self.values.items()})
        factors = np.exp(self._log_usual(self._flat)).ravel()
        return self.from_new(
            curve.scaled(factors * self._level_today(self._flat) if self.calendar else factors)
        )

    def _log_usual(self, p: Draws) -> Floats | float:
        """The terms' mean today. They are centred on all spells, so it is 0 unless they change."""
        matrix = self.design.now().matrix
        if matrix is None or not self.histories.spells:
            return 0.0
        return Design(matrix.mean(axis=1, keepdims=True)).of_terms(NUMPY, p)

    def factors(self, units: Indices, draws: int) -> Floats:
        """By which some units' rates multiply `of_fleet` at the `kept` draws, as (unit, draw)."""
        own = self.curves if self.model.unit_effect.drifts else self.of_units  # a drift passes
        levels = own(units, self.thinned(draws)).values["log_M"]
        factors = np.exp(levels - self.of_fleet.values["log_M"][self.kept(draws)])
        return np.broadcast_to(factors, (len(units), draws))

    def of_unit(self, position: int) -> Process:
        curve = self.of_units(range(position, position + 1), self._flat)
        return self.from_new(curve.at(np.zeros(1, np.intp), np.arange(self.draws)), position)

    def from_new(self, curve: Process, position: int | None = None) -> Process:
        """The mean function of a curve, with one unit's PMs or with the fleet's usual ones."""
        interval = self.plan.typical if position is None else self.plan.interval[position]
        return self.model.process.mean_function(curve, interval, self.oldest)

    def forecast(self, units: range, draws: int, lookahead: float) -> FailureForecast:
        process = self.model.process
        return process.forecast(
            self.covariates.units[units.start : units.stop],
            self.histories.of_units(units),
            process.after(self, units, draws),
            self.plan.of_units(units),
            (self.seed, units.start),
            self.oldest,
            self.histories.units,
            lookahead,
        )

    def new_units(
        self,
        curves: Process,
        shape: tuple[int, int],
        rng: np.random.Generator,
        calendar: Path | None = None,
    ) -> State:
        """Units with these `curves` and no records, so many as (unit, draw)."""
        effects = self.model.unit_effect.draw_new(curves.values, shape, rng)
        return replace(self.model.process.new(curves, effects, self.span), calendar=calendar)

    def log_likelihood_of(self, unit: int) -> Floats:
        """Of a unit's whole record at each draw, with its own effect integrated out."""
        density, p = self.density_of(range(unit, unit + 1)), self._flat
        if not self.model.unit_effect.pooled:
            p = {name: each[:, [unit]] for name, each in p.items()}
        with np.errstate(all="ignore"):
            found = [density.log_likelihood(NUMPY, b, density.data) for b in _blocks(p, density)]
        return finite_or_impossible(np.concatenate(found).ravel())

    def replicated_failures(self, unit: int) -> Floats:
        """At each draw, the failures of a new unit with this one's windows, PMs and covariates."""
        own, rng = range(unit, unit + 1), np.random.default_rng([self.seed, unit, 8])
        calendar = self.path(own, self.draws) if self.calendar or self.histories.spells else None
        state = self.new_units(self.curves(own, self._flat), (1, self.draws), rng, calendar)
        windows = self.histories.recorded.of_units(own)
        if calendar:  # whose mean over a whole window would not do
            return state.simulate(windows, rng).histories.unit_counts.astype(float)
        return state.counts(windows, np.zeros(len(windows.unit), np.intp), 1, rng)[1][0]

    def kept(self, draws: int) -> Indices:
        return np.arange(draws) * self.draws // draws

    @cached_property
    def _sampled(self) -> Draws:
        return {name: each.reshape(-1, each.shape[-1]) for name, each in self.values.items()}

    @cached_property
    def _flat(self) -> Draws:
        p = self._sampled
        if self.calendar:
            draws, periods = self.calendar_draws, len(self.calendar.grid)
            p = p | {CALENDAR: draws.factors[:, :periods], LEVEL: draws.level}
        if not self.design.categories:
            return p
        rng = np.random.default_rng([self.seed, 10])
        drawn = self.in_blocks(p, lambda at: np.hstack([e.draw(rng) for e in at.level_effects]))
        return p | {LEVELS: drawn}

    @cached_property
    def _of_predictor(self) -> dict[str, dict[str, Floats]]:
        return self.model.predictor.reported(self.covariates, self._flat)

    @cached_property
    def _features(self) -> Floats:
        assert self.calendar
        return self.density_of(range(1)).features(NUMPY, self._sampled, self.calendar.mode.log_ages)

    @cached_property
    def _periods_today(self) -> Indices:
        """Per unit. Where time is the meter, each has a today of its own."""
        assert self.calendar
        grid, histories = self.calendar.grid, self.histories
        own = grid.period_of(histories.times[1, histories.current])
        return np.full_like(own, len(grid) - 1) if grid.dated else own

    def _level_today(self, p: Draws) -> Floats:
        """The factor on an average unit."""
        shares = np.bincount(self._periods_today, minlength=p[LEVEL].shape[1])
        return np.exp((p[LEVEL] * shares).sum(axis=1) / shares.sum())


def _blocks(p: Draws, density: FleetDensity) -> list[Draws]:
    step = _CELLS_AT_ONCE // density.records + 1
    firsts = range(0, len(p["log_M"]), step)
    return [{name: each[at : at + step] for name, each in p.items()} for at in firsts]
