"""Choosing a failure model and sampling it, afresh or from an earlier fit's draws."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from prognostics.failures.comparison import Comparison, compare
from prognostics.failures.histories import Histories
from prognostics.failures.model import FleetModel
from prognostics.failures.specification import Request, specify
from prognostics.records.log import FailureLog
from prognostics.sampling.sample import Sample, draw_sample, update_sample

_OUTGROWN = 4.0
"""A fleet this many times its default reference age needs a new one, and so a fresh fit."""


class Estimate(NamedTuple):
    """A model, a sample of each of its densities, and the comparison that chose it if any did."""

    model: FleetModel
    samples: tuple[Sample, ...]
    screening: Comparison | None

    @property
    def ok(self) -> bool:
        return all(sample.diagnostics.ok for sample in self.samples)


class Estimator:
    """A log that holds all the records, and what is asked of it."""

    def __init__(self, log: FailureLog, request: Request) -> None:
        self.request, self.covariates = request, log.covariates
        self.histories = Histories.from_log(log)

    def choose(
        self, request: Request, earlier: Comparison | None = None
    ) -> tuple[FleetModel, Comparison | None]:
        if request.model != "auto":
            return specify(request.model, request, self.histories, self.covariates), None
        if earlier is None or not earlier.still_holds(self.histories):
            earlier = compare(request, self.histories, self.covariates)
        return specify(earlier.chosen, request, self.histories, self.covariates), earlier

    def afresh(self) -> Estimate:
        return self._estimate(*self.choose(self.request), {})

    def carried_forward(self, previous: Estimate, asked: Request, units: pd.Index) -> Estimate:
        """From an estimate that was ``asked`` of these ``units``, if its model still stands."""
        request, old = self.request, previous.model
        reconfigured = request != asked
        oldest_allowed = math.inf if request.reference_age else _OUTGROWN * old.reference_age
        outgrown = self.histories.oldest > oldest_allowed
        if reconfigured or outgrown:
            new, screening = self.choose(request)
        else:
            anchored = replace(request, reference_age=request.reference_age or old.reference_age)
            new, screening = self.choose(anchored, previous.screening)

        reasons = {
            "the configuration changed": reconfigured,
            "the fleet outgrew the reference age": outgrown,
            f"{new.family_name} now predicts better": new.family_name != old.family_name,
            f"the pooling became {new.pooling}": new.pooling != old.pooling,
            "the covariates changed": [t.name for t in new.terms] != [t.name for t in old.terms],
        }
        if reason := next((text for text, applies in reasons.items() if applies), None):
            fresh = self._estimate(new, screening, {})
            return fresh._replace(samples=tuple(each.as_refit(reason) for each in fresh.samples))
        earlier = dict(zip(_owners(old, units), previous.samples, strict=True))
        return self._estimate(old, screening, earlier)

    def _estimate(
        self, model: FleetModel, screening: Comparison | None, earlier: dict[str, Sample]
    ) -> Estimate:
        """Under "auto", a family that fails its diagnostics gives way to the next best."""
        first = Estimate(model, tuple(self._samples(model, earlier)), screening)
        if first.ok or screening is None:
            return first
        rest = screening.without(model.family_name, "failed its diagnostics when sampled")
        if not rest.scored:
            return first
        next_best = specify(rest.chosen, self.request, self.histories, self.covariates)
        runner_up = self._estimate(next_best, rest, {})
        return runner_up if runner_up.ok else first

    def _samples(self, model: FleetModel, earlier: dict[str, Sample]) -> Iterator[Sample]:
        densities, draws = model.densities(self.histories, self.covariates), self.request.draws
        for owner, density in zip(_owners(model, self.covariates.index), densities, strict=True):
            seed = self.request.seed + zlib.crc32(owner.encode())
            if owner in earlier:
                yield update_sample(earlier[owner], density, seed=seed, draws=draws)
            else:
                sample = draw_sample(density, seed=seed, draws=draws)
                yield sample.as_refit(f"unit {owner} is new") if earlier else sample


def _owners(model: FleetModel, units: pd.Index) -> list[str]:
    """Whom each sample describes: the whole fleet, or a unit."""
    return [""] if model.unit_effect.pooled else list(units)
