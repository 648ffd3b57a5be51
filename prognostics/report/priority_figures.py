"""Where the money goes, and what more of it would buy."""

from typing import cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from prognostics._util.figures import DECISION_COLOURS, MODEL, MUTED, shortened, tick
from prognostics._util.formatting import counted
from prognostics._util.text import TEXT
from prognostics.analysis.results import Results
from prognostics.priorities.bad_actors import BAD, UNLUCKY, WORN
from prognostics.priorities.worklist import WorkList
from prognostics.records.log import FailureLog
from prognostics.records.rows import is_event
from prognostics.report.outlook_figures import short
from prognostics.report.pictures import Picture

_COLOURS = {BAD: DECISION_COLOURS["overdue"], WORN: DECISION_COLOURS["commit"], UNLUCKY: MUTED}
_MOST_BARS, _MOST_DOTS, _MOST_NAMES, _MOST_STEPS = 10, 300, 5, 200
_REACH = 3  # budgets
_KEY = " Red is bad, amber is worn, and grey is probably unlucky."


def draw_spending(axes: Axes, work: WorkList) -> str:
    name = "saving" if work.in_money else "failures_avoided"
    useful = work.table[(work.table[name] > 0) & work.table["cost"].notna()]
    spent, gained = (np.append(0.0, useful[each].cumsum()) for each in ("cost", name))
    shown = np.arange(min(int(np.searchsorted(spent, _REACH * work.budget)) + 2, len(spent)))
    shown = np.unique([*shown[:: len(shown) // _MOST_STEPS + 1], shown[-1]])
    axes.plot(
        spent[shown],
        gained[shown],
        color=MODEL,
        lw=1.5,
        marker="." if len(shown) < 40 else "",
        label="Down the list",
    )
    chosen = work.chosen
    axes.plot(chosen["cost"].sum(), chosen[name].sum(), "o", color=_COLOURS[WORN], label="Chosen")
    axes.axvline(work.budget, color=MUTED, lw=1, ls="--", label="Budget")
    axes.set(
        xlabel="Spent", ylabel=name.replace("_", " ").capitalize(), xlim=(0, None), ylim=(0, None)
    )
    caption = f"The line goes down the list, job by job. Benefits are over {work.span}."
    if work.in_money:
        axes.axline((0, 0), slope=1, color=MUTED, lw=0.8, ls=":", label="Break-even")
        caption += (
            " A job pays for itself in that time where the line is steeper than the dotted one."
        )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: short(value))
    axes.legend(loc="lower right")
    return caption


def bad_actor_pictures(results: Results) -> list[Picture]:
    """By part if there are several, and by unit."""
    if not (actors := results.bad_actors):
        return []
    failures = pd.concat(_failures(cast(FailureLog, e.fit.records), g) for g, e in results)
    colours = {"unit": actors.by_unit.set_index("unit")["verdict"].map(_COLOURS)}
    paretos, knives = [], []
    for noun in ("group", "unit"):
        each = failures.groupby(noun)
        table = pd.DataFrame(
            {
                "failures": each.size(),
                "cost": each["cost"].sum(min_count=1),
                "hours": each["downtime"].mean(),
            }
        )
        table["colour"] = (
            colours.get(noun, pd.Series(dtype=TEXT)).reindex(table.index).fillna(MODEL)
        )
        if len(table) > 1:
            paretos.append(
                Picture.drawn(f"Pareto chart, by {noun}", draw_pareto, table, noun, left=1.3)
            )
        if (table["hours"] > 0).sum() > 1:
            title = f"Frequency against downtime, by {noun}"
            knives.append(Picture.drawn(title, draw_jack_knife, table, noun))
    return [*paretos, *knives]


def _failures(log: FailureLog, group: str) -> pd.DataFrame:
    """With their amounts, and under the name of the whole machine."""
    jobs = log.jobs
    jobs = jobs[is_event(jobs, "failure")]
    return jobs.assign(group=group, unit=log.owners[log.units.index.get_indexer(jobs["unit"])])


def draw_pareto(axes: Axes, table: pd.DataFrame, noun: str) -> str:
    name = "cost" if table["cost"].notna().mean() > 0.5 and table["cost"].sum() > 0 else "failures"
    table = table.fillna({"cost": 0}).sort_values(name, ascending=False, kind="stable")
    shown, share = table.head(_MOST_BARS), table[name].cumsum() / table[name].sum()
    places = np.arange(len(shown))
    bars = axes.barh(
        places,
        shown[name],
        color=shown["colour"],
        tick_label=[shortened(n, 16) for n in shown.index],
    )
    axes.bar_label(
        bars, [f"{each:.0%}" for each in share.head(_MOST_BARS)], padding=3, color=MUTED, size=8
    )
    axes.xaxis.set_major_formatter(lambda value, _: short(value))
    axes.set(xlabel=f"{'Cost of the failures' if name == 'cost' else 'Failures'} on record")
    axes.set(ylim=(max(len(shown), 4) - 0.4, -0.6), xlim=(0, 1.12 * shown[name].max()))
    axes.grid(axis="y", visible=False)
    caption = "Beside each bar is the running share of the whole."
    if len(shown) < len(table):
        caption += f" These are the first {len(shown)} of {counted(len(table), noun)}."
    return caption + (_KEY if noun == "unit" else "")


def draw_jack_knife(axes: Axes, table: pd.DataFrame, noun: str) -> str:
    lost = table["failures"] * table["hours"]
    shown = table.loc[lost[lost > 0].nlargest(_MOST_DOTS).index]
    failures, each = shown["failures"], shown["hours"]
    axes.scatter(failures, each, 22 if len(shown) < 60 else 8, shown["colour"], lw=0, zorder=3)
    for name in shown.index[: _MOST_BARS if noun == "group" else _MOST_NAMES]:
        axes.text(failures[name], each[name], f"\xa0\xa0{shortened(name, 16)}", size=8, va="center")
    axes.axvline(table["failures"].mean(), color=MUTED, lw=0.8, ls="--")
    axes.axhline(lost.sum() / table["failures"][lost.notna()].sum(), color=MUTED, lw=0.8, ls="--")
    axes.set(xscale="log", yscale="log", xlabel="Failures on record", ylabel="Hours down for each")
    axes.set(
        xlim=(failures.min() / 1.5, failures.max() * 2), ylim=(each.min() / 1.5, each.max() * 1.5)
    )
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(lambda value, _: tick(value))
    caption = (
        f"The dashed lines are the means. A {noun} to the right fails often, and one above takes "
        "long to mend. Those that lose most hours are named."
    )
    if len(shown) < len(table):
        caption += f" Of {len(table):,}, these are the {len(shown)} that lose most."
    return caption
