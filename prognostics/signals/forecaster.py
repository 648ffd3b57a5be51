"""What follows from a fit's signal and draws: its lives, its blend, and whether to trust it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted
from prognostics.errors import InputError, require_known
from prognostics.errors.notices import Notice, caution, input_error, say
from prognostics.records.readings import Readings
from prognostics.sampling.covariates import terms_of
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.nuts import CHAINS
from prognostics.signals.hindcast import Hindcast
from prognostics.signals.lives import (
    Lives,
    Trend,
    failure_threshold,
    limit_threshold,
    require_an_end,
)
from prognostics.signals.methods.base import Method
from prognostics.signals.methods.fleet import FleetMethod
from prognostics.signals.methods.life_distribution import LifeDistribution
from prognostics.signals.methods.path import PathMethod
from prognostics.signals.model.tracks import require_possible
from prognostics.signals.outlook import MethodBlend, UnitForecast
from prognostics.signals.posterior import SignalPosterior
from prognostics.signals.preparation.signal import Signal
from prognostics.signals.specification import SignalRequest, design_of
from prognostics.signals.validation import LEAST_FINISHED, LEAST_TO_WEIGH, LIFE, Validation


@dataclass(frozen=True, eq=False)
class Forecaster:
    """Toward the request's limit, or toward failure. The method "fleet" has no ``posterior``."""

    records: Readings
    request: SignalRequest
    signal: Signal
    posterior: SignalPosterior | None

    @cached_property
    def lives(self) -> Lives:
        signal, limit = self.signal, self.request.limit
        require_an_end(self.records, limit)
        if limit is None:
            return Lives.of(signal, failure_threshold(signal))
        if self.posterior:
            require_possible(signal.table, self.posterior.frame.path, limit)
        trend = self.posterior.trend if self.posterior else Trend.of(signal)
        return Lives.of(signal, limit_threshold(signal, limit, self.request.direction, trend))

    @cached_property
    def outlook(self) -> MethodBlend:
        """The methods that the fleet's history allows, weighed by their forecasts of it."""
        lives, request, posterior = self.lives, self.request, self.posterior
        known_ends = len(np.unique(self.signal.path[lives.with_known_end]))
        if request.method == "fleet" and known_ends < LEAST_FINISHED:
            raise input_error(
                "The fleet method learns from paths that reached the limit or failed after two or "
                "more readings. It needs {}, and these readings hold {}. Use {method} or path.",
                LEAST_FINISHED,
                counted(known_ends, "such path"),
                method="auto",
            )
        weighing = request.method == "auto" and known_ends >= LEAST_TO_WEIGH
        methods: dict[str, Method] = {}
        if posterior and (posterior.sample.diagnostics.ok or not weighing):
            methods["path"] = PathMethod(lives, posterior, request.seed)
        if weighing or request.method == "fleet":
            covariates = self.records.covariates
            design = design_of(covariates.loc[self.signal.paths["unit"]], terms_of(covariates))
            methods["fleet"] = FleetMethod(lives, design)
        candidates = list(methods)
        if known_ends >= LEAST_FINISHED:
            methods[LIFE] = LifeDistribution(lives)

        progress.step("Validating on the fleet's own history")
        hindcast = Hindcast.of(lives, methods) if known_ends else None
        if hindcast and weighing:
            validation = Validation.weighing(hindcast, candidates, request.seed)
        else:
            validation = Validation({candidates[0]: 1.0}, int(lives.finished.sum()), hindcast)
        draws = len(posterior.points) if posterior else CHAINS * request.draws
        return MethodBlend(lives, methods, validation, draws, request.seed)

    @cached_property
    def validation(self) -> Validation | None:
        try:
            return self.outlook.validation
        except InputError:  # which is raised again when a forecast is asked for
            return None

    @property
    def path_counts(self) -> bool:
        """Whether the path has any weight in the forecasts."""
        return bool(self.posterior) and (not self.validation or "path" in self.validation.weights)

    @property
    def _path_left_out(self) -> bool:
        """Whether its sampling failed, and other methods took its place."""
        posterior = self.posterior
        return bool(posterior and not posterior.sample.diagnostics.ok and not self.path_counts)

    def forecast(self, unit: str) -> UnitForecast:
        require_known("unit", unit, self.records.units.index)
        if unit in self.records.retired:
            raise InputError(f"Unit {unit} is retired.")
        if unit not in self.records.in_service:
            raise InputError(f"Unit {unit} has failed, and has not been read or overhauled since.")
        return self._forecasts[unit]

    @cached_property
    def _forecasts(self) -> dict[str, UnitForecast]:
        """Each keeps its draws, which the schedule, the slots and the outlook all need."""
        pms = self.records.pms.groupby("unit")["age"].max()
        ages = self.records.units["age"][self.records.in_service]
        return {u: UnitForecast(self.outlook, u, age, pms.get(u, 0.0)) for u, age in ages.items()}

    def parameters(self) -> dict[str, Floats]:
        """The path's, or without one those of the life distribution."""
        if self.posterior:
            return self.posterior.parameters
        if not self.validation:
            return {}
        rng = np.random.default_rng(self.request.seed)
        return LifeDistribution(self.lives).parameters(self.outlook.draws, rng)

    def diagnostics(self) -> Diagnostics:
        sampled = Diagnostics(1.0, CHAINS * self.request.draws)  # independent draws
        if self.posterior and not self._path_left_out:
            sampled = self.posterior.sample.diagnostics
        if not (validation := self.validation) or validation.ok:
            return sampled
        missed = f"its 90% intervals held {validation.coverage:.0%} of the fleet's own history"
        return replace(sampled, failed_validation=missed)

    def remedy(self) -> str:
        """What to try if the diagnostics fail."""
        if not self.diagnostics().converged:
            return "Check the readings, or try more draws or the linear path."
        if self.request.method != "auto":
            return say("Try {method}, with no {path}.", method="auto")
        return "Look for units that differ in kind, and fit them apart."

    def cautions(self) -> Iterator[Notice]:
        yield from self.signal.cautions()
        if self.posterior and self.path_counts:
            yield from self.posterior.cautions()
        if self._path_left_out:
            text = "The path was left out, since its sampling failed. Do not use its parameters."
            yield caution("path_left_out", text)
        if not (validation := self.validation):
            return
        yield from validation.cautions()
        if not self.lives.threshold.is_limit and validation.finished < LEAST_TO_WEIGH:
            yield caution(
                "rough_failure_level",
                f"With only {counted(validation.finished, 'failure')}, the level at which units "
                "fail is known roughly, and the intervals may be too narrow.",
            )
