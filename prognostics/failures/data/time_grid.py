"""The fleet's time cut into periods, and spans of age cut where those or spells end."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import Histories

YEAR = 365.2425
MONTH = YEAR / 12
_UNDATED_PERIODS = 40
_MOST_MONTHS = 96
"""Earlier ones go by the year, which bounds the work on a long record."""
_PERIODS_AHEAD = 120
_MOMENT = 1e-3
"""An edge lies so far before midnight, since a date with no time stands for its whole day."""
_STEPS_IN_A_PERIOD = 256
_NEIGHBOURS, _CROWDED, _MOST_CROWDED = 21, 4, 8


class Cut(NamedTuple):
    """Pieces of some spans, in order. Per piece: its span, period and spell, and two ages."""

    span: Indices
    period: Indices
    spell: Indices
    since: Floats
    until: Floats

    def holding(self, span: Indices, age: Floats) -> Indices:
        """The piece of each span in which an age lies, or the nearest."""
        first = np.searchsorted(self.span, span)
        found = np.searchsorted(self.span + 1j * self.since, span + 1j * age) - 1
        return np.maximum(found, first)


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """Calendar months or, where the records have no dates, equal spans of the meter.

    Attributes
    ----------
    edges
        In the fleet's time. The first and the last period take in whatever lies beyond them.
    usual
        The length of a usual period.
    step
        The age to which a history's crossing of an edge is rounded, so that units share ages at
        which to read the curve.
    """

    edges: Floats
    usual: float
    step: float
    dated: bool

    @classmethod
    def of(cls, histories: Histories) -> Self:
        """A day on which very many units fail is a period of its own."""
        start, end = _on_record(histories)
        if not histories.clock:
            usual = (end - start) / _UNDATED_PERIODS
            edges = np.linspace(start, end, _UNDATED_PERIODS + 1)
            return cls(edges, usual, usual / _STEPS_IN_A_PERIOD, dated=False)
        months = _month_starts(start + MONTH / 4, end - MONTH / 4)
        from_last = np.arange(len(months))[::-1]
        months = months[(from_last < _MOST_MONTHS) | (from_last % 12 == 11)]
        crowded = crowded_days(histories)[:, None] + np.array([-0.5, 1 - _MOMENT])
        within = ((crowded[:, :1] < months) & (months < crowded[:, 1:])).any(axis=0)
        inner = np.append(months[~within], crowded)
        edges = np.unique([start, *inner[(inner > start) & (inner < end)], end])
        step = float(np.median(histories.clock.usage)) * MONTH / _STEPS_IN_A_PERIOD
        return cls(edges, MONTH, step, dated=True)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def lengths(self) -> Floats:
        """In usual periods."""
        return np.diff(self.edges) / self.usual

    def until(self, time: float) -> Self:
        return replace(self, edges=np.append(self.edges[:-1][self.edges[:-1] < time], time))

    def onward(self) -> Self:
        """With periods to come after those on record."""
        end = self.edges[-1]
        ahead = end + self.usual * np.arange(1, _PERIODS_AHEAD + 1)
        if self.dated:
            ahead = _month_starts(end + MONTH / 4, ahead[-1])
        return replace(self, edges=np.append(self.edges, ahead))

    def period_of(self, time: Floats) -> Indices:
        return np.searchsorted(self.edges[1:-1], time)

    def totals(self, time: Floats) -> Floats:
        """How many of some times lie in each period."""
        return np.bincount(self.period_of(time), minlength=len(self)).astype(float)

    def time_at_risk(self, histories: Histories) -> Floats:
        """In each period, summed over the histories."""
        opened, closed = np.sort(histories.times)

        def passed(marks: Floats) -> Floats:
            before = np.searchsorted(marks, self.edges)
            return before * self.edges - np.append(0.0, np.cumsum(marks))[before]

        return np.diff(passed(opened) - passed(closed)).clip(min=0.0)


def cut(
    grid: TimeGrid | None, histories: Histories, history: Indices, since: Floats, until: Floats
) -> Cut:
    """Some spans of age, each within one history. With no grid and no spells each is one piece."""
    span, spell = np.arange(len(history)), histories.spell_at(history, since)
    if spells := histories.spells:
        span, spell = _runs(spell, histories.spell_at(history, until))
        crossed = spells.since[spell] - histories.origin[history[span]]
        history, (since, until) = history[span], _between(span, crossed, since, until)
    if grid is None:
        return Cut(span, np.zeros_like(history), spell, since, until)
    part, period = _runs(*grid.period_of(histories.time_of(history, np.stack([since, until]))))
    crossed = np.round(histories.age_at(history[part], grid.edges[period]) / grid.step) * grid.step
    return Cut(span[part], period, spell[part], *_between(part, crossed, since, until))


def _runs(first: Indices, last: Indices) -> tuple[Indices, Indices]:
    """Each number from every ``first`` to its ``last``, after the position of that pair."""
    sizes = np.maximum(last - first, 0) + 1
    pair = np.repeat(np.arange(len(first)), sizes)
    return pair, np.arange(len(pair)) + (first - np.cumsum(sizes) + sizes)[pair]


def _between(span: Indices, crossed: Floats, since: Floats, until: Floats) -> tuple[Floats, Floats]:
    """The ends of the pieces of some spans. All but a span's first begin where they ``crossed``."""
    begins = crossed.clip(since[span], until[span])
    begins[np.diff(span, prepend=-1) > 0] = since
    ends = np.roll(begins, -1)
    ends[np.diff(span, append=-1) != 0] = until
    return begins, ends


def day_of(time: Floats) -> Floats:
    return np.floor(time + _MOMENT)


def crowded_days(histories: Histories) -> Floats:
    """Those on which several times as many units failed as on the nearest days with a failure."""
    timed = ~histories.is_counted
    day = day_of(histories.failure_time[timed])
    units = pd.Series(histories.unit[histories.failure_history[timed]]).groupby(day).nunique()
    usual = units.rolling(_NEIGHBOURS, min_periods=1, center=True).median()
    excess = units - _CROWDED * (usual + 1)
    return np.sort(excess[excess >= 0].nlargest(_MOST_CROWDED).index.to_numpy(float))


def _on_record(histories: Histories) -> tuple[float, float]:
    watched = (histories.end > histories.entry) | (histories.counts > 0)
    opened, closed = histories.times[:, watched if watched.any() else slice(None)]
    start, end = float(opened.min()), float(closed.max())
    return start, end if end > start else start + 1.0


def _month_starts(since: float, until: float) -> Floats:
    first, last = np.array([since, until]).astype("datetime64[D]").astype("datetime64[M]")
    return (
        np.arange(first, last + np.timedelta64(1, "M"))[1:].astype("datetime64[D]").astype(float)
        - _MOMENT
    )
