"""Categories with many levels. Each level has a gamma effect with mean 1, which is integrated out.

That is hierarchical credibility. A level's failures count as far as its units' own effects do not
explain them, and its posterior is the gamma distribution with that mode and information. The
likelihood is read at the mode. Under complete pooling of a Poisson process the result is exact.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.design import Design
from prognostics.sampling.namespace import Namespace, Tensor

_NEWTON_STEPS = 2
_NONE = 1e-100  # the failures that a new unit has had time for


class LevelEffects(NamedTuple):
    """The posterior of one category's: gamma distributions, with modes ``logs`` in logs.

    Units' own effects give them a longer upper tail than that, which adds the ``lift`` to a draw.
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
    design: Design,
    spreads: Tensor,
    bare: Tensor,
    seen: Callable[[Tensor], Tensor],
    credibility: Callable[[Tensor], Tensor],
) -> list[LevelEffects]:
    """By backfitting, from the failures that each spell expects ``bare`` of such effects.

    The other two are `Likelihood.shocks_seen` and `UnitEffect.credibility`.
    """
    found, expected = [], bare
    for at, each in enumerate(design.categories):
        a = 1 / xp.total(spreads[..., at : at + 1]) ** 2
        shape = a + each.totals(xp, seen(bare))
        found.append(LevelEffects(a, shape, xp.log(shape / (a + each.totals(xp, expected)))))
        expected = expected * xp.exp(found[at].logs)[..., each.level]
    for at, each in _NEWTON_STEPS * list(enumerate(design.categories)):
        counts, of_unit = seen(expected), design.by_unit(xp, expected) + _NONE
        believed = credibility(of_unit)
        effects = design.by_spell(1 + believed * (design.by_unit(xp, counts) / of_unit - 1))
        taken = design.by_spell(believed) * each.share
        information = (1 - taken) * expected

        a, _, logs, _ = found[at]
        curvature = a * xp.exp(logs) + each.totals(xp, information)
        score = each.totals(xp, counts - effects * expected) - a * xp.expm1(logs)
        step = xp.arcsinh(score / curvature)  # which cannot overshoot far
        lift = each.totals(xp, taken * information) / curvature**2
        found[at] = LevelEffects(a, curvature * xp.exp(step), logs + step, lift)
        expected = expected * xp.exp(step)[..., each.level]
    return found
