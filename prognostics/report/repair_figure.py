"""The share of age that a repair and a PM give back, and the failures that a PM prevents."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from prognostics._util.arrays import quantiles_of
from prognostics._util.figures import DATA, MODEL, MUTED, new_figure, tick, to_svg, with_unit
from prognostics.analysis.repairs import Prevented, Repairs

_EVENTS = {"rho": "Repair", "rho_pm": "PM"}


def repair_figure(repairs: Repairs) -> str:
    """As SVG, or nothing if no member has a virtual age."""
    if not repairs.members:
        return ""
    prevented = repairs.prevented
    figure = new_figure(height=3.0 if prevented else 1.7, panels=2 if prevented else 1)
    panels = figure.axes
    draw_given_back(panels[0], repairs)
    if prevented:
        draw_prevented(panels[1], prevented, repairs.fit.records.age_unit)
    return to_svg(figure)


def draw_given_back(axes: Axes, repairs: Repairs) -> None:
    rows = {
        f"{event}\n{member.model.repair_effect}": member.values[name]
        for name, event in _EVENTS.items()
        for member, _ in repairs.members
        if name in member.values
    }
    levels = np.array([quantiles_of(v, (0.05, 0.25, 0.5, 0.75, 0.95), None) for v in rows.values()])
    places = np.arange(len(rows))
    axes.hlines(places, levels[:, 0], levels[:, 4], MODEL, lw=1.3)
    axes.hlines(places, levels[:, 1], levels[:, 3], MODEL, lw=5)
    axes.plot(levels[:, 2], places, "o", color="white", mec=MODEL, ms=6)
    axes.set_yticks(places, list(rows))
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6), title="Share of age given back")
    axes.set_xlabel("Median, 50% and 90% intervals")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")


def draw_prevented(axes: Axes, prevented: Prevented, age_unit: str) -> None:
    intervals, once = np.unique(prevented.intervals, return_index=True)
    low, middle, high = quantiles_of(prevented.failures, (0.05, 0.5, 0.95))
    axes.fill_between(
        intervals, low[once], high[once], color=MODEL, alpha=0.2, lw=0, label="90% band"
    )
    axes.plot(intervals, middle[once], color=MODEL, lw=1.5)
    axes.plot(
        prevented.intervals[-1], middle[-1], "o", color=DATA, ms=5, label="The usual interval"
    )
    axes.axhline(0, color=MUTED, lw=0.8)
    axes.set(title="Failures prevented by each PM", xlabel=with_unit("Age between PMs", age_unit))
    axes.set(ylabel="The most a PM is worth, in repairs", xlim=(0, 1.08 * intervals[-1]))
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda value, _: tick(value))
    axes.legend(loc="best")
