"""From sampled points to the failure process of the fleet and of each unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.failures.predictor import COEFFICIENTS, Design
from prognostics.failures.process import Process
from prognostics.failures.processes.base import Draws, SecondStage
from prognostics.failures.processes.forecast import FailureForecast
from prognostics.failures.processes.state import SharedFactor, State
from prognostics.sampling.parameters import Parameter


@dataclass(frozen=True, eq=False)
class FleetPosterior:
    """Draws of a `FleetModel`, whether from NUTS or an approximation.

    ``points`` holds one array shaped (chain, draw, coordinate): for the fleet or, with no pooling,
    for each unit. ``covariates`` is indexed by the units' names. ``pm_interval`` is that of the PMs
    ahead: None for as recorded, and infinite for none.
    """

    model: FleetModel
    histories: Histories
    covariates: pd.DataFrame
    points: Sequence[Floats]
    seed: int = 0
    pm_interval: float | None = None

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
        named |= model.predictor.reported(values)
        shared = self.second_stage.reported() if self.second_stage else {}
        return named | {name: each.reshape(values["log_M"].shape) for name, each in shared.items()}

    def labels(self, name: str) -> list[str] | None:
        """What lies along a parameter's last axis, or None for a scalar."""
        if name == COEFFICIENTS:
            return self.model.predictor.labels
        return None if self.model.unit_effect.pooled else list(self.covariates.index)

    def by_label(self) -> dict[str, Floats]:
        """Each scalar's draws, under names such as ``beta`` and ``b[load]``."""
        return {
            name if label is None else f"{name}[{label}]": draws[..., place]
            for name, draws in self.reported().items()
            for place, label in enumerate(self.labels(name) or [None])
        }

    @property
    def draws(self) -> int:
        return len(self._flat["log_M"])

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
    def second_stage(self) -> SecondStage | None:
        return self.model.process.fit_second_stage(self)

    def as_stated(self, parameter: Parameter, span: float) -> Parameter:
        return self.model.as_stated(parameter, span)

    def thinned(self, draws: int) -> Draws:
        """So many evenly spaced draws. Some repeat if there are too few."""
        kept = np.linspace(0, self.draws, draws, endpoint=False).astype(int)
        return {name: each[kept] for name, each in self._flat.items()}

    def curves(self, units: Indices | range, p: Draws) -> Process:
        """Some units' curves at an effect of 1. This is where the predictor is applied."""
        if not self.model.unit_effect.pooled:
            return self.model.curve({name: each[:, units].T for name, each in p.items()})
        levels = p["log_M"] + self.design.of_units(units).log_factor(p)
        return self.model.curve(
            {name: each[:, 0] for name, each in p.items()} | {"log_M": levels.T}
        )

    def of_units(self, units: range, p: Draws) -> Process:
        """The same with their effects, given their records."""
        curves = self.curves(units, p)
        return curves.scaled(self.effects(units, p).T) if self.model.unit_effect.pooled else curves

    def effects(self, units: range, p: Draws | None = None) -> Floats:
        """Draws of z shaped (draw, unit), which the sampler never sees."""
        rng = np.random.default_rng([self.seed, units.start, 0])
        return self.model.unit_effect.draw(self.likelihood(units, p or self._flat), rng)

    def likelihood(self, units: range, p: Draws) -> Likelihood:
        """The parts of some units' likelihood."""
        return self.density_of(units).given(p)

    def density_of(self, units: range) -> FleetDensity:
        """The density of some units' records, which has the whole fit's parameters and priors."""
        return FleetDensity(self.model, self.histories.of_units(units), self.design.of_units(units))

    @cached_property
    def of_fleet(self) -> Process:
        """The mean function of a unit with an effect of 1 and average covariates."""
        if len(self.points) > 1:
            raise InputError("With no pooling there is no fleet process. Name a unit.")
        return self.from_new(self.model.curve({n: v.ravel() for n, v in self.values.items()}))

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
            self.covariates.index[units.start : units.stop],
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
        shared: SharedFactor | None = None,
    ) -> State:
        """Units with these `curves` and no records, so many as (unit, draw)."""
        effects = self.model.unit_effect.draw_new(curves.values, shape, rng)
        return self.model.process.new(curves, effects, self.span, shared)

    def log_likelihood_of(self, unit: int) -> Floats:
        """Of a unit's whole record at each draw, with its effect integrated out."""
        density, p = self.density_of(range(unit, unit + 1)), self._flat
        if not self.model.unit_effect.pooled:
            p = {name: each[:, [unit]] for name, each in p.items()}
        return density.exact_log_likelihood(density.to_points(p))

    def replicated_failures(self, unit: int) -> Floats:
        """At each draw, the failures of a new unit with this one's windows, PMs and covariates.

        As the likelihood does, it leaves out any factor that the fleet shares.
        """
        own, rng = range(unit, unit + 1), np.random.default_rng([self.seed, unit, 8])
        state = self.new_units(self.curves(own, self._flat), (1, self.draws), rng)
        windows = self.histories.of_units(own)
        return state.counts(windows, np.zeros(len(windows.unit), np.intp), 1, rng)[1][0]

    @cached_property
    def _flat(self) -> Draws:
        return {name: each.reshape(-1, each.shape[-1]) for name, each in self.values.items()}
