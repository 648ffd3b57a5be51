"""What was decided: the visits, the outlook under them, and a policy's costs."""

import pandas as pd
from matplotlib.axes import Axes

from prognostics.depot.outlook import QUANTITIES, Outlook
from prognostics.errors import InputError, require_known
from prognostics.life.prognosis import Prognosis
from prognostics.maintenance.optimizing.cost_curve import draw_cost_curve
from prognostics.maintenance.optimizing.decision import Decision
from prognostics.plots.arguments import require_kind, require_schedule
from prognostics.plots.axes import drawing_on
from prognostics.report.outlook_figures import (
    draw_by_period,
    draw_fill_rates,
    label_periods,
    titles_of,
)
from prognostics.report.plan import Plan, extended
from prognostics.report.timeline import draw_timeline, draw_workload, times_of


def timeline(fit: Prognosis, schedule: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the visits of the 20 most urgent units, in the colours of their decisions.

    A dot is a visit, its bar the 90% interval of when the limit is reached, and a black stroke any
    slot in the depot. Overdue units are red, committed ones amber, and the rest blue.

    Parameters
    ----------
    fit : Fit or SignalFit
        The fit that was scheduled.
    schedule : DataFrame
        What `prognostics.schedule` or a depot's plan gave, or some of its rows.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> plan = pg.schedule(fit, min_mtbf=40)
    >>> pg.plots.timeline(fit, plan).get_xlabel()
    'Time from now'
    """
    plan = _plan(fit, schedule)
    with drawing_on(ax, "Residual life of the most urgent units") as axes:
        draw_timeline(axes, plan, times_of(plan))
    return axes


def spares(outlook: Outlook, *, ax: Axes | None = None) -> Axes:
    """Draw the fill rate against the stock, with a dot at the stock that is advised.

    Parameters
    ----------
    outlook : Outlook
        What `prognostics.outlook` gave, with a lead time.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, units=20, age=1500, repair_effect="renewal")
    >>> fit = pg.fit(log, distribution="weibull", pooling="complete")
    >>> pg.plots.spares(pg.outlook(fit, lead_time=100)).get_ylabel()
    'Fill rate'
    """
    require_kind(outlook, Outlook, "an outlook")
    if not outlook.stocks:
        raise InputError("This outlook has no spares. Make it with a lead_time.")
    with drawing_on(ax, "What more stock would buy") as axes:
        draw_fill_rates(axes, outlook.stocks)
    return axes


def workload(fit: Prognosis, schedule: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw how many visits fall due in each period, but for the overdue and the latest fifth.

    Parameters
    ----------
    fit : Fit or SignalFit
        The fit that was scheduled.
    schedule : DataFrame
        What `prognostics.schedule` or a depot's plan gave, or some of its rows.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> plan = pg.schedule(fit, min_mtbf=40)
    >>> pg.plots.workload(fit, plan).get_ylabel()
    'Visits'
    """
    times = times_of(plan := _plan(fit, schedule))
    if (times["decision"] == "overdue").all():
        raise InputError("Every visit in the schedule is overdue, so none lies ahead.")
    with drawing_on(ax, "Work for the depot") as axes:
        draw_workload(axes, plan, times)
    return axes


def outlook(outlook: Outlook, figure: str = "failures", *, ax: Axes | None = None) -> Axes:
    """Draw one of the outlook's figures by period: its mean, and any 90% interval.

    Parameters
    ----------
    outlook : Outlook
        What `prognostics.outlook` gave.
    figure : str, default "failures"
        Or "visits", "cost", "budget", "downtime" or "availability".
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> plan = pg.schedule(fit, min_mtbf=40)
    >>> pg.plots.outlook(pg.outlook(fit, plan), "visits").get_xlabel()
    'Age from now'
    """
    require_kind(outlook, Outlook, "what pg.outlook gives")
    require_known("figure", figure, ("visits", *QUANTITIES))
    table = outlook.table
    if figure not in (titles := titles_of(outlook, table)):
        raise InputError(f"This outlook has no {figure} to draw.")
    with drawing_on(ax, titles[figure]) as axes:
        draw_by_period(axes, table, figure)
        label_periods(axes, outlook)
        axes.locator_params("y", nbins=5)
    return axes


def cost_curve(decision: Decision, *, ax: Axes | None = None) -> Axes:
    """Draw a policy's cost against its main decision, with the best choice and a 90% band.

    Parameters
    ----------
    decision : Decision
        What a policy's ``optimize`` gave.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> log = pg.simulate(beta=2.5, theta=500, cv=0.4, units=20, age=(500, 1500), seed=1)
    >>> fit = pg.fit(log, "plp")
    >>> decision = pg.policies.Overhaul(repair_cost=1, overhaul_cost=10).optimize(fit)
    >>> pg.plots.cost_curve(decision).get_ylabel()
    'Cost rate'
    """
    require_kind(decision, Decision, "what a policy's optimize gives")
    with drawing_on(ax) as axes:
        draw_cost_curve(axes, decision)
        axes.legend(loc="lower center", ncols=3)
    return axes


def _plan(fit: Prognosis, schedule: pd.DataFrame) -> Plan:
    require_schedule(schedule, fit)
    rows = extended("", fit, schedule.reset_index(drop=True))
    if not rows["in_sight"].any():
        raise InputError(
            "The schedule has no depot visit to draw: it has no limit, or no unit will reach it."
        )
    return Plan(rows, fit.records.age_unit, grouped=False)
