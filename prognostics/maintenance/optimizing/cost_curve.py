"""A policy's cost against its decision, with the posterior's band."""

import io
import math
from pathlib import Path

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prognostics._util.arrays import Floats
from prognostics._util.figures import (
    DECISION_COLOURS,
    LEGEND,
    MODEL,
    MUTED,
    keep_literal,
    new_figure,
    to_svg,
)
from prognostics._util.files import write_whole
from prognostics._util.formatting import number
from prognostics.maintenance.optimizing.optimum import Optimum

_TODAY = DECISION_COLOURS["commit"]


def cost_curve(decision: Optimum) -> Figure:
    figure = new_figure(height=3.6)
    draw_cost_curve(figure.axes[0], decision)
    figure.legend(
        loc="outside lower center", ncols=6, columnspacing=1.2, handlelength=1.6, **LEGEND
    )
    keep_literal(figure)
    return figure


def draw_cost_curve(axes: Axes, decision: Optimum) -> None:
    """The mean cost and its 90% band, the best decision, and never and today's practice."""
    curve, wording = decision.curve, decision.wording
    top = _ceiling(decision)
    # Steep wear overflows far from the best; such costs only need to leave the picture.
    mean, low, high = (each.clip(max=100 * top) for each in (curve.mean, curve.q05, curve.q95))
    uncertain = decision.draws > 1
    label = "posterior mean" if uncertain else wording.cost_label
    axes.plot(curve.values, mean, ".-" if curve.whole else "-", color=MODEL, label=label)
    if uncertain:
        axes.fill_between(curve.values, low, high, color=MODEL, alpha=0.15, lw=0, label="90% band")
    _scale(axes, curve.values, curve.whole)
    axes.set(ylim=(0, top), title=decision.advice)
    axes.set(xlabel=wording.axis.capitalize(), ylabel=wording.cost_label.capitalize())
    _mark_decisions(axes, decision)


def save_cost_curve(decision: Optimum, path: Path) -> None:
    """Write the figure in the format that the file's name ends with."""
    figure, kind, buffer = cost_curve(decision), path.suffix[1:].lower(), io.BytesIO()
    if kind == "svg":
        buffer.write(to_svg(figure).encode())
    else:
        figure.savefig(buffer, format=kind, dpi=150)
    write_whole({path: buffer.getvalue()})


def _ceiling(decision: Optimum) -> float:
    """High enough for the valley, its band and the alternatives, unless they would flatten it."""
    floor = float(decision.curve.mean.min())
    floor = floor if 0 < floor < math.inf else 1.0
    middling = float(np.median(decision.curve.mean))
    others = (middling, decision.cost_q95, decision.never_cost, decision.current_cost or 0)
    return max([2.2 * floor, *(1.15 * cost for cost in others if cost < 6 * floor)])


def _scale(axes: Axes, values: Floats, whole: bool) -> None:
    if whole and values[-1] <= 200:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    else:
        axes.set_xscale("log")
        few_decades = values[-1] < 2000 * values[0]
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if few_decades else (1,)))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
        axes.margins(x=0.02)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: number(value))
    axes.set_xlim(axes.get_xlim())  # what is marked next must not widen it


def _mark_decisions(axes: Axes, decision: Optimum) -> None:
    name, (left, right) = decision.wording.decision, axes.get_xlim()
    top = axes.get_ylim()[1]
    low, high = np.clip(decision.near_best[name], left, right)
    if low < high:
        axes.axvspan(low, high, color=MUTED, alpha=0.12, lw=0, label="within 1%")
    if math.isfinite(best := decision.choice[name]):
        axes.plot(best, decision.cost, "o", color=MODEL, label=f"best: {number(best)}")
    if decision.wording.never and decision.never_cost < top:
        label = decision.wording.never
        axes.axhline(decision.never_cost, color=MUTED, ls="--", lw=1, label=label, clip_on=False)
    if decision.current and decision.current_cost is not None:
        today = decision.current[name]
        if left <= today <= right and decision.current_cost < top:
            axes.plot(today, decision.current_cost, "D", color=_TODAY, label="today")
