"""Categories with many levels. Each level has a gamma effect with mean 1, which is integrated out.

That is hierarchical credibility. A level's failures count as far as its units' own effects do not
explain them, and its posterior is the gamma distribution with that mode and information. The
likelihood is read at the mode. Under complete pooling of a Poisson process the result is exact.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.design import Category
from prognostics.sampling.namespace import Namespace, Tensor

_NEWTON_STEPS = 2


class Scores(NamedTuple):
    """By spell: what counts for its level, of the score and the information in the log factor.

    Units' own effects give the posterior a longer upper tail than a gamma's, by the ``skew``.
    """

    score: Tensor
    information: Tensor
    skew: Tensor


class LevelEffects(NamedTuple):
    """The posterior of one category's: gamma distributions, with modes ``logs`` in logs.

    The ``lift`` takes those to the logs of the means.
    """

    prior_shape: Tensor
    shape: Tensor
    logs: Tensor
    lift: Tensor = 0.0

    def log_weight(self, xp: Namespace) -> Tensor:
        """What integrating them out adds to the log-likelihood at the mode."""

        def log_peak(shape: Tensor) -> Tensor:
            return shape * (xp.log(shape) - 1) - xp.log_gamma(shape)

        off_peak = self.prior_shape * (self.logs - xp.expm1(self.logs))
        return xp.total(off_peak + log_peak(self.prior_shape) - log_peak(self.shape))

    def draw(self, rng: np.random.Generator) -> Floats:
        """In logs. A power of a uniform stands in for what would underflow at a small shape."""
        shape = self.shape
        gamma = (
            np.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential(shape.shape) / shape
        )
        return self.logs + self.lift + gamma - np.log(shape)


def fit_levels(
    xp: Namespace,
    categories: Sequence[Category],
    spreads: Tensor,
    counts: Tensor,
    expected: Tensor,
    scorer: Callable[[Tensor, Category], Scores],
) -> list[LevelEffects]:
    """By backfitting, from each spell's failures and those ``expected`` with no such effects."""
    found, factors = [], 0.0
    for at, each in enumerate(categories):
        a = 1 / xp.total(spreads[..., at : at + 1]) ** 2
        shape = a + each.totals(xp, counts)
        logs = xp.log(shape / (a + each.totals(xp, expected * xp.exp(factors))))
        found.append(LevelEffects(a, shape, logs))
        factors = factors + logs[..., each.level]
    for _ in range(_NEWTON_STEPS):
        for at, each in enumerate(categories):
            a, _, logs, _ = found[at]
            score, information, skew = (each.totals(xp, part) for part in scorer(factors, each))
            curvature = a * xp.exp(logs) + information
            step = xp.arcsinh(
                (score - a * xp.expm1(logs)) / curvature
            )  # which cannot overshoot far
            found[at] = LevelEffects(a, curvature * xp.exp(step), logs + step, skew / curvature**2)
            factors = factors + step[..., each.level]
    return found
