"""A fleet's fitted signal: the posterior as a plain value, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics._util.formatting import counted
from prognostics.errors import InputError
from prognostics.errors.notices import Notice
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Result
from prognostics.life.residual import ResidualLife
from prognostics.life.stopping import StoppingRule
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog
from prognostics.records.readings import Readings, read_readings
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.netcdf import Group, group_of
from prognostics.sampling.nuts import CHAINS, DRAWS
from prognostics.sampling.sample import Sample
from prognostics.sampling.sampled_fit import Chains, SampledFit
from prognostics.sampling.snapshot import Snapshot
from prognostics.signals import in_arviz
from prognostics.signals.forecaster import Forecaster
from prognostics.signals.lives import Lives, require_an_end
from prognostics.signals.model.paths import PATHS
from prognostics.signals.outlook import MethodBlend, UnitForecast
from prognostics.signals.path_choice import sample_path, update_path
from prognostics.signals.posterior import SignalPosterior
from prognostics.signals.preparation.signal import Signal, sensors_read
from prognostics.signals.renewal import MonitoredFleet, MonitoredUnit, failure_log
from prognostics.signals.specification import SignalModel, SignalRequest
from prognostics.signals.validation import Validation

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class SignalFit(SampledFit[Readings, SignalRequest]):
    """A fleet's fitted signal. Made by `fit_signal` or `load_fit`, and never changed.

    The path's posterior holds for any limit. What is learned from finished paths depends on the
    limit, takes no sampling, and is worked out when it is first needed.

    Attributes
    ----------
    records : Readings
        The readings that were fitted.

    Examples
    --------
    Six simulated units that wear steadily, and are due at a reading of 60:

    >>> import numpy as np, pandas as pd, prognostics as pg
    >>> rng, ages = np.random.default_rng(1), np.arange(0, 101, 10)
    >>> wear = np.outer(rng.uniform(0.2, 0.4, 6), ages) + rng.normal(0, 0.3, (6, 11))
    >>> table = pd.DataFrame(wear, list("ABCDEF"), ages).stack()
    >>> readings = table.rename_axis(["unit", "age"]).reset_index(name="value")
    >>> fit = pg.fit_signal(readings, "linear", limit=60)
    >>> fit.model, fit.forecast_method, fit.diagnostics.ok
    ('linear', 'path', True)
    >>> fit.residual_life("F").quantile(0.5).round(-1).to_dict()
    {'F': 110.0}
    >>> fit.residual_life(limit=45).cdf(30).round(1).to_dict()  # to a lower limit, within 30
    {'A': 0.0, 'B': 1.0, 'C': 0.0, 'D': 1.0, 'E': 0.0, 'F': 0.0}
    >>> fit.plot("F").savefig("F.png")
    """

    records_class: ClassVar[type[Readings]] = Readings

    records: Readings
    request: SignalRequest
    specification: SignalModel | None
    samples: tuple[Sample, ...]
    relearned: bool = False

    @property
    def model(self) -> str:
        """The path that was fitted, or "fleet" under that method, which fits none."""
        return self.specification.frame.path if self.specification else "fleet"

    @property
    def comparison(self) -> pd.DataFrame | None:
        """Each path's log evidence less that of the chosen one, if the path was "auto"."""
        if self.request.path != "auto" or not self.specification:
            return None
        evidence = pd.Series(self.specification.log_evidence).rename_axis("path")
        return pd.DataFrame(
            {
                "log_evidence": evidence - evidence[self.model],
                "chosen": evidence.index == self.model,
            }
        )

    @property
    def validation(self) -> Validation | None:
        """How each method fared on the fleet's own history, as a `Validation`.

        It is None until there is a limit that can be forecast, or a failure.
        """
        return self._forecaster.validation

    @property
    def forecast_method(self) -> str:
        """The method with most weight, which is "path", "fleet" or "life_distribution"."""
        return self.outlook.validation.leader

    @property
    def sensors(self) -> pd.DataFrame | None:
        """Each sensor's ``share`` of the health index, and whether it ``rises``; None for one."""
        return self.signal.index.sensors if self.signal.index else None

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """``ok``, ``max_rhat``, ``min_ess``, ``divergences`` and ``sampler``.

        A failed validation is not ok.
        """
        return self._forecaster.diagnostics()

    @property
    def method(self) -> str:
        return "refit" if self.relearned else super().method

    @property
    def reason(self) -> str:
        if self.relearned:
            return "the fleet method has no draws to carry forward"
        return super().reason

    def residual_life(self, unit: str | None = None, *, limit: float | None = None) -> ResidualLife:
        """The time until the signal reaches a limit.

        Parameters
        ----------
        unit : str, optional
            One unit. By default, all that are in service.
        limit : float, optional
            A level, in the units of the readings. By default it is the one that `fit_signal` was
            given, and with neither the time is to failure.

        Returns
        -------
        ResidualLife
            In units of age, from each unit's meter today.
        """
        fit, end = self.aimed_at(Limit(level=limit))
        names = self.records.in_service if unit is None else [str(unit)]
        if not len(names):
            return ResidualLife(pd.Index(names), np.empty((0, fit.outlook.draws)))
        return ResidualLife.joined(fit.forecast(name).to_limit(end) for name in names)

    def plot(self, unit: str, *, limit: float | None = None) -> Figure:
        """Draw a unit's path and forecast, and how its life narrowed as readings came.

        Parameters
        ----------
        unit : str
            A unit that is in service.
        limit : float, optional
            As for `residual_life`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from prognostics.signals.figures import unit_figure

        fit, _ = self.aimed_at(Limit(level=limit))
        return unit_figure(fit.forecast(str(unit)), self.records.age_unit)

    def __repr__(self) -> str:
        return f"<SignalFit: {self.model}, {self._size}; {self.diagnostics}>"

    # What follows serves the other layers, and is not public.

    pooling = "partial"
    negligible_chance = 0.25  # wander alone brings even a flat signal to its limit in the end
    drifts = is_hedged = False

    @classmethod
    def fitted(cls, records: Readings, request: SignalRequest) -> Self:
        return cls(records, request, None, ())._sampled()

    def carried_forward(self, records: Readings, request: SignalRequest) -> Self:
        later = type(self)(records, request, None, (), relearned=request.method == "fleet")
        settings = [(each.path, each.seed, each.draws) for each in (self.request, request)]
        if later.relearned or not self.specification or settings[0] != settings[1]:
            return later._sampled(why_again="the configuration changed")
        table, covariates = later.signal.table, records.covariates
        model, sample = update_path(self.specification, self.sample, table, covariates, request)
        return later._with(specification=model, samples=(sample,))

    def with_usage_factor(self, factor: float) -> Self:
        return replace(self, records=self.records.with_usage_factor(factor))

    def aimed_at(self, limit: Limit) -> tuple[Self, Limit]:
        level = self.request.limit if limit.level is None else limit.level
        limit = limit.for_readings(level)
        require_an_end(self.records, level)
        if level != self.request.limit and level not in self._aimed:
            request = replace(self.request, limit=level)
            read = [list(sensors_read(self.records, each)) for each in (level, self.request.limit)]
            if read[0] != read[1]:
                self._aimed[level] = self.fitted(self.records, request)
            elif self.signal.index:
                Signal.of(self.records, level)  # which says why an index takes no limit
            else:
                self._aimed[level] = self._with(request=request)
        return self._aimed.get(level, self), limit

    @property
    def sample(self) -> Sample:
        return self.samples[0]

    @property
    def headline(self) -> str:
        sentences = [f"{self._size}."]
        if (sensors := self.sensors) is not None:
            sentences.append(f"A health index from {counted(len(sensors), 'sensor')}.")
        if self.validation:
            sentences.append(f"Forecasts by {self.validation.description}.")
        if self.path_counts:
            chosen = ", chosen by evidence" if self.request.path == "auto" else ""
            sentences.append(f"Path: {self.model} ({PATHS[self.model].description}){chosen}.")
        return " ".join(sentences)

    @cached_property
    def signal(self) -> Signal:
        return Signal.of(self.records, self.request.limit)

    @cached_property
    def posterior(self) -> SignalPosterior:
        if not self.specification:
            raise InputError(
                "The fleet method has no likelihood. Its forecasts are scored in fit.validation."
            )
        table, covariates = self.signal.table, self.records.covariates
        return SignalPosterior(self.specification, table, covariates, self.sample)

    @property
    def lives(self) -> Lives:
        return self._forecaster.lives

    @property
    def outlook(self) -> MethodBlend:
        return self._forecaster.outlook

    @property
    def path_counts(self) -> bool:
        return self._forecaster.path_counts

    @property
    def oldest(self) -> float:
        return self.signal.oldest

    def forecast(self, unit: str) -> UnitForecast:
        return self._forecaster.forecast(unit)

    def map_forecasts(
        self, work: Callable[[UnitForecast], Result], lookahead: float | None = None
    ) -> Iterator[Result]:
        return map(work, map(self.forecast, self.records.in_service))

    @cached_property
    def failure_log(self) -> FailureLog:
        return failure_log(self.records, self.lives)

    def under_plan(self, limit: Limit, rule: StoppingRule) -> MonitoredFleet:
        terms = self.outlook.monitoring(limit, rule)
        units = list(
            self.map_forecasts(lambda u: MonitoredUnit(u.monitored(terms), u.renewed(terms)))
        )
        paths, seed = self.outlook.paths_learned_from, self.request.seed
        return MonitoredFleet(self.failure_log, units, self.oldest, paths, seed)

    def tracks(self) -> pd.DataFrame:
        return self.signal.table[["unit", "age", "value"]]

    def facts(self) -> dict[str, object]:
        comparison, sensors, records = self.comparison, self.sensors, self.records
        return {
            "model": self.model,
            "forecast_method": self.forecast_method,
            "pooling": self.pooling,
            "units": len(records.units),
            "failures": len(records.failures) or None,
            "failed_units": records.failed.tolist(),
            "readings": len(records.values),
            "spikes": len(self.signal.spikes),
            "fallbacks": self.signal.fallbacks[["unit", "age", "recorded"]].to_dict("records"),
            **self.posterior_facts(),
            "comparison": None if comparison is None else comparison.to_dict("index"),
            "validation": self.outlook.validation.to_dict(),
            "sensors": None if sensors is None else sensors.to_dict("index"),
            "unused_sensors": self.signal.unused,
        }

    def chains(self) -> Chains | None:
        return self.posterior.chains() if self.path_counts else None

    def arviz_groups(self) -> dict[str, Group]:
        if self.specification:
            return in_arviz.sampled_groups(self.posterior)
        draws = {name: each.reshape(CHAINS, -1) for name, each in self._parameters().items()}
        return {"posterior": group_of(draws)} if draws else {}

    def _log_likelihood(self) -> Group:
        return in_arviz.log_likelihood(self.posterior)

    def _posterior_predictive(self) -> Group:
        return in_arviz.predicted_readings(self.posterior, self.request.seed)

    def _observed_data(self) -> Group:
        return in_arviz.observed_readings(self.posterior)

    @cached_property
    def _forecaster(self) -> Forecaster:
        posterior = self.posterior if self.specification else None
        return Forecaster(self.records, self.request, self.signal, posterior)

    def _sampled(self, why_again: str = "") -> Self:
        """With the path chosen and sampled, if its method has one."""
        request, covariates, table = self.request, self.records.covariates, self.signal.table
        if request.method != "fleet":
            model, sample = sample_path(table, covariates, request, why_again)
            return self._with(specification=model, samples=(sample,))
        if request.limit is not None or len(self.records.failures):
            _ = self.outlook  # too few finished paths are an error now, and not later
        return self

    def _with(self, **changes: Any) -> Self:  # noqa: ANN401
        """A copy with the same signal, which is slow to prepare."""
        changed = replace(self, **changes)
        vars(changed)["signal"] = self.signal
        return changed

    @cached_property
    def _aimed(self) -> dict[float | None, Self]:
        return {}

    def _parameters(self) -> dict[str, Floats]:
        return self._forecaster.parameters()

    def _if_it_fails(self) -> str:
        return "no unit is committed. " + self._forecaster.remedy()

    def _cautions(self) -> Iterator[Notice]:
        return self._forecaster.cautions()

    def _to_snapshot(self) -> Snapshot:
        header = {"request": asdict(self.request), "relearned": self.relearned}
        parts = (self.specification, self.sample) if self.specification else ()
        return Snapshot.joined(header, [each.to_snapshot() for each in parts])

    @classmethod
    def _from_snapshot(cls, state: Snapshot, records: Readings) -> Self:
        # Before format 3 the path was the only method.
        request = SignalRequest(**{"method": "path"} | state.header["request"])
        if not state.parts:
            return cls(records, request, None, (), state.header["relearned"])
        model, sample = state.parts
        return cls(
            records, request, SignalModel.from_snapshot(model), (Sample.from_snapshot(sample),)
        )

    @property
    def _size(self) -> str:
        records = self.records
        counts = [counted(len(records.units), "unit"), counted(len(records.values), "reading")]
        if len(records.failures):
            counts.append(counted(len(records.failures), "failure"))
        return ", ".join(counts)


def fit_signal(
    readings: Source | Readings,
    path: str = "auto",
    *,
    limit: float | None = None,
    direction: str = "auto",
    seed: int = 0,
    draws: int = DRAWS,
    method: str = "auto",
) -> SignalFit:
    """Learn how a fleet's units wear, and how long they last, from their sensor readings.

    Parameters
    ----------
    readings : Readings, path or DataFrame
        Readings from `read_readings`, or what that reads with no options.
    path : {"auto", "linear", "exponential", "power", "boxcox"}, default "auto"
        The curve that readings follow. Naming one implies the method "path". "auto" takes the one
        with the most evidence.
    limit : float, optional
        The level at which a unit is due, in the units of the readings. The fit is validated toward
        it, and paths that cannot reach it are ruled out. With none, the readings' failures take its
        place.
    direction : {"auto", "rising", "falling"}, default "auto"
        "rising" for an upper limit and "falling" for a lower one. "auto" follows the readings.
    seed : int, default 0
        The same seed and readings give the same fit, on one installation.
    draws : int, default 1000
        Draws for each of the four chains.
    method : {"auto", "path", "fleet"}, default "auto"
        "path" extends each unit's readings along a curve, and "fleet" learns from the paths that
        have finished. "auto" validates both on the fleet's own history, and weighs them; until five
        paths have finished, it is "path".

    Returns
    -------
    SignalFit
        The posterior, which `schedule` takes.

    Warns
    -----
    PrognosticsWarning
        If the fit fails its diagnostics or its validation, or some readings are in doubt.

    Examples
    --------
    Six simulated units that wear steadily, and are due at a reading of 60:

    >>> import numpy as np, pandas as pd, prognostics as pg
    >>> rng, ages = np.random.default_rng(1), np.arange(0, 101, 10)
    >>> wear = np.outer(rng.uniform(0.2, 0.4, 6), ages) + rng.normal(0, 0.3, (6, 11))
    >>> table = pd.DataFrame(wear, list("ABCDEF"), ages).stack()
    >>> readings = table.rename_axis(["unit", "age"]).reset_index(name="value")
    >>> fit = pg.fit_signal(readings, "linear", limit=60)
    >>> plan = pg.schedule(fit, lookahead=75)
    >>> sorted(plan.loc[plan["decision"] == "commit", "unit"])
    ['B', 'D']
    """
    request = SignalRequest(path, limit, direction, seed, draws, method)
    return SignalFit.fitted(read_readings(readings), request).with_warnings()
