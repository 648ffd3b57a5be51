"""The tests of fit in plain words, with what to try when one fails."""

from dataclasses import replace

import numpy as np
import pandas as pd

from prognostics._util.formatting import number
from prognostics.errors.notices import say
from prognostics.failures.fit import Fit
from prognostics.failures.processes import MINIMAL
from prognostics.validation.finding import Envelope, Finding
from prognostics.validation.predictive import LEAST_FAILURES, Outcome, Predictive

_TITLES = {
    "curve": "Mean cumulative function",
    "gaps": "Time-rescaled residuals",
    "counts": "Failure counts",
    "calendar": "Failures by month",
}
_PASSED = {
    "curve": "The build-up of failures with age is within what the model allows.",
    "gaps": "The spacing of failures is within what the model allows.",
    "counts": "The spread of the units' counts is within what the model allows.",
    "calendar": "The fleet's failures from month to month are within what the model allows.",
}
_NEEDS = {
    "curve": "It needs counts for three periods of a unit's life, or more.",
    "gaps": "It needs the age of each failure, which counts per period do not give.",
    "calendar": "It needs records of three months or more.",
}
_MANY_TIES = 0.05
_COARSE = 0.1


def misfit_findings(fit: Fit, tests: Predictive) -> dict[str, Finding]:
    explain = {"curve": _curve, "gaps": _gaps, "counts": _counts, "calendar": _calendar}
    histories, findings = fit.histories, {}
    applies = {
        "calendar": histories.clock,
        "gaps": not fit.renews,
        "counts": not (histories.fail_once or (fit.renews and histories.is_counted.any())),
    }
    for name, title in _TITLES.items():
        if not applies.get(name, True):
            continue
        if (outcome := tests.outcomes.get(name)) is None:
            whose = " of one unit" if fit.pooling == "none" else ""
            few = f"It needs {LEAST_FAILURES} failures{whose}."
            several = "It needs several units under one model, observed past their last failure."
            reason = _NEEDS.get(name, several) if tests.failures else few
            findings[name] = Finding(title, "untested", reason)
            continue
        found = Finding(title, "pass", _PASSED[name], "", outcome.p_value, outcome.envelope)
        if name in tests.failed:
            verdict, advice = explain[name](fit, outcome)
            found = replace(found, status="fail", verdict=verdict, advice=advice)
        findings[name] = found
    return findings


def _name(fit: Fit) -> str:
    return f"the {fit.specification.title}" if fit.renews else fit.model


def _curve(fit: Fit, outcome: Outcome) -> tuple[str, str]:
    envelope = outcome.envelope
    lowest, highest = envelope.observed.argmin(), envelope.observed.argmax()
    since, until = np.sort(envelope.at[[lowest, highest]])
    verdict = (
        f"Failures do not build up with age as {_name(fit)} says: from {number(since)} to "
        f"{number(until)} there are {'more' if lowest < highest else 'fewer'} than it expects."
    )
    records = "for overhauls or changes in reporting that the log leaves out"
    if fit.renews:
        other = "" if fit.screening else say("try {distribution}, ", distribution="auto")
        return verdict, say("Look for a bad batch, {}or fit each mode apart ({group}).", other)
    if fit.screening is None:
        return verdict, say("Try {family}, or look {}.", records, family="auto")
    apart = "" if fit.records.group else say(", or fit each failure mode apart ({group})")
    return verdict, say("Look {}{}.", records, apart)


def in_bursts(gaps: Envelope) -> bool:
    """Whether the records have more short gaps than the model, and not fewer."""
    return bool(np.sum(gaps.observed[gaps.at < 0.4]) > 0)


def _gaps(fit: Fit, outcome: Outcome) -> tuple[str, str]:
    clustered = in_bursts(outcome.envelope)
    how = "come in bursts more" if clustered else "are more evenly spaced"
    verdict = f"Failures {how} than {fit.model} allows."
    if clustered and (tied := fit.histories.is_tied.mean()) > _MANY_TIES:
        shared = f"{tied:.0%} share their age with the one before: "
        return verdict, shared + say("try {ties}.", ties="merge")
    histories = fit.histories
    coarse = histories.resolution > _COARSE * np.median(histories.failure_age - histories.gap_start)
    if coarse and not clustered and not histories.is_tied.any():
        return verdict, "Ages are coarse beside the gaps, so merging ties may be the whole cause."
    model = fit.specification
    if fit.screening is None and model.repair_effect == model.family.repair_effect == MINIMAL:
        may_drift = clustered and not model.unit_effect.drifts
        drift = say(" or {pooling}", pooling="drifting") if may_drift else ""
        return verdict, say("Try {family}{}, or auto.", drift, family="mplp")
    if clustered:
        return verdict, "Look for repeat orders for one fault, and record each fault once."
    return verdict, "Look for scheduled work that is recorded as failures."


def _calendar(fit: Fit, outcome: Outcome) -> tuple[str, str]:
    days, so_far = pd.to_datetime(outcome.envelope.at + 0.5, unit="D"), outcome.envelope.observed
    lowest, highest = so_far.argmin(), so_far.argmax()
    since, until = days[sorted([lowest, highest])]
    oddest = days[np.abs(np.diff(so_far)).argmax()]
    patterns = {
        "season": "they rise and fall with the time of year",
        "step": f"from {since:%Y-%m} to {until:%Y-%m} there are "
        f"{'more' if lowest < highest else 'fewer'} than it expects",
        "shock": f"those of {oddest:%Y-%m} stand out",
    }
    verdict = (
        f"Failures do not follow the calendar as {_name(fit)} says: {patterns[outcome.pattern]}."
    )
    if fit.specification.has_calendar:
        return verdict, "Look for a change in how failures were recorded."
    pooling = (
        "" if fit.specification.unit_effect.pooled else say(" with {pooling}", pooling="partial")
    )
    return verdict, say("It may take that for wear. Try {calendar}{}.", pooling, calendar="auto")


def _counts(fit: Fit, _: Outcome) -> tuple[str, str]:
    if fit.pooling == "complete":
        advice = say("Try {pooling}.", pooling="partial")
        return "Units differ more than one shared failure rate allows.", advice
    return (
        "Some units' counts are far from the rest, even for units that differ.",
        say("Check their records, or explain them with {covariates}."),
    )
