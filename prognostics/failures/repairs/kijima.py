"""Kijima's repairs: the intensity is the family's at a virtual age, which each repair turns back.

A repair takes off the share rho, and a PM the share rho_pm. A gap that starts at virtual age v and
lasts x is exposed to L(v + x) - L(v), so a gamma unit effect still integrates out.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from prognostics._util.formatting import counted
from prognostics.errors import InputError
from prognostics.failures.families.base import Family
from prognostics.failures.histories import Histories
from prognostics.failures.likelihood import Likelihood
from prognostics.failures.observations import LogAges, Observations, Spans
from prognostics.failures.repairs.base import RepairEffect, require_known_gaps
from prognostics.failures.virtual_age.gaps import Gaps
from prognostics.sampling.namespace import Tensor
from prognostics.sampling.parameters import Parameter, flat

RHO, RHO_PM = (Parameter(name, flat, (0.0, 1.0), start=0.5) for name in ("rho", "rho_pm"))
_NEW = 1e-200  # a virtual age of 0, whose log and its gradient are still finite


@dataclass(frozen=True)
class Recorded:
    """The gaps, their units and lengths, and those that end in a failure after age 0."""

    gaps: Gaps
    unit: Tensor
    length: Tensor
    timed: Tensor


class LastGapLikelihood(Likelihood):
    whole_age = False

    @cached_property
    def exposure(self) -> Tensor:
        xp, observed = self.xp, self.observed
        rises = xp.total_by(self.rise(self._spans), observed.repairs.unit, observed.counts)
        return self.level(None) * rises

    def log_intensities(self) -> Tensor:
        log_age = self._spans.until[..., self.observed.repairs.timed]
        return self.xp.total(self.family.log_intensity(self.xp, log_age, self.p))

    @cached_property
    def _spans(self) -> Spans:
        recorded = self.observed.repairs
        start = recorded.gaps.virtual_ages(self.xp, self.p, self.whole_age)
        return Spans(self._log_age(start), self._log_age(start + recorded.length))

    def _log_age(self, age: Tensor) -> Tensor:
        return self.xp.log(age + _NEW) - self.observed.log_reference_age


class WholeAgeLikelihood(LastGapLikelihood):
    whole_age = True


class Kijima1(RepairEffect):
    """The share is of the age gained since the previous repair or PM."""

    name = "kijima1"
    parameters = (RHO,)
    of_pm = (RHO_PM,)
    # A rate that falls after each thorough repair can mimic wear that repairs hardly touch.
    other_starts = (
        {"rho": 0.002, "rho_pm": 0.01, "beta": 2.0},
        {"rho": 0.9, "rho_pm": 0.9, "beta": 2.0},
    )
    likelihood = LastGapLikelihood
    whole_age = False

    def require_suitable(self, model: str, histories: Histories) -> None:
        matters = histories.end > histories.entry
        matters[histories.current] = True
        if len(late := np.unique(histories.unit[matters & (histories.entry > 0)])):
            raise InputError(
                f"{self.name} does not suit these records: those of {counted(len(late), 'unit')} "
                f"begin late{' or have gaps' * bool(histories.resumes.any())}, and the virtual age "
                "after unrecorded repairs is unknown. Leave out the units that were not observed "
                "throughout, from new or from an overhaul, or use minimal repair."
            )
        require_known_gaps(self.name, histories)

    def observe(self, observed: Observations, ages: LogAges, units_differ: bool) -> Observations:
        histories = ages.histories
        gaps = Gaps.of(histories)
        timed = gaps.failed[histories.failure_age > 0]
        # A tie after a perfect repair would be a failure at age 0, where a rate is 0 or infinite.
        length = gaps.length.copy()
        length[timed] = np.maximum(length[timed], histories.resolution / 2)
        return replace(
            observed, repairs=Recorded(gaps, histories.unit[gaps.history], length, timed)
        )

    def cells(self, family: Family, histories: Histories, observed: Observations) -> int:
        return len(observed.repairs.unit)


class Kijima2(Kijima1):
    """The share is of the whole virtual age."""

    name = "kijima2"
    likelihood = WholeAgeLikelihood
    whole_age = True
