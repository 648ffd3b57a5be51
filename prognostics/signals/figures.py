"""A unit's readings with its forecast and the limit, and how its residual life narrowed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prognostics._util.arrays import Floats, quantiles_of
from prognostics._util.figures import (
    DATA,
    DECISION_COLOURS,
    MODEL,
    MUTED,
    keep_literal,
    new_figure,
    shortened,
    with_unit,
)
from prognostics.signals.lives import Threshold
from prognostics.signals.methods.path import PathMethod
from prognostics.signals.outlook import PICTURE_DRAWS, UnitForecast

_FAN_AGES, _MOST_DOTS = 40, 120
_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_FURTHEST = 4.0
"""No axis runs further past today than this many times the oldest age on record."""
_LIMIT = DECISION_COLOURS["overdue"]


def unit_figure(unit: UnitForecast, age_unit: str) -> Figure:
    """The path and, beside it, the residual life as it stood after each reading."""
    figure = new_figure(10.0, 3.2, panels=2)
    path, life = figure.axes
    draw_path(path, unit, age_unit)
    draw_narrowing(life, unit, age_unit)
    path.set_title(f"Unit {shortened(unit.unit)}: readings and forecast")
    life.set_title("Residual life as readings arrived")
    keep_literal(figure)
    return figure


def draw_path(axes: Axes, unit: UnitForecast, age_unit: str, visit: float = np.nan) -> None:
    """With the curve's fan where that is the whole forecast, and otherwise the age at the end."""
    outlook, signal = unit.outlook, unit.outlook.lives.signal
    limit, readings = outlook.lives.threshold, signal.table[signal.table["unit"] == unit.unit]
    for origin, history in readings.groupby("origin"):
        shown = history.iloc[::-1][:: len(history) // _MOST_DOTS + 1]
        colour, label = (DATA, "readings") if origin == unit.origin else (MUTED, None)
        axes.plot(shown["age"], shown["value"], ".-", ms=4, lw=0.5, color=colour, label=label)
    for start in signal.paths["start"][signal.paths["unit"] == unit.unit].iloc[1:]:
        axes.axvline(start, color=MUTED, lw=0.8, ls=":")
    draw_limit(axes, limit)

    oldest, left = signal.oldest, unit.time_left()
    curve = outlook.methods.get("path")
    if isinstance(curve, PathMethod) and outlook.validation.is_path_alone:
        latest = quantiles_of(left, 0.97)
        ahead = (
            np.clip(1.05 * latest, oldest / 20, _FURTHEST * oldest) if latest < np.inf else oldest
        )
        ages = np.linspace(max([unit.origin, *unit.readings.ages]), unit.age + ahead, _FAN_AGES)
        fan = curve.forecast(unit.path, PICTURE_DRAWS).fan(ages, _LEVELS)
        # The fan may run off to infinity, so the readings and the limit set the range.
        seen = [*readings["value"], limit.reading, fan[2, 0]]
        margin = 0.1 * np.ptp(seen) or 1.0
        _draw_bands(axes, ages, fan, (min(seen) - margin, max(seen) + margin), "forecast")
    else:
        ends = unit.age + quantiles_of(left, _LEVELS).clip(max=_FURTHEST * oldest)
        for (start, end), alpha in ((ends[[0, 4]], 0.15), (ends[[1, 3]], 0.25)):
            axes.axvspan(start, end, color=MODEL, alpha=alpha, lw=0)
        axes.axvline(ends[2], color=MODEL, lw=1.4, label="forecast")
    if visit <= axes.get_xlim()[1]:
        axes.axvline(visit, color=DECISION_COLOURS["commit"], lw=1.4, label="depot age")
    axes.set(xlabel=with_unit("Age", age_unit), ylabel=signal.name)
    axes.legend(loc="best")


def draw_narrowing(axes: Axes, unit: UnitForecast, age_unit: str) -> None:
    reached, lives = unit.narrowing(_LEVELS), unit.outlook.lives
    ages = reached.index.to_numpy()
    life = np.maximum(reached.to_numpy().T - ages, 0)
    oldest = lives.signal.oldest
    top = min(life[np.isfinite(life)].max(initial=0), max(_FURTHEST * oldest, 2 * life[2].min()))
    _draw_bands(axes, ages, life, (0, 1.05 * (top or oldest)), "median")
    if len(ages) == 1:
        axes.vlines(ages, life[0], life[-1].clip(max=2 * top), color=MODEL, alpha=0.4, lw=6)
        axes.set_xlim(ages[0] - oldest / 50, ages[0] + oldest)
    axes.plot(ages, life[2], ".", color=MODEL)
    if np.isinf(life[2, -1]):
        axes.text(0.98, 0.05, "no wear-out in sight", ha="right", transform=axes.transAxes)
    until = "Time to the limit" if lives.threshold.is_limit else "Time to failure"
    axes.set(xlabel=with_unit("Age", age_unit), ylabel=with_unit(until, age_unit))


def draw_limit(axes: Axes, limit: Threshold) -> None:
    label = f"limit {limit.reading:g}" if limit.is_limit else "usual level at failure"
    axes.axhline(limit.reading, color=_LIMIT, lw=1, ls="--", label=label)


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
