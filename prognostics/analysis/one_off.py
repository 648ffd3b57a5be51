"""The job of `run`: every group of a log fitted, checked and scheduled."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from prognostics._util.parallel import Outcomes, Workers
from prognostics.analysis.results import Analysis, Planning
from prognostics.failures.estimation import fitted

if TYPE_CHECKING:
    from prognostics.failures.model import Request
    from prognostics.records.log import FailureLog


def analyse(log: FailureLog, request: Request, planning: Planning) -> Analysis:
    return Analysis.checked(fitted(log, request), planning)


def analyse_groups(
    log: FailureLog, request: Request, planning: Planning, workers: Workers
) -> Outcomes[str, Analysis]:
    jobs = {name: partial(analyse, part, request, planning) for name, part in log.split().items()}
    return workers.run_groups(jobs)
