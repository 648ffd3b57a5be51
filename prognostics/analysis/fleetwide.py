"""The decisions that look across groups: maintenance policies, and slots in a shared depot."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from prognostics.analysis.results import Planning, Results


def completed(
    results: Results,
    planning: Planning,
    *,
    standing: Collection[tuple[str, str]] = (),
    keep: Path | None = None,
) -> Results:
    """The results with their policies solved and their depot slots assigned.

    Parameters
    ----------
    standing
        The groups and units of earlier commitments, which have the first claim to a bay.
    keep
        A folder in which policies with records of their own keep their posteriors between runs.
    """
    analyses, depot = dict(results.analyses), None
    fits = {group: each.fit for group, each in results}
    for place, request in enumerate(planning.policies, start=1):
        from prognostics.analysis.policy_job import solve_policy

        kept = keep / f"policy{place}-{request.name}.nc" if keep and request.records else None
        solved = solve_policy(request, fits, keep=kept)
        group = request.for_group if request.for_group in analyses else next(iter(analyses))
        analyses[group] = replace(analyses[group], policies=(*analyses[group].policies, solved))
    if planning.depot:
        schedules = {group: (each.schedule, each.fit) for group, each in results}
        depot = planning.depot.plan_groups(schedules, standing=standing)
        for group, schedule in depot.schedules.items():
            analyses[group] = replace(analyses[group], schedule=schedule)
    return replace(results, analyses=analyses, depot=depot)
