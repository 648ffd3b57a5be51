"""A fitted fleet: the posterior as a plain value, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from prognostics._util.formatting import counted
from prognostics.errors import unknown
from prognostics.failures.cautions import cautions_about
from prognostics.failures.comparison import Comparison
from prognostics.failures.fleet_datasets import datasets
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetModel, Request
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.process import Process
from prognostics.life.limit import Limit
from prognostics.life.residual import ResidualLife
from prognostics.life.schedule import Outlook
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.netcdf import Group
from prognostics.sampling.sample import Sample, costliest
from prognostics.sampling.state import State
from prognostics.sampling.summary import summary_table

if TYPE_CHECKING:
    from prognostics.records.log import FailureLog


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The posterior of a fleet's failure process. Made by `fit` or `load_fit`, and never changed.

    Attributes
    ----------
    records
        The failure log that was fitted.
    """

    records: FailureLog
    request: Request
    specification: FleetModel
    samples: tuple[Sample, ...]
    screening: Comparison | None = None

    @property
    def model(self) -> str:
        """The family that was fitted."""
        return self.specification.family_name

    @property
    def pooling(self) -> str:
        return self.specification.pooling

    @property
    def diagnostics(self) -> Diagnostics:
        """``ok``, ``max_rhat``, ``min_ess`` and ``divergences``."""
        return Diagnostics.worst(sample.diagnostics for sample in self.samples)

    @property
    def method(self) -> str:
        """How the draws came about: "fit", or by update "reweighted", "rejuvenated" or "refit"."""
        return costliest(self.samples).method

    @property
    def reason(self) -> str:
        """Why an update went that way."""
        return costliest(self.samples).reason

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a user of this fit should know, as sentences."""
        return tuple(cautions_about(self))

    @property
    def comparison(self) -> pd.DataFrame | None:
        """How well each family predicted records it had not seen, if the model was "auto"."""
        return None if self.screening is None else self.screening.table()

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ."""
        from prognostics.sampling.compat import inference_data

        return inference_data(self.arviz_groups())

    def summary(self) -> pd.DataFrame:
        """Each parameter's mean, sd and 5%, 50% and 95% quantiles."""
        return summary_table(self.posterior.by_label())

    def process(self, unit: str | None = None) -> Process:
        """Draws of one unit's failure process, or of an average unit's."""
        if unit is None:
            return self.posterior.of_fleet()
        return self.posterior.of_unit(self._position(unit))

    def residual_life(
        self,
        unit: str | None = None,
        *,
        min_mtbf: float | None = None,
        repair_cost: float | None = None,
        overhaul_cost: float | None = None,
    ) -> ResidualLife:
        """The time to the limit or, with no limit, to the next failure: of one unit or all."""
        limit = Limit(min_mtbf, repair_cost, overhaul_cost)
        if unit is None:
            forecasts = self.posterior.forecasts()
        else:
            forecasts = iter([self.posterior.forecast_around(self._position(unit))])
        life = ResidualLife.joined(
            each.to_limit(limit) if limit else each.to_next_failure() for each in forecasts
        )
        return life if unit is None else life.of([str(unit)])

    def update(self, new_records: Any, **reading: Any) -> Fit:
        """The fit to these records and the earlier ones together. This fit is unchanged.

        The draws are reweighted, which needs neither PyMC nor a compiler, and sampled afresh only
        when that fails its checks. The new fit's `method` says which happened. ``reading`` takes
        the options of `read_log`, where they differ from those the first records were read with.
        """
        from prognostics.failures.estimation import carried_forward, with_warnings

        log = self.records.extended(new_records, **reading)
        return with_warnings(carried_forward(self, log, self.request))

    def save(self, path: str | Path) -> None:
        """Write the draws and the records as netCDF, for ArviZ or `load_fit`."""
        from prognostics.sampling.posterior_file import save_fits

        save_fits({"": self}, path)

    def __repr__(self) -> str:
        return f"<Fit: {self.headline} {self.diagnostics}>"

    # What follows serves the schedule, the store and the report, and is not public.

    kind = "failures"

    @property
    def headline(self) -> str:
        units, failures = self.histories.units, self.histories.failures
        pooling = {"none": ", each unit alone"}.get(self.pooling, f", {self.pooling} pooling")
        return (
            f"{counted(units, 'unit')}, {counted(failures, 'failure')}. Model: {self.model} "
            f"({self.specification.family.description}){pooling if units > 1 else ''}"
            f"{', chosen by prediction' if self.screening and self.screening.scored else ''}."
        )

    @cached_property
    def histories(self) -> Histories:
        return Histories.from_log(self.records)

    @cached_property
    def posterior(self) -> FleetPosterior:
        points = [sample.points for sample in self.samples]
        covariates = self.records.covariates
        return FleetPosterior(
            self.specification, self.histories, covariates, points, self.request.seed
        )

    @property
    def oldest(self) -> float:
        return self.histories.oldest or self.specification.reference_age

    def outlooks(self, limit: Limit, horizon: float) -> Iterator[Outlook]:
        return self.posterior.map_forecasts(lambda forecast: forecast.outlook(limit, horizon))

    def facts(self) -> dict[str, Any]:
        """The fit's part of ``summary.json``."""
        return {
            "model": self.model,
            "pooling": self.pooling,
            "units": self.histories.units,
            "failures": self.histories.failures,
            "parameters": self.summary().to_dict("index"),
            "diagnostics": self.diagnostics.to_dict(),
            "reference_age": self.specification.reference_age,
            "comparison": None if self.screening is None else self.screening.to_dict(),
        }

    def arviz_groups(self) -> dict[str, Group]:
        return datasets(self.posterior, self.samples)

    def to_state(self) -> State:
        header = {
            "kind": self.kind,
            "request": asdict(self.request),
            "specification": self.specification.to_dict(),
            "screening": None if self.screening is None else asdict(self.screening),
        }
        return State.joined(header, [sample.to_state() for sample in self.samples])

    @classmethod
    def from_state(cls, state: State, records: FailureLog) -> Fit:
        """The fit that gave ``state``. ``records`` are the ones it was fitted to."""
        header = state.header
        return cls(
            records,
            Request.from_dict(header["request"]),
            FleetModel.from_dict(header["specification"]),
            tuple(Sample.from_state(part) for part in state.parts),
            header["screening"] and Comparison.from_dict(header["screening"]),
        )

    def _position(self, unit: str) -> int:
        names = self.records.units.index
        if str(unit) not in names:
            raise unknown("unit", unit, names)
        return int(np.argmax(names == str(unit)))
