"""Drifting effects carried forward: the gamma filter, run on its own draws.

Where far more failures are expected than a, the filter hardly returns to its prior, so later
effects must not be drawn from that. The calendar's factor is part of a unit's exposure: if the unit
took it for its own, the two would compound from bin to bin.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories
from prognostics.failures.processes.drift.cells import Cells, bin_ending, faded, kept_over
from prognostics.failures.processes.exposure import Exposure
from prognostics.failures.processes.state import (
    COUNTLESS,
    Simulated,
    State,
    add_by_row,
    in_turn,
    require_simulable,
)


class Turn(NamedTuple):
    """One cell of each of some units. The rest are shaped (unit, draw).

    ``rise`` is the curve's over the cell, and ``expected`` that with the effect and the calendar.
    """

    units: Indices
    cells: Indices
    rise: Floats
    effect: Floats
    expected: Floats
    counts: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class DriftState(State):
    """Each unit's effect is Gamma(``shape``, ``rate``), and its curve is at an effect of 1.

    ``at_first`` is the mean effect as this life began. ``memory``, and the ``width`` of a bin, are
    in units of age.
    """

    shape: Floats
    rate: Floats
    at_first: Floats | float = 1.0
    memory: Floats
    width: float

    @property
    def draws(self) -> int:
        return self.shape.shape[1]

    @property
    def a(self) -> Floats:
        return self.curve.values["cv"] ** -2.0

    @property
    def carry_over(self) -> Floats:
        return self.curve.values["carry_over"]

    @property
    def rise(self) -> Floats:
        """The factor by which the effect has risen since new, or since the last overhaul."""
        return self.shape / self.rate / self.at_first

    @property
    def persistence(self) -> Floats:
        """The age over which the mean effect returns to 1. It grows with the evidence for it."""
        return self.memory * self.rate / self.a

    @property
    def renewal(self) -> Floats:
        """The factor by which an overhaul now would change it."""
        shape, rate = (faded(each, self.a, self.carry_over) for each in (self.shape, self.rate))
        return shape / rate * self.rate / self.shape

    def repaired(self) -> Self:
        return self

    def turns(self, windows: Histories, cells: Cells, rng: np.random.Generator) -> Iterator[Turn]:
        """Every unit through its cells. It forgets at a bin's edge and at an overhaul."""
        ages, q = cells.ages(windows, self.width), np.exp(-self.width / self.memory)
        history = cells.history
        distinct, fading = np.unique(cells.fading, return_inverse=True)
        kept = kept_over(distinct[:, None], q, self.carry_over)
        # A unit that stands on an edge has yet to cross it.
        today = windows.entry[windows.first]
        crossed = (cells.first_bin[windows.first] > bin_ending(today, self.width))[:, None]
        shape, rate = (faded(each, self.a, q**crossed) for each in (self.shape, self.rate))
        for units, each, rise in in_turn(self.curve, windows.unit[history], *ages):
            exposure = rise * self.factor(windows, history[each], *ages[:, each])
            effect = rng.standard_gamma(shape[units]) / rate[units]
            expected = np.minimum(effect * exposure, COUNTLESS)
            counts = rng.poisson(expected).astype(float)
            shape[units] = faded(shape[units] + counts, self.a, kept[fading[each]])
            rate[units] = faded(rate[units] + exposure, self.a, kept[fading[each]])
            yield Turn(units, each, rise, effect, expected, counts)

    def simulate(self, windows: Histories, rng: np.random.Generator) -> Simulated:
        """Within a cell the effect is constant, so failures lie as curve and calendar have them."""
        cells = Cells.of(windows, self.width)
        counts, effects = np.zeros((len(cells.counts), self.draws)), np.ones(self.shape.shape)
        for turn in self.turns(windows, cells, rng):
            counts[turn.cells], effects[turn.units] = turn.counts, turn.effect
        require_simulable(counts.sum())
        place = np.repeat(np.arange(counts.size), counts.T.ravel().astype(int))
        draw, cell = np.divmod(place, len(counts))
        history, (since, until) = cells.history[cell], cells.ages(windows, self.width)
        spans = cells.history, since, until
        exposure = Exposure(self.curve, self.calendar, windows, spans, self.draws)
        shares = rng.random(len(cell))
        into = shares[np.argsort(place + shares)] * exposure.totals[draw, cell]
        age = exposure.age_at(draw, cell, into).clip(since[cell], until[cell])
        fleets = windows.repeated(self.draws)
        return Simulated(fleets.with_failures(draw * len(windows.unit) + history, age), effects)

    def counts(
        self, windows: Histories, rows: Indices, size: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        cells, (expected, counts) = Cells.of(windows, self.width), np.zeros((2, size, self.draws))
        rows = rows[cells.history]
        for turn in self.turns(windows, cells, rng):
            add_by_row(expected, rows[turn.cells], turn.expected)
            add_by_row(counts, rows[turn.cells], turn.counts)
        return expected, counts
