"""The variances of the calendar's terms, given a likelihood that is quadratic in its log factors.

With the terms integrated out, the posterior of any one variance given the others has a closed
form (Tipping and Faul, 2003). A sweep takes each in turn. It either draws it, as in Gibbs
sampling, or sets it to the value that shrinks its terms as its whole posterior does on average.
"""

from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats, log_of
from prognostics.failures.calendar.prior import (
    CREEP,
    HARMONICS,
    JUMPS,
    KINDS,
    SHOCKS,
    SPREADS,
    STEPS,
    UNREST,
    VARIANCES,
    Terms,
)

_LEAST = 1e-12
_WARY = 0.92
"""The quantile of the creep's variance at which a change is judged. Records say little of that
variance, and at its middle the change's 90% interval holds only three times in four."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The log-likelihood ``linear . f - f . precision . f / 2`` of the log factors f."""

    precision: Floats
    linear: Floats


class Variances:
    """One value of each, which a sweep changes.

    Attributes
    ----------
    spreads, jumps
        The variance of each kind of term, and what a jump adds to each term's.
    chance_of_jump
        Its posterior probability, for each term.
    log_occam
        What integrating over the variances adds to the log evidence at these values.
    """

    def __init__(self, terms: Terms, *, judges_change: bool = False) -> None:
        self.terms, self._judges_change = terms, judges_change
        self.spreads, self.log_occam = np.zeros(len(KINDS)), 0.0
        for kind in SPREADS.keys() & set(terms.kind):
            self.spreads[kind] = SPREADS[kind].median ** 2
        self.jumps, self.chance_of_jump = np.zeros((2, len(terms.kind)))

    @property
    def by_term(self) -> Floats:
        return self.spreads[self.terms.kind] * self.terms.weight + self.jumps

    @property
    def covariance(self) -> Floats:
        """The prior's, of the log factors."""
        return (self.terms.basis * self.by_term) @ self.terms.basis.T

    def marginal(self, given: Quadratic) -> Quadratic:
        """The likelihood of an addition to the log factors, with the terms integrated out."""
        spread = np.eye(len(given.linear)) + given.precision @ self.covariance
        solved = np.linalg.solve(spread, np.column_stack([given.precision, given.linear]))
        return Quadratic(np.array(solved[:, :-1], float, order="C"), np.array(solved[:, -1], float))

    def sweep(self, given: Quadratic, rng: np.random.Generator | None = None) -> None:
        """With ``rng`` it draws them."""
        # In another order an outlier could pass for a wide spread, and two winters for four steps.
        turns = [
            (self._set_jumps, SHOCKS),
            (self._set_spread, HARMONICS),
            (self._set_jumps, STEPS),
            (self._set_spread, CREEP),
            (self._set_spread, SHOCKS),
            (self._set_spread, UNREST),
        ]
        self.log_occam = 0.0
        for update, kind in turns:
            if kind in self.terms.kind:
                update(kind, self.marginal(given), rng)

    def rate_of(self, kind: int) -> float:
        """That of its jumps, in a usual period."""
        own = self.terms.kind == kind
        return JUMPS[kind].rate_given(
            self.chance_of_jump[own].sum(), self.terms.exposure[own].sum()
        )

    def _set_jumps(self, kind: int, marginal: Quadratic, rng: np.random.Generator | None) -> None:
        from prognostics.failures.calendar.jumps import sweep_jumps

        own, prior = np.flatnonzero(self.terms.kind == kind), JUMPS[kind]
        chance = -np.expm1(-self.rate_of(kind) * self.terms.exposure[own, None])
        log_prior = log_of(np.hstack([1 - chance, chance * prior.shares]))
        marks = rng.random(len(own)) if rng else np.full(len(own), np.nan)
        choices = np.square([0.0, *prior.sizes]), log_prior, marks
        given = marginal.precision, marginal.linear, self.terms.basis.T[own]
        self.log_occam += sweep_jumps(*given, own, *choices, self.jumps, self.chance_of_jump)

    def _set_spread(self, kind: int, marginal: Quadratic, rng: np.random.Generator | None) -> None:
        own = self.terms.kind == kind
        columns = self.terms.basis[:, own] * np.sqrt(self.terms.weight[own])
        precisions, axes = np.linalg.eigh(columns.T @ marginal.precision @ columns)
        left = np.maximum(1 - self.spreads[kind] * precisions, _LEAST)
        precisions = np.maximum(precisions / left, _LEAST)
        scores = marginal.linear @ columns @ axes / left

        def log_likelihood(variance: Floats) -> Floats:
            widened = 1 + variance * precisions
            return 0.5 * (variance * scores**2 / widened - np.log(widened)).sum(axis=-1)

        grid = VARIANCES[:, None]
        joint = SPREADS[kind].log_prior + log_likelihood(grid)
        posterior = np.exp(joint - (log_evidence := np.logaddexp.reduce(joint)))
        freedom = (grid * precisions / (1 + grid * precisions)).sum(axis=1)
        chosen = np.interp(posterior @ freedom, freedom, VARIANCES)
        if kind == CREEP and self._judges_change:
            chosen = np.interp(_WARY, np.cumsum(posterior) - posterior / 2, VARIANCES)
        self.spreads[kind] = rng.choice(VARIANCES, p=posterior) if rng else chosen
        self.log_occam += log_evidence - log_likelihood(self.spreads[kind])
