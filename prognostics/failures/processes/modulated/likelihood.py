"""The likelihood of gamma gaps: those seen whole, those of no length, and the censored."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics.failures.data.histories import ROUNDING
from prognostics.failures.data.observations import LogAges, Observations, Spans, Tally
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.processes.modulated.censored_gaps import CensoredGaps
from prognostics.failures.processes.modulated.gamma_gaps import hazard, log_survival
from prognostics.sampling.namespace import Tensor

_ITERATIONS, _DAMPING = 4, 0.8


@dataclass(frozen=True)
class GammaGaps:
    """The gaps seen whole, and those censored by the end of observation or by a late entry."""

    whole: Spans
    ties: Tensor | None
    late_firsts: Tensor | None
    """Per unit: the failures that were the first after a late entry."""
    lone: Spans | None
    """Censored gaps that have a closed form: where units differ, a unit's only one."""
    shared: Spans | None
    """The other censored gaps. Their ``unit`` is a position in `sharing_units`."""
    sharing_units: Tensor
    tied: Tally
    """The gaps of no length."""
    windows: Spans | None
    births: Tensor | None
    """With categories: all the time at risk, and the lives that began on record in each spell."""


class ModulatedLikelihood(Likelihood):
    """Only whole gaps are exposure, and each gives z the power k."""

    whole_power = False

    @cached_property
    def log_level(self) -> Tensor:
        return self.p["log_M"] + self.xp.log(self.p["k"])  # k shocks to a failure

    @cached_property
    def power(self) -> Tensor:
        late = self._gaps.late_firsts
        return self.p["k"] * self.observed.counts + (0.0 if late is None else late)

    def between_failures(self) -> Iterator[Tensor]:
        """The gamma density of each whole gap x, apart from exp(-x): x^(k - 1) / Gamma(k).

        A zero gap scores the leading term of P(gap < h) / h, which is as if x were the intensity
        times h, divided by k. So does the first failure after a late entry, without the x.
        """
        xp, observed, gaps, k = self.xp, self.observed, self._gaps, self.p["k"]
        closed = xp.total(observed.counts)
        log_gaps = closed * self.log_level + xp.total(xp.log(self.rise(gaps.whole)))
        if gaps.ties is not None:
            log_gaps += xp.total(
                self.family.log_intensity(xp, gaps.ties, self.p) + observed.log_step
            )
        if observed.at_birth is not None:
            log_gaps += observed.at_birth * self.log_first_step
        log_gaps = log_gaps + self.log_factors_at(gaps.tied)
        over_k = observed.failures - gaps.whole.until.shape[-1]
        yield (k - 1) * log_gaps - closed * xp.log_gamma(k) - over_k * xp.log(k)

    def log_survivals(self) -> Iterator[Tensor]:
        if (lone := self._gaps.lone) is not None:
            shocks = self.shocks(lone, lone.unit)
            yield self.xp.total(log_survival(self.xp, self.p["k"], shocks, lone.unanchored))

    def log_mean_survivals(self, shape: Tensor, rate: Tensor) -> Iterator[Tensor]:
        xp, gaps = self.xp, self._gaps
        if (lone := gaps.lone) is not None:
            own_rate = rate[..., lone.unit]
            share = own_rate / (own_rate + self.shocks(lone, lone.unit))
            yield xp.total(xp.log_beta_cdf(shape[..., lone.unit], self.p["k"], share))
        if gaps.shared is not None:
            yield xp.total(self._censored(gaps.shared, gaps.sharing_units, shape, rate).log_mean())

    def draw_gamma_effects(self, shape: Floats, rate: Floats, rng: np.random.Generator) -> Floats:
        effects, gaps = super().draw_gamma_effects(shape, rate, rng), self._gaps
        if (lone := gaps.lone) is not None:
            spans = replace(lone, unit=np.arange(len(lone.unit)))
            effects[:, lone.unit] = self._censored(spans, lone.unit, shape, rate).draw_effects(rng)
        if gaps.shared is not None:
            censored = self._censored(gaps.shared, gaps.sharing_units, shape, rate)
            effects[:, gaps.sharing_units] = censored.draw_effects(rng)
        return effects

    def mean_gamma_effects(self, shape: Floats, rate: Floats) -> Floats:
        """The mode of log z, which is near the mean and needs no quadrature."""
        effects = shape / rate
        for _ in range(_ITERATIONS):
            used = rate
            for _, unit, shocks, hazards in self._hazards(effects):
                used = used + self.xp.total_by(shocks * hazards, unit, rate)
            effects = effects ** (1 - _DAMPING) * (shape / used) ** _DAMPING
        return effects

    def slopes(self, effects: Floats) -> Iterator[tuple[Spans, Floats]]:
        yield from super().slopes(effects)
        yield self._gaps.whole, (self.p["k"] - 1) / self.rise(self._gaps.whole)
        for spans, unit, _, hazards in self._hazards(effects):
            yield spans, -hazards * effects[..., unit] * self.level(unit)

    def calendar_scores(self, slopes: Iterable[tuple[Spans, Floats]]) -> Floats:
        return super().calendar_scores(slopes) + (self.p["k"] - 1) * self._gaps.tied.by_period

    def shocks_seen(self, expected: Tensor) -> Tensor:
        """A life's failures lag behind its shocks, in the long run by (k - 1) / 2 of those."""
        lag = (self.p["k"] - 1) / 2 * self._gaps.births
        reached = expected / self.xp.sqrt(lag**2 + expected**2 + ROUNDING)
        return self.p["k"] * self.observed.by_spell + lag * reached

    def rises_by_spell(self) -> Tensor:
        windows = cast(Spans, self._gaps.windows)
        return self._by_spell(windows, self._rises(windows))

    def _hazards(self, effects: Floats) -> Iterator[tuple[Spans, Indices, Floats, Floats]]:
        """The censored gaps, their units, their shocks at z = 1, and their hazards at these z."""
        gaps = self._gaps
        for spans in filter(None, (gaps.lone, gaps.shared)):
            unit = spans.unit if spans is gaps.lone else gaps.sharing_units[spans.unit]
            shocks = self.shocks(spans, unit)
            at = effects[..., unit] * shocks
            yield spans, unit, shocks, hazard(self.p["k"], at, spans.unanchored)

    @property
    def _gaps(self) -> GammaGaps:
        return self.observed.process

    def _censored(self, spans: Spans, units: Tensor, shape: Tensor, rate: Tensor) -> CensoredGaps:
        """The posterior of z for ``units``, which own ``spans`` by their position."""
        shocks = self.shocks(spans, units[spans.unit])
        return CensoredGaps(
            self.xp, self.p["k"], shape[..., units], rate[..., units], shocks, spans
        )


def with_gaps(observed: Observations, ages: LogAges, units_differ: bool) -> Observations:
    """The data as `ModulatedLikelihood` reads them."""
    histories = ages.histories
    age, tied, late = histories.failure_age, histories.is_tied, histories.is_late_first
    exposed_from = histories.entry.copy()
    exposed_from[histories.failure_history[late]] = age[late]
    owners = histories.unit[histories.failure_history[late]]
    late_firsts = np.bincount(owners, minlength=histories.units).astype(float)
    apart, ties = ~late & ~tied, age[tied & (age > 0)]
    gaps = GammaGaps(
        ages.spans(histories.failure_history[apart], histories.gap_start[apart], age[apart]),
        ages.of(ties) if len(ties) else None,
        late_firsts if late.any() else None,
        *_censored_gaps(ages, units_differ),
        ages.tally(tied),
        *((observed.exposure, _births(ages)) if observed.design.categories else (None, None)),
    )
    exposure = ages.by_history(exposed_from, histories.open_since)
    return replace(observed, exposure=exposure, counts=observed.counts - late_firsts, process=gaps)


def _births(ages: LogAges) -> Floats:
    born = np.flatnonzero(ages.histories.entry == 0)
    return ages.by_spell(born, np.zeros(len(born)))


def _censored_gaps(
    ages: LogAges, units_differ: bool
) -> tuple[Spans | None, Spans | None, Indices | None]:
    """The lone and the shared ones, and the units that own the shared."""
    histories, late = ages.histories, ages.histories.is_late_first
    history = np.append(np.arange(len(histories.unit)), histories.failure_history[late])
    unit = histories.unit[history]
    since = np.concatenate([histories.open_since, histories.gap_start[late]])
    until = np.concatenate([histories.end, histories.failure_age[late]])
    unanchored = np.zeros(len(unit), dtype=bool)
    unanchored[: len(histories.unit)] = (histories.entry > 0) & (histories.counts == 0)

    lasting = np.flatnonzero(until - since > ROUNDING * until)
    rows = lasting[np.argsort(unit[lasting], kind="stable")]
    several = np.bincount(unit[rows], minlength=histories.units) > 1
    shared = units_differ & (several[unit[rows]] | unanchored[rows])
    sharing_units, position = np.unique(unit[rows[shared]], return_inverse=True)

    def spans(rows: Indices, owner: Indices) -> Spans | None:
        flags = unanchored[rows].astype(float) if unanchored[rows].any() else None
        found = ages.spans(history[rows], since[rows], until[rows], owner)
        return replace(found, unanchored=flags) if len(rows) else None

    lone = spans(rows[~shared], unit[rows[~shared]])
    return lone, spans(rows[shared], position), sharing_units if shared.any() else None
