"""Units at their virtual ages, run on by the walker."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.errors import InputError
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.data.time_grid import cut
from prognostics.failures.processes.state import MOST_ROWS, Simulated, State

if TYPE_CHECKING:
    from prognostics.failures.processes.virtual_age.futures import Futures, Legs


@dataclass(frozen=True, eq=False, kw_only=True)
class VirtualAgeState(State):
    """The curve has ``rho``, and any ``rho_pm``. With an ``ineffective_prob`` some PMs do nothing.

    Under Kijima's ``type_ii`` a share is of the whole age, and otherwise of the last gap. Counts
    are ``rough`` where only their mean over many paths is wanted.
    """

    type_ii: bool
    rough: bool = False

    @cached_property
    def futures(self) -> "Futures":
        from prognostics.failures.processes.virtual_age.futures import Futures  # loads Numba

        return Futures.of(self.curve, self.type_ii, self.age, self.settled)

    def simulate(self, windows: Histories, rng: np.random.Generator) -> Simulated:
        effective = np.ones(len(windows.pm_age), bool)
        if (chance := self.curve.values.get("ineffective_prob")) is not None:
            effective = rng.random(len(effective)) >= chance
        legs = self._legs(windows, np.arange(len(windows.unit)), effective, by_period=True)
        history, age = self.futures.failures(legs, MOST_ROWS + 1, rng)
        if len(age) > MOST_ROWS:
            raise InputError(
                f"These parameters give more than the {MOST_ROWS:,} failures that can be "
                "simulated. Are the scale and the age in one unit?"
            )
        return Simulated(windows.repeated(self.draws).with_failures(history, age))

    def counts(
        self, windows: Histories, rows: Indices, size: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        legs = self._legs(windows, rows, np.ones(len(windows.pm_age), bool), by_period=False)
        expected, counts = self.futures.counts(legs, size, self.rough, rng)
        return expected, counts.round()

    def _legs(
        self, windows: Histories, rows: Indices, effective: Mask, *, by_period: bool
    ) -> "Legs":
        """Under the calendar's factor in each of its periods, or its mean over each window."""
        from prognostics.failures.processes.virtual_age.futures import Legs  # loads Numba

        spans = np.arange(len(windows.unit)), windows.entry, windows.end
        pieces = cut(self.calendar.grid if self.calendar and by_period else None, windows, *spans)
        if self.calendar and by_period:
            factors = self.calendar.within(windows, spans[0], pieces)
        else:
            factors = self.factor(windows, pieces.span, pieces.since, pieces.until)
        each = np.broadcast_to(factors, (len(factors), self.draws))
        return Legs.of(windows, pieces, each, rows, effective)

    def time_for(self, waits: Floats, plan: PmPlan) -> Floats:
        return self.futures.time_for(waits, plan)

    def repaired(self) -> Self:
        gained = self.age - (0.0 if self.type_ii else self.settled)
        age = self.age - self.curve.values["rho"] * gained
        return replace(self, age=age, settled=age)
