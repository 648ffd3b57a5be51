"""An amount in each period of an outlook, as a mean and as joint draws."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, quantiles_of

DRAWS = 2000
FIGURES = ("mean", "q05", "q95")


@dataclass(frozen=True, eq=False)
class Tally:
    """The ``draws`` are shaped (period, draw). NaN is unknown."""

    mean: Floats
    draws: Floats

    @classmethod
    def sure(cls, amounts: Floats) -> Self:
        return cls(amounts, np.tile(amounts[:, None], DRAWS))

    def __add__(self, other: Self) -> Self:
        return type(self)(self.mean + other.mean, self.draws + other.draws)

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.mean).any())

    def scaled(self, factors: Floats) -> Self:
        return type(self)(self.mean * factors, self.draws * factors[:, None])

    def so_far(self) -> Self:
        """From now to the end of each period."""
        return type(self)(self.mean.cumsum(), self.draws.cumsum(axis=0))

    def columns(self, name: str) -> dict[str, Floats]:
        figures = (self.mean, *quantiles_of(self.draws, [0.05, 0.95]))
        return {f"{name}_{figure}": each for figure, each in zip(FIGURES, figures, strict=True)}
