"""Gaps of the modulated process that were seen only in part, and the integral over z they need."""

from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats, Mask
from prognostics.failures.data.observations import Spans
from prognostics.failures.processes.modulated.gamma_gaps import hazard, log_survival
from prognostics.sampling.namespace import NUMPY, Namespace, Tensor

NODES = 32
_GRID_SPAN = (-6.5, 5.5)
_NEWTON_STEPS = 2
_REJECTION_ROUNDS = 30
_GRID = np.linspace(*_GRID_SPAN, 97)


@dataclass(frozen=True)
class CensoredGaps:
    """Per unit, z ~ Gamma(shape, rate) weighted by the survival of each censored gap."""

    xp: Namespace
    k: Tensor
    shape: Tensor
    rate: Tensor
    shocks: Tensor
    spans: Spans

    def log_weight(self, z: Tensor) -> Tensor:
        """Per unit: the log survival of all its censored gaps, given z."""
        x = z[..., self.spans.unit] * self.shocks
        return self._per_unit(log_survival(self.xp, self.k, x, self.spans.unanchored))

    def log_mean(self) -> Tensor:
        """Per unit: the log of the mean weight under the gamma, by the trapezoid rule."""
        steps = np.linspace(*_GRID_SPAN, NODES)
        _, log_mass = self.on_grid(steps)
        top = self.xp.constant(log_mass.max(axis=0))
        return top + self.xp.log(self.xp.exp(log_mass - top).sum(axis=0) * (steps[1] - steps[0]))

    def draw_effects(self, rng: np.random.Generator) -> Floats:
        """By rejection from a gamma distribution, under a line that lies above the log weight."""
        gaps = _flattened(self)
        intercept, slope = _line_above(gaps)
        effects, pending = np.empty(gaps.rate.size), np.arange(gaps.rate.size)
        for _ in range(_REJECTION_ROUNDS):
            z = effects[pending] = rng.standard_gamma(gaps.shape) / (gaps.rate + slope[pending])
            below = intercept[pending] - slope[pending] * z - gaps.log_weight(z)
            rejected = ~(below < rng.standard_exponential(len(z)))
            gaps, pending = _only(gaps, rejected), pending[rejected]
            if not len(pending):
                break
        else:
            effects[pending] = _from_grid(gaps, rng)
        return effects.reshape(self.rate.shape)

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
            right = rate * z + self._per_unit((x - k + root) / 2)
            curvature = rate * z + self._per_unit(x * (1 + (x - k + 1.25) / root) / 2)
            step = 1 - (right - shape) / curvature
            # With k below 5/8 the right side is concave, and Newton's step can pass zero.
            z = z * xp.where(step > 0, step, shape / right)
        return xp.log(z), 1 / xp.sqrt((shape + curvature) / 2 + 0.3)

    def _per_unit(self, terms: Tensor) -> Tensor:
        return self.xp.total_by(terms, self.spans.unit, self.rate)


def _flattened(gaps: CensoredGaps) -> CensoredGaps:
    """The same gaps, with each pair of a draw and a unit as a unit of its own."""
    draws, units = gaps.rate.shape
    owner = np.arange(draws)[:, None] * units + gaps.spans.unit
    k, flags = np.broadcast_to(gaps.k, owner.shape).ravel(), gaps.spans.unanchored
    spans = Spans(None, None, owner.ravel(), None if flags is None else np.tile(flags, draws))
    return CensoredGaps(NUMPY, k, gaps.shape.ravel(), gaps.rate.ravel(), gaps.shocks.ravel(), spans)


def _line_above(gaps: CensoredGaps) -> tuple[Floats, Floats]:
    """Per unit: its intercept at z = 0, and how steeply it falls.

    From k = 1 up each log survival is concave, so its tangent at the peak will do. Below that its
    hazard is never under 1.
    """
    x, concave = np.exp(gaps._peak()[0])[gaps.spans.unit] * gaps.shocks, gaps.k >= 1
    at_peak = gaps.k, x, gaps.spans.unanchored
    slope = np.where(concave, hazard(*at_peak), 1.0)
    intercept = np.where(concave, log_survival(NUMPY, *at_peak) + slope * x, 0.0)
    return gaps._per_unit(intercept), gaps._per_unit(slope * gaps.shocks)


def _only(gaps: CensoredGaps, units: Mask) -> CensoredGaps:
    kept = units[gaps.spans.unit]
    owner = (np.cumsum(units) - 1)[gaps.spans.unit][kept]
    flags = gaps.spans.unanchored
    spans = Spans(None, None, owner, None if flags is None else flags[kept])
    return CensoredGaps(
        NUMPY, gaps.k[kept], gaps.shape[units], gaps.rate[units], gaps.shocks[kept], spans
    )


def _from_grid(gaps: CensoredGaps, rng: np.random.Generator) -> Floats:
    """Invert the distribution function on a grid, where rejection hardly ever accepts."""
    log_z, log_mass = gaps.on_grid(_GRID)
    mass = np.exp(log_mass - log_mass.max(axis=0))
    cells = mass[1:] + mass[:-1]
    below = np.cumsum(cells, axis=0)
    mark = rng.random(below.shape[1]) * below[-1]
    cell, unit = (below < mark).sum(axis=0), np.arange(len(mark))
    short = (below[cell, unit] - mark) / cells[cell, unit]
    return np.exp(short * log_z[cell, unit] + (1 - short) * log_z[cell + 1, unit])
