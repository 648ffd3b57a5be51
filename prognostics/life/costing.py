"""What a failure costs at each age, and what that is worth today."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from prognostics._util.arrays import Floats
from prognostics._util.discounting import before, present_value
from prognostics.life.course import Cycle

if TYPE_CHECKING:  # a policy with plain numbers does without pandas
    import pandas as pd

    from prognostics.severity.terms import Trend


@dataclass(frozen=True, eq=False)
class Costing:
    """By default every failure costs one repair, whenever it comes.

    Attributes
    ----------
    parts
        Of a failure's cost in repairs, which are its own and its downtime's. Each is a level shaped
        (unit, draw) times a trend by the age since new or overhaul. Prices are today's.
    force
        Of interest per unit of age, as a column by unit.
    visit
        The cost of a visit's downtime, in money.
    units
        Their names, until `of_units` has chosen some.
    visits
        Each unit's price of a visit over the usual one, as a column.
    """

    parts: Sequence[tuple[Floats, Trend]] = ()
    force: Floats | float = 0.0
    visit: float = 0.0
    units: pd.Index | None = None
    visits: Floats | float = 1.0

    @property
    def is_flat(self) -> bool:
        return not self.parts and not np.any(self.force)

    @property
    def is_timeless(self) -> bool:
        """Whether a unit's failures count the same whenever they come."""
        return not self.oldest and not np.any(self.force)

    @property
    def oldest(self) -> float:
        """The greatest age on record behind a trend, or 0 if there is no trend."""
        return max((trend.oldest for _, trend in self.parts if trend.coefficients.any()), default=0)

    def of_units(self, names: pd.Index | None) -> Self:
        if self.units is None or names is None:
            return self
        rows = self.units.get_indexer(names)
        parts = [(level[rows], trend) for level, trend in self.parts]
        force = np.broadcast_to(self.force, (len(self.units), 1))[rows]
        visits = np.asarray(self.visits)[rows] if np.size(self.visits) > 1 else 1.0
        return replace(self, parts=parts, force=force, units=None, visits=visits)

    def averaged(self) -> Self:
        """Over its units."""
        parts = [(level.mean(axis=0), trend) for level, trend in self.parts]
        return replace(self, parts=parts, force=float(np.median(self.force)), units=None)

    def price(self, age: ArrayLike, draws: int) -> Floats | float:
        """Of a failure at an age, in repairs, at so many draws along the last axis."""

        def of_part(level: Floats, trend: Trend) -> Floats:
            own = np.arange(draws) % level.shape[-1]
            return level[..., own] * trend[own](age)

        return sum(of_part(*part) for part in self.parts) if self.parts else 1.0

    def spent(self, failures: Floats, ages: Floats, since: Floats | float = 0.0) -> Floats:
        """The present value of the failures by some close, rising times along the first axis.

        The times count from the age ``since``.
        """
        prices = self.price(since + (before(ages) + ages) / 2, failures.shape[-1])
        return present_value(failures, ages, self.force, prices)

    def valued(self, cycles: Cycle, ages: Floats) -> Cycle:
        """Cycles to such ages as present values at their start, with the failures in repairs.

        A cost rate is then the steady payment with the same present value as all cycles to come.
        """
        if self.is_timeless:
            visits, failures, length = cycles
            return Cycle(visits * self.visits, failures * self.price(0, failures.shape[-1]), length)
        return Cycle(
            cycles.visits * self.visits * np.exp(-ages * self.force),
            self.spent(cycles.failures, ages),
            present_value(cycles.length, ages, self.force),
        )
