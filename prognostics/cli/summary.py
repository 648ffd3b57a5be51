"""The results of a job as an engineer reads them in a terminal: who is due, when, and how sure."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich.text import Text

from prognostics._util.formatting import number, percent_down, span, time_left
from prognostics.analysis.terms import FOR_DEPOT_DATES
from prognostics.cli.console import Columns, err, out, print_json, print_notices, print_table, warn
from prognostics.errors import listed

if TYPE_CHECKING:
    from prognostics.analysis.results import Analysis, Results
    from prognostics.records.fleet import FleetRecords
    from prognostics.signals.validation import Validation

MOST_ROWS = 15
_MOST_PARAMETERS = 10
_IN_THE_LIFE = ("beta", "theta")
_STYLES = {"overdue": "bold red", "commit": "bold yellow", "no_wear_out": "dim"}


def print_reading(read: FleetRecords) -> None:
    """Say on standard error what became of the rows, and what was inferred or assumed."""
    account = read.account
    if account.rows == account.used:
        err.print(f"Read {account.rows:,} rows and used them all.")
    else:
        err.print(f"Read {account}.")
        for outcome, reason, rows in account.listing():
            err.print(f"  {rows:>9,}  {outcome:<8}  {reason}")
    err.print(str(read.extent), style="bold")
    print_notices(read.notices)


def print_results(results: Results, written: Sequence[Path], *, as_json: bool) -> None:
    if as_json:
        print_json(results.to_dict() | {"schedule": results.schedule().to_dict("records")})
    for group, analysis in results:
        if not as_json:
            _print_analysis(group, analysis)
        print_warnings(group, analysis)
    for reason in dict.fromkeys(results.skipped.values()):
        groups = [group for group, why in results.skipped.items() if why == reason]
        named = f"group {groups[0]} is" if len(groups) == 1 else f"groups {listed(groups, 12)} are"
        warn(f"the {named} not in the schedule. " + reason)
    if results.depot and not as_json:
        out.print(f"{results.depot}\n")
    if results.grouped and results.outlook and not as_json:
        out.print("All groups that were fitted" if results.skipped else "All groups", style="bold")
        out.print(f"{results.outlook}\n")
    if written and not as_json:
        out.print(f"Wrote {', '.join(path.name for path in written)} to {written[0].parent}")


def print_warnings(group: str, analysis: Analysis) -> None:
    for notice in analysis.notices:
        warn(notice.text, group)


def _print_analysis(group: str, analysis: Analysis) -> None:
    fit = analysis.fit
    out.print(f"{group}: {fit.headline}" if group else fit.headline, style="bold")
    if life := analysis.life:
        for title, middle, interval in life.rows():
            out.print(f"  {title:<6}  {middle} (90%: {interval})")
        out.print(*life.sentences(), sep="\n")
    if not analysis.validation or "path" in analysis.validation.weights:
        _print_posterior(analysis, but=_IN_THE_LIFE if life else ())
    if analysis.validation:
        _print_validation(analysis.validation)
    if analysis.checks:
        out.print(analysis.checks.verdict)
    warned = {each.text for each in analysis.notices}
    if told := [each for each in analysis.calendar if each not in warned]:
        out.print("", *told, sep="\n")
    if analysis.drivers:
        out.print("", *analysis.drivers, sep="\n")
    if analysis.repairs:
        out.print("", *analysis.repairs.sentences(), sep="\n")
    out.print("", *_settings(analysis), sep="\n")
    if len(analysis.schedule):
        print_table(_decisions(analysis) if analysis.planning.limit else _forecasts(analysis))
    if (hidden := len(analysis.schedule) - MOST_ROWS) > 0:
        out.print(
            f"{hidden:,} less urgent {'row is' if hidden == 1 else 'rows are'} in schedule.csv."
        )
    notes = analysis.schedule["note"]
    for note, count in notes.value_counts().items():
        mark = "* " if notes.head(MOST_ROWS).eq(note).any() else ""
        out.print(f"{mark}{count:,} of {len(notes):,}: {note}.")
    for sentence in filter(None, (analysis.undecided(), analysis.left_out, analysis.total_ahead())):
        out.print(sentence)
    if analysis.outlook:
        out.print(f"\n{analysis.outlook}")
    if analysis.track_record:
        out.print(analysis.track_record.sentence())
    for policy in analysis.policies:
        out.print("", *policy.sentences(), sep="\n")
    out.print()


def _print_posterior(analysis: Analysis, but: Sequence[str]) -> None:
    fit, parameters = analysis.fit, analysis.parameters.drop(list(but), errors="ignore")
    width = max(map(len, parameters.index[:_MOST_PARAMETERS]), default=0)
    for name, row in parameters.head(_MOST_PARAMETERS).iterrows():
        out.print(
            f"  {name:<{width}}  {number(row.q50)} (90%: {span(number(row.q05), number(row.q95))})"
        )
    if len(parameters) > _MOST_PARAMETERS:
        out.print(f"  and {len(parameters) - _MOST_PARAMETERS} more in summary.json")
    out.print(f"Sampling {'passed' if fit.diagnostics.converged else 'FAILED'}: {fit.diagnostics}.")


def _print_validation(validation: Validation) -> None:
    if len(validation.table) > 1:
        print_table(validation.as_text(), ("method",))
        out.print()
    out.print(validation.verdict)


def _settings(analysis: Analysis) -> list[str]:
    planning, used = analysis.planning, analysis.schedule.attrs
    if not planning.limit:
        return ["No depot limit was given, so these are forecasts only. " + FOR_DEPOT_DATES]
    origin = "" if planning.lookahead else " (the default lookahead: a tenth of the oldest age)"
    return [
        f"A unit is due when {analysis.due_when}. It is committed once its chance of lasting "
        f"another {number(used['lookahead'])}{origin} is below {used['reliability'] * 100:g}%.",
        *filter(None, [planning.limit.caution]),
        ", ".join(f"{count:,} {name}" for name, count in analysis.decisions.items()),
    ]


def _decisions(analysis: Analysis) -> Columns:
    rows = analysis.schedule.head(MOST_ROWS)
    overdue = rows["decision"] == "overdue"
    columns = {
        "unit": rows["unit"] + rows["note"].notna().map({True: " *", False: ""}),
        "decision": [Text(name, _STYLES.get(name, "")) for name in rows["decision"]],
        **_ages(analysis),
        "time left": map(time_left, rows["residual_life_q50"], rows["decision"]),
        "90% interval": map(_span, rows["residual_life_q05"], rows["residual_life_q95"]),
        # It is conditional on not being past the limit, so it would mislead beside "overdue".
        "reliability": rows["reliability"].map(percent_down).mask(overdue, ""),
        "depot age": map(number, rows["overhaul_age"]),
    }
    if rows["overhaul_date"].notna().any():
        columns["depot date"] = rows["overhaul_date"].dt.strftime("%Y-%m-%d").fillna("")
    if "slot_date" in rows and rows["slot_date"].notna().any():
        columns["slot"] = rows["slot_date"].dt.strftime("%Y-%m-%d").fillna("")
    elif "slot_age" in rows:
        columns["slot age"] = map(number, rows["slot_age"])
    return columns


def _forecasts(analysis: Analysis) -> Columns:
    rows = analysis.schedule.head(MOST_ROWS)
    counts = zip(rows["expected_failures"], rows["failures_q05"], rows["failures_q95"], strict=True)
    horizon = number(analysis.schedule.attrs["horizon"])
    if analysis.life:
        return {
            "unit": rows["unit"],
            **_ages(analysis),
            "fails in": map(time_left, rows["next_failure_q50"]),
            "90% interval": map(_span, rows["next_failure_q05"], rows["next_failure_q95"]),
            f"chance in {horizon}": (f"{number(100 * p, 2)}%" for p in rows["failure_probability"]),
        }
    return {
        "unit": rows["unit"],
        **_ages(analysis),
        "failures": map(str, rows["failures"]),
        "MTBF now": map(time_left, rows["mtbf_now"]),
        "next failure": map(time_left, rows["next_failure_q50"]),
        "90% interval": map(_span, rows["next_failure_q05"], rows["next_failure_q95"]),
        f"failures in {horizon}": (
            f"{number(mean, 2)} ({low} to {high})" for mean, low, high in counts
        ),
    }


def _ages(analysis: Analysis) -> Columns:
    rows = analysis.schedule.head(MOST_ROWS)
    columns: dict[str, Iterable[str]] = {"age": map(number, rows["age"])}
    if analysis.life and (rows["age_since_renewal"] != rows["age"]).any():
        columns["part's age"] = (number(age) or "unknown" for age in rows["age_since_renewal"])
    return columns


def _span(low: float, high: float) -> str:
    return span(time_left(low), time_left(high))
