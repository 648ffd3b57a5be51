"""One run: each group's posterior carried forward, its units decided, and all of it stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from prognostics._util import progress
from prognostics._util.parallel import Outcomes, Workers
from prognostics.analysis.job import Job
from prognostics.analysis.results import Analysis, Results
from prognostics.analysis.terms import as_key
from prognostics.errors import listed
from prognostics.errors.notices import Notice, worded
from prognostics.life.schedule import default_lookahead, risks_before
from prognostics.pipeline import archive, changes
from prognostics.pipeline.commitments import Review, review
from prognostics.pipeline.config import Pipeline
from prognostics.pipeline.ledger import Ledger
from prognostics.pipeline.publishing import completed_run
from prognostics.records.fleet import FleetRecords
from prognostics.records.options import ReadOptions
from prognostics.sampling.snapshot import Snapshot
from prognostics.store import commitments, files, runs
from prognostics.store.capacity import require_room
from prognostics.store.database import Row, Store, now
from prognostics.store.records import account_to

_LOOKAHEAD_OUTGROWN = 2.0


@dataclass(frozen=True, eq=False)
class _GroupHistory:
    """What the store holds on a group: its row of ``fits``, its schedule and its commitments."""

    fit: Row | None
    schedule: pd.DataFrame | None
    default_lookahead: float | None
    standing: list[Row]
    released: list[str]
    by_hand: list[str]


@dataclass(frozen=True, eq=False)
class _Step:
    analysis: Analysis
    review: Review
    before: pd.DataFrame | None


def advance(
    store: Store,
    pipeline: Pipeline,
    whole: FleetRecords | None,
    basis: Row,
    refused: dict[str, str],
    workers: Workers,
) -> Results:
    """Make and store a run. ``whole`` is the store's log or readings, or None if not yet built."""
    job, last = Job.of(pipeline.settings, pipeline.path), runs.latest_run(store)
    whole = Ledger.load(store, pipeline).built() if whole is None else whole
    number, parts = last.run + 1 if last else 1, whole.split()
    job.require_suits(whole, parts)
    require_room(store, job.request, parts)
    steps = _stepped(store, job, pipeline.reading, parts, number, last, workers)

    shared = _shared_changes(store, pipeline, last, refused, parts, whole.notices)
    analyses = {}
    for group, step in steps.results.items():
        records = step.analysis.fit.failure_log
        track_record = archive.track_record_of(store, group, records, pipeline.reading)
        analyses[group] = replace(step.analysis, track_record=track_record)
    results, unsolved = completed_run(pipeline, job, analyses, whole, steps.failures)
    if unsolved:
        shared.append(f"The policies were not solved. {unsolved}")
    newest = whole.units["date"].max()

    progress.step("Storing the run")
    with store.transaction():
        runs.add_run(
            store,
            run=number,
            time=now(),
            as_of=None if pd.isna(newest) else f"{newest:%Y-%m-%d}",
            seed=job.request.seed,
            configuration=pipeline.configuration,
            versions=archive.versions(),
            basis=basis,
            account=account_to(whole.account),
            skipped=worded(steps.failures, as_key),
            changes=shared,
            held=worded(whole.held_back, as_key),
            unsolved=unsolved,
            records=Snapshot.of_records(whole, whole.kind).to_bytes() if results.grouped else None,
        )
        for group, step in steps.results.items():
            analysis = results.analyses[group]
            archive.save_analysis(store, number, group, analysis, step.review, step.before)
        runs.thin(store)
    return results


def _stepped(
    store: Store,
    job: Job,
    reading: ReadOptions,
    parts: Mapping[str, FleetRecords],
    number: int,
    last: runs.StoredRun | None,
    workers: Workers,
) -> Outcomes[str, _Step]:
    name_of = reading.name_of
    fits, standing = runs.latest_fits(store), commitments.standing(store, name_of)
    told = last.basis["released"] if last else []
    released = [each for each in commitments.released(store) if each["id"] not in told]
    known = last.basis.get("by_hand", []) if last else []
    by_hand = [each for each in standing if each["by_hand"] and each["id"] not in known]
    was_stated = last and last.configuration["stopping"]["lookahead"]
    work = {}
    for group, part in parts.items():
        past = _GroupHistory(
            fits.get(group),
            archive.stored_schedule(fits[group], reading) if group in fits else None,
            fits[group]["lookahead"] if group in fits and not was_stated else None,
            [each for each in standing if each["group"] == group],
            [name_of(each["unit"]) for each in released if each["group"] == group],
            [each["unit"] for each in by_hand if each["group"] == group],
        )
        work[group] = partial(_step, job, part.without_origin(), past, number)
    return workers.run_groups(work)


def _step(job: Job, records: FleetRecords, past: _GroupHistory, run: int) -> _Step:
    fit = job.fit(records, archive.stored_fit(past.fit) if past.fit else None)
    before = past.schedule
    (fit, planning), told = job.planning.aimed(fit), list(changes.of_fit(fit))
    if planning.lookahead is None:
        lookahead = _steady_lookahead(past.default_lookahead, default_lookahead(fit))
        planning = replace(planning, lookahead=lookahead)
        told += changes.of_lookahead(past.default_lookahead, lookahead)
    reviewed = review(
        planning.schedule(fit),
        past.standing,
        fit.records,
        run=run,
        trusted=fit.diagnostics.ok,
        objections=partial(planning.objections, fit),
        risks=partial(risks_before, fit),
    )
    if planning.limit:
        told += changes.of_decisions(before, reviewed, past.released, past.by_hand, records.retired)
    return _Step(Analysis(fit, planning, reviewed.schedule, changes=tuple(told)), reviewed, before)


def _steady_lookahead(earlier: float | None, default: float) -> float:
    """The default grows with the fleet's age, and would commit units for that reason alone."""
    if earlier and 1 / _LOOKAHEAD_OUTGROWN < default / earlier < _LOOKAHEAD_OUTGROWN:
        return earlier
    return default


def _shared_changes(
    store: Store,
    pipeline: Pipeline,
    last: runs.StoredRun | None,
    refused: dict[str, str],
    parts: Mapping[str, FleetRecords],
    notices: Sequence[Notice],
) -> list[str]:
    every = files.all_files(store)
    newest, gone = (last.basis["files"], last.basis["withdrawn"]) if last else (0, [])
    taken = [file for file in every if file["id"] > newest and not file["withdrawn"]]
    withdrawn = [
        file["name"]
        for file in every
        if file["withdrawn"] and file["id"] <= newest and file["id"] not in gone
    ]
    told = list(changes.of_files(taken, withdrawn))
    # A change of options may make files that earlier runs have seen remove more, or less.
    then = dict(last.basis.get("removed", [])) if last else {}
    seen = [file for file in every if file["id"] <= newest and not file["withdrawn"]]
    more = [file["id"] for file in seen if file["removed"] > then.get(file["id"], 0)]
    removals = [each for each in files.notices_on(store, more) if each.code == "removed"]
    told += changes.of_records([*removals, *notices], last.held if last else [])
    if fewer := [file["name"] for file in seen if file["removed"] < then.get(file["id"], 0)]:
        told.append(f"Restored records that {listed(dict.fromkeys(fewer))} had removed.")
    if refused:
        told.append(f"Refused {listed(refused)}, so the records may be incomplete.")
    if last:
        before = Pipeline.of(pipeline.path, last.configuration).configuration
        told += changes.of_configuration(before, pipeline.configuration)
    if lost := [each["unit"] for each in commitments.standing(store) if each["group"] not in parts]:
        told.append(
            f"The commitments of {listed(dict.fromkeys(lost))} were made under groups that are no "
            "longer there, and are not in the schedule. Release them, or restore [input] group."
        )
    return told
