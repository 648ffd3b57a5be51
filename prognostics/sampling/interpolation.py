"""A log-likelihood as a polynomial, fitted to a few exact values and checked against others.

Many records make each value expensive, but they also make the log-likelihood nearly quadratic
wherever the posterior has mass. So a few hundred exact values give the rest, for any fleet.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import comb
from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.polynomial import Polynomial

TOLERANCE = 0.02
"""The error allowed in the log density at its peak: about the noise of 4,000 draws."""
_LOOSER = 5.0  # so far below the peak, the error may be twice as large
_NEGLIGIBLE, _ROUGH = 25.0, 10.0
_VALUES_PER_TERM = {2: 2.4, 3: 2.4, 4: 2.4, 5: 3.0, 6: 4.0, 7: 4.0, 8: 4.0}
"""By degree. The higher ones, which a curved ridge needs, oscillate more between the values."""
_SPARE, _HELD_OUT = 40, 4
_MOST_EXACT, _MOST_SHARE = 2100, 0.7
"""Of the points: so many exact values are no longer worth going on from."""
_IN_LOGS = 1e-6
_POWERS, _NARROW = (1.0, 2.0, -1.0), 0.1
_LOW_DEGREE = 4  # up to which it is cheap to try other powers


def allowance(below_peak: Floats) -> Floats:
    """The error allowed where the log posterior is so far below its peak."""
    return TOLERANCE * (1 + (np.maximum(below_peak, 0.0) / _LOOSER) ** 2)


class Interpolation:
    """A log-likelihood over many points, of which ``exactly`` is asked for as few as will do.

    ``at`` holds their `coordinates`, and ``log_prior`` all else in their log posterior.
    """

    def __init__(self, at: Floats, log_prior: Floats, exactly: Callable[[Indices], Floats]) -> None:
        self._at, self._log_prior, self._exactly = at, log_prior, exactly
        self._exact = np.full(len(at), np.nan)

    def log_likelihood(self) -> Floats:
        """At every point: exact wherever no polynomial can be validated."""
        if (polynomial := self.polynomial()) is None:
            return self._exact_at(np.arange(len(self._at)))
        with np.errstate(all="ignore"):
            self._exact_at(np.flatnonzero(~(polynomial.radius(self._at) <= polynomial.reach)))
            guessed = polynomial(NUMPY, self._at)[:, 0]
        return np.where(np.isnan(self._exact), guessed, self._exact)

    def log_posterior(self) -> Floats:
        return self._log_prior + self.log_likelihood()

    def polynomial(self, *, roughly: bool = False) -> Polynomial | None:
        """That of the least degree that passes its check, if any does.

        Where weights can correct it, one of a high degree may pass it only ``roughly``.
        """
        # Points that do not spread in every direction have no polynomial.
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            powers = np.full(self._at.shape[1], _IN_LOGS)
            for design in self._designs():
                is_high = design.degree > _LOW_DEGREE
                best = design.fitted(powers) if is_high else design.with_best_powers()
                if best.worst <= (_ROUGH if roughly and is_high else 1):
                    return best.polynomial
                powers = best.polynomial.powers
        return None

    def evaluated(self) -> tuple[Indices, Floats]:
        """The points whose exact value is known by now, and their log posterior."""
        places = np.flatnonzero(~np.isnan(self._exact))
        return places, (self._exact + self._log_prior)[places]

    def _designs(self) -> Iterator[_Design]:
        """The exact values for each degree in turn, if enough of them lie about the peak."""
        count, size = self._at.shape
        plain = Polynomial.around(self._at, np.full(size, _IN_LOGS), 1)
        order = np.argsort(-plain.radius(self._at), kind="stable")[_low_discrepancy_order(count)]
        for degree, per_term in _VALUES_PER_TERM.items():
            terms = comb(size + degree, size)
            if (wanted := _SPARE + int(per_term * terms)) > min(_MOST_EXACT, _MOST_SHARE * count):
                return
            exact = self._exact_at(chosen := order[:wanted])
            log_posterior = exact + self._log_prior[chosen]
            design = _Design(self._at[chosen], exact, log_posterior.max() - log_posterior, degree)
            if design.matters.sum() >= terms + _SPARE:
                yield design

    def _exact_at(self, places: Indices) -> Floats:
        if len(new := places[np.isnan(self._exact[places])]):
            self._exact[new] = self._exactly(new)
        return self._exact[places]


class _Fitted(NamedTuple):
    polynomial: Polynomial
    misfit: float = np.inf
    worst: float = np.inf
    """Of the errors over their `allowance`: the mean square in the fit, and the greatest of all."""


@dataclass(frozen=True)
class _Design:
    """Exact values, of which every fourth is held out of the fit and serves only to check it."""

    at: Floats
    exact: Floats
    below_peak: Floats
    degree: int

    @property
    def matters(self) -> Mask:
        return self.below_peak < _NEGLIGIBLE

    def with_best_powers(self) -> _Fitted:
        """A parameter that may well be near 0 matters by its size or its square, not its log."""
        best, spreads = self.fitted(np.full(self.at.shape[1], _IN_LOGS)), self.at.std(axis=0)
        for place in np.argsort(-spreads):
            if best.worst <= 1 or spreads[place] < _NARROW:
                break
            is_it = np.arange(len(spreads)) == place
            others = [self.fitted(np.where(is_it, n, best.polynomial.powers)) for n in _POWERS]
            best = min([best, *others], key=lambda each: each.misfit)
        return best

    def fitted(self, powers: Floats) -> _Fitted:
        shape = Polynomial.around(self.at[self.matters], powers, self.degree)
        radius = shape.radius(self.at)
        reach = radius[self.matters].max()
        inside = ~(radius > reach)  # all, if a transform has overflowed
        used = (np.arange(len(self.at)) % _HELD_OUT > 0)[inside]
        allowed, level = allowance(self.below_peak[inside]), self.exact[self.matters].mean()
        terms = shape.terms(NUMPY, shape.whitened(NUMPY, self.at[inside])) / allowed[:, None]
        wanted = (self.exact[inside] - level) / allowed
        if not (np.isfinite(terms).all() and np.isfinite(wanted).all()):
            return _Fitted(shape)
        scale = np.linalg.norm(terms[used], axis=0)
        # Rounded, since the last digits vary with BLAS's threads, and would change every draw.
        coefficients = np.linalg.lstsq(terms[used] / scale, wanted[used])[0].round(3) / scale
        errors = np.abs(terms @ coefficients - wanted)
        coefficients[0] += level
        polynomial = replace(shape, reach=reach, coefficients=coefficients)
        return _Fitted(polynomial, np.square(errors[used]).mean(), errors.max())


def _low_discrepancy_order(count: int) -> Indices:
    """All the positions, so ordered that any first few spread out, most densely near 0."""
    evenly = np.arange(2 * count) * (np.sqrt(5) - 1) / 2 % 1
    places = np.append((count * evenly**2.5).astype(np.intp), np.arange(count))
    return places[np.sort(np.unique(places, return_index=True)[1])]
