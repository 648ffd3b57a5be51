"""The forest plot of a fit's rate ratios, and the failures before and after a change."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, NullLocator

from prognostics._util.arrays import quantiles_of
from prognostics._util.figures import DATA, DECISION_COLOURS, INK, MODEL, MUTED, shortened
from prognostics._util.formatting import counted
from prognostics.failures.data.time_grid import MONTH, YEAR
from prognostics.failures.ratios.changes import Change
from prognostics.failures.ratios.effects import Effects
from prognostics.report.pictures import Picture

_TICKS = (
    (0.8, 0.9, 1, 1.1, 1.25),
    (0.5, 0.7, 1, 1.4, 2),
    (0.1, 0.2, 0.5, 1, 2, 5, 10),
    (0.001, 0.01, 0.1, 1, 10, 100, 1000),
)
_LONGEST_LABEL = 28
_BIN_MONTHS = np.array([0.25, 1, 2, 3, 6, 12, 24, 60])
_MOST_BINS, _FAILURES_IN_A_BIN = 30, 10
_THIN = 0.1
"""A bin with less than this share of the most time at risk says little, and is left out."""


def effect_pictures(effects: Effects) -> list[Picture]:
    """None where the calendar's are all there are, since those have a figure of their own."""
    if not (effects.changes or effects.covariates):
        return []
    height = 1.0 + 0.22 * sum(each.is_plotted for each in effects)
    forest = Picture.drawn("Rate ratios", draw_forest, effects, left=2.0, height=height)
    return [
        forest,
        *(
            Picture.drawn(f"Before and after: {each.name}", draw_before_and_after, each)
            for each in effects.changes
        ),
    ]


def draw_forest(axes: Axes, effects: Effects) -> str:
    told = [each for each in effects if each.is_plotted]
    levels = np.array([quantiles_of(each.draws, (0.05, 0.25, 0.5, 0.75, 0.95)) for each in told])
    levels, places = levels.clip(_TICKS[-1][0], _TICKS[-1][-1]), np.arange(len(told))
    colours = np.where((levels[:, 0] > 1) | (levels[:, 4] < 1), MODEL, MUTED).tolist()
    axes.axvline(1, color=INK, lw=0.8)
    axes.hlines(places, levels[:, 0], levels[:, 4], colours, lw=1.3)
    axes.hlines(places, levels[:, 1], levels[:, 3], colours, lw=4)
    axes.scatter(levels[:, 2], places, 24, "white", edgecolors=colours, zorder=3)
    names = [shortened(each.label or each.name, _LONGEST_LABEL) for each in told]
    axes.set_yticks(places, names, color=INK)
    ticks = next(t for t in _TICKS if t[0] <= levels.min() and levels.max() <= t[-1])
    span = (
        min(levels.min(), ticks[len(ticks) // 2 - 1]),
        max(levels.max(), ticks[len(ticks) // 2 + 1]),
    )
    axes.set(xscale="log", xlim=(span[0] / 1.05, span[1] * 1.05), ylim=(len(told) - 0.4, -0.6))
    axes.xaxis.set(major_locator=FixedLocator(ticks), minor_locator=NullLocator())
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("Ratio of failure rates")
    axes.grid(False, axis="y")
    return "Medians, with 50% and 90% intervals. A grey one may be no difference."


def draw_before_and_after(axes: Axes, change: Change) -> str:
    seen = change.experience
    last = seen.windows.max()
    first = max(seen.windows.min(), -max(3 * last, 2 * YEAR))
    bins = np.clip((seen.failures > first).sum() / _FAILURES_IN_A_BIN, 4, _MOST_BINS)
    width = (
        MONTH * _BIN_MONTHS[np.abs(np.log(_BIN_MONTHS * MONTH * bins / (last - first))).argmin()]
    )
    edges = (width * np.arange(np.floor(first / width), np.ceil(last / width) + 1)).clip(
        first, last
    )
    years = seen.days_at_risk(edges) / YEAR
    is_shown = years > _THIN * np.where(edges[1:] > 0, years[edges[1:] > 0].max(), years.max())
    rates = np.histogram(seen.failures, edges)[0] / np.where(is_shown, years, np.nan)
    axes.stairs(rates, edges / MONTH, fill=True, lw=0, color=DATA, alpha=0.35, label="Records")

    shown = edges[np.flatnonzero(is_shown)[[0, -1]] + [0, 1]] / MONTH
    since, per_year, other = [0, shown[1]], YEAR / seen.days_since, DECISION_COLOURS["commit"]
    without = quantiles_of(change.expected[1], (0.05, 0.5, 0.95)) * per_year
    axes.fill_between(since, without[0], without[2], color=other, alpha=0.2, lw=0)
    axes.plot(since, [without[1]] * 2, color=other, lw=1.5, ls="--", label="Without it")
    axes.plot(since, [seen.failures_since * per_year] * 2, color=MODEL, lw=1.5, label="With it")
    axes.axvline(0, color=INK, lw=0.8)
    axes.set(xlabel="Months since the change", ylabel="Failures per unit in a year", xlim=shown)
    axes.set_ylim(0, 1.25 * max(np.nanmax(rates), min(without[2], 2 * without[1])))
    axes.legend(loc="upper left", ncols=3, columnspacing=1, handlelength=1.5)
    return (
        f"Of the {counted(seen.units, 'unit')} that had it. The lines are means since the change: "
        "on record, and as the model would have expected without it, with its 90% interval."
    )
