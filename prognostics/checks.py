"""Whether to trust a fit: checks on the records and on the model, and the report of them."""

from pathlib import Path

from prognostics._util.files import require_folder, write_whole
from prognostics.analysis.planning import Planning
from prognostics.analysis.results import Analysis, Results
from prognostics.life.prognosis import Prognosis
from prognostics.validation.assessment import Checks
from prognostics.validation.of_records import mean_cumulative_function, trend_tests

__all__ = ["Checks", "check", "mean_cumulative_function", "trend_tests", "write_report"]


def check(fit: Prognosis, **planning: float | None) -> Checks:
    """Whether a fit can be trusted: ``ok``, ``verdict``, ``warnings`` and ``table()``.

    ``planning`` takes the options of `schedule`. With a depot limit, the checks also say whether
    the prior or a rival family would change the dates.
    """
    return Planning.of(**planning).check(fit)


def write_report(fit: Prognosis, path: str | Path, **planning: float | str | None) -> Path:
    """Check and schedule a fit, and write its HTML report.

    It takes the options of `schedule`, and ``outlook_step``, ``outlook_steps``,
    ``current_interval``, ``failure_cost`` and ``visit_cost`` as in `outlook`.
    """
    from prognostics.report.page import render

    plan, path = Planning.of(**planning), Path(path)
    require_folder(path.parent)
    written = {
        name: repr(each) if isinstance(each, str) else each for name, each in planning.items()
    }
    options = "".join(f", {name}={value}" for name, value in written.items())
    call = f"# fit: {fit.request}\nchecks.write_report(fit, {path.name!r}{options})"
    results = Results({"": Analysis.checked(fit, plan)}, fit.records, "a fit made in Python", call)
    write_whole({path: render(results.completed(plan)).encode()})
    return path
