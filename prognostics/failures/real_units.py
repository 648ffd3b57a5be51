"""The processes of a fleet's units in service, over which a policy's cost is summed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.errors import listed
from prognostics.failures.life_distribution import LifeDistribution
from prognostics.failures.process import Process

if TYPE_CHECKING:  # a policy with plain numbers does without pandas
    import pandas as pd

MOST_UNITS = 1000
"""So many stand for a larger fleet."""
_STRATA, _MOST_KINDS, _EXTREME = 8, 12, 5


@dataclass(frozen=True, eq=False)
class RealUnits:
    """An ``average`` unit's process, and the ``factors`` on it, shaped (unit, draw).

    Each of the ``kinds`` has some sets of units by what they are called, such as "model A". They
    ``are_repaired`` if their records show them running on after failures.
    """

    average: Process
    factors: Floats = field(default_factory=lambda: np.ones((1, 1)))
    kinds: tuple[dict[str, Indices], ...] = ()
    are_repaired: bool = False
    names: "pd.Index | None" = None

    def __len__(self) -> int:
        return len(self.average)

    @property
    def renews(self) -> bool:
        return isinstance(self.average, LifeDistribution)

    @cached_property
    def mean(self) -> Process:
        """With the units' mean rate, which gives their mean cost if that is linear in failures."""
        return self.average.scaled(self.factors.mean(axis=0))

    def strata(self) -> Iterator[tuple[float, Process]]:
        """The units of each draw in a few bands of rate, as a share and a process for each."""
        ordered = np.sort(self.factors, axis=0)
        one_will_do = not self.renews or np.allclose(ordered[0], ordered[-1])
        for band in np.array_split(ordered, 1 if one_will_do else min(_STRATA, len(ordered))):
            yield len(band) / len(ordered), self.average.scaled(band.mean(axis=0))

    def only(self, units: Indices, draws: int) -> "RealUnits":
        """Some of them, at about so many draws."""
        kept = slice(None, None, max(len(self) // draws, 1))
        return RealUnits(self.average[kept], self.factors[units, kept])


def kinds_of(covariates: "pd.DataFrame", factors: Floats) -> tuple[dict[str, Indices], ...]:
    """The levels of any categories; and the fifth of the units that fail most, and least."""
    categories = covariates.select_dtypes(exclude="number")
    levels = {
        f"{name} {level}": units
        for name in categories
        if categories[name].nunique() <= _MOST_KINDS
        for level, units in categories.groupby(name).indices.items()
    }
    rates = factors.mean(axis=1)
    if np.allclose(rates, rates[0]):
        return (levels,)
    order, few = np.argsort(rates, kind="stable"), max(len(rates) // _EXTREME, 1)
    ends = {"most": order[::-1][:few], "least": order[:few]}
    names = covariates.index
    return levels, {f"those that fail {n} ({listed(names[at], 3)})": at for n, at in ends.items()}
