"""A log-likelihood as a polynomial, fitted to a few exact values and checked against others.

Many records make each value dear, but they also make the log-likelihood nearly quadratic wherever
the posterior has any mass. So a few hundred exact values give the rest, however large the fleet.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple, Self

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter

TOLERANCE = 0.02
"""The error allowed in the log density at its peak: about the noise of 4,000 draws."""
_LOOSER = 5.0  # so far below the peak, the error may be twice as large
_NEGLIGIBLE, _ROUGH = 25.0, 10.0
_VALUES_PER_TERM = {2: 2.4, 3: 2.4, 4: 2.4, 5: 3.0, 6: 4.0, 7: 4.0, 8: 4.0}
"""By degree. The higher ones, which a curved ridge needs, swing more between the values."""
_MOST_DEGREE, _SPARE, _HELD_OUT = max(_VALUES_PER_TERM), 40, 4
_MOST_EXACT, _MOST_SHARE = 2100, 0.7
"""Of the points: so many exact values are no longer worth going on from."""
_IN_LOGS = 1e-6
_POWERS, _NARROW = (1.0, 2.0, -1.0), 0.1
_SEEKING = (2, 3, 4)  # the degrees at which it is cheap to try other powers


@dataclass(frozen=True)
class Polynomial:
    """In whitened Box-Cox transforms of the parameters, and falling steeply beyond its ``reach``.

    Attributes
    ----------
    origin, powers
        Of the transforms, which act on what `coordinates` gives.
    factors
        A column for each term: the positions of its factors, in which 0 stands for the number 1.
    """

    origin: Tensor
    powers: Tensor
    centre: Tensor
    whitening: Tensor
    reach: Tensor
    factors: Tensor
    coefficients: Tensor

    def __call__(self, xp: Namespace, at: Tensor) -> Tensor:
        z = self.whitened(xp, at)
        radius = xp.maximum(xp.sqrt(xp.total(z * z) + 1e-30), self.reach)
        terms = self.terms(xp, z * (self.reach / radius))
        return xp.total(terms * self.coefficients) - (radius**2 - self.reach**2)

    def whitened(self, xp: Namespace, at: Tensor) -> Tensor:
        moved = xp.expm1(self.powers * (at - self.origin)) / self.powers - self.centre
        return (moved[..., None] * self.whitening).sum(axis=-2)

    def terms(self, xp: Namespace, z: Tensor) -> Tensor:
        with_one = xp.concatenate([xp.ones_like(z[..., :1]), z], axis=-1)
        product = with_one[..., self.factors[0]]
        for row in range(1, _MOST_DEGREE):
            product = product * with_one[..., self.factors[row]]
        return product

    def radius(self, at: Floats) -> Floats:
        return np.linalg.norm(self.whitened(NUMPY, at), axis=-1)

    @classmethod
    def around(cls, at: Floats, powers: Floats, degree: int) -> Self:
        """With no coefficients yet, in coordinates that these points fill evenly."""
        origin, size = np.median(at, axis=0), at.shape[1]
        moved = np.expm1(powers * (at - origin)) / powers
        root = np.linalg.cholesky(np.atleast_2d(np.cov(moved.T)))
        factors = np.array(list(combinations_with_replacement(range(size + 1), degree))).T
        factors = np.pad(factors, ((0, _MOST_DEGREE - degree), (0, 0)))
        return cls(origin, powers, moved.mean(axis=0), np.linalg.inv(root).T, np.inf, factors, None)


def coordinates(xp: Namespace, parameters: Sequence[Parameter], p: Values) -> Tensor:
    """The parameters side by side, the positive ones in logs."""
    each = [
        xp.log(p[one.name]) if one.bounds and one.bounds[0] >= 0 else p[one.name]
        for one in parameters
    ]
    return xp.concatenate([xp.atleast_1d(one) for one in each], axis=-1)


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

    def values(self) -> Floats:
        """At every point: exact wherever no polynomial can be vouched for."""
        polynomial, wanted = self.polynomial(), np.ones(len(self._at), dtype=bool)
        if polynomial is None:
            return self._known(np.flatnonzero(wanted))
        with np.errstate(all="ignore"):
            self._known(np.flatnonzero(~(polynomial.radius(self._at) <= polynomial.reach)))
            guessed = polynomial(NUMPY, self._at)[:, 0]
        return np.where(np.isnan(self._exact), guessed, self._exact)

    def polynomial(self, *, roughly: bool = False) -> Polynomial | None:
        """That of the least degree that passes its check, if any does.

        Where weights can correct it, one of a high degree may pass it only ``roughly``.
        """
        # Points that do not spread in every direction have no polynomial.
        with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
            powers = np.full(self._at.shape[1], _IN_LOGS)
            for known in self._ever_more():
                best = (
                    known.with_best_powers() if known.degree in _SEEKING else known.fitted(powers)
                )
                is_rough = roughly and known.degree not in _SEEKING
                if best.worst <= (_ROUGH if is_rough else 1):
                    return best.polynomial
                powers = best.polynomial.powers
        return None

    def evaluated(self) -> tuple[Indices, Floats]:
        """The points whose exact value is known by now, and their log posterior."""
        places = np.flatnonzero(~np.isnan(self._exact))
        return places, (self._exact + self._log_prior)[places]

    def _ever_more(self) -> Iterator[_Known]:
        """The exact values for each degree in turn, if enough of them lie about the peak."""
        count, size = self._at.shape
        plain = Polynomial.around(self._at, np.full(size, _IN_LOGS), 1)
        order = np.argsort(-plain.radius(self._at), kind="stable")[_favouring_the_first(count)]
        for degree, per_term in _VALUES_PER_TERM.items():
            terms = comb(size + degree, size)
            if (wanted := _SPARE + int(per_term * terms)) > min(_MOST_EXACT, _MOST_SHARE * count):
                return
            exact = self._known(chosen := order[:wanted])
            height = exact + self._log_prior[chosen]
            known = _Known(self._at[chosen], exact, height.max() - height, degree)
            if known.matters.sum() >= terms + _SPARE:
                yield known

    def _known(self, places: Indices) -> Floats:
        if len(new := places[np.isnan(self._exact[places])]):
            self._exact[new] = self._exactly(new)
        return self._exact[places]


class _Fitted(NamedTuple):
    polynomial: Polynomial
    misfit: float = np.inf
    worst: float = np.inf
    """Of the errors over their `allowance`: the mean square in the fit, and the greatest of all."""


@dataclass(frozen=True)
class _Known:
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
        coefficients = np.linalg.lstsq(terms[used] / scale, wanted[used])[0] / scale
        errors = np.abs(terms @ coefficients - wanted)
        coefficients[0] += level
        polynomial = replace(shape, reach=reach, coefficients=coefficients)
        return _Fitted(polynomial, np.square(errors[used]).mean(), errors.max())


def _favouring_the_first(count: int) -> Indices:
    """All the positions, so ordered that any first few spread out, most densely near 0."""
    evenly = np.arange(2 * count) * (np.sqrt(5) - 1) / 2 % 1
    places = np.append((count * evenly**2.5).astype(np.intp), np.arange(count))
    return places[np.sort(np.unique(places, return_index=True)[1])]
