"""The failed checks that keep a unit from being committed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from prognostics._util import progress
from prognostics._util.arrays import Mask
from prognostics._util.text import TEXT
from prognostics.failures.fit import Fit
from prognostics.life.prognosis import Prognosis
from prognostics.validation.finding import Finding
from prognostics.validation.mcf import MeanCumulative
from prognostics.validation.misfit import in_bursts, misfit_findings
from prognostics.validation.predictive import predictive_tests
from prognostics.validation.sensitivity import prior_conflict

if TYPE_CHECKING:
    from prognostics.signals.fit import SignalFit

_FAR_OUT = 3.0  # standard deviations

_Bearing = Iterator[tuple[Finding, Mask | bool]]
"""Findings, each with the units whose dates it bears on."""


def objections(fit: Prognosis) -> pd.Series:
    """By unit: the verdict of the first failed check that bears on its date, if any does."""
    progress.step("Checking the model before committing")
    against: dict[str, Callable[..., _Bearing]] = {
        "failures": _of_failures,
        "readings": _of_readings,
    }
    reasons = pd.Series(index=fit.records.units.index, dtype=TEXT)
    for finding, units in against[fit.records.kind](fit):
        if finding.status == "fail":
            reasons = reasons.mask(reasons.isna() & units, finding.verdict)
    return reasons


def _of_readings(fit: SignalFit) -> _Bearing:
    from prognostics.validation.readings import path_findings

    return ((finding, True) for finding in path_findings(fit).values())


def _of_failures(fit: Fit) -> _Bearing:
    """Failures more regular than the model says only make its intervals wider than need be."""
    tests = predictive_tests(fit.posterior)
    findings = misfit_findings(fit, tests)
    yield findings["curve"], True
    if "calendar" in findings:
        yield findings["calendar"], True
    if conflict := prior_conflict(fit, tests.conflict):
        yield conflict, True
    if "gaps" in tests.failed:
        yield findings["gaps"], in_bursts(tests.outcomes["gaps"].envelope)
    if "counts" in tests.failed:
        yield findings["counts"], _outliers(fit) if "cv" in fit.posterior.values else True


def _outliers(fit: Fit) -> Mask:
    """The units whose counts are far from the fleet's over the same ages, and always the worst."""
    expected, cv = MeanCumulative.of(fit.histories).expected_counts(), fit.posterior.values["cv"]
    spread = np.sqrt(expected + (np.median(cv) * expected) ** 2 + 0.25)
    distance = np.abs(fit.histories.unit_counts - expected) / spread
    return distance >= min(_FAR_OUT, distance.max())
