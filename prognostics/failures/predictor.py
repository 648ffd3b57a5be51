"""The linear predictor: whatever multiplies a unit's rate, apart from its own frailty.

Likelihoods, curves, simulators and figures all read it through `Design.log_factor`.
"""

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.covariates import Term, design_matrix
from prognostics.sampling.namespace import Tensor, Values
from prognostics.sampling.parameters import Normal, Parameter, Range, normal_in_logs

COEFFICIENTS = "b"


@dataclass(frozen=True)
class Design:
    """The predictor's data: a row for each term and a column for each unit, or None."""

    matrix: Tensor | None = None

    def log_factor(self, p: Values, unit: Tensor | None = None) -> Tensor:
        """x . b for some units, or for each one, along the last axis; 0 with no terms."""
        if self.matrix is None:
            return 0.0
        by_unit = p[COEFFICIENTS] @ self.matrix
        return by_unit if unit is None else by_unit[..., unit]

    def of_units(self, units: Indices | range) -> Self:
        return self if self.matrix is None else replace(self, matrix=self.matrix[:, units])

    def scores(self, residuals: Floats) -> Floats:
        """The log-likelihood's gradient in each term, from failures less those expected by unit."""
        return residuals[..., :0] if self.matrix is None else residuals @ self.matrix.T


@dataclass(frozen=True)
class Predictor:
    """The terms of a model, coded once and then the same way at every update."""

    terms: tuple[Term, ...] = ()

    @property
    def labels(self) -> list[str]:
        return [term.name for term in self.terms]

    def parameters(self, stated: Range | None) -> tuple[Parameter, ...]:
        """``stated`` is the user's prior for each rate ratio."""
        prior = normal_in_logs(stated) if stated else Normal(0.0, 2.5)
        return (Parameter(COEFFICIENTS, prior, size=len(self.terms)),) if self.terms else ()

    def design(self, covariates: pd.DataFrame) -> Design:
        matrix = design_matrix(covariates, self.terms)
        return Design(None if matrix is None else matrix.T)

    def reported(self, p: Values) -> dict[str, Floats]:
        """The coefficients per unit of each covariate, and not per standard deviation."""
        scales = [term.scale for term in self.terms]
        return {COEFFICIENTS: p[COEFFICIENTS] / scales} if self.terms else {}
