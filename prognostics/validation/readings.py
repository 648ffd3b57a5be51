"""Checks of a fit to readings: on its own history, and of the path by each reading's error.

Under the path those errors are independent. The fit has absorbed some of any pattern in them,
so those tests flag a correct model less often than their level.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, ndtri

from prognostics._util.arrays import Floats
from prognostics.errors.notices import say
from prognostics.signals.fit import SignalFit
from prognostics.signals.validation import LEAST_FINISHED, LIFE
from prognostics.validation.finding import (
    LEVEL,
    ROUGH,
    UNSAMPLED,
    Finding,
    Status,
    sampling_finding,
)

LEAST_STEPS = 30
_AGE_BINS, _LAGS = 6, 10
_SHAPE, _RUNS = "Shape of the path", "Runs of forecast errors"


def assessed(fit: SignalFit) -> tuple[str, dict[str, Finding]]:
    """The verdict, and the findings behind it."""
    findings = {"history": _history(fit)}
    if fit.samples:
        of_path = {"sampling": sampling_finding(fit.sample.diagnostics), **reading_findings(fit)}
        findings |= _as_they_bear(fit, of_path)
    return _verdict(fit, findings), findings


def path_findings(fit: SignalFit) -> dict[str, Finding]:
    """The tests of the path, if the forecasts rest on it at all."""
    return _as_they_bear(fit, reading_findings(fit)) if fit.path_counts else {}


def _verdict(fit: SignalFit, findings: dict[str, Finding]) -> str:
    if not fit.diagnostics.converged:
        return UNSAMPLED
    if not fit.diagnostics.ok:
        return "Do not act on these results: such forecasts missed the fleet's own history."
    statuses = {findings[name].status for name in ("shape", "runs") if name in findings}
    if findings["history"].status == "caution":
        return f"Such forecasts often missed the few finished paths. {ROUGH.format('dates')}"
    if fit.validation and fit.validation.leader == LIFE:
        return "The readings did not help to forecast the fleet's history, so the dates go by age."
    if fit.validation and fit.validation.is_beaten:
        return "Age alone would have forecast the fleet's own history better."
    if findings["history"].status == "pass" and "fail" not in statuses:
        return "The forecasts pass their validation on the fleet's own history."
    if "fail" in statuses:
        return f"The path ({fit.model}) is a poor fit to these readings. {ROUGH.format('dates')}"
    if "pass" in statuses:
        return f"The path ({fit.model}) passes the tests of fit."
    return "There are too few readings to check the path, so the dates rest on trust."


def _history(fit: SignalFit) -> Finding:
    title, validation = "The fleet's own history", fit.validation
    if not validation:
        return Finding(title, "untested", "It needs a limit, or failures.")
    if not validation.hindcast:
        return Finding(title, "untested", validation.verdict)
    status: Status = "fail" if not validation.ok else "caution" if validation.is_short else "pass"
    if status == "pass" and validation.finished < LEAST_FINISHED:
        status = "note"  # too few to have failed
    return Finding(title, status, validation.verdict, "", validation.p_value)


def _as_they_bear(fit: SignalFit, findings: dict[str, Finding]) -> dict[str, Finding]:
    """The path's faults are only notes where the forecasts owe it little."""
    if not fit.validation or fit.validation.leader == "path":
        return findings
    return {
        name: replace(each, status="note", advice="The forecasts rest mainly on another method.")
        if each.status == "fail"
        else each
        for name, each in findings.items()
    }


def reading_findings(fit: SignalFit) -> dict[str, Finding]:
    posterior = fit.posterior
    table = posterior.table.assign(error=posterior.survey.surprise)[~posterior.tracks.restart]
    if len(table) < LEAST_STEPS:
        reason = f"It needs {LEAST_STEPS} readings that follow an earlier one."
        return {
            name: Finding(title, "untested", reason)
            for name, title in (("shape", _SHAPE), ("runs", _RUNS))
        }
    # Normal scores, so that a slip in one reading is no pattern. The fit warns of those.
    errors = ndtri((table["error"].rank().to_numpy() - 0.5) / len(table))
    history = table.groupby(["unit", "origin"], sort=False).ngroup().to_numpy()
    return {
        "shape": _shape(fit, errors, table["age"] - table["origin"]),
        "runs": _runs(errors, history),
    }


def _shape(fit: SignalFit, errors: Floats, age: pd.Series) -> Finding:
    """A chi-square test that the mean error is the same at every age."""
    bins = ((age.rank(method="first").to_numpy() - 1) * _AGE_BINS // len(age)).astype(int)
    statistic = (np.bincount(bins, errors) ** 2 / np.bincount(bins)).sum()
    p_value = float(chdtrc(_AGE_BINS - 1, statistic))
    passed = "Forecasts run neither high nor low at any age."
    failed = f"The {fit.model} path forecasts too high at some ages and too low at others."
    advice = "Look for a running-in period or a change of gauge, and leave those readings out."
    advice = advice if fit.request.path == "auto" else say("Try {path}.", path="auto")
    return _judged(_SHAPE, p_value, passed, failed, advice)


def _runs(errors: Floats, history: np.ndarray) -> Finding:
    """A one-sided test of autocorrelation in the errors, with Bartlett weights over the lags."""
    total = variance = 0.0
    for lag in range(1, _LAGS):
        weight, paired = 1 - lag / _LAGS, history[lag:] == history[:-lag]
        products = (errors[lag:] * errors[:-lag])[paired]
        total += weight * products.sum()
        variance += weight**2 * (products @ products)
    if not variance:
        return Finding(_RUNS, "untested", "It needs three readings of a unit.")
    p_value = float(ndtr(-total / np.sqrt(variance)))
    passed = "One forecast's error does not foretell the next."
    failed = "Forecast errors come in runs, so they add up faster than the model allows."
    advice = "Look for a cause that units share or that lasts, such as season or load."
    return _judged(_RUNS, p_value, passed, failed, advice)


def _judged(title: str, p_value: float, passed: str, failed: str, advice: str) -> Finding:
    if p_value > LEVEL / 2:  # the two tests share the level
        return Finding(title, "pass", passed, "", p_value)
    return Finding(title, "fail", failed, advice, p_value)
