"""What a unit effect consists of, with identical units as the default of every part."""

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.observations import LogAges
from prognostics.sampling.namespace import Tensor
from prognostics.sampling.parameters import Parameter


class UnitEffect:
    """Complete pooling: every unit's effect z is 1. An effect with parameters lets z differ."""

    pooling = "complete"
    parameters: tuple[Parameter, ...] = ()
    pooled = True
    """Whether one density describes the whole fleet."""
    drifts = False
    """Whether z changes from one bin of age to the next."""
    of_fleet: tuple[Parameter, ...] = ()
    """Those of a factor that the fleet shares, which is fitted afterwards."""

    @property
    def all_parameters(self) -> tuple[Parameter, ...]:
        return *self.parameters, *self.of_fleet

    def observe(self, ages: LogAges) -> object:
        """A dataclass of any arrays that `log_likelihood` needs, as `Observations.effects`."""
        return None

    def records(self, observed: Tensor) -> int:
        """About how many numbers' work those arrays are for one draw, if over one a history."""
        return 0

    def log_likelihood(self, given: Likelihood) -> Tensor:
        """The terms in z, with z integrated out so that the sampler sees only a few parameters."""
        total = -given.xp.total(given.exposure)
        for term in given.log_survivals():
            total += term
        return total

    def draw(self, given: Likelihood, rng: np.random.Generator) -> Floats:
        """One z for each draw (rows) and unit, given that draw and the unit's records."""
        return np.ones((1, len(given.observed.counts)))


class NoPooling(UnitEffect):
    """Each unit is fitted alone, and has a shape of its own."""

    pooling = "none"
    pooled = False
