"""A polynomial in a model's parameters, for NumPy and PyTensor alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor, Values
from prognostics.sampling.parameters import Parameter

_MOST_DEGREE = 8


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
