"""The data of the linear predictor, and its value at some parameters.

Curves hold its value today. In an earlier spell it is a factor on those, as the calendar is.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics.sampling.covariates import CHANGE, COVARIATE, SIZE
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values

COEFFICIENTS = {COVARIATE: "b", SIZE: "b_size", CHANGE: "b_change"}
"""The parameter for each kind of term, in the order of the design's rows."""
SPREAD = "spread"
"""For each category: the coefficient of variation of its levels' effects."""
LEVELS = "levels"
"""Among the draws of a posterior: the log effects of all categories' levels, side by side."""


@dataclass(frozen=True)
class Category:
    """A column whose levels are pooled.

    Attributes
    ----------
    level
        Each spell's.
    share
        For each spell: the share of its unit's spells that have that level.
    order, levels
        The spells in the order of their levels; and a 0 for each level.
    """

    level: Tensor
    share: Tensor
    order: Tensor
    levels: Tensor

    @classmethod
    def of(cls, values: pd.Series, unit: Indices) -> Self:
        """The levels are in sorted order."""
        level, names = pd.factorize(values, sort=True)
        _, pair, alike = np.unique(unit * len(names) + level, False, True, True)
        share = alike[pair] / np.bincount(unit)[unit]
        return cls(level, share, level.argsort(stable=True), np.zeros(len(names)))

    def of_spells(self, spells: Indices | range) -> Self:
        level = self.level[spells]
        return type(self)(level, self.share[spells], level.argsort(stable=True), self.levels)

    def totals(self, xp: Namespace, by_spell: Tensor) -> Tensor:
        return xp.total_by(by_spell[..., self.order], self.level[self.order], self.levels)


@dataclass(frozen=True)
class Design:
    """A part that is absent is None.

    Attributes
    ----------
    matrix
        A row for each term, and a column for each spell.
    unit, current
        Each spell's unit, and each unit's last spell. Without them a unit is its one spell.
    """

    matrix: Tensor = None
    categories: tuple[Category, ...] = ()
    unit: Tensor = None
    current: Tensor = None

    @property
    def is_empty(self) -> bool:
        return self.matrix is None and not self.categories

    def of_terms(self, xp: Namespace, p: Values) -> Tensor:
        """x . b by spell, along the last axis; 0 with no terms."""
        if self.matrix is None:
            return 0.0
        return xp.concatenate(coefficients(p), axis=-1) @ self.matrix

    def log_factor(self, p: Values) -> Floats | float:
        """By spell, at draws that have the `LEVELS`."""
        by_level = zip(self.categories, self.split(p), strict=True)
        return self.of_terms(NUMPY, p) + sum(logs[..., each.level] for each, logs in by_level)

    def split(self, p: Values) -> list[Floats]:
        """The `LEVELS` of each category."""
        ends = np.cumsum([len(each.levels) for each in self.categories])
        return np.split(p[LEVELS], ends[:-1], axis=-1) if self.categories else []

    def today(self, by_spell: Tensor) -> Tensor:
        """By unit."""
        return by_spell if self.current is None else by_spell[..., self.current]

    def now(self) -> Self:
        """With only each unit's last spell."""
        return self if self.current is None else self._of_spells(self.current)

    def by_spell(self, by_unit: Tensor) -> Tensor:
        return by_unit if self.unit is None else by_unit[..., self.unit]

    def by_unit(self, xp: Namespace, by_spell: Tensor) -> Tensor:
        """Summed."""
        return by_spell if self.unit is None else xp.total_by(by_spell, self.unit, self.current)

    def past(self, p: Values) -> Callable[[Indices | slice], Floats] | None:
        """What gives some spells' factors on today's rate, shaped (spell, draw), if they differ."""
        if self.unit is None:
            return None

        def factors(spells: Indices | slice) -> Floats:
            distinct, place = np.unique(np.arange(len(self.unit))[spells], return_inverse=True)
            then, now = distinct, self.current[self.unit[distinct]]
            logs = self._of_spells(then).log_factor(p) - self._of_spells(now).log_factor(p)
            return np.exp(logs).T[place]

        return factors

    def of_units(self, units: Indices | range) -> Self:
        if self.unit is None:
            return self._of_spells(units)
        sizes = np.diff(self.current, prepend=-1)[units]
        unit, current = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - 1
        spells = np.arange(len(unit)) + (self.current[units] - current)[unit]
        return replace(self._of_spells(spells), unit=unit, current=current)

    def _of_spells(self, spells: Indices | range) -> Self:
        matrix = None if self.matrix is None else self.matrix[:, spells]
        return type(self)(matrix, tuple(each.of_spells(spells) for each in self.categories))

    def scores(self, residuals: Floats) -> Floats:
        """The log-likelihood's gradient in each term, from failures less those expected by unit.

        Of a term that changes it is only that between units.
        """
        return residuals[..., :0] if self.matrix is None else residuals @ self.now().matrix.T


def coefficients(p: Values) -> list[Tensor]:
    return [p[name] for name in COEFFICIENTS.values() if name in p]
