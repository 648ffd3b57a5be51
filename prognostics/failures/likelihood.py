"""The likelihood of a fleet given each unit's effect, written once for NumPy and PyTensor.

A unit's intensity is the fleet's times z, its predictor's factor and any calendar's. Its likelihood
is z^power exp(-z exposure), times the survival of any censored gaps, times terms free of z. A
process says what those parts are, and a unit effect what becomes of z.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar, Protocol, Self, cast

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.categories import LevelEffects, fit_levels
from prognostics.failures.data.design import LEVELS, SPREAD
from prognostics.failures.data.observations import LogAges, Observations, Spans, Tally
from prognostics.failures.data.pieces import Pieces
from prognostics.failures.data.segments import Gaps
from prognostics.failures.families.base import Family
from prognostics.sampling.namespace import Namespace, Tensor, Values

CALENDAR = "calendar"
"""Among the parameters' values: the log of the calendar's factor in each period."""
_NEW = 1e-200  # an age of 0, whose log and its gradient are still finite


class OverEffects(Protocol):
    """What a likelihood reads of a `UnitEffect`, which explains each member."""

    def log_likelihood(self, given: "Likelihood") -> Tensor: ...

    def credibility(self, given: "Likelihood", expected: Tensor) -> Tensor: ...


@dataclass(frozen=True)
class Likelihood:
    """The parts at parameter values ``p``, of a Poisson process unless a subclass differs."""

    xp: Namespace
    family: Family
    observed: Observations
    p: Values
    unit_effect: OverEffects

    whole_power: ClassVar[bool] = True
    """Whether `power` is each unit's number of failures."""

    def total(self) -> Tensor:
        """The log-likelihood, as a density in the user's unit of age."""
        total = self.at_failures() + self.unit_effect.log_likelihood(self)
        for term in self.between_failures():
            total += term
        for each in self.level_effects:
            total = total + each.log_weight(self.xp)
        return total + self.xp.total(self.power * self.observed.design.today(self.log_factor))

    def at_failures(self) -> Tensor:
        """The log intensity at each failure, or its mean over the period that is all one knows.

        At age 0 that period is the first step.
        """
        observed = self.observed
        total = observed.failures * (self.log_level - observed.log_reference_age)
        total += self.log_intensities()
        total = total + self.log_factors_at(observed.timed)
        if observed.at_birth is not None:
            total += observed.at_birth * (self.log_first_step - observed.log_step)
        if (periods := observed.periods) is not None:
            log_means = self.xp.log(self.rise(periods.spans)) - periods.log_length
            total += self.xp.total(periods.counts * log_means)
        return total

    def log_intensities(self) -> Tensor:
        """The sum of the family's, over the failures after age 0."""
        observed, log_intensity = self.observed, partial(self.family.log_intensity, self.xp)
        if self.family.log_linear:
            return observed.timed_failures * log_intensity(observed.mean_failure, self.p)
        each, weights = log_intensity(observed.failure, self.p), observed.failure_weights
        return self.xp.total(each if weights is None else weights * each)

    def log_factors_at(self, failures: Tally) -> Tensor:
        """The sum over some failures of the logs of the factors that vary over time."""
        total = 0.0
        if failures.by_period is not None:
            total = total + self.xp.total(failures.by_period * self.p[CALENDAR])
        if failures.by_spell is not None:
            total = total + self.xp.total(failures.by_spell * self._log_past)
        return total

    def between_failures(self) -> Iterable[Tensor]:
        """Any other terms that are free of z."""
        return ()

    @cached_property
    def power(self) -> Tensor:
        """Per unit: the power of z."""
        return self.observed.counts

    @cached_property
    def exposure(self) -> Tensor:
        """Per unit: the cumulative intensity at z = 1 over all but the censored gaps."""
        spans = self.exposed
        shocks = self.shocks(spans, spans.unit)
        if spans.unit is None:
            return shocks
        return self.xp.total_by(shocks, spans.unit, self.observed.counts)

    def log_survivals(self) -> Iterable[Tensor]:
        """The terms of the censored gaps at z = 1."""
        return ()

    def log_mean_survivals(self, shape: Tensor, rate: Tensor) -> Iterable[Tensor]:
        """The same, averaged over a gamma distribution of each unit's z."""
        return ()

    def draw_gamma_effects(self, shape: Floats, rate: Floats, rng: np.random.Generator) -> Floats:
        """Draws of z from gamma distributions, weighted by the survival of the censored gaps."""
        return rng.standard_gamma(shape) / rate

    def mean_gamma_effects(self, shape: Floats, rate: Floats) -> Floats:
        """The means of the same."""
        return shape / rate

    def shocks(self, spans: Spans, unit: Tensor | None) -> Tensor:
        """The cumulative intensity over each span at z = 1, with its unit's predictor."""
        return self.level(unit) * self.rise(spans)

    def level(self, unit: Tensor | None) -> Tensor:
        """That at the reference age today, for some units or for each one."""
        design = self.observed.design
        levels = self.xp.exp(self.log_level + design.today(self.log_factor))
        return levels if unit is None or design.is_empty else levels[..., unit]

    def rise(self, spans: Spans) -> Tensor:
        """The family's cumulative intensity over each span, under the factors that vary."""
        rises = self._exposed_rises if spans is self.exposed else self._rises(spans)
        if spans.pieces is None or (parts := spans.pieces.parts) is None:
            return rises
        return self.xp.total_by(rises * self._past[..., parts.spell], parts.span, spans.until)

    def _rises(self, spans: Spans) -> Tensor:
        """Over each span, or each of any parts, under the calendar's factor alone."""
        cumulative = partial(self.family.cumulative_intensity, self.xp, p=self.p)
        if (pieces := spans.pieces) is not None:
            owners = spans.until if pieces.parts is None else pieces.parts.span
            return pieces.layout.totals(self.xp, cumulative(pieces.knots), self._factors, owners)
        top = cumulative(spans.until)
        return top if spans.since is None else top - cumulative(spans.since)

    @property
    def exposed(self) -> Spans:
        """The spans of `exposure`."""
        return self.observed.exposure

    @cached_property
    def _exposed_rises(self) -> Tensor:
        return self._rises(self.exposed)

    @cached_property
    def log_factor(self) -> Tensor:
        """The predictor by spell. Levels' effects are at their mode, unless they are given."""
        design = self.observed.design
        if LEVELS in self.p:
            return design.log_factor(self.p)
        fitted = zip(design.categories, self.level_effects, strict=True)
        return sum((found.logs[..., each.level] for each, found in fitted), self._of_terms)

    @cached_property
    def level_effects(self) -> list[LevelEffects]:
        """Those of each category, unless they are given."""
        xp, design = self.xp, self.observed.design
        if LEVELS in self.p or not design.categories:
            return []
        bare = xp.exp(self.log_level + self._of_terms) * self.rises_by_spell()
        credibility = partial(self.unit_effect.credibility, self)
        return fit_levels(xp, design, self.p[SPREAD], bare, self.shocks_seen, credibility)

    def shocks_seen(self, expected: Tensor) -> Tensor:
        """By spell: the cumulative intensity as the failures have it, where so much is expected."""
        return self.observed.by_spell

    def rises_by_spell(self) -> Tensor:
        """The family's cumulative intensity while at risk, under the calendar's factor alone."""
        return self._by_spell(self.exposed, self._exposed_rises)

    def _by_spell(self, spans: Spans, rises: Tensor) -> Tensor:
        parts = None if spans.pieces is None else spans.pieces.parts
        spell = spans.unit if parts is None else parts.spell
        return rises if spell is None else self.xp.total_by(rises, spell, self.observed.by_spell)

    @cached_property
    def _of_terms(self) -> Tensor:
        return self.observed.design.of_terms(self.xp, self.p)

    @cached_property
    def _log_past(self) -> Tensor:
        """By spell: the predictor then, less that today."""
        design = self.observed.design
        return self.log_factor - design.by_spell(design.today(self.log_factor))

    @cached_property
    def _past(self) -> Tensor:
        return self.xp.exp(self._log_past)

    def slopes(self, effects: Floats) -> Iterable[tuple[Spans, Floats]]:
        """The gradient of the terms in z in the `rise` of some spans, given each unit's mean z."""
        spans = self.exposed
        by_unit = effects * self.level(None)
        yield spans, -(by_unit if spans.unit is None else by_unit[..., spans.unit])

    def calendar_scores(self, slopes: Iterable[tuple[Spans, Floats]]) -> Floats:
        """The gradient in the calendar's log factors, given the `slopes` of the terms in z."""
        total, factors = self.observed.timed.by_period, self._factors
        counted = self.observed.periods
        of_counts = [(counted.spans, counted.counts / self.rise(counted.spans))] if counted else []
        for spans, slope in (*slopes, *of_counts):
            pieces = cast(Pieces, spans.pieces)
            heights = self.family.cumulative_intensity(self.xp, pieces.knots, self.p)
            if parts := pieces.parts:
                slope = slope[..., parts.span] * self._past[..., parts.spell]
            total = total + factors * pieces.layout.gradient(heights, slope, factors.shape[-1])
        return cast(Floats, total)

    @cached_property
    def _factors(self) -> Tensor:
        """With no calendar, there is one period and its factor is 1."""
        return self.xp.exp(self.p[CALENDAR]) if CALENDAR in self.p else self.xp.ones(1)

    @cached_property
    def log_level(self) -> Tensor:
        """The log of the cumulative intensity at the reference age."""
        return self.p["log_M"]

    @cached_property
    def log_first_step(self) -> Tensor:
        return self.xp.log(self.rise(Spans(None, self.observed.log_step)))


@dataclass(frozen=True)
class ObservedGaps:
    """The gaps, their units and lengths, and those that end in a failure after age 0.

    The knots of any ``pieces`` are ages since their gap opened, and ``of_knots`` says which gap.
    """

    gaps: Gaps
    unit: Tensor
    length: Tensor
    timed: Tensor
    pieces: Pieces | None = None
    of_knots: Tensor = None

    @classmethod
    def of(cls, gaps: Gaps, ages: LogAges) -> Self:
        histories = ages.histories
        timed = gaps.failed[histories.failure_age > 0]
        # A tie after a perfect repair would be a failure at age 0, where a rate is 0 or infinite.
        length = gaps.length.copy()
        length[timed] = np.maximum(length[timed], histories.resolution / 2)
        observed = cls(gaps, histories.unit[gaps.history], length, timed)
        if not ages.cuts:
            return observed
        found = ages.cut(gaps.history, gaps.since, gaps.since + length)
        gap = found.span
        # Each gap has a knot where it opens, and one where each of its pieces ends.
        above, knots = np.arange(len(gap)) + gap + 1, np.zeros(len(gap) + len(length))
        knots[above] = found.until - gaps.since[gap]
        pieces = Pieces.of(knots, np.stack([above - 1, above]), found, histories)
        of_knots = np.repeat(np.arange(len(length)), np.bincount(gap) + 1)
        return replace(observed, pieces=pieces, of_knots=of_knots)


class GapLikelihood(Likelihood):
    """A gap that starts at the curve's age v and lasts x is exposed to L(v + x) - L(v)."""

    def log_intensities(self) -> Tensor:
        log_age = self.exposed.until[..., self.observed.process.timed]
        return self.xp.total(self.family.log_intensity(self.xp, log_age, self.p))

    @cached_property
    def exposed(self) -> Spans:
        observed = self.observed.process
        start = observed.gaps.start(self.xp, self.p)
        spans = Spans(self._log_age(start), self._log_age(start + observed.length), observed.unit)
        if (pieces := observed.pieces) is None:
            return spans
        knots = self._log_age(start[..., observed.of_knots] + pieces.knots)
        return replace(spans, pieces=replace(pieces, knots=knots))

    def _log_age(self, age: Tensor) -> Tensor:
        return self.xp.log(age + _NEW) - self.observed.log_reference_age
