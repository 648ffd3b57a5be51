"""A fleet's fitted signal: the posterior as a plain value, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, log_of
from prognostics._util.formatting import counted
from prognostics.errors import require_known
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Result
from prognostics.life.residual import ResidualLife
from prognostics.records.formats.tables import Source
from prognostics.records.readings import Readings, read_readings
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.netcdf import Group, along, group_of
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.sample import Sample, draw_sample, update_sample
from prognostics.sampling.sampled_fit import Chains, Marginal, SampledFit
from prognostics.sampling.state import State
from prognostics.signals.forecast import UnitForecast
from prognostics.signals.model.paths import PATHS
from prognostics.signals.model.tracks import with_origins
from prognostics.signals.path_choice import choose_path, contradicts, why_choose_again
from prognostics.signals.posterior import SignalPosterior
from prognostics.signals.specification import SignalModel, SignalRequest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SignalFit(SampledFit[Readings, SignalRequest]):
    """The posterior of a fleet's signal. Made by `fit_signal` or `load_fit`, and never changed.

    Attributes
    ----------
    records
        The readings that were fitted.
    """

    records_class: ClassVar[type[Readings]] = Readings

    records: Readings
    request: SignalRequest
    specification: SignalModel
    samples: tuple[Sample, ...]

    @property
    def model(self) -> str:
        """The path that was fitted."""
        return self.specification.frame.path

    @property
    def comparison(self) -> pd.DataFrame | None:
        """Each path's log evidence less that of the chosen one, if the path was "auto"."""
        if self.request.path != "auto":
            return None
        evidence = pd.Series(self.specification.log_evidence).rename_axis("path")
        return pd.DataFrame(
            {
                "log_evidence": evidence - evidence[self.model],
                "chosen": evidence.index == self.model,
            }
        )

    def residual_life(self, unit: str | None = None, *, limit: float) -> ResidualLife:
        """The time until the signal reaches ``limit``: of one unit, or of all."""
        names = self.records.units.index if unit is None else [str(unit)]
        return ResidualLife.joined(self.forecast(n).to_limit(Limit(level=limit)) for n in names)

    def plot(self, unit: str, *, limit: float) -> Figure:
        """A Matplotlib figure of a unit's path and forecast, and of how its life narrowed."""
        from prognostics.signals.figures import unit_figure

        return unit_figure(self.forecast(str(unit)), Limit(level=limit), self.records.age_unit)

    def __repr__(self) -> str:
        return f"<SignalFit: {self.model}, {self._size}; {self.diagnostics}>"

    # What follows serves the other layers, and is not public.

    pooling = "partial"

    @classmethod
    def fitted(cls, records: Readings, request: SignalRequest) -> Self:
        table = with_origins(records)
        model = choose_path(table, records.covariates, request)
        density = model.density(table, records.covariates)
        return cls(
            records, request, model, (draw_sample(density, seed=request.seed, draws=request.draws),)
        )

    def carried_forward(self, records: Readings, request: SignalRequest) -> Self:
        table, model = with_origins(records), self.specification
        reason = why_choose_again(model, table, records.covariates, request.limit)
        if not self.diagnostics.ok:
            reason = "the last fit had failed its diagnostics"
        if replace(self.request, limit=request.limit, direction=request.direction) != request:
            reason = "the configuration changed"
        if reason is None:
            density = model.density(table, records.covariates)
            if not contradicts(density, self.sample):
                sample = update_sample(self.sample, density, seed=request.seed, draws=request.draws)
                return type(self)(records, request, model, (sample,))
            reason = "the new readings moved the posterior too far to reweight"
        fresh = self.fitted(records, request)
        return replace(fresh, samples=(fresh.sample.as_refit(reason),))

    @property
    def sample(self) -> Sample:
        return self.samples[0]

    @property
    def headline(self) -> str:
        chosen = ", chosen by evidence" if self.request.path == "auto" else ""
        return f"{self._size}. Path: {self.model} ({PATHS[self.model].description}){chosen}."

    @cached_property
    def posterior(self) -> SignalPosterior:
        model, covariates = self.specification, self.records.covariates
        table = with_origins(self.records)
        order = np.argsort(covariates.index.get_indexer(table["unit"]), kind="stable")
        whitened = self.sample.points.reshape(-1, self.sample.anchor.shape[-1])
        points = model.whitening.point(NUMPY, whitened)
        return SignalPosterior(model, table.iloc[order], covariates, points, self.request.direction)

    @property
    def oldest(self) -> float:
        return self.posterior.oldest

    def forecast(self, unit: str) -> UnitForecast:
        units = self.records.units
        require_known("unit", unit, units.index)
        origin, age = self._last_overhauls.get(unit, 0.0), units["age"][unit]
        posterior, position = self.posterior, units.index.get_loc(unit)
        return UnitForecast(posterior, posterior.points, position, origin, age, self.request.seed)

    @property
    def negligible_chance(self) -> float:
        return 0.25  # noise alone gives a flat signal some chance

    @property
    def drifts(self) -> bool:
        return False

    def map_forecasts(
        self, work: Callable[[UnitForecast], Result], lookahead: float | None = None
    ) -> Iterator[Result]:
        return map(work, map(self.forecast, self.records.units.index))

    def facts(self) -> dict[str, object]:
        comparison = self.comparison
        return {
            "model": self.model,
            "pooling": self.pooling,
            "units": len(self.records.units),
            "failures": None,
            "readings": len(self.records.values),
            **self.posterior_facts(),
            "comparison": None if comparison is None else comparison.to_dict("index"),
        }

    def chains(self) -> Chains:
        """Without priors, which are on other coordinates than the parameters that are reported."""
        marginals, shape = [], self.sample.anchor.shape[:2]
        for name, draws in self.posterior.parameters.items():
            in_logs = name.endswith(("_sd", "_time"))
            marginals.append(
                Marginal(name, (log_of(draws) if in_logs else draws).reshape(shape), in_logs)
            )
        return Chains(marginals, self.sample)

    def arviz_groups(self) -> dict[str, Group]:
        shape, names = self.sample.anchor.shape[:2], [t.name for t in self.specification.terms]
        draws = {name: each.reshape(shape) for name, each in self.posterior.parameters.items()}
        effects = [draws.pop(f"b[{name}]") for name in names]
        posterior = group_of(draws)
        if names:
            posterior |= along("covariate", names, {"b": np.stack(effects, axis=-1)})
        return {"posterior": posterior, "sample_stats": group_of(self.sample.draw_stats)}

    def _parameters(self) -> dict[str, Floats]:
        return self.posterior.parameters

    def _if_it_fails(self) -> str:
        return (
            "no unit is committed. Check the readings for slips, or try more draws or the linear "
            "path."
        )

    def _cautions(self) -> Iterator[str]:
        return self.posterior.cautions()

    def _to_state(self) -> State:
        parts = [self.specification.to_state(), self.sample.to_state()]
        return State.joined({"request": asdict(self.request)}, parts)

    @classmethod
    def _from_state(cls, state: State, records: Readings) -> Self:
        model, sample = state.parts
        request = SignalRequest(**state.header["request"])
        return cls(records, request, SignalModel.from_state(model), (Sample.from_state(sample),))

    @cached_property
    def _last_overhauls(self) -> dict[str, float]:
        return self.records.overhauls.groupby("unit")["age"].max().to_dict()

    @property
    def _size(self) -> str:
        units, readings = len(self.records.units), len(self.records.values)
        return f"{counted(units, 'unit')}, {counted(readings, 'reading')}"


def fit_signal(
    readings: Source | Readings,
    path: str = "auto",
    *,
    limit: float | None = None,
    direction: str = "auto",
    seed: int = 0,
    draws: int = DRAWS,
) -> SignalFit:
    """Fit a degradation path to a fleet's sensor readings.

    Parameters
    ----------
    readings
        Readings from `read_readings`, or a file or DataFrame that it reads with no options.
    path
        "linear", "exponential", "power" or "boxcox". "auto" takes the one with the most evidence.
    limit
        The level that will be forecast, if it is known. It only rules out paths that cannot reach
        it, such as an exponential one where the limit is 0.
    direction
        "rising" for an upper limit and "falling" for a lower one. "auto" follows the readings.
    draws
        Draws for each of the four chains.
    """
    request = SignalRequest(path, limit, direction, seed, draws)
    return SignalFit.fitted(read_readings(readings), request).with_warnings()
