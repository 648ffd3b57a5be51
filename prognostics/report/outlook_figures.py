"""The outlook period by period, and past forecasts beside what happened."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from prognostics._util.figures import DATA, DECISION_COLOURS, MODEL, StyledAxes, to_svg, with_unit
from prognostics._util.formatting import number
from prognostics.depot.outlook import Outlook
from prognostics.depot.stock import Stock, fill_against_value, value_and_fill
from prognostics.depot.track_record import TrackRecord
from prognostics.report.pictures import Picture, new_panel

_WIDTH, _PANEL, _TITLE, _LEFT, _RIGHT, _BOTTOM = 4.6, 0.62, 0.27, 0.45, 0.2, 0.42
_MOST_LABELS, _MOST_STOCKS = 4, 8
_IN_THE_TABLE = ("budget", "availability")


def outlook_chart(outlook: Outlook) -> str:
    """Failures and any visits, cost and downtime, one above the other."""
    table = outlook.table
    titles = {n: t for n, t in titles_of(outlook, table).items() if n not in _IN_THE_TABLE}
    panels = _stacked(len(titles))
    for axes, (name, title) in zip(panels, titles.items(), strict=True):
        axes.set_title(title, y=1, pad=3, size=9)
        draw_by_period(axes, table, name)
    label_periods(panels[-1], outlook)
    assert isinstance(panels[0].figure, Figure)
    return to_svg(panels[0].figure)


def titles_of(outlook: Outlook, table: pd.DataFrame) -> dict[str, str]:
    """Of the figures that its table has."""
    titles = {"failures": "Failures"}
    if table["visits"].any():
        titles["visits"] = "Depot visits"
    if outlook.has_cost:
        titles["cost"] = "Cost of the failures" if outlook.leaves_out_visits else "Cost"
    others = {
        "budget": "Budget",
        "downtime": "Hours lost to failures",
        "availability": "Availability",
    }
    titles |= {name: title for name, title in others.items() if name in outlook.shown}
    each = f" a {outlook.periods.step}" if outlook.periods.dated else ""
    return {name: title + each * (name != "availability") for name, title in titles.items()}


def draw_by_period(axes: Axes, table: pd.DataFrame, name: str) -> None:
    edges = np.arange(len(table) + 1)
    if name == "visits":
        axes.stairs(table[name], edges, fill=True, lw=0, color=DECISION_COLOURS["commit"])
        axes.vlines(edges, 0, table[name].max(), "white", lw=min(2, 40 / len(table)))
    else:
        low, mean, high = (table[f"{name}_{n}"].astype(float) for n in ("q05", "mean", "q95"))
        if mean.notna().any():
            axes.stairs(high, edges, baseline=low, fill=True, lw=0, color=MODEL, alpha=0.2)
            axes.stairs(mean, edges, baseline=None, lw=1.6, color=MODEL)
    axes.yaxis.set_major_locator(
        MaxNLocator(3, steps=[1, 2, 2.5, 5, 10], integer=name in ("failures", "visits"))
    )
    axes.yaxis.set_major_formatter(lambda value, _: short(value))
    axes.set(xlim=(0, len(table)), xticks=[])
    if name == "availability":
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set(ylim=(None, 1))
    else:
        axes.set(ylim=(0, None))


def label_periods(axes: Axes, outlook: Outlook) -> None:
    periods = outlook.periods
    shown = np.arange(len(periods) + 1)[:: -(-len(periods) // _MOST_LABELS)]
    if periods.dated:
        axes.set_xticks(shown, periods.edges[shown].strftime("%d %b\n%Y"))
    else:
        axes.set_xticks(shown, [number(age) for age in periods.edges[shown]])
        axes.set_xlabel(with_unit("Age from now", periods.age_unit), labelpad=2)
    axes.grid(axis="x", visible=False)


def _stacked(count: int) -> Sequence[Axes]:
    """From the top down. Fewer panels are taller."""
    panel = _PANEL * (3 / count) ** 0.7
    figure = Figure(figsize=(_WIDTH, height := _BOTTOM + count * (panel + _TITLE)))
    left, width = _LEFT / _WIDTH, 1 - (_LEFT + _RIGHT) / _WIDTH
    bottoms = [(_BOTTOM + row * (panel + _TITLE)) / height for row in reversed(range(count))]
    return [
        figure.add_axes((left, bottom, width, panel / height), axes_class=StyledAxes)
        for bottom in bottoms
    ]


def short(value: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.3g}{suffix}"
    return f"{value:.3g}"


def draw_fill_rates(axes: Axes, stocks: Sequence[Stock]) -> str:
    """Against the money if several parts all have a price, and otherwise against each stock."""
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:.0%}")
    axes.set(ylabel="Fill rate", ylim=(0.5, 1.005))
    if len(stocks) > 1 and (curve := fill_against_value(stocks)) is not None:
        axes.step(curve["value"], curve["fill_rate"], where="post", color=MODEL, label="Best mix")
        axes.plot(*value_and_fill(stocks), "o", color=DECISION_COLOURS["commit"], label="Advised")
        axes.xaxis.set_major_formatter(lambda value, _: short(value))
        axes.set(xlabel="Value of the stock", xlim=(0, None))
        axes.legend(loc="lower right")
        return "The share of all demands that is met, if each further sum buys what meets most."
    for each in stocks[:_MOST_STOCKS]:
        shown = each.fill_rates[: each.ample + 1]
        (line,) = axes.plot(shown, ".-", lw=1, ms=4, color=MODEL if len(stocks) == 1 else None)
        axes.plot(each.stock, each.fill_rate, "o", color=line.get_color(), label=each.group)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(xlabel="Stock")
    if len(stocks) > 1:
        axes.legend(loc="lower right")
    return (
        "The share of demands that each stock meets in its busiest lead time. The dot is advised."
    )


def track_record_picture(record: TrackRecord) -> Picture:
    rows, axes, held = record.first, new_panel(), record.held
    at = np.arange(len(rows))
    low, high = rows["failures_q05"], rows["failures_q95"]
    axes.bar(at, high - low, 0.6, low, color=MODEL, alpha=0.2, lw=0)
    axes.hlines(rows["failures_mean"], at - 0.3, at + 0.3, MODEL, lw=1.6)
    colours = np.where(held, DATA, DECISION_COLOURS["overdue"])
    axes.scatter(at, rows["failures"], 24, colours, zorder=3, clip_on=False)
    dated, shown = rows["end"].map(type).eq(str).all(), at[:: -(-len(at) // _MOST_LABELS)]
    labels = pd.to_datetime(rows["end"]).dt.strftime("%d %b %Y") if dated else rows["run"]
    axes.set_xticks(shown, labels[shown])
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(axis="x", visible=False)
    axes.set(
        xlabel="The period's end" if dated else "Run",
        ylabel="Failures",
        xlim=(-0.8, len(at) - 0.2),
        ylim=(0, 1.1 * max(high.max(), rows["failures"].max(), 1)),
    )
    caption = (
        "Each bar is a run's 90% interval for its next period, with the mean. The dot is what "
        "happened, in red if outside."
    )
    return Picture.of(axes, "Forecasts of the next period", caption)
