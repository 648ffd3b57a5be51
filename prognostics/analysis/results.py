"""One fit taken through to its decisions, and all of a job's fits together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from prognostics._util.arguments import require_positive
from prognostics.errors import InputError
from prognostics.life.limit import Limit
from prognostics.life.schedule import schedule_for
from prognostics.life.stopping import DECISIONS, StoppingRule

if TYPE_CHECKING:
    import pandas as pd

    from prognostics.analysis.policy_job import PolicyRequest
    from prognostics.depot.capacity import Depot, DepotPlan


@dataclass(frozen=True)
class Planning:
    """How decisions are drawn from a fit. Making one checks it, before any time goes on fitting."""

    limit: Limit = field(default_factory=Limit)
    reliability: float = 0.9
    lookahead: float | None = None
    horizon: float | None = None
    policies: tuple[PolicyRequest, ...] = ()
    bays: int | None = None
    visit_length: float | None = None

    def __post_init__(self) -> None:
        require_positive(lookahead=self.lookahead, horizon=self.horizon)
        StoppingRule(self.reliability, 1.0)
        if self.depot and not self.limit:
            raise InputError("Depot slots need a depot limit: a minimum MTBF, or the two costs.")

    @property
    def depot(self) -> Depot | None:
        if self.bays is None and self.visit_length is None:
            return None
        if self.bays is None or self.visit_length is None:
            raise InputError("Depot slots need both the number of bays and the visit length.")
        from prognostics.depot.capacity import Depot

        return Depot(bays=self.bays, visit_length=self.visit_length)

    def schedule(self, fit: Any) -> pd.DataFrame:
        return schedule_for(fit, self.limit, self.reliability, self.lookahead, self.horizon)


@dataclass(frozen=True, eq=False)
class Analysis:
    """A fleet, or one group of its records, with what was decided about it.

    Attributes
    ----------
    fit
        A `Fit` or a `SignalFit`.
    policies
        The solved maintenance policies, each with ``to_dict()``.
    checks
        How well the model describes the records, with ``ok``, ``verdict``, ``warnings`` and
        ``to_dict()``; None where that was not looked into.
    changes
        After an update: what is different from the run before, as sentences.
    history
        After an update: the schedule's rows from every run, with the columns ``run`` and ``time``.
    """

    fit: Any
    planning: Planning
    schedule: pd.DataFrame
    policies: tuple[Any, ...] = ()
    checks: Any = None
    changes: tuple[str, ...] | None = None
    history: pd.DataFrame | None = None

    @classmethod
    def checked(cls, fit: Any, planning: Planning) -> Analysis:
        """A fit scheduled and checked. Policies and slots are left to `fleetwide.completed`."""
        from prognostics.validation.assessment import assess

        return cls(fit, planning, planning.schedule(fit), checks=assess(fit, planning))

    @property
    def decisions(self) -> dict[str, int]:
        """How many units have each decision, most urgent first."""
        counts = self.schedule["decision"].value_counts()
        return {name: int(counts[name]) for name in DECISIONS if name in counts}

    @property
    def warnings(self) -> list[str]:
        return [*self.fit.warnings, *(self.checks.warnings if self.checks else ())]

    def to_dict(self) -> dict[str, Any]:
        settings = self.schedule.attrs
        return {
            **self.fit.facts(),
            "method": self.fit.method,
            "limit": settings["limit"],
            "stopping": {name: settings[name] for name in ("reliability", "lookahead")},
            "horizon": settings["horizon"],
            "decisions": self.decisions,
            "policies": [policy.to_dict() for policy in self.policies],
            "checks": self.checks and self.checks.to_dict(),
            "changes": self.changes,
            "warnings": self.warnings,
        }


@dataclass(frozen=True, eq=False)
class Results:
    """Everything that a job writes.

    Attributes
    ----------
    analyses, skipped
        By group name, which is "" where there are no groups: the analysis, or why there is none.
    records
        The log or readings before they were split, with their ``notes`` and ``account``.
    source, command
        What was read, and the command line that gives these results again.
    depot
        What the limit on bays costs, if there is one. The slots are in the schedules.
    """

    analyses: dict[str, Analysis]
    records: Any
    source: str
    command: str
    skipped: dict[str, str] = field(default_factory=dict)
    depot: DepotPlan | None = None

    def __iter__(self) -> Iterator[tuple[str, Analysis]]:
        return iter(self.analyses.items())

    @property
    def grouped(self) -> bool:
        return list(self.analyses) != [""]

    @property
    def ok(self) -> bool:
        """Whether every group was fitted and every fit passed its diagnostics."""
        return not self.skipped and all(
            each.fit.diagnostics.ok and all(policy.trusted for policy in each.policies)
            for _, each in self
        )
