"""What a planner is told first, by the console, the report and the workbook alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from prognostics._util.formatting import age_text, amount_of, number
from prognostics.analysis.results import Analysis, Results
from prognostics.depot.prices import Prices
from prognostics.report.plan import Plan
from prognostics.report.trust import STANDINGS, Trust
from prognostics.severity.severity import Severity

_MOST_PRICES = 4


@dataclass(frozen=True, eq=False)
class Brief:
    results: Results
    plan: Plan

    @property
    def is_unsampled(self) -> bool:
        return not any(each.fit.diagnostics.ok for _, each in self.results)

    @property
    def headline(self) -> str:
        if not self.is_unsampled:
            return self.plan.headline()
        failed = self._first.fit.diagnostics.what_failed
        return f"Do not act on this report: the fit failed its {failed}."

    def next_steps(self) -> list[str]:
        plan, limit = self.plan, self._first.planning.limit
        risk = plan.risk(limit.ending) if limit.ends_life else ""
        told = plan.overdue_units(), plan.next_visit(), plan.doubt(), plan.riskiest(), risk
        return [] if self.is_unsampled else list(filter(None, told))

    @cached_property
    def trusts(self) -> list[Trust]:
        """By standing, and then those with most units due first."""

        def doubt(trust: Trust) -> tuple[int, int]:
            decisions = self.results.analyses[trust.group].decisions
            due = decisions.get("overdue", 0) + decisions.get("commit", 0)
            return STANDINGS.index(trust.standing), -due

        further = () if self.results.grouped else self.work_cautions
        return sorted((Trust.of(group, each, further) for group, each in self.results), key=doubt)

    @property
    def standing(self) -> str:
        if self.results.skipped:
            return "fail"
        worst = self.trusts[0].standing
        return "caution" if worst == "pass" and self.work_cautions else worst

    @property
    def work_cautions(self) -> list[str]:
        work = self.results.worklist
        return [each.text for each in work.notices if each.is_warning] if work else []

    def limits(self) -> list[str]:
        """When a unit is due: for all groups at once, unless they differ."""
        if self._first.goes_in_first:
            limit = self._first.planning.limit
            level = [] if limit.event else [f"A unit is due when {limit}."]
            return [*level, _going_in_first(self._first)]
        limited = {g: each.due_when for g, each in self.results if each.planning.limit}
        if self.results.limits_differ:
            return [f"In {group}, a unit is due when {when}." for group, when in limited.items()]
        return [f"A unit is due when {when}." for when in {*limited.values()}]

    def stopping_rules(self) -> list[str]:
        """When it is committed, likewise."""
        rules = {g: _stopping_rule(each) for g, each in self.results if each.planning.limit}
        if len({*rules.values()}) > 1:
            return [f"In {group}, it {rule}." for group, rule in rules.items()]
        return [f"It {rule}." for rule in {*rules.values()}]

    def prices(self) -> str:
        """Those behind the costs, in a sentence; or nothing."""
        own = {g: _prices(each.outlook.prices) for g, each in self.results if each.outlook}
        if not any(own.values()):
            return ""
        if len({*own.values()}) == 1:
            return f"Prices: {next(iter(own.values()))}."
        told = [f"{each} in {group}" for group, each in own.items() if each]
        if len(told) > _MOST_PRICES:
            return "Each group has its own prices."
        return f"Prices: {'; '.join(told)}."

    def assumptions(self) -> Iterator[str]:
        """What the figures rest on, besides the records."""
        results, age_unit = self.results, self.plan.age_unit
        yield from (*self.limits(), *self.stopping_rules())
        for group, each in results:
            opening, used = f"{group}: " if group else "", each.schedule.attrs
            if each.outlook:
                yield f"{opening}The horizon is {amount_of(used['horizon'], age_unit)}."
                if prices := _prices(each.outlook.prices):
                    yield f"{opening}Costs are at {prices}."
            yield opening + each.fit.headline
        yield self.usage() or "Each unit is used as it has been."
        if results.worklist:
            yield from (each.text for each in results.worklist.notices if not each.is_warning)
            yield "The outlook follows the schedule, and not the work list."

    def usage(self) -> str:
        """Nothing, unless it is to change."""
        factor = self.results.usage_factor
        return (
            "" if factor == 1 else f"From today on, usage is taken as {factor:g} times what it was."
        )

    @property
    def _first(self) -> Analysis:
        return next(iter(self.results.analyses.values()))


def _going_in_first(analysis: Analysis) -> str:
    limit = analysis.planning.limit
    who, end = ("A unit", "it fails") if limit.event else ("It", "that")
    if not limit.repair_cost:
        least = f"{100 * analysis.schedule.attrs['reliability']:g}%"
        return f"{who} goes in before {end}, at an age that it has a {least} chance to reach."
    return (
        f"{who} goes in before {end}, at the age that is cheapest in the long run if "
        f"{limit.ending} in service costs {limit.repair_cost:,.10g} and a visit "
        f"{limit.overhaul_cost:,.10g}."
    )


def _stopping_rule(analysis: Analysis) -> str:
    used = analysis.schedule.attrs
    notice = age_text(used["lookahead"], analysis.fit.records.age_unit)
    origin = (
        "" if analysis.planning.lookahead else " (the default lookahead: a tenth of the oldest age)"
    )
    least = f"{100 * used['reliability']:g}%"
    if analysis.goes_in_first:
        return (
            f"is committed once that age is within {notice}{origin}, or its chance of lasting so "
            f"long is below {least}"
        )
    return f"is committed once its chance of lasting another {notice}{origin} is below {least}"


def _prices(prices: Prices) -> str:
    if not prices.failure:
        return ""
    known = {"a failure": prices.failure, "a visit": prices.visit}
    return " and ".join(_price(each, job) for job, each in known.items() if each)


def _price(severity: Severity, job: str) -> str:
    if severity.recorded:
        return f"{number(severity.mean)} {job} so far"
    if severity.varies:
        return f"{number(severity.levels.min())} to {number(severity.levels.max())} {job}"
    return f"{severity.mean:,.10g} {job}"
