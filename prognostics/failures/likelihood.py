"""The log-likelihood of a fleet, written once for NumPy and PyTensor.

A unit's intensity is the fleet's times z exp(x . b). Given the other parameters, its likelihood
is z^power exp(-z exposure) times a survival factor for each open gap, times terms free of z.
Under complete pooling z is 1. Under partial pooling it is Gamma with mean 1 and shape
a = 1 / cv^2, and is integrated out, so the sampler sees a few parameters at any fleet size.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from prognostics.failures.families.base import Family
from prognostics.failures.observations import Observations, Spans
from prognostics.failures.open_gaps import OpenGaps, log_survival
from prognostics.sampling.namespace import Namespace, Tensor, Values


@dataclass(frozen=True)
class Likelihood:
    """The terms of the likelihood at parameter values ``p``, which hold ``cv`` if units differ."""

    xp: Namespace
    family: Family
    seen: Observations
    p: Values

    def total(self) -> Tensor:
        """The log-likelihood, as a density in the user's unit of age."""
        total = self._at_failures() + (self._partial() if "cv" in self.p else self._complete())
        if self.family.modulated:
            total += self._between_failures()
        if self.seen.covariates is not None:
            total += self.xp.total(self.power * self._log_covariate_effect)
        return total

    @cached_property
    def power(self) -> Tensor:
        """Per unit: the power of z."""
        if not self.family.modulated:
            return self.seen.closed
        late = 0.0 if self.seen.late_firsts is None else self.seen.late_firsts
        return self.p["k"] * self.seen.closed + late

    @cached_property
    def exposure(self) -> Tensor:
        """Per unit: the cumulative intensity at z = 1 over all but the open gaps."""
        spans = self.seen.exposure
        shocks = self.shocks(spans, spans.unit)
        if spans.unit is None:
            return shocks
        return self.xp.total_by(shocks, spans.unit, self.seen.closed)

    def shocks(self, spans: Spans, unit: Tensor | None) -> Tensor:
        """The cumulative intensity over each span at z = 1, with its unit's covariates."""
        log_level = self._log_level
        if self.seen.covariates is not None:
            effect = self._log_covariate_effect
            log_level = log_level + (effect if unit is None else effect[..., unit])
        return self.xp.exp(log_level) * self._rise(spans)

    def open_gaps(self, spans: Spans, units: Tensor | None = None) -> OpenGaps:
        """The posterior of z for the units that own ``spans``, by position in ``units``."""
        shape, rate = self.conjugate()
        if units is None:
            return OpenGaps(
                self.xp, self.p["k"], shape, rate, self.shocks(spans, spans.unit), spans
            )
        shocks = self.shocks(spans, units[spans.unit])
        return OpenGaps(self.xp, self.p["k"], shape[..., units], rate[..., units], shocks, spans)

    def conjugate(self) -> tuple[Tensor, Tensor]:
        """Per unit: the shape and rate of z's gamma posterior, before its open gaps."""
        return self._a + self.power, self._a + self.exposure

    @cached_property
    def _a(self) -> Tensor:
        return 1 / self.p["cv"] ** 2

    @cached_property
    def _log_level(self) -> Tensor:
        """The log of the cumulative intensity at the reference age: k shocks to a failure."""
        log_count = self.p["log_M"]
        return log_count + self.xp.log(self.p["k"]) if self.family.modulated else log_count

    @cached_property
    def _log_covariate_effect(self) -> Tensor:
        return self.p["b"] @ self.seen.covariates

    @cached_property
    def _log_first_step(self) -> Tensor:
        return self.xp.log(self.family.curve(self.xp, self.seen.log_step, self.p))

    def _rise(self, spans: Spans) -> Tensor:
        top = self.family.curve(self.xp, spans.until, self.p)
        return top if spans.since is None else top - self.family.curve(self.xp, spans.since, self.p)

    def _at_failures(self) -> Tensor:
        """The log intensity at each failure; at age 0, its mean over the first step."""
        seen = self.seen
        total = seen.failures * (self._log_level - seen.log_reference_age)
        total += self.family.total_log_slope(self.xp, seen, self.p)
        if seen.at_birth is not None:
            total += seen.at_birth * (self._log_first_step - seen.log_step)
        return total

    def _between_failures(self) -> Tensor:
        """The gamma density of each closed gap x, apart from exp(-x): x^(k - 1) / Gamma(k).

        A zero gap scores the leading term of P(gap < h) / h, which is as if x were the intensity
        times h, divided by k. So does the first failure after a late entry, without the x.
        """
        xp, seen, k = self.xp, self.seen, self.p["k"]
        assert seen.gaps is not None
        closed = xp.total(seen.closed)
        log_gaps = closed * self._log_level + xp.total(xp.log(self._rise(seen.gaps)))
        if seen.ties is not None:
            log_gaps += xp.total(self.family.log_slope(xp, seen.ties, self.p) + seen.log_step)
        if seen.at_birth is not None:
            log_gaps += seen.at_birth * self._log_first_step
        over_k = seen.failures - seen.gaps.until.shape[-1]
        return (k - 1) * log_gaps - closed * xp.log_gamma(k) - over_k * xp.log(k)

    def _complete(self) -> Tensor:
        xp, spans = self.xp, self.seen.lone_open
        total = -xp.total(self.exposure)
        if spans is not None:
            shocks = self.shocks(spans, spans.unit)
            total += xp.total(log_survival(xp, self.p["k"], shocks, spans.unanchored))
        return total

    def _partial(self) -> Tensor:
        """Gamma(a + n) a^a / (Gamma(a) (a + E)^(a + n)) per unit, times its open gaps' survival."""
        xp, seen, a = self.xp, self.seen, self._a
        shape, rate = self.conjugate()
        total = -xp.total(shape * xp.log1p(self.exposure / a))
        if not self.family.modulated:
            # For whole n, Gamma(a + n) / (Gamma(a) a^n) is the product of 1 + j / a over j < n.
            return total + xp.total(seen.units_deeper * xp.log1p(seen.depth / a))

        total += xp.total(xp.log_gamma(shape) - xp.log_gamma(a) - self.power * xp.log(a))
        if (lone := seen.lone_open) is not None:
            own_rate = rate[..., lone.unit]
            share = own_rate / (own_rate + self.shocks(lone, lone.unit))
            total += xp.total(xp.log_beta_cdf(shape[..., lone.unit], self.p["k"], share))
        if seen.shared_open is not None:
            total += xp.total(self.open_gaps(seen.shared_open, seen.sharing_units).log_mean())
        return total
