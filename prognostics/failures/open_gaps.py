"""Gaps of the modulated process that were seen only in part, and the integral over z they need."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.observations import Spans
from prognostics.sampling.namespace import Namespace, Tensor

NODES = 32
REACH = (-6.5, 5.5)
_NEWTON_STEPS = 2


def log_survival(xp: Namespace, k: Tensor, x: Tensor, unanchored: Tensor | None) -> Tensor:
    """The log probability of no failure during x shocks.

    From a failure it is Q(k, x). From a late entry (``unanchored`` 1) the wait has the stationary
    forward-recurrence law, with density Q(k, x) / k and survival Q(k + 1, x) - x Q(k, x) / k.
    """
    log_tail = xp.log_gamma_tail(k, x)
    if unanchored is None:
        return log_tail
    mean_excess = k - x + xp.exp(k * xp.log(x + 1e-100) - x - xp.log_gamma(k) - log_tail)
    # The floor is below the true value, and only guards against cancellation at absurd x.
    return log_tail + unanchored * xp.log(xp.maximum(mean_excess, 1e-3) / k)


@dataclass(frozen=True)
class OpenGaps:
    """Per unit, z ~ Gamma(shape, rate) weighted by the survival of each of its open gaps."""

    xp: Namespace
    k: Tensor
    shape: Tensor
    rate: Tensor
    shocks: Tensor
    spans: Spans

    def log_weight(self, z: Tensor) -> Tensor:
        """Per unit: the log survival of all its open gaps, given z."""
        x = z[..., self.spans.unit] * self.shocks
        return self._per_unit(log_survival(self.xp, self.k, x, self.spans.unanchored))

    def log_mean(self) -> Tensor:
        """Per unit: the log of the mean weight under the gamma law, by the trapezoid rule."""
        steps = np.linspace(*REACH, NODES)
        _, log_mass = self.on_grid(steps)
        top = self.xp.constant(log_mass.max(axis=0))
        return top + self.xp.log(self.xp.exp(log_mass - top).sum(axis=0) * (steps[1] - steps[0]))

    def on_grid(self, steps: Floats) -> tuple[Tensor, Tensor]:
        """log z and the log integrand, with a new first axis for the ``steps``.

        The grid is centred on the mode of log z. It stretches exponentially to the left, where
        the integrand falls only as z^shape.
        """
        xp = self.xp
        steps = steps.reshape(-1, *[1] * self.rate.ndim)
        stretch = 0.1 * np.exp(-steps)
        centre, width = self._peak()
        log_z = centre + width * (steps - stretch)
        z = xp.exp(log_z)
        log_density = self.shape * (xp.log(self.rate) + log_z) - self.rate * z
        log_jacobian = xp.log(width) + np.log1p(stretch) - xp.log_gamma(self.shape)
        return log_z, log_density + log_jacobian + self.log_weight(z)

    def _peak(self) -> tuple[Tensor, Tensor]:
        """Roughly the mode and width in log z, which place the grid and do not affect the sum.

        The mode solves shape = rate z + sum of x hazard(x), in which x hazard(x) is close to a
        hyperbola with asymptotes 0 and x - k.
        """
        xp = self.xp
        k, shape, rate, shocks = map(xp.constant, (self.k, self.shape, self.rate, self.shocks))
        z = shape / rate
        for _ in range(_NEWTON_STEPS):
            x = z[..., self.spans.unit] * shocks
            root = xp.sqrt((x - k) ** 2 + 2.5 * x)
            pull = rate * z + self._per_unit((x - k + root) / 2)
            curvature = rate * z + self._per_unit(x * (1 + (x - k + 1.25) / root) / 2)
            z = z * (1 - (pull - shape) / curvature)
        return xp.log(z), 1 / xp.sqrt((shape + curvature) / 2 + 0.3)

    def _per_unit(self, terms: Tensor) -> Tensor:
        return self.xp.total_by(terms, self.spans.unit, self.rate)
