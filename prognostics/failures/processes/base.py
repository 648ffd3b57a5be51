"""What a point process states, and what follows from that. See docs/extending.md."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal, Protocol, cast

import numpy as np

from prognostics._util.arrays import Floats, Indices
from prognostics._util.formatting import counted
from prognostics.errors import InputError
from prognostics.errors.notices import Notice, say
from prognostics.failures.calendar.path import Path
from prognostics.failures.data.histories import Histories
from prognostics.failures.data.observations import LogAges, Observations
from prognostics.failures.data.segments import Gaps, Segments
from prognostics.failures.families.base import Family
from prognostics.failures.likelihood import GapLikelihood, Likelihood, ObservedGaps
from prognostics.failures.process import Process
from prognostics.failures.processes.forecast import FailureForecast
from prognostics.failures.processes.residuals import Residuals
from prognostics.failures.processes.state import State
from prognostics.sampling.namespace import NUMPY
from prognostics.sampling.parameters import Parameter

Draws = dict[str, Floats]
"""Parameters shaped (draw, n), where n is 1, or the covariates, or the units."""

_MOST_TIED = 0.5
_DRAWS_FOR_A_MEAN = 60
_CELLS_AT_ONCE = 2_000_000


class Fitted(Protocol):
    """What a process reads of its posterior. `FleetPosterior` explains each member."""

    @property
    def histories(self) -> Histories: ...

    @property
    def seed(self) -> int: ...

    @property
    def draws(self) -> int: ...

    @property
    def span(self) -> float: ...

    def thinned(self, draws: int) -> Draws: ...

    def curves(self, units: range, p: Draws) -> Process: ...

    def of_units(self, units: range, p: Draws) -> Process: ...

    def likelihood(self, units: range, p: Draws) -> Likelihood: ...

    def risen_together(self, units: range, draws: int) -> Floats | float: ...

    def path(self, units: range, draws: int) -> Path | None: ...


class PointProcess:
    """How a unit's past bears on its intensity.

    A subclass gives a `name`, its `segments` and its `state`. The likelihood, forecasts and tests
    of fit all follow from those two, and it overrides them only to be quicker or to differ.
    """

    name: str
    segments: type[Segments]
    """Its `Segments.start` is the age at which the curve is read, given the past."""
    state: Callable[..., State]
    """A `State`, which holds the simulator."""

    chosen_by: Literal["repair_effect", "family", "pooling"] = "repair_effect"
    parameters: tuple[Parameter, ...] = ()
    of_pm: tuple[Parameter, ...] = ()
    """Those of a PM, which a model has only where something can be known of them."""
    turns_back = ""
    """What a repair takes the share ``rho`` off, in words, if it does."""
    renews = False
    """Whether a failure ends a life, so that the family is that life's hazard."""
    other_starts: tuple[dict[str, float], ...] = ()
    slow_under_nuts = False
    """Both as in `Density`."""

    curve: type[Process] = Process
    likelihood: type[Likelihood] = GapLikelihood
    forecast: type[FailureForecast] = FailureForecast
    residuals: type[Residuals] = Residuals

    def histories(self, recorded: Histories) -> Histories:
        """Those to which it is fitted."""
        return recorded

    def why_no_unit_effects(self, histories: Histories) -> str:
        """The reason, if these histories allow only complete pooling."""
        return ""

    def require_suitable(self, family: str, histories: Histories) -> None:
        """Raise `InputError` for records to which it cannot be fitted."""
        matters = histories.end > histories.entry
        matters[histories.current] = True
        if len(late := np.unique(histories.unit[matters & (histories.entry > 0)])):
            how = "begin late or have gaps" if histories.resumes.any() else "begin late"
            raise InputError(
                f"{self.name} does not suit these records: those of {counted(len(late), 'unit')} "
                f"{how}, and the virtual age after unrecorded repairs is unknown. Leave out the "
                "units that were not observed throughout, from new or from an overhaul, or use "
                "minimal repair."
            )
        require_known_gaps(self.name, histories)

    def span(self, histories: Histories) -> float:
        """The age in multiples of which any ages among the parameters are sampled."""
        return 0.0

    def observe(
        self, observed: Observations, ages: LogAges, family: Family, units_differ: bool
    ) -> Observations:
        """The data as `likelihood` reads them."""
        gaps = cast(Gaps, self.segments.of(ages.histories))
        return replace(observed, process=ObservedGaps.of(gaps, ages))

    def size(self, family: Family, histories: Histories, observed: Observations) -> int:
        """About how many numbers the likelihood holds for one draw, apart from one a history."""
        return len(observed.process.unit)

    def needs_quadrature(self, observed: Observations) -> bool:
        """Whether the likelihood has integrals, which are expensive however few the records."""
        return False

    def new(self, curve: Process, effects: Floats, span: float) -> State:
        """New units, with a ``curve`` at an effect of 1, and ``effects`` shaped (unit, draw)."""
        return self.state(curve.scaled(effects))

    def after(self, fitted: Fitted, units: range, draws: int) -> State:
        """Some units as their records leave them."""
        histories = fitted.histories.of_units(units)
        curve, segments = fitted.of_units(units, fitted.thinned(draws)), self.segments.of(histories)
        last = segments.holding(histories.current, histories.end[histories.current])
        unit, step = histories.unit[segments.history], _CELLS_AT_ONCE // len(segments.since) + 1
        some = (curve[at : at + step].of_units(unit) for at in range(0, draws, step))
        settled = np.hstack([_starts(segments, each)[last] for each in some])
        age = settled + segments.length[last, None]
        return self.state(curve, age, settled, calendar=fitted.path(units, draws))

    def mean_function(self, curve: Process, pm_interval: float, oldest: float) -> Process:
        """The failures that a new unit expects by each age. By default, the curve itself."""
        return curve

    def mean_rates(self, fitted: Fitted, history: Indices, age: Floats) -> Floats:
        """The posterior mean failure rate at each of some ages, each in its own history."""
        histories, segments = fitted.histories, self.segments.of(fitted.histories)
        curves = fitted.of_units(range(histories.units), fitted.thinned(_DRAWS_FOR_A_MEAN))
        within, total = segments.holding(history, np.nextafter(age, 0)), np.zeros(len(age))
        for draw in range(_DRAWS_FOR_A_MEAN):
            start = segments.start(NUMPY, curves.at(histories.unit[segments.history], draw).values)
            curve_age = start[within] + age - segments.since[within]
            total += curves.at(histories.unit[history], draw).rate(curve_age)
        return total / _DRAWS_FOR_A_MEAN

    def caveats(self, curve: Callable[[], Process], histories: Histories) -> Iterator[Notice]:
        """What the records show that an average unit's ``curve`` leaves out."""
        return iter(())


def _starts(segments: Segments, curve: Process) -> Floats:
    """Shaped (segment, draw), for a curve that has a row for each segment or one for all."""
    columns = {name: np.atleast_2d(each).T for name, each in curve.values.items()}
    return np.broadcast_to(segments.start(NUMPY, columns), (len(curve), len(segments.since))).T


def require_known_gaps(model: str, histories: Histories) -> None:
    if histories.is_counted.any():
        raise InputError(
            f"{model} does not suit these records: it learns from the gaps between failures, "
            "which counts per period do not give. Use plp with minimal repair."
        )
    if histories.is_tied.sum() > _MOST_TIED * histories.failures:
        raise InputError(
            f"{model} does not suit these records: it learns from the gaps between failures, "
            f"and {histories.is_tied.mean():.0%} of those are zero. Merge the ties "
            + say("({ties}), or use plp with minimal repair.", ties="merge")
        )
