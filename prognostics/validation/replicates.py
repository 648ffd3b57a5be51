"""Fleets simulated from a fit on the records' own windows, and summed up just as the records are.

Everything is on the scale of the fleet's expected failures, the *height*, where failures are a
renewal process. So no age is ever solved for.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.special import digamma, gammaincinv

from prognostics._util.arrays import Floats, Indices, log_of
from prognostics._util.threads import in_threads
from prognostics.failures.histories import Histories
from prognostics.failures.process import Process
from prognostics.failures.renewal import draw_gaps

GAP_LEVELS = np.linspace(0, 1, 21)[1:-1]
"""The probabilities at which the distribution of rescaled gaps is read."""
_AGE_BINS = 40
_CELLS_AT_ONCE = 100_000
_ALIKE = 1e12  # the gamma shape of the effects of units that do not differ

Gaps = tuple[Indices, Floats]
"""Each gap's fleet, and its length."""


@dataclass(frozen=True, eq=False)
class Summaries:
    """What the tests read, with a row for each fleet.

    Attributes
    ----------
    excess
        Failures less those expected, in each bin of age.
    gap_law
        The Kaplan-Meier distribution of the rescaled gaps, at `GAP_LEVELS`.
    counts, dispersion
        Each unit's failures, and how widely they scatter.
    scores
        The pull of the fleet on each parameter: what a fit to it would have absorbed. That on
        cv, if there is one, comes last.
    """

    excess: Floats
    gap_law: Floats
    counts: Floats
    dispersion: Floats
    scores: Floats


@dataclass(frozen=True, eq=False)
class Replicator:
    """Some units, and a posterior's draws for them. Fleets are simulated at the first draw.

    ``factor`` is each unit's covariate effect, and ``cv`` is 0 where units do not differ.
    """

    histories: Histories
    draws: Process
    cv: float
    factor: Floats
    design: Floats | None

    def summaries(self, replicates: int, rng: np.random.Generator) -> Summaries:
        """The records in row 0, and simulated fleets below."""
        batch = max(int(_CELLS_AT_ONCE // self.cells), 1)
        sizes = np.diff([*range(0, replicates, batch), replicates])
        parts = [self._summed_up(1, *self._recorded(rng))]
        simulated = [(size, *self._simulated(size, rng)) for size in sizes]
        parts += in_threads(lambda fleets: self._summed_up(*fleets), simulated)
        names = [each.name for each in fields(Summaries)]
        return Summaries(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))

    @property
    def cells(self) -> float:
        """About how many numbers one fleet takes."""
        return float(self.expected.sum() + len(self.histories.unit))

    @cached_property
    def expected(self) -> Floats:
        """Per unit: the failures it would have at an effect of 1."""
        return self._expected_by_bin.sum(axis=1)

    @cached_property
    def edge_ages(self) -> Floats:
        """Ages between which equally many failures are expected."""
        return self._central.age_at(self._edges).clip(max=self.histories.oldest)

    @cached_property
    def at_risk(self) -> Floats:
        """Per bin of age: the mean number of histories under observation."""
        return self._overlap.sum(axis=0) / np.maximum(np.diff(self._edges), 1e-300)

    def _recorded(self, rng: np.random.Generator) -> tuple[Indices, Floats]:
        """Per real failure: its history and its height. A counted one lies where the model says."""
        histories, heights = self.histories, self._central.expected_failures
        history, height = histories.failure_history, heights(self._unrounded(rng))
        if len(histories.periods):
            height[histories.is_counted] = rng.uniform(*heights(histories.periods.T))
            height = height[np.lexsort((height, history))]
        return history, height

    def _unrounded(self, rng: np.random.Generator) -> Floats:
        """The real failures' ages, each moved at random within the step to which it was rounded."""
        histories = self.histories
        history, reach = histories.failure_history, histories.resolution / 2
        age = rng.uniform(
            np.maximum(histories.failure_age - reach, histories.entry[history]),
            np.minimum(histories.failure_age + reach, histories.end[history]),
        )
        return age[np.lexsort((age, history))]

    def _simulated(self, fleets: int, rng: np.random.Generator) -> tuple[Indices, Floats]:
        """Per failure, in order: its history, counted through all the fleets, and its height."""
        histories, k = self.histories, self._k
        effect = rng.standard_gamma(self._a, (fleets, histories.units)) / self._a
        pace = (k * effect * self.factor)[:, histories.unit].ravel()
        low, high = (np.tile(each, fleets) for each in self._window)
        shocks = pace * (high - low)
        first = draw_gaps(np.full(len(low), k), np.tile(histories.entry > 0, fleets), rng)
        failing = np.flatnonzero(first < shocks)
        # Gaps enough for all but about one history in ten thousand.
        lengths = 1 + np.ceil((shocks + 4 * np.sqrt(shocks) + 3)[failing] / k).astype(int)
        starts = np.cumsum(lengths) - lengths
        gaps = rng.standard_gamma(k, lengths.sum())
        gaps[starts] = first[failing]
        reached = np.cumsum(gaps)
        reached -= np.repeat(reached[starts] - gaps[starts], lengths)
        history = np.repeat(failing, lengths)
        within = reached < shocks[history]
        history = history[within]
        return history, low[history] + reached[within] / pace[history]

    def _summed_up(self, fleets: int, history: Indices, height: Floats) -> Summaries:
        histories, k, a, expected = self.histories, self._k, self._a, self.expected
        by_history = np.bincount(history, minlength=fleets * len(histories.unit)).reshape(
            fleets, -1
        )
        counts = np.add.reduceat(by_history, self._first_history, axis=1)
        shape, rate = a + k * counts, a + k * expected
        effect = shape / rate
        fleet = history // len(histories.unit)
        excess = binned(fleet, height, self._edges[1:-1], fleets) - effect @ self._expected_by_bin
        law = self._gap_law(by_history, history, height)

        scores = [excess @ self._directions]
        if self.design is not None:
            scores.append((counts - effect * expected) @ self.design)
        if "k" in self.draws.values:
            middles = gammaincinv(k, np.append(GAP_LEVELS, 1) - GAP_LEVELS[0] / 2)
            scores.append(np.diff(law, prepend=0, append=1) @ (log_of(middles) - middles / k))
        # Spread grows with the square of an error in level, which no regression would remove.
        levelled = expected * ((counts @ (1 / rate)) / (expected @ (1 / rate)))[:, None]
        if self.cv:
            own_rate = a + k * levelled
            scores.append((digamma(shape) - np.log(own_rate) - shape / own_rate).sum(axis=1))
        dispersion = self._dispersion(counts, levelled)
        return Summaries(excess, law, counts, dispersion, np.column_stack(scores))

    def _dispersion(self, counts: Floats, expected: Floats) -> Floats:
        """The score for units that differ or, where they may, Pearson's measure of outliers."""
        squares = (counts - expected) ** 2
        if not self.cv:
            return (squares - counts / self._k).sum(axis=1, keepdims=True)
        # The constant keeps one early failure of a young unit from outweighing the whole fleet.
        variance = expected / self._k + (self.cv * expected) ** 2 + 0.25
        return log_of(0.25 + (squares / variance).sum(axis=1, keepdims=True))

    def _gap_law(self, by_history: Indices, history: Indices, height: Floats) -> Floats:
        """Each gap is rescaled by what the unit's earlier failures say of its effect.

        That makes the gaps of a Poisson family exactly exponential, however observation ended.
        """
        histories, k, fleets = self.histories, self._k, len(by_history)
        low, high = (np.tile(each, fleets) for each in self._window)
        counts, pace = by_history.ravel(), np.tile(k * self.factor[histories.unit], fleets)
        unit_start = np.repeat(np.arange(fleets) * len(histories.unit), len(histories.unit))
        unit_start += np.tile(self._first_history[histories.unit], fleets)
        before = np.cumsum(counts) - counts
        spent = np.cumsum(pace * (high - low)) - pace * (high - low)
        rate_at_zero = self._a + (spent - spent[unit_start]) - pace * low

        def gaps(of: Indices, position: Indices, since: Floats, until: Floats) -> Gaps:
            shape = self._a + k * (position - before[unit_start][of])
            gap = shape * np.log1p((until - since) / (rate_at_zero[of] / pace[of] + since))
            return of // len(histories.unit), gap

        failed = counts > 0
        previous, last = np.roll(height, 1), low.copy()
        previous[before[failed]] = low[failed]
        last[failed] = height[(before + counts - 1)[failed]]
        closed = gaps(history, np.arange(len(history)), previous, height)
        return gap_law(closed, gaps(np.arange(len(counts)), before + counts, last, high), k, fleets)

    @cached_property
    def _central(self) -> Process:
        return self.draws[0]

    @property
    def _k(self) -> float:
        return float(self._central.k[0])

    @property
    def _a(self) -> float:
        return 1 / self.cv**2 if self.cv else _ALIKE

    @cached_property
    def _first_history(self) -> Indices:
        return np.flatnonzero(np.diff(self.histories.unit, prepend=-1))

    @cached_property
    def _window(self) -> Floats:
        return self._central.expected_failures(np.stack([self.histories.entry, self.histories.end]))

    @cached_property
    def _edges(self) -> Floats:
        order = np.argsort(knots := self._window.ravel())
        weight = self.factor[self.histories.unit]
        slope = np.cumsum(np.concatenate([weight, -weight])[order])[:-1].clip(min=0)
        total = np.append(0.0, np.cumsum(slope * np.diff(knots[order])))
        return np.interp(np.linspace(0, total[-1], _AGE_BINS + 1), total, knots[order])

    @cached_property
    def _overlap(self) -> Floats:
        return np.diff(self._edges.clip(*self._window[..., None]), axis=1)

    @cached_property
    def _expected_by_bin(self) -> Floats:
        return np.add.reduceat(self._overlap, self._first_history) * self.factor[:, None]

    @cached_property
    def _directions(self) -> Floats:
        """The ways in which the parameters can bend the log rate, from how the draws differ."""
        rises = np.diff(self.draws.expected_failures(self.edge_ages[:, None]), axis=0)
        bends = np.nan_to_num(log_of(rises) - log_of(rises[:, :1])).clip(-5, 5)
        shapes = len(self.draws.family.parameters)
        principal = np.linalg.svd(bends - bends.mean(axis=0), full_matrices=False)[0][:, :shapes]
        return np.column_stack([np.ones(_AGE_BINS), principal])


def gap_law(closed: Gaps, still_open: Gaps, k: float, fleets: int) -> Floats:
    """Each fleet's Kaplan-Meier estimate, at the `GAP_LEVELS` of a Gamma(k) law."""
    ended, cut = (
        binned(*each, gammaincinv(k, GAP_LEVELS), fleets) for each in (closed, still_open)
    )
    at_risk = np.cumsum((ended + cut)[:, ::-1], axis=1)[:, ::-1] - cut / 2
    return 1 - np.cumprod(1 - ended / np.maximum(at_risk, 1), axis=1)[:, :-1]


def binned(
    fleet: Indices, values: Floats, inner_edges: Floats, fleets: int, weights: Floats | None = None
) -> Floats:
    bins = len(inner_edges) + 1
    place = fleet * bins + np.searchsorted(inner_edges, values)
    return np.bincount(place, weights, fleets * bins).reshape(fleets, bins).astype(float)
