"""Histories rearranged into the arrays that the likelihood reads."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices, Mask, log_of
from prognostics.failures.data.design import Design
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.pieces import Pieces
from prognostics.failures.data.time_grid import Cut, TimeGrid, cut
from prognostics.sampling.namespace import Tensor

_BIN = 0.01  # of log age
_MANY_FAILURES = 1000


@dataclass(frozen=True)
class Tally:
    """Some failures, by the calendar's periods if there are any, and by spell if those differ."""

    by_period: Tensor | None = None
    by_spell: Tensor | None = None


@dataclass(frozen=True)
class Spans:
    """Stretches of age, sorted by unit.

    ``since`` is None where all begin at 0, and ``unit`` where there is exactly one to a unit.
    """

    since: Tensor | None
    until: Tensor
    unit: Tensor = None
    unanchored: Tensor | None = None
    """For censored gaps: 1 where no failure, and no age 0, marks either end."""
    pieces: Pieces | None = None


@dataclass(frozen=True)
class CountedPeriods:
    """The distinct periods in which failures were counted, their log lengths and their counts."""

    spans: Spans
    log_length: Tensor
    counts: Tensor


@dataclass(frozen=True)
class LogAges:
    """Histories on the scale that families take: log(t / tau)."""

    histories: Histories
    reference_age: float
    span: float = 0.0
    """As in `PointProcess.span`, in the user's unit of age."""
    grid: TimeGrid | None = None
    """The calendar's periods, if the model has one."""

    def of(self, age: Floats | float) -> Floats:
        return log_of(np.divide(age, self.reference_age))

    @property
    def cuts(self) -> bool:
        """Whether a factor on the curve varies over time."""
        return bool(self.grid or self.histories.spells)

    def cut(self, history: Indices, since: Floats, until: Floats) -> Cut:
        return cut(self.grid, self.histories, history, since, until)

    def pieces(self, history: Indices, since: Floats, until: Floats) -> Pieces:
        """Units cross the edges at many of the same ages, and the curve is read once at each."""
        pieces = self.cut(history, since, until)
        ends, knots = pd.factorize(np.append(pieces.since, pieces.until))
        return Pieces.of(self.of(knots), ends.reshape(2, -1), pieces, self.histories)

    def spans(self, history: Indices, since: Floats, until: Floats, unit: Tensor = None) -> Spans:
        pieces = self.pieces(history, since, until) if self.cuts else None
        return Spans(self.of(since), self.of(until), unit, pieces=pieces)

    def by_history(self, since: Floats, until: Floats) -> Spans:
        unit = self.histories.unit
        one_each = len(unit) == self.histories.units
        spans = self.spans(np.arange(len(unit)), since, until, None if one_each else unit)
        return spans if since.any() else replace(spans, since=None)

    def tally(self, failures: Mask) -> Tally:
        histories = self.histories
        own = histories.failure_history[failures], histories.failure_age[failures]
        by_period = self.grid.totals(histories.failure_time[failures]) if self.grid else None
        return Tally(by_period, self.by_spell(*own) if histories.spells else None)

    def by_spell(self, history: Indices, age: Floats) -> Floats:
        """How many of some events lie in each."""
        histories = self.histories
        spells = len(histories.spells.unit) if histories.spells else histories.units
        return np.bincount(histories.spell_at(history, age), minlength=spells).astype(float)

    def periods(self) -> CountedPeriods | None:
        if not len(each := self.histories.periods):
            return None
        history = self.histories.failure_history[self.histories.is_counted]
        # With no such factor, the same ages are the same period whoever had them.
        keys = np.column_stack([history if self.cuts else 0 * history, each])
        _, firsts, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
        since, until = each[firsts].T
        spans = self.spans(history[firsts], since, until)
        return CountedPeriods(spans, self.of(until - since), 1.0 * counts)


@dataclass(frozen=True)
class Observations:
    """The data of the likelihood. Ages are log(t / tau), and a part that is absent is None.

    Leaving absent parts out keeps the PyTensor graph, and so the time to compile it, small.
    """

    log_reference_age: Tensor
    log_step: Tensor
    """The resolution of the records, as a log age."""
    failures: Tensor
    failure: Tensor
    """The known ages of failures after age 0; `timed_failures` and `mean_failure` sum them up."""
    timed_failures: Tensor
    mean_failure: Tensor
    at_birth: Tensor | None
    """How many failures were recorded at age 0."""
    periods: CountedPeriods | None
    exposure: Spans
    counts: Tensor
    """The spans of exposure, and each unit's failures within them."""
    timed: Tally
    """The failures of known age."""
    design: Design
    process: Tensor = None
    effects: Tensor = None
    """Any dataclass of arrays that the process, or the unit effect, adds."""
    failure_weights: Tensor | None = None
    """Once `condensed`: how many failures each age in `failure` stands for."""
    by_spell: Tensor | None = None
    """With categories: all the failures."""
    calendar: Tensor = None
    """A calendar's `ConditionalMode`, once it is fitted."""

    def condensed(self) -> Self:
        """With many failures, those within 1% of age are replaced by two that are weighted.

        The two have their first three moments, as in Gauss's rule. Within the families' bounds the
        sum of the log intensities then errs by under 1e-7 for each failure.
        """
        if len(self.failure) < _MANY_FAILURES:
            return self
        place = (self.failure - self.failure.min()) // _BIN
        _, place, count = np.unique(place, return_inverse=True, return_counts=True)
        mean = np.bincount(place, self.failure) / count
        apart = self.failure - mean[place]
        variance, third = (np.bincount(place, apart**n) / count for n in (2, 3))
        variance += 1e-30  # the ages may all be equal
        middle = third / variance / 2
        reach = np.sqrt(variance + middle**2)
        sides = np.array([[-1.0], [1.0]])
        ages, weights = mean + middle + sides * reach, count * (1 - sides * middle / reach) / 2
        return replace(self, failure=ages.ravel(), failure_weights=weights.ravel())

    @classmethod
    def of(cls, ages: LogAges, design: Design, effects: object) -> Self:
        histories = ages.histories
        known = histories.failure_age[~histories.is_counted]
        timed, failed = (
            ages.of(known[known > 0]),
            (histories.failure_history, histories.failure_age),
        )
        return cls(
            log_reference_age=np.log(ages.reference_age),
            log_step=ages.of(histories.resolution),
            failures=float(histories.failures),
            failure=timed,
            timed_failures=float(len(timed)),
            mean_failure=timed.mean() if len(timed) else 0.0,
            at_birth=float(len(known) - len(timed)) or None,
            periods=ages.periods(),
            exposure=ages.by_history(histories.entry, histories.end),
            counts=histories.unit_counts.astype(float),
            design=design,
            effects=effects,
            timed=ages.tally(~histories.is_counted),
            by_spell=ages.by_spell(*failed) if design.categories else None,
        )
