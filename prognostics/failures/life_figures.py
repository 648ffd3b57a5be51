"""A part's life as a Weibull analysis states it: shape, scale, B10, median and mean."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from prognostics._util.arrays import LEVELS, Floats, log_of, quantiles_of
from prognostics._util.formatting import number
from prognostics.failures.data.histories import Histories
from prognostics.failures.families import FAMILIES
from prognostics.failures.life_distribution import LifeDistribution

DISTRIBUTIONS = {"weibull": "plp", "lognormal": "lognormal", "exponential": "hpp"}
"""The family that is the hazard of each."""
_NAMES = {family: name for name, family in DISTRIBUTIONS.items()} | {"splp": "competing weibulls"}
_TITLES = {"shape": "Shape", "scale": "Scale", "b10": "B10", "median": "Median", "mean": "Mean"}
_LEAST_SPREAD = 0.1
_SURE = 0.95


def distribution_of(family: str) -> str:
    return _NAMES.get(family, FAMILIES[family].description)


@dataclass(frozen=True, eq=False)
class LifeFigures:
    """Over all the members of a blend, whose ``weights`` are by family, leader first."""

    life: LifeDistribution
    lives: Histories
    weights: dict[str, float]
    age_unit: str

    @cached_property
    def draws(self) -> dict[str, Floats]:
        life = self.life
        return {
            "shape": self._shape(),
            "scale": life.age_at(1.0),
            "b10": life.quantile(0.1),
            "median": life.quantile(0.5),
            "mean": life.mean_life(),
        }

    def table(self) -> pd.DataFrame:
        rows = {
            name: quantiles_of(each, list(LEVELS.values())) for name, each in self.draws.items()
        }
        return pd.DataFrame.from_dict(rows, "index", columns=list(LEVELS))

    def to_dict(self) -> dict[str, object]:
        weights = {distribution_of(family): each for family, each in self.weights.items()}
        figures = self.table().to_dict("index")
        return {"distribution": next(iter(weights)), **figures, "weights": weights}

    def rows(self) -> list[tuple[str, str, str]]:
        """Each figure's title, median and 90% interval, as text."""
        return [
            (_TITLES[name], number(middle), f"{number(low)} to {number(high)}")
            for name, (low, middle, high) in self.table().iterrows()
        ]

    def sentences(self) -> list[str]:
        return list(self._sentences())

    def _sentences(self) -> Iterator[str]:
        low, middle, high = map(number, self.table().loc["b10"])
        age = f"{middle} {self.age_unit}".strip()
        yield f"One part in ten fails by {age} (90%: {low} to {high}). {self._ageing()}"
        if beyond := [n for n in ("b10", "median") if np.median(self.draws[n]) > self.lives.oldest]:
            yield (
                f"No life on record is longer than {number(self.lives.oldest)}, so the "
                f"{'B10, ' * ('b10' in beyond)}median, scale and mean rest on the distribution's "
                "form."
            )
        if not self.life.family.log_linear:
            yield "The shape is the slope on Weibull paper, over the ages at which parts failed."

    def _ageing(self) -> str:
        shape = self.draws["shape"]
        rising, falling = np.mean(shape > 1 + 1e-6), np.mean(shape < 1 - 1e-6)
        if not self.life.family.can_age:
            return "An exponential life takes an old part to be as good as a new one."
        if rising >= _SURE:
            return "The hazard rises with age, so a planned replacement may pay."
        if falling >= _SURE:
            return "New parts fail more than old ones, so replacing one early does harm."
        return f"The records cannot tell whether parts wear out: the chance is {rising:.0%}."

    def _shape(self) -> Floats:
        """The slope of log cumulative hazard on log age, across the bulk of the failures."""
        ages = self.lives.failure_age[self.lives.failure_age > 0]
        logs = np.log(ages if len(ages) else [self.life.reference_age])
        reach = max(float(logs.std()), _LEAST_SPREAD)
        hazards = self.life.expected_failures(np.exp(logs.mean() + np.array([[-reach], [reach]])))
        return np.diff(log_of(hazards), axis=0)[0] / (2 * reach)


def bound_without_failures(lives: Histories) -> str:
    """What lives that all lasted show, for an assumed shape, as in Abernethy's Weibayes."""
    shapes = np.array([[1.0], [2.0], [3.0]])
    exposure = (lives.end**shapes - lives.entry**shapes).sum(axis=1)
    # At this scale, no failure at all would have had a chance of 5%.
    mean, *scales = (exposure / -np.log(0.05)) ** (1 / shapes[:, 0])
    two, three = map(number, scales * (-np.log(0.9)) ** (1 / shapes[1:, 0]))
    return (
        f"With 95% confidence the mean life is over {number(mean)} if the hazard is constant, and "
        f"B10 is over {two} if the shape is 2, or over {three} if it is 3."
    )
