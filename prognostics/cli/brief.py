"""The top of a job's printout: what to do, what it costs, and how far to trust it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from rich.text import Text

from prognostics._util.formatting import number, percent_down, risk_text, span, time_left
from prognostics.analysis.terms import FOR_DEPOT_DATES
from prognostics.cli.console import Columns, out, print_table
from prognostics.errors import listed
from prognostics.errors.notices import joined

if TYPE_CHECKING:
    import pandas as pd

    from prognostics.analysis.results import Results
    from prognostics.report.brief import Brief

MOST_ROWS = 15
_STYLES = {"overdue": "bold red", "commit": "bold yellow", "no_wear_out": "dim"}


def print_brief(results: Results) -> None:
    from prognostics.report.brief import Brief
    from prognostics.report.plan import Plan

    brief = Brief(results, Plan.of(results))
    out.print()
    _print_part(brief.headline, [*brief.next_steps(), brief.usage()], end="")
    _print_schedule(brief)
    if work := results.worklist:
        _print_part("What the budget should buy", work.sentences())
    if outlook := results.outlook:
        title = "What it will cost" if outlook.has_cost else "What lies ahead"
        if results.grouped:
            title += ", in all groups that were fitted" if results.skipped else ", in all groups"
        _print_part(title, [outlook.headline, brief.prices(), *outlook.consequences()])
    if results.bad_actors:
        _print_part("Bad actors", results.bad_actors.sentences())
    for _, analysis in results:
        for policy in analysis.policies:
            title, *sentences = policy.sentences()
            _print_part(title, sentences)
    _print_part("How far to trust it", _trust(brief))


def _print_part(title: str, sentences: Iterable[str], end: str = "\n") -> None:
    out.print(title, style="bold")
    for sentence in filter(None, sentences):
        out.print(sentence)
    out.print(end=end)


def _trust(brief: Brief) -> Iterator[str]:
    if skipped := brief.results.skipped:
        yield f"Not in the schedule: {listed(skipped)}."
    for trust in brief.trusts:
        analysis, name = brief.results.analyses[trust.group], trust.group and f"{trust.group}: "
        yield name + joined(" ", [trust.lead, *trust.findings])
        if warnings := len(analysis.notices):
            yield f"{name}See the {'warning' if warnings == 1 else f'{warnings} warnings'} below."
        if analysis.track_record:
            yield name + analysis.track_record.sentence()


def _print_schedule(brief: Brief) -> None:
    results, rows = brief.results, brief.plan.rows
    if len(rows):
        columns = _decisions if len(brief.plan.visits) else _forecasts
        print_table({**_names(brief), **columns(rows.head(MOST_ROWS), results)}, ("unit", "group"))
    if (hidden := len(rows) - MOST_ROWS) > 0:
        out.print(
            f"{hidden:,} less urgent {'row is' if hidden == 1 else 'rows are'} in schedule.csv."
        )
    for note, count in rows["note"].value_counts().items():
        mark = "* " if rows["note"].head(MOST_ROWS).eq(note).any() else ""
        out.print(f"{mark}{count:,} of {len(rows):,}: {note}.")
    for sentence in filter(None, _rules(brief)):
        out.print(sentence)
    out.print()


def _rules(brief: Brief) -> Iterator[str]:
    results, decisions = brief.results, brief.plan.decisions
    if not decisions:
        yield "No depot limit was given, so these are forecasts only. " + FOR_DEPOT_DATES
    yield ", ".join(f"{count:,} {name}" for name, count in decisions.items() if count)
    yield from brief.limits()
    yield from brief.stopping_rules()
    for group, each in results:
        told = each.undecided(), each.left_out, "" if group else each.total_ahead()
        yield from ((group and f"{group}: ") + sentence for sentence in told if sentence)
    yield from results.depot.sentences() if results.depot else ()


def _names(brief: Brief) -> dict[str, Iterable[str]]:
    rows = brief.plan.rows.head(MOST_ROWS)
    columns = {"unit": rows["unit"] + rows["note"].notna().map({True: " *", False: ""})}
    return columns | ({"group": rows["group"]} if brief.results.grouped else {})


def _decisions(rows: pd.DataFrame, results: Results) -> Columns:
    from prognostics.life.schedule import RISK

    chances = rows["reliability"].dropna().map(percent_down).reindex(rows.index, fill_value="")
    decisions = rows["decision"].fillna("")
    columns = {
        "decision": [Text(name, _STYLES.get(name, "")) for name in decisions],
        **_ages(rows, results),
        "time left": map(time_left, rows["residual_life_q50"], decisions),
        "90% interval": map(_span, rows["residual_life_q05"], rows["residual_life_q95"]),
        # It is conditional on not being past the limit, so it would mislead beside "overdue".
        "reliability": chances.mask(decisions == "overdue", ""),
        "depot age": map(number, rows["overhaul_age"]),
    }
    if RISK in rows:  # it says what the reliability would, of the date that matters
        del columns["reliability"]
        columns["risk"] = rows[RISK].map(risk_text).mask(decisions == "overdue", "")
    if rows["overhaul_date"].notna().any():
        columns["depot date"] = rows["overhaul_date"].dt.strftime("%Y-%m-%d").fillna("")
    if "slot_date" in rows and rows["slot_date"].notna().any():
        columns["slot"] = rows["slot_date"].dt.strftime("%Y-%m-%d").fillna("")
    elif "slot_age" in rows:
        columns["slot age"] = map(number, rows["slot_age"])
    return columns


def _forecasts(rows: pd.DataFrame, results: Results) -> Columns:
    if "mtbf" not in rows:  # readings foretell no failures
        return _decisions(rows, results)
    horizons = {number(each.schedule.attrs["horizon"]) for _, each in results}
    horizon = horizons.pop() if len(horizons) == 1 else "horizon"
    wait, waits = (
        map(time_left, rows["next_failure_q50"]),
        map(_span, rows["next_failure_q05"], rows["next_failure_q95"]),
    )
    if all(each.life for _, each in results):
        chances = (f"{number(100 * p, 2)}%" for p in rows["failure_probability"])
        return {
            **_ages(rows, results),
            "fails in": wait,
            "90% interval": waits,
            f"chance in {horizon}": chances,
        }
    counts = zip(rows["expected_failures"], rows["failures_q05"], rows["failures_q95"], strict=True)
    return {
        **_ages(rows, results),
        "failures": map(str, rows["failures"]),
        "MTBF now": map(time_left, rows["mtbf"]),
        "next failure": wait,
        "90% interval": waits,
        f"failures in {horizon}": (
            f"{number(mean, 2)} ({low} to {high})" for mean, low, high in counts
        ),
    }


def _ages(rows: pd.DataFrame, results: Results) -> Columns:
    columns: dict[str, Iterable[str]] = {"age": map(number, rows["age"])}
    if any(each.life for _, each in results) and (rows["age_since_renewal"] != rows["age"]).any():
        columns["part's age"] = (number(age) or "unknown" for age in rows["age_since_renewal"])
    return columns


def _span(low: float, high: float) -> str:
    return span(time_left(low), time_left(high))
