"""The results of a job as an engineer reads them in a terminal: who is due, when, and how sure."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from prognostics._util.formatting import number, span
from prognostics.cli.brief import print_brief
from prognostics.cli.console import err, out, print_json, print_notices, print_table, warn
from prognostics.errors import listed

if TYPE_CHECKING:
    from prognostics.analysis.results import Analysis, Results
    from prognostics.records.fleet import FleetRecords

_MOST_PARAMETERS = 10
_IN_THE_LIFE = ("beta", "theta")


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
    """What to do, what it costs and how far to trust it; and below that, each group's model."""
    if as_json:
        print_json(results.to_dict() | {"schedule": results.schedule().to_dict("records")})
    else:
        print_brief(results)
        for group, analysis in results:
            _print_model(group, analysis)
    for group, analysis in results:
        print_warnings(group, analysis)
    print_notices(
        each for each in (results.worklist.notices if results.worklist else ()) if each.is_warning
    )
    for reason in dict.fromkeys(results.skipped.values()):
        groups = [group for group, why in results.skipped.items() if why == reason]
        named = f"group {groups[0]} is" if len(groups) == 1 else f"groups {listed(groups, 12)} are"
        warn(f"the {named} not in the schedule. " + reason)
    if written and not as_json:
        out.print(f"Wrote {', '.join(path.name for path in written)} to {written[0].parent}")


def print_warnings(group: str, analysis: Analysis) -> None:
    for notice in analysis.notices:
        warn(notice.text, group)


def _print_model(group: str, analysis: Analysis) -> None:
    fit = analysis.fit
    out.print(f"{group}: {fit.headline}" if group else fit.headline, style="bold")
    warned = {each.text for each in analysis.notices}
    told = [*(each for each in analysis.calendar if each not in warned), *analysis.drivers]
    if analysis.repairs:
        told += analysis.repairs.sentences()
    if outlook := analysis.outlook:
        told += outlook.sentences() if group else outlook.prices.sentences()
    if life := analysis.life:
        for title, middle, interval in life.rows():
            out.print(f"  {title:<6}  {middle} (90%: {interval})")
        told = [*life.sentences(), *told]
    for sentence in told:
        out.print(sentence)
    if not analysis.validation or "path" in analysis.validation.weights:
        _print_posterior(analysis, but=_IN_THE_LIFE if life else ())
    if analysis.validation and len(analysis.validation.table) > 1:
        print_table(analysis.validation.as_text(), ("method",))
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
