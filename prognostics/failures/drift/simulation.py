"""Failures of units whose effects drift, with known parameters."""

import math
from dataclasses import dataclass

import numpy as np

from prognostics._util.arguments import make_numbers_plain, require_positive
from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError
from prognostics.failures.drift.cells import BINS, Cells
from prognostics.failures.drift.fleet_factor import Totals, simulated_factor
from prognostics.failures.histories import Histories
from prognostics.failures.process import Process
from prognostics.failures.repairs.base import MOST_ROWS, RepairEffect, require_simulable

_LEAST_CV = 1e-6


@dataclass(frozen=True)
class TrueDrift:
    """The parameters that `simulate` takes. It is false where every effect simply lasts."""

    cv: float
    memory: float | None = None
    carry_over: float = 1.0
    fleet_cv: float = 0.0
    fleet_memory: float | None = None

    def __post_init__(self) -> None:
        make_numbers_plain(self)
        require_positive(memory=self.memory, fleet_memory=self.fleet_memory)
        if not (0 <= self.carry_over <= 1 and 0 <= self.fleet_cv < math.inf):
            raise InputError("Give carry_over between 0 and 1, and fleet_cv of 0 or more.")
        if (self.memory or self.carry_over < 1) and not self.cv:
            raise InputError("memory and carry_over describe how units differ, so give cv too.")
        if bool(self.fleet_cv) != bool(self.fleet_memory):
            raise InputError("The fleet's factor needs both fleet_cv and fleet_memory.")

    def __bool__(self) -> bool:
        return bool(self.memory or self.carry_over < 1 or self.fleet_cv)

    def draw_failures(
        self, process: Process, windows: Histories, rng: np.random.Generator
    ) -> tuple[Indices, Floats, Floats]:
        """Each failure's history and age within these windows, and each unit's last effect."""
        if process.family.repair_effect != RepairEffect.name:
            raise InputError(f"Under {process.family.name} a unit's effect cannot drift.")
        if BINS * len(windows.unit) > MOST_ROWS:
            raise InputError(
                f"At most {MOST_ROWS // BINS:,} histories that drift can be simulated."
            )
        width = windows.oldest / BINS
        cells = Cells.of(windows, width)
        ages = cells.ages(windows, width)
        low, high = process.expected_failures(ages)
        require_simulable((high - low).sum())
        shared = np.ones((1, len(low)))
        if self.fleet_memory:
            totals = Totals.of(windows, cells, ages, high - low)
            q = math.exp(-totals.width / self.fleet_memory)
            factor = simulated_factor(totals.expected, self.fleet_cv, q, 1, rng)
            shared = factor[:, totals.bin_of(windows, cells, ages)]
        kept = cells.kept(math.exp(-width / (self.memory or math.inf)), self.carry_over)
        a = max(self.cv, _LEAST_CV) ** -2
        (counts,), (effects,) = cells.simulated(high - low, a, kept, shared, rng)
        require_simulable(counts.sum())
        cell = np.repeat(np.arange(len(counts)), counts)
        age = process.age_at(rng.uniform(low[cell], high[cell])).clip(*ages[:, cell])
        return cells.history[cell], age, effects[cells.bounds[cells.owners[1:]] - 1]
