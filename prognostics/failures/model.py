"""What is fitted: a family, a pooling and priors, and their posterior density given histories."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from prognostics._util.arguments import require_positive
from prognostics._util.arrays import Floats, log_of
from prognostics.errors import InputError, require_known
from prognostics.failures import priors
from prognostics.failures.families import FAMILIES
from prognostics.failures.families.base import Family
from prognostics.failures.families.power_law import PowerLaw
from prognostics.failures.histories import Histories
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.observations import Observations
from prognostics.failures.open_gaps import NODES
from prognostics.failures.priors import Range
from prognostics.sampling.covariates import Term, design_matrix
from prognostics.sampling.density import Density
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.nuts import DRAWS
from prognostics.sampling.parameters import Parameter

MODELS = ("auto", *FAMILIES)
POOLINGS = ("auto", "complete", "partial", "none")


@dataclass(frozen=True)
class Request:
    """What the user asked for, with ``auto`` still open. See `prognostics.fit`."""

    model: str = "auto"
    pooling: str = "auto"
    priors: dict[str, Range] = field(default_factory=dict)
    reference_age: float | None = None
    seed: int = 0
    draws: int = DRAWS

    def __post_init__(self) -> None:
        require_known("model", self.model, MODELS)
        require_known("pooling", self.pooling, POOLINGS)
        require_positive(reference_age=self.reference_age)
        if not 0 <= self.seed < 2**63:
            raise InputError(f"The seed must be a whole number from 0 to 2^63, not {self.seed}.")
        if not 10 <= self.draws <= 100_000:
            raise InputError(f"draws must be from 10 to 100,000 for each chain, not {self.draws}.")

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Request:
        return cls(**{**stored, "priors": priors.checked_ranges(stored["priors"])})


@dataclass(frozen=True)
class FleetModel:
    """A model with every choice made. It stays fixed between updates, and so does its prior."""

    family_name: str
    pooling: str
    reference_age: float
    priors: dict[str, Range] = field(default_factory=dict)
    terms: tuple[Term, ...] = ()

    @property
    def family(self) -> Family:
        return FAMILIES[self.family_name]

    def design(self, covariates: pd.DataFrame) -> Floats | None:
        return design_matrix(covariates, self.terms)

    def densities(self, histories: Histories, covariates: pd.DataFrame) -> list[FleetDensity]:
        """One density for a pooled fleet, or one for each unit."""
        if self.pooling != "none":
            return [FleetDensity(self, histories, self.design(covariates))]
        return [
            FleetDensity(self, histories.of_units(range(u, u + 1))) for u in range(histories.units)
        ]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> FleetModel:
        terms = tuple(Term(**term) for term in stored["terms"])
        return cls(**{**stored, "terms": terms, "priors": priors.checked_ranges(stored["priors"])})


class FleetDensity(Density):
    """The posterior of a `FleetModel`, with the unit effects integrated out."""

    data: Observations

    def __init__(
        self, model: FleetModel, histories: Histories, design: Floats | None = None
    ) -> None:
        self.model, self.family, self.histories = model, model.family, histories
        partial = model.pooling == "partial"
        self.data = Observations.of(
            histories,
            model.reference_age,
            modulated=self.family.modulated,
            partial=partial,
            covariates=design,
        )
        observed = (histories.end - histories.entry).sum() / model.reference_age
        log_count = float(np.log(histories.failures + 0.5) - log_of(observed or 1.0))
        parameters = [Parameter("log_M", start=log_count), *self.family.parameters]
        if partial:
            parameters.append(priors.UNIT_SPREAD)
        if model.terms:
            parameters.append(replace(priors.COEFFICIENT, size=len(model.terms)))
        self.parameters = tuple(priors.with_stated_prior(each, model.priors) for each in parameters)

    @property
    def structure(self) -> Hashable:
        model = self.model
        return model.family_name, self.parameters[1:], tuple(sorted(model.priors.items()))

    @property
    def records(self) -> int:
        shared = self.data.shared_open
        by_failure = self.family.modulated or not isinstance(self.family, PowerLaw)
        return max(
            len(self.histories.unit),
            self.histories.failures if by_failure else int(self.histories.unit_counts.max()),
            0 if shared is None else NODES * len(shared.until),
        )

    def log_likelihood(self, xp: Namespace, p: Values, data: Observations) -> Tensor:
        return Likelihood(xp, self.family, data, p).total()

    def log_prior(self, xp: Namespace, p: Values, data: Observations) -> Tensor:
        total, stated = super().log_prior(xp, p, data), self.model.priors
        if "mtbf" in stated:
            log_mtbf = data.log_reference_age - p["log_M"]
            return total + priors.normal_in_logs(stated["mtbf"])(xp, log_mtbf)
        if isinstance(self.family, PowerLaw):
            # The prior is on log theta, and log M = -beta log theta + ... is what is sampled.
            total = total - xp.log(self.family.beta(p))
            if "theta" in stated:
                log_theta = data.log_reference_age + self.family.log_theta(xp, p)
                total = total + priors.normal_in_logs(stated["theta"])(xp, log_theta)
        return total
