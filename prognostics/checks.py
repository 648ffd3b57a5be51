"""Whether to trust a fit: checks on the records and on the model, and the report of them."""

from collections.abc import Mapping
from pathlib import Path

from prognostics._util.files import require_folder, write_whole
from prognostics.analysis.planning import Planning
from prognostics.analysis.results import Analysis, Results
from prognostics.life.prognosis import Prognosis
from prognostics.validation.assessment import Checks
from prognostics.validation.of_records import mean_cumulative_function, trend_tests

__all__ = [
    "Checks",
    "check",
    "mean_cumulative_function",
    "trend_tests",
    "write_report",
    "write_workbook",
]


def check(fit: Prognosis, **planning: float | None) -> Checks:
    """Test whether a fit describes its records, and can be trusted.

    Parameters
    ----------
    fit : Fit or SignalFit
        What to check.
    **planning
        The options of `prognostics.schedule`. With a depot limit, the checks also say whether the
        prior or a rival family would change the dates.

    Returns
    -------
    Checks
        The verdict, and each check's outcome.

    Examples
    --------
    A constant rate does not describe a simulated fleet that wears out, and the power law does:

    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=3)
    >>> pg.checks.check(pg.fit(log, "hpp")).ok
    False
    >>> pg.checks.check(pg.fit(log, "plp"), min_mtbf=50).ok
    True
    """
    return Planning.of(**planning).check(fit)


def write_report(fit: Prognosis, path: str | Path, **planning: float | str | None) -> Path:
    """Check and schedule a fit, and write its report as one HTML file that works offline.

    Parameters
    ----------
    fit : Fit or SignalFit
        What to report on.
    path : path
        The file to write. It is replaced whole, or not at all.
    **planning
        The options of `prognostics.schedule`; ``outlook_step``, ``outlook_steps``,
        ``current_interval``, ``failure_cost``, ``visit_cost``, ``lead_time``, ``fill_rate`` and
        ``price``, as in `prognostics.outlook`; ``budget`` and ``renewal``, as in
        `prognostics.worklist`; and ``usage_factor``.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> pg.checks.write_report(fit, "fleet.html", min_mtbf=50).name
    'fleet.html'
    """
    from prognostics.report.page import render

    write_whole({Path(path): render(_results(fit, Path(path), "write_report", planning)).encode()})
    return Path(path)


def write_workbook(fit: Prognosis, path: str | Path, **planning: float | str | None) -> Path:
    """Check and schedule a fit, and write the plan as an Excel workbook, like ``plan.xlsx``.

    Parameters
    ----------
    fit : Fit or SignalFit
        What to plan from.
    path : path
        The file to write. It is replaced whole, or not at all.
    **planning
        As for `write_report`.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> prices = {"repair_cost": 1, "overhaul_cost": 10, "budget": 40}
    >>> pg.checks.write_workbook(pg.fit(log, "plp"), "plan.xlsx", **prices).name
    'plan.xlsx'
    """
    from prognostics.report.workbook import workbook

    write_whole({Path(path): workbook(_results(fit, Path(path), "write_workbook", planning))})
    return Path(path)


def _results(fit: Prognosis, path: Path, function: str, planning: Mapping[str, object]) -> Results:
    plan = Planning.of(**planning)
    require_folder(path.parent)
    written = {
        name: repr(each) if isinstance(each, str) else each for name, each in planning.items()
    }
    options = "".join(f", {name}={value}" for name, value in written.items())
    call = f"# fit: {fit.request}\nchecks.{function}(fit, {path.name!r}{options})"
    results = Results({"": Analysis.checked(fit, plan)}, fit.records, "a fit made in Python", call)
    return results.completed(plan)
