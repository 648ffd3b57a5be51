"""What a repair effect consists of, with minimal repair as the default of every part."""

import numpy as np
import pandas as pd

from prognostics._util.arrays import Floats, Indices
from prognostics.errors import InputError
from prognostics.failures.families.base import Family
from prognostics.failures.forecast import FailureForecast
from prognostics.failures.histories import Histories
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.observations import LogAges, Observations
from prognostics.failures.process import Process
from prognostics.failures.renewal import more_than_enough
from prognostics.sampling.parameters import Parameter

MOST_ROWS = 10_000_000
_MOST_TIED = 0.5


def require_simulable(failures: float) -> None:
    if not failures <= MOST_ROWS:
        raise InputError(
            f"These parameters give about {failures:.3g} failures, and at most "
            f"{MOST_ROWS:,} can be simulated. Are the scale and the age in one unit?"
        )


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
            "(--ties merge), or use plp with minimal repair."
        )


class RepairEffect:
    """Minimal repair, which leaves a unit as old as it was. Another overrides what differs."""

    name = "minimal"
    parameters: tuple[Parameter, ...] = ()
    of_pm: tuple[Parameter, ...] = ()
    """Those of a PM, which a model has only where something can be known of them."""
    whole_age: bool | None = None
    """Where there is a virtual age: whether a repair acts on all of it, or on the last gap."""
    other_starts: tuple[dict[str, float], ...] = ()
    """As in `Density`."""
    likelihood: type[Likelihood] = Likelihood
    forecast: type[FailureForecast] = FailureForecast

    def require_suitable(self, model: str, histories: Histories) -> None:
        """Raise `InputError` for records that cannot show this effect."""

    def observe(self, observed: Observations, ages: LogAges, units_differ: bool) -> Observations:
        """The data as `likelihood` reads them."""
        return observed

    def cells(self, family: Family, histories: Histories, observed: Observations) -> int:
        """About how many numbers the likelihood holds for one draw, apart from one a history."""
        timed = int(histories.unit_counts.max()) if family.log_linear else len(observed.failure)
        return max(timed, len(observed.periods.counts) if observed.periods else 0)

    def needs_quadrature(self, observed: Observations) -> bool:
        """Whether the likelihood has integrals, which make it dear however few the records."""
        return False

    def draw_failures(
        self, process: Process, entry: Floats, end: Floats, rng: np.random.Generator
    ) -> tuple[Indices, Floats]:
        """Run each history from new, and give each failure's history and age in (entry, end].

        ``process`` holds one set of parameters for each history.
        """
        k, total = process.k, process.expected_failures(end)
        require_simulable(total.sum())
        lengths = more_than_enough(k, k * total).astype(int)
        history = np.repeat(np.arange(len(end)), lengths)
        gaps = rng.standard_gamma(k[history]) / k[history]
        reached = pd.Series(gaps).groupby(history).cumsum().to_numpy()
        seen = (reached >= process.expected_failures(entry)[history]) & (reached <= total[history])
        history = history[seen]
        return history, process[history].age_at(reached[seen]).clip(entry[history], end[history])
