"""The report's pictures of readings: the most urgent units, the whole fleet, and its history."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from prognostics._util.arrays import quantiles_of
from prognostics._util.figures import DATA, DECISION_COLOURS, MODEL, MUTED, shortened, with_unit
from prognostics._util.formatting import counted, time_left
from prognostics.report.pictures import Picture, new_panel
from prognostics.signals.figures import draw_limit, draw_narrowing, draw_path
from prognostics.signals.fit import SignalFit
from prognostics.signals.hindcast import Hindcast
from prognostics.signals.lives import Lives

_MOST_UNITS = 8
_MOST_LINES = 60
_MOST_SENSORS = 14
_MOST_FORECASTS = 120
_CUT = DECISION_COLOURS["overdue"]


def signal_pictures(fit: SignalFit, schedule: pd.DataFrame) -> Iterator[Picture]:
    """Half-page pictures: two for each of the most urgent units, then some of the whole fleet."""
    lives, validation, age_unit = fit.outlook.lives, fit.outlook.validation, fit.records.age_unit
    others = ""
    if len(schedule) > _MOST_UNITS:
        others = (
            f" The {_MOST_UNITS} most urgent of the {len(schedule):,} units are drawn here. For "
            f"the other {len(schedule) - _MOST_UNITS:,}, open a row of the schedule."
        )
    urgent = schedule[["unit", "overhaul_age"]].head(_MOST_UNITS)
    for place, (unit, visit) in enumerate(urgent.itertuples(index=False)):
        forecast, name = fit.forecast(unit), shortened(unit, 40)
        draw_path(axes := new_panel(), forecast, age_unit, visit)
        caption = "The forecast's median, with its 50% and 90% bands."
        caption += others if place in (0, _MOST_UNITS - 1) else ""
        yield Picture.of(axes, f"Unit {name}: readings and forecast", caption)
        draw_narrowing(axes := new_panel(), forecast, age_unit)
        caption = "From the unit's readings up to each age, and today's fit of the fleet."
        yield Picture.of(axes, f"Unit {name}: residual life as readings arrived", caption)
    title = "The fleet's health index" if lives.signal.index else "The fleet's readings"
    yield Picture.drawn(title, draw_paths, lives, age_unit)
    if (sensors := fit.sensors) is not None:
        yield Picture.drawn("The sensors that carry the index", draw_sensors, sensors)
    if past := validation.hindcast:
        title = "Forecasts of the finished paths"
        yield Picture.drawn(title, draw_hindcast, past, validation.weights, age_unit)


def draw_paths(axes: Axes, lives: Lives, age_unit: str) -> str:
    signal = lives.signal
    read = np.unique(signal.path)
    for path in read[:: -(-len(read) // _MOST_LINES)]:
        ages, values = (each[signal.rows_of(path)][::-1] for each in (signal.age, signal.value))
        step, done = len(ages) // _MOST_LINES + 1, lives.finished[path]
        colour, layer = (MUTED, 2) if done else (MODEL, 3)
        marker = "." if len(ages) == 1 else ""
        axes.plot(ages[::step], values[::step], marker=marker, lw=0.7, color=colour, zorder=layer)
    draw_limit(axes, lives.threshold)
    axes.legend(loc="best")
    axes.set(xlabel=with_unit("Age since new or overhaul", age_unit), ylabel=signal.name)
    return (
        f"A line for each path, or for {_MOST_LINES} spread evenly through the fleet. Finished "
        "paths are grey, and the others blue."
    )


def draw_sensors(axes: Axes, sensors: pd.DataFrame) -> str:
    shown = sensors.head(_MOST_SENSORS)[::-1]
    labels = [
        f"{shortened(name)} {'↑' if rises else '↓'}" for name, rises in shown["rises"].items()
    ]
    axes.barh(range(len(shown)), shown["share"], color=MODEL, tick_label=labels)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set(xlabel="Share of the health index")
    rest = f" All {len(sensors)} are in summary.json." if len(sensors) > _MOST_SENSORS else ""
    return f"An arrow shows which way the sensor moves as failure nears.{rest}"


def draw_hindcast(axes: Axes, past: Hindcast, weights: dict[str, float], age_unit: str) -> str:
    every = np.flatnonzero(past.finished)
    forecasts, truth = (
        quantiles_of(past.mixed(weights)[every], [0.05, 0.5, 0.95]),
        past.truth[every],
    )
    top = 1.3 * truth.max()
    is_cut = forecasts[1] > top
    shown = is_cut | (np.arange(len(every)) % (len(every) // _MOST_FORECASTS + 1) == 0)
    (low, middle, high), left = forecasts[:, shown].clip(0, 2 * top), truth[shown]
    axes.vlines(left, low, high, color=MODEL, alpha=0.25, lw=1)
    axes.plot(left, middle, ".", color=MODEL, ms=4)
    axes.plot(truth[is_cut], top + 0 * truth[is_cut], "^", color=_CUT, ms=5, clip_on=False)
    axes.axline((0, 0), slope=1, color=DATA, lw=0.8)
    axes.set(xlim=(0, top / 1.25), ylim=(0, top))
    axes.set(xlabel=with_unit("Life that was left", age_unit), ylabel="Forecast")
    caption = "Medians and 90% intervals, each with its unit left out. A good one meets the line."
    if not shown.all():
        caption += f" These are {shown.sum():,} of {len(every):,} forecasts."
    if is_cut.any():
        caption += (
            f" Red triangles mark {counted(int(is_cut.sum()), 'median')} above the picture, of "
            f"which the highest is {time_left(forecasts[1].max())}."
        )
    return caption + (" Bars that reach the top go on beyond it." if (high > top).any() else "")
