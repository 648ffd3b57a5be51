"""One fit taken through to its decisions, and all of a job's fits together."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, cast

import pandas as pd

from prognostics._util.formatting import age_text, claimed, counted, number
from prognostics._util.version import __version__
from prognostics.analysis.planning import Planning
from prognostics.analysis.repairs import Repairs
from prognostics.depot.outlook import Outlook
from prognostics.depot.track_record import TrackRecord
from prognostics.errors import listed
from prognostics.errors.notices import Notice, Terms, as_keyword, worded
from prognostics.failures.fit import Fit
from prognostics.failures.life_figures import LifeFigures
from prognostics.failures.predictor import DIMENSIONS
from prognostics.failures.ratios.effects import Effects
from prognostics.life.prognosis import Prognosis
from prognostics.life.schedule import RISK, TOTAL, most_urgent_first
from prognostics.life.stopping import DECISIONS
from prognostics.life.undecided import UNDECIDED, stakes_in_words
from prognostics.priorities.bad_actors import ALL_GROUPS, BadActors
from prognostics.priorities.priced import PricedFit
from prognostics.priorities.worklist import WorkList
from prognostics.records.fleet import FleetRecords
from prognostics.records.log import FailureLog
from prognostics.sampling.diagnostics import Diagnostics

if TYPE_CHECKING:
    from prognostics.depot.capacity import DepotPlan
    from prognostics.maintenance.optimizing.decision import Decision
    from prognostics.signals.validation import Validation
    from prognostics.validation.assessment import Checks


@dataclass(frozen=True, eq=False)
class Analysis:
    """A fleet, or one group of its records, with what was decided about it.

    Attributes
    ----------
    checks
        How well the model describes the records; None where that was not looked into.
    changes
        After an update: what is different from the run before, as sentences.
    history
        After an update: the schedule's rows from every run, with the columns ``run`` and ``time``.
    outlook
        What lies ahead under the plan.
    track_record
        After an update: how earlier runs' outlooks compare with what then happened.
    """

    fit: Prognosis
    planning: Planning
    schedule: pd.DataFrame
    policies: tuple[Decision, ...] = ()
    checks: Checks | None = None
    changes: tuple[str, ...] | None = None
    history: pd.DataFrame | None = None
    outlook: Outlook | None = None
    track_record: TrackRecord | None = None

    @classmethod
    def checked(cls, fit: Prognosis, planning: Planning) -> Analysis:
        """A fit scheduled and checked. `Results.completed` adds policies, slots and outlook."""
        fit, planning = planning.aimed(fit)
        return cls(fit, planning, planning.schedule(fit), checks=planning.check(fit))

    @property
    def decisions(self) -> dict[str, int]:
        """How many units have each decision, most urgent first."""
        counts = self.schedule["decision"].value_counts()
        return {name: int(counts[name]) for name in DECISIONS if name in counts}

    @property
    def warnings(self) -> list[str]:
        """Those on the model."""
        return [each.text for each in self.notices if each.about != "outlook"]

    @property
    def notices(self) -> list[Notice]:
        checked = self.checks.notices if self.checks else ()
        return [*self.fit.notices, *checked, *(self.outlook.notices if self.outlook else ())]

    @cached_property
    def repairs(self) -> Repairs | None:
        return Repairs.of(self.fit)

    @property
    def calendar(self) -> list[str]:
        """What befell the whole fleet, in sentences; none for a model with no calendar."""
        return self.fit.calendar_sentences() if isinstance(self.fit, Fit) else []

    @cached_property
    def effects(self) -> Effects | None:
        """With a failure at the plan's price. Readings have none."""
        if not isinstance(fit := self.fit, Fit):
            return None
        price = self.outlook and self.outlook.prices.failure
        return fit.ratios.priced(price.mean) if price else fit.ratios

    @property
    def drivers(self) -> list[str]:
        """What changes and covariates do, in sentences."""
        return self.effects.sentences() if self.effects else []

    @property
    def parameters(self) -> pd.DataFrame:
        """The fit's summary, without the coefficients that the ``effects`` give as ratios."""
        summary = self.fit.summary()
        is_told = summary.index.str.partition("[").get_level_values(0).isin(DIMENSIONS)
        return summary[~is_told] if self.effects else summary

    @property
    def due_when(self) -> str:
        limit = self.planning.limit
        return limit.for_parts if limit and self.life else str(limit)

    @property
    def goes_in_first(self) -> bool:
        """Whether visits come before the limit. In a run of an earlier release, none do."""
        return RISK in self.schedule

    @property
    def life(self) -> LifeFigures | None:
        return self.fit.life_figures if isinstance(self.fit, Fit) else None

    @property
    def validation(self) -> Validation | None:
        """Of a fit to readings, on the fleet's own history."""
        return getattr(self.fit, "validation", None)

    @property
    def left_out(self) -> str:
        """The units that are out of the schedule, in a sentence or two; or nothing."""
        records = self.fit.records
        if records.fail_once:
            gone = counted(len(records.retired), "item")
            return f"Failed or removed, and out of the schedule: {gone}." if records.retired else ""
        reasons = {
            "Failed, and out of the schedule until read again or overhauled": records.failed,
            "Retired, and out of the schedule": records.retired,
        }
        return " ".join(f"{why}: {listed(units)}." for why, units in reasons.items() if len(units))

    def total_ahead(self) -> str:
        """The fleet's failures within the horizon, in a sentence; nothing if none are forecast."""
        if not (total := self.schedule.attrs.get(TOTAL)) or len(self.schedule) == 1:
            return ""
        horizon = age_text(self.schedule.attrs["horizon"], self.fit.records.age_unit)
        return (
            f"If every unit runs another {horizon}, the fleet has about {number(total['mean'])} "
            f"failures (90%: {total['q05']:,} to {total['q95']:,})."
        )

    def undecided(self) -> str:
        """What it costs to be wrong either way where the records cannot tell; or nothing."""
        return stakes_in_words(self.schedule.attrs, self.fit.records.age_unit)

    def to_dict(self) -> dict[str, object]:
        settings = self.schedule.attrs
        return {
            **self.fit.facts(),
            **({"effects": self.effects.to_list()} if self.effects else {}),
            "method": self.fit.method,
            "limit": settings["limit"],
            "stopping": {name: settings[name] for name in ("reliability", "lookahead")},
            "horizon": settings["horizon"],
            TOTAL: settings.get(TOTAL),  # which a run stored by an earlier release lacks
            UNDECIDED: settings.get(UNDECIDED),
            "repairs": self.repairs and self.repairs.to_dict(),
            "decisions": self.decisions,
            "retired_units": self.fit.records.retired,
            **(self.outlook.to_dict() if self.outlook else {}),
            "track_record": self.track_record and self.track_record.to_dict(),
            "policies": [policy.to_dict() for policy in self.policies],
            "checks": self.checks and self.checks.to_dict(),
            "changes": self.changes,
            "warnings": [each.text for each in self.notices],
            "notices": [each.to_dict() for each in self.notices],
        }


@dataclass(frozen=True, eq=False)
class Results:
    """Everything that a job writes.

    Attributes
    ----------
    analyses, skipped
        By group name, which is "" where there are no groups: the analysis, or why there is none.
    records
        The log or readings before they were split.
    source, command
        What was read, and the command line that gives these results again.
    depot
        What the limit on bays costs, if there is one. The slots are in the schedules.
    worklist
        What a budget should buy, if one was given.
    replanned_from
        The posterior file, if the fits came from one.
    terms
        How the outputs spell options, which depends on what asked for them.
    """

    analyses: dict[str, Analysis]
    records: FleetRecords
    source: str
    command: str
    skipped: dict[str, str] = field(default_factory=dict)
    depot: DepotPlan | None = None
    terms: Terms = as_keyword
    worklist: WorkList | None = None
    replanned_from: bytes = b""

    def __iter__(self) -> Iterator[tuple[str, Analysis]]:
        return iter(self.analyses.items())

    @property
    def grouped(self) -> bool:
        return list(self.analyses) != [""]

    @property
    def limits_differ(self) -> bool:
        return len({each.due_when for _, each in self}) > 1

    @property
    def ok(self) -> bool:
        """Whether every group was fitted and every fit passed its diagnostics."""
        return not self.skipped and all(
            each.fit.diagnostics.ok and all(policy.trusted for policy in each.policies)
            for _, each in self
        )

    @property
    def notices(self) -> list[Notice]:
        """Those on the records, and those on the analysis unless each group has its own."""
        own = () if self.grouped else self.analyses[""].notices
        return [*self.records.notices, *own, *(self.worklist.notices if self.worklist else ())]

    def completed(
        self,
        planning: Planning,
        *,
        standing: Collection[tuple[str, str]] = (),
        keep: Path | None = None,
    ) -> Results:
        """The results with their policies solved, their slots, their outlook and their work list.

        Parameters
        ----------
        standing
            The groups and units of earlier commitments, which have the first claim to a bay.
        keep
            A folder in which policies with records of their own keep their posteriors between runs.
        """
        analyses, depot = dict(self.analyses), None
        fits = {group: each.fit for group, each in self}
        for place, job in enumerate(planning.policies, start=1):
            kept = keep / f"policy{place}-{job.name}.nc" if keep and job.records else None
            solved = job.solve(fits, keep=kept)
            group = job.for_group if job.for_group in analyses else next(iter(analyses))
            analyses[group] = replace(analyses[group], policies=(*analyses[group].policies, solved))
        if bays := planning.depot_for({group: each.fit.records for group, each in self}):
            schedules = {group: (each.schedule, each.fit) for group, each in self}
            depot = bays.plan_groups(
                schedules, standing=standing, known_groups=[*analyses, *self.skipped]
            )
            for group, schedule in depot.schedules.items():
                analyses[group] = replace(analyses[group], schedule=schedule)
        return replace(self, analyses=analyses, depot=depot)._looking_ahead(planning)

    def _looking_ahead(self, planning: Planning) -> Results:
        if not (isinstance(self.records, FailureLog) or len(self.records.in_service)):
            return self
        whole = self.records.with_usage_factor(self.usage_factor)
        periods, analyses = planning.budgeting.periods(whole, self._horizon), {}
        for group, each in self:
            outlook = each.planning.budgeting.outlook(each.fit, each.schedule, periods, group)
            analyses[group] = replace(each, outlook=outlook)
        funding = planning.funding if isinstance(whole, FailureLog) else None
        worklist = funding.worklist(self._priced(), self._horizon) if funding else None
        return replace(self, analyses=analyses, records=whole, worklist=worklist)

    @property
    def usage_factor(self) -> float:
        return next(iter(self.analyses.values())).fit.records.usage_factor

    @property
    def _horizon(self) -> float:
        return max(each.schedule.attrs["horizon"] for _, each in self)

    def _priced(self) -> dict[str, PricedFit]:
        return {group: each.planning.priced(cast(Fit, each.fit)) for group, each in self}

    @cached_property
    def bad_actors(self) -> BadActors | None:
        """Like the checks, they are left to the runs that write a report."""
        if not (isinstance(self.records, FailureLog) and all(each.checks for _, each in self)):
            return None
        return BadActors.of(self._priced(), self._horizon)

    @cached_property
    def outlook(self) -> Outlook | None:
        """The whole fleet's."""
        if not (parts := [each.outlook for _, each in self if each.outlook]):
            return None
        return Outlook.joined(parts, cast(FailureLog, self.records)) if self.grouped else parts[0]

    def outlook_table(self) -> pd.DataFrame | None:
        """The fleet's rows and then each group's, rounded to what they can claim."""
        if self.outlook is None:
            return None
        table = self.outlook.table
        if self.grouped:
            own = [each.outlook.table.assign(group=group) for group, each in self if each.outlook]
            table = pd.concat([table.assign(group=ALL_GROUPS), *own], ignore_index=True)
            table.insert(2, "group", table.pop("group"))
        figures = table.filter(regex="_mean|^(cost|downtime|availability|budget)_")
        return table.assign(**figures.map(claimed))

    def schedule(self) -> pd.DataFrame:
        """Every group's rows in one table, most urgent first."""
        if not self.grouped:
            return self.analyses[""].schedule
        tables = [each.schedule.assign(group=group) for group, each in self]
        table = most_urgent_first(pd.concat(tables, ignore_index=True))
        table.insert(1, "group", table.pop("group"))
        return table

    def to_dict(self) -> dict[str, object]:
        """The content of ``summary.json``."""
        records = self.records
        shared: dict[str, object] = {
            "depot": self.depot and self.depot.to_dict(),
            "worklist": self.worklist and self.worklist.to_dict(),
            "bad_actors": self.bad_actors and self.bad_actors.to_dict(),
            "usage_factor": self.usage_factor,
            "input": records.account and records.account.to_dict(),
            "notes": records.notes,
            "held_back": records.held_back,
            "notices": [each.to_dict() for each in self.notices],
            "version": __version__,
        }
        if not self.grouped:
            return worded(self.analyses[""].to_dict() | shared, self.terms)
        groups = {group: each.to_dict() for group, each in self}
        diagnostics = Diagnostics.worst(each.fit.diagnostics for _, each in self)
        whole = {
            "units": len(records.units),
            "failures": sum(cast(int, each["failures"] or 0) for each in groups.values()),
            "diagnostics": diagnostics.to_dict(),
            **(self.outlook.to_dict() if self.outlook else {}),
            "groups": groups,
            "skipped": self.skipped,
        }
        return worded(whole | shared, self.terms)
