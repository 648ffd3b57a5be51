"""Renewal. A life that ends in its failure is a history of the Poisson process with that hazard."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors import InputError
from prognostics.errors.notices import input_error
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.lives import Lives, is_life_table
from prognostics.failures.data.observations import LogAges, Observations, Spans
from prognostics.failures.families.base import Family
from prognostics.failures.life_distribution import LifeDistribution
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.process import Process
from prognostics.failures.processes.base import Fitted
from prognostics.failures.processes.poisson import Poisson
from prognostics.failures.processes.renewal.forecast import RenewalForecast
from prognostics.failures.processes.renewal.residuals import LifeResiduals
from prognostics.failures.processes.renewal.state import RenewalState
from prognostics.failures.processes.state import State
from prognostics.sampling.namespace import Tensor

_CANDIDATE_AGES = 24
_ALL_BUT_GONE = 7.0  # a cumulative hazard


class LifeLikelihood(Likelihood):
    """A life that failed between two inspections has the chance R(after) - R(found).

    That is the Poisson process's term times (exp(D) - 1) / D, with D the hazard between them.
    """

    def between_failures(self) -> Iterable[Tensor]:
        if (spans := self.observed.process) is not None:
            xp, hazard = self.xp, self.shocks(spans, spans.unit)
            yield xp.total(hazard + xp.log(-xp.expm1(-hazard) / hazard))

    def rises_by_spell(self) -> Tensor:
        """Such a life ended halfway, on average."""
        rises, spans = super().rises_by_spell(), self.observed.process
        return rises if spans is None else rises - self._by_spell(spans, self._rises(spans)) / 2

    def slopes(self, effects: Floats) -> Iterable[tuple[Spans, Floats]]:
        yield from super().slopes(effects)
        if (spans := self.observed.process) is not None:
            hazard = self.shocks(spans, spans.unit)
            yield spans, self.level(spans.unit) * (-1 / np.expm1(-hazard) - 1 / hazard)


class Renewal(Poisson):
    name = "renewal"
    renews = True
    curve = LifeDistribution
    state = RenewalState
    likelihood = LifeLikelihood
    forecast = RenewalForecast
    residuals = LifeResiduals

    def histories(self, recorded: Histories) -> Histories:
        return Lives.of(recorded)

    def why_no_unit_effects(self, histories: Histories) -> str:
        if is_life_table(histories.recorded):
            return "With one life to a unit, its effect cannot be told from the shape"
        if histories.is_counted.any():
            return "Failures that are known only to an interval take no unit effects under renewal"
        return ""

    def require_suitable(self, family: str, histories: Histories) -> None:
        if (
            histories.is_counted & (histories.end <= histories.entry)[histories.failure_history]
        ).any():
            raise InputError(
                "Renewal does not suit these records: a unit has several failures in one period, "
                "so its parts' lives are unknown. Give each failure's age, or use minimal repair."
            )
        if histories.recorded.failures and not histories.failures:
            raise input_error(
                "No failure is of a part of known age: each was already fitted when its unit's "
                "records began. Give a 'replaced' row for when each part was fitted, at age 0 if "
                "it is the original. For a table with a row for each item, use {layout}.",
                layout="lives",
            )

    def observe(
        self, observed: Observations, ages: LogAges, family: Family, units_differ: bool
    ) -> Observations:
        observed, lives = super().observe(observed, ages, family, units_differ), ages.histories
        if not lives.is_counted.any():
            return observed
        history = lives.failure_history[lives.is_counted]
        since, until = lives.periods.T
        return replace(observed, process=ages.spans(history, since, until, lives.unit[history]))

    def size(self, family: Family, histories: Histories, observed: Observations) -> int:
        return max(super().size(family, histories, observed), len(histories.periods))

    def after(self, fitted: Fitted, units: range, draws: int) -> State:
        lives = cast(Lives, fitted.histories.of_units(units))
        curve = fitted.of_units(units, fitted.thinned(draws))
        age = lives.end[lives.current, None]
        if len(unsure := np.flatnonzero(lives.unseen)):
            rng, age = np.random.default_rng([fitted.seed, units.start, 4]), np.tile(age, draws)
            age[unsure] += _unseen_age(
                curve.of_units(unsure), age[unsure], lives.unseen[unsure], rng
            )
        calendar = fitted.path(units, draws)
        return RenewalState(_shared(curve), age, fail_once=lives.fail_once, calendar=calendar)


def _shared(curve: Process) -> Process:
    """With one row for all units if they do not differ, which spares most of the work."""
    if all((each == each[:1]).all() for each in curve.values.values() if each.ndim > 1):
        return replace(
            curve, values={n: v[:1] if v.ndim > 1 else v for n, v in curve.values.items()}
        )
    return curve


def _unseen_age(curve: Process, seen: Floats, most: Floats, rng: np.random.Generator) -> Floats:
    """Draws of the age that a part had when its records began, given that it has lasted since.

    It is the original, of the ``most`` age, or else a later one whose age goes as its survival.
    """

    def survival(age: Floats) -> Floats:
        return np.exp(-curve.expected_failures(age))

    most = np.broadcast_to(most[:, None], seen.shape)
    strata = np.arange(_CANDIDATE_AGES)[:, None, None] + rng.random(seen.shape)
    ages = strata / _CANDIDATE_AGES * np.minimum(most, curve.age_at(_ALL_BUT_GONE))
    later = (1 - survival(most)) * survival(ages + seen) / survival(ages).sum(axis=0)
    weights = np.concatenate([later, survival(most + seen)[None]]).cumsum(axis=0)
    chosen = (weights < rng.random(seen.shape) * weights[-1]).sum(axis=0, keepdims=True)
    return np.take_along_axis(np.concatenate([ages, most[None]]), chosen, 0)[0]
