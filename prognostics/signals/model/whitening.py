"""Coordinates in which the posterior is nearly a standard normal, so that NUTS needs few steps."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import expit

from prognostics._util.arrays import Floats
from prognostics.sampling.namespace import Namespace, Tensor
from prognostics.signals.model.parameters import COORDINATES, TOTALS_AND_SHARES


@dataclass(frozen=True, eq=False)
class Whitening:
    """The Laplace approximation, skewed, and sheared to follow the ridges between variances.

    A variance that the readings only bound from above has a wall on one side and a long tail on
    the other, so each axis has its own scale on either side of the mode.

    Readings fix some weighted sum of two variances far better than either. That is a curve in the
    plane of their total and share, and its slope at the mode gives the weights. Following it is a
    shear, which has no Jacobian.

    Attributes
    ----------
    skew
        Per axis, between -1 and 1: how much wider it is above the mode, and narrower below.
    totals, shares
        A row per pair, which picks out that coordinate.
    share, weighted_share
        The first variance's part, at the mode, of the total and of the weighted sum.
    """

    centre: Floats
    root: Floats
    skew: Floats
    totals: Floats
    shares: Floats
    share: Floats
    weighted_share: Floats

    @classmethod
    def at(cls, centre: Floats, root: Floats, skew: Floats) -> Self:
        places = [[COORDINATES.index(name) for name in pair] for pair in TOTALS_AND_SHARES]
        totals, shares = np.eye(len(centre))[np.transpose(places)]
        by_total, by_share = (np.linalg.solve(root, each.T) for each in (totals, shares))
        slope = -(by_total * by_share).sum(axis=0) / (by_total**2).sum(axis=0)
        share = expit(shares @ centre)
        return cls(centre, root, skew, totals, shares, share, np.clip(share - 2 * slope, 0, 1))

    @classmethod
    def none(cls, size: int) -> Self:
        """The map that leaves every point where it is."""
        return cls.at(np.zeros(size), np.eye(size), np.zeros(size))

    def point(self, xp: Namespace, whitened: Tensor) -> Tensor:
        """The point, or points along the last axis, at these coordinates."""
        offset = _times(self.root, whitened + self.skew * (xp.sqrt(1 + whitened**2) - 1))
        moved = _times(self.shares, offset)
        ridge = xp.log1p(self.share * xp.expm1(moved))
        ridge -= xp.log1p(self.weighted_share * xp.expm1(moved))
        curve = (ridge - (self.share - self.weighted_share) * moved) / 2
        return self.centre + offset + _times(self.totals.T, curve)

    def log_jacobian(self, xp: Namespace, whitened: Tensor) -> Tensor:
        """Up to a constant."""
        return xp.total(xp.log1p(self.skew * whitened / xp.sqrt(1 + whitened**2)))


def _times(matrix: Tensor, vector: Tensor) -> Tensor:
    """A product that needs no BLAS."""
    return (matrix * vector[..., None, :]).sum(axis=-1)
