"""What is fitted: a family, a repair effect, a unit effect and priors; and their posterior."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, log_of
from prognostics.errors import require_known
from prognostics.failures.drift.cells import BINS
from prognostics.failures.effects import UNIT_EFFECTS
from prognostics.failures.effects.base import UnitEffect
from prognostics.failures.families import family_named
from prognostics.failures.families.base import Family
from prognostics.failures.histories import Histories
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.observations import LogAges, Observations
from prognostics.failures.process import Process
from prognostics.failures.repairs import MINIMAL, REPAIR_EFFECTS
from prognostics.failures.repairs.base import RepairEffect
from prognostics.sampling.covariates import Term, design_matrix
from prognostics.sampling.density import Density
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Normal, Parameter, Range, normal_in_logs
from prognostics.sampling.state import Header

DRIFTING = " drifting"
_COEFFICIENT = Parameter("b", Normal(0.0, 2.5))
_DEAR = 1500  # of `records`, from which interpolating saves more than it costs


@dataclass(frozen=True)
class FleetModel:
    """A model with every choice made. It stays fixed between updates, and so does its prior."""

    family_name: str
    pooling: str
    reference_age: float
    priors: dict[str, Range] = field(default_factory=dict)
    terms: tuple[Term, ...] = ()
    drift_span: float = 0.0
    """Where effects drift: the span of age that `BINS` bins cover."""
    flat_in_count: bool = False
    """Whether the prior is flat in log M, and not in the log of the family's scale."""
    repair_effect: str = MINIMAL
    """What a repair does to the age. The k of mplp belongs to that family, and leaves it."""
    learns_pm: bool = False
    """Whether a PM has an effect of its own."""

    @property
    def family(self) -> Family:
        return family_named(self.family_name)

    @property
    def repair(self) -> RepairEffect:
        return REPAIR_EFFECTS[
            self.repair_effect if self.has_virtual_age else self.family.repair_effect
        ]

    @property
    def has_virtual_age(self) -> bool:
        return self.repair_effect != MINIMAL

    @property
    def repair_parameters(self) -> tuple[Parameter, ...]:
        return *self.repair.parameters, *(self.repair.of_pm if self.learns_pm else ())

    @property
    def unit_effect(self) -> UnitEffect:
        require_known("pooling", self.pooling, UNIT_EFFECTS)
        return UNIT_EFFECTS[self.pooling]

    @property
    def label(self) -> str:
        """Its name among the members of a blend."""
        repairs = f" {self.repair_effect}" * self.has_virtual_age
        return self.family_name + repairs + DRIFTING * self.unit_effect.drifts

    @property
    def bin_width(self) -> float:
        return self.drift_span / BINS

    @property
    def process_parameters(self) -> tuple[Parameter, ...]:
        """Those of one unit's process, apart from its level."""
        return *self.family.parameters, *self.repair_parameters

    def parameters(self, log_count: float = 0.0) -> tuple[Parameter, ...]:
        """All that are sampled, under any stated priors. log M starts at ``log_count``."""
        own = (*self.process_parameters, *self.unit_effect.parameters)
        stated = [self.as_stated(each, self.drift_span) for each in own]
        coefficients = replace(_COEFFICIENT, size=len(self.terms))
        if "effect" in self.priors:
            coefficients = replace(coefficients, log_prior=normal_in_logs(self.priors["effect"]))
        return Parameter("log_M", start=log_count), *stated, *([coefficients] if self.terms else [])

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

    def process(self, values: Mapping[str, Floats]) -> Process:
        own = {"log_M", *(each.name for each in self.process_parameters)}
        kept = {name: each for name, each in values.items() if name in own}
        return Process(self.family, kept, self.reference_age)

    def design(self, covariates: pd.DataFrame) -> Floats | None:
        return design_matrix(covariates, self.terms)

    def densities(self, histories: Histories, covariates: pd.DataFrame) -> list[FleetDensity]:
        """One density for a pooled fleet, or one for each unit."""
        if self.unit_effect.pooled:
            return [FleetDensity(self, histories, self.design(covariates))]
        return [
            FleetDensity(self, histories.of_units(range(u, u + 1))) for u in range(histories.units)
        ]

    @classmethod
    def from_dict(cls, stored: Header) -> FleetModel:
        terms = tuple(Term(**term) for term in stored["terms"])
        priors = {name: tuple(ends) for name, ends in stored["priors"].items()}
        return cls(**{**stored, "terms": terms, "priors": priors})


class FleetDensity(Density[Observations]):
    """The posterior of a `FleetModel`, with the unit effects integrated out."""

    def __init__(
        self, model: FleetModel, histories: Histories, design: Floats | None = None
    ) -> None:
        self.model, self.histories = model, histories
        self.family, self.repair, self.unit_effect = model.family, model.repair, model.unit_effect
        self.slow_under_nuts = model.has_virtual_age  # a younger unit trades with a lower curve
        self.other_starts = self.repair.other_starts
        ages = LogAges(histories, model.reference_age, model.bin_width)
        observed = Observations.of(ages, design, self.unit_effect.observe(ages))
        observed = observed if self.family.log_linear else observed.condensed()
        self.data = self.repair.observe(observed, ages, bool(self.unit_effect.parameters))
        watched = (histories.end - histories.entry).sum() / model.reference_age
        log_count = float(np.log(histories.failures + 0.5) - log_of(watched or 1.0))
        self.parameters = model.parameters(log_count)
        self.is_dear = self.records >= _DEAR or self.repair.needs_quadrature(self.data)
        self.may_have_modes = not self.family.log_linear

    @property
    def structure(self) -> Hashable:
        priors = tuple(sorted(self.model.priors.items()))
        return (
            self.family,
            self.repair,
            self.unit_effect,
            self.parameters[1:],
            priors,
            self._on_the_scale,
        )

    @property
    def _on_the_scale(self) -> bool:
        """Whether the prior of the level is stated for the family's scale, and not for M."""
        level = self.model.stated_level
        return level != "mtbf" if level else not self.model.flat_in_count

    @property
    def records(self) -> int:
        cells = self.repair.cells(self.family, self.histories, self.data)
        return max(len(self.histories.unit), cells, self.unit_effect.records(self.data.effects))

    @property
    def data_of_prior(self) -> Observations:
        nothing: dict[str, Tensor] = dict.fromkeys(vars(self.data))
        return Observations(**nothing | {"log_reference_age": self.data.log_reference_age})

    def log_likelihood(self, xp: Namespace, p: Values, data: Observations) -> Tensor:
        given = self.repair.likelihood(xp, self.family, data, p)
        return given.total(self.unit_effect.log_likelihood)

    def log_prior(self, xp: Namespace, p: Values, data: Observations) -> Tensor:
        total, level = super().log_prior(xp, p, data), self.model.stated_level
        if self._on_the_scale:
            total = total - self.family.log_count_jacobian(xp, p)
        if level:
            log_age = data.log_reference_age + self.family.log_level(xp, level, p)
            total = total + normal_in_logs(self.model.priors[level])(xp, log_age)
        return total

    def draw_effects(self, p: Values, rng: np.random.Generator) -> Floats:
        """Draws of z shaped (draw, unit), which the sampler never sees."""
        return self.unit_effect.draw(self.given(p), rng)

    def given(self, p: Values) -> Likelihood:
        """The parts of the likelihood at some draws."""
        return self.repair.likelihood(NUMPY, self.family, self.data, p)
