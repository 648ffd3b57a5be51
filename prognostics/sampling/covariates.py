"""Covariates as columns of numbers, coded once and then the same way at every update."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.errors import InputError

MOST_LEVELS = 30
"""Of a category with a coefficient for each."""
COVARIATE, SIZE, CHANGE = "covariate", "size", "change"
"""The kinds of term."""


@dataclass(frozen=True)
class Term:
    """One coefficient: of a number, a size's log, a change, or a level against the first."""

    column: str
    level: str | None
    centre: float
    scale: float
    kind: str = COVARIATE

    @property
    def name(self) -> str:
        return self.column if self.level is None else f"{self.column}={self.level}"


def terms_of(covariates: pd.DataFrame, size: str = "") -> tuple[Term, ...]:
    """Centre each column, and scale numbers by their spread so that one prior suits any unit."""
    terms = []
    for column, values in covariates.items():
        name = str(column)
        if pd.api.types.is_bool_dtype(values):
            terms.append(Term(name, None, float(values.mean()), 1.0, CHANGE))
        elif values.nunique() < 2:
            raise InputError(
                f"The {SIZE if name == size else COVARIATE} '{name}' is the same for every unit, "
                "so its effect cannot be told from the fleet's rate. Leave it out."
            )
        elif name == size:
            terms.append(Term(name, None, float(np.log(values).mean()), 1.0, SIZE))
        elif pd.api.types.is_numeric_dtype(values):
            terms.append(Term(name, None, float(values.mean()), float(values.std(ddof=0))))
        else:
            require_few_levels(f"covariate '{name}'", values)
            text = values.astype(str)
            for level in sorted(text.unique())[1:]:
                terms.append(Term(name, level, float((text == level).mean()), 1.0))
    return tuple(terms)


def require_few_levels(what: str, text: pd.Series) -> None:
    if (levels := text.nunique()) > MOST_LEVELS:
        raise InputError(
            f"The {what} has {levels:,} different text values, and at most {MOST_LEVELS} are "
            "allowed. Group them, or correct the cells that are not numbers."
        )


def require_names(name: str, text: pd.Series) -> None:
    """A column of measurements with a slip in it must not pass for a category."""
    levels = text.drop_duplicates().astype(str)
    is_number = levels.str.fullmatch(r"[-+]?[\d.,]+")
    if 0.5 < is_number.mean() < 1:
        raise InputError(
            f"The covariate '{name}' has {len(levels):,} different text values, most of which are "
            f"numbers. Correct the others, such as '{levels[~is_number].iloc[0]}'. If all are "
            "names, begin each with a letter."
        )


def design_matrix(covariates: pd.DataFrame, terms: tuple[Term, ...]) -> Floats | None:
    """A column for each term, or None where there are no terms."""

    def coded(term: Term) -> Floats:
        values = covariates[term.column]
        raw = values if term.level is None else values.astype(str) == term.level
        numbers = raw.to_numpy(dtype=float)
        return ((np.log(numbers) if term.kind == SIZE else numbers) - term.centre) / term.scale

    return np.column_stack([coded(term) for term in terms]) if terms else None
