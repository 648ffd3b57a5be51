"""The report's pictures of readings: the most urgent units, and the whole fleet."""

from matplotlib.axes import Axes

from prognostics._util.figures import DATA, shortened, styled, with_unit
from prognostics.analysis.results import Analysis
from prognostics.report.pictures import Picture, new_panel
from prognostics.signals.figures import draw_limit, draw_narrowing, draw_path
from prognostics.signals.fit import SignalFit
from prognostics.signals.posterior import Threshold

_MOST_UNITS = 8
_MOST_LINES = 60


@styled()
def signal_pictures(fit: SignalFit, analysis: Analysis) -> list[Picture]:
    """Half-page pictures: two for each of the most urgent units, then one of the whole fleet."""
    threshold, age_unit = fit.posterior.threshold(analysis.planning.limit), fit.records.age_unit
    pictures = []
    for unit in analysis.schedule["unit"].head(_MOST_UNITS):
        forecast, name = fit.forecast(unit).thinned(), shortened(unit, 40)
        draw_path(path := new_panel(), forecast, threshold, age_unit)
        draw_narrowing(life := new_panel(), forecast, threshold, age_unit)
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


def _draw_fleet(axes: Axes, fit: SignalFit, limit: Threshold) -> None:
    histories = fit.posterior.table.groupby(["unit", "origin"], sort=False)
    step = -(-histories.ngroups // _MOST_LINES)
    for (_, origin), history in list(histories)[::step]:
        shown = history.iloc[::-1][:: len(history) // _MOST_LINES + 1]
        marker = "." if len(history) == 1 else ""
        axes.plot(
            shown["age"] - origin, shown["value"], marker=marker, lw=0.7, color=DATA, alpha=0.6
        )
    draw_limit(axes, limit)
    axes.set(xlabel=with_unit("Age since new or overhaul", fit.records.age_unit), ylabel="Reading")
