"""Fleets simulated from a fit on the records' own windows, and summed up as the records are."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from prognostics._util.arrays import Indices
from prognostics._util.threads import in_threads
from prognostics.failures.data.histories import Histories
from prognostics.failures.likelihood import CALENDAR
from prognostics.failures.model import LEVEL
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.processes.exposure import Exposure
from prognostics.failures.processes.residuals import Residuals, Summaries

_DRAWS = 400
_SIZE_AT_ONCE = 100_000
_MOST_SURPLUS = 5


@dataclass(frozen=True, eq=False)
class Replicates:
    """Of some units, at the posterior's most central draw."""

    posterior: FleetPosterior
    residuals: Residuals

    @classmethod
    def of(cls, posterior: FleetPosterior, units: Indices) -> Self:
        p, process = posterior.thinned(_DRAWS), posterior.model.process
        sampled = [p[name] for name in posterior.values]
        p = {
            name: each for name, each in p.items() if name not in (CALENDAR, LEVEL)
        }  # see the path
        own = [each if posterior.model.unit_effect.pooled else each[:, units] for each in sampled]
        ranks = np.hstack(own).argsort(axis=0).argsort(axis=0)
        central_first = np.argsort(((ranks - _DRAWS / 2) ** 2).sum(axis=1), kind="stable")
        histories, draws = posterior.histories.of_units(units), posterior.curves(units, p)
        design = posterior.design.of_units(units)
        found = process.residuals(
            histories,
            process.segments,
            draws[central_first],
            design,
            posterior.span,
            posterior.mean_path(units, central_first[0] * posterior.draws // _DRAWS),
        )
        # A prior far from the records can expect more failures than memory holds. A few times too
        # many show the conflict just as well.
        surplus = found.recorded.by_unit.sum() / (_MOST_SURPLUS * histories.failures)
        if surplus > 1:
            found = replace(found, draws=found.draws.scaled(1 / surplus))
        return cls(posterior, found)

    def summaries(self, fleets: int, rng: np.random.Generator) -> Summaries:
        """The records in row 0, and so many simulated fleets below."""

        def summed_up(batch: tuple[int, np.random.Generator]) -> Summaries:
            return self.residuals.summaries(self._simulated(*batch))

        at_once = max(int(_SIZE_AT_ONCE // self.residuals.size), 1)
        sizes = np.diff([*range(0, fleets, at_once), fleets]).tolist()
        parts = [self.residuals.summaries(self._recorded(rng))]
        parts += in_threads(summed_up, list(zip(sizes, rng.spawn(len(sizes)), strict=True)))
        return Summaries(*map(np.concatenate, zip(*parts, strict=True)))

    def _simulated(self, fleets: int, rng: np.random.Generator) -> Histories:
        windows, factor = self.residuals.histories, self.posterior.fleet_factor
        shared = self.residuals.calendar
        if factor:
            shared = replace(factor.replicated(fleets, rng), past=shared.past if shared else None)
        state = self.posterior.new_units(self.residuals.curve, (windows.units, fleets), rng, shared)
        return self.residuals.replicated(state, rng)

    def _recorded(self, rng: np.random.Generator) -> Histories:
        """Each failure is moved at random within its rounding, or its period as the model says."""
        histories = self.residuals.histories
        history, reach = histories.failure_history, histories.resolution / 2
        age = rng.uniform(
            np.maximum(histories.failure_age - reach, histories.entry[history]),
            np.minimum(histories.failure_age + reach, histories.end[history]),
        )
        if len(histories.periods):
            (since, until), residuals = histories.periods.T, self.residuals
            spans = history[histories.is_counted], since, until
            exposure = Exposure(residuals.curve, residuals.calendar, histories, spans, 1)
            each = np.arange(len(spans[0]))
            age[histories.is_counted] = exposure.age_at(
                0 * each, each, rng.uniform(0, exposure.totals[0])
            )
        return histories.with_failures(history, age[np.lexsort((age, history))])
