"""A fit of failures over its records."""

from datetime import date

import pandas as pd
from matplotlib.axes import Axes

from prognostics.analysis.repairs import Repairs
from prognostics.depot.outlook import Outlook
from prognostics.errors import InputError, require_known
from prognostics.failures.fit import Fit
from prognostics.life.schedule import schedule as schedule_of
from prognostics.plots.arguments import require_kind, require_schedule
from prognostics.plots.axes import drawing_on
from prognostics.report import fleet_curves
from prognostics.report.calendar_figure import draw_failures_by_month, has_months
from prognostics.report.check_figures import TESTS, draw_envelope
from prognostics.report.effect_figures import draw_before_and_after, draw_forest
from prognostics.report.life_pictures import draw_probability_plot
from prognostics.report.repair_figure import draw_given_back, draw_prevented
from prognostics.report.unit_rates import rates_over_life
from prognostics.validation.assessment import Checks

_FIT = "a fit of a failure log"


def failures_by_age(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw the records' mean cumulative function and the model's, each with a 90% band.

    Parameters
    ----------
    fit : Fit
        A fit of a failure log.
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
    >>> pg.plots.failures_by_age(fit).get_ylabel()
    'Failures per unit'
    """
    require_kind(fit, Fit, _FIT)
    with drawing_on(ax, "Failures by age") as axes:
        fleet_curves.draw_failures_by_age(axes, fit)
    return axes


def probability(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw a part's life on Weibull paper: the records, and the fit with its 90% band.

    Parameters
    ----------
    fit : Fit
        What `fit_life` gave, or a fit under renewal with any pooling but "none".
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
    >>> pg.plots.probability(fit).get_legend_handles_labels()[1]
    ['90% band', 'Fit', 'Records']
    """
    require_kind(fit, Fit, _FIT)
    if not (life := fit.life_figures):
        raise InputError(
            "A probability plot is of a part's life: it needs a pooled fit under renewal."
        )
    with drawing_on(ax, "Probability plot") as axes:
        draw_probability_plot(axes, life)
    return axes


def failures_by_month(fit: Fit, outlook: Outlook | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the fleet's failures in each of the last 96 months, against the fit and a forecast.

    Parameters
    ----------
    fit : Fit
        A fit of a dated failure log, under any pooling but "none".
    outlook : Outlook, optional
        What `prognostics.outlook` gave, which adds the forecast.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> dates = {"usage": 1, "as_of": "2025-12-31", "season": 4}
    >>> log = pg.simulate(beta=1.5, theta=200, units=40, age=(500, 1500), seed=1, **dates)
    >>> fit = pg.fit(log, "plp", calendar="auto")
    >>> pg.plots.failures_by_month(fit, pg.outlook(fit)).get_legend_handles_labels()[1]
    ['Records', 'Fit', 'Forecast']
    """
    require_kind(fit, Fit, _FIT)
    if outlook is not None:
        require_kind(outlook, Outlook, "what prognostics.outlook gave")
    if not has_months(fit):
        raise InputError("Failures by month need dated records, and one model for all units.")
    with drawing_on(ax, "Failures by month") as axes:
        draw_failures_by_month(axes, fit, outlook)
    return axes


def effects(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw a forest plot of ``fit.effects``. Of many levels it has the highest and the lowest.

    Parameters
    ----------
    fit : Fit
        A fit of a failure log, with a covariate, a change or a calendar that found something.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> table = pg.simulate(beta=2, theta=300, units=12, age=1000, seed=1)
    >>> table["make"] = table["unit"].map(lambda unit: "A" if unit < "U07" else "B")
    >>> fit = pg.fit(pg.read_log(table, covariates=["make"]), "plp")
    >>> pg.plots.effects(fit).get_yticklabels()[0].get_text()
    'make=B'
    """
    require_kind(fit, Fit, _FIT)
    if not list(fit.ratios):
        raise InputError(
            "This fit has no effects. Read its log with covariates, a size or changes."
        )
    with drawing_on(ax, "Rate ratios") as axes:
        draw_forest(axes, fit.ratios)
    return axes


def before_and_after(fit: Fit, change: str | date | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the failure rate around a modification, and what it would have been without it.

    Parameters
    ----------
    fit : Fit
        A fit of a log that was read with ``changes``.
    change : str or date, optional
        Its date or its column. By default, the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> dates = {"usage": 1, "as_of": "2025-12-31", "steps": {"2025-03-01": 0.5}}
    >>> table = pg.simulate(beta=1.5, theta=100, units=30, age=(500, 1500), seed=1, **dates)
    >>> fit = pg.fit(pg.read_log(table, changes=["2025-03-01"]), "plp", calendar="auto")
    >>> pg.plots.before_and_after(fit).get_legend_handles_labels()[1]
    ['Records', 'Without it', 'With it']
    """
    require_kind(fit, Fit, _FIT)
    if not (changes := {each.name: each for each in fit.ratios.changes}):
        raise InputError("This fit judges no change. Read its log with changes within its dates.")
    require_known("change", name := str(change or next(iter(changes))), changes)
    with drawing_on(ax, f"Before and after: {name}") as axes:
        draw_before_and_after(axes, changes[name])
    return axes


def mtbf_by_age(fit: Fit, schedule: pd.DataFrame | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw an average unit's MTBF by age with its 90% band, and a dot for each unit today.

    Ages beyond any on record are shaded.

    Parameters
    ----------
    fit : Fit
        A fit of a failure log.
    schedule : DataFrame, optional
        What `prognostics.schedule` gave. It adds the least MTBF, and colours units by decision.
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
    >>> pg.plots.mtbf_by_age(fit, pg.schedule(fit, min_mtbf=40)).get_yscale()
    'log'
    """
    rows = _scheduled(fit, schedule)
    with drawing_on(ax, "MTBF by age") as axes:
        fleet_curves.draw_mtbf_by_age(axes, fit, rows)
    return axes


def unit_rates(fit: Fit, schedule: pd.DataFrame | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw each unit's mean failure rate over its life, with hindsight; of many units, 60.

    Parameters
    ----------
    fit : Fit
        A fit of a failure log.
    schedule : DataFrame, optional
        What `prognostics.schedule` gave. It adds the least MTBF, and colours units by decision.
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
    >>> pg.plots.unit_rates(fit).get_ylabel()
    'Failure rate'
    """
    rows, rates = _scheduled(fit, schedule), rates_over_life(fit)
    if rates is None:
        raise InputError("Items that fail once have no rates of their own. Try `probability`.")
    if not rates["unit"].isin(rows["unit"]).any():
        raise InputError("No unit in the schedule has run yet, so there is no rate to draw.")
    with drawing_on(ax, "Each unit's rate over its life") as axes:
        fleet_curves.draw_unit_rates(axes, fit, rows, rates)
    return axes


def members(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw an average unit's failure rate under each member of a blend, with its 90% band.

    Parameters
    ----------
    fit : Fit
        A fit of a failure log.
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
    >>> pg.plots.members(fit).get_legend_handles_labels()[1]
    ['plp 100%']
    """
    require_kind(fit, Fit, _FIT)
    if not fit.specification.unit_effect.pooled:
        raise InputError("With no pooling there is no average unit. Draw unit_rates instead.")
    with drawing_on(ax, "The members of the blend") as axes:
        fleet_curves.draw_members(axes, fit)
    return axes


def repairs(fit: Fit, figure: str = "given_back", *, ax: Axes | None = None) -> Axes:
    """Draw what repairs and preventive maintenance (PM) do, under a virtual age.

    Parameters
    ----------
    fit : Fit
        A fit of a failure log.
    figure : {"given_back", "prevented"}, default "given_back"
        The share of age that each gives back, or the failures that a PM prevents by its interval.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import prognostics as pg
    >>> shares = {"repair_effect": "kijima2", "rho": 0.3, "rho_pm": 0.8}
    >>> log = pg.simulate(beta=2.5, theta=200, units=20, age=1000, pm_every=250, seed=1, **shares)
    >>> fit = pg.fit(log, "plp", repair_effect="kijima2")
    >>> pg.plots.repairs(fit, "prevented").get_xlabel()
    'Age between PMs'
    """
    require_kind(fit, Fit, _FIT)
    require_known("figure", figure, ("given_back", "prevented"))
    if not (found := Repairs(fit)).members:
        raise InputError('Repairs are minimal in this fit. Try repair_effect="kijima2".')
    if figure == "prevented" and not found.prevented:
        raise InputError("What a PM prevents is known only from a pooled fit to a log with PMs.")
    with drawing_on(ax) as axes:
        if figure == "prevented" and found.prevented:
            draw_prevented(axes, found.prevented, fit.records.age_unit)
        else:
            draw_given_back(axes, found)
    return axes


def goodness_of_fit(checks: Checks, test: str = "curve", *, ax: Axes | None = None) -> Axes:
    """Draw the records against the band that holds 95% of fleets simulated from the fit.

    Parameters
    ----------
    checks : Checks
        What `prognostics.checks.check` found of a failure log.
    test : {"curve", "gaps", "counts"}, default "curve"
        How failures build up with age, how they are spaced, or how they spread over units.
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
    >>> pg.plots.goodness_of_fit(pg.checks.check(fit), "counts").get_ylabel()
    'Failures'
    """
    require_kind(checks, Checks, "what pg.checks.check gives")
    require_known("test", test, TESTS)
    if not (finding := checks.findings.get(test)) or not finding.envelope:
        raise InputError(f"The test of the {test} was not made on these records.")
    with drawing_on(ax, finding.title) as axes:
        draw_envelope(axes, test, finding, "")
    return axes


def _scheduled(fit: Fit, schedule: pd.DataFrame | None) -> pd.DataFrame:
    require_kind(fit, Fit, _FIT)
    if schedule is None:
        return schedule_of(fit)
    require_schedule(schedule, fit)
    return schedule
