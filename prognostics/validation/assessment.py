"""All the checks of a fit, and the verdict that they add up to."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from prognostics._util import progress
from prognostics._util.formatting import counted
from prognostics._util.notebook import to_html
from prognostics.errors.notices import Notice, say
from prognostics.failures.fit import Fit
from prognostics.life.limit import Limit
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import default_lookahead
from prognostics.validation.finding import ROUGH, UNSAMPLED, Finding, p_text, sampling_finding
from prognostics.validation.mcf import MeanCumulative
from prognostics.validation.misfit import misfit_findings
from prognostics.validation.of_records import spread_finding, trend_finding, trend_table
from prognostics.validation.predictive import Predictive, predictive_tests
from prognostics.validation.rivals import Rival, rival_finding, rivals_of
from prognostics.validation.sensitivity import sensitivity

if TYPE_CHECKING:  # the model of readings is slow to load, and a failure log does without it
    from prognostics.signals.fit import SignalFit

_FEW_FAILURES = 50


@dataclass(frozen=True, eq=False, repr=False)
class Checks:
    """How far a fit can be trusted. Made by `check`.

    Attributes
    ----------
    verdict : str
        The conclusion, in a sentence or two.
    findings : dict
        Each check's outcome by name, with the columns of `table` as its attributes.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=3)
    >>> found = pg.checks.check(pg.fit(log, "plp"))
    >>> found.verdict
    'The model (plp) passes the tests of fit.'
    >>> found.table().loc[["sampling", "curve", "trend"], "status"].to_dict()
    {'sampling': 'pass', 'curve': 'pass', 'trend': 'note'}
    >>> found.to_dict()["ok"]
    True
    """

    verdict: str
    findings: dict[str, Finding]
    trend: pd.DataFrame | None = None
    prior_shifts: dict[str, float] = field(default_factory=dict)
    rivals: tuple[Rival, ...] = ()
    tests: Predictive | None = None
    no_family_fits: bool = False

    @property
    def ok(self) -> bool:
        """Whether no check failed. There may be warnings all the same."""
        return all(each.status != "fail" for each in self.findings.values())

    @property
    def warnings(self) -> list[str]:
        """The text of the ``notices``."""
        return [each.text for each in self.notices]

    @property
    def notices(self) -> list[Notice]:
        """What went wrong or is in doubt, and what to try. The fit warns of its diagnostics."""
        return [
            each.notice(name)
            for status in ("fail", "caution")
            for name, each in self.findings.items()
            if each.status == status and not (status == "fail" and name in ("sampling", "history"))
        ]

    @property
    def tested(self) -> bool:
        """Whether the records were enough for any test of fit."""
        return any(e.p_value is not None and e.status != "note" for e in self.findings.values())

    def table(self) -> pd.DataFrame:
        """The outcome of every check.

        Returns
        -------
        DataFrame
            A row per check, with its ``status``, ``p_value``, ``verdict`` and ``advice``. A status
            is "pass", "caution", "fail", "untested", or "note" for what only describes the records.
        """
        rows = {name: each.to_dict() for name, each in self.findings.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("check")

    def to_dict(self) -> dict[str, object]:
        """The checks as plain values.

        Returns
        -------
        dict
            What ``summary.json`` has under ``checks``.
        """
        return {
            "ok": self.ok,
            "verdict": self.verdict,
            "no_family_fits": self.no_family_fits,
            "findings": {name: each.to_dict() for name, each in self.findings.items()},
            "trend_tests": None if self.trend is None else self.trend.to_dict("index"),
            "prior_shifts": self.prior_shifts,
            "rivals": [rival.to_dict() for rival in self.rivals],
        }

    def __repr__(self) -> str:
        return "\n".join([self.verdict, *self.warnings])

    def _repr_html_(self) -> str:
        table = self.table().drop(columns="advice").astype({"p_value": float})
        return to_html(
            self.verdict,
            warnings=self.warnings,
            tables={"Checks": table},
            formats={"p_value": p_text},
            rows=len(table),
        )


def assess(fit: Prognosis, limit: Limit, lookahead: float | None) -> Checks:
    """Check a fit against its records, for the decisions that a limit and a lookahead ask of it."""
    fit, limit = fit.aimed_at(limit) if limit else (fit, limit)
    progress.step("Checking the model")
    against: dict[str, Callable[..., Checks]] = {"failures": _of_failures, "readings": _of_readings}
    return against[fit.records.kind](fit, limit, lookahead or default_lookahead(fit))


def _of_readings(fit: SignalFit, limit: Limit, lookahead: float) -> Checks:
    from prognostics.validation.readings import assessed

    return Checks(*assessed(fit))


def _of_failures(fit: Fit, limit: Limit, lookahead: float) -> Checks:
    tests = predictive_tests(fit.posterior)
    prior, shifts = sensitivity(fit, limit, tests.conflict)
    rivals = rivals_of(fit, limit, lookahead, test=tests.family_failed)
    findings = {
        "sampling": sampling_finding(fit.diagnostics),
        **misfit_findings(fit, tests),
        **_families(fit, tests, rivals),
        "rivals": rival_finding(fit, rivals, limit),
        "prior": prior,
    }
    # A life has one failure, so there is no trend within it, nor any spread among single lives.
    if (trend := None if fit.renews else trend_table(fit.histories)) is not None:
        findings["trend"] = trend_finding(trend)
    if not fit.histories.fail_once:
        findings["spread"] = spread_finding(MeanCumulative.of(fit.histories))
    none_fits = "family" in findings and not any(rival.fits for rival in rivals)
    verdict = _verdict(fit, findings, tests, none_fits, "dates" if limit else "forecasts")
    return Checks(verdict, findings, trend, shifts, tuple(rivals), tests, none_fits)


def _families(fit: Fit, tests: Predictive, rivals: list[Rival]) -> dict[str, Finding]:
    """Where "auto" chose a family that then fails: whether another would do."""
    if not (tests.family_failed and fit.screening and fit.screening.tested):
        return {}
    if fitting := [rival for rival in rivals if rival.fits]:
        verdict = (
            f"{fitting[0].form} predicts about as well as {fit.specification.form}, and passes "
            "the tests of fit."
        )
        advice: str = say("Try {}.", fitting[0].options)
        return {"family": Finding("Choice of family", "fail", verdict, advice)}
    verdict = "No family fits: the others fail too, predict worse or could not be fitted."
    advice = "Run prognostics backtest to see how far off its forecasts would have been."
    return {"family": Finding("Choice of family", "fail", verdict, advice)}


def _verdict(
    fit: Fit, findings: dict[str, Finding], tests: Predictive, none_fits: bool, results: str
) -> str:
    if not fit.diagnostics.ok:
        return UNSAMPLED
    model = f"The {'leading ' if len(fit.members) > 1 else ''}model ({fit.specification.title})"
    rough = ROUGH.format(results)
    if tests.failed == ["gaps"]:
        opening = f"No family fits in full: {fit.model}" if none_fits else model
        return (
            f"{opening} follows how failures build up with age, but not how they are "
            f"spaced. The intervals of the {results} may be too narrow or too wide."
        )
    if none_fits:
        return f"No family fits these records, {fit.model} included. {rough}"
    if tests.failed:
        return f"{model} is a poor fit to these records. {rough}"
    if findings["prior"].status == "fail":
        return f"The records contradict the stated priors. {rough}"
    if not tests.outcomes:
        return f"There are too few failures to check the model, so the {results} rest on trust."
    passed = f"{model} passes the tests of fit"
    if tests.failures < _FEW_FAILURES:
        passed += f", though {counted(tests.failures, 'failure')} can show only a gross misfit"
    if findings["rivals"].status == "caution":
        return f"{passed}. The members of the blend disagree on the {results}."
    if findings["prior"].status == "caution":
        return f"{passed}. The {results} lean on the prior."
    if findings["rivals"].status == "pass" and results == "dates":
        return f"{passed}. No other model would change the plan much."
    return f"{passed}."
