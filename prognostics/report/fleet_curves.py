"""The fitted process over the records: failures, MTBF and rates by age, and a blend's members."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import LogLocator, NullLocator

from prognostics._util.arrays import Floats
from prognostics._util.figures import DATA, DECISION_COLOURS, MODEL, MUTED, tick, with_unit
from prognostics._util.formatting import number
from prognostics.failures.fit import Fit
from prognostics.failures.posterior import FleetPosterior
from prognostics.failures.process import Process
from prognostics.report.life_pictures import draw_hazard, draw_probability_plot
from prognostics.report.pictures import Picture
from prognostics.report.plan import mtbf_shown
from prognostics.validation.mcf import LEAST_UNITS_FOR_ROBUST, MeanCumulative

_AGES, _DRAWS = 100, 400
_MOST_STEPS, _MOST_DOTS, _MOST_UNPOOLED = 300, 300, 50
_MOST_LINES, _MARKS = 60, 5
_BEYOND, _AHEAD = 1.25, 1.6


def fleet_pictures(fit: Fit, schedule: pd.DataFrame, rates: pd.DataFrame | None) -> list[Picture]:
    if life := fit.life_figures:
        pictures = [
            Picture.drawn("Probability plot", draw_probability_plot, life),
            Picture.drawn("Hazard by age", draw_hazard, life),
        ]
    else:
        pictures = [
            Picture.drawn("Failures by age", draw_failures_by_age, fit),
            Picture.drawn("MTBF by age", draw_mtbf_by_age, fit, schedule),
        ]
    if len(fit.members) > 1 and fit.specification.unit_effect.pooled:
        pictures.append(Picture.drawn("Where the members disagree", draw_members, fit))
    if rates is not None and len(rates) and len(schedule) and not life:
        title = "Each unit's rate over its life"
        pictures.append(Picture.drawn(title, draw_unit_rates, fit, schedule, rates))
    return pictures


def _processes(posterior: FleetPosterior, draws: int) -> Process:
    """Shaped (process, draw): an average unit's or, with no pooling, the first units' own."""
    if posterior.model.unit_effect.pooled:
        return posterior.of_fleet[posterior.kept(draws)].scaled(np.ones((1, 1)))
    units = range(min(posterior.histories.units, _MOST_UNPOOLED))
    return posterior.from_new(posterior.of_units(units, posterior.thinned(draws)))


def _mean_cumulative(ages: Floats, posterior: FleetPosterior, draws: int) -> Floats:
    """What the estimate from the records should be: each step averages the units seen then."""
    rises = np.diff(_processes(posterior, draws).expected_failures(ages[:, None, None]), axis=0)
    histories, steps = posterior.histories, [np.zeros(draws)]
    owner = histories.unit * (not posterior.model.unit_effect.pooled)
    today, calendar = posterior.on_record(draws)
    factor = today[histories.unit]
    for since, until, rise in zip(ages[:-1], ages[1:], rises, strict=True):
        age = (since + until) / 2
        seen = (histories.entry < age) & (age <= histories.end) & (owner < len(rise))
        steps.append(np.bincount(owner[seen], factor[seen], len(rise)) @ rise / max(seen.sum(), 1))
        if calendar and seen.any():
            some = np.flatnonzero(seen)[:: -(-seen.sum() // _MOST_LINES)]
            ends = np.full((2, len(some)), [[since], [until]])
            steps[-1] *= np.average(calendar.over(histories, some, *ends), 0, factor[some])
    return np.cumsum(steps, axis=0)


def draw_failures_by_age(axes: Axes, fit: Fit) -> str:
    histories = fit.histories
    start = histories.watched_ages[0]
    ages = np.linspace(start, fit.oldest, _AGES)
    caption = "The band of the model is its 90% posterior interval."
    if (since := histories.since(start)).failures:
        table = MeanCumulative.of(since).table(confidence=0.9)
        table = table.iloc[np.unique(np.linspace(0, len(table) - 1, _MOST_STEPS).astype(int))]
        x = [start, *table["age"], fit.oldest]
        y, low, high = ([0, *table[c], table[c].iloc[-1]] for c in ("mcf", "lower", "upper"))
        axes.fill_between(x, low, high, step="post", color=DATA, alpha=0.13, lw=0)
        axes.step(x, y, where="post", color=DATA, lw=1.1, label="Records")
        kind = "robust" if histories.units >= LEAST_UNITS_FOR_ROBUST else "at least Poisson"
        caption = (
            f"The records' mean cumulative function with 90% bounds ({kind}), and the model's "
            "with its 90% posterior band."
        )
    if histories.units > 1:
        marks = ages[:: _AGES // _MARKS]
        counts = [f"{each:,}" for each in histories.at_risk(marks)]
        for age, text in zip(marks, [f"\xa0{counts[0]} at risk", *counts[1:]], strict=True):
            axes.text(age, 0.96, text, transform=axes.get_xaxis_transform(), color=MUTED, size=8)
        caption += " Along the top is the number of units at risk."
    if start > histories.entry.min():
        caption += f" Both count from age {number(start)}: before it, too few were watched."
    if fit.drifts:
        caption += " The model's curve leaves out the drift about it."
    if fit.learns_pm:
        caption += " The model's has PMs at the interval that the forecasts assume."
    label = "Blend" if len(fit.members) > 1 else fit.model
    _band(axes, ages, fit.posteriors.mixed(partial(_mean_cumulative, ages), _DRAWS), label)
    axes.set(xlabel=_age_label(fit), ylabel="Failures per unit", xlim=(start, fit.oldest))
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.legend(loc="upper left", bbox_to_anchor=(0, 0.94))
    return caption


def draw_mtbf_by_age(axes: Axes, fit: Fit, schedule: pd.DataFrame) -> str:
    ages = np.linspace(0, _BEYOND * fit.oldest, _AGES)[1:]
    rates = fit.posteriors.mixed(
        lambda *of: _processes(*of).rate(ages[:, None, None]).mean(axis=1), _DRAWS
    )
    mtbf = 1 / rates.clip(1e-100, 1e100)
    middle = _band(axes, ages, mtbf, "Average unit")

    rows = _sample(schedule.assign(mtbf_now=mtbf_shown(schedule, fit.records)), _MOST_DOTS)
    rows = rows[np.isfinite(rows["mtbf_now"]) & (rows["mtbf_now"] > 0)]
    histories = fit.histories
    now = histories.end[histories.current][fit.records.units.index.get_indexer(rows["unit"])]
    colours = [DECISION_COLOURS.get(name, DATA) for name in rows["decision"]]
    axes.scatter(now, rows["mtbf_now"], 12 if len(rows) < 100 else 5, colours, lw=0, zorder=3)
    axes.axvspan(fit.oldest, ages[-1], color=MUTED, alpha=0.08, lw=0)
    shown = [*middle[_AGES // 12 :], *rows["mtbf_now"]]
    if limit := schedule.attrs["limit"].get("min_mtbf"):
        axes.axhline(limit, color=DECISION_COLOURS["overdue"], lw=1, ls="--", label="Limit")
        shown.append(limit)
    low, high = min(shown) / 1.6, min(max(shown) * 2, 1e6 * min(shown))
    axes.set(yscale="log", ylim=(low, high), xlim=(0, ages[-1]))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter(lambda value, _: tick(value))
    axes.set(xlabel=_age_label(fit), ylabel=with_unit("MTBF", fit.records.age_unit))
    axes.legend(loc="upper right", ncols=2)
    caption = (
        "The line is one over the failure rate, with its 90% band. A dot is a unit's mean time to "
        "fail again, which allows for its ageing meanwhile. Shaded ages are beyond any on record."
    )
    if len(rows) < len(schedule):
        caption += f" Dots are shown for {_sampled(len(rows), len(schedule))}."
    if above := int((rows["mtbf_now"] > high).sum()):
        caption += f" Of those, {above:,} lie above the picture."
    if fit.learns_pm:
        caption += " The line rises at each PM."
    if fit.specification.has_calendar:
        caption += " Both are at today's level."
    return caption


def draw_members(axes: Axes, fit: Fit) -> str:
    ages = np.linspace(0, _AHEAD * fit.oldest, _AGES)[2:]
    highest = 0.0
    for posterior, member in zip(fit.posteriors.members, fit.members, strict=True):
        rates = posterior.of_fleet.rate(ages[:, None])
        low, middle, high = np.quantile(rates, [0.05, 0.5, 0.95], axis=1)
        (line,) = axes.plot(ages, middle, lw=1.5, label=f"{member.model.title} {member.weight:.0%}")
        axes.fill_between(ages, low, high, color=line.get_color(), alpha=0.12, lw=0)
        highest = max(highest, middle[ages <= _BEYOND * fit.oldest].max())
    axes.axvspan(fit.oldest, ages[-1], color=MUTED, alpha=0.08, lw=0)
    axes.set(
        xlabel=_age_label(fit), ylabel="Failure rate", xlim=(0, ages[-1]), ylim=(0, 2 * highest)
    )
    axes.legend(loc="upper left", ncols=2, columnspacing=1)
    return (
        "An average unit's rate under each member, with its weight and 90% band. They part most "
        "in the shaded ages, which are beyond any on record."
    )


def draw_unit_rates(axes: Axes, fit: Fit, rows: pd.DataFrame, rates: pd.DataFrame) -> str:
    shown = _sample(rows, _MOST_LINES).set_index("unit")
    rates = rates[rates["unit"].isin(shown.index)]
    points = rates[["age", "rate"]].to_numpy()
    lines = {unit: points[own] for unit, own in rates.groupby("unit").indices.items()}
    colours = [DECISION_COLOURS.get(shown.loc[unit, "decision"], MODEL) for unit in lines]
    width = 1.5 if len(lines) < 10 else 0.8
    axes.add_collection(LineCollection(list(lines.values()), colors=colours, lw=width, alpha=0.7))
    top = rates.groupby("unit")["rate"].quantile(0.9).max()
    if limit := rows.attrs["limit"].get("min_mtbf"):
        axes.axhline(1 / limit, color=DECISION_COLOURS["overdue"], lw=1, ls="--", label="Limit")
        axes.legend(loc="upper left")
        top = max(top, min(1 / limit, 4 * top))
    axes.set(xlim=(0, rates["age"].max()), ylim=(0, 1.15 * top))
    axes.set(xlabel=with_unit("Age", fit.records.age_unit), ylabel="Failure rate")
    some = _sampled(len(shown), len(rows)) if len(shown) < len(rows) else "each unit"
    cut = " The highest rates run off the top." if rates["rate"].max() > 1.15 * top else ""
    return (
        f"The posterior mean for {some}, with hindsight, in the colour of its decision.{cut} "
        "Open a row of the schedule for any one unit."
    )


def _sample(schedule: pd.DataFrame, most: int) -> pd.DataFrame:
    """The first rows, those with most failures ahead, and others evenly through the rest."""
    if len(schedule) <= most:
        return schedule
    kept = np.zeros(len(schedule), bool)
    riskiest = np.argsort(-schedule["expected_failures"].to_numpy())
    kept[: most // 4] = True
    kept[riskiest[: most // 4]] = True
    others = np.flatnonzero(~kept)
    kept[others[np.linspace(0, len(others) - 1, most - kept.sum()).astype(int)]] = True
    return schedule[kept]


def _sampled(shown: int, units: int) -> str:
    return f"{shown:,} of the {units:,} units (the riskiest, and an even sample of the rest)"


def _band(axes: Axes, ages: Floats, draws: Floats, label: str) -> Floats:
    low, middle, high = np.quantile(draws, [0.05, 0.5, 0.95], axis=1)
    axes.fill_between(ages, low, high, color=MODEL, alpha=0.2, lw=0)
    axes.plot(ages, middle, color=MODEL, lw=1.5, label=label)
    return middle


def _age_label(fit: Fit) -> str:
    since = "Age since new or overhaul" if fit.histories.origin.any() else "Age"
    return with_unit(since, fit.records.age_unit)
