"""The posterior of a policy's own model."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from prognostics._util.arguments import as_whole, make_numbers_plain
from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.errors.notices import Notes, Notice, argument, from_stored, to_stored
from prognostics.maintenance.models.base import RecordsModel
from prognostics.maintenance.models.imperfect_pm import ImperfectPmModel
from prognostics.maintenance.models.inspection import InspectionModel
from prognostics.maintenance.models.redundancy import RedundancyModel
from prognostics.maintenance.models.replacement_level import ReplacementLevelModel
from prognostics.maintenance.optimizing.given import beta_shapes
from prognostics.records.formats.tables import Source
from prognostics.records.log import FailureLog
from prognostics.records.policy_layouts import PolicyRecords
from prognostics.sampling.diagnostics import Diagnostics
from prognostics.sampling.netcdf import Group, group_of
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.posterior_file import OF_POLICIES
from prognostics.sampling.sample import Sample, draw_sample, update_sample
from prognostics.sampling.sampled_fit import SampledFit
from prognostics.sampling.snapshot import Header, Snapshot

_PLAIN = ("policy", "settings", "fingerprint")
_MODELS: dict[str, Callable[..., RecordsModel]] = {
    "imperfect-pm": ImperfectPmModel,
    "inspection": InspectionModel,
    "redundancy": RedundancyModel,
    "replacement-level": ReplacementLevelModel,
}
_OWNERS = {"load_law": "redundancy", "pooling": "imperfect-pm", "ineffective_prior": "imperfect-pm"}


@dataclass(frozen=True)
class RecordsRequest:
    """The options of `fit_records`."""

    seed: int = 0
    load_law: str | None = None
    pooling: str | None = None
    ineffective_prior: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        as_whole("seed", self.seed)
        if self.ineffective_prior is not None:
            object.__setattr__(self, "ineffective_prior", beta_shapes(self.ineffective_prior))

    def model_of(self, records: PolicyRecords) -> RecordsModel:
        given = {name: value for name in _OWNERS if (value := getattr(self, name))}
        for name in (name for name in given if _OWNERS[name] != records.policy):
            raise InputError(
                argument(name) + f" belongs to the {_OWNERS[name]} policy, not to {records.policy}."
            )
        return _MODELS[records.policy](records.rows, **given)

    def fingerprint(self, records: PolicyRecords, model: RecordsModel) -> str:
        rows = pd.util.hash_pandas_object(records.rows).to_numpy().tobytes()
        options = repr((records.policy, self.seed, model.settings))
        return hashlib.sha256(rows + options.encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class PolicyFit(SampledFit[PolicyRecords, RecordsRequest]):
    """A posterior for one policy's ``optimize``. Made by `fit_records` or `load_fit`.

    Attributes
    ----------
    policy : str
        The name of the policy that it serves.
    draws, stats : dict of str to ndarray
        The policy's parameters and the sampler's statistics, shaped (chain, draw).
    diagnostics : Diagnostics
        Whether the draws can be trusted.
    notes : tuple of str
        What was assumed, and what the records leave open.
    settings : dict
        What the draws are relative to, such as the load law.
    fingerprint : str
        A hash of the records and options that were fitted.

    Examples
    --------
    >>> import pandas as pd
    >>> import prognostics as pg
    >>> found = {"outcome": ["clean", "defect", "breakdown"], "count": [300, 50, 12]}
    >>> records = pd.DataFrame({"time": [100, 100, 70], **found})
    >>> pg.policies.fit_records("inspection", records).save("inspection.nc")
    >>> fit = pg.policies.PolicyFit.load("inspection.nc")
    >>> fit.policy, sorted(fit.draws), fit.draws["defect_rate"].shape
    ('inspection', ['defect_rate', 'delay_scale', 'delay_shape'], (4, 1000))
    """

    records_class: ClassVar = PolicyRecords
    lineage: ClassVar = OF_POLICIES

    policy: str
    draws: dict[str, Floats] = field(repr=False)
    stats: dict[str, np.ndarray] = field(repr=False)
    diagnostics: Diagnostics = field()
    notes: tuple[str, ...] = ()
    settings: Header = field(default_factory=dict, repr=False)
    fingerprint: str = field(default="", repr=False)
    records: PolicyRecords = field(default_factory=PolicyRecords, repr=False)
    request: RecordsRequest = field(default=RecordsRequest(), repr=False)
    samples: tuple[Sample, ...] = field(default=(), repr=False)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The ``notes`` and the ``warnings``, each as a `Notice`."""
        return (*Notes(self.notes).notices, *super().notices)

    @classmethod
    def fitted(cls, records: PolicyRecords, request: RecordsRequest) -> Self:
        model = request.model_of(records)
        return cls._of(records, request, model, draw_sample(model, seed=request.seed, draws=DRAWS))

    def carried_forward(self, records: PolicyRecords, request: RecordsRequest) -> Self:
        model, (earlier,), seed = request.model_of(records), self.samples, request.seed
        if request == self.request and earlier.base_draws.shape[-1] == len(model.start()):
            sample = update_sample(earlier, model, seed=seed, draws=DRAWS)
        else:
            sample = draw_sample(model, seed=seed, draws=DRAWS).as_refit("the model changed")
        return self._of(records, request, model, sample)

    def arviz_groups(self) -> dict[str, Group]:
        return {"posterior": group_of(self.draws), "sample_stats": group_of(self.stats)}

    @classmethod
    def _of(
        cls, records: PolicyRecords, request: RecordsRequest, model: RecordsModel, sample: Sample
    ) -> Self:
        values = {name: each[..., 0] for name, each in model.to_values(sample.points).items()}
        return cls(
            policy=records.policy,
            draws=model.reported(values),
            stats=sample.draw_stats,
            diagnostics=sample.diagnostics,
            notes=Notes((*records.notices, *model.notices, *model.cautions(values))),
            settings=dict(model.settings),
            fingerprint=request.fingerprint(records, model),
            records=records,
            request=request,
            samples=(sample,),
        )

    def _parameters(self) -> dict[str, Floats]:
        return self.draws

    def _if_it_fails(self) -> str:
        return "do not act on a decision from it."

    def _to_snapshot(self) -> Snapshot:
        header = {name: getattr(self, name) for name in _PLAIN} | to_stored(self.notes)
        header |= {"diagnostics": self.diagnostics.to_header(), "request": asdict(self.request)}
        samples = [sample.to_snapshot() for sample in self.samples]
        return Snapshot.joined(
            header, [Snapshot({}, self.draws), Snapshot({}, self.stats), *samples]
        )

    @classmethod
    def _from_snapshot(cls, snapshot: Snapshot, records: PolicyRecords) -> Self:
        header, (draws, stats, *samples) = snapshot.header, snapshot.parts
        kept = tuple(map(Sample.from_snapshot, samples))  # format 1 has none
        sampler = kept[0].diagnostics.sampler if kept else ""
        return cls(
            **{name: header[name] for name in _PLAIN},
            draws=draws.arrays,
            stats=stats.arrays,
            diagnostics=Diagnostics(**header["diagnostics"], sampler=sampler),
            notes=Notes(from_stored(header)),
            records=records,
            request=RecordsRequest(**header.get("request", {})),
            samples=kept,
        )


def fit_records(
    policy: str,
    records: Source | FailureLog,
    *,
    seed: int = 0,
    load_law: str | None = None,
    keep: str | Path | None = None,
    pooling: str | None = None,
    ineffective_prior: tuple[float, float] | None = None,
    **reading: object,
) -> PolicyFit:
    """Fit a policy's own model to its records.

    Parameters
    ----------
    policy : {"imperfect-pm", "inspection", "redundancy", "replacement-level"}
        The policy that the fit is for.
    records : path, DataFrame or FailureLog
        A table in the policy's layout, which the Notes give.
    seed : int, default 0
        The same seed and records give the same fit, on one installation.
    load_law : {"power", "arrhenius", "eyring"}, optional
        For redundancy, how a part's failure rate rises with its load. By default "power".
    keep : path, optional
        A file to save the fit in. If it holds the fit of these same records and options, that is
        returned, and PyMC is not loaded.
    pooling : {"auto", "complete", "partial"}, optional
        For imperfect-pm, as for `fit`.
    ineffective_prior : (float, float), optional
        For imperfect-pm, the shapes of a Beta prior on the chance that a PM does nothing. By
        default the prior is uniform.
    **reading
        ``columns``, ``sheet``, ``decimal`` and ``encoding``, as for `read_log`. For imperfect-pm,
        any of its options.

    Returns
    -------
    PolicyFit
        The posterior, for that policy's ``optimize``.

    Notes
    -----
    imperfect-pm
        A failure log with ``pm`` rows.
    inspection
        ``time`` since the last inspection or breakdown; its ``outcome``, which is clean, defect or
        breakdown; and optionally a ``count`` of such cycles.
    redundancy
        ``group``, its number of ``parts``, optionally its ``load``, and the ``time`` since all were
        working of each ``event``, which is failure or end.
    replacement-level
        ``unit``, ``age``, the wear since new as ``value``, and optionally an ``event``, which is
        reading, failure or removed.

    Examples
    --------
    >>> import pandas as pd
    >>> import prognostics as pg
    >>> found = {"outcome": ["clean", "defect", "breakdown"], "count": [300, 50, 12]}
    >>> records = pd.DataFrame({"time": [100, 100, 70], **found})
    >>> fit = pg.policies.fit_records("inspection", records)
    >>> print(round(fit.draws["defect_rate"].mean(), 3))
    0.002
    >>> policy = pg.policies.Inspection(inspection_cost=200, failure_cost=5000)
    >>> round(policy.optimize(fit).cost_rate, 1)
    3.7
    """
    request = RecordsRequest(seed, load_law, pooling, ineffective_prior)
    checked = PolicyRecords.read(policy, records, **reading)
    if keep:
        fingerprint = request.fingerprint(checked, request.model_of(checked))
        with suppress(InputError):  # what cannot be reused is made again
            if (kept := PolicyFit.load(keep)).fingerprint == fingerprint:
                told = {each.text: each for each in checked.notices + Notes(kept.notes).notices}
                return replace(kept, notes=Notes(told.values()))
    fit = PolicyFit.fitted(checked, request)
    if keep:
        fit.save(keep)
    return fit.with_warnings()
