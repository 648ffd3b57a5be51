"""The state of some units at some draws, and the simulator that runs on from it.

A simulator is given *windows*: `Histories` whose failures it ignores. A unit's first window goes on
from its state. A later one begins a new life at age 0, or follows a time when it was not observed.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError
from prognostics.failures.calendar.path import Path
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pm_plan import PmPlan
from prognostics.failures.process import Process

MOST_ROWS = 10_000_000
"""The failures, or other events, that are simulated one by one."""
COUNTLESS = 1e15
"""Beyond this a count is as good as infinite, and NumPy's samplers refuse it."""


class Simulated(NamedTuple):
    """A fleet for each draw, as in `Histories.repeated`.

    ``drift`` is each unit's last effect, shaped (unit, draw), where that varies over time.
    """

    histories: Histories
    drift: Floats | None = None


@dataclass(frozen=True, eq=False)
class State(ABC):
    """Arrays broadcast to (unit, draw). By default the units are new.

    Attributes
    ----------
    curve
        Each unit's intensity over age, with its predictor and any lasting effect.
    age, settled
        The age at which the curve is read: now, and just after the last repair or PM.
    calendar
        A factor on every curve, which `simulate` and `counts` follow. Times to a limit do not.
    """

    curve: Process
    age: Floats | float = 0.0
    settled: Floats | float = 0.0
    calendar: Path | None = field(default=None, kw_only=True)

    @abstractmethod
    def simulate(self, windows: Histories, rng: np.random.Generator) -> Simulated:
        """The failures in some windows, no two of which abut on one life."""

    @abstractmethod
    def repaired(self) -> Self:
        """Just after a failure now."""

    @property
    def draws(self) -> int:
        return len(self.curve)

    def renewed(self) -> Self:
        """Just after an overhaul now."""
        new = np.zeros(np.shape(self.age))
        return replace(self, age=new, settled=new)

    def counts(
        self, windows: Histories, rows: Indices, size: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The failures expected, and a draw of their number, each shaped (row, draw).

        Each window adds to one of ``size`` rows, or to none if its row is -1. Windows may abut.
        This counts what `simulate` gives; a closed form overrides it, for speed.
        """
        lives, life = windows.joined()
        fleets = self.simulate(lives, rng).histories
        draw, failed = np.divmod(fleets.failure_history, len(lives.unit))
        opened = life + 1j * windows.entry
        window = np.searchsorted(opened, failed + 1j * fleets.failure_age, "right") - 1
        counts = np.zeros((size + 1, self.draws))
        np.add.at(counts, (rows[window], draw), 1)
        return counts[:-1], counts[:-1]

    def failure_chance(self, expected: Floats, counts: Floats) -> Floats:
        """That of any failure, given what `counts` gave."""
        return (counts > 0).astype(float)

    def rises(self, windows: Histories) -> Iterator[tuple[Indices, Indices, Floats]]:
        """`in_turn` through some windows, each under the calendar's mean factor there."""
        for units, each, rise in in_turn(self.curve, windows.unit, windows.entry, windows.end):
            yield (
                units,
                each,
                rise * self.factor(windows, each, windows.entry[each], windows.end[each]),
            )

    def factor(self, windows: Histories, history: Indices, since: Floats, until: Floats) -> Floats:
        """The calendar's mean over some spans, which broadcasts to (span, draw)."""
        if self.calendar is None:
            return np.ones((len(history), 1))
        return self.calendar.over(windows, history, since, until)

    def waits(self, units: int, rng: np.random.Generator) -> Floats:
        """Draws of the cumulative intensity from now to the next failure."""
        # Evenly spaced quantiles have a far smaller Monte Carlo error. Each unit takes them in
        # an order of its own, since units fail independently.
        waits = -np.log((np.arange(self.draws) + 0.5) / self.draws)
        return rng.permuted(np.tile(waits, (units, 1)), axis=1)

    def time_for(self, waits: Floats, plan: PmPlan) -> Floats:
        """The time in which so much intensity accumulates with no failure. A PM does nothing."""
        reached = self.curve.expected_failures(self.age) + waits
        return np.maximum(self.curve.age_at(reached) - self.age, 0.0)


def require_simulable(failures: float) -> None:
    if not failures <= MOST_ROWS:
        raise InputError(
            f"These parameters give about {failures:.3g} failures, and at most "
            f"{MOST_ROWS:,} can be simulated. Are the scale and the age in one unit?"
        )


def rise_of(below: Floats, above: Floats) -> Floats:
    """The failures expected between two cumulative intensities, which may both have overflowed."""
    with np.errstate(invalid="ignore"):
        return np.fmin(above - below, COUNTLESS).clip(min=0.0)


def in_turn(
    curve: Process, unit: Indices, since: Floats, until: Floats
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Every unit's first span of age, then its second, and so on. Spans are sorted by ``unit``.

    Each turn gives the units, their spans' positions, and the failures expected in those.
    """
    sizes = np.bincount(unit)
    firsts, reached = np.cumsum(sizes) - sizes, np.zeros((len(sizes), len(curve)))
    for turn in range(sizes.max()):
        units = np.flatnonzero(sizes > turn)
        spans = firsts[units] + turn
        # Most spans begin where the one before ended, and the curve is known there.
        apart = spans[since[spans] != until[spans - 1]] if turn else spans
        reached[unit[apart]] = curve.of_units(unit[apart]).expected_failures(since[apart, None])
        above = curve.of_units(units).expected_failures(until[spans, None])
        yield units, spans, rise_of(reached[units], above)
        reached[units] = above


def add_by_row(totals: Floats, rows: Indices, amounts: Floats) -> None:
    """Add each row of ``amounts`` to one of ``totals``, or to none where that is -1."""
    # np.add.at is ten times slower, and a matrix product would wake BLAS's threads.
    order = np.argsort(rows, kind="stable")[np.sum(rows < 0) :]
    distinct, firsts = np.unique(rows[order], return_index=True)
    totals[distinct] += np.add.reduceat(amounts[order], firsts) if len(order) else 0.0
