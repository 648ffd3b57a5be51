"""Covariates as columns of numbers, coded once and then the same way at every update."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.errors import InputError

_MOST_LEVELS = 30


@dataclass(frozen=True)
class Term:
    """One coefficient: a numeric column, or one level of a text column against its first."""

    column: str
    level: str | None
    centre: float
    scale: float

    @property
    def name(self) -> str:
        return self.column if self.level is None else f"{self.column}={self.level}"


def terms_of(covariates: pd.DataFrame) -> tuple[Term, ...]:
    """Centre each column, and scale numbers by their spread so that one prior suits any unit."""
    terms = []
    for column, values in covariates.items():
        if values.nunique() < 2:
            raise InputError(
                f"The covariate '{column}' is the same for every unit, so its effect cannot be "
                "told from the fleet's rate. Leave it out."
            )
        if pd.api.types.is_numeric_dtype(values):
            terms.append(Term(str(column), None, float(values.mean()), float(values.std(ddof=0))))
        else:
            require_few_levels(f"covariate '{column}'", values)
            text = values.astype(str)
            for level in sorted(text.unique())[1:]:
                terms.append(Term(str(column), level, float((text == level).mean()), 1.0))
    return tuple(terms)


def require_few_levels(what: str, text: pd.Series) -> None:
    if (levels := text.nunique()) > _MOST_LEVELS:
        raise InputError(
            f"The {what} has {levels:,} different text values, and at most {_MOST_LEVELS} are "
            "allowed. Group them, or correct the cells that are not numbers."
        )


def design_matrix(covariates: pd.DataFrame, terms: tuple[Term, ...]) -> Floats | None:
    """One row per unit and one column per term, or None where there are no terms."""

    def coded(term: Term) -> Floats:
        values = covariates[term.column]
        raw = values if term.level is None else values.astype(str) == term.level
        return (raw.to_numpy(dtype=float) - term.centre) / term.scale

    return np.column_stack([coded(term) for term in terms]) if terms else None
