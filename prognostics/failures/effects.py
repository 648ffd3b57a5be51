"""How units differ: each has an effect z on its rate, its frailty, which is integrated out."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.errors.notices import input_error
from prognostics.failures.data.observations import LogAges, Spans
from prognostics.failures.likelihood import Likelihood
from prognostics.sampling.namespace import Tensor, Values
from prognostics.sampling.parameters import Normal, Parameter

# The lower bound keeps a within what log Gamma can resolve; it cuts 0.08% of the prior.
CV = Parameter("cv", Normal(0.0, 1.0), (0.001, 10.0), start=0.5, may_vanish=True)


class UnitEffect:
    """Complete pooling: every unit's z is 1. A subclass with parameters lets z differ."""

    pooling = "complete"
    parameters: tuple[Parameter, ...] = ()
    pooled = True
    """Whether one density describes the whole fleet."""
    process: str | None = None
    """Where z varies over time: the process that carries it forward."""
    of_fleet: tuple[Parameter, ...] = ()
    """Those of a factor that the fleet shares, which is fitted afterwards."""

    @property
    def all_parameters(self) -> tuple[Parameter, ...]:
        return *self.parameters, *self.of_fleet

    @property
    def drifts(self) -> bool:
        return self.process is not None

    def observe(self, ages: LogAges) -> object:
        """A dataclass of any arrays that `log_likelihood` needs, as `Observations.effects`."""
        return None

    def size(self, observed: Tensor) -> int:
        """About how many numbers' work those arrays are for one draw, if over one a history."""
        return 0

    def log_likelihood(self, given: Likelihood) -> Tensor:
        """The terms in z, with z integrated out so that the sampler sees only a few parameters."""
        total = -given.xp.total(given.exposure)
        for term in given.log_survivals():
            total += term
        return total

    def credibility(self, given: Likelihood, expected: Tensor) -> Tensor:
        """The share of a lasting excess of failures that z takes, in units that expect so many."""
        odds = given.p.get("cv", 0.0) ** 2 * expected
        return odds / (1 + odds)

    def slopes(self, given: Likelihood) -> Iterable[tuple[Spans, Floats]]:
        """The gradient of `log_likelihood` in the rise of some spans, which fits the calendar."""
        return given.slopes(self.mean(given))

    def mean(self, given: Likelihood) -> Floats:
        """Each unit's z, given a draw and the unit's records."""
        if self.parameters:
            raise input_error(
                "Under {} pooling a calendar needs the effect's mean. Define that, or give "
                "{calendar}.",
                self.pooling,
                calendar="none",
            )
        return np.ones((1, len(given.observed.counts)))

    def draw(self, given: Likelihood, rng: np.random.Generator) -> Floats:
        """One z for each draw (rows) and unit, given that draw and the unit's records."""
        return np.ones((1, len(given.observed.counts)))

    def draw_new(self, p: Values, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        """The z of units with no records, shaped (unit, draw), for ``p`` shaped (draw,)."""
        return np.ones(shape)


class NoPooling(UnitEffect):
    """Each unit is fitted alone, and has a shape of its own."""

    pooling = "none"
    pooled = False


@dataclass(frozen=True)
class Depths:
    """For j = 0, 1, ...: how many units have over j failures."""

    depth: Tensor
    units_deeper: Tensor


class GammaFrailty(UnitEffect):
    """Partial pooling: z lasts, and is gamma with mean 1 and shape a = 1 / cv^2."""

    pooling = "partial"
    parameters: tuple[Parameter, ...] = (CV,)

    def observe(self, ages: LogAges) -> object:
        histories = ages.histories
        deeper = histories.units - np.cumsum(np.bincount(histories.unit_counts))
        return Depths(np.arange(len(deeper), dtype=float), deeper.astype(float))

    def log_likelihood(self, given: Likelihood) -> Tensor:
        """Gamma(a + n) a^a / (Gamma(a) (a + E)^(a + n)) per unit, times any censored gaps."""
        xp, a = given.xp, 1 / given.p["cv"] ** 2
        shape, rate = a + given.power, a + given.exposure
        total = -xp.total(shape * xp.log1p(given.exposure / a))
        if given.whole_power:
            # For whole n, Gamma(a + n) / (Gamma(a) a^n) is the product of 1 + j / a over j < n.
            depths = given.observed.effects
            total += xp.total(depths.units_deeper * xp.log1p(depths.depth / a))
        else:
            total += xp.total(xp.log_gamma(shape) - xp.log_gamma(a) - given.power * xp.log(a))
        for term in given.log_mean_survivals(shape, rate):
            total += term
        return total

    def mean(self, given: Likelihood) -> Floats:
        return given.mean_gamma_effects(*self._given_exposure(given))

    def draw(self, given: Likelihood, rng: np.random.Generator) -> Floats:
        return given.draw_gamma_effects(*self._given_exposure(given), rng)

    def _given_exposure(self, given: Likelihood) -> tuple[Floats, Floats]:
        a = 1 / given.p["cv"] ** 2
        shape, rate = np.broadcast_arrays(a + given.power, a + given.exposure)
        return shape, rate

    def draw_new(self, p: Values, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
        return rng.gamma(p["cv"] ** -2, p["cv"] ** 2, shape)
