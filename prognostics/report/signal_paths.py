"""A unit's readings with the forecast fan and the limit, and how its residual life narrowed.

`unit_figure` draws one unit, and `signal_pictures` gives the report the most urgent ones.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prognostics._util.figures import (
    DATA,
    DECISION_COLOURS,
    MODEL,
    MUTED,
    new_figure,
    shortened,
    styled,
    with_unit,
)
from prognostics.report.pictures import Picture, new_panel

if TYPE_CHECKING:
    from prognostics._util.arrays import Floats
    from prognostics.analysis.results import Analysis
    from prognostics.signals.fit import SignalFit
    from prognostics.signals.forecast import UnitForecast
    from prognostics.signals.posterior import Threshold

MOST_UNITS = 8
_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_FAN_AGES, _MOST_DOTS, _MOST_LINES = 40, 120, 60
_FURTHEST = 4.0
"""No axis runs further past today than this many times the oldest age on record."""
_LIMIT = DECISION_COLOURS["overdue"]


@styled()
def unit_figure(fit: SignalFit, unit: str, limit: float) -> Figure:
    """The path and, beside it, the residual life as it stood after each reading."""
    figure = new_figure(10.0, 3.2)
    path, life = figure.subplots(1, 2)
    forecast, threshold = fit.forecast(str(unit)).thinned(), fit.threshold(limit)
    _draw_path(path, forecast, threshold, fit.records.age_unit)
    _draw_narrowing(life, forecast, threshold, fit.records.age_unit)
    path.set_title(f"Unit {shortened(str(unit))}: readings and forecast")
    life.set_title("Residual life as readings arrived")
    return figure


@styled()
def signal_pictures(analysis: Analysis, most: int = MOST_UNITS) -> list[Picture]:
    """Half-page pictures: two for each of the most urgent units, then one of the whole fleet."""
    fit, level = analysis.fit, analysis.planning.limit.level
    threshold, age_unit = fit.threshold(level), fit.records.age_unit
    pictures = []
    for unit in analysis.schedule["unit"].head(most):
        forecast, name = fit.forecast(unit).thinned(), shortened(unit, 40)
        _draw_path(path := new_panel(), forecast, threshold, age_unit)
        _draw_narrowing(life := new_panel(), forecast, threshold, age_unit)
        pictures += [
            Picture.of(
                path,
                f"Unit {name}: readings and forecast",
                "The forecast's median, with its 50% and 90% bands.",
            ),
            Picture.of(
                life,
                f"Unit {name}: residual life as readings arrived",
                "From the unit's readings up to each age, and today's fit of the fleet.",
            ),
        ]
    _draw_fleet(fleet := new_panel(), fit, threshold)
    caption = f"A line for each history, or for {_MOST_LINES} spread evenly through the fleet."
    return [*pictures, Picture.of(fleet, "The fleet's readings", caption)]


def _draw_path(axes: Axes, unit: UnitForecast, limit: Threshold, age_unit: str) -> None:
    for origin, history in unit.readings.groupby("origin"):
        shown = history.iloc[::-1][:: len(history) // _MOST_DOTS + 1]
        colour, label = (DATA, "readings") if origin == unit.origin else (MUTED, None)
        axes.plot(shown["age"], shown["value"], ".-", ms=4, lw=0.5, color=colour, label=label)
    for overhaul in sorted({*unit.readings["origin"], unit.origin} - {0}):
        axes.axvline(overhaul, color=MUTED, lw=0.8, ls=":")
    _draw_limit(axes, limit)

    oldest, latest = unit.posterior.oldest, np.quantile(unit.time_to(limit), 0.97, method="lower")
    ahead = np.clip(1.05 * latest, oldest / 20, _FURTHEST * oldest) if latest < np.inf else oldest
    ages = np.linspace(max([unit.origin, *unit.current["age"]]), unit.age + ahead, _FAN_AGES)
    fan = unit.fan(ages, _LEVELS)
    # The fan may run off to infinity, so the readings and the limit set the range.
    seen = [*unit.readings["value"], limit.reading, fan[2, 0]]
    margin = 0.1 * np.ptp(seen) or 1.0
    _draw_bands(axes, ages, fan, (min(seen) - margin, max(seen) + margin), "forecast")
    axes.set(xlabel=with_unit("Age", age_unit), ylabel="Reading")
    axes.legend(loc="best")


def _draw_narrowing(axes: Axes, unit: UnitForecast, limit: Threshold, age_unit: str) -> None:
    reached = unit.narrowing(limit, _LEVELS)
    ages = reached.index.to_numpy()
    life = np.maximum(reached.to_numpy().T - ages, 0)
    oldest = unit.posterior.oldest
    top = min(life[np.isfinite(life)].max(initial=0), max(_FURTHEST * oldest, 2 * life[2].min()))
    _draw_bands(axes, ages, life, (0, 1.05 * (top or oldest)), "median")
    if len(ages) == 1:
        axes.vlines(ages, life[0], life[-1].clip(max=2 * top), color=MODEL, alpha=0.4, lw=6)
        axes.set_xlim(ages[0] - oldest / 50, ages[0] + oldest)
    axes.plot(ages, life[2], ".", color=MODEL)
    if np.isinf(life[2, -1]):
        axes.text(0.98, 0.05, "no wear-out in sight", ha="right", transform=axes.transAxes)
    axes.set(xlabel=with_unit("Age", age_unit), ylabel=with_unit("Time to the limit", age_unit))


def _draw_fleet(axes: Axes, fit: SignalFit, limit: Threshold) -> None:
    histories = fit.posterior.table.groupby(["unit", "origin"], sort=False)
    step = -(-histories.ngroups // _MOST_LINES)
    for (_, origin), history in list(histories)[::step]:
        shown = history.iloc[::-1][:: len(history) // _MOST_LINES + 1]
        marker = "." if len(history) == 1 else ""
        axes.plot(
            shown["age"] - origin, shown["value"], marker=marker, lw=0.7, color=DATA, alpha=0.6
        )
    _draw_limit(axes, limit)
    axes.set(xlabel=with_unit("Age since new or overhaul", fit.records.age_unit), ylabel="Reading")


def _draw_limit(axes: Axes, limit: Threshold) -> None:
    axes.axhline(limit.reading, color=_LIMIT, lw=1, ls="--", label=f"limit {limit.reading:g}")


def _draw_bands(
    axes: Axes, ages: Floats, quantiles: Floats, view: tuple[float, float], label: str
) -> None:
    """The median with its 50% and 90% bands. What is infinite runs off the axes."""
    low, high = view
    edges = quantiles.clip(2 * low - high, 2 * high - low)
    axes.fill_between(ages, edges[0], edges[4], color=MODEL, alpha=0.15, lw=0)
    axes.fill_between(ages, edges[1], edges[3], color=MODEL, alpha=0.25, lw=0)
    axes.plot(ages, edges[2], color=MODEL, lw=1.4, label=label)
    axes.set_ylim(view)
