"""What is left of an amount once its mean is known: the records' own ratios, with a longer tail."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from prognostics._util.arrays import Floats, Indices

MOST_OVER_NEXT = 10
"""An amount counts as no more than so many times the next largest, lest a slip set the mean."""
_BINS, _TAIL, _HEAVIEST = 12, 10, 0.8
_SURVIVAL = np.array([1, 1 / 2, 1 / 4, 1 / 8, 1 / 32, 0])


@dataclass(frozen=True, eq=False)
class Rest:
    """A few ``ratios``, and their ``chances`` as (draw, ratio) by the Bayesian bootstrap."""

    ratios: Floats
    chances: Floats

    @classmethod
    def of(cls, ratios: Floats, draws: int, rng: np.random.Generator) -> Self:
        """Scaled to a mean of 1. The bins keep the bulk and the tail apart."""
        ratios = ratios if ratios.sum() > 0 else ratios.clip(min=0)
        ratios, weights = _with_tail(ratios / ratios.mean())
        levels = np.linspace(0, 1, _BINS + 1)
        edges = np.union1d(np.quantile(ratios, levels), ratios.min() + np.ptp(ratios) * levels**3)
        which = np.unique(np.searchsorted(edges, ratios), return_inverse=True)[1]
        sizes = np.bincount(which, weights)
        return cls(np.bincount(which, weights * ratios) / sizes, rng.dirichlet(sizes, draws))

    @property
    def means(self) -> Floats:
        return (self.chances * self.ratios).sum(axis=1).clip(min=0)

    def totals(self, counts: Floats, draws: Indices, rng: np.random.Generator) -> Floats:
        """The sums of so many ratios, for ``counts`` that have those ``draws`` on the last axis."""
        jobs = rng.multinomial(counts.astype(np.int64), self.chances[draws])
        return (jobs * self.ratios).sum(axis=-1)


def capped(amounts: Floats) -> Floats:
    """Credits too, so that one which takes back a slip still cancels it."""
    most = MOST_OVER_NEXT * max(np.sort(amounts)[-2:][0], 0.0)
    lower = amounts.clip(-most, most)
    return lower if lower.sum() > 0 else amounts


def beyond(ratios: Floats, least: float) -> Floats:
    """What a ratio may come to that is already so large: any larger one, or twice itself."""
    return np.append(ratios[ratios > least], 2 * least)


def _with_tail(ratios: Floats) -> tuple[Floats, Floats]:
    """Each of the largest is spread over a Pareto distribution with itself as the mean.

    The index is Hill's, so the tail passes the largest on record as far as their spacing suggests.
    """
    order, weights = np.argsort(-ratios)[: (ratios > 0).sum()], np.ones(len(ratios))
    if not (size := min(_TAIL, len(order) // 2)):
        return ratios, weights
    top = order[:size]
    index = min(np.log(ratios[top] / ratios[order[size]]).mean(), _HEAVIEST)
    chances = -np.diff(_SURVIVAL)
    spread = -np.diff(_SURVIVAL ** (1 - index)) / chances
    return (
        np.append(np.delete(ratios, top), np.outer(ratios[top], spread)),
        np.append(np.delete(weights, top), np.outer(weights[top], chances)),
    )
