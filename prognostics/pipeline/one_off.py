"""The job of `run`: every group of a log fitted, checked and scheduled."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from prognostics.checks import assess
from prognostics.errors import InputError
from prognostics.inference.fitting import fitted
from prognostics.parallel import Outcomes, Workers
from prognostics.pipeline.analysis import Analysis, Planning

if TYPE_CHECKING:
    from prognostics.inference.fleet_model import Request
    from prognostics.records.log import FailureLog


def analyse(log: FailureLog, request: Request, planning: Planning) -> Analysis:
    fit = fitted(log, request)
    return Analysis(fit, planning, planning.schedule(fit), checks=assess(fit, planning))


def analyse_groups(
    log: FailureLog, request: Request, planning: Planning, workers: Workers
) -> Outcomes[str, Analysis]:
    """Raises `InputError` only if no group at all can be analysed."""
    jobs = {name: partial(analyse, part, request, planning) for name, part in log.split().items()}
    if list(jobs) == [""] and workers.scheduler is None:
        return Outcomes({"": jobs[""]()}, {})
    outcomes = workers.run(jobs, "groups")
    if not outcomes.results:
        name, reason = next(iter(outcomes.failures.items()))
        raise InputError(f"No group could be analysed. For {name}: {reason}" if name else reason)
    return outcomes
