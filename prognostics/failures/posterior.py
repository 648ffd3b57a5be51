"""From sampled points to the failure process of the fleet and of each unit."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.failures.forecast import FailureForecast
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetDensity, FleetModel
from prognostics.failures.process import Process
from prognostics.life.prognosis import Result

_MOST_THREADS = 4
_CELLS_AT_ONCE = 100_000  # units times draws
_CELLS_IN_ALL = 1_000_000
_LEAST_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class FleetPosterior:
    """Draws of a `FleetModel`, whether from NUTS or an approximation.

    ``points`` holds one array shaped (chain, draw, coordinate): for the fleet or, with no pooling,
    for each unit. ``covariates`` is indexed by the units' names.
    """

    model: FleetModel
    histories: Histories
    covariates: pd.DataFrame
    points: Sequence[Floats]
    seed: int = 0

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
        named = model.process(values).parameters | model.family.also_reported(values)
        for each in (*model.repair.parameters, *model.unit_effect.parameters):
            named[each.name] = values[each.name]
        if model.terms:
            named["b"] = values["b"] / [term.scale for term in model.terms]
        return named

    def labels(self, name: str) -> list[str] | None:
        """What lies along a parameter's last axis, or None for a scalar."""
        if name == "b":
            return [term.name for term in self.model.terms]
        return None if self.model.unit_effect.pooled else list(self.covariates.index)

    def by_label(self) -> dict[str, Floats]:
        """Each scalar's draws, under names such as ``beta`` and ``b[load]``."""
        return {
            name if label is None else f"{name}[{label}]": draws[..., place]
            for name, draws in self.reported().items()
            for place, label in enumerate(self.labels(name) or [None])
        }

    def of_fleet(self) -> Process:
        """The process of a unit with an effect of 1 and average covariates."""
        if len(self.points) > 1:
            raise InputError("With no pooling there is no fleet process. Name a unit.")
        return self.model.process({name: each.ravel() for name, each in self.values.items()})

    def of_unit(self, position: int) -> Process:
        process = self.of_units(range(position, position + 1), self._flat)
        return replace(process, values={name: v.ravel() for name, v in process.values.items()})

    def of_units(self, units: range, p: dict[str, Floats]) -> Process:
        """The units' own processes, at draws ``p`` shaped (draw, n)."""
        if not self.model.unit_effect.pooled:
            return self.model.process({name: each[:, units].T for name, each in p.items()})
        fleet = self.model.process({name: each[:, 0] for name, each in p.items()})
        return fleet.scaled(self.effects(units, p).T * self._covariate_effects(units, p))

    def effects(self, units: range, p: dict[str, Floats] | None = None) -> Floats:
        """Draws of z shaped (draw, unit)."""
        rng = np.random.default_rng([self.seed, units.start, 0])
        return self.density_of(units).draw_effects(p or self._flat, rng)

    def thinned(self, draws: int) -> dict[str, Floats]:
        """At most this many evenly spaced draws, shaped (draw, n)."""
        available = len(self._flat["log_M"])
        kept = np.linspace(0, available, min(draws, available), endpoint=False).astype(int)
        return {name: each[kept] for name, each in self._flat.items()}

    def map_forecasts(self, work: Callable[[FailureForecast], Result]) -> Iterator[Result]:
        """``work`` on each block of units, in threads. Each block has its own random numbers."""
        firsts = range(0, self.histories.units, self._block)
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as threads:
            yield from threads.map(lambda first: work(self.forecast_around(first)), firsts)

    def forecast_around(self, position: int) -> FailureForecast:
        """The block that holds a unit. Blocks are fixed, so a unit's draws are always the same."""
        first = position - position % self._block
        units = range(first, min(first + self._block, self.histories.units))
        return self.model.repair.forecast(
            self.covariates.index[first : units.stop],
            self.histories.of_units(units),
            self.of_units(units, self._per_unit),
            (self.seed, first),
        )

    @cached_property
    def _flat(self) -> dict[str, Floats]:
        return {name: each.reshape(-1, each.shape[-1]) for name, each in self.values.items()}

    @cached_property
    def _per_unit(self) -> dict[str, Floats]:
        return self.thinned(max(_CELLS_IN_ALL // self.histories.units, _LEAST_DRAWS))

    @property
    def _block(self) -> int:
        return max(_CELLS_AT_ONCE // len(self._per_unit["log_M"]), 1)

    @cached_property
    def _design(self) -> Floats | None:
        return self.model.design(self.covariates)

    def _covariate_effects(self, units: range, p: dict[str, Floats]) -> Floats | float:
        return 1.0 if self._design is None else np.exp(self._design[units] @ p["b"].T)

    def density_of(self, units: range) -> FleetDensity:
        """The density of some units' records, which has the whole fit's parameters and priors."""
        design = None if self._design is None else self._design[units]
        return FleetDensity(self.model, self.histories.of_units(units), design)
