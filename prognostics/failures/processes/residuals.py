"""What the tests of fit read of a fleet: its martingale residuals, rescaled gaps and scores.

The records and simulated fleets are summed up alike, each by what its own past made expected.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from prognostics._util.arrays import TINY, Floats, Indices, log_of
from prognostics.failures.calendar.path import Path
from prognostics.failures.data.design import Design
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.segments import Segments
from prognostics.failures.data.time_grid import TimeGrid
from prognostics.failures.process import Process
from prognostics.failures.processes.compensator import Compensator, before_within
from prognostics.failures.processes.state import State

GAP_LEVELS = np.linspace(0, 1, 21)[1:-1]
"""The probabilities at which the distribution of rescaled gaps is read."""
_AGE_BINS = 40
_ALIKE = 1e12  # the gamma shape of the effects of units that do not differ
_NUDGE = 1e-6


class Summaries(NamedTuple):
    """Each has a row for each fleet.

    Attributes
    ----------
    excess
        Failures less those expected, in each bin of age.
    by_period
        The same in each period of the calendar. It has no columns where there are no dates.
    gaps
        The Kaplan-Meier distribution of the rescaled gaps, at `GAP_LEVELS`.
    counts, dispersion
        Each unit's failures, and how widely they scatter.
    scores
        The gradient of the log-likelihood: what a fit to the fleet would have absorbed. That in
        cv, if there is one, comes last.
    """

    excess: Floats
    by_period: Floats
    gaps: Floats
    counts: Floats
    dispersion: Floats
    scores: Floats


@dataclass(frozen=True, eq=False)
class Residuals:
    """Some units' records, and a posterior's ``draws`` of their curves at an effect of 1.

    Fleets are judged at the first draw. ``span`` is as in `PointProcess.span`, and the
    ``calendar`` has one draw.
    """

    histories: Histories
    segments: type[Segments]
    draws: Process
    design: Design
    span: float
    calendar: Path | None = None

    most_units: ClassVar[int] = 300
    """Of a larger fleet, only a sample is worth the time."""

    @property
    def follows_failures(self) -> bool:
        """Whether a fleet with other failures has another compensator."""
        return self.segments.follow_failures

    def replicated(self, state: State, rng: np.random.Generator) -> Histories:
        """A fleet on the records' windows for each draw of some new units."""
        return state.simulate(self.histories, rng).histories

    def summaries(self, fleets: Histories) -> Summaries:
        """Of repeats of the records' windows, each with failures of its own."""
        from scipy.special import digamma

        compensator, size = self.compensator(fleets), fleets.units // self.histories.units
        counts, expected = fleets.unit_counts.reshape(size, -1).astype(float), compensator.by_unit
        shape, rate = self.a + self.k * counts, self.a + self.k * expected
        effects, fleet = shape / rate, self._fleet_of_failures(fleets)
        by_bin = compensator.by_bin(self.edges) if self.follows_failures else self._by_bin
        excess = binned(fleet, fleets.failure_age, self.edges[1:-1], size)
        excess -= (effects[:, None] @ by_bin)[:, 0]
        gaps = self._gap_distribution(fleets, compensator)

        scores = [
            self.curve_scores(fleets, effects, excess),
            self.design.scores(counts - effects * expected),
            self.gap_scores(gaps),
        ]
        # Spread grows with the square of an error in level, which no regression would remove.
        level = (counts / rate).sum(axis=1) / (expected / rate).sum(axis=1)
        levelled = expected * level[:, None]
        if self.cv:
            rate = self.a + self.k * levelled
            scores.append((digamma(shape) - np.log(rate) - shape / rate).sum(1, keepdims=True))
        dispersion = self._dispersion(counts, levelled)
        by_period = self.excess_by_period(fleets, compensator, effects)
        return Summaries(excess, by_period, gaps, counts, dispersion, np.hstack(scores))

    def excess_by_period(
        self, fleets: Histories, compensator: Compensator, effects: Floats
    ) -> Floats:
        """Given ``effects`` shaped (fleet, unit)."""
        if not self.grid:
            return effects[:, :0]
        compensator = compensator.on(self.grid) if self.follows_failures else self._on_grid
        unit = compensator.histories.unit[compensator.segments.history]
        by_segment = effects.reshape(-1, compensator.histories.units)[:, unit]
        return self.by_period(fleets) - compensator.by_period(by_segment)

    def by_period(self, fleets: Histories) -> Floats:
        assert self.grid
        fleet, size = self._fleet_of_failures(fleets), fleets.units // self.histories.units
        return binned(fleet, fleets.failure_time, self.grid.edges[1:-1], size)

    def expected_by_period(self) -> Floats:
        """Of the records, with each unit's effect as its failures have it."""
        counts, expected = self.histories.unit_counts, self.recorded.by_unit
        effects = (self.a + self.k * counts) / (self.a + self.k * expected)
        return self._on_grid.by_period(
            effects[:, self.histories.unit[self.recorded.segments.history]]
        )[0]

    @cached_property
    def grid(self) -> TimeGrid | None:
        """The periods of the calendar, where there are dates."""
        if not self.histories.clock:
            return None
        return self.calendar.grid if self.calendar else TimeGrid.of(self.histories)

    @cached_property
    def _on_grid(self) -> Compensator:
        assert self.grid
        return self.recorded.on(self.grid)

    def curve_scores(self, fleets: Histories, effects: Floats, excess: Floats) -> Floats:
        """Those of the curve's parameters and the process's, by finite differences."""
        here, values = self.compensator(fleets), self.curve.values
        failures = fleets.failure_history, fleets.failure_age
        fleet, log_rates = self._fleet_of_failures(fleets), here.log_rate(*failures)
        scores = []
        for name in sorted(values.keys() - {"cv"}):
            nudged = values[name] - _NUDGE * (1.0 if name == "log_M" else values[name])
            curve = Process(self.curve.family, {**values, name: nudged}, self.curve.reference_age)
            beside = replace(here, curve=curve)
            gained = np.bincount(fleet, beside.log_rate(*failures) - log_rates, len(effects))
            scores.append(gained - (effects * (beside.by_unit - here.by_unit)).sum(axis=1))
        return np.column_stack(scores)

    def gap_scores(self, distribution: Floats) -> Floats:
        """Those of any parameters that shape only the rescaled gaps' distribution."""
        return distribution[:, :0]

    def compensator(self, fleets: Histories) -> Compensator:
        if not self.follows_failures:
            return self.recorded
        return replace(self.recorded, histories=fleets, segments=self.segments.of(fleets))

    @cached_property
    def recorded(self) -> Compensator:
        histories = self.histories
        segments = self.segments.of(histories)
        return Compensator(histories, segments, self.curve, histories.units, self.calendar)

    @property
    def size(self) -> float:
        """About how many numbers one fleet takes."""
        by_bin = _AGE_BINS / 10 if self.follows_failures else 1
        events = self.recorded.by_unit.sum() + len(self.histories.pm_age)
        return float(events + by_bin * len(self.histories.unit) + self.recorded.crossings / 10)

    @cached_property
    def curve(self) -> Process:
        return self.draws[0]

    @property
    def k(self) -> float:
        return float(self.curve.k.item())

    @property
    def cv(self) -> float:
        """0 where units do not differ."""
        return float(np.sum(self.curve.values.get("cv", 0.0)))

    @property
    def a(self) -> float:
        return self.cv**-2 if self.cv else _ALIKE

    @cached_property
    def edges(self) -> Floats:
        """Ages between which about equally many failures are expected."""
        histories = self.histories
        marks = np.concatenate([histories.entry, histories.end, histories.failure_age])
        young = histories.oldest * np.geomspace(1e-9, 1, 100)
        grid = np.unique([*np.quantile(marks, np.linspace(0, 1, 150)), *young])
        grid = grid[grid >= histories.entry.min()]
        total = np.append(0.0, np.cumsum(self.recorded.by_bin(grid)[0].sum(axis=0)))
        inner = np.interp(np.arange(1, _AGE_BINS) / _AGE_BINS * total[-1], total, grid)
        return np.array([grid[0], *inner, grid[-1]])

    @cached_property
    def at_risk(self) -> Floats:
        """Per bin of age: the mean number of histories under observation."""
        seen = self.edges.clip(self.histories.entry[:, None], self.histories.end[:, None])
        return np.diff(seen).sum(axis=0) / np.maximum(np.diff(self.edges), TINY)

    @cached_property
    def _by_bin(self) -> Floats:
        return self.recorded.by_bin(self.edges)

    def _fleet_of_failures(self, fleets: Histories) -> Indices:
        return fleets.unit[fleets.failure_history] // self.histories.units

    def _dispersion(self, counts: Floats, expected: Floats) -> Floats:
        """The score for units that differ or, where they may, Pearson's measure of outliers."""
        if not self.cv:
            return ((counts - expected) ** 2 - counts / self.k).sum(axis=1, keepdims=True)
        return pearson(counts - expected, expected / self.k + (self.cv * expected) ** 2)

    def _gap_distribution(self, fleets: Histories, compensator: Compensator) -> Floats:
        """Each gap is rescaled by what the unit's earlier failures say of its effect.

        With k = 1 that makes the gaps exactly exponential, however observation ended.
        """
        history, own = fleets.failure_history, compensator.histories
        window = compensator(np.arange(len(own.unit)), np.stack([own.entry, own.end]))
        opened, closed = np.tile(window, len(fleets.unit) // len(own.unit))
        reached = compensator(history, fleets.failure_age)
        earlier = before_within(fleets.counts.astype(float), fleets.unit)

        def rescaled(failures: Floats, since: Floats, until: Floats) -> Floats:
            return (self.a + self.k * failures) * np.log1p(
                (until - since) / (self.a / self.k + since)
            )

        previous = np.where(fleets.is_first, opened[history], np.roll(reached, 1))
        rank = before_within(np.ones(len(history)), history)
        whole = rescaled(earlier[history] + rank, previous, reached)
        np.maximum.at(opened, history, reached)
        censored = rescaled(earlier + fleets.counts, opened, closed)
        return kaplan_meier(history, whole, censored.reshape(-1, len(self.histories.unit)), self.k)


def pearson(residuals: Floats, variances: Floats) -> Floats:
    """The log of each fleet's sum of squared standardised residuals, as a column."""
    # The constant keeps one early failure of a young unit from outweighing the whole fleet.
    return log_of(0.25 + (residuals**2 / (variances + 0.25)).sum(axis=1, keepdims=True))


def kaplan_meier(history: Indices, whole: Floats, censored: Floats, k: float) -> Floats:
    """Each fleet's estimate, at the `GAP_LEVELS` of a Gamma(k) distribution.

    Each ``whole`` gap has its history. The ``censored`` are shaped (fleet, history).
    """
    from scipy.special import gammaincinv

    (fleets, each), levels = censored.shape, gammaincinv(k, GAP_LEVELS)
    ended = binned(history // each, whole, levels, fleets)
    cut = binned(np.repeat(np.arange(fleets), each), censored.ravel(), levels, fleets)
    at_risk = np.cumsum((ended + cut)[:, ::-1], axis=1)[:, ::-1] - cut / 2
    return 1 - np.cumprod(1 - ended / np.maximum(at_risk, 1), axis=1)[:, :-1]


def binned(
    fleet: Indices, values: Floats, inner_edges: Floats, fleets: int, weights: Floats | None = None
) -> Floats:
    bins = len(inner_edges) + 1
    place = fleet * bins + np.searchsorted(inner_edges, values)
    return np.bincount(place, weights, fleets * bins).reshape(fleets, bins).astype(float)
