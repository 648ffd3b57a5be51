"""The checks and the report of a fit that was made in Python."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from prognostics._util.files import require_folder, write_whole
from prognostics.errors import unknown
from prognostics.life.limit import Limit
from prognostics.validation.assessment import Checks, assess

# The pipeline and the report use the checks, so they are imported where they are needed.
if TYPE_CHECKING:
    from prognostics.analysis.results import Planning

_LIMIT = ("min_mtbf", "repair_cost", "overhaul_cost", "limit")
_RULE = ("reliability", "lookahead", "horizon")


def check(fit: Any, **planning: float | None) -> Checks:
    """Whether a fit can be trusted: ``ok``, ``verdict``, ``warnings`` and ``table()``.

    ``planning`` takes the options of `schedule`. With a depot limit, the checks also say whether
    the prior or a rival family would change the dates.
    """
    return assess(fit, _planning(planning))


def write_report(fit: Any, path: str | Path, **planning: float | None) -> Path:
    """Check and schedule a fit, and write its HTML report. It takes the options of `schedule`."""
    from prognostics.analysis.results import Analysis, Results
    from prognostics.report.page import render

    plan, path = _planning(planning), Path(path)
    require_folder(path.parent)
    analysis = Analysis.checked(fit, plan)
    options = "".join(f", {name}={value}" for name, value in planning.items())
    call = f"# fit: {fit.request}\nchecks.write_report(fit, {path.name!r}{options})"
    page = render(Results({"": analysis}, fit.records, "a fit made in Python", call))
    write_whole({path: page.encode()})
    return path


def _planning(options: dict[str, Any]) -> Planning:
    from prognostics.analysis.results import Planning

    for name in options:
        if name not in (*_LIMIT, *_RULE):
            raise unknown("option", name, (*_LIMIT, *_RULE))
    rule = {name: options[name] for name in _RULE if options.get(name) is not None}
    return Planning(Limit(*map(options.get, _LIMIT)), **rule)
