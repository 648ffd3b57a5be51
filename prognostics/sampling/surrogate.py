"""NUTS on an expensive density, with a polynomial surrogate for its log-likelihood.

The priors stay exact. The draws stand as they are only if the exact density agrees with the
polynomial on them, the outermost included. Otherwise ``sample`` weights them, or drops them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prognostics._util import progress
from prognostics._util.arrays import Floats
from prognostics.sampling import nuts
from prognostics.sampling.approximate import Approximation, around_modes
from prognostics.sampling.density import Density
from prognostics.sampling.interpolation import allowance
from prognostics.sampling.namespace import Namespace, Tensor, Values
from prognostics.sampling.polynomial import Polynomial, coordinates
from prognostics.sampling.weights import Weights

_CANDIDATES, _ATTEMPTS = 4000, 3
_OUTERMOST, _OTHERS = 12, 36


@dataclass(frozen=True)
class SurrogateData:
    polynomial: Polynomial
    of_prior: Tensor


class Surrogate(Density[SurrogateData]):
    """A density's priors, and a polynomial for its log-likelihood."""

    def __init__(self, exact: Density, polynomial: Polynomial) -> None:
        self.exact, self.parameters = exact, exact.parameters
        self.data = SurrogateData(polynomial, exact.data_of_prior)

    @property
    def records(self) -> int:
        return len(self.data.polynomial.coefficients)

    def log_likelihood(self, xp: Namespace, p: Values, data: SurrogateData) -> Tensor:
        return data.polynomial(xp, coordinates(xp, self.parameters, p))

    def log_prior(self, xp: Namespace, p: Values, data: SurrogateData) -> Tensor:
        return self.exact.log_prior(xp, p, data.of_prior)

    def agrees_on(self, points: Floats, radius: Floats) -> bool:
        """Whether the exact density bears out the polynomial, at the edge of these and within."""
        ranks = np.geomspace(_OUTERMOST, len(points) - 1, _OTHERS).astype(int)
        checked = points[np.argsort(-radius)[[*range(_OUTERMOST), *ranks]]]
        errors = self.log_likelihood_at(checked) - self.exact.log_likelihood_at(checked)
        log_posterior = self.log_posterior_at(checked)
        return bool((np.abs(errors) <= allowance(log_posterior.max() - log_posterior)).all())


class SurrogateTrace(NamedTuple):
    trace: nuts.Trace
    log_density: Floats
    """The surrogate's, at each draw."""
    agrees: bool
    """Whether the exact density agrees with that."""


def traces(density: Density, *, seed: int, draws: int) -> Iterator[SurrogateTrace]:
    """A few tries at a trace, each better placed than the last."""
    progress.step("Finding the posterior's peak")
    rng = np.random.default_rng(seed)
    near = around_modes(density, rng if density.may_have_modes else None)
    if len(near.shares) > 1:  # one polynomial cannot follow several modes
        return
    for left in reversed(range(_ATTEMPTS)):
        progress.step("Interpolating the likelihood")
        interpolation = density.interpolation(points := near.draw(_CANDIDATES, rng))
        if polynomial := interpolation.polynomial(roughly=True):
            surrogate = Surrogate(density, polynomial)
            # Poor draws mostly come of a polynomial that is too narrow, which the next one mends.
            starts = near.narrowed(0.5)  # so that even its tails lie well within the posterior
            trace = nuts.sample(surrogate, seed=seed, draws=draws, near=starts, retry=not left)
            points = trace.points.reshape(-1, points.shape[-1])
            radius = polynomial.radius(density.coordinates_at(points))
            if trace.diagnostics.ok and radius.max() <= polynomial.reach:
                log_density = surrogate.log_posterior_at(trace.points)
                yield SurrogateTrace(trace, log_density, surrogate.agrees_on(points, radius))
            log_ratios = np.zeros(len(points))
        else:
            places, log_density = interpolation.evaluated()
            points = points[places]
            log_ratios = log_density - near.log_density(points)
            if not np.isfinite(log_ratios).any():
                return
        # The posterior lies otherwise than its peak suggested, as along a curved ridge.
        near = Approximation(points, log_ratios, Weights.of(log_ratios), near).refitted()
