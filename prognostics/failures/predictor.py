"""The linear predictor: whatever multiplies a unit's rate, apart from its frailty and the calendar.

A model has its terms, and `Design` their data.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats
from prognostics.failures.data.design import COEFFICIENTS, SPREAD, Category, Design, coefficients
from prognostics.failures.data.spells import Covariates
from prognostics.sampling.covariates import (
    CHANGE,
    COVARIATE,
    MOST_LEVELS,
    SIZE,
    Term,
    design_matrix,
    require_names,
    terms_of,
)
from prognostics.sampling.namespace import Values
from prognostics.sampling.parameters import Normal, Parameter, Range, normal_in_logs

_PARAMETERS = (
    Parameter(COEFFICIENTS[COVARIATE], Normal(0.0, 2.5)),
    Parameter(COEFFICIENTS[SIZE], Normal(1.0, 0.5), start=1.0),
    Parameter(COEFFICIENTS[CHANGE], Normal(0.0, 1.5)),
    Parameter(SPREAD, Normal(0.0, 1.0), (0.001, 10.0), start=0.5, may_vanish=True),
)
DIMENSIONS = {name: kind for kind, name in COEFFICIENTS.items()} | {SPREAD: "category"}
"""What lies along each of those."""
_LEAST_LEVELS_FOR_A_SPREAD = 5


@dataclass(frozen=True)
class Predictor:
    """The terms of a model, coded once and then the same way at every update.

    The ``categories`` are the columns whose levels are pooled. Those are whatever the records have.
    """

    terms: tuple[Term, ...] = ()
    categories: tuple[str, ...] = ()

    @classmethod
    def of(cls, covariates: Covariates, *, pool_few: bool) -> Self:
        """A category is pooled if it has many levels or, with ``pool_few``, enough for a spread."""
        table = covariates.table
        levels = table.select_dtypes(exclude=["number", bool]).nunique().sort_values(kind="stable")
        pooled = [str(name) for name in levels.index[levels > MOST_LEVELS]]
        for name in pooled:
            require_names(name, table[name])
        few = levels[levels.between(_LEAST_LEVELS_FOR_A_SPREAD, MOST_LEVELS) & pool_few]
        for name in few.index[::-1]:
            # Backfitting would credit regions with their sites' chance differences, and be sure.
            if not any(table.groupby(finer)[name].nunique().max() == 1 for finer in pooled):
                pooled.insert(0, name)
        terms = terms_of(table.drop(columns=pooled), covariates.size)
        kinds = list(COEFFICIENTS)
        return cls(tuple(sorted(terms, key=lambda term: kinds.index(term.kind))), tuple(pooled))

    @property
    def changes(self) -> list[Term]:
        return [term for term in self.terms if term.kind == CHANGE]

    @property
    def labels(self) -> dict[str, list[str]]:
        """By parameter: what lies along it."""
        found = {
            name: [term.name for term in self.terms if term.kind == kind]
            for kind, name in COEFFICIENTS.items()
        }
        return {name: own for name, own in (found | {SPREAD: [*self.categories]}).items() if own}

    def parameters(self, stated: Range | None) -> Iterator[Parameter]:
        """``stated`` is the user's prior for the rate ratio of each covariate and change."""
        for each in _PARAMETERS:
            is_ratio = DIMENSIONS[each.name] in (COVARIATE, CHANGE)
            prior = normal_in_logs(stated) if stated and is_ratio else each.log_prior
            if labels := self.labels.get(each.name):
                yield replace(each, log_prior=prior, size=len(labels))

    def design(self, covariates: Covariates) -> Design:
        table, unit = covariates.table, covariates.unit
        matrix = design_matrix(table, self.terms)
        categories = tuple(Category.of(table[name], unit) for name in self.categories)
        design = Design(None if matrix is None else matrix.T, categories)
        if not covariates.spells or design.is_empty:
            return design
        return replace(design, unit=unit, current=np.flatnonzero(np.diff(unit, append=-1)))

    def per_unit(self, p: Values) -> dict[Term, Floats]:
        """Each coefficient for one unit of its covariate, and not for a standard deviation."""
        sampled = [each[..., at] for each in coefficients(p) for at in range(each.shape[-1])]
        return {term: draws / term.scale for term, draws in zip(self.terms, sampled, strict=True)}

    def by_level(self, covariates: Covariates, p: Values) -> dict[str, pd.DataFrame]:
        """For each category: the log effects, with a row for each draw."""
        table, each = covariates.table, self.design(covariates).split(p)
        return {
            name: pd.DataFrame(logs, columns=sorted(table[name].unique()))
            for name, logs in zip(self.categories, each, strict=True)
        }

    def reported(self, covariates: Covariates, p: Values) -> dict[str, dict[str, Floats]]:
        """By parameter and label. A pooled level is against the first, unless there are many."""
        found: dict[str, dict[str, Floats]] = {}
        for term, draws in self.per_unit(p).items():
            found.setdefault(COEFFICIENTS[term.kind], {})[term.name] = draws
        for at, (name, logs) in enumerate(self.by_level(covariates, p).items()):
            found.setdefault(SPREAD, {})[name] = p[SPREAD][:, at]
            first, *others = logs.columns
            for level in others if len(others) < MOST_LEVELS else ():
                contrast = (logs[level] - logs[first]).to_numpy()
                found.setdefault(COEFFICIENTS[COVARIATE], {})[f"{name}={level}"] = contrast
        return found
