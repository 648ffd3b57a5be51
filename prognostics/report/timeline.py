"""When the depot will be wanted: unit by unit, month by month, and as the runs saw it."""

import numpy as np
import pandas as pd
from matplotlib import dates as mdates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from prognostics._util.figures import (
    DECISION_COLOURS,
    DECISION_NAMES,
    INK,
    shortened,
    width_of,
    with_unit,
)
from prognostics._util.formatting import counted
from prognostics.analysis.results import Analysis
from prognostics.life.limit import REACH
from prognostics.report.pictures import Picture, new_panel
from prognostics.report.plan import Plan

_MOST_UNITS, _MOST_OVERDUE = 20, 5
_BARS = 24
_TRACKED = 6
_FARTHEST_DAYS = 36_500


def timeline_pictures(plan: Plan) -> list[Picture]:
    times = times_of(plan)
    if not times.filter(["at", "slot"]).to_numpy().any():  # every visit is now, if there is any
        return []
    names = [shortened(name) for name in _most_urgent(times)["label"]]
    height = max(0.75 + 0.17 * len(names), 1.6)
    left = 0.25 + 0.075 * max(map(width_of, names))
    title = "Residual life of the most urgent units"
    pictures = [Picture.drawn(title, draw_timeline, plan, times, left=left, height=height)]
    if len(times) > _MOST_OVERDUE and (times["decision"] != "overdue").any():
        title = "Work for the depot"
        pictures.append(Picture.drawn(title, draw_workload, plan, times, height=max(height, 2.4)))
    return pictures


def times_of(plan: Plan) -> pd.DataFrame:
    """Each visit's time from now, with its interval and slot: in days, or else in age."""
    rows = plan.visits
    if plan.dated:
        dates = {"low": "earliest", "at": "overhaul_date", "high": "latest", "slot": "slot_date"}
        found = {name: (rows[c] - plan.today).dt.days for name, c in dates.items() if c in rows}
        times = pd.DataFrame(found).clip(0, _FARTHEST_DAYS).fillna({"high": np.inf})
    else:
        times = pd.DataFrame({"low": rows["residual_life_q05"], "high": rows["residual_life_q95"]})
        times["at"] = (rows["overhaul_age"] - rows["age"]).clip(lower=0)
        if plan.has_slots:
            times["slot"] = rows["slot_age"] - rows["age"]
    return times.join(rows[["label", "decision"]]).dropna(subset="at")


def _most_urgent(times: pd.DataFrame) -> pd.DataFrame:
    overdue = times["decision"] == "overdue"
    room = max(_MOST_OVERDUE, _MOST_UNITS - int((~overdue).sum()))
    return times[~overdue | (overdue.cumsum() <= room)].head(_MOST_UNITS)


def draw_timeline(axes: Axes, plan: Plan, times: pd.DataFrame) -> str:
    shown, visits = _most_urgent(times), len(times)
    names = [shortened(name) for name in shown["label"]]
    line, colours = np.arange(len(shown)), shown["decision"].map(DECISION_COLOURS).tolist()
    reach = max(shown["at"].max(), shown["slot"].max() if "slot" in shown else 0)
    end = 1.04 * max(reach, min(shown["high"].max(), 2 * reach)) or 1.0
    axes.hlines(line, shown["low"], shown["high"].clip(upper=end), colours, lw=5, alpha=0.3)
    axes.scatter(shown["at"], line, 22, colours, zorder=3, clip_on=False)
    caption = (
        "Each dot is a depot visit, and its bar the 90% interval of when the limit is reached."
    )
    if "slot" in shown:
        axes.scatter(shown["slot"], line, 50, INK, marker="|", zorder=4, clip_on=False)
        caption += " A black stroke is the slot that the depot can give."
    axes.set_yticks(line, names, color=INK)
    axes.tick_params(axis="y", length=0, pad=7)
    axes.grid(axis="y", visible=False)
    axes.set(ylim=(len(shown) - 0.4, -0.6))
    _time_axis(axes, plan, end)
    if len(shown) < visits:
        caption += f" These are {len(shown)} of {visits:,} visits."
    return caption


def draw_workload(axes: Axes, plan: Plan, times: pd.DataFrame) -> str:
    ahead = times[times["decision"] != "overdue"]
    span = float(ahead["at"].quantile(0.8, interpolation="higher")) or 1.0
    edges, period = _periods(plan, span)
    below = np.zeros(len(edges) - 1)
    for decision, part in ahead.groupby("decision"):
        above = below + np.histogram(part["at"], edges)[0]
        colour, name = DECISION_COLOURS[str(decision)], DECISION_NAMES[str(decision)]
        axes.stairs(
            above, edges, baseline=below, fill=True, lw=0, alpha=0.85, color=colour, label=name
        )
        below = above
    axes.vlines(edges, 0, below.max(), "white", lw=1)
    axes.set(ylabel=f"Visits{period}", ylim=(0, 1.2 * max(below.max(), 1)))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(axis="x", visible=False)
    axes.legend(loc="upper right", ncols=2)
    _time_axis(axes, plan, edges[-1])
    left_out = {"overdue": len(times) - len(ahead), "later": len(ahead) - int(below.sum())}
    rest = " and ".join(counted(n, f"{name} visit") for name, n in left_out.items() if n)
    caption = "Each unit's next visit, at the time the schedule wants."
    return f"{caption} Not shown: {rest}." if rest else caption


def _periods(plan: Plan, span: float) -> tuple[np.ndarray, str]:
    """The edges of the bars, as times from now, and what one bar is called."""
    if not plan.dated or plan.today is None:
        return np.asarray(MaxNLocator(_BARS // 2).tick_values(0, span)), ""
    periods = {"W": ("week", 7), "M": ("month", 31), "Q": ("quarter", 92), "Y": ("year", 366)}
    code = next((code for code, (_, days) in periods.items() if span <= _BARS * days), "Y")
    name, days = periods[code]
    starts = pd.period_range(plan.today, periods=min(int(span / days) + 3, 100), freq=code)
    return np.maximum((starts.start_time - plan.today).days, 0), f" a {name}"


def _time_axis(axes: Axes, plan: Plan, end: float) -> None:
    if not plan.dated or plan.today is None:
        axes.set(xlabel=with_unit("Time from now", plan.age_unit), xlim=(0, end))
        return
    end, today = max(end, 7), mdates.date2num(plan.today)
    locator = mdates.AutoDateLocator(minticks=2, maxticks=6)
    days = np.asarray(locator.tick_values(*mdates.num2date([today, today + end])))
    dates = mdates.num2date(days)
    pattern = "%b %Y" if all(each.day == 1 for each in dates) else "%d %b"
    pattern = "%Y" if all(each.day == each.month == 1 for each in dates) else pattern
    axes.set_xticks(days - today, [each.strftime(pattern) for each in dates])
    axes.set(xlabel=f"From {plan.today:%Y-%m-%d}", xlim=(0, end))


def history_pictures(analysis: Analysis) -> list[Picture]:
    """How the depot ages of the units that come next have moved from run to run."""
    history, rows = analysis.history, analysis.schedule
    ahead = rows[rows["overhaul_age"] - rows["age"] <= (reach := REACH * analysis.fit.oldest)]
    if history is None or history["run"].nunique() < 2 or ahead.empty:
        return []
    axes = new_panel()
    coming = ahead.sort_values("decision", key=lambda names: names == "overdue", kind="stable")
    lines, names = [], coming["unit"].head(_TRACKED).tolist()
    for name in names:
        own = history[history["unit"] == name].sort_values("run")
        ages = own["overhaul_age"].where(own["overhaul_age"] - own["age"] <= reach)
        lines += axes.plot(own["run"], ages, ".-", lw=1.2)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set(xlabel="Run", ylabel=with_unit("Depot age", analysis.fit.records.age_unit))
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.3 * (high - low))
    axes.legend(lines, map(shortened, names), loc="upper left", ncols=3, columnspacing=1)
    caption = "A commitment freezes a unit's line. Open a row of the schedule for any other unit."
    return [Picture.of(axes, "Depot ages, run by run", caption)]
