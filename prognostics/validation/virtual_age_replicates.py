"""Simulated fleets with a virtual age, and PMs when the records have them.

A fleet's failures change its own intensity, so each is judged by what its own past made expected.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import digamma

from prognostics._util.arrays import Floats, Indices, log_of
from prognostics.failures.histories import Histories
from prognostics.failures.process import Process
from prognostics.failures.repairs.base import MOST_ROWS
from prognostics.failures.virtual_age.futures import Futures
from prognostics.failures.virtual_age.gaps import Gaps
from prognostics.sampling.namespace import NUMPY
from prognostics.validation.replicates import Replicator, Summaries, binned, gap_law

_AGE_BINS = 16
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class VirtualAgeReplicator(Replicator):
    whole_age: bool

    @property
    def cells(self) -> float:
        histories = self.histories
        return histories.failures + len(histories.pm_age) + len(histories.unit) * _AGE_BINS / 4

    @cached_property
    def expected(self) -> Floats:
        gaps = Gaps.of(self.histories)
        exposure = self._along(gaps, self._central)[1]
        return np.bincount(self.histories.unit[gaps.history], exposure).astype(float)

    @cached_property
    def edge_ages(self) -> Floats:
        inner = np.quantile(self.histories.failure_age, np.arange(1, _AGE_BINS) / _AGE_BINS)
        return np.unique([0.0, *inner, self.histories.oldest])

    @cached_property
    def at_risk(self) -> Floats:
        seen = self.edge_ages.clip(self.histories.entry[:, None], self.histories.end[:, None])
        return np.diff(seen).sum(axis=0) / np.diff(self.edge_ages)

    def _recorded(self, rng: np.random.Generator) -> tuple[Indices, Floats]:
        return self.histories.failure_history, self._unrounded(rng)

    def _simulated(self, fleets: int, rng: np.random.Generator) -> tuple[Indices, Floats]:
        """Per failure, in order: its history, counted through all the fleets, and its age."""
        many, shape = self._repeated(fleets), (fleets, self.histories.units)
        effect = (rng.standard_gamma(self._a, shape) / self._a * self.factor).ravel()
        futures = Futures.of(self._central.scaled(effect[many.unit]), self.whole_age)
        shares = np.full(len(many.pm_age), self._central.values.get("rho_pm", 0.0))
        ends = np.where(many.entry > 0, 0.0, many.end)
        seen = many.entry[many.pm_history] == 0
        pms = many.pm_history[seen], many.pm_age[seen], shares[seen]
        return futures.failures(ends, pms, MOST_ROWS, rng)

    def _summed_up(self, fleets: int, history: Indices, height: Floats) -> Summaries:
        """``height`` is each failure's age."""
        many = replace(self._repeated(fleets), failure_history=history, failure_age=height)
        gaps, a, each = Gaps.of(many), self._a, len(self.histories.unit)
        unit, fleet = many.unit[gaps.history], history // each
        start, exposure, log_rate = self._along(gaps, self._central)
        counts: Floats = many.unit_counts.astype(float)
        expected: Floats = np.bincount(unit, exposure).astype(float)
        effect = (a + counts) / (a + expected)

        scores: list[np.ndarray] = []
        for name, value in self._central.values.items():
            nudged = value - _NUDGE * (1.0 if name == "log_M" else value)
            beside = replace(self._central, values={**self._central.values, name: nudged})
            _, other, other_rate = self._along(gaps, beside)
            lost = np.bincount(gaps.history // each, effect[unit] * (other - exposure), fleets)
            scores.append(np.bincount(fleet, other_rate - log_rate, fleets) - lost)
        by_bin = self._by_bin(gaps, start, exposure) * effect[many.unit, None]
        excess = binned(fleet, height, self.edge_ages[1:-1], fleets)
        excess -= by_bin.reshape(fleets, each, -1).sum(axis=1)

        counts, expected, effect = (v.reshape(fleets, -1) for v in (counts, expected, effect))
        if self.design is not None:
            scores.append((counts - effect * expected) @ self.design)
        if self.cv:
            scores.append((digamma(a + counts) - np.log(a + expected) - effect).sum(axis=1))
        law, dispersion = (
            self._law(gaps, unit, exposure, fleets),
            self._dispersion(counts, expected),
        )
        return Summaries(excess, law, counts, dispersion, np.column_stack(scores))

    def _repeated(self, fleets: int) -> Histories:
        """So many fleets as one, with the records' windows and PMs."""
        one, places = self.histories, np.arange(fleets)[:, None]
        return replace(
            one,
            unit=(one.unit + places * one.units).ravel(),
            pm_history=(one.pm_history + places * len(one.unit)).ravel(),
            pm_age=np.tile(one.pm_age, fleets),
            entry=np.tile(one.entry, fleets),
            end=np.tile(one.end, fleets),
        )

    def _along(self, gaps: Gaps, process: Process) -> tuple[Floats, Floats, Floats]:
        """Each gap's virtual age and exposure at an effect of 1, and each failure's log rate."""
        start = gaps.virtual_ages(NUMPY, process.values, self.whole_age)
        rises = process.expected_failures(start + gaps.length) - process.expected_failures(start)
        log_rate = log_of(process.rate((start + gaps.length)[gaps.failed]))
        return start, rises * self._factor_of(gaps.history), log_rate

    def _by_bin(self, gaps: Gaps, start: Floats, exposure: Floats) -> Floats:
        """Each history's exposure in each bin of age."""
        history = np.arange(gaps.history[-1] + 1)[:, None]
        gap = gaps.holding(history, self.edge_ages)
        into = np.minimum(self.edge_ages - gaps.since[gap], gaps.length[gap])
        heights = self._central.expected_failures
        within = (heights(start[gap] + into) - heights(start)[gap]) * self._factor_of(history)
        return np.diff((np.cumsum(exposure) - exposure)[gap] + within)

    def _law(self, gaps: Gaps, unit: Indices, exposure: Floats, fleets: int) -> Floats:
        """From failure to failure, through any PMs, rescaled by what was known of the effect."""
        first = np.flatnonzero(np.diff(unit, prepend=-1))[unit]
        spent, failed = np.cumsum(exposure) - exposure, np.zeros(len(unit))
        failed[gaps.failed] = 1
        before = np.cumsum(failed) - failed
        shape, rate = (self._a + each - each[first] for each in (before, spent))
        opens = np.flatnonzero(gaps.after_pm == 0)
        lengths = np.add.reduceat(shape * np.log1p(exposure / rate), opens)
        closed, fleet = np.add.reduceat(failed, opens) > 0, unit[opens] // self.histories.units
        return gap_law(
            (fleet[closed], lengths[closed]), (fleet[~closed], lengths[~closed]), 1.0, fleets
        )

    def _factor_of(self, history: Indices) -> Floats:
        return self.factor[self.histories.unit][history % len(self.histories.unit)]
