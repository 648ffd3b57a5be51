"""What every fit does alike, be it of failures, of readings or of a policy's own records."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, quantiles_of
from prognostics._util.files import write_whole
from prognostics._util.notebook import to_html
from prognostics.errors import InputError
from prognostics.errors.notices import Notes, Notice, from_stored, to_stored
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog
from prognostics.records.policy_layouts import PolicyRecords
from prognostics.records.readings import Readings
from prognostics.sampling.compat import inference_data
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.netcdf import Group
from prognostics.sampling.posterior_file import OF_FLEETS, Stored, read_stored, to_netcdf
from prognostics.sampling.sample import GIVEN, METHODS, Sample
from prognostics.sampling.snapshot import Snapshot

RecordsT = TypeVar("RecordsT", FailureLog, Readings, PolicyRecords)
RequestT = TypeVar("RequestT")

_ROWS_SHOWN = 16
_NO_UNITS = "Only the fit of a failure log or of readings is scored by unit. Use fit.idata."


@dataclass(frozen=True, eq=False)
class Marginal:
    """One scalar's draws shaped (chain, draw), and its log prior; both in logs if ``in_logs``."""

    name: str
    draws: Floats
    in_logs: bool = False
    log_prior: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True, eq=False)
class Chains:
    """A sample's scalars. ``unit`` names whose they are, where each unit was fitted alone."""

    marginals: list[Marginal]
    sample: Sample
    unit: str = ""


class SampledFit(ABC, Generic[RecordsT, RequestT]):
    """A posterior as a value that nothing changes: it is diagnosed, updated, saved and loaded.

    A subclass is a frozen dataclass. It says how its densities follow from records and a request,
    and what its draws mean.
    """

    records_class: ClassVar[type[FailureLog | Readings | PolicyRecords]]
    lineage: ClassVar[str] = OF_FLEETS

    records: RecordsT
    request: RequestT
    samples: tuple[Sample, ...]

    @classmethod
    @abstractmethod
    def fitted(cls, records: RecordsT, request: RequestT) -> Self:
        """Sample afresh, with `draw_sample`."""

    @abstractmethod
    def carried_forward(self, records: RecordsT, request: RequestT) -> Self:
        """The fit to ``records``, which are all there are, by `update_sample` if that serves."""

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """``ok``, ``max_rhat``, ``min_ess``, ``divergences`` and ``sampler``."""
        return Diagnostics.worst(sample.diagnostics for sample in self.samples)

    @property
    def method(self) -> str:
        """How the draws came about, which is "fit", "given", or the way of an `update`."""
        return max((sample.method for sample in self.samples), key=METHODS.index, default="fit")

    @property
    def reason(self) -> str:
        """Why an update went that way."""
        return next((sample.reason for sample in self.samples if sample.method == self.method), "")

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a user of this fit should know, as sentences."""
        return tuple(each.text for each in self._doubts)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The ``warnings``, each as a `Notice`."""
        return self._doubts

    @cached_property
    def _doubts(self) -> tuple[Notice, ...]:
        cautions: tuple[Notice, ...] = tuple(self._cautions())
        if not (problems := "; ".join(self.diagnostics.problems)):
            return cautions
        in_vain = self.diagnostics.retried and not self.diagnostics.converged
        retried = ", even with stricter settings" if in_vain else ""
        failed = f"The fit failed its {self.diagnostics.what_failed}{retried} ({problems}), so "
        text = failed + self._if_it_fails()
        return (Notice("diagnostics", text, "warning", "sampling"), *cautions)

    @cached_property
    def idata(self) -> Any:  # noqa: ANN401  (its class depends on the version of ArviZ)
        """The posterior, as ``InferenceData`` under ArviZ 0.x and as a ``DataTree`` since."""
        return inference_data(self.arviz_groups())

    def to_arviz(self, *, log_likelihood: bool = True, posterior_predictive: bool = True) -> Any:  # noqa: ANN401
        """`idata` with the groups that ``az.loo``, ``az.compare`` and predictive plots read.

        Parameters
        ----------
        log_likelihood : bool, default True
            Whether to add that of each unit's whole record, with the unit's own effect integrated
            out. So ``az.loo`` says how well the model foresees a unit that it has not seen.
        posterior_predictive : bool, default True
            Whether to add replicated records, and ``observed_data`` beside them. Of a failure log,
            ``failures`` is the count of a new unit that is watched as each real one was. Of
            readings, ``value`` is each reading as its unit's earlier ones foretold it.

        Returns
        -------
        InferenceData or DataTree
            A new one at each call, of the class that the installed ArviZ uses.

        Raises
        ------
        InputError
            For a policy's own records, and for readings under the method "fleet".

        Examples
        --------
        >>> import arviz as az
        >>> import prognostics as pg
        >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=30, age=1000, seed=1)
        >>> az.compare({name: pg.fit(log, name).to_arviz() for name in ("hpp", "plp")}).index[0]
        'plp'
        """
        groups = self.arviz_groups()
        if log_likelihood:
            groups["log_likelihood"] = self._log_likelihood()
        if posterior_predictive:
            groups["posterior_predictive"] = self._posterior_predictive()
            groups["observed_data"] = self._observed_data()
        return inference_data(groups)

    def summary(self) -> pd.DataFrame:
        """The posterior of each parameter, in the records' own units.

        Returns
        -------
        DataFrame
            A row per parameter: ``mean``, ``sd``, ``q05``, ``q50`` and ``q95``.

        Examples
        --------
        >>> import prognostics as pg
        >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
        >>> list(pg.fit(log, "plp").summary().index)
        ['beta', 'theta', 'cv']
        """
        return _summary_of(self._parameters())

    def update(self, new_records: Source | RecordsT, **reading: object) -> Self:
        """The fit to these records and the earlier ones together. This fit is unchanged.

        Parameters
        ----------
        new_records : path, DataFrame, FailureLog or Readings
            A later export. What the fit already holds is counted once.
        **reading
            The options of `read_log`, where they differ from those of the first records.

        Returns
        -------
        A fit of the same kind
            Its ``method`` is "reweighted", "rejuvenated" or "refit", and ``reason`` says why. The
            first two need neither PyMC nor a compiler, and serve unless they fail their checks.

        Examples
        --------
        >>> import pandas as pd
        >>> import prognostics as pg
        >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
        >>> news = pd.DataFrame({"unit": ["U01"], "age": [1030], "event": ["failure"]})
        >>> pg.fit(log, "plp").update(news).method
        'reweighted'
        """
        if self.method == GIVEN:
            raise InputError(
                "These draws are from your own PyMC model, and an update would lose what you added "
                "to it. Build that model on fit.records.extended(new_records), and sample it again."
            )
        records = self.records.extended(new_records, **reading)
        return self.carried_forward(records, self.request).with_warnings()

    def save(self, path: str | Path) -> None:
        """Write the draws and the records as netCDF, for ArviZ or `load_fit`.

        Parameters
        ----------
        path : str or Path
            The file, which is written whole or not at all.

        Examples
        --------
        >>> import prognostics as pg
        >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
        >>> pg.fit(log, "plp").save("posterior.nc")
        >>> pg.load_fit("posterior.nc").model
        'plp'
        """
        write_whole({Path(path): to_netcdf({"": self})})

    @classmethod
    def load(cls, path: str | Path, group: str | None = None) -> Self:
        """As `load_fit`, for a file that must hold this kind of fit.

        Parameters
        ----------
        path : str or Path
            A file that `save`, or a command, wrote.
        group : str, optional
            Whose fit to take, where the file holds several.

        Returns
        -------
        A fit of this class

        Examples
        --------
        >>> import prognostics as pg
        >>> log = pg.simulate(beta=2, theta=300, cv=0.4, units=12, age=1000, seed=1)
        >>> pg.fit(log, "plp").save("posterior.nc")
        >>> pg.Fit.load("posterior.nc").pooling
        'partial'
        """
        stored, wanted = read_stored(path, group), cls.records_class.kind
        if (found := stored.fit.header["kind"]) != wanted:
            raise InputError(f"{path} holds a fit of {found}, and a fit of {wanted} is needed.")
        return cls.from_stored(stored)

    # What follows serves the other layers, and is not public.

    def _repr_html_(self) -> str:
        how = f"Updated ({self.method}): {self.reason}." if self.reason else ""
        return to_html(
            self.headline,
            f"Diagnostics {'pass' if self.diagnostics.ok else 'fail'}: {self.diagnostics}.",
            how,
            warnings=self.warnings,
            tables={"Posterior": self.summary()},
            rows=_ROWS_SHOWN,
        )

    @property
    def headline(self) -> str:
        """What was fitted to what, in a sentence or two."""
        return f"A fit of {self.records.kind}."

    def with_warnings(self) -> Self:
        """Warn whoever called the caller."""
        for notice in self._doubts:
            notice.warn(stacklevel=3)
        return self

    def posterior_facts(self) -> dict[str, object]:
        """What every summary in JSON says of a fit."""
        parameters = self.summary().to_dict("index")
        return {"parameters": parameters, "diagnostics": self.diagnostics.to_dict()}

    def to_stored(self) -> Stored:
        fit, kind = self._to_snapshot(), self.records.kind
        reading = to_stored(self.records.notices)  # since the records keep only their text
        fit = Snapshot({"kind": kind, "reading": reading, **fit.header}, fit.arrays)
        return Stored(fit, Snapshot.of_records(self.records, kind), self.lineage)

    @classmethod
    def from_stored(cls, stored: Stored) -> Self:
        records: Any = stored.records.as_records(cls.records_class)
        if reading := stored.fit.header.get("reading"):
            records = replace(records, notes=Notes(from_stored(reading)))
        return cls._from_snapshot(stored.fit, records)

    @abstractmethod
    def arviz_groups(self) -> dict[str, Group]: ...

    def _log_likelihood(self) -> Group:
        raise InputError(_NO_UNITS)

    def _posterior_predictive(self) -> Group:
        raise InputError(_NO_UNITS)

    def _observed_data(self) -> Group:
        raise InputError(_NO_UNITS)

    @abstractmethod
    def _parameters(self) -> Mapping[str, Floats]:
        """The draws of each scalar, under the name that the user knows it by."""

    @abstractmethod
    def _if_it_fails(self) -> str:
        """What follows from failed diagnostics, and what to try."""

    def _cautions(self) -> Iterable[Notice]:
        return ()

    @abstractmethod
    def _to_snapshot(self) -> Snapshot: ...

    @classmethod
    @abstractmethod
    def _from_snapshot(cls, snapshot: Snapshot, records: RecordsT) -> Self: ...


def _summary_of(draws: Mapping[str, Floats]) -> pd.DataFrame:
    with np.errstate(all="ignore"):  # the scale of a component that all but vanishes overflows
        rows = [
            [v.mean(), v.std(), *quantiles_of(v, [0.05, 0.5, 0.95], None)] for v in draws.values()
        ]
    index = pd.Index(list(draws), name="parameter")
    return pd.DataFrame(rows, index=index, columns=["mean", "sd", "q05", "q50", "q95"])
