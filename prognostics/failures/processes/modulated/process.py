"""The modulated process, in which it takes a Gamma(k) amount of shocks to cause a failure.

With k above 1 a repair helps and failures are more regular than Poisson; below 1 they cluster.
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from prognostics._util.arrays import Floats, Indices, Mask, log_of
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.observations import LogAges, Observations
from prognostics.failures.families.base import Family
from prognostics.failures.processes.base import Fitted, require_known_gaps
from prognostics.failures.processes.modulated.censored_gaps import NODES
from prognostics.failures.processes.modulated.gamma_gaps import draw_gaps, draw_waits, run_on
from prognostics.failures.processes.modulated.likelihood import ModulatedLikelihood, with_gaps
from prognostics.failures.processes.poisson import Poisson, PoissonResiduals, PoissonState
from prognostics.failures.processes.residuals import GAP_LEVELS
from prognostics.failures.processes.state import State, add_by_row
from prognostics.sampling.parameters import Parameter, root_trigamma


@dataclass(frozen=True, eq=False)
class ModulatedState(PoissonState):
    """The next failure is nearer or further for the time that has passed since the last.

    ``unanchored`` is a column: whether no failure was seen since a late entry. It is None for units
    with no records. ``lately`` is the calendar's mean factor since the last.
    """

    unanchored: Mask | None = None
    lately: Floats | float = 1.0

    failure_chance = State.failure_chance

    def waits(self, units: int, rng: np.random.Generator) -> Floats:
        k, cumulative = self.curve.k, self.curve.expected_failures
        survived = (
            k * self.lately * np.maximum(cumulative(self.age) - cumulative(self.settled), 0.0)
        )
        return draw_waits(k, survived, self.unanchored, rng) / k

    def _gaps(
        self, fleets: Histories, k: Floats, sizes: Indices, rng: np.random.Generator
    ) -> Floats:
        shapes, firsts, late = np.repeat(k, sizes), np.cumsum(sizes) - sizes, fleets.entry > 0
        gaps = rng.standard_gamma(shapes) / shapes
        gaps[firsts[late]] = draw_gaps(k[late], True, rng) / k[late]
        if self.unanchored is not None:
            gaps[firsts[fleets.first]] = self.waits(len(self.unanchored), rng).T.ravel()
        return gaps

    def counts(
        self, windows: Histories, rows: Indices, size: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        counts, waits = np.zeros((size, self.draws)), np.zeros((windows.units, self.draws))
        k, opens = np.broadcast_to(self.curve.k, waits.shape), ~windows.continues
        if self.unanchored is not None:
            waits, opens[windows.first] = k * self.waits(windows.units, rng), False
        for units, each, rise in self.rises(windows):
            opening, late = units[opens[each]], windows.entry[each[opens[each]], None] > 0
            waits[opening] = draw_gaps(k[opening], late, rng)
            failures, waits[units] = run_on(k[units], waits[units], k[units] * rise, rng)
            add_by_row(counts, rows[each], failures)
        return counts, counts


class ModulatedResiduals(PoissonResiduals):
    def gap_scores(self, distribution: Floats) -> Floats:
        """That of k."""
        from scipy.special import gammaincinv

        middles = gammaincinv(self.k, np.append(GAP_LEVELS, 1) - GAP_LEVELS[0] / 2)
        shares = np.diff(distribution, prepend=0, append=1)
        return shares @ (log_of(middles) - middles / self.k)[:, None]


class Modulated(Poisson):
    name = "modulated"
    chosen_by = "family"
    parameters = (Parameter("k", root_trigamma, (0.05, 100.0), start=1.0),)
    state = ModulatedState
    likelihood = ModulatedLikelihood
    residuals = ModulatedResiduals

    def require_suitable(self, family: str, histories: Histories) -> None:
        require_known_gaps(family, histories)

    def observe(
        self, observed: Observations, ages: LogAges, family: Family, units_differ: bool
    ) -> Observations:
        return with_gaps(super().observe(observed, ages, family, units_differ), ages, units_differ)

    def size(self, family: Family, histories: Histories, observed: Observations) -> int:
        shared = observed.process.shared
        return max(histories.failures, 0 if shared is None else NODES * len(shared.until))

    def needs_quadrature(self, observed: Observations) -> bool:
        return observed.process.shared is not None

    def after(self, fitted: Fitted, units: range, draws: int) -> State:
        histories = fitted.histories.of_units(units)
        unanchored = ((histories.entry > 0) & (histories.counts == 0))[histories.current, None]
        state = cast(ModulatedState, super().after(fitted, units, draws))
        now = histories.current
        lately = state.factor(histories, now, histories.open_since[now], histories.end[now])
        return replace(state, unanchored=unanchored, lately=lately)
