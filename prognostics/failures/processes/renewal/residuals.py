"""The fleets of parts beside which the tests of fit put the records."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from prognostics._util.arrays import Floats
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.lives import Lives, is_life_table
from prognostics.failures.processes.compensator import Compensator
from prognostics.failures.processes.poisson import PoissonResiduals, PoissonState
from prognostics.failures.processes.residuals import GAP_LEVELS
from prognostics.failures.processes.state import State


class LifeResiduals(PoissonResiduals):
    @cached_property
    def follows_failures(self) -> bool:
        """Not where it is unknown how long a part would have been watched, had it not failed."""
        return not (is_life_table(self.histories.recorded) or self.histories.is_counted.any())

    def replicated(self, state: State, rng: np.random.Generator) -> Histories:
        """Or else each life is kept as a time at risk, as in Andersen's weird bootstrap."""
        if not self.follows_failures:
            return super().replicated(PoissonState(state.curve, calendar=state.calendar), rng)
        windows = cast(Lives, self.histories).windows()
        state = replace(state, age=windows.entry[windows.first, None])
        return Lives.of(state.simulate(windows, rng).histories, ages_known=True)

    def _gap_distribution(self, fleets: Histories, compensator: Compensator) -> Floats:
        """It is not tested, since the gaps are the lives that the curve describes."""
        return np.zeros((fleets.units // self.histories.units, len(GAP_LEVELS)))
