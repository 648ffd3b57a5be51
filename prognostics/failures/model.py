"""What is fitted: a family, a process, a unit effect, a predictor and priors."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.errors import require_known
from prognostics.failures.calendar.posterior import Calendar
from prognostics.failures.data.design import LEVELS, Design, coefficients
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.observations import LogAges, Observations
from prognostics.failures.data.spells import Covariates
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.effects import UnitEffect
from prognostics.failures.families import family_named
from prognostics.failures.families.base import Family
from prognostics.failures.life_figures import distribution_of
from prognostics.failures.likelihood import CALENDAR, Likelihood
from prognostics.failures.predictor import DIMENSIONS, Predictor
from prognostics.failures.process import Process
from prognostics.failures.processes import MINIMAL, PROCESSES, UNIT_EFFECTS
from prognostics.failures.processes.base import PointProcess
from prognostics.sampling.covariates import Term
from prognostics.sampling.density import Density
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter, Range, normal_in_logs
from prognostics.sampling.snapshot import Header

LEVEL = "level"
"""Among the draws of a posterior: `CalendarDraws.level`."""
_DRIFTING = "drifting"
_NO_TERMS = Design()
_LEAST_RISE = 1e-100
_RECORDS_FOR_INTERPOLATION = 1500  # from which that saves more than it costs


@dataclass(frozen=True)
class Form:
    """What tells one member of a blend from another. As text it is "plp" or "plp drifting"."""

    family: str
    repair_effect: str = MINIMAL
    drifting: bool = False

    @property
    def lasting(self) -> Form:
        """The same with unit effects that last."""
        return replace(self, drifting=False)

    @property
    def options(self) -> dict[str, str]:
        """What fits it alone, beside its family."""
        repairs = {} if self.repair_effect == MINIMAL else {"repair_effect": self.repair_effect}
        return repairs | ({"pooling": _DRIFTING} if self.drifting else {})

    def __str__(self) -> str:
        return " ".join([self.family, *self.options.values()])

    @classmethod
    def from_stored(cls, text: str) -> Form:
        family, *others = text.removesuffix(_DRIFTING).split()
        return cls(family, others[0] if others else MINIMAL, text.endswith(_DRIFTING))


@dataclass(frozen=True)
class FleetModel:
    """A model with every choice made. It stays fixed between updates, and so does its prior."""

    family_name: str
    pooling: str
    reference_age: float
    priors: dict[str, Range] = field(default_factory=dict)
    terms: tuple[Term, ...] = ()
    drift_span: float = 0.0
    """The process's `PointProcess.span`."""
    flat_in_count: bool = False
    """Whether the prior is flat in log M, and not in the log of the family's scale."""
    repair_effect: str = MINIMAL
    """As the user names it. A family, or a pooling, may bring a process of its own instead."""
    learns_pm: bool = False
    """Whether a PM has an effect of its own."""
    has_calendar: bool = False
    categories: tuple[str, ...] = ()

    @property
    def family(self) -> Family:
        return family_named(self.family_name)

    @property
    def process(self) -> PointProcess:
        named = self.family.repair_effect if self.repair_effect == MINIMAL else self.repair_effect
        require_known("repair effect", named, PROCESSES)
        return PROCESSES[self.unit_effect.process or named]

    @property
    def predictor(self) -> Predictor:
        return Predictor(self.terms, self.categories)

    @property
    def unit_effect(self) -> UnitEffect:
        require_known("pooling", self.pooling, UNIT_EFFECTS)
        return UNIT_EFFECTS[self.pooling]

    @property
    def form(self) -> Form:
        return Form(self.family_name, self.repair_effect, self.unit_effect.drifts)

    @property
    def title(self) -> str:
        """Its form, as its users know it."""
        return distribution_of(self.family_name) if self.process.renews else str(self.form)

    @property
    def process_parameters(self) -> tuple[Parameter, ...]:
        return *self.process.parameters, *(self.process.of_pm if self.learns_pm else ())

    def parameters(self, log_count: float = 0.0) -> tuple[Parameter, ...]:
        """All that are sampled, under any stated priors. log M starts at ``log_count``."""
        own = *self.family.parameters, *self.process_parameters, *self.unit_effect.parameters
        return (
            Parameter("log_M", start=log_count),
            *(self.as_stated(each, self.drift_span) for each in own),
            *self.predictor.parameters(self.priors.get("effect")),
        )

    def as_stated(self, parameter: Parameter, span: float) -> Parameter:
        """Under its stated prior, if any. An age is sampled as a multiple of ``span``."""
        if parameter.name not in self.priors:
            return parameter
        low, high = self.priors[parameter.name]
        return parameter.between((low / span, high / span) if parameter.is_age else (low, high))

    @property
    def stated_level(self) -> str | None:
        """Which of the family's `levels` has a prior, if any."""
        return next((name for name in self.family.levels if name in self.priors), None)

    def curve(self, values: Mapping[str, Floats]) -> Process:
        """That of a unit with an effect of 1 and average covariates."""
        factors = *DIMENSIONS, LEVELS, CALENDAR, LEVEL
        kept = {name: each for name, each in values.items() if name not in factors}
        return self.process.curve(
            self.family, kept | self.family.anchors(NUMPY, kept), self.reference_age
        )

    def densities(
        self, histories: Histories, covariates: Covariates, calendar: Calendar | None = None
    ) -> list[FleetDensity]:
        """One density for a pooled fleet, or one for each unit."""
        if self.unit_effect.pooled:
            return [FleetDensity(self, histories, self.predictor.design(covariates), calendar)]
        return [
            FleetDensity(self, histories.of_units(range(u, u + 1))) for u in range(histories.units)
        ]

    @classmethod
    def from_dict(cls, stored: Header) -> FleetModel:
        terms = tuple(Term(**term) for term in stored["terms"])
        priors = {name: tuple(ends) for name, ends in stored["priors"].items()}
        categories = tuple(stored.get("categories", ()))
        return cls(**{**stored, "terms": terms, "priors": priors, "categories": categories})


class FleetDensity(Density[Observations]):
    """The posterior of a `FleetModel`, with the unit effects and any ``calendar`` integrated out.

    Given only a calendar's grid, the likelihood takes its factors among the parameters. Of some
    units of a fleet, it has their ``share`` of the calendar's prior.
    """

    def __init__(
        self,
        model: FleetModel,
        histories: Histories,
        design: Design = _NO_TERMS,
        calendar: Calendar | TimeGrid | None = None,
        share: float = 1.0,
    ) -> None:
        self.model, self.histories = model, histories
        self.calendar = calendar if isinstance(calendar, Calendar) else None
        grid = calendar.grid if isinstance(calendar, Calendar) else calendar
        self.family, self.process, self.unit_effect = model.family, model.process, model.unit_effect
        self.slow_under_nuts = self.process.slow_under_nuts
        self.other_starts = self.process.other_starts
        self.ages = ages = LogAges(histories, model.reference_age, model.drift_span, grid)
        observed = Observations.of(ages, design, self.unit_effect.observe(ages))
        if self.calendar:
            observed = replace(observed, calendar=self.calendar.mode.times(share))
        units_differ = bool(self.unit_effect.parameters)
        self.data = self.process.observe(observed, ages, self.family, units_differ)
        watched = (histories.end - histories.entry).sum() / model.reference_age
        log_count = float(np.log(histories.failures + 0.5) - log_of(watched or 1.0))
        self.parameters = model.parameters(log_count)
        pieces = len(each.layout.owner) // 2 if (each := self.data.exposure.pieces) else 0
        is_large = max(self.records, pieces) >= _RECORDS_FOR_INTERPOLATION
        self.is_expensive = is_large or self.process.needs_quadrature(self.data)
        self.may_have_modes = not self.family.log_linear

    def under(self, calendar: Calendar) -> FleetDensity:
        """With a calendar that was fitted on its grid. The records are not cut up again."""
        other = copy(self)
        other.calendar, other.data = calendar, replace(self.data, calendar=calendar.mode)
        return other

    @property
    def _on_the_scale(self) -> bool:
        """Whether the prior of the level is stated for the family's scale, and not for M."""
        level = self.model.stated_level
        return level != "mtbf" if level else not self.model.flat_in_count

    @cached_property
    def records(self) -> int:
        size = self.process.size(self.family, self.histories, self.data)
        nodes = len(each.layout.tree.low) // 2 if (each := self.data.exposure.pieces) else 0
        return max(len(self.histories.unit), size, nodes, self.unit_effect.size(self.data.effects))

    def start(self, **others: float) -> Floats:
        """With a calendar, the joint mode."""
        return self.calendar.point if self.calendar and not others else super().start(**others)

    def features(self, xp: Namespace, p: Values, log_ages: Tensor) -> Tensor:
        """What the calendar may mimic: the curve's rises between some ages, and what bends it."""
        heights = self.family.cumulative_intensity(xp, log_ages, p)
        rises = p["log_M"] + xp.log(heights[..., 1:] - heights[..., :-1] + _LEAST_RISE)
        one = xp.ones_like(rises[..., :1])
        others = [p[each.name] * one for each in self.model.process_parameters if each.is_share]
        return xp.concatenate([rises, *others, *coefficients(p)], axis=-1)

    @property
    def data_of_prior(self) -> Observations:
        nothing: dict[str, Tensor] = dict.fromkeys(vars(self.data))
        return Observations(**nothing | {"log_reference_age": self.data.log_reference_age})

    def log_likelihood(self, xp: Namespace, p: Values, data: Observations) -> Tensor:
        added = 0.0
        if (mode := data.calendar) is not None:
            log_factors, added = mode.at(xp, self.features(xp, p, mode.log_ages))
            p = {**p, CALENDAR: log_factors}
        return self.process.likelihood(xp, self.family, data, p, self.unit_effect).total() + added

    def log_prior(self, xp: Namespace, p: Values, data: Observations) -> Tensor:
        total, level = super().log_prior(xp, p, data), self.model.stated_level
        if self._on_the_scale:
            total = total - self.family.log_count_jacobian(xp, p)
        if level:
            log_age = data.log_reference_age + self.family.log_level(xp, level, p)
            total = total + normal_in_logs(self.model.priors[level])(xp, log_age)
        return total

    def given(self, p: Values) -> Likelihood:
        """The parts of the likelihood at some draws."""
        return self.process.likelihood(NUMPY, self.family, self.data, p, self.unit_effect)
