"""A fleet's fitted signal: the posterior as a plain value, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics.errors import InputError, require_known
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife
from prognostics.life.schedule import Outlook
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.netcdf import Group, along, group_of
from prognostics.sampling.sample import Sample
from prognostics.sampling.state import State
from prognostics.sampling.summary import summary_table
from prognostics.signals.cautions import cautions_about
from prognostics.signals.forecast import UnitForecast
from prognostics.signals.model.paths import PATHS
from prognostics.signals.model.tracks import with_origins
from prognostics.signals.posterior import SignalPosterior, Threshold
from prognostics.signals.specification import SignalModel, SignalRequest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from prognostics.records.readings import Readings


@dataclass(frozen=True, eq=False, repr=False)
class SignalFit:
    """The posterior of a fleet's signal. Made by `fit_signal` or `load_fit`, and never changed.

    Attributes
    ----------
    records
        The readings that were fitted.
    """

    records: Readings
    request: SignalRequest
    specification: SignalModel
    sample: Sample

    @property
    def model(self) -> str:
        """The path that was fitted."""
        return self.specification.frame.path

    @property
    def diagnostics(self) -> Diagnostics:
        """``ok``, ``max_rhat``, ``min_ess`` and ``divergences``."""
        return self.sample.diagnostics

    @property
    def method(self) -> str:
        """How the draws came about: "fit", or by update "reweighted", "rejuvenated" or "refit"."""
        return self.sample.method

    @property
    def reason(self) -> str:
        """Why an update went that way."""
        return self.sample.reason

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a user of this fit should know, as sentences."""
        return tuple(cautions_about(self))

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

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ."""
        from prognostics.sampling.compat import inference_data

        return inference_data(self.arviz_groups())

    def summary(self) -> pd.DataFrame:
        """Each parameter's mean, sd and 5%, 50% and 95% quantiles."""
        return summary_table(self.posterior.parameters)

    def residual_life(self, unit: str | None = None, *, limit: float) -> ResidualLife:
        """The time until the signal reaches ``limit``: of one unit, or of all."""
        names = self.records.units.index if unit is None else pd.Index([str(unit)], name="unit")
        threshold = self.threshold(limit)
        return ResidualLife(names, np.array([self.forecast(n).time_to(threshold) for n in names]))

    def update(self, new_records: Any) -> SignalFit:
        """The fit to these readings and the earlier ones together. This fit is unchanged.

        Each unit is updated in closed form, and the fleet's draws are reweighted, which needs
        neither PyMC nor a compiler. The new fit's `method` says whether more was needed.
        """
        from prognostics.failures.estimation import with_warnings
        from prognostics.signals.fitting import carried_forward

        readings = self.records.extended(new_records)
        return with_warnings(carried_forward(self, readings, self.request))

    def plot(self, unit: str, *, limit: float) -> Figure:
        """A Matplotlib figure of a unit's path and forecast, and of how its life narrowed."""
        from prognostics.report.signal_paths import unit_figure

        return unit_figure(self, unit, limit)

    def save(self, path: str | Path) -> None:
        """Write the draws and the readings as netCDF, for ArviZ or `load_fit`."""
        from prognostics.sampling.posterior_file import save_fits

        save_fits({"": self}, path)

    def __repr__(self) -> str:
        return f"<SignalFit: {self.model}, {self._size}; {self.diagnostics}>"

    # What follows serves the schedule, the store and the report, and is not public.

    kind = "readings"
    pooling = "partial"

    @property
    def samples(self) -> tuple[Sample, ...]:
        return (self.sample,)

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
        return SignalPosterior(model, table.iloc[order], covariates, points)

    @property
    def oldest(self) -> float:
        return self.posterior.oldest

    def threshold(self, limit: float) -> Threshold:
        return self.posterior.threshold(limit, self.request.direction)

    def forecast(self, unit: str) -> UnitForecast:
        units = self.records.units
        require_known("unit", unit, units.index)
        origin, age = self._last_overhauls.get(unit, 0.0), units["age"][unit]
        posterior, position = self.posterior, units.index.get_loc(unit)
        return UnitForecast(posterior, posterior.points, position, origin, age, self.request.seed)

    def outlooks(self, limit: Limit, horizon: float) -> Iterator[Outlook]:
        if limit.level is None:
            raise InputError(
                "A schedule from readings needs the limit: the level of the signal at which a "
                "unit is due. A minimum MTBF and costs apply to failure logs."
            )
        threshold = self.threshold(limit.level)
        for name in self.records.units.index:
            unit = self.forecast(name)
            life = ResidualLife(pd.Index([name]), unit.time_to(threshold)[None])
            yield Outlook(np.array([unit.age - unit.origin]), life, _own_columns(unit, threshold))

    def facts(self) -> dict[str, Any]:
        """The fit's part of ``summary.json``."""
        comparison = self.comparison
        return {
            "model": self.model,
            "pooling": self.pooling,
            "units": len(self.records.units),
            "failures": None,
            "readings": len(self.records.values),
            "parameters": self.summary().to_dict("index"),
            "diagnostics": self.diagnostics.to_dict(),
            "comparison": None if comparison is None else comparison.to_dict("index"),
        }

    def arviz_groups(self) -> dict[str, Group]:
        shape, names = self.sample.anchor.shape[:2], [t.name for t in self.specification.terms]
        draws = {name: each.reshape(shape) for name, each in self.posterior.parameters.items()}
        effects = [draws.pop(f"b[{name}]") for name in names]
        posterior = group_of(draws)
        if names:
            posterior |= along("covariate", names, {"b": np.stack(effects, axis=-1)})
        return {"posterior": posterior, "sample_stats": group_of(self.sample.draw_stats)}

    def to_state(self) -> State:
        header = {"kind": self.kind, "request": asdict(self.request)}
        return State.joined(header, [self.specification.to_state(), self.sample.to_state()])

    @classmethod
    def from_state(cls, state: State, records: Readings) -> SignalFit:
        """The fit that gave ``state``. ``records`` are the ones it was fitted to."""
        model, sample = state.parts
        request = SignalRequest(**state.header["request"])
        return cls(records, request, SignalModel.from_state(model), Sample.from_state(sample))

    @cached_property
    def _last_overhauls(self) -> dict[str, float]:
        return self.records.overhauls.groupby("unit")["age"].max().to_dict()

    @property
    def _size(self) -> str:
        units, readings = len(self.records.units), len(self.records.values)
        return f"{counted(units, 'unit')}, {counted(readings, 'reading')}"


def _own_columns(unit: UnitForecast, limit: Threshold) -> dict[str, Any]:
    """The schedule's columns on the readings since the unit's last overhaul."""
    ages, values = unit.current[["age", "value"]].to_numpy().T
    passed, note = limit.passed_by(values), None
    if not len(values):
        note = "no reading since it was new or overhauled"
    elif passed.any() and not passed[-1]:
        note = "an earlier reading was past the limit"
    return {
        "note": np.array([note], dtype=object),
        "readings": [len(values)],
        "last_reading": values[-1:] if len(values) else [np.nan],
        "last_reading_age": ages[-1:] if len(ages) else [np.nan],
    }
