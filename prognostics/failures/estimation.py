"""Choosing the members of a fit and sampling them, afresh or from an earlier fit's draws."""

import math
import zlib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import asdict, replace
from itertools import islice
from typing import NamedTuple

import pandas as pd

from prognostics._util import progress
from prognostics.failures.calendar.posterior import Calendar
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.spells import Covariates
from prognostics.failures.fleet import Fleet
from prognostics.failures.joint import LaplaceFit
from prognostics.failures.model import FleetDensity, FleetModel, Form
from prognostics.failures.processes import PROCESSES
from prognostics.failures.selection.comparison import Comparison
from prognostics.failures.selection.screening import candidates, compare
from prognostics.failures.specification import Request, specify
from prognostics.records.log import FailureLog
from prognostics.sampling.budget import OverBudgetError, limited_to
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.sample import Sample, draw_sample, importance_sample, update_sample
from prognostics.sampling.snapshot import Header, Snapshot

_OUTGROWN = 4.0
"""A fleet this many times its default reference age, or the span of its bins, is fitted afresh."""

_Earlier = Mapping[Form, Mapping[str, Sample]]
"""By member, and then by whom it describes."""


class Member(NamedTuple):
    """A model, a sample of each of its densities, its share of the draws, and any calendar."""

    model: FleetModel
    samples: tuple[Sample, ...]
    weight: float = 1.0
    calendar: Calendar | None = None

    @property
    def ok(self) -> bool:
        return all(sample.diagnostics.ok for sample in self.samples)


class Estimate(NamedTuple):
    """The members, with the leader first, and the comparison that weighed them if any did."""

    members: tuple[Member, ...]
    screening: Comparison | None

    def to_snapshot(self, header: Header) -> Snapshot:
        members = [
            {"specification": asdict(model), "samples": len(samples), "weight": weight}
            for model, samples, weight, _ in self.members
        ]
        screening = self.screening and self.screening.to_stored()
        # Units fitted alone show no lp, and it would take the room of hundreds in a store's row.
        samples = [
            sample.to_snapshot(with_lp=len(each.samples) == 1)
            for each in self.members
            for sample in each.samples
        ]
        calendars = [each.calendar.to_snapshot() for each in self.members if each.calendar]
        header = {**header, "members": members, "screening": screening}
        return Snapshot.joined(header, [*samples, *calendars])

    @classmethod
    def from_snapshot(cls, snapshot: Snapshot) -> "Estimate":
        header, parts = snapshot.header, iter(snapshot.parts)
        # Format 1 had one model, in the header itself.
        listed = header.get("members") or [{**header, "samples": None, "weight": 1.0}]
        sampled = [
            Member(
                FleetModel.from_dict(each["specification"]),
                tuple(map(Sample.from_snapshot, islice(parts, each["samples"]))),
                each["weight"],
            )
            for each in listed
        ]
        members = tuple(
            each._replace(calendar=Calendar.from_snapshot(next(parts)))
            if each.model.has_calendar
            else each
            for each in sampled
        )
        return cls(members, header["screening"] and Comparison.from_stored(header["screening"]))


class Estimator:
    """A log that holds all the records, and what is asked of it."""

    def __init__(self, log: FailureLog, request: Request) -> None:
        recorded, self.covariates = Histories.from_log(log), Covariates.of(log)
        self._asked, self.request = request, request.as_records_show(recorded)
        self.histories = PROCESSES[self.request.repairs].histories(recorded)
        self._fleet = Fleet(self.histories, self.covariates)

    def choose(
        self, request: Request, earlier: Comparison | None = None
    ) -> tuple[dict[Form, FleetModel], Comparison | None]:
        """The models that may be members."""
        if not request.is_blend:
            model = specify(request.model, request, self.histories, self.covariates)
            return {model.form: model}, None
        models, unsuited = candidates(request, self.histories, self.covariates)
        if earlier is None or not earlier.still_holds(self.histories, models):
            earlier = compare(models, unsuited, self._fleet)
        return models, earlier

    def leader(self) -> FleetModel:
        models, screening = self.choose(self.request)
        return models[next(iter(screening.weights if screening else models))]

    def afresh(self) -> Estimate:
        return self._estimate(*self.choose(self.request), {})

    def carried_forward(self, previous: Estimate, asked: Request, units: pd.Index) -> Estimate:
        """From an estimate that was ``asked`` of these ``units``, if its models still stand."""
        request, old = self.request, {each.model.form: each.model for each in previous.members}
        reference_age = previous.members[0].model.reference_age
        spans = [each.drift_span or math.inf for each in old.values()]
        spans.append(math.inf if request.reference_age else reference_age)
        reconfigured = self._asked != replace(asked, pm_interval=request.pm_interval)
        outgrown = self.histories.oldest > _OUTGROWN * min(spans)
        renews = PROCESSES[request.repairs].renews
        if reconfigured or outgrown or renews != previous.members[0].model.process.renews:
            new, screening = self.choose(request)
        else:
            as_before = replace(request, reference_age=reference_age)
            new, screening = self.choose(as_before, previous.screening)

        pairs = [(model, new[form]) for form, model in old.items() if form in new]
        pooling = next((now.pooling for then, now in pairs if now.pooling != then.pooling), None)
        reasons = {
            "the configuration changed": reconfigured,
            "the fleet outgrew the reference age": outgrown,
            "no earlier model suits the records": not pairs,
            f"the pooling became {pooling}": pooling,
            "the covariates changed": any(_terms(then) != _terms(now) for then, now in pairs),
            "PMs came on record, or left it": any(a.learns_pm != b.learns_pm for a, b in pairs),
            "the calendar came into the model": any(
                a.has_calendar < b.has_calendar for a, b in pairs
            ),
        }
        if reason := next((text for text, applies in reasons.items() if applies), None):
            (leader, *others), screening = self._estimate(new, screening, {})
            samples = tuple(each.as_refit(reason) for each in leader.samples)
            return Estimate((leader._replace(samples=samples), *others), screening)
        earlier = {
            each.model.form: dict(zip(_owners(each.model, units), each.samples, strict=True))
            for each in previous.members
        }
        return self._estimate(new | {then.form: then for then, _ in pairs}, screening, earlier)

    def _estimate(
        self, models: dict[Form, FleetModel], screening: Comparison | None, earlier: _Earlier
    ) -> Estimate:
        """A leader that fails its diagnostics gives way to the next, if that one passes."""
        if screening is None:
            (model,) = models.values()
            return Estimate((self._sampled(model, 1.0, earlier),), None)
        (first, most), *others = screening.weights.items()
        try:
            with self._budget(screening, first):
                leader = self._sampled(models[first], most, earlier)
        except OverBudgetError as error:
            return self._estimate(models, screening.without(first, str(error)), earlier)
        if not leader.ok and len(screening.scored) > 1:
            rest = screening.without(first, "it failed its diagnostics when sampled")
            runner_up = self._estimate(models, rest, earlier)
            if runner_up.members[0].ok:
                return runner_up

        members = [leader]
        for form, weight in others:
            model, why = models[form], "its draws failed their Pareto-k check"
            try:
                with self._budget(screening, form, weight / most):
                    samples = self._weighted(model, earlier.get(form, {}))
            except OverBudgetError as error:
                samples, why = (), str(error)
            if samples:
                members.append(self._member(model, samples, weight))
            elif screening.is_simple(form) and (chains := self._sampled(model, weight, {})).ok:
                members.append(chains)  # without plp, say, the blend would deny wear-out
            else:
                screening = screening.without(form, why)
        total = sum(each.weight for each in members)
        return Estimate(tuple(m._replace(weight=m.weight / total) for m in members), screening)

    def _budget(
        self, screening: Comparison, form: Form, share: float = 1.0
    ) -> AbstractContextManager[None]:
        """A blend cannot do without its simple models, or its last. More draws are allowed more."""
        if screening.is_simple(form) or len(screening.scored) == 1:
            return limited_to(math.inf)
        return limited_to(self._fleet.budget(share) * max(self.request.draws / DRAWS, 1))

    def _sampled(self, model: FleetModel, weight: float, earlier: _Earlier) -> Member:
        return self._member(model, tuple(self._chains(model, earlier)), weight)

    def _member(self, model: FleetModel, samples: tuple[Sample, ...], weight: float) -> Member:
        return Member(model, samples, weight, self.densities(model)[0].calendar)

    def _chains(self, model: FleetModel, earlier: _Earlier) -> Iterator[Sample]:
        """A blend's leader and a calendar are compiled for NUTS only if Metropolis fails.

        The one changes with the records, and the other takes long to compile.
        """
        own, draws = earlier.get(model.form, {}), self.request.draws
        for owner, fit, seed in self._seeded(model, self.request.seed):
            density, start = fit.density, own.get(owner)
            if earlier and not (start.has_chains if start else own):
                start = importance_sample(density, start, seed=seed)
            if start is not None:
                yield update_sample(start, density, seed=seed, draws=draws)
                continue
            near = fit.peak if self.request.is_blend or model.has_calendar else None
            sample = draw_sample(density, seed=seed, draws=draws, near=near)
            reason = (
                f"unit {owner} is new"
                if own and owner not in own
                else f"{model.form} now predicts best"
            )
            yield sample.as_refit(reason) if earlier else sample

    def _weighted(self, model: FleetModel, earlier: Mapping[str, Sample]) -> tuple[Sample, ...]:
        """Importance draws of a member that does not lead, or none if they cannot be trusted.

        They are few, and their error is common to all units. So they are the same under any seed,
        which would otherwise tip a whole fleet that stands near a decision's edge.
        """
        progress.step(f"Drawing from {model.form}")
        samples = []
        for owner, fit, seed in self._seeded(model, 0):
            start = earlier.get(owner) or fit.peak
            if (sample := importance_sample(fit.density, start, seed=seed)) is None:
                return ()
            samples.append(sample)
        return tuple(samples)

    def densities(self, model: FleetModel) -> list[FleetDensity]:
        """With any calendar fitted."""
        return [each.density for each in self._fleet.fits(model)]

    def _seeded(self, model: FleetModel, seed: int) -> Iterator[tuple[str, LaplaceFit, int]]:
        owners = _owners(model, self.covariates.units)
        for owner, fit in zip(owners, self._fleet.fits(model), strict=True):
            yield owner, fit, seed + zlib.crc32(owner.encode())


def _owners(model: FleetModel, units: pd.Index) -> list[str]:
    """Whom each sample describes: the whole fleet, or a unit."""
    return [""] if model.unit_effect.pooled else list(units)


def _terms(model: FleetModel) -> dict[str, list[str]]:
    """By name, since their coding stays as it was."""
    return model.predictor.labels
